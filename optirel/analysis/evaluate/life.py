"""The figures of one design's time to first failure."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from optirel.analysis import robustness
from optirel.model import summaries
from optirel.model.ageing import ageing_class, mttf_bound, reliability_bound
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.hot import Hot
from optirel.model.blocks.method import Curve
from optirel.model.first_failure import is_estimated
from optirel.model.measures import BLife
from optirel.model.summaries import mean_life
from optirel.model.system import System
from optirel.result_types.evaluation import (
    AtTime,
    Bounds,
    FirstFailure,
    Twin,
)
from optirel.study.checking import Checked


def life_figures(
    checked: Checked,
    filled: Filled,
    system: System,
    times: Sequence[float],
    age: float | None,
    most: float | None,
    attempt: Callable[..., Any],
) -> FirstFailure:
    problem = checked.problem
    mission = system.survival_at(problem.mission)
    has_mission = system.timeless or problem.mission_time is not None
    asked = map(problem.measure, problem.measures)
    percents = sorted({1.0, 10.0, 50.0, *(one.percent for one in asked if isinstance(one, BLife))})
    targets = [goal.require for goal in problem.goals]
    needed = robustness.requirement(
        checked, min(targets, key=lambda one: one.get("reliability", 0))
    )
    is_simulated = is_estimated(filled, Curve.LIFE)
    is_rough = is_simulated or filled.dependent or problem.ties
    twins = (
        {}
        if problem.is_restored or is_simulated or problem.ties
        else _duplication(system, problem.mission if has_mission else None, attempt)
    )
    return {
        "mttf": attempt("The MTTF", summaries.mttf, system),
        "std": attempt("The standard deviation", summaries.std, system),
        "b_lives": {f"{p:g}": attempt("A B-life", summaries.b_life, system, p) for p in percents},
        "reliability": mission.works[0] if has_mission else None,
        "unreliability": mission.failed[0] if has_mission else None,
        "ageing": None if is_simulated else ageing_class(system),
        "hazard_limit": None if system.timeless or is_simulated else system.outline.final_hazard,
        "at": [_at(system, time, age, most, attempt) for time in times],
        "duplication": twins,
        "bounds": None if is_rough else attempt("The bounds", _bounds, system, times),
        "robustness": robustness.against(system, needed) if needed else None,
    }


def no_life(times: Sequence[float]) -> FirstFailure:
    found: Any = dict.fromkeys(FirstFailure.__annotations__)
    at = [
        dict.fromkeys(("reliability", "unreliability", "hazard", "mean_residual_life"))
        | {"time": t}
        for t in times
    ]
    return found | {"b_lives": dict.fromkeys(("1", "10", "50")), "at": at, "duplication": {}}


def _at(
    system: System, time: float, age: float | None, most: float | None, attempt: Callable[..., Any]
) -> AtTime:
    t = np.array([time])
    works, failed = system.survival(t)
    found: AtTime = {
        "time": time,
        "reliability": works[0],
        "unreliability": failed[0],
        "hazard": system.hazard(t)[0],
        "mean_residual_life": attempt(
            "The mean residual life", summaries.mean_residual_life, system, time
        ),
    }
    if age is not None:
        found["reliability_given_survival"] = summaries.given_survival(
            system, age, np.maximum(t - age, 0)
        )[0]
    if most:
        found["robustness"], found["opportuneness"] = map(
            float, robustness.info_gap(failed[0], most)
        )
    return found


def _duplication(
    system: System, time: float | None, attempt: Callable[..., Any]
) -> dict[str, Twin]:
    """A hot twin for every block, against a hot twin of the whole system."""
    twins = {
        "every_block": System(system.diagram, tuple(Hot(((life, 2),), 1) for life in system.lives)),
        "whole_system": Hot(((system, 2),), 1),
    }
    found: dict[str, Twin] = {}
    for name, life in twins.items():
        works, failed = life.survival_at(time) if time else ([None], [None])
        mean = attempt("The duplicated MTTF", summaries.mttf, life)
        found[name] = {"mttf": mean, "reliability": works[0], "unreliability": failed[0]}
    return found


def _bounds(system: System, times: Sequence[float]) -> Bounds | None:
    """What follows from the blocks' mean lives alone, if no block's hazard ever falls."""
    if any(
        ageing_class(life) not in ("IFR", "constant") or life.dead_at_start > 1e-12
        for life in system.lives
    ):
        return None
    means = np.array([mean_life(life) for life in system.lives])
    bounds = reliability_bound(system.diagram, means, np.array(times))
    return {
        "mttf": mttf_bound(system.diagram, means),
        "least_mean": means.min(),
        "at": [{"time": time, "reliability": bound} for time, bound in zip(times, bounds)],
    }
