"""What a result's turning points and spreads say, in sentences."""

from collections.abc import Mapping, Sequence
from typing import Any

from optirel.base.prose import digits, downtime, joined, number
from optirel.result_types.common import DesignData, OfStudy
from optirel.result_types.kinds import recommended_point
from optirel.result_types.quantities import Quantity
from optirel.result_types.sweep import AnySweep, Point
from optirel.result_types.terms import Terms, is_chance
from optirel.result_types.what_if import TurningPoint

_SPREAD_OF = {"reliability": "unreliability", "availability": "unavailability"}
_MOST_COMPARED = 60  # designs, for telling them apart by name
_MOST_TURNS = 3  # told in a sentence
_WORTH_SAYING = 1e-4  # of the objective's own size


def further_findings(result: AnySweep) -> str:
    """Of the recommended point, each sentence after a space."""
    if not (point := recommended_point(result)):
        return ""
    sentences = [other_choice(result, point), *doubts(result, point), turning(result)]
    return "".join(f" {sentence}" for sentence in sentences if sentence)


def how_sure(result: OfStudy, found: Mapping[str, Any]) -> str:
    return "".join(f" {sentence}" for sentence in doubts(result, found))


def spread_key(name: str) -> str:
    """Under which a measure's spread is kept."""
    return _SPREAD_OF.get(name, name)


def spread_amount(terms: Terms, key: str, value: Any) -> str:
    if key == "unavailability" and not terms.is_safety:
        return downtime(value)
    if key in _SPREAD_OF.values():
        return digits(value, 3)
    return terms.amount(
        key, float(f"{number(value):.3g}") if terms.is_resource(key) else value, count=3
    )


def spread_name(terms: Terms, key: str) -> str:
    if key == "unavailability":
        return "PFDavg" if terms.is_safety else "downtime"
    return "chance of failure" if key == "unreliability" else terms.name(key)


def _rounded(chance: float) -> str:
    """It comes from about a thousand scenarios."""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def doubts(result: OfStudy, found: Mapping[str, Any]) -> list[str]:
    """Of a point or an evaluation."""
    if not (spread := found.get("spread")):
        return []
    terms, objective = Terms(result), result["objective"]["name"]
    key = objective if objective in spread else spread_key(result["measure"])
    low, high, mean = (spread_amount(terms, key, spread[key][at]) for at in ("p05", "p95", "mean"))
    sentences = [
        f"Over the uncertain parts, the {spread_name(terms, key)} is estimated at {mean} on "
        f"average, "
        f"and lies between {low} and {high} nine times in ten."
    ]
    chances = []
    if "chance_met" in found:
        chances.append(f"that it meets the requirement is {_rounded(found['chance_met'])}")
    if "chance_best" in found:
        at_most = (
            "at most " if "rivals_tried" in found and 0.01 <= found["chance_best"] <= 0.99 else ""
        )
        among = " of those tried" if "rivals_tried" in found and not at_most else ""
        chances.append(
            f"that it is the best design{among} is {at_most}{_rounded(found['chance_best'])}"
        )
    sentences += [f"The chance {', and '.join(chances)}."] if chances else []
    if worth := found.get("worth_knowing"):
        part, gain = next(iter(worth.items()))
        size = spread[key]["mean"] if key != "throughput" else 1 - spread[key]["mean"]
        if gain > _WORTH_SAYING * abs(number(size)):
            unit = f"{digits(gain, 2)} {terms.unit(objective)}".strip()
            amount = spread_amount(terms, key, gain) if key == "unavailability" else unit
            least = "at least about" if "rivals_tried" in found else "about"
            sentences.append(
                f"Knowing the true life of {part} before deciding is worth {least} {amount} in "
                f"{spread_name(terms, key)}"
                + (", the most of any part." if len(worth) > 1 else ".")
            )
    return sentences


def other_choice(result: AnySweep, point: Point) -> str:
    if not (other := point.get("other_choice")):
        return ""
    terms, name = Terms(result), result["objective"]["name"]
    way = (
        "On average over the unknowns"
        if other["decide_on"] == "mean"
        else "With the stated values alone"
    )
    if not other["design"]:
        return f"{way}, no design meets the requirement."
    value = other["mean"] if other["decide_on"] == "mean" else other["value"]
    figure = terms.phrase(name, value, 1 - number(value) if is_chance(name) else None)
    change = difference(terms, other["design"], point["design"])
    return f"{way}, the best design is another: {change}, with {figure}."


