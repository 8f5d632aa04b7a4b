"""A problem as menus and time weights, ready for a search."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import zip_longest
from typing import TypeAlias

import numpy as np

from optirel.base.arrays import Array
from optirel.base.forking import side_by_side
from optirel.base.immutable import immutable
from optirel.cost.prices import ROUNDING
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.method import Curve
from optirel.model.blocks.simulated import is_yet_to_be_simulated
from optirel.model.lives.life import Life
from optirel.model.measures.measure import Columns, Measure, Sample
from optirel.model.measures.scenarios import InScenarios
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete.menu_search import (
    Loss,
    MenuSearch,
    Outcome,
    Picks,
    first_use,
    less_score,
)
from optirel.optimize.discrete.runners_up import with_beaten_entries
from optirel.optimize.discrete.total_cost import least_total, total
from optirel.optimize.menus.fillings import Fillings
from optirel.optimize.menus.menu import Menu
from optirel.optimize.menus.shelf import shelved_menu
from optirel.optimize.menus.time_weights import (
    TimeWeights,
)
from optirel.space.axes import Choice
from optirel.space.problem import Design, Goal, Problem

# For each block, its fillings at each value of its variables.
Variants: TypeAlias = Sequence[Sequence[Fillings]]

_REFINEMENTS = 8
_VARIANTS_APART = 8


@immutable
class Layout:
    """All that a menu problem depends on. Goals with the same layout share one."""

    probes: tuple[Measure, ...]  # the scores: the objective, and then the targets
    caps: tuple[float, ...]  # the largest budget, for each resource that matters
    by_loss: bool = True
    halvings: int = 0  # of the quadrature's panels
    reach: tuple[int, ...] = ()  # by block: how many times its open-ended counts are doubled


def limits_of(problem: Problem, goal: Goal) -> Array:
    """The most of each resource or tally that matters; infinite where there is no limit."""
    most = {**goal.budget, **{k: v for k, v in goal.require.items() if k in problem.tallies}}
    return np.array([most.get(name, math.inf) for name in problem.limited]) * (1 + ROUNDING)


def _rooms(variants: Variants, layout: Layout) -> Array:
    """What each block may use, if all the others take their least."""
    least = np.array([np.min([f.floor for f in each], axis=0) for each in variants])
    return np.array(layout.caps) * (1 + ROUNDING) - least.sum(axis=0) + least


def _simulate_ahead(chosen: Sequence[tuple[Fillings, Choice]], curve: Curve) -> None:
    """With another core, which hands back what it has simulated."""

    def simulate(filling: Arrangement) -> None:
        filling.curve(curve)

    each = (own.block.arrangement(choice, own.values) for own, choice in chosen)
    slow = (one for one in each if not one.versions and is_yet_to_be_simulated(one, curve))
    side_by_side([partial(simulate, one) for one in slow])


def _columns(
    problem: Problem, variants: Variants, layout: Layout, deadline: Deadline
) -> dict[Measure, Columns]:
    """Of each measure in the scores, placed to suit the extreme fillings of every block."""

    def curves(curve: Curve) -> list[list[Life]]:
        extremes = [
            [
                (fillings, choice)
                for fillings in (*each[:-1:_VARIANTS_APART], each[-1])
                for choice in fillings.extremes(room)
            ]
            for each, room in zip(variants, _rooms(variants, layout))
        ]
        _simulate_ahead([one for block in extremes for one in block], curve)
        return [
            [
                fillings.arrangement(choice, deadline).given(scenario).curve(curve)
                for fillings, choice in block
                for scenario in (problem.scenarios.spanning if problem.scenarios else [0])
            ]
            for block in extremes
        ]

    sample = Sample(problem.diagram, problem.intervals, curves, problem.shares)
    terms = dict.fromkeys(measure for score in layout.probes for measure, _ in score.terms)
    columns = {measure: measure.columns(sample) for measure in terms}
    if scenarios := problem.scenarios:
        columns = {
            measure: InScenarios.of(own, partial(scenarios.chances, measure.curve))
            for measure, own in columns.items()
        }
    for _ in range(layout.halvings):
        columns = {measure: own.halved() for measure, own in columns.items()}
    return columns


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
    _met_an_estimate: bool = False  # in settling a rough entry

    @staticmethod
    def build(
        problem: Problem,
        variants: Variants,
        layout: Layout,
        search_type: type[MenuSearch],
        deadline: Deadline,
    ) -> "MenuProblem":
        variants = [
            [one.like(one.block, reach) if reach else one for one in each]
            for each, reach in zip_longest(variants, layout.reach)
        ]
        columns = _columns(problem, variants, layout, deadline)
        for _ in range(_REFINEMENTS):
            time_weights = TimeWeights.of(layout.probes, columns, layout.by_loss)
            menus = [
                shelved_menu(problem.shelf, each, room, time_weights, deadline)
                for each, room in zip(variants, _rooms(variants, layout))
            ]
            if not all(map(len, menus)):
                break
            finer = {
                measure: columns[measure].refined(
                    problem.diagram, [m.works[:, span] for m in menus]
                )
                for measure, span in time_weights.spans.items()
            }
            if finer == columns:
                break
            columns = finer
        return MenuProblem(problem, variants, layout, search_type, time_weights, menus)

    @cached_property
    def search(self) -> MenuSearch:
        return self.search_on(self.menus, self.time_weights)

    def search_on(self, menus: Sequence[Menu], time_weights: TimeWeights) -> MenuSearch:
        caps, goals = np.array(self.layout.caps), len(self.problem.goals)
        return self.search_type(self.problem.diagram, menus, time_weights, caps, goals)

    @cached_property
    def _whole(self) -> MenuSearch:
        return self.search_on([menu.with_beaten for menu in self.menus], self.time_weights)

    @cached_property
    def relaxed(self) -> "MenuProblem | None":
        """If a cut kept fillings off a menu, the problem with stand-ins for them."""
        if not any(menu.cuts for menu in self.menus):
            return None
        return replace(self, menus=[menu.with_stand_ins() for menu in self.menus], starts=[])

    def limits(self, goal: Goal) -> Array:
        return np.minimum(limits_of(self.problem, goal), self.layout.caps)

    def loss(self, minimising: bool) -> Loss:
        """What the search makes least."""
        if self.problem.minimises_total:
            return total
        return first_use if minimising else less_score

    def with_runners_up(self, outcome: Outcome, goal: Goal, minimising: bool) -> Outcome:
        """Beaten entries cannot give the best design, but they can give the next."""
        if not (outcome.ranked and all(menu.complete for menu in self.menus)):
            return replace(outcome, ranked=False)
        if not any(menu.beaten for menu in self.menus):
            return outcome
        kept, limits, floors = [*map(len, self.menus)], self.limits(goal), self.floors(goal)
        more = with_beaten_entries(
            self._whole, kept, outcome.found, limits, floors, self.loss(minimising)
        )
        return replace(outcome, found=[*outcome.found, *more])

    def offset(self, row: int) -> float:
        """What to add to a score to get the measure."""
        return float(self.layout.by_loss and self.layout.probes[row].is_chance)

    def floors(self, goal: Goal) -> Array:
        """The requirements are the last rows of the time weights."""
        floors = np.full(len(self.layout.probes), -math.inf)
        needed = self.problem.targets(goal)
        for row, (_, least, slack, lost) in enumerate(needed, len(floors) - len(needed)):
            floors[row] = (-lost if lost and self.offset(row) else least - self.offset(row)) - slack
        return floors

    def run(self, goal: Goal, deadline: Deadline, minimising: bool) -> Outcome:
        """Search until the designs found hold no entry that is known only by a bound."""
        if not all(map(len, self.menus)):
            return Outcome([], True)
        while self._settle((outcome := self._search(goal, deadline, minimising)).found, deadline):
            if deadline.run_seconds_left <= 0:
                return Outcome(outcome.found, False, outcome.bound)
        return outcome

    def _settle(self, found: Sequence[Picks], deadline: Deadline) -> bool:
        """Work out these designs' rough entries, and those that the search would take instead."""
        rough: set[tuple[int, int]] = set()
        for block, entry in {each for picks in found for each in enumerate(picks)}:
            if (menu := self.menus[block]).rough[entry]:
                rivals = np.flatnonzero(menu.rough & (menu.uses <= menu.uses[entry]).all(axis=1))
                rivals = rivals[(menu.failed[rivals] <= menu.failed[entry]).all(axis=1)]
                rough |= {(block, rival) for rival in rivals.tolist()}
        if rough:
            for searched in ("search", "_whole"):
                vars(self).pop(searched, None)
        asked = [
            (self.menus[b], e, self.variants[b][self.menus[b].variants[e]], self._choice(b, e))
            for b, e in sorted(rough)
        ]
        with deadline.watching():
            self.time_weights.simulate_ahead(
                fillings.arrangement(choice, deadline)
                for menu, _, fillings, choice in asked
                if menu.estimated
            )
        for menu, entry, fillings, choice in asked:
            left = sum(int(own.rough.sum()) for own in self.menus)
            deadline.tell(f"working out block {fillings.block.name}, at most {left} fillings to go")
            with deadline.watching():
                filling = fillings.arrangement(choice, deadline)
                curve, uses = self.time_weights.survival(filling), fillings.uses_of(choice)
                self._met_an_estimate |= fillings.is_estimate(filling, self.time_weights.curves)
            (menu.works[entry], menu.failed[entry]), menu.uses[entry] = curve, uses
            menu.rough[entry] = False
        return bool(rough)

    @property
    def is_estimated(self) -> bool:
        """Whether any filling on the menus rests on a simulation."""
        relaxed = vars(self).get("relaxed")
        own = self._met_an_estimate or any(menu.estimated for menu in self.menus)
        return own or bool(relaxed and relaxed.is_estimated)

    def _choice(self, block: int, entry: int) -> Choice:
        menu, entry = self._placed(block, entry)
        return menu.choice(self.problem.blocks[block], entry)

    def _placed(self, block: int, entry: int) -> tuple[Menu, int]:
        """Entries past a menu's end are its beaten ones."""
        menu = self.menus[block]
        return (
            (menu.beaten, entry - len(menu))
            if menu.beaten and entry >= len(menu)
            else (menu, entry)
        )

    def _search(self, goal: Goal, deadline: Deadline, minimising: bool) -> Outcome:
        self.search.most_effort = self.most_effort
        # A climb from the runners-up may end higher than one from the best.
        self.search.ranks = self.problem.ranks or bool(self.problem.variables)
        limits = self.limits(goal)
        if self.problem.minimises_total:
            ranked = self.problem.is_small
            return least_total(
                self.search, limits, self.floors(goal), deadline, ranked, self.starts
            )
        if minimising:
            return self.search.minimise(limits, self.floors(goal), deadline)
        outcome = self.search.maximise(limits, self.floors(goal), self.starts, deadline)
        self.starts = outcome.found
        return outcome

    def design(self, picks: Picks) -> Design:
        values: dict[str, float] = {}
        for block, pick in enumerate(picks):
            menu, entry = self._placed(block, pick)
            values.update(self.variants[block][menu.variants[entry]].values)
        return Design(tuple(self._choice(*each) for each in enumerate(picks)), values)
