"""A decision diagram with one level for each block, and the passes over it."""

import operator
from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.base.immutable import immutable_by_identity
from optirel.model.survival import Survival

# Every level begins with these two nodes. The root is the first level's third.
FAILED, WORKS, ROOT = 0, 1, 2


@immutable_by_identity
class Level:
    """Node v leads to `high[v]` of the next level if `block` works, and otherwise to `low[v]`."""

    block: int
    low: Array
    high: Array

    @cached_property
    def next_width(self) -> int:
        return int(max(self.low.max(), self.high.max())) + 1

    @cached_property
    def edges(self) -> list[tuple[int, int]]:
        return list(zip(self.high.tolist(), self.low.tolist()))

    @cached_property
    def _matrices(self) -> tuple[Array, Array]:
        targets = np.arange(self.next_width)[:, None]
        return 1.0 * (targets == self.low), 1.0 * (targets == self.high)

    def push(self, mass: Array, works: bool) -> Array:
        """Carry a mass on this level's nodes, as [..., node, time], along one kind of edge."""
        if len(self.low) <= 64:
            return self._matrices[works] @ mass
        pushed = np.zeros((*mass.shape[:-2], self.next_width, mass.shape[-1]))
        np.add.at(pushed, (..., self.high if works else self.low, slice(None)), mass)  # type: ignore[arg-type]
        return pushed


