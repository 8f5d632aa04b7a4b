"""What the exact search and the MILP share: both pick one entry from each block's menu."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from optirel.base.arrays import Array, sorted_set
from optirel.base.immutable import immutable
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.survival import Survival
from optirel.optimize.deadline import Deadline
from optirel.optimize.menus.menu import Menu
from optirel.optimize.menus.time_weights import TimeWeights

Picks: TypeAlias = tuple[int, ...]
# From scores and uses, of one design or of rows of them, to what is to be made least.
Loss: TypeAlias = Callable[[Array, Array], Array]

_PAIRS_TRIED = 12
_SCORES_KEPT = 64
TIE = 1e-12  # scores that differ by less than this fraction are equal
_MOST_PAIRED = 1500  # entries in all menus, for trying changes in pairs


@immutable
class Outcome:
    found: list[Picks]  # best first
    proved: bool  # that the first is the best, or that there is none
    bound: float | None = None  # on score 0 or on the resource, if not proved
    near: bool = False  # unproved only because the gap asked for was reached
    ranked: bool = False  # whether the others are proved to be the next best on the menus


class Swaps(NamedTuple):
    """A design with each entry of each menu put in, and the other blocks kept. Rows are entries."""

    block: Array
    entry: Array
    scores: Array
    uses: Array

    def within(self, limits: Array, floors: Array) -> Array:
        return np.all(self.scores >= floors, axis=1) & np.all(self.uses <= limits, axis=1)

    def applied(self, picks: Picks, *rows: int) -> Picks:
        changes = {self.block[row]: int(self.entry[row]) for row in rows}
        return tuple(changes.get(block, pick) for block, pick in enumerate(picks))


class _Entries(NamedTuple):
    """All of the menus, end to end."""

    starts: Array
    block: Array
    entry: Array
    worth: Array
    uses: Array


class TooSlow(Exception):
    """The search has used up the effort that it was given, and another may do better."""


class MenuSearch(ABC):
    """`limits` cap each resource, and `floors` are the least that each score may be."""

    most_effort = math.inf  # past which `TooSlow` is raised
    ranks = True  # whether the runners-up are wanted

    def __init__(
        self,
        diagram: DecisionDiagram,
        menus: Sequence[Menu],
        time_weights: TimeWeights,
        caps: Array,
        goals: int,
    ) -> None:
        self.diagram, self.menus, self.time_weights = diagram, menus, time_weights
        self.caps, self.goals = caps, goals
        # Figures are kept only if no entry is rough, since such a one is settled in place.
        self._is_settled = not any(menu.rough.any() for menu in menus)
        self._scores: dict[Picks, Array] = {}
        self._last_swaps: tuple[Picks, Swaps] | None = None

    @abstractmethod
    def maximise(
        self, limits: Array, floors: Array, starts: Sequence[Picks], deadline: Deadline
    ) -> Outcome:
        """The most of score 0."""

    @abstractmethod
    def minimise(self, limits: Array, floors: Array, deadline: Deadline) -> Outcome:
        """The least of resource 0, and among equals the most of score 0."""

    @cached_property
    def least(self) -> Array:
        """The sum of the blocks' least uses. Only what a budget has above this is free to spend."""
        return np.sum([menu.uses.min(axis=0) for menu in self.menus], axis=0)

    @cached_property
    def extras(self) -> list[Array]:
        return [menu.uses - menu.uses.min(axis=0) for menu in self.menus]

    def uses(self, picks: Picks) -> Array:
        return np.sum([menu.uses[pick] for menu, pick in zip(self.menus, picks)], axis=0)

    def tell(self, deadline: Deadline, best: float, bound: float) -> None:
        """Of scores in row 0."""
        value = best + float(self.time_weights.weights[0] @ self.time_weights.by_loss)
        deadline.tell("searching", value, max(bound - best, 0) / (value or math.nan))

    def within_gap(self, best: float, gap: float) -> float:
        """The score that a design must pass to matter. For a chance, by the less of R, Q."""
        by_loss = self.time_weights.weights[0] @ self.time_weights.by_loss
        return best + gap * (min(-best, 1 + best) if by_loss else best)

    def _blocks(self, picks: Picks) -> Survival:
        both = np.array([(m.works[pick], m.failed[pick]) for m, pick in zip(self.menus, picks)])
        return Survival(both[:, 0], both[:, 1])

    def scores(self, picks: Picks) -> Array:
        if not (self._is_settled and picks in self._scores):
            if len(self._scores) == _SCORES_KEPT:
                self._scores.clear()
            system = self.diagram.survival(self._blocks(picks))
            self._scores[picks] = self.time_weights.weights @ self.time_weights.worth(system)
        return self._scores[picks]

    @cached_property
    def _entries(self) -> _Entries:
        sizes = np.array([len(menu) for menu in self.menus])
        starts, block = np.cumsum(sizes) - sizes, np.repeat(np.arange(len(sizes)), sizes)
        worth = [self.time_weights.worth(Survival(m.works, m.failed)) for m in self.menus]
        uses = np.vstack([menu.uses for menu in self.menus])
        return _Entries(
            starts, block, np.arange(len(block)) - starts[block], np.vstack(worth), uses
        )

    def swaps(self, picks: Picks) -> Swaps:
        if not (self._is_settled and self._last_swaps and self._last_swaps[0] == picks):
            self._last_swaps = picks, self._swaps(picks)
        return self._last_swaps[1]

    def _swaps(self, picks: Picks) -> Swaps:
        """The system is linear in each block, with the Birnbaum importance as its slope."""
        system, birnbaum = self.diagram.birnbaum(self._blocks(picks))
        starts, block, entry, worth, uses = self._entries
        own = starts + np.array(picks)
        changed = worth - worth[own][block]
        changed *= birnbaum[block]
        changed += self.time_weights.worth(system)
        used = uses[own].sum(axis=0) + (uses - uses[own][block])
        return Swaps(block, entry, changed @ self.time_weights.weights.T, used)

    def improved(
        self, picks: Picks, limits: Array, floors: Array, loss: Loss, deadline: Deadline
    ) -> Picks:
        """Change one block at a time while that helps, or failing that two."""
        while not deadline.expired:
            swaps, now = self.swaps(picks), float(loss(self.scores(picks), self.uses(picks)))
            gain, worthwhile = now - loss(swaps.scores, swaps.uses), TIE * abs(now)
            alone = np.where(swaps.within(limits, floors), gain, 0)
            moves = [(int(alone.argmax()),)] if alone.max() > worthwhile else []
            for rows in moves or _pairs(swaps, gain - worthwhile, self.uses(picks), limits):
                other = swaps.applied(picks, *rows)
                scores, uses = self.scores(other), self.uses(other)
                if loss(scores, uses) < now and (scores >= floors).all() and (uses <= limits).all():
                    picks = other
                    break
            else:
                break
        return picks

    def trimmed(self, picks: Picks, floors: Array) -> Picks:
        """The design without what buys nothing, such as a fortieth cheap unit."""
        best = self.scores(picks)[0]
        floors = np.array([max(floors[0], best - TIE * abs(best)), *floors[1:]])
        starts, first = self._entries.starts, 0
        while True:
            swaps, own = self.swaps(picks), starts + np.array(picks)
            fine = swaps.within(swaps.uses[own[0]], floors) & (swaps.block >= first)
            fine[own] = False
            for block in sorted_set(swaps.block[fine]).tolist():
                menu, entries = self.menus[block], swaps.entry[fine & (swaps.block == block)]
                entries = np.sort(np.append(entries[~menu.rough[entries]], picks[block]))
                order = np.lexsort(
                    (menu.counts[entries].sum(axis=1), menu.uses[entries].sum(axis=1))
                )
                if (leanest := int(entries[order[0]])) != picks[block]:
                    picks, first = swaps.applied(picks, starts[block] + leanest), block + 1
                    break
            else:
                return picks


def _pairs(swaps: Swaps, gain: Array, used: Array, limits: Array) -> list[tuple[int, ...]]:
    """The affordable changes to two blocks that would gain most, if their gains simply added."""
    if len(gain) > _MOST_PAIRED or gain.max() <= 0:
        return []
    hope = np.where(swaps.block[:, None] < swaps.block, gain[:, None] + gain, 0)
    for extra, room in zip((swaps.uses - used).T, limits - used):
        hope[extra[:, None] + extra > room] = 0
    pairs = np.flatnonzero(hope > 0)
    return [divmod(pair, len(gain)) for pair in pairs[np.argsort(-hope.flat[pairs])[:_PAIRS_TRIED]]]


def less_score(scores: Array, uses: Array) -> Array:
    """The loss of a search for the most of score 0."""
    return -scores[..., 0]


def first_use(scores: Array, uses: Array) -> Array:
    """The loss of a search for the least of resource 0."""
    return uses[..., 0]
