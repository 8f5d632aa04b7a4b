"""A design's next spares, and its life beside theirs or its rivals'."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from optirel.analysis import robustness
from optirel.analysis.compare.spares import next_spares, with_filling, with_spare
from optirel.analysis.describe import checked_for, design_from, strict
from optirel.analysis.review import curves
from optirel.analysis.review.optional import Optional
from optirel.analysis.uncertainty import run as uncertainty
from optirel.errors import CannotCompute
from optirel.model.lives.life import Life
from optirel.model.summaries import b_life, mttf
from optirel.result_types.common import DesignData
from optirel.result_types.kinds import (
    StudyResult,
    is_spares,
    is_sweep,
    recommended_point,
)
from optirel.result_types.review import Review
from optirel.result_types.spares import SPARE_MODES, BlockSpares
from optirel.result_types.sweep import AnySweep, Candidate, Point, points_of
from optirel.result_types.terms import Terms, is_steady
from optirel.space.problem import Design, Problem
from optirel.study.checking import Checked

_RANKED_BLOCKS = 60


def next_spares_and_life(
    result: StudyResult,
    checked: Checked,
    problem: Problem,
    design: Design,
    known: Review,
    part: Optional,
) -> Review:
    found: Review = {"spares": result["blocks"] if is_spares(result) else None}
    blocks = known["design"]["blocks"]
    if not is_spares(result) and len(blocks) <= _RANKED_BLOCKS:
        with part("the next spare"):
            found["spares"] = strict(next_spares(problem, design, blocks, full=False))["blocks"]
    with part("the life"):
        _add_life(found, result, checked, design)
    return found


def _add_life(found: Review, result: StudyResult, checked: Checked, design: Design) -> None:
    problem = checked.problem
    if is_steady(result["measure"]) or (system := problem.system(design)).timeless:
        return
    with suppress(CannotCompute):
        found["life"] = {"b10": b_life(system, 10), "b50": b_life(system, 50), "mttf": mttf(system)}
    lives = {"As designed": system} | _with_spares(problem, design, found["spares"])
    found["curves"] = curves.curves(lives, curves.times_for(lives, problem.mission_time, 0.02))
    if problem.is_uncertain:
        with suppress(CannotCompute):
            found["band"] = uncertainty.band(
                problem, design, np.array(found["curves"]["time"])
            ).tolist()
    point = recommended_point(result)
    mildest = min(
        (goal.require for goal in problem.goals), key=lambda one: one.get("reliability", 0)
    )
    needed = robustness.requirement(checked, point["require"] if point else mildest)
    rivals = _rivals(result, checked) if is_sweep(result) else lives
    found["info_gap"] = curves.info_gap(rivals, needed, problem.mission_time)


def _with_spares(
    problem: Problem, design: Design, spares: dict[str, BlockSpares] | None
) -> dict[str, Life]:
    """The design with one more unit, warm and cold, where it helps most."""
    lives: dict[str, Life] = {}
    for name, options in list((spares or {}).items())[:1]:
        own = next(choice for block, choice, _ in problem.placed(design) if block.name == name)
        for mode in (
            options[m].get("mode", m) for m in SPARE_MODES if options[m]["value"] is not None
        ):
            more = with_filling(problem, design, name, with_spare(own, mode))
            lives[f"One more in {name}, its spares {mode}"] = problem.system(more)
    return lives


def _rivals(result: AnySweep, checked: Checked) -> dict[str, Life]:
    """The recommended design, its runner-up, and its neighbours on the frontier."""
    points, resource, terms = points_of(result), result["along"], Terms(result)
    own = recommended_point(result)
    assert own and own["design"]
    option = own["design"].get("option")
    priced = sorted((p for p in points if p["design"]), key=lambda p: p["used"][resource])
    spent = own["used"][resource]
    rivals: dict[str, Sequence[Point | Candidate]] = {
        "Recommended": [own],
        "Runner-up": own["runners_up"][:1],
        terms.less(resource).title(): [
            p for p in priced if p["used"][resource] < spent * (1 - 1e-9)
        ][-1:],
        terms.more(resource).title(): [
            p for p in priced if p["used"][resource] > spent * (1 + 1e-9)
        ][:1],
    }

    named = [
        point["design"]
        for label, found in rivals.items()
        if label != "Runner-up"
        for point in found
    ]
    rivals["Runner-up"] = [one for one in rivals["Runner-up"] if one["design"] not in named]

    def life(design: DesignData) -> Life:
        problem = (
            checked if design.get("option") == option else checked_for(result, design)
        ).problem
        return problem.system(design_from(problem, design))

    return {
        f"{label} ({resource} {terms.amount(resource, point['used'][resource])})": life(
            point["design"]
        )
        for label, found in rivals.items()
        for point in found
        if point["design"]
    }
