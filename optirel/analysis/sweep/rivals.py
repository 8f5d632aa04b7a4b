"""Rival architectures: the best of them at each point, and where the winner changes."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, cast

from optirel.analysis.advice import main_resource
from optirel.analysis.sweep.points import with_shortfall
from optirel.base.prose import number
from optirel.optimize.shortfall import among, in_words
from optirel.optimize.solution import RUNNERS_UP
from optirel.result_types.frontier import is_settled, merit, non_dominated
from optirel.result_types.sweep import (
    AnySweep,
    Candidate,
    Change,
    Point,
    SweepResult,
    judged,
    points_of,
)


def rank(result: SweepResult, found: Point | Candidate) -> tuple[float, float]:
    """More is better."""
    worth = float(f"{merit(result, found):.11g}")
    if result["objective"]["minimised"]:
        return -number(judged(found)["value"]), worth
    return worth, -found["used"][main_resource(result)]


def with_rivals(result: SweepResult, each: Mapping[str, list[Point]]) -> SweepResult:
    """The rivals have the same points, unless each is an exact frontier."""
    if result["every_design"]:
        points = _joint_frontier(result, [point for points in each.values() for point in points])
    else:
        points = [_best(result, at) for at in zip(*each.values())]
    merged: SweepResult = {**result, "points": points, "options": dict(each)}
    winners = [point["design"].get("option") if point["design"] else None for point in points]
    return {**merged, "changes": changes(merged, winners)}


def _best(result: SweepResult, rivals: Sequence[Point]) -> Point:
    least = result["objective"]["minimised"]
    found = sorted((p for p in rivals if p["design"]), key=lambda p: rank(result, p), reverse=True)
    if not found:
        return _none_of(rivals)
    point = found[0].copy()
    others = [cast(Candidate, _only(p, Candidate.__annotations__)) for p in found[1:]]
    others += [one for rival in found for one in rival["runners_up"]]
    point["runners_up"] = sorted(others, key=lambda p: rank(result, p), reverse=True)[:RUNNERS_UP]
    point["runners_up_proved"] = all(
        p["status"] == "infeasible" or p.get("runners_up_proved", False) for p in rivals
    )
    value, sign = number(judged(point)["value"]), -1 if least else 1
    doubts = [
        p for p in rivals if not is_settled(p) and not sign * number(p["bound"]) <= sign * value
    ]
    if not doubts:
        return point
    bounds = [sign * number(p["bound"]) for p in (*doubts, point)]
    bound = None if any(map(math.isnan, bounds)) else sign * max(bounds)
    local = point["status"] != "feasible" and all(p["status"] == "local" for p in doubts)
    point["status"], point["bound"] = "local" if local else "feasible", bound
    point["gap"] = abs(bound / value - 1) if bound is not None and value else None
    doubt = doubts[0]
    why = doubt["reason"] if doubt["design"] else doubt.get("shortfall", {}).get("caveat")
    reason = " ".join(filter(None, ["Another option is not proved to be worse.", why]))
    point["reason"] = point["reason"] or reason
    return point


def _only(point: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in point.items() if key in keys}


def _none_of(rivals: Sequence[Point]) -> Point:
    """No option has a design."""
    point = min(rivals, key=lambda one: one["status"] == "infeasible")
    each = [one.get("shortfall") for one in rivals]
    if len(rivals) == 1 or not any(each):
        return point
    shortfall = among(each, point["require"])
    reason = in_words(shortfall, bool(point["require"]), point["status"] == "infeasible")
    return with_shortfall({**point, "reason": reason, "bound": None}, shortfall)


def _joint_frontier(result: SweepResult, points: list[Point]) -> list[Point]:
    """Of the rivals' exact frontiers, for each setting of the other limits."""
    resource, lines = main_resource(result), dict[object, list[Point]]()
    doubt: Any = {"runners_up_proved": False}
    if result["stopped"] or not all(map(is_settled, points)):
        doubt |= {"status": "feasible", "bound": None, "gap": None}
    for point in (point for point in points if point["design"]):
        setting = *{**point["budget"], resource: 0}.values(), *point["require"].values()
        reason = point["reason"] or (
            "Not every option's frontier is proved." if "status" in doubt else None
        )
        lines.setdefault(setting, []).append(cast(Point, {**point, **doubt, "reason": reason}))
    return [p for line in lines.values() for p in non_dominated(result, line, resource)] or points[
        :1
    ]


def changes(result: AnySweep, winners: Sequence[str | None]) -> list[Change]:
    """The points at which the winner changes, going up the key that varies fastest."""
    points, found = points_of(result), list[Change]()
    leaders: dict[tuple[float, ...], str] = {}
    axes = result["swept"][::-1] if result["every_design"] else result["swept"]
    settings = [[point[axis["section"]][axis["name"]] for axis in axes] for point in points]
    for i in sorted(range(len(points)), key=settings.__getitem__):
        if winner := winners[i]:
            if leaders.setdefault(line := tuple(settings[i][:-1]), winner) != winner:
                goal = points[i]
                found.append(
                    {"point": i, "budget": goal["budget"], "require": goal["require"], "to": winner}
                )
            leaders[line] = winner
    return found
