"""Which point of a sweep to recommend, and the sentences that say so."""

import math

from optirel.errors import InputError
from optirel.result_types.sweep import Point, Recommended, SweepResult, design_of
from optirel.wording import Terms, joined, number, percent

_STRAIGHT = 0.04  # a frontier this close to its chord, as a share of its height, has no knee


def main_resource(result: SweepResult) -> str:
    """What the frontier is drawn against."""
    if result["objective"]["minimised"]:
        return result["objective"]["name"]
    swept = [axis["name"] for axis in result["swept"] if axis["section"] == "budget"]
    limited = swept or [*result["points"][0]["budget"], *result["resources"]]
    return "cost" if "cost" in limited else limited[0]


def with_recommendation(result: SweepResult, budget: float | None = None) -> SweepResult:
    resource, points = main_resource(result), result["points"]
    frontier = _efficient(result, resource)
    if budget is not None:
        within = [i for i in frontier if points[i]["used"][resource] <= budget * (1 + 1e-12)]
        if not within:
            raise InputError(
                f"no design of this sweep uses {budget:g} or less of "
                f"`{resource}`. Name a larger budget."
            )
        index, why = within[-1], "named"
    elif frontier:
        index, why = _knee(result, resource, frontier)
    else:
        text = max(points, key=lambda point: point["budget"].get(resource, 0))["reason"] or ""
        return {**result, "along": resource, "recommended": None, "recommendation": text}
    chosen: Recommended = {"point": index, "why": why, "budget": budget}
    text = _sentences(result, resource, chosen)
    return {**result, "along": resource, "recommended": chosen, "recommendation": text}


def _merit(result: SweepResult, point: Point) -> float:
    if result["measure"] == "reliability" and number(point["unreliability"]) < 0.5:
        return -number(point["unreliability"])
    return number(point["measures"][result["measure"]]) - (result["measure"] == "reliability")


def _efficient(result: SweepResult, resource: str) -> list[int]:
    """The points that no cheaper one equals, cheapest first."""
    points, kept = result["points"], list[int]()
    found = [i for i, point in enumerate(points) if point["design"]]
    for i in sorted(found, key=lambda i: (points[i]["used"][resource], -_merit(result, points[i]))):
        if not kept or _merit(result, points[i]) > _merit(result, points[kept[-1]]):
            kept.append(i)
    return kept


def _knee(result: SweepResult, resource: str, frontier: list[int]) -> tuple[int, str]:
    """The point farthest above the chord: past it, spending buys less than on average."""
    x = [result["points"][i]["used"][resource] for i in frontier]
    y = [_merit(result, result["points"][i]) for i in frontier]
    if len(frontier) < 3 or not math.isfinite(y[-1]):
        return frontier[-1], "only" if len(frontier) == 1 else "best"
    above = [(b - y[0]) / (y[-1] - y[0]) - (a - x[0]) / (x[-1] - x[0]) for a, b in zip(x, y)]
    if max(above) < _STRAIGHT:
        return frontier[-1], "no knee"
    return frontier[above.index(max(above))], "knee"


def certainty(result: SweepResult, point: Point) -> str:
    least = result["objective"]["minimised"]
    if point["status"] == "optimal":
        claim = (
            "no cheaper design meets the requirement"
            if least
            else "no design within its budget does better"
        )
        return f"It is proved that {claim}."
    if point["status"] == "local" and point["gap"] is None:
        return "It is a converged local optimum, the best from several starts, but is not proved."
    if point["gap"] is not None:
        return (
            "It is not proved best, but no design can beat it by "
            f"more than {percent(point['gap'], 2)}."
        )
    return "It is the best design found, and is not proved."


def _sentences(result: SweepResult, resource: str, chosen: Recommended) -> str:
    terms, point, measure = Terms(result), result["points"][chosen["point"]], result["measure"]
    budget = terms.phrase(resource, chosen["budget"])
    opening = {
        "knee": "At the knee of the frontier, choose",
        "no knee": "Returns do not diminish over this range; at its top, choose",
        "named": f"Within {budget}, choose",
    }.get(chosen["why"], "Choose")
    design = design_of(point)
    choices = [
        f"{terms.filling(name, design['blocks'][name])} for {name}"
        for name in result["system"]["open"]
    ]
    choices += terms.choices({**design, "blocks": {}})
    what = joined(choices) if len(choices) <= 6 else f"the design of point {chosen['point'] + 1}"
    life = terms.phrase(measure, point["measures"][measure], point["unreliability"])
    cost = terms.phrase(resource, point["used"][resource])
    return (
        f"{opening} {what or 'the design as it stands'}. For {cost} it "
        f"gives {life}. {certainty(result, point)}"
    )
