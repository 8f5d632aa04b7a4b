"""What a design review needs beyond a result: curves, causes, a bill, and how far to trust it."""

import math
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from optirel.analysis import robustness
from optirel.analysis.compare.spares import next_spares, with_spare
from optirel.analysis.describe import design_from, rechecked, strict
from optirel.analysis.evaluate.run import part_summary
from optirel.analysis.review import sensitivity
from optirel.analysis.sweep.checkpoint import fingerprint
from optirel.arrays import Array
from optirel.errors import CannotCompute
from optirel.model import importance
from optirel.model.lives.life import Life
from optirel.model.measures import b_life, mttf
from optirel.optimize.problem import Choice, Design, Goal, Problem
from optirel.optimize.solution import assess
from optirel.result_types.kinds import (
    AnyResult,
    StudyResult,
    is_frontiers,
    is_spares,
    is_sweep,
    recommended_point,
)
from optirel.result_types.review import (
    BillLine,
    Curves,
    InfoGap,
    InfoGapLine,
    LifeCurve,
    ModeValue,
    Review,
)
from optirel.result_types.spares import SPARE_MODES, BlockSpares, Spares
from optirel.result_types.sweep import AnySweep, Candidate, Point, points_of
from optirel.version import FORMAT
from optirel.wording import Terms

SECONDS = 1.0  # for solving again, unless more is asked for
_RANKED_BLOCKS = 60


def stamp(result: AnyResult) -> str:
    return fingerprint(result)


def review(result: StudyResult, seconds: float) -> Review:
    """For the recommended design, or the only one. With 0 `seconds`, nothing is solved."""
    found: Review = {"format": FORMAT, "result": stamp(result)}
    point = recommended_point(result)
    if not (chosen := (point and point["design"]) if is_sweep(result) else result["design"]):
        return found
    checked = rechecked(result["study"])
    problem = checked.problem
    design = design_from(problem, chosen)
    system = problem.system(design)
    names = [block.name for block in problem.blocks]
    found |= {"design": chosen, "bill": _bill(problem, design)}
    found["parts"] = {
        p.name: part_summary(p.life.build(design.values))
        for b, c in zip(problem.blocks, design.choices)
        for p, n in zip(b.parts, c.counts)
        if n
    }
    own = assess(problem, design)
    found |= {"value": own.measures[problem.measures[0]], "unreliability": own.unreliability}
    with suppress(CannotCompute):
        found["causes"] = dict(zip(names, importance.causes(system)))
    with suppress(CannotCompute):
        found["modes"] = _modes(problem, design)
    spares: Spares | None = result if is_spares(result) else None
    if not spares and len(names) <= _RANKED_BLOCKS:
        with suppress(CannotCompute):
            spares = strict(next_spares(problem, design, names, full=False))
    found["spares"] = spares["blocks"] if spares else None

    if not system.timeless:
        with suppress(CannotCompute):
            found["life"] = {
                "b10": b_life(system, 10),
                "b50": b_life(system, 50),
                "mttf": mttf(system),
            }
        lives = {"As designed": system} | _with_spares(problem, design, found["spares"])
        found["curves"] = _curves(lives, _times(lives, problem.mission_time, 0.02))
        rivals = _rivals(result, problem) if is_sweep(result) else lives
        found["info_gap"] = _info_gap(rivals, robustness.requirement(checked), problem.mission_time)

    with suppress(CannotCompute):
        found["tornado"] = sensitivity.tornado(problem, design, time.monotonic() + max(seconds, 10))
    found |= {"swing": sensitivity.SWING, "reach": sensitivity.REACH, "ranges": None}
    if seconds and point and point["status"] == "optimal" and problem.has_choices:
        goal, order = (
            Goal(point["budget"], point["require"]),
            [bar["part"] for bar in found.get("tornado", ())],
        )
        found["ranges"] = sensitivity.stable_ranges(
            _as_solved(result, problem), goal, design, order, time.monotonic() + seconds
        )
        found["parts_offered"] = len(
            {part.name for block in problem.blocks for part in block.parts}
        )
    return strict(found)


def _as_solved(result: StudyResult, problem: Problem) -> Problem:
    """An exact frontier maximises whatever the study asks, and a comparison frees the spares."""
    blocks = tuple(
        replace(block, modes=tuple(result["modes"][block.name])) if is_frontiers(result) else block
        for block in problem.blocks
    )
    return replace(
        problem,
        blocks=blocks,
        objective=result["objective"]["name"],
        minimising=result["objective"]["minimised"],
    )


def _bill(problem: Problem, design: Design) -> list[BillLine]:
    """A line for each part of each block, and for each switch, whose `part` is None."""
    return [
        {
            "block": block.name,
            "part": name,
            "count": count,
            "uses": dict(zip(problem.resources, prices.of(count, design.values))),
        }
        for block, choice in zip(problem.blocks, design.choices)
        for name, prices, count in block.bill(choice, design.values)
    ]


