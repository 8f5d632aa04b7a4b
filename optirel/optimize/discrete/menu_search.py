"""What the exact search and the MILP share: both pick one entry from each block's menu."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from optirel.arrays import Array
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.survival import Survival
from optirel.optimize.deadline import Deadline
from optirel.optimize.menus.menu import Menu
from optirel.optimize.menus.time_weights import TimeWeights

Picks: TypeAlias = tuple[int, ...]

TIE = 1e-12  # scores that differ by less than this fraction are equal
_MOST_PAIRED = 1500  # entries in all menus, for trying changes in pairs


@dataclass(frozen=True)
class Outcome:
    found: list[Picks]  # best first
    proved: bool  # that the first is the best, or that there is none
    bound: float | None = None  # on score 0 or on the resource, if not proved
    near: bool = False  # unproved only because the gap asked for was reached


class TooSlow(Exception):
    """The search has used up the effort that it was given, and another may do better."""


class MenuSearch(ABC):
    """`limits` cap each resource, and `floors` are the least that each score may be."""

    most_effort = math.inf  # past which `TooSlow` is raised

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
        """The score that a design must pass to matter. For a reliability, by the less of R, Q."""
        by_loss = self.time_weights.weights[0] @ self.time_weights.by_loss
        return best + gap * (min(-best, 1 + best) if by_loss else best)

    def _blocks(self, picks: Picks) -> Survival:
        both = np.array([(m.works[pick], m.failed[pick]) for m, pick in zip(self.menus, picks)])
        return Survival(both[:, 0], both[:, 1])

    def scores(self, picks: Picks) -> Array:
        system = self.diagram.survival(self._blocks(picks))
        return self.time_weights.weights @ self.time_weights.worth(system)

    def swaps(self, picks: Picks) -> Iterator[tuple[int, Array, Array]]:
        """For each block, the scores and uses with each of its entries put in, the rest kept."""
        system, birnbaum = self.diagram.birnbaum(self._blocks(picks))
        worth, uses = self.time_weights.worth(system), self.uses(picks)
        for block, (menu, pick) in enumerate(zip(self.menus, picks)):
            own = self.time_weights.worth(Survival(menu.works, menu.failed))
            scores = (worth + birnbaum[block] * (own - own[pick])) @ self.time_weights.weights.T
            yield block, scores, uses + menu.uses - menu.uses[pick]

    def improved(self, picks: Picks, limits: Array, floors: Array, deadline: Deadline) -> Picks:
        """Change one or two blocks at a time while that helps, most promising first."""
        blocks = np.repeat(np.arange(len(picks)), [len(menu) for menu in self.menus])
        entries = np.concatenate([np.arange(len(menu)) for menu in self.menus])
        while len(blocks) <= _MOST_PAIRED and not deadline.expired:
            score, used = self.scores(picks)[0], self.uses(picks)
            _, scores, uses = zip(*self.swaps(picks))
            gain = np.concatenate(scores)[:, 0] - score
            hope = np.where(blocks[:, None] < blocks, gain[:, None] + gain, 0)
            for extra, room in zip((np.vstack(uses) - used).T, limits - used):
                hope[extra[:, None] + extra > room] = 0
            pairs = np.flatnonzero(hope > TIE * abs(score))
            for pair in pairs[np.argsort(-hope.ravel()[pairs])[:12]]:
                changes = {blocks[i]: int(entries[i]) for i in divmod(pair, len(blocks))}
                other = tuple(changes.get(block, pick) for block, pick in enumerate(picks))
                found = self.scores(other)
                if (
                    found[0] > score
                    and (found >= floors).all()
                    and (self.uses(other) <= limits).all()
                ):
                    picks = other
                    break
            else:
                break
        return picks

    def trimmed(self, picks: Picks, floors: Array) -> Picks:
        """The design without what buys nothing, such as a fortieth cheap unit."""
        best = self.scores(picks)[0]
        floors = np.array([max(floors[0], best - TIE * abs(best)), *floors[1:]])
        first = 0
        while True:
            for block, scores, uses in self.swaps(picks):
                if block < first:
                    continue
                fine = (scores >= floors).all(axis=1) & (uses <= uses[picks[block]]).all(axis=1)
                fine &= ~self.menus[block].rough
                fine[picks[block]] = True
                if len(rows := np.flatnonzero(fine)) == 1:
                    continue
                units = self.menus[block].counts[rows].sum(axis=1)
                leanest = int(rows[np.lexsort((units, uses[rows].sum(axis=1)))[0]])
                if leanest != picks[block]:
                    picks, first = (*picks[:block], leanest, *picks[block + 1 :]), block + 1
                    break
            else:
                return picks
