"""Independent lives joined by a structure. The result is itself a life."""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.base.immutable import immutable
from optirel.model.lives.life import Life, Outline, cliffs_of, kinks_of, periods_of
from optirel.model.structure.decision_diagram import FAILED, ROOT, WORKS, DecisionDiagram
from optirel.model.structure.series import in_series, keeps_ageing
from optirel.model.survival import Survival


@lru_cache(maxsize=4096)
def _survival_at(life: Life, time: float) -> Array:
    return np.array(life.survival_at(time))


@immutable
class System(Life):
    diagram: DecisionDiagram
    lives: tuple[Life, ...]

    @cached_property
    def _distinct(self) -> tuple[list[Life], Array]:
        index: dict[Life, int] = {}
        rows = [index.setdefault(life, len(index)) for life in self.lives]
        return list(index), np.array(rows)

    def each(self, function: Callable[[Life], Array | Survival]) -> Array:
        """`function` of every block's life, stacked, and computed once for equal lives."""
        lives, rows = self._distinct
        return np.array([function(life) for life in lives])[rows]

    def blocks(self, t: Array) -> Survival:
        both = self.each(lambda life: life.survival(t))
        return Survival(both[:, 0], both[:, 1])

    def survival(self, t: Array) -> Survival:
        flat = self.diagram.survival(self.blocks(t.ravel()))
        return Survival(flat.works.reshape(t.shape), flat.failed.reshape(t.shape))

    def survival_at(self, time: float) -> Survival:
        """Each block's answer is kept for the next system that has that block."""
        both = np.array([_survival_at(life, time) for life in self.lives])
        return self.diagram.survival(Survival(both[:, 0], both[:, 1]))

    def cumulative(self, t: Array) -> Array:
        cumulative = self.survival(t).cumulative()
        if (far := cumulative > 500).any():
            each = self.each(lambda life: life.cumulative(t[far]))
            cumulative[far] = self.diagram.in_logs(each, np.zeros(each.shape))[0]
        return cumulative

    @quietly
    def hazard(self, t: Array) -> Array:
        """Σ birnbaum · density / R, over the blocks."""
        flat = t.ravel()
        blocks = self.blocks(flat)
        system, birnbaum = self.diagram.birnbaum(blocks)
        rates = self.each(lambda life: life.hazard(flat))
        critical = birnbaum * blocks.works
        hazard = np.where(critical > 0, critical * rates, 0).sum(axis=0) / system.works
        if (far := system.works < 1e-200).any():
            each = self.each(lambda life: life.cumulative(flat[far]))
            hazard[far] = self.diagram.in_logs(each, rates[:, far])[1]
        # At a kink, a spared block with an infinite hazard gives 0 · ∞: take the limit from above.
        if (unclear := ((birnbaum == 0) & np.isinf(rates) & (blocks.works == 1)).any(axis=0)).any():
            hazard[unclear] = self._limit_from_above(flat[unclear])
        return hazard.reshape(t.shape)

    def _limit_from_above(self, t: Array) -> Array:
        near, nearer = self.hazard(t * (1 + 1e-11) + 1e-100), self.hazard(t * (1 + 1e-14) + 1e-150)
        settled = np.isclose(near, nearer, rtol=0.05, atol=0)
        return np.where(settled, nearer, np.where(nearer > near, np.inf, 0.0))

    @cached_property
    def outline(self) -> Outline:
        each = [life.outline for life in self.lives]
        return Outline(
            start=self.diagram.lifetime([o.start for o in each]),
            end=self.diagram.lifetime([o.end for o in each]),
            kinks=kinks_of(self._distinct[0]),
            tail=self.diagram.lightest_path([o.tail for o in each]),
            final_hazard=self.diagram.lightest_path([o.final_hazard for o in each]),
            tabulated=any(o.tabulated for o in each),
            periods=self.periods,
            jumps=any(o.jumps for o in each),
        )

    @property
    def periods(self) -> tuple[float, ...]:
        return periods_of(self._distinct[0])

    @cached_property
    def cliffs(self) -> tuple[float, ...]:
        return cliffs_of(self._distinct[0])

    @property
    def timeless(self) -> bool:
        return all(life.timeless for life in self._distinct[0])

    @property
    def constant_rate(self) -> float | None:
        rates = [life.constant_rate or 0.0 for life in self.lives]
        plain = all(rates) and self.diagram.is_series and not self.diagram.irrelevant
        return sum(rates) if plain else None

    @cached_property
    def is_log_concave(self) -> bool:
        for blocks, diagram in in_series(self.diagram):
            life, *others = {self.lives[block] for block in blocks}
            if others or not life.is_log_concave or not keeps_ageing(diagram):
                return False
        return True

    def with_block(self, block: int, life: Life) -> "System":
        return System(self.diagram, (*self.lives[:block], life, *self.lives[block + 1 :]))


@lru_cache(maxsize=64)
def at_least(k: int, n: int) -> DecisionDiagram:
    """The k-of-n diagram. A node is the number of working blocks still needed."""
    levels, needs = [], [k]
    for left in reversed(range(n)):
        onward = [need for need in range(needs[0] - 1, needs[-1] + 1) if 0 < need <= left]
        node = {0: WORKS, left + 1: FAILED} | {need: ROOT + i for i, need in enumerate(onward)}
        levels.append([(FAILED, FAILED), (WORKS, WORKS), *((node[m], node[m - 1]) for m in needs)])
        needs = onward
    return DecisionDiagram.of(range(n), levels)