def _modes(problem: Problem, design: Design) -> dict[str, ModeValue] | None:
    """The same units, with every spare warm and with every spare cold."""
    if all(sum(c.counts) == block.required for block, c in zip(problem.blocks, design.choices)):
        return None
    designs = {"As designed": design} | {
        f"All {mode}": Design(tuple(Choice(c.counts, mode) for c in design.choices), design.values)
        for mode in SPARE_MODES
    }
    found = {label: assess(problem, one) for label, one in designs.items()}
    return {
        label: {
            "value": one.measures[problem.measures[0]],
            "unreliability": one.unreliability,
            "used": dict(one.used),
        }
        for label, one in found.items()
    }


def _with_spares(
    problem: Problem, design: Design, spares: dict[str, BlockSpares] | None
) -> dict[str, Life]:
    """The design with one more unit, warm and cold, where it helps most."""
    lives: dict[str, Life] = {}
    for name, options in list((spares or {}).items())[:1]:
        i = [block.name for block in problem.blocks].index(name)
        for mode in (mode for mode in SPARE_MODES if options[mode]["value"] is not None):
            life = (
                problem.blocks[i]
                .arrangement(with_spare(design.choices[i], mode), design.values)
                .life
            )
            lives[f"With a {mode} spare in {name}"] = problem.system(design).with_block(i, life)
    return lives


def _rivals(result: AnySweep, problem: Problem) -> dict[str, Life]:
    """The recommended design, its runner-up, and its neighbours on the frontier."""
    points, resource, terms = points_of(result), result["along"], Terms(result)
    own = recommended_point(result)
    assert own
    priced = sorted((p for p in points if p["design"]), key=lambda p: p["used"][resource])
    spent = own["used"][resource]
    rivals: dict[str, Sequence[Point | Candidate]] = {
        "Recommended": [own],
        "Runner-up": own["runners_up"][:1],
        "Cheaper": [p for p in priced if p["used"][resource] < spent * (1 - 1e-9)][-1:],
        "Dearer": [p for p in priced if p["used"][resource] > spent * (1 + 1e-9)][:1],
    }
    return {
        f"{label} ({resource} {terms.amount(resource, point['used'][resource])})": problem.system(
            design_from(problem, point["design"])
        )
        for label, found in rivals.items()
        for point in found
        if point["design"]
    }


def _times(lives: Mapping[str, Life], mission: float | None, left: float) -> Array:
    """Up to where the longest-lived has only the share `left` of its starting reliability."""
    levels = -np.log([left, 0.5, 0.99])
    ends = np.array(
        [life.time_at(life.cumulative(np.zeros(1)) + levels) for life in lives.values()]
    )
    last = next(
        (column[np.isfinite(column)].max() for column in ends.T if np.isfinite(column).any()), 1.0
    )
    last = max(last, 1.1 * (mission or 0)) or 1.0
    first = min(ends[:, 2].min(), last / 100)
    over_decades = last > 60 * ends[:, 1].min()
    if mission and mission < last / 30:  # it would be lost against the axis
        first, over_decades = min(first, mission / 3), True
    if over_decades and first > 0:
        return np.geomspace(first, last, 240)
    return np.linspace(0, last, 241)


def _curves(lives: Mapping[str, Life], t: Array) -> Curves:
    lines: dict[str, LifeCurve] = {}
    for label, life in lives.items():
        works, failed = life.survival(t)
        lines[label] = {
            "reliability": works.tolist(),
            "unreliability": failed.tolist(),
            "hazard": np.where(works > 1e-3 * works[0], life.hazard(t), np.nan).tolist(),
        }
    return {"time": t.tolist(), "logarithmic": bool(t[0]), "lines": lines}


def _round_probability(life: Life, mission: float | None) -> float:
    """Where the study names no requirement: the least power of ten that this life meets."""
    failed = float(life.survival_at(mission).failed[0]) if mission else 0
    return 10.0 ** max(math.ceil(math.log10(failed)), -30) if 0 < failed < 0.1 else 0.1


def _info_gap(
    lives: Mapping[str, Life], needed: tuple[float, float] | None, mission: float | None
) -> InfoGap | None:
    when, most = needed or (mission, _round_probability(next(iter(lives.values())), mission))
    levels = -np.log1p(-np.array([most / 6, min(6 * most, (3 + most) / 4)]))
    ends = np.array([life.time_at(levels) for life in lives.values()]).ravel()
    ends = np.append(ends[(ends > 0) & (ends < math.inf)], [0.9 * when, 1.1 * when] if when else [])
    if not len(ends) or ends.min() == ends.max():
        return None
    t = np.geomspace(ends.min(), ends.max(), 160)
    lines: dict[str, InfoGapLine] = {}
    for label, life in lives.items():
        gap = robustness.info_gap(life.survival(t).failed, most)
        lines[label] = {
            "robustness": gap.robustness.tolist(),
            "opportuneness": gap.opportuneness.tolist(),
        }
    table = (
        {label: robustness.against(life, (when, most)) for label, life in lives.items()}
        if when
        else {}
    )
    return {
        "probability": most,
        "at": when,
        "named": bool(needed),
        "time": t.tolist(),
        "lines": lines,
        "table": table,
    }
