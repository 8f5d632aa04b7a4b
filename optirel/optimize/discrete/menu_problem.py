"""A problem as menus and time weights, ready for a search."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from optirel.arrays import Array
from optirel.cost.prices import ROUNDING
from optirel.model.quadrature.rules import Rule
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete.menu_search import MenuSearch, Outcome, Picks
from optirel.optimize.menus.fillings import Fillings
from optirel.optimize.menus.menu import Menu, build_menu
from optirel.optimize.menus.time_weights import TimeWeights, refined, shared_rule
from optirel.optimize.problem import Choice, Design, Goal, Problem, percent_of
from optirel.optimize.solution import allowance

# For each block, its fillings at each value of its variables.
Variants: TypeAlias = Sequence[Sequence[Fillings]]

_REFINEMENTS = 8


@dataclass(frozen=True)
class Layout:
    """All that a menu problem depends on. Goals with the same layout share one."""

    probes: tuple[float | None, ...]  # a time at which to take R, or None for the MTTF
    caps: tuple[float, ...]  # the largest budget, for each resource that matters
    by_loss: bool = True
    halvings: int = 0  # of the quadrature's panels


def limits_of(problem: Problem, budget: Mapping[str, float]) -> Array:
    return np.array([budget.get(name, math.inf) for name in problem.limited]) * (1 + ROUNDING)


class Requirement(NamedTuple):
    probe: float | None
    least: float
    slack: float  # the allowance for rounding


def requirements(problem: Problem, goal: Goal) -> list[Requirement]:
    found = []
    for name, target in goal.require.items():
        if percent := percent_of(name):
            found.append(Requirement(target - allowance(name, target), 1 - percent / 100, 2e-16))
        else:
            probe = None if name == "mttf" else problem.mission
            found.append(Requirement(probe, target, allowance(name, target)))
    return found


def _rooms(variants: Variants, layout: Layout) -> Array:
    """What each block may use, if all the others take their least."""
    least = np.array(
        [np.min([f.least(f.block.sizes[0]) for f in each], axis=0) for each in variants]
    )
    return np.array(layout.caps) * (1 + ROUNDING) - least.sum(axis=0) + least


def _rule(problem: Problem, variants: Variants, layout: Layout, deadline: Deadline) -> Rule:
    options = [
        [
            fillings.life(choice, deadline)
            for fillings in (*each[:-1:8], each[-1])
            for choice in fillings.extremes(room)
        ]
        for each, room in zip(variants, _rooms(variants, layout))
    ]
    rule = shared_rule(problem.diagram, options)
    for _ in range(layout.halvings):
        rule = rule.halved()
    return rule


@dataclass
class MenuProblem:
    problem: Problem
    variants: Variants
    layout: Layout
    search_type: type[MenuSearch]
    time_weights: TimeWeights
    menus: list[Menu]
    starts: list[Picks] = field(default_factory=list)  # the neighbouring goal's designs
    most_effort: float = math.inf

    @staticmethod
    def build(
        problem: Problem,
        variants: Variants,
        layout: Layout,
        search_type: type[MenuSearch],
        deadline: Deadline,
    ) -> "MenuProblem":
        rule = _rule(problem, variants, layout, deadline) if None in layout.probes else None
        for _ in range(_REFINEMENTS):
            time_weights = TimeWeights.of(layout.probes, rule, layout.by_loss)
            menus = [
                build_menu(each, room, time_weights.times, deadline)
                for each, room in zip(variants, _rooms(variants, layout))
            ]
            if not rule or not all(map(len, menus)):
                break
            curves = [menu.works[:, -len(rule.times) :] for menu in menus]
            if not (rule := refined(rule, problem.diagram, curves)):
                break
        return MenuProblem(problem, variants, layout, search_type, time_weights, menus)

    @cached_property
    def search(self) -> MenuSearch:
        caps, goals = np.array(self.layout.caps), len(self.problem.goals)
        return self.search_type(self.problem.diagram, self.menus, self.time_weights, caps, goals)

    @cached_property
    def relaxed(self) -> "MenuProblem | None":
        """If a cap kept fillings off a menu, the problem with a stand-in for them."""
        if all(menu.unlisted is None for menu in self.menus):
            return None
        return replace(self, menus=[menu.with_stand_in() for menu in self.menus], starts=[])

    def offset(self, row: int) -> float:
        """What to add to a score to get the measure."""
        return float(self.layout.by_loss and self.layout.probes[row] is not None)

    def floors(self, goal: Goal) -> Array:
        """The requirements are the last rows of the time weights."""
        floors = np.full(len(self.layout.probes), -math.inf)
        needed = requirements(self.problem, goal)
        for row, (_, least, slack) in enumerate(needed, len(floors) - len(needed)):
            floors[row] = least - self.offset(row) - slack
        return floors

    def run(self, goal: Goal, deadline: Deadline, minimising: bool) -> Outcome:
        """Search until the designs found hold no entry that is known only by a bound."""
        if not all(map(len, self.menus)):
            return Outcome([], True)
        while self._settle((outcome := self._search(goal, deadline, minimising)).found, deadline):
            del self.search
            if deadline.expired:
                return Outcome(outcome.found, False, outcome.bound)
        return outcome

    def _settle(self, found: Sequence[Picks], deadline: Deadline) -> bool:
        rough = {(b, e) for picks in found for b, e in enumerate(picks) if self.menus[b].rough[e]}
        for block, entry in sorted(rough):
            menu = self.menus[block]
            fillings = self.variants[block][menu.variants[entry]]
            life = fillings.life(self._choice(block, entry), deadline)
            menu.works[entry], menu.failed[entry] = life.survival(self.time_weights.times)
            menu.rough[entry] = False
        return bool(rough)

    def _choice(self, block: int, entry: int) -> Choice:
        menu, modes = self.menus[block], self.problem.blocks[block].modes
        return Choice(tuple(menu.counts[entry].tolist()), modes[menu.modes[entry]])

    def _search(self, goal: Goal, deadline: Deadline, minimising: bool) -> Outcome:
        self.search.most_effort = self.most_effort
        limits = np.minimum(limits_of(self.problem, goal.budget), self.layout.caps)
        if minimising:
            return self.search.minimise(limits, self.floors(goal), deadline)
        outcome = self.search.maximise(limits, self.floors(goal), self.starts, deadline)
        self.starts = outcome.found
        return outcome

    def design(self, picks: Picks) -> Design:
        values: dict[str, float] = {}
        for variants, menu, pick in zip(self.variants, self.menus, picks):
            values.update(variants[menu.variants[pick]].values)
        return Design(tuple(self._choice(*each) for each in enumerate(picks)), values)
