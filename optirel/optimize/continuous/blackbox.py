"""Whatever the other solvers cannot take: a seeded optuna search, then a local polish."""

import logging
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from optirel.base.borrowing import log_level
from optirel.optimize.continuous.polish import Coordinates, Polisher
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete.menu_problem import limits_of
from optirel.optimize.local_search import search_nearby
from optirel.optimize.menus.fillings import Fillings
from optirel.optimize.menus.ledger import Ledger
from optirel.optimize.solution import Solution, Solver, best_first, excess, shortfall_first
from optirel.space.assessment import Assessment, assess
from optirel.space.axes import Choice, only
from optirel.space.blocks import Block
from optirel.space.moves import filling
from optirel.space.problem import Design, Goal, Problem

if TYPE_CHECKING:
    from optuna import Study, Trial

_SEED = 0
_OPEN_ENDED_SIZES = 24  # sampled; the polish can go further
_POLISH_STEPS = 400  # climbs; ten times as many plain evaluations


class OptunaSolver(Solver):
    """A black-box search, which accepts any problem and proves nothing."""

    name = "optuna"
    trials = 150

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        return None

    @cached_property
    def coordinates(self) -> Coordinates:
        return Coordinates(self.problem.variables)

    def solve(self, goals: Sequence[Goal], deadline: Deadline) -> Iterator[Solution]:
        previous: list[Assessment] = []
        for goal in goals:
            deadline.next_point()
            found = [*previous, *self.sample(goal, deadline)]
            if found:
                found += self._polish(
                    min(found, key=lambda one: shortfall_first(one, goal)), goal, deadline
                )
            previous = best_first(found, goal)
            yield Solution(
                goal, "feasible" if previous else "unknown", previous, cut_short=deadline.expired
            )

    def sample(self, goal: Goal, deadline: Deadline) -> list[Assessment]:
        """Every design that optuna tries, the first being the smallest."""
        import optuna

        with log_level("optuna", logging.ERROR):
            sampler = optuna.samplers.TPESampler(seed=_SEED)
            return self._sample(
                optuna.create_study(direction="maximize", sampler=sampler), goal, deadline
            )

    def _sample(self, study: "Study", goal: Goal, deadline: Deadline) -> list[Assessment]:
        problem = self.problem
        sizes = [self._sizes(block, goal) for block in problem.blocks]
        study.enqueue_trial({f"size {i}": 0 for i in range(len(sizes))})
        found: list[Assessment] = []
        for _ in range(self.trials):
            if deadline.overdue or (found and deadline.expired):
                break
            trial = study.ask()
            fractions = [
                trial.suggest_float(f"variable {name}", 0, 1) for name in self.coordinates.names
            ]
            values = self.coordinates.values(self.coordinates.at(np.array(fractions)))
            choices = (
                _suggest(trial, i, *pair) for i, pair in enumerate(zip(problem.blocks, sizes))
            )
            found.append(assess(problem, Design(tuple(choices), values)))
            trial.set_constraint("goal", excess(found[-1], goal))
            study.tell(trial, max(min(found[-1].rank[0], 1e300), -1e300))
        return found

    def _sizes(self, block: Block, goal: Goal) -> Sequence[int]:
        """The block's sizes, less those that the whole budget could not buy."""
        ledger = Ledger.of(self.problem)
        variants = [
            Fillings(block, self.coordinates.values(z), ledger) for z in self.coordinates.bounds
        ]
        limits = limits_of(self.problem, goal)
        most = min(block.counts.limit(mode != "hot") for mode in block.distinct_modes)
        sizes = [n for n in block.counts.sizes if n <= most][
            : _OPEN_ENDED_SIZES if block.counts.open_ended else None
        ]
        return [n for n in sizes if any((s.least(n) <= limits).all() for s in variants)] or sizes[
            :1
        ]

    def _polish(self, start: Assessment, goal: Goal, deadline: Deadline) -> list[Assessment]:
        """The designs that a local search meets, the best first. Variables are tuned in each."""
        found = [self._tuned(start.design, goal, deadline)]

        def is_better(choices: tuple[Choice, ...]) -> bool:
            tried = self._tuned(Design(choices, found[0].design.values), goal, deadline)
            better = shortfall_first(tried, goal) < shortfall_first(found[0], goal)
            found.insert(0 if better else len(found), tried)
            return better

        most = _POLISH_STEPS if self.problem.variables else 10 * _POLISH_STEPS
        pairs = 0 if self.problem.variables else most
        search_nearby(self.problem.blocks, start.design.choices, is_better, most, pairs, deadline)
        return found

    def _tuned(self, design: Design, goal: Goal, deadline: Deadline) -> Assessment:
        if self.problem.variables:
            polisher = Polisher(self.problem, design.choices, self.coordinates)
            if optimum := polisher.climb(self.coordinates.locate(design), goal, deadline):
                return polisher.assess(optimum)
        return assess(self.problem, design)


def _suggest(trial: "Trial", index: int, block: Block, sizes: Sequence[int]) -> Choice:
    size = sizes[trial.suggest_int(f"size {index}", 0, len(sizes) - 1)]
    parts = range(len(block.parts))
    main = trial.suggest_categorical(f"part {index}", list(parts))
    counts = [*only(main, size, len(parts))]
    if block.counts.mixing and len(parts) > 1:
        other = trial.suggest_categorical(f"other part {index}", list(parts))
        moved = round(size * trial.suggest_float(f"share {index}", 0, 0.5))
        counts[main] -= moved
        counts[other] += moved
    mode = trial.suggest_categorical(f"mode {index}", block.distinct_modes)
    if listed := block.counts.mixes:
        counts = [*listed[trial.suggest_int(f"mix {index}", 0, len(listed) - 1)]]
    return filling(block, tuple(counts), mode) or block.smallest
