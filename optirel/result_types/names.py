"""The one way to name a design: by what sets it apart from those shown beside it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from optirel.base.prose import joined, plural
from optirel.result_types.common import DesignData
from optirel.result_types.terms import Terms, in_mode, mode_of

_MOST_LISTED = 6  # choices; past that, blocks that are run alike are named together
_MOST_CHANGES = 3  # in the label of a step


class Choice(NamedTuple):
    kind: str  # option, block or variable
    name: str


_OPTION = Choice("option", "Option")


def choices(terms: Terms, design: DesignData) -> dict[Choice, str]:
    """All that the optimiser chose, each in words."""
    found = {_OPTION: design["option"]} if "option" in design else {}
    for name, filled in design["blocks"].items():
        if name in terms.result["system"]["open"]:
            found[Choice("block", name)] = terms.filling(name, filled)
    for name, value in design["variables"].items():
        found[Choice("variable", name)] = terms.variable(value)
    return found


def discrete(terms: Terms, design: DesignData) -> DesignData:
    """Without its continuous variables, which differ a little between any two answers."""
    stated = terms.result["study"].get("variables", {})
    listed = {k: v for k, v in design["variables"].items() if isinstance(stated.get(k), list)}
    return {**design, "variables": listed}


def new_mode(terms: Terms, design: DesignData | None, other: DesignData | None) -> str | None:
    """The mode of the design's spares, if the two differ in nothing else."""
    if not (design and other):
        return None
    own, rival = (choices(terms, discrete(terms, one)) for one in (design, other))
    modes = set()
    for choice in (one for one in own if own[one] != rival.get(one)):
        if choice.kind != "block" or choice not in rival:
            return None
        filled, was = design["blocks"][choice.name], other["blocks"][choice.name]
        if in_mode(was, mode_of(filled)) != filled:
            return None
        modes.add(mode_of(filled))
    return modes.pop() if len(modes) == 1 else None


def name_of(
    terms: Terms,
    design: DesignData | None,
    beside: Iterable[DesignData | None] = (),
    room: int = 130,
    in_full: bool = False,
) -> str:
    """Such as `cold spares`, or `3 × pump (hot) for duty`, in about `room` letters.

    With `in_full`, or with nothing `beside` it, every choice is named if there is room.
    """
    if not design:
        return "no design"
    own = choices(terms, design)
    rivals = [one for one in beside if one and choices(terms, one) != own]
    if (not rivals or in_full) and (spared := _of_a_tree(terms, design)):
        return spared
    if not rivals or in_full:
        whole = _in_words(terms, design, [*own])
        if len(whole) <= room or not rivals:
            return whole if len(own) <= _MOST_LISTED else _by_kind(terms, design)
    modes = {new_mode(terms, design, rival) for rival in rivals}
    if len(modes) == 1 and (mode := modes.pop()):
        text = f"{mode} spares"
    else:
        differences = [_differences(own, choices(terms, rival)) for rival in rivals]
        telling = [choice for choice in own if any(choice in one for one in differences)]
        text = _in_words(terms, design, telling)
        if len(text) > room and in_full:
            text = _in_words(terms, design, _fewest(telling, differences))
        elif len(text) > room:
            text = _in_words(terms, design, telling, _MOST_CHANGES)
    return f"the design with {text}" if in_full and not text.startswith("“") else text


def _of_a_tree(terms: Terms, design: DesignData) -> str | None:
    """A fault tree's design, by the events that are not as the tree has them."""
    if "fault_tree" not in (system := terms.result["study"].get("system", "")) or isinstance(
        system, str
    ):
        return None
    changed = [
        one
        for one in choices(terms, design)
        if one.kind != "block" or design["blocks"][one.name]["units"] != {one.name: 1}
    ]
    text = _in_words(terms, design, changed, _MOST_LISTED + 2).replace(" (hot)", "")
    return text if changed else "no spares"


def _differences(own: dict[Choice, str], rival: dict[Choice, str]) -> set[Choice]:
    """Beside another option, only the option counts."""
    if own.get(_OPTION) != rival.get(_OPTION):
        return {_OPTION}
    return {choice for choice in own if own[choice] != rival.get(choice)}