def _new_mode(design: DesignData | None, before: DesignData | None) -> str | None:
    """If the two differ only in that some spares all change to one mode."""
    if not (design and before) or design.get("option") != before.get("option"):
        return None
    pairs = [(own, before["blocks"].get(n)) for n, own in design["blocks"].items()]
    changed = [(own, old) for own, old in pairs if own != old]
    modes = {own["redundancy"] for own, _ in changed}
    is_all = all(old and {**old, "redundancy": own["redundancy"]} == own for own, old in changed)
    return modes.pop() if is_all and len(modes) == 1 else None


def difference(terms: Terms, design: DesignData | None, before: DesignData | None) -> str:
    """A design by what sets it apart from another, in a few words."""
    if not design:
        return "no design"
    if mode := _new_mode(design, before):
        return f"{mode} spares"
    if before and design.get("option") != before.get("option"):
        return f"“{design['option']}”"
    opened = [name for name in design["blocks"] if name in terms.result["system"]["open"]]
    is_alone, changes = len(opened) == 1, terms.choices(design, before)
    changes = changes if is_alone else [" for ".join(text.split(": ", 1)[::-1]) for text in changes]
    return (
        joined([text.partition(": ")[2] or text if is_alone else text for text in changes], 3)
        or "the same design"
    )


def short_names(terms: Terms, designs: Sequence[DesignData | None]) -> list[str]:
    """Each by the discrete choices in which these designs differ, so that equal ones match."""
    listed = terms.result["study"].get("variables", {})

    def choices(design: DesignData) -> dict[str, str]:
        found = {
            name: terms.filling(name, filled)
            for name, filled in design["blocks"].items()
            if name in terms.result["system"]["open"]
        }
        values = design["variables"].items()
        return found | {
            f"{k} =": terms.variable(v) for k, v in values if isinstance(listed.get(k), list)
        }

    def name(design: DesignData) -> str:
        alike = [choices(one) for one in distinct if one.get("option") == design.get("option")]
        own = {k: v for k, v in choices(design).items() if any(one.get(k) != v for one in alike)}
        is_alone = len(own) == 1 and not next(iter(own)).endswith("=")
        parts = [
            text if is_alone else f"{key}{'' if key.endswith('=') else ':'} {text}"
            for key, text in own.items()
        ]
        return "; ".join(filter(None, [design.get("option"), *parts])) or "The same design"

    distinct = [*{repr(one): one for one in designs if one}.values()][:_MOST_COMPARED]
    names = {repr(one): name(one) for one in {repr(one): one for one in designs if one}.values()}
    return [names.get(repr(one), "No design") for one in designs]


def turning(result: AnySweep) -> str:
    """How far the one varied number can move before the recommended point's design changes."""
    if "turning_points" not in result or not result["recommended"]:
        return ""
    terms, (varied,) = Terms(result), result["varied"]
    quantity, numbers, own = Quantity(terms, varied["path"]), varied["numbers"] or [], varied["own"]
    index = (
        result["recommended"]["point"]
        if not varied["path"].startswith(("budget", "require"))
        else 0
    )
    turns = [one for one in result["turning_points"] if one["point"] == index]
    low, high = (quantity.amount(end(numbers)) for end in (min, max))
    doubt = "" if all(one["proved"] for one in turns) else " That is not proved."
    if own is None or not min(numbers) <= own <= max(numbers):
        steps = [
            f"at {quantity.amount(t['at'])} to {difference(terms, t['to'], t['from'])}"
            for t in turns
        ]
        change = f"changes {joined(steps, _MOST_TURNS + 1)}" if steps else "is the same"
        return f"As {quantity.name} goes from {low} to {high}, the best design {change}.{doubt}"
    below, above = (
        [t for t in turns if t["at"] <= own][-1:],
        [t for t in turns if t["at"] > own][:1],
    )
    if not (below or above):
        return f"It stays the best for any value of {quantity.name} from {low} to {high}."
    return _holds_while(quantity, below, above) + doubt


def _holds_while(quantity: Quantity, below: list[TurningPoint], above: list[TurningPoint]) -> str:
    terms, ends = quantity.terms, [quantity.amount(turn["at"]) for turn in (*below, *above)]
    span = (
        f"between {ends[0]} and {ends[1]}"
        if below and above
        else f"at {'least' if below else 'most'} {ends[0]}"
    )
    sides = [("below", turn["from"], turn["to"]) for turn in below]
    sides += [("above", turn["to"], turn["from"]) for turn in above]
    modes = {_new_mode(own, other) for _, other, own in sides}
    mode = modes.pop() if len(modes) == 1 else None
    condition = f"{quantity.name} is {span}"
    if mode and quantity.path.endswith(f".{mode}.start_success"):
        condition = f"it starts {span} of the time"
    beyond = (
        f"{side} that, "
        + (f"choose {difference(terms, other, own)}" if other else "no design will do")
        for side, other, own in sides
    )
    return f"{(mode or 'it').capitalize()} stays best while {condition}; {'; '.join(beyond)}."
