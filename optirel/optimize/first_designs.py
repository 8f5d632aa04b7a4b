"""Designs found before any search, so that a run stopped at any moment has one to show."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from optirel.base import clock
from optirel.base.arrays import Array
from optirel.cost.prices import ROUNDING
from optirel.errors import CannotCompute
from optirel.model.lives.template import Values
from optirel.optimize.cases import cases_of
from optirel.optimize.solution import Solution, best_first
from optirel.space.assessment import Assessment, assess
from optirel.space.axes import Choice, only
from optirel.space.blocks import Block
from optirel.space.moves import filling
from optirel.space.problem import Design, Goal, Problem

_SECONDS = 0.5  # after which no further design is tried
_SIZES = (1, 2, 3, 5, 8, 13, 30)  # places in a block's list of sizes


class FirstDesigns:
    """Each block at a few sizes of one part, picked by what it uses or by how long it lasts."""

    def __init__(self, problem: Problem) -> None:
        self.problem = cases_of(problem.judged)[0]
        self._assessed: dict[object, Assessment | None] = {}

    def filled_in(self, solution: Solution) -> Solution:
        """A point that was stopped with no design gets one, if one is known to meet it."""
        if solution.designs or not solution.cut_short or not (found := self.at(solution.goal)):
            return solution
        reason = "The run was stopped before this point was searched."
        return replace(solution, status="feasible", designs=[found], reason=reason)

    def at(self, goal: Goal) -> Assessment | None:
        return next(self._meeting(goal), None)

    def best_at(self, goal: Goal) -> Assessment | None:
        found = best_first(itertools.islice(self._meeting(goal), 4), goal)
        return found[0] if found else None

    def _meeting(self, goal: Goal) -> Iterator[Assessment]:
        limits = np.array([goal.budget.get(name, math.inf) for name in self.problem.resources])
        until = math.inf
        listed = self.problem.listed
        for fraction in (0.5, 0.0, 1.0, 0.1, 0.9) if self.problem.variables or listed else (0.0,):
            values = {v.name: v.low + fraction * (v.high - v.low) for v in self.problem.variables}
            values |= {
                name: each[round(fraction * (len(each) - 1))] for name, each in listed.items()
            }
            for choices in self._candidates(values, limits * (1 + ROUNDING)):
                if (key := (choices, fraction)) not in self._assessed:
                    if clock.now() > until:
                        return
                    self._assessed[key], until = None, min(until, clock.now() + _SECONDS)
                    with suppress(CannotCompute):
                        self._assessed[key] = assess(self.problem, Design(choices, values))
                if (found := self._assessed[key]) and found.meets(goal):
                    yield found

    def _candidates(self, values: Values, limits: Array) -> Iterator[tuple[Choice, ...]]:
        """The leanest first, since only a requirement calls for more."""
        blocks, scale = self.problem.blocks, 1 / np.maximum(limits, 1e-300)
        for place in _SIZES:
            fillings = [_pure(block, place) for block in blocks]
            uses = [np.array([b.uses(c, values) for c in f]) for b, f in zip(blocks, fillings)]
            for strong in (False, True):
                weights = scale + 1e-300
                for _ in range(1 if strong else 30):
                    picks = [
                        self._strongest(block, each, values)
                        if strong
                        else int((use @ weights).argmin())
                        for block, each, use in zip(blocks, fillings, uses)
                    ]
                    load = np.sum([use[pick] for use, pick in zip(uses, picks)], axis=0)
                    if (load <= limits).all():
                        yield tuple(each[pick] for each, pick in zip(fillings, picks))
                        break
                    weights = weights * np.where(load > limits, 1.3, 1)

    def _strongest(self, block: Block, choices: list[Choice], values: Values) -> int:
        if len(choices) == 1:
            return 0
        parts = (block.parts[int(np.argmax(choice.counts))] for choice in choices)
        lives, mission = (part.group(values).life for part in parts), self.problem.mission_time
        if mission is None:
            return int(np.argmax([life.rough_time_at(np.array([0.7]))[0] for life in lives]))
        return int(np.argmin([life.survival_at(mission).failed[0] for life in lives]))


def _pure(block: Block, place: int) -> list[Choice]:
    """In the mode that is quickest to compute, and needs no switch."""
    mode = "hot" if "hot" in block.modes.offered else block.modes.offered[0]
    most = block.counts.limit(mode != "hot")
    sizes = [size for size in block.counts.sizes[:100] if size <= most]
    found = []
    for part in range(len(block.parts)):
        mixes = block.counts.mixes or (only(part, n, len(block.parts)) for n in sizes)
        ways = filter(None, (filling(block, counts, mode) for counts in mixes))
        found += list(itertools.islice(ways, place))[-1:]
    return list(dict.fromkeys(found)) or [block.smallest]
