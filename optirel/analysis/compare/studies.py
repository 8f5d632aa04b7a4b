"""Separate studies, or their saved sweeps, as rival options on one frontier."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

from optirel.analysis.advice import main_resource, with_recommendation
from optirel.analysis.describe import finished, header
from optirel.analysis.evaluate.run import only_design
from optirel.analysis.sweep.points import with_shortfall
from optirel.analysis.sweep.rivals import rank, with_rivals
from optirel.analysis.sweep.run import Options, Sweep, swept_keys
from optirel.base.progress import Progress, untold
from optirel.base.prose import number
from optirel.cost.prices import within
from optirel.errors import InputError, listing
from optirel.model.measures import named
from optirel.result_types.common import OfStudy, Origin, Shape
from optirel.result_types.sweep import Point, SweepResult
from optirel.result_types.terms import complement, is_ceiling, names_for
from optirel.space.problem import Goal
from optirel.study.checking import Checked

_MUST_AGREE = {
    "objective": "objectives",
    "measure": "measures",
    "time_unit": "time units",
    "currency": "currencies",
}
_OF_ONE_STUDY = (
    "steps",
    "varied",
    "variations",
    "turning_points",
    "baseline",
    "crossovers",
    "least_total_cost",
)


def _left_aside(rivals: Sequence[Checked | SweepResult]) -> list[str]:
    studies = [one for one in rivals if isinstance(one, Checked)]
    is_uncertain = any(problem.is_uncertain for one in studies for problem in one.problems)
    if not (is_uncertain or any(one.data.keys() & {"vary", "baseline"} for one in studies)):
        return []
    return [
        "Between separate studies, `vary` and `baseline` are not used and no spread is given. "
        "Make them the `options` of one study for those."
    ]


def _check_alike(headers: Sequence[OfStudy], goals: Sequence[Goal]) -> None:
    asked = [headers[0]["measure"], *(name for goal in goals for name in goal.require)]
    needs_mission = any(named(name).needs_mission for name in asked)
    keys = _MUST_AGREE | ({"mission_time": "mission times"} if needs_mission else {})
    facts: dict[str, list[Any]] = {
        what: [one.get(key) for one in headers] for key, what in keys.items()
    }
    facts["objectives"] = [one["name"] for one in facts["objectives"]]
    facts["budgets or targets"] = [", ".join(sorted([*g.budget, *g.require])) for g in goals]
    priced = [{k: v for k, v in one["study"].get("economics", {}).items() if v} for one in headers]
    facts["`economics`"] = [str(sorted(one.items())) for one in priced]
    facts["`decide_on`"] = [one["study"].get("decide_on", "nominal") for one in headers]
    facts["loads"] = [str(one["study"].get("load", "none")) for one in headers]
    for name in {name for goal in goals for name in goal.budget}:
        facts[f"units of `{name}`"] = [one.get("units", {}).get(name) for one in headers]
        if unpriced := [one["name"] for one in headers if name not in one["resources"]]:
            raise InputError(
                f"no part of {listing(unpriced)} uses `{name}`. Give it, with 0 if that is meant."
            )
    for what, values in facts.items():
        if len(distinct := [*dict.fromkeys(str(v or "none") for v in values)]) > 1:
            raise InputError(
                f"the studies have different {what}: {listing(distinct)}. Make them agree."
            )


def _goals(rivals: Sequence[Checked | SweepResult]) -> list[Goal]:
    """Every study's points. Single designs with no budgets are each compared at its own cost."""
    goals = [
        goal
        for one in rivals
        for goal in (
            one.problem.goals
            if isinstance(one, Checked)
            else (Goal(p["budget"], p["require"]) for p in one["points"])
        )
        if goal.budget or goal.require
    ]
    single = [one for one in rivals if isinstance(one, Checked) and not one.has_choices]
    if not goals and len(single) == len(rivals) and not single[0].problem.minimising:
        costs = [one.problem.used(only_design(one)).get("cost", 0) for one in single]
        goals = [Goal({"cost": cost}) for cost in costs if all(costs)]
    distinct = {(*sorted(g.budget.items()), *sorted(g.require.items())): g for g in goals}
    return [distinct[key] for key in sorted(distinct)] or [Goal()]


def _within(point: Point, goal: Goal, used: str, reached: Any) -> bool:
    amounts: Any = point.get(used)
    return all(
        name in amounts and within(amounts[name], most) for name, most in goal.budget.items()
    ) and all(
        name in reached
        and (number(reached[name]) <= least if is_ceiling(name) else number(reached[name]) >= least)
        for name, least in goal.require.items()
    )


def _reached(point: Point) -> dict[str, Any]:
    """Under each name that a target may have."""
    return {
        name: complement(point, measure) if name != measure else value
        for measure, value in point["measures"].items()
        for name in names_for(measure)
    }