@immutable_by_identity
class DecisionDiagram:
    """Passes take `blocks`, whose `works` and `failed` are indexed [block, time]."""

    levels: tuple[Level, ...]

    @staticmethod
    def of(order: Sequence[int], levels: Sequence[Sequence[tuple[int, int]]]) -> "DecisionDiagram":
        return DecisionDiagram(
            tuple(Level(b, *np.array(pairs).T) for b, pairs in zip(order, levels))
        )

    @property
    def count(self) -> int:
        """Of its blocks."""
        return len(self.levels)

    @cached_property
    def sections(self) -> list[list[int]]:
        """The blocks, in groups that are in series with each other."""
        return [[level.block for level in levels] for levels in sections_in_series(self)]

    @cached_property
    def size(self) -> int:
        return sum(len(level.low) - 2 for level in self.levels)

    @cached_property
    def irrelevant(self) -> frozenset[int]:
        """The blocks whose state never matters."""
        return frozenset(lv.block for lv in self.levels if (lv.low == lv.high).all())

    @cached_property
    def is_series(self) -> bool:
        return all(
            (level.low[ROOT:] == FAILED).all() or level.block in self.irrelevant
            for level in self.levels
        )

    def vital(self, absent: Collection[int] = ()) -> frozenset[int]:
        """The blocks that the system cannot do without, when those `absent` have failed."""
        if (key := frozenset(absent)) not in self._vital:
            works = np.ones((self.count, 1))
            works[list(absent)] = 0
            decides = self.birnbaum(Survival(works, 1 - works))[1] * works > 0.5
            self._vital[key] = frozenset(np.flatnonzero(decides).tolist())
        return self._vital[key]

    @cached_property
    def _vital(self) -> dict[frozenset[int], frozenset[int]]:
        return {}

    def dual(self) -> "DecisionDiagram":
        """φᴰ(x) = 1 - φ(1 - x), whose paths are this one's cuts."""

        def mirrored(targets: Array) -> Array:
            inner = targets[ROOT:]
            return np.concatenate([targets[:ROOT], np.where(inner < ROOT, 1 - inner, inner)])

        return DecisionDiagram(
            tuple(Level(v.block, mirrored(v.high), mirrored(v.low)) for v in self.levels)
        )

    def _backward(self, blocks: Survival, gaps: list[Array] | None = None) -> Survival:
        """R and Q from each node on, as [node, R or Q, time], up to the root."""
        value = np.array([[[0.0], [1.0]], [[1.0], [0.0]]])
        for level in reversed(self.levels):
            high, low = value[level.high], value[level.low]
            if gaps is not None:
                # What the block's working adds, from whichever of R and Q keeps more digits.
                gap = high - low
                gaps.append(np.where(high[:, 0] < 0.5, gap[:, 0], -gap[:, 1]))
            value = blocks.works[level.block] * high + blocks.failed[level.block] * low
        return Survival(*np.minimum(value[ROOT], 1.0))

    def _at_one_time(self, blocks: Survival, gaps: list[list[float]] | None = None) -> Survival:
        """`_backward` in plain floats, which on narrow levels is several times as quick."""
        up, down = blocks.works[:, 0].tolist(), blocks.failed[:, 0].tolist()
        works, failed = [0.0, 1.0], [1.0, 0.0]
        for level in reversed(self.levels):
            r, q = up[level.block], down[level.block]
            if gaps is not None:
                each = (
                    works[high] - works[low] if works[high] < 0.5 else failed[low] - failed[high]
                    for high, low in level.edges
                )
                gaps.append([*each])
            works = [r * works[high] + q * works[low] for high, low in level.edges]
            failed = [r * failed[high] + q * failed[low] for high, low in level.edges]
        return Survival(*np.minimum([[works[ROOT]], [failed[ROOT]]], 1.0))

    def _birnbaum_at_one_time(self, blocks: Survival) -> tuple[Survival, Array]:
        """`birnbaum` in plain floats, for the same reason."""
        up, down = blocks.works[:, 0].tolist(), blocks.failed[:, 0].tolist()
        gaps: list[list[float]] = []
        system = self._at_one_time(blocks, gaps)
        importance, mass = np.empty(blocks.works.shape), [0.0] * ROOT + [1.0]
        for level in self.levels:
            importance[level.block] = sum(map(operator.mul, mass, gaps.pop()))
            before, mass = mass, [0.0] * level.next_width
            for own, (high, low) in zip(before, level.edges):
                mass[high] += own * up[level.block]
                mass[low] += own * down[level.block]
        return system, np.maximum(importance, 0)

    def _suits_floats(self, blocks: Survival) -> bool:
        return blocks.works.shape[1] == 1 and self.size < 16 * len(self.levels)

    def survival(self, blocks: Survival) -> Survival:
        times = blocks.works.shape[1]
        if self._suits_floats(blocks):
            return self._at_one_time(blocks)
        chunk = max(1, 2_000_000 // max(len(level.low) for level in self.levels))
        if times <= chunk:
            return self._backward(blocks)
        pieces = [
            self._backward(Survival(*(array[:, i : i + chunk] for array in blocks)))
            for i in range(0, times, chunk)
        ]
        return Survival(*map(np.concatenate, zip(*pieces)))

    def birnbaum(self, blocks: Survival) -> tuple[Survival, Array]:
        """The system's survival, and ∂R/∂R_block as [block, time]."""
        if self._suits_floats(blocks):
            return self._birnbaum_at_one_time(blocks)
        gaps: list[Array] = []
        system = self._backward(blocks, gaps)
        importance = np.empty(blocks.works.shape)
        mass = np.zeros((ROOT + 1, blocks.works.shape[1]))
        mass[ROOT] = 1
        for level in self.levels:
            importance[level.block] = (mass * gaps.pop()).sum(axis=0)
            mass = level.push(mass * blocks.works[level.block], True) + level.push(
                mass * blocks.failed[level.block], False
            )
        return system, np.maximum(importance, 0)

    @quietly
    def in_logs(self, cumulative: Array, hazard: Array) -> tuple[Array, Array]:
        """The system's H and hazard from the blocks', for times at which R underflows."""
        log_works = np.array([[-np.inf], [0.0]])
        rate = np.zeros((2, 1))
        for level in reversed(self.levels):
            own = cumulative[level.block]
            high, low = log_works[level.high], log_works[level.low]
            via_high, via_low = high - own, low + np.log(-np.expm1(-own))
            log_works = np.logaddexp(via_high, via_low)
            share_high, share_low = np.exp(via_high - log_works), np.exp(via_low - log_works)
            critical = -np.expm1(np.minimum(low - high, 0))
            onward = rate[level.high] + np.where(critical > 0, critical * hazard[level.block], 0)
            rate = np.where(share_high > 0, share_high * onward, 0) + np.where(
                share_low > 0, share_low * rate[level.low], 0
            )
        return -log_works[ROOT], np.where(log_works[ROOT] > -np.inf, rate[ROOT], np.nan)

    def lightest_path(self, weights: Sequence[float]) -> float:
        """The least, over path sets, of the sum of the blocks' weights."""
        return self._best_path(weights, np.add)

    def lifetime(self, lives: Sequence[float]) -> float:
        """When the system fails, if its blocks fail at these times."""
        return -self._best_path([-life for life in lives], np.maximum, -np.inf)

    def _best_path(
        self, weights: Sequence[float], extend: Callable[..., Array], empty: float = 0.0
    ) -> float:
        best = np.array([np.inf, empty])
        for level in reversed(self.levels):
            best = np.minimum(best[level.low], extend(best[level.high], weights[level.block]))
        return float(best[ROOT])


def sections_in_series(diagram: DecisionDiagram) -> list[Sequence[Level]]:
    """Runs of levels that must each work. A structure that is no series is one run."""
    starts = []
    for j, level in enumerate(diagram.levels):
        if len(level.low) == ROOT + 1:
            starts.append(j)
        if WORKS in level.high[ROOT:]:
            break
    return [diagram.levels[a:b] for a, b in pairwise([*starts, len(diagram.levels)])]
