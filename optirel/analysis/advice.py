"""Which point of a sweep to recommend."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from optirel.claims.findings import conclusion
from optirel.errors import InputError
from optirel.result_types.frontier import merit, pareto_front
from optirel.result_types.sweep import AnySweep, Point, Recommended, SweepResult, judged

_STRAIGHT = 0.04  # a frontier this close to its chord, as a share of its height, has no knee


class Standing(NamedTuple):
    """Of a point's design: all that the choice among points depends on."""

    spent: float
    merit: float
    total_cost: float | None


def main_resource(result: SweepResult) -> str:
    """What the frontier is drawn against."""
    if result["objective"]["minimised"]:
        name = result["objective"]["name"]
        return name if name in result["resources"] else "cost"
    swept = [axis["name"] for axis in result["swept"] if axis["section"] == "budget"]
    limited = swept or [*result["points"][0]["budget"], *result["resources"]]
    return "cost" if "cost" in limited else limited[0]


def recommend(points: Sequence[Standing | None], budget: float | None) -> tuple[int, str] | None:
    """The best within `budget` if given; else the least total cost; else the knee. And why."""
    most = math.inf if budget is None else budget * (1 + 1e-12)
    found = {i: one for i, one in enumerate(points) if one and one.spent <= most}
    places = [*found]
    frontier = [places[i] for i in pareto_front([(one.spent, one.merit) for one in found.values()])]
    if not frontier or budget is not None:
        return (frontier[-1], "named") if frontier else None
    if totals := {i: one.total_cost for i, one in found.items() if one.total_cost is not None}:
        return min(totals, key=totals.__getitem__), "total cost"
    x, y = [found[i].spent for i in frontier], [found[i].merit for i in frontier]
    if len(frontier) < 3 or not math.isfinite(y[-1]):
        return frontier[-1], "only" if len(frontier) == 1 else "best"
    # The knee is the point farthest above the chord: past it, spending buys less than on average.
    above = [(b - y[0]) / (y[-1] - y[0]) - (a - x[0]) / (x[-1] - x[0]) for a, b in zip(x, y)]
    if max(above) < _STRAIGHT:
        return frontier[-1], "no knee"
    return frontier[above.index(max(above))], "knee"


def choice_among(
    result: AnySweep, points: Sequence[Point], budget: float | None = None
) -> tuple[int, str] | None:
    """As `recommend`, for points of the result's question: its own, or a variation's."""
    resource = main_resource(result) if result["kind"] == "sweep" else result["along"]
    standings = [
        Standing(point["used"][resource], merit(result, point), judged(point).get("total_cost"))
        if point["design"]
        else None
        for point in points
    ]
    return recommend(standings, budget)


def with_recommendation(result: SweepResult, budget: float | None = None) -> SweepResult:
    """What was found out about an earlier recommendation is kept if this one is the same."""
    resource, earlier = main_resource(result), result["recommended"]
    chosen: Recommended | None = None
    if picked := choice_among(result, result["points"], budget):
        chosen = {"point": picked[0], "why": picked[1], "budget": budget}
        chosen = earlier if earlier and earlier | chosen == earlier else chosen
    elif budget is not None:
        raise InputError(
            f"no design of this sweep uses {budget:g} or less of `{resource}`. Name a larger "
            "budget."
        )
    result = {**result, "along": resource, "recommended": chosen}
    return {**result, "recommendation": conclusion(result)}
