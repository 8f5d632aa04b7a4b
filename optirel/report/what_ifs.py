"""A result's variations, read the same way whichever question was asked; and its spreads."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from optirel.base.prose import capitalised, digits
from optirel.claims.unknowns import spread_amount
from optirel.report.display import Table
from optirel.result_types.common import OfStudy
from optirel.result_types.frontier import is_settled, matching
from optirel.result_types.kinds import StudyResult, is_sweep, recommended_point
from optirel.result_types.names import discrete, name_of
from optirel.result_types.quantities import Quantity
from optirel.result_types.sweep import Found, judged
from optirel.result_types.terms import Terms
from optirel.result_types.what_if import NOT_REACHED

_MOST_ROWS = 25
_MOST_COMPARED = 60  # designs, for telling them apart by name
NO_ANSWER, OUT_OF_TIME = "No answer", "Out of time"


class Outcome(NamedTuple):
    """Of one variation, at the recommended point."""

    setting: Mapping[str, float | str]
    figures: Found  # as it was judged, with the study's objective or measure under `value`
    winner: str  # empty where nothing is chosen


def quantity_shown(result: StudyResult) -> str:
    return result["objective"]["name"] if is_sweep(result) else result["measure"]


def shown_point(result: StudyResult, variation: Any = None) -> int:
    """Among a variation's points; by default, those of the first that has any."""
    variations: Any = [variation] if variation else result.get("variations", ())
    points = next((one["points"] for one in variations if one.get("points")), None)
    return matching(result, points) if points and is_sweep(result) else 0


def outcomes(result: StudyResult) -> list[Outcome]:
    terms, own, found = Terms(result), recommended_point(result), []
    variations: Any = result.get("variations", ())
    places = [shown_point(result, one) for one in variations]
    points = [one["points"][i] if one.get("points") else one for one, i in zip(variations, places)]
    designs: list[Any] = [own and own["design"], *(point.get("design") for point in points)]
    each = [design and discrete(terms, design) for design in designs]
    distinct = {repr(design): design for design in each}
    beside = [*filter(None, distinct.values())][:_MOST_COMPARED]
    names = {key: capitalised(name_of(terms, one, beside)) for key, one in distinct.items()}
    for one, place, point, design in zip(variations, places, points, each[1:]):
        winner = "As recommended" if design and len(beside) == 1 and own else names[repr(design)]
        if "better" in one:
            mode, sides = one["better"][place], one.get("frontiers", {}).values()
            none = "No design" if all(is_settled(side[place]) for side in sides) else "Not settled"
            winner = {"warm": "Warm", "cold": "Cold", "tie": "A tie"}.get(mode, none)
            winner += f", in {one['block']}" if len(one.get("blocks", ())) > 1 and mode else ""
        if "reason" in one:
            winner = OUT_OF_TIME if one["reason"] == NOT_REACHED else NO_ANSWER
        elif result["kind"] == "evaluate":
            winner = ""
        found.append(Outcome(one["set"], {"value": one.get("baseline"), **judged(point)}, winner))
    return found


def variations_table(result: StudyResult) -> Table:
    terms, name, each = Terms(result), quantity_shown(result), outcomes(result)
    if not 0 < len(each) <= _MOST_ROWS:
        return Table("", [""], [])

    def row(one: Outcome) -> dict[str, str]:
        each = ((Quantity(terms, path), value) for path, value in one.setting.items())
        cells = {q.title: q.amount(value).removesuffix(f" {q.unit}") for q, value in each}
        if one.figures["value"] is not None:
            is_used = terms.is_resource(name)
            shown = (
                terms.reading(name, one.figures["value"]) if is_used else terms.main(one.figures)
            )
            cells[shown.title] = shown.figure()
        return cells | {"Best": one.winner}

    has_points = is_sweep(result) and any(one["points"][1:] for one in result["variations"])
    point = f", at point {shown_point(result) + 1}" if has_points else ""
    note = "".join(dict.fromkeys(Quantity(terms, path).caveat for path in each[0].setting))
    return Table.of(f"What if{point}", map(row, each), note.strip())


def turning_table(result: StudyResult) -> Table:
    terms, turns = Terms(result), result.get("turning_points", []) if is_sweep(result) else []
    rows = (
        {
            "Point": str(turn["point"] + 1) if is_sweep(result) and result["swept"] else "",
            Quantity(terms, turn["path"]).title: digits(turn["at"]),
            "Below it": name_of(terms, turn["from"], [turn["to"]]),
            "Above it": name_of(terms, turn["to"], [turn["from"]]),
            "Status": "" if turn["proved"] else "not proved",
        }
        for turn in turns[:_MOST_ROWS]
    )
    note = f"{_MOST_ROWS} of {len(turns)}; result.json has all." if len(turns) > _MOST_ROWS else ""
    return Table.of("Where the best design changes", rows, note)


def spread_table(result: OfStudy, found: Mapping[str, Any]) -> Table:
    """Of a point or an evaluation."""
    terms, titles = Terms(result), {"p05": "5%", "p50": "Median", "mean": "Mean", "p95": "95%"}
    rows = (
        {"Figure": capitalised(terms.name(key))}
        | {title: spread_amount(terms, key, own[at]) for at, title in titles.items()}
        for key, own in found.get("spread", {}).items()
    )
    return Table.of("Over the uncertain parts", rows, "Estimates, from 1,024 fixed scenarios.")


def worth_table(result: OfStudy, found: Mapping[str, Any]) -> Table:
    title = Terms(result).title(result["objective"]["name"], "gain in")
    worth = [(part, gain) for part, gain in found.get("worth_knowing", {}).items() if gain > 0]
    rows = ({"Part": part, title: digits(gain, 2)} for part, gain in worth[:8])
    note = "What knowing its true life before deciding would gain, on average."
    if "rivals_tried" in found:
        note += f" It is at least about this: {found['rivals_tried']} near designs were weighed."
    return Table.of("What is worth testing first", rows if len(worth) > 1 else (), note)
