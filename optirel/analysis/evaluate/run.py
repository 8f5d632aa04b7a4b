"""Everything about one design."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from optirel import limits
from optirel.analysis import robustness
from optirel.analysis.describe import (
    NO_BASELINE,
    design_data,
    finished,
    header,
    lifetime,
    own_figures,
    own_warnings,
    spend,
)
from optirel.analysis.evaluate.blocks import blocks
from optirel.analysis.evaluate.estimates import estimates
from optirel.analysis.evaluate.life import life_figures, no_life
from optirel.analysis.evaluate.long_run import long_run, output, total_cost, trips
from optirel.analysis.evaluate.parts import parts_in
from optirel.analysis.evaluate.simulation import simulation
from optirel.analysis.evaluate.tornado import leans_on
from optirel.analysis.uncertainty import run as uncertainty
from optirel.analysis.what_if import variations
from optirel.base import progress
from optirel.claims.findings import conclusion
from optirel.errors import CannotCompute, InputError, listing, suggest
from optirel.features.registry import features
from optirel.keys.scope import NOT_NEGATIVE, Scope
from optirel.model import importance, summaries
from optirel.model.blocks.method import Curve
from optirel.model.first_failure import curve_of, is_given_unasked, spans_tests
from optirel.model.measures import Throughput
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.structure.modular import ModularDiagram
from optirel.model.structure.path_sets import minimal_paths
from optirel.model.system import System
from optirel.result_types.evaluation import (
    Evaluation,
    LongRun,
    Sets,
)
from optirel.space.assessment import assess, is_estimate
from optirel.space.problem import Design, Problem, unrepaired_parts
from optirel.study.checking import Checked

_PATHS_UP_TO = 2_000  # nodes. The path sets of a larger tree are too long to read


def only_design(checked: Checked) -> Design:
    """That of a study with no choices. Any other is refused."""
    problem = checked.problem
    if checked.has_choices:
        open_ = [block.name for block in problem.blocks if not block.is_fixed]
        open_ += [*(variable.name for variable in problem.variables), *problem.listed]
        raise InputError(
            f"this needs one design, but the study leaves choices in "
            f"{listing((['options'] if len(checked.options) > 1 else []) + open_)}. Give each a "
            "single value; or run `optirel sweep`, then `optirel evaluate result.json --point N`."
        )
    return Design(tuple(block.smallest for block in problem.blocks))


def read_time(checked: Checked, written: float | str, what: str) -> float:
    try:
        return Scope(checked.time_unit).number(
            written if isinstance(written, str) else float(written), NOT_NEGATIVE, "time"
        )
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def evaluate(
    checked: Checked,
    at: Sequence[float | str] = (),
    given: float | str | None = None,
    failure_probability: float | None = None,
    simulate: int = 0,
    seed: int = 0,
) -> Evaluation:
    problem, design = checked.problem, only_design(checked)
    if not 0 <= simulate <= limits.SIMULATIONS or simulate == 1 or seed < 0:
        raise InputError(
            f"simulate from 2 to {limits.SIMULATIONS:,} lifetimes, with a seed of 0 or more."
        )
    _check_probability(failure_probability)
    filled, warnings, reason = problem.filled(design), list(checked.warnings), ""
    times = [read_time(checked, time, "at") for time in at] or [
        *filter(None, [problem.mission_time])
    ]
    age = None if given is None else read_time(checked, given, "given")

    def attempt(what: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """One figure that cannot be had does not hold back the rest."""
        try:
            if system and system.timeless and function not in always:
                return None
            with progress.stage(what[0].lower() + what[1:]):
                return function(*arguments)
        except CannotCompute as error:
            warnings.append(f"{what} is left out: {error}")
            return None

    system, always = None, (long_run, output, trips, total_cost, simulation, uncertainty.of_design)
    is_asked = times or age is not None or problem.asks_for(Curve.LIFE) or is_given_unasked(filled)
    try:
        if not is_asked:
            raise CannotCompute("it was not asked for. Give a `mission_time`, or `--at`.")
        with progress.stage("the time to first failure"):
            system = curve_of(filled, Curve.LIFE)
    except CannotCompute as error:
        if not problem.has_availability:
            raise
        reason = str(error)
        if is_asked:
            warnings.append(f"The time to first failure is left out: {reason}")
    steady: LongRun = {}
    if problem.has_availability or problem.asks_for(Curve.UPTIME):
        load = problem.load
        steady = (
            attempt("The availability", long_run, filled, load)
            if system
            else long_run(filled, load)
        )
        if steady and (problem.has_demand or Throughput.name in problem.measures):
            steady |= attempt("The throughput", output, filled, load) or LongRun()
    elif problem.is_restored:
        warnings.append(
            f"There is no availability, since nothing repairs "
            f"{listing(unrepaired_parts(problem.blocks))}."
        )
    tripping = attempt("The spurious trip rate", trips, filled) if problem.can_trip else None
    steady = steady and steady | (tripping or LongRun())
    simulated = None if spans_tests(filled) or filled.expanded.coupled else system
    if simulate and system and not simulated:
        where = "of blocks that share something" if filled.expanded.coupled else "under these tests"
        warnings.append(f"The simulation leaves out the time to first failure {where}.")
    is_timed = bool(system) and not filled.dependent
    when = importance_time(problem, system, times) if system else 0.0
    answer: Any = {
        **header(checked),
        "kind": "evaluate",
        "summary": "",
        **(steady or tripping or LongRun()),
        **(
            (attempt("The total cost", total_cost, problem, design) or {})
            if problem.economics
            else {}
        ),
        **(
            life_figures(checked, filled, system, times, age, failure_probability, attempt)
            if system
            else no_life(times)
        ),
        **own_figures(problem, design),
        "given": age,
        **_sets(problem),
        "importance_time": when if system and is_timed and not system.timeless else None,
        "blocks": blocks(problem, design, when, is_timed, steady, attempt),
        "irrelevant": problem.irrelevant,
        "single_points_of_failure": filled.single_points,
        "parts": parts_in(problem, design, offered=True),
        "simulation": attempt(
            "The simulation",
            simulation,
            filled,
            problem.load,
            simulated,
            steady,
            times,
            simulate,
            seed,
        )
        if simulate
        else None,
        "used": problem.used(design),
        "spend": spend(problem, design),
        "design": design_data(problem, design),
        "warnings": warnings,
    }
    answer |= {"sil": answer.get("sil"), "leans_on": None}
    warnings += own_warnings(problem, design)
    for feature in features():
        try:
            answer |= feature.evaluated(problem, design)
        except CannotCompute as error:
            warnings.append(f"Part of the answer is left out: {error}")
    with suppress(CannotCompute), progress.stage("the part that it leans on"):
        answer["leans_on"] = leans_on(problem, design, answer["blocks"])
    if problem.is_uncertain:
        also = [name for name in ("mttf", "reliability") if is_timed and answer[name] is not None]
        also = [name for name in also if math.isfinite(answer[name])]
        answer |= attempt("The spread", uncertainty.of_design, problem, design, also) or {}
    answer |= {"life_reason": reason} if reason else {}
    if checked.baseline:
        answer["warnings"].append(NO_BASELINE)
    if checked.varied:
        answer["varied"] = variations.described(checked)
        answer["variations"] = [*variations.each_answer(checked, _main_figures)]
        warnings += variations.faults(answer["variations"])
    result: Evaluation = finished(answer | estimates(problem, design, answer))
    return {**result, "summary": conclusion(result)}


def _main_figures(checked: Checked) -> dict[str, Any]:
    """Of one variation."""
    problem, design = checked.problem, only_design(checked)
    found = assess(problem, design)
    figures: dict[str, Any] = {"value": found.measures[problem.measures[0]], **found.measures}
    figures |= {"used": found.used, **lifetime(problem, found)}
    with suppress(CannotCompute):
        if not (system := problem.system(design)).timeless:
            figures["mttf"] = summaries.mttf(system)
        if system.timeless or problem.mission_time is not None:
            works, failed = system.survival_at(problem.mission)
            figures |= {"reliability": works[0], "unreliability": failed[0]}
    with suppress(CannotCompute):
        figures |= uncertainty.of_design(problem, design, ()) if problem.is_uncertain else {}
    return figures | ({"method": "simulation"} if is_estimate(problem, design) else {})


def importance_time(problem: Problem, system: System, times: Sequence[float] = ()) -> float:
    """The mission time; or else the first time asked for; or else the median life."""
    if time := problem.mission_time or next(iter(times), None):
        return time
    median = 1.0 if system.timeless else summaries.b_life(system, 50)
    return median if 0 < median < math.inf else 1.0


def _sets(problem: Problem) -> Sets:
    """The dual system's path sets are this one's cut sets, and the other way round."""

    def listed(diagram: DecisionDiagram) -> tuple[list[list[str]], bool]:
        sets, whole = minimal_paths(diagram, limits.LISTED_SETS)
        return [[problem.blocks[i].name for i in one] for one in sets], whole

    cuts, all_cuts = listed(problem.diagram.dual())
    is_large = isinstance(problem.diagram, ModularDiagram) and problem.diagram.size > _PATHS_UP_TO
    paths, all_paths = ([], False) if is_large else listed(problem.diagram)
    return {
        "all_path_sets_listed": all_paths,
        "min_path_sets": paths,
        "all_cut_sets_listed": all_cuts,
        "min_cut_sets": cuts,
        "dual": {"paths": cuts} if all_cuts else None,
    }


def _check_probability(most: float | None) -> None:
    if most is not None and not 0 < most < 1:
        raise InputError(f"the failure probability is {most:g}. Give one above 0 and below 1.")


def info_gap_at(checked: Checked, time: float | str, most: float) -> dict[str, float]:
    _check_probability(most)
    system = checked.problem.system(only_design(checked))
    failed = system.survival_at(read_time(checked, time, "time")).failed[0]
    return {name: float(h) for name, h in robustness.info_gap(failed, most)._asdict().items()}


def joint_importance(checked: Checked, first: str, second: str, at: float | str | None) -> float:
    problem, names = checked.problem, [block.name for block in checked.problem.blocks]
    system = problem.filled(only_design(checked)).life
    for name in (first, second):
        if name not in names:
            raise InputError(f"there is no block `{name}`. {suggest(name, names)}")
    if problem.ties:
        raise CannotCompute(f"{problem.dependence}, so two blocks have no joint importance.")
    if first == second:
        raise InputError("joint importance is of a pair. Name two different blocks.")
    time = importance_time(problem, system) if at is None else read_time(checked, at, "at")
    return importance.joint(system, names.index(first), names.index(second), time)
