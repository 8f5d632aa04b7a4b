"""Changes to a system of free links."""

from collections.abc import Collection

from optirel.errors import InputError
from optirel.study.drawing.shapes import ENDS, IN, OUT, Links


def _border(links: Links, chosen: Collection[str]) -> tuple[Links, Links]:
    """The links into the chosen blocks, and those out of them. They must act as one block."""
    into = [(a, b) for a, b in links if a not in chosen and b in chosen]
    onward = [(a, b) for a, b in links if a in chosen and b not in chosen]
    for side in into, onward:
        if len({*side}) != len({a for a, _ in side}) * len({b for _, b in side}):
            raise InputError(
                "these blocks are linked to the rest in different ways, so they do not act as one. "
                "Choose fewer, or more."
            )
    return into, onward


def added(links: Links, beside: Collection[str], name: str, in_series: bool) -> Links:
    into, onward = _border(links, beside)
    leaving = [(name, b) for _, b in onward]
    if in_series:
        kept = [link for link in links if link not in onward]
        return [*kept, *((a, name) for a in [a for a, _ in onward] or beside), *leaving]
    return [*links, *((a, name) for a, _ in into), *leaving]


def replaced(links: Links, chosen: Collection[str], name: str) -> tuple[Links, Links]:
    """With one block in place of the chosen ones; and those, as a system of their own."""
    into, onward = _border(links, chosen)
    outer = [(a, b) for a, b in links if a not in chosen and b not in chosen]
    inner = [(a, b) for a, b in links if a in chosen and b in chosen]
    outer += [*((a, name) for a, _ in into), *((name, b) for _, b in onward)]
    return outer, [*((IN, b) for _, b in into), *inner, *((a, OUT) for a, _ in onward)]


def without(links: Links, chosen: Collection[str]) -> Links:
    """The gap is closed only where a neighbour would otherwise be left loose."""
    for name in chosen:
        sources, targets = [a for a, b in links if b == name], [b for a, b in links if a == name]
        links = [link for link in links if name not in link]
        leading, led = {a for a, _ in links}, {b for _, b in links}
        links += [
            (a, b)
            for a in sources
            for b in targets
            if (a not in leading or b not in led)
            and a != b
            and (a, b) != ENDS
            and name not in (a, b)
        ]
    return links


def toggled(links: Links, source: str, target: str) -> Links:
    """With this link, or without it if it is there."""
    link = (target, source) if source == OUT or target == IN else (source, target)
    if link == ENDS or source == target:
        raise InputError("a link joins two blocks, or a block and an end. Choose those.")
    rest = [one for one in links if one != link]
    if link not in links:
        return [*links, link]
    if loose := [
        name for name in link if name not in ENDS and not any(name in one for one in rest)
    ]:
        raise InputError(
            f"this is the last link of `{loose[0]}`. Add another first, or remove the block."
        )
    return rest