def _fewest(telling: Sequence[Choice], differences: Sequence[set[Choice]]) -> list[Choice]:
    """Enough to tell it from every rival, by greedy set cover."""
    kept, left = [], [one for one in differences if one]
    while left:
        kept.append(best := max(telling, key=lambda choice: sum(choice in one for one in left)))
        left = [one for one in left if best not in one]
    return [choice for choice in telling if choice in kept]


def _in_words(terms: Terms, design: DesignData, named: Sequence[Choice], most: int = 99) -> str:
    own, is_alone = choices(terms, design), len(terms.result["system"]["open"]) == 1
    phrases = []
    for choice in named:
        if choice.kind == "variable":
            phrases.append(f"{choice.name} = {own[choice]}")
        elif choice.kind == "block":
            is_plain = is_alone or _is_named_for_its_part(design, choice.name)
            phrases.append(own[choice] if is_plain else f"{own[choice]} for {choice.name}")
    if len(phrases) > most:
        phrases[most - 1 :] = [f"{len(phrases) - most + 1} more changes"]
    return _with_option(design if _OPTION in named else None, joined(phrases, 99))


def _is_named_for_its_part(design: DesignData, block: str) -> bool:
    """As `pumps` is, if it alone holds a `pump`. Its units then say which block is meant."""
    held = [part for filled in design["blocks"].values() for part in filled["units"]]
    own = design["blocks"][block]["units"]
    return any(block in (part, f"{part}s") and held.count(part) == 1 for part in own)


def _with_option(design: DesignData | None, text: str) -> str:
    if design and "option" in design:
        return f"“{design['option']}”" + (f", with {text}" if text else "")
    return text or "the design as it stands"


def _by_kind(terms: Terms, design: DesignData) -> str:
    """A large design, with the blocks that are run alike named together."""
    own, alike = choices(terms, design), dict[str, list[str]]()
    blocks = {one.name: design["blocks"][one.name] for one in own if one.kind == "block"}
    for name in sorted(blocks, key=lambda name: -sum(blocks[name]["units"].values())):
        units = plural(sum(blocks[name]["units"].values()), "unit")
        how = terms.running(name, blocks[name])
        alike.setdefault(f"{units} ({how})" if how else units, []).append(name)
    groups = [
        f"{units} in {joined(names) if len(names) < 5 else f'each of {len(names)} blocks'}"
        for units, names in alike.items()
    ]
    values = [f"{one.name} = {text}" for one, text in own.items() if one.kind == "variable"]
    return _with_option(design, "; ".join(filter(None, [*groups, joined(values, 4)])))


def _units(terms: Terms, design: DesignData) -> Counter[str]:
    """By part. A part that several blocks with choices hold goes by each block's name."""
    own = {k: v for k, v in design["blocks"].items() if k in terms.result["system"]["open"]}
    users = Counter(part for filled in own.values() for part in filled["units"])
    counts = Counter[str]()
    for block, filled in own.items():
        for part, count in filled["units"].items():
            counts[part if users[part] == 1 else f"{part} in {block}"] = count
    return counts


def step_to(terms: Terms, design: DesignData, before: DesignData) -> str:
    """The same difference as a purchase, for a label on a frontier: `+1 pump, cold`."""
    changed = _differences(own := choices(terms, design), choices(terms, before))
    if _OPTION in changed:
        return f"to “{design['option']}”"
    now, was = _units(terms, design), _units(terms, before)
    items = [f"+{count} {part}" for part, count in (now - was).items()]
    items += [f"−{count} {part}" for part, count in (was - now).items()]
    is_plain = len(changed) == 1 and (items or len(terms.result["system"]["open"]) == 1)
    for kind, name in (choice for choice in own if choice in changed):
        if kind == "variable":
            items.append(f"{name} = {terms.variable(design['variables'][name], 2)}")
            continue
        old = terms.running(name, before["blocks"][name]) if name in before["blocks"] else ""
        for note in terms.running(name, design["blocks"][name]).split(", "):
            is_usual = " of " in note or (note == "hot" and not old)
            if note and note not in old.split(", ") and not is_usual:
                items.append(note if is_plain else f"{name} {note}")
    if len(items) > _MOST_CHANGES:
        items[_MOST_CHANGES - 1 :] = [f"{len(items) - _MOST_CHANGES + 1} more changes"]
    return ", ".join(items)