def _carried(result: SweepResult, points: Sequence[Point], goal: Goal) -> Point:
    """A saved sweep's answer to a goal, which it may not have been asked."""
    asked: Any = {"budget": dict(goal.budget), "require": dict(goal.require)}
    for point in points:
        if all(point.get(key) == value for key, value in asked.items()):
            return point
    fitting = [p for p in points if p["design"] and _within(p, goal, "used", _reached(p))]
    looser = [
        p
        for p in points
        if _within(cast(Point, asked), Goal(p["budget"], p["require"]), "budget", goal.require)
    ]
    if proved := next((p for p in looser if p in fitting and p["status"] == "optimal"), None):
        return cast(Point, proved | asked | {"runners_up": [], "runners_up_proved": False})
    unsolved = asked | {"bound": None, "gap": None, "reason": "A saved sweep has no such point."}
    near: Any = {"status": "feasible", "runners_up": [], "runners_up_proved": False}
    if fitting:
        return cast(Point, max(fitting, key=lambda p: rank(result, p)) | unsolved | near)
    if hopeless := next((p for p in looser if p["status"] == "infeasible"), None):
        reason = "No design meets even the looser goal of a saved point."
        return with_shortfall(
            cast(Point, _without_shortfall(hopeless) | asked | {"reason": reason}), None
        )
    return cast(Point, unsolved | {"status": "unknown", "value": None, "used": {}, "design": None})


def _without_shortfall(point: Point) -> dict[str, Any]:
    return {key: value for key, value in point.items() if key != "shortfall"}


def _renamed(found: Any, result: SweepResult, name: str) -> Any:
    """A block's name may mean another block in another study, so each says what it requires."""
    if not (design := found["design"]):
        return found
    required = result["system"]["required"]
    blocks = {
        block: {"required": required[block], **one} for block, one in design["blocks"].items()
    }
    others = [_renamed(one, result, name) for one in found.get("runners_up", ())]
    renamed = {**found, "design": {**design, "option": name, "blocks": blocks}}
    return renamed | ({"runners_up": others} if "runners_up" in found else {})


def joint_name(rivals: Sequence[Checked | SweepResult]) -> str:
    names = (one.name if isinstance(one, Checked) else one["name"] for one in rivals)
    return " against ".join(names)[:200]


def compare_studies(
    rivals: Sequence[Checked | SweepResult], options: Options, progress: Progress = untold
) -> SweepResult:
    """As one sweep in which each study is an option."""
    goals = _goals(rivals)
    _check_alike([header(one) if isinstance(one, Checked) else one for one in rivals], goals)
    share = replace(options, time_limit=options.time_limit and options.time_limit / len(rivals))
    results, each = list[SweepResult](), dict[str, list[Point]]()
    origins, shapes = dict[str, Origin](), dict[str, Shape]()
    for place, one in enumerate(rivals, 1):
        if isinstance(one, Checked):
            one = Sweep(one.with_each(goals=tuple(goals)), share).finish(progress)
            share = replace(share, time_limit=1e-3) if one["stopped"] == "interrupted" else share
        results.append(one)
        for option, points in one.get("options", {"": one["points"]}).items():
            name = ": ".join(filter(None, [one["name"], option]))
            name = f"{name} ({place})" if name in each else name
            each[name] = [_renamed(_carried(one, points, goal), one, name) for goal in goals]
            origins[name] = one.get("studies", {}).get(
                option, {"study": one["study"], "option": option or None}
            )
            shape = one["system"].get("options", {}).get(option, one["system"])
            shapes[name] = cast(
                Shape, {k: v for k, v in shape.items() if k in Shape.__annotations__}
            )

    def union(key: str) -> list[Any]:
        return [*dict.fromkeys(item for one in results for item in cast(Any, one).get(key, ()))]

    def told(key: str) -> list[str]:
        """What holds for all, and then what holds for one."""
        own = [(one["name"], cast(Any, one).get(key, [])) for one in results]
        shared = [text for text in union(key) if all(text in texts for _, texts in own)]
        return shared + [
            f"{name}: {text}" for name, texts in own for text in texts if text not in shared
        ]

    first = results[0]
    merged: SweepResult = {
        **cast(SweepResult, {k: v for k, v in first.items() if k not in _OF_ONE_STUDY}),
        "name": joint_name(rivals),
        "resources": [
            name for name in first["resources"] if all(name in one["resources"] for one in results)
        ],
        "assumptions": told("assumptions"),
        "rests_on": ["the assumptions of each study"],
        "warnings": [*told("warnings"), *_left_aside(rivals)],
        "tables": [table for one in results for table in one.get("tables", ())],
        "studies": origins,
        "swept": swept_keys(goals),
        "every_design": False,
        "recommended": None,
        "stopped": next(filter(None, (one["stopped"] for one in results)), None),
        "system": {
            **first["system"],
            "required": {k: v for one in results for k, v in one["system"]["required"].items()},
            "open": [*dict.fromkeys(name for one in results for name in one["system"]["open"])],
            "options": shapes,
        },
        "points": next(iter(each.values())),
    }
    if not merged["resources"] or any(
        main_resource(merged) not in one["resources"] for one in results
    ):
        raise InputError("the studies have no resource in common. Give the parts of each a `cost`.")
    return with_recommendation(finished(with_rivals(merged, each)))
