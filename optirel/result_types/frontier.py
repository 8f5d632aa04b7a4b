"""Reading a sweep's points as a frontier: which dominate, and which belong together."""

import math
from collections.abc import Sequence
from typing import TypeVar

from optirel.base.prose import number
from optirel.result_types.common import Amounts, OfStudy
from optirel.result_types.sweep import SECTIONS, AnySweep, Found, Point, SweptKey, judged, points_of
from optirel.result_types.terms import Terms, complement, is_ceiling, is_chance, names_for

_Found = TypeVar("_Found", bound=Found)


def across(result: AnySweep) -> str:
    """What the frontier runs along: what is bought, unless test intervals are chosen by total cost.

    The best design at a price would then test as often as it could, whatever that cost.
    """
    blocks = (one for one in result["study"].get("blocks", {}).values() if isinstance(one, dict))
    has_intervals = any(isinstance(block.get("test_interval"), list) for block in blocks)
    is_total = result["objective"]["name"] == "total_cost" and not result["every_design"]
    by_total = is_total and has_intervals and is_chance(result["measure"])
    return "total_cost" if by_total else result["along"]


def is_settled(point: Found) -> bool:
    return point["status"] in ("optimal", "infeasible")


def is_decided(result: AnySweep) -> bool:
    """Whether anything speaks for the recommended point. With no knee, it is merely the top one."""
    return bool(result["recommended"] and result["recommended"]["why"] not in ("no knee", "best"))


def merit(result: OfStudy, found: Found) -> float:
    """The measure; or, for a probability, that less 1, which keeps its digits."""
    name, own = result["measure"], judged(found)
    if "pfh" in own and Terms(result).measure.shown_by == "pfh":
        return -number(own["pfh"])
    if is_chance(name) and number(complement(own, name)) < 0.5:
        return -number(complement(own, name))
    return number(own["measures"][name]) - is_chance(name)


def spent_on(found: Found, resource: str) -> float:
    return found["used"][resource] if resource in found["used"] else judged(found)[resource]


def pareto_front(pairs: Sequence[tuple[float, float]]) -> list[int]:
    """The places of the pairs of price and merit that no cheaper one equals, cheapest first.

    Of those that differ only by rounding, the first one given is kept.
    """
    kept: list[int] = []
    for i in sorted(range(len(pairs)), key=lambda i: pairs[i][0]):
        if not kept or is_above(pairs[i][1], pairs[kept[-1]][1]):
            if kept and pairs[kept[-1]][0] == pairs[i][0]:
                kept.pop()
            kept.append(i)
    return kept


def is_above(merit: float, other: float) -> bool:
    """By more than rounding."""
    return merit > other and not math.isclose(merit, other, rel_tol=1e-9)


def non_dominated(result: OfStudy, found: Sequence[_Found], resource: str) -> list[_Found]:
    """The designs on the Pareto front of a resource against the measure."""
    pairs = [(spent_on(one, resource), merit(result, one)) for one in found]
    return [found[i] for i in pareto_front(pairs)]


def loosest(points: Sequence[Found]) -> dict[str, Amounts]:
    """The largest of each budget, and the easiest of each target."""
    budget = {name: max(p["budget"][name] for p in points) for name in points[0]["budget"]}
    each = {name: [p["require"][name] for p in points] for name in points[0]["require"]}
    require = {name: max(own) if is_ceiling(name) else min(own) for name, own in each.items()}
    return {"budget": budget, "require": require}


def off_the_axes(result: AnySweep) -> list[SweptKey]:
    """The swept keys that a frontier does not show, if it shows any."""
    shown = [("budget", across(result))]
    if result["objective"]["minimised"]:
        shown += [("require", name) for name in names_for(result["measure"])]
    others = [one for one in result["swept"] if (one["section"], one["name"]) not in shown]
    return others if len(others) < len(result["swept"]) else []


def alike(result: AnySweep, points: Sequence[Point]) -> list[Point]:
    """Those with the recommended point's settings of the keys that a frontier does not show."""
    own = points_of(result)[result["recommended"]["point"] if result["recommended"] else 0]
    keys = [(one["section"], one["name"]) for one in off_the_axes(result)]
    return [p for p in points if all(p[part].get(k) == own[part][k] for part, k in keys)]


def matching(result: AnySweep, points: Sequence[Point]) -> int:
    """The place, among a variation's points, of the one that answers the recommended point."""
    own = points_of(result)[result["recommended"]["point"] if result["recommended"] else 0]
    varied = {one["path"] for one in result.get("varied", ())}
    keys = [(part, k) for part in SECTIONS for k in own[part] if f"{part}.{k}" not in varied]
    same = (i for i, p in enumerate(points) if all(p[part][k] == own[part][k] for part, k in keys))
    # The steps of an exact frontier move with the variation, so the last within reach stands in.
    limits = [(k, most) for k, most in own["budget"].items() if ("budget", k) in keys]
    within = [i for i, p in enumerate(points) if all(p["budget"][k] <= most for k, most in limits)]
    return next(same, within[-1] if within else 0)
