"""How much each block matters to one design, those inside assemblies too."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from optirel.analysis.evaluate.long_run import by_place
from optirel.errors import CannotCompute
from optirel.features.registry import features
from optirel.model import importance
from optirel.model.blocks.filled import Filled
from optirel.model.causes import SHOCK, Causes, Place
from optirel.model.measures import Availability, Throughput
from optirel.model.measures.availability import availability, phases_of
from optirel.model.summaries import mean_life
from optirel.model.trips import trip_rate
from optirel.result_types.evaluation import BlockImportance, LongRun
from optirel.space.problem import Design, Problem


def share_of(shares: Mapping[Place, float] | None, name: str, shock: bool = False) -> float | None:
    """A block's, with all that is inside it, or that of its common cause. None if not known."""
    own = [
        share
        for place, share in (shares or {}).items()
        if (place[-2:] == (name, SHOCK) if shock else name in place)
    ]
    return sum(own) if own else None


def assemblies(problem: Problem, design: Design) -> Iterator[tuple[str, Filled]]:
    """One copy of each that the design holds."""
    seen = set()
    for block, choice, _ in problem.placed(design):
        for part, inner in zip(block.parts, choice.inner):
            if part.assembly and inner and part.name not in seen:
                seen.add(part.name)
                yield part.name, part.assembly.filled(inner, design.values)


def _shares(amounts: Mapping[Place, float]) -> dict[Place, float]:
    total = sum(amounts.values())
    return {place: amount / total for place, amount in amounts.items() if total}


def shares_of_loss(filled: Filled, measure: Availability) -> dict[Place, float]:
    """Of 1 less the measure: the downtime, or the lost output."""
    return _shares(by_place(filled, measure, Causes.of_downtime))


def own_causes(filled: Filled, until: float | None) -> dict[Place, float] | None:
    """Of one copy's failures: the first, or those of the long run if that has no method."""
    with suppress(CannotCompute):
        return Causes(filled).of_failure(until)
    with suppress(CannotCompute):
        return _shares(Causes(filled, steady=True).frequencies())
    return None


def _level(
    filled: Filled, time: float, timed: bool, attempt: Callable[..., Any]
) -> dict[str, BlockImportance]:
    """By reliability at a time, or else by availability."""
    if filled.expanded is not filled:  # a block is then no one variable of the structure
        return _by_structure(filled)
    system, structural = (
        filled.life if timed else filled.uptime,
        importance.structural(filled.diagram),
    )
    phases = None if timed else phases_of(system)
    times, weights = (phases.times, phases.weights) if phases else (np.array([time]), np.ones(1))
    birnbaum, criticality = importance.birnbaum_and_criticality(system, times, weights)
    works = system.blocks(times).works @ weights
    return {
        name: {
            "cause_of_failure": None,
            "structural": structural[i],
            "standardised_structural": structural[i] / structural.sum(),
            "birnbaum": birnbaum[i],
            "criticality": criticality[i],
            "reliability": works[i] if timed else None,
            "mttf": attempt(f"The MTTF of {name}", mean_life, life)
            if timed and not life.timeless
            else None,
        }
        for i, (name, life) in enumerate(zip(filled.names, system.lives))
    }


def _by_structure(filled: Filled) -> dict[str, BlockImportance]:
    """For blocks that have neither lives of their own to weigh, nor an availability."""
    structural = importance.structural(filled.diagram)
    return {
        name: {
            "cause_of_failure": None,
            "structural": own,
            "standardised_structural": own / structural.sum(),
            "birnbaum": None,
            "criticality": None,
            "reliability": None,
            "mttf": None,
        }
        for name, own in zip(filled.names, structural)
    }


def blocks(
    problem: Problem,
    design: Design,
    time: float,
    timed: bool,
    steady: LongRun,
    attempt: Callable[..., Any],
) -> dict[str, BlockImportance]:
    """`timed` says whether the design has a life. `steady` is empty if it has no long run."""
    filled, mission = problem.filled(design), problem.mission_time
    found = _level(filled, time, timed, attempt) if timed or steady else _by_structure(filled)
    for part, inner in assemblies(problem, design):
        shares = own_causes(inner, mission)
        with suppress(CannotCompute):
            for name, one in _level(inner, time, timed or not inner.is_restored, attempt).items():
                found.setdefault(
                    name, {**one, "within": part, "cause_in_assembly": share_of(shares, name)}
                )
    ever = early = down = None
    if timed and filled.life.timeless:
        ever = early = Causes(filled).of_failure()
    elif timed:
        ever = attempt("The causes of failure", Causes(filled).of_failure)
        early = (
            attempt("The mission's causes", Causes(filled).of_failure, mission) if mission else None
        )
    down = shares_of_loss(filled, Availability(load=problem.load)) if steady else None
    lost = shares_of_loss(filled, Throughput(load=problem.load)) if "throughput" in steady else None
    for block, choice, _ in problem.placed(design):
        if (name := block.name) not in found:
            continue
        one = found[name]
        one["cause_of_failure"], one["cause_in_mission"] = (
            share_of(ever, name),
            share_of(early, name),
        )
        if block.common_cause:
            one["common_cause"] = share_of(ever, name, shock=True)
            one["common_cause_in_mission"] = share_of(early, name, shock=True)
        if "spurious_trip_rate" in steady:
            one["spurious_trip_rate"] = trip_rate(block.arrangement(choice, design.values))
        for feature in features():
            one.update(feature.of_block(problem, block.arrangement(choice, design.values)))  # type: ignore[typeddict-item]
        if lost is not None:
            one["lost_output_share"] = share_of(lost, name)
        if steady:
            one["downtime_share"] = share_of(down, name)
            with suppress(CannotCompute):
                one["unavailability"] = availability(
                    block.arrangement(choice, design.values).uptime
                )[1]
    return found
