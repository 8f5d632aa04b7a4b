"""A problem laid out as menus on a yardstick, ready for an engine."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from optirel.cost.prices import ROUNDING
from optirel.model.lives.life import Array
from optirel.optimize.deadline import Watch
from optirel.optimize.discrete.menu_search import Engine, Outcome, Picks
from optirel.optimize.menus.fillings import Stock
from optirel.optimize.menus.menu import Menu, build_menu
from optirel.optimize.menus.time_weights import Yardstick, shared_rule
from optirel.optimize.problem import Choice, Design, Goal, Problem, percent_of
from optirel.optimize.solution import allowance


@dataclass(frozen=True)
class Layout:
    """All that a board depends on. Goals with the same layout share one."""

    probes: tuple[float | None, ...]  # a time at which to take R, or None for the MTTF
    caps: tuple[float, ...]  # the largest budget, for each resource that matters
    by_loss: bool = True
    halvings: int = 0  # of the quadrature's panels


def limits_of(problem: Problem, budget: Mapping[str, float]) -> Array:
    return np.array([budget.get(name, math.inf) for name in problem.limited]) * (1 + ROUNDING)


def requirements(problem: Problem, goal: Goal) -> list[tuple[float | None, float, float]]:
    """Each as a probe, the least that it may give, and the allowance for rounding."""
    found: list[tuple[float | None, float, float]] = []
    for name, target in goal.require.items():
        if percent := percent_of(name):
            found.append((target - allowance(name, target), 1 - percent / 100, 2e-16))
        else:
            probe = None if name == "mttf" else problem.mission
            found.append((probe, target, allowance(name, target)))
    return found


@dataclass
class Board:
    problem: Problem
    stocks: Sequence[Sequence[Stock]]  # for each block, one for each value of its variables
    layout: Layout
    engine_type: type[Engine]
    watch: Watch  # of the latest run: building menus can outlast it
    stand_ins_of: "Board | None" = None
    starts: list[Picks] = field(default_factory=list)  # the neighbouring goal's designs

    @cached_property
    def _rooms(self) -> Array:
        """What each block may use, if all the others take their least."""
        least = np.array(
            [np.min([s.least(s.block.sizes[0]) for s in stocks], axis=0) for stocks in self.stocks]
        )
        return np.array(self.layout.caps) * (1 + ROUNDING) - least.sum(axis=0) + least

    @cached_property
    def yardstick(self) -> Yardstick:
        if self.stand_ins_of:
            return self.stand_ins_of.yardstick
        rule = None
        if None in self.layout.probes:
            options = [
                [
                    stock.life(choice, self.watch)
                    for stock in (*stocks[:-1:8], stocks[-1])
                    for choice in stock.extremes(room)
                ]
                for stocks, room in zip(self.stocks, self._rooms)
            ]
            rule = shared_rule(self.problem.diagram, options)
            for _ in range(self.layout.halvings):
                rule = rule.halved()
        return Yardstick.of(self.layout.probes, rule, self.layout.by_loss)

    @cached_property
    def menus(self) -> list[Menu]:
        if self.stand_ins_of:
            return [menu.with_stand_in() for menu in self.stand_ins_of.menus]
        times = self.yardstick.times
        return [
            build_menu(stocks, room, times, self.watch)
            for stocks, room in zip(self.stocks, self._rooms)
        ]

    @cached_property
    def engine(self) -> Engine:
        caps, goals = np.array(self.layout.caps), len(self.problem.goals)
        return self.engine_type(self.problem.diagram, self.menus, self.yardstick, caps, goals)

    @cached_property
    def relaxed(self) -> "Board | None":
        """If a cap kept fillings off a menu, the board with a stand-in for them."""
        if all(menu.unlisted is None for menu in self.menus):
            return None
        return replace(self, stand_ins_of=self, starts=[])

    def offset(self, row: int) -> float:
        """What to add to a score to get the measure."""
        return float(self.layout.by_loss and self.layout.probes[row] is not None)

    def floors(self, goal: Goal) -> Array:
        """The requirements are the last rows of the yardstick."""
        floors = np.full(len(self.layout.probes), -math.inf)
        needed = requirements(self.problem, goal)
        for row, (_, least, slack) in enumerate(needed, len(floors) - len(needed)):
            floors[row] = least - self.offset(row) - slack
        return floors

    def run(self, goal: Goal, watch: Watch, minimising: bool) -> Outcome:
        if not all(map(len, self.menus)):
            return Outcome([], True)
        limits = np.minimum(limits_of(self.problem, goal.budget), self.layout.caps)
        if minimising:
            return self.engine.minimise(limits, self.floors(goal), watch)
        outcome = self.engine.maximise(limits, self.floors(goal), self.starts, watch)
        self.starts = outcome.found
        return outcome

    def design(self, picks: Picks) -> Design:
        choices, values = [], {}
        for block, stocks, menu, pick in zip(self.problem.blocks, self.stocks, self.menus, picks):
            choices.append(Choice(tuple(menu.counts[pick].tolist()), block.modes[menu.modes[pick]]))
            values.update(stocks[menu.stocks[pick]].values)
        return Design(tuple(choices), values)
