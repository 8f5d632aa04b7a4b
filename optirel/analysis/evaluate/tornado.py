"""How far a design's measure moves if one part's rates, or its repair time, are wrong."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from optirel.algebra.formula import Formula, combine
from optirel.base import clock, progress
from optirel.base.prose import number
from optirel.optimize.deadline import OutOfTime
from optirel.result_types.evaluation import BlockImportance
from optirel.result_types.review import TornadoBar
from optirel.space.assessment import assess, is_estimate
from optirel.space.blocks import Part
from optirel.space.problem import Design, Goal, Problem

SWING = 1.5  # each life and repair time is divided and multiplied by this
_SECONDS = 10.0  # at most, for the part that a design leans on
_HOPELESS = 2.5  # times the time allowed, at the pace so far. Later bars may be quicker
_MOST_BLOCKS = 12  # whose parts are tried for that


def _divided(formula: Formula, factor: float) -> Formula:
    return Formula(combine("/", formula.tree, factor))


def with_life(problem: Problem, name: str, factor: float) -> Problem:
    """The problem if one part lasted `factor` times as long, to a failure of any kind."""

    def change(part: Part) -> Part:
        if part.name != name:
            return part
        if rates := part.rates:
            detected, safe = _divided(rates.detected, factor), _divided(rates.safe, factor)
            rates = rates._replace(detected=detected, safe=safe)
        return replace(part, life=replace(part.life, factor=factor), rates=rates)

    return problem.with_parts(change)


def with_repair(problem: Problem, name: str, factor: float) -> Problem:
    """The problem if one part were repaired `factor` times as fast."""

    def change(part: Part) -> Part:
        if part.name != name:
            return part
        rates = part.rates and part.rates._replace(mttr=_divided(part.rates.mttr, factor))
        return replace(part, mttr=part.mttr and _divided(part.mttr, factor), rates=rates)

    return problem.with_parts(change)


def by_its_measure(problem: Problem) -> Problem:
    """So that assessing a design computes nothing else."""
    return replace(
        problem, objective=problem.measures[0], minimising=False, goals=(Goal(),), economics=None
    )


def _held(problem: Problem, design: Design, blocks: Collection[str] | None = None) -> list[Part]:
    parts = {
        part.name: part
        for block, own, _ in problem.placed(design)
        for part, count in zip(block.parts, own.counts)
        if count and (blocks is None or block.name in blocks)
    }
    return [part for part in parts.values() if part.mttr or not part.assembly]


def tornado(
    problem: Problem,
    design: Design,
    seconds: float,
    blocks: Collection[str] | None = None,
    cut_off: float = math.inf,
) -> list[TornadoBar]:
    """The measure with each life and repair time worse and better, the widest swing first.

    If the caller will stop it after `cut_off` seconds, it gives up once its pace is far too slow.
    """
    problem, bars, held = (
        by_its_measure(problem),
        list[TornadoBar](),
        _held(problem, design, blocks),
    )
    varied = [(part.name, False) for part in held if not part.assembly]
    varied += [(part.name, True) for part in held if part.is_repaired]
    start = clock.now()
    for done, (name, repair) in enumerate(varied):
        # With bars missing it might miss the widest, so stop as soon as the pace is too slow.
        if clock.now() - start > seconds * min(1, (done + 10) / len(varied)):
            return []
        if done and (clock.now() - start) / done * len(varied) > _HOPELESS * cut_off:
            raise OutOfTime
        change = with_repair if repair else with_life
        with progress.stage(f"bar {done + 1} of {len(varied)}"):
            ends = [assess(change(problem, name, factor), design) for factor in (1 / SWING, SWING)]
        values = [one.value for one in ends]
        failed = [one.complement(problem.objective) for one in ends]
        lost = [one or 0.0 for one in failed]
        swing = values[1] - values[0] if None in failed else lost[0] - lost[1]
        if swing or not repair:
            bars.append(
                {
                    "part": name,
                    "values": values,
                    "unreliabilities": lost,
                    "swing": swing,
                    "repair": repair,
                }
            )
    return sorted(bars, key=lambda bar: -abs(bar["swing"]))


def leans_on(problem: Problem, design: Design, blocks: Mapping[str, BlockImportance]) -> str | None:
    """The part with the widest bar, among the blocks with the largest shares of the loss.

    None if the figures are simulated, since each change would be lost in the noise.
    """
    if len(held := _held(problem, design)) == 1:
        return held[0].name
    if is_estimate(by_its_measure(problem), design):
        return None
    key = problem.measure(problem.measures[0]).shares.in_blocks
    shares = {name: number(one.get(key) or one["criticality"] or 0) for name, one in blocks.items()}
    largest = sorted(shares, key=lambda name: -shares[name])[:_MOST_BLOCKS]
    bars = tornado(problem, design, _SECONDS, largest)
    return bars[0]["part"] if bars and 0 < abs(bars[0]["swing"]) < math.inf else None
