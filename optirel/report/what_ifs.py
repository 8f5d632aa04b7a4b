"""A result's variations, read the same way whichever question was asked; and its spreads."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from optirel.base.prose import digits, number
from optirel.report.display import Table
from optirel.result_types.claims import difference, short_names, spread_amount, spread_name
from optirel.result_types.common import OfStudy
from optirel.result_types.kinds import StudyResult, is_sweep
from optirel.result_types.quantities import Quantity
from optirel.result_types.sweep import judged
from optirel.result_types.terms import Terms, complement, is_chance

_MOST_ROWS = 25
NO_ANSWER = "No answer"


class Outcome(NamedTuple):
    """Of one variation, at the recommended point."""

    setting: Mapping[str, float | str]
    value: float
    lost: float  # 1 less a chance
    winner: str  # empty where nothing is chosen


def quantity_shown(result: StudyResult) -> str:
    return result["objective"]["name"] if is_sweep(result) else result["measure"]


def shown_point(result: StudyResult) -> int:
    """The recommended one, unless the variations have fewer."""
    variations: Any = result.get("variations", ())
    index = result["recommended"]["point"] if is_sweep(result) and result["recommended"] else 0
    return (
        index
        if all(len(one.get("points", ())) not in range(1, index + 1) for one in variations)
        else 0
    )


def outcomes(result: StudyResult) -> list[Outcome]:
    name, index = quantity_shown(result), shown_point(result)
    variations: Any = result.get("variations", ())
    points = [one["points"][index] if one.get("points") else one for one in variations]
    winners = short_names(Terms(result), [point.get("design") for point in points])
    found = []
    for one, point, winner in zip(variations, points, winners):
        if "better" in one:
            mode = one["better"][index]
            winner = {"warm": "Warm", "cold": "Cold", "tie": "A tie"}.get(mode, "No design")
            winner += f", in {one['block']}" if len(one.get("blocks", ())) > 1 and mode else ""
        value = number(judged(point).get("value", one.get("baseline")))
        lost = number(complement(judged(point), name)) if is_chance(name) else value
        lost = lost if lost == lost else 1 - value
        winner = NO_ANSWER if "reason" in one else "" if result["kind"] == "evaluate" else winner
        found.append(Outcome(one["set"], value, lost, winner))
    return found


def variations_table(result: StudyResult) -> Table:
    terms, name, each = Terms(result), quantity_shown(result), outcomes(result)
    if len(each) > _MOST_ROWS:
        return Table("", [""], [])

    def row(one: Outcome) -> dict[str, str]:
        each = ((Quantity(terms, path), value) for path, value in one.setting.items())
        cells = {q.title: q.amount(value).removesuffix(f" {q.unit}") for q, value in each}
        return cells | {
            terms.title(name): terms.figure(name, one.value, one.lost),
            "Best": one.winner,
        }

    point = f", at point {shown_point(result) + 1}" if is_sweep(result) and result["swept"] else ""
    return Table.of(f"What if{point}", map(row, each))


def turning_table(result: StudyResult) -> Table:
    terms, turns = Terms(result), result.get("turning_points", []) if is_sweep(result) else []
    rows = (
        {
            "Point": str(turn["point"] + 1) if is_sweep(result) and result["swept"] else "",
            Quantity(terms, turn["path"]).title: digits(turn["at"]),
            "Below it": difference(terms, turn["from"], turn["to"]),
            "Above it": difference(terms, turn["to"], turn["from"]),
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
        {"Figure": (name := spread_name(terms, key))[0].upper() + name[1:]}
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
