"""A decision diagram for large structures: its edges skip levels, and it has modules."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from optirel.base.arrays import Array, quietly
from optirel.base.immutable import immutable_by_identity
from optirel.model.structure.decision_diagram import FAILED, WORKS, DecisionDiagram, Level
from optirel.model.survival import Survival

FIRST_BLOCK = 2  # the node that stands for block 0, after the two terminals
_NUMBERS_AT_ONCE = 2_000_000


class Layer(NamedTuple):
    """Nodes that depend only on earlier ones, and so are worked out together."""

    nodes: slice
    test: Array
    high: Array
    low: Array


class _Inflow(NamedTuple):
    """The edges into one layer, sorted by the node that they enter."""

    targets: Array
    starts: Array
    sources: Array
    factors: Array  # rows of the table of works, failed and gaps


@immutable_by_identity
class Nodes:
    """Node v is `high[v]` if node `test[v]` holds, and otherwise `low[v]`.

    A test is a block, or the root of an independent module. The first nodes are the two terminals
    and the blocks, whose own entries mean nothing.
    """

    test: Array
    high: Array
    low: Array
    edges: tuple[int, ...]  # where each layer starts, and where the last one ends
    root: int

    @cached_property
    def layers(self) -> list[Layer]:
        spans = (slice(a, b) for a, b in pairwise(self.edges))
        return [Layer(own, self.test[own], self.high[own], self.low[own]) for own in spans]

    @property
    def blocks(self) -> slice:
        return slice(FIRST_BLOCK, self.edges[0])

    def table(self, failed: ArrayLike, works: ArrayLike, blocks: Array) -> Array:
        """A row for each node, filled in for the terminals and the blocks."""
        rows = np.empty((len(self.test), *blocks.shape[1:]))
        rows[FAILED], rows[WORKS], rows[self.blocks] = failed, works, blocks
        return rows


@immutable_by_identity
class ModularDiagram(DecisionDiagram):
    """It has the passes of a `DecisionDiagram`, at a cost that goes with its number of nodes.

    The methods that walk level by level get their `levels` from `spell_out`, which may refuse.
    """

    nodes: Nodes
    spell_out: Callable[[], DecisionDiagram]

    def __init__(self, nodes: Nodes, spell_out: Callable[[], DecisionDiagram]) -> None:
        vars(self).update(nodes=nodes, spell_out=spell_out)

    def __repr__(self) -> str:
        return f"<decision diagram of {self.size:,} nodes>"

    @cached_property  # type: ignore[misc]
    def levels(self) -> tuple[Level, ...]:
        return self.spell_out().levels

    @property
    def count(self) -> int:
        return self.nodes.edges[0] - FIRST_BLOCK

    @cached_property
    def size(self) -> int:
        return len(self.nodes.test) - self.nodes.edges[0]

    @cached_property
    def irrelevant(self) -> frozenset[int]:
        nodes = self.nodes
        reached = np.zeros(len(nodes.test), bool)
        reached[nodes.root] = True
        for own, *targets in reversed(nodes.layers):
            for target in targets:
                reached[target[reached[own]]] = True
        return frozenset(np.flatnonzero(~reached[nodes.blocks]).tolist())

    @cached_property
    def is_series(self) -> bool:
        return len(self.vital() | self.irrelevant) == self.count

    @cached_property
    def sections(self) -> list[list[int]]:
        """Each single point of failure, and then all of the rest as one."""
        alone = self.vital() | self.irrelevant
        rest = [block for block in range(self.count) if block not in alone]
        return [[block] for block in sorted(alone)] + ([rest] if rest else [])

    @cached_property
    def _dual(self) -> "ModularDiagram":
        def mirrored(targets: Array) -> Array:
            return np.where(targets < FIRST_BLOCK, 1 - targets, targets)

        nodes = replace(self.nodes, high=mirrored(self.nodes.low), low=mirrored(self.nodes.high))
        return ModularDiagram(nodes, lambda: self.spell_out().dual())

    def dual(self) -> "ModularDiagram":
        return self._dual

    def _values(self, blocks: Survival) -> Array:
        """R and Q of every node, as [node, R or Q, time]."""
        values = self.nodes.table([[0.0], [1.0]], [[1.0], [0.0]], np.stack(blocks, axis=1))
        for own, test, high, low in self.nodes.layers:
            tested = values.take(test, axis=0)
            np.add(
                tested[:, :1] * values.take(high, axis=0),
                tested[:, 1:] * values.take(low, axis=0),
                out=values[own],
            )
        return values

    def _pieces(self, blocks: Survival) -> list[Survival]:
        """The times in runs, so that memory does not grow with their number."""
        run = max(1, _NUMBERS_AT_ONCE // len(self.nodes.test))
        starts = range(0, max(blocks.works.shape[1], 1), run)
        return [Survival(*(side[:, i : i + run] for side in blocks)) for i in starts]

    def survival(self, blocks: Survival) -> Survival:
        each = [np.minimum(self._values(one)[self.nodes.root], 1) for one in self._pieces(blocks)]
        return Survival(*np.hstack(each))

    @cached_property
    def _inflows(self) -> list[_Inflow]:
        nodes, count = self.nodes, len(self.nodes.test)
        inner = np.arange(nodes.edges[0], count)
        targets = np.concatenate([nodes.high[inner], nodes.low[inner], nodes.test[inner]])
        tests = nodes.test[inner]
        factors = np.concatenate([tests, count + tests, 2 * count + inner])
        order = np.argsort(targets, kind="stable")
        targets, sources, factors = targets[order], np.tile(inner, 3)[order], factors[order]
        found = []
        for a, b in pairwise(np.searchsorted(targets, [FIRST_BLOCK, *nodes.edges]).tolist()):
            if b > a:
                starts = np.flatnonzero(np.diff(targets[a:b], prepend=-1))
                found.append(_Inflow(targets[a:b][starts], starts, sources[a:b], factors[a:b]))
        return found[::-1]

    def _slopes(self, works: Array, failed: Array, gaps: Array) -> Array:
        """The root's derivative by each block, given each node's by the node that it tests."""
        factors, slopes = np.concatenate([works, failed, gaps]), np.zeros(works.shape)
        slopes[self.nodes.root] = 1
        for targets, starts, sources, rows in self._inflows:
            carried = slopes.take(sources, axis=0) * factors.take(rows, axis=0)
            slopes[targets] += np.add.reduceat(carried, starts)
        return slopes[self.nodes.blocks]

    def birnbaum(self, blocks: Survival) -> tuple[Survival, Array]:
        systems, slopes = [], []
        for piece in self._pieces(blocks):
            values = self._values(piece)
            high, low = values.take(self.nodes.high, axis=0), values.take(self.nodes.low, axis=0)
            # What the test's holding adds, from whichever of R and Q keeps more digits.
            gaps = np.where(high[:, 0] < 0.5, high[:, 0] - low[:, 0], low[:, 1] - high[:, 1])
            systems.append(np.minimum(values[self.nodes.root], 1))
            slopes.append(self._slopes(values[:, 0], values[:, 1], gaps))
        return Survival(*np.hstack(systems)), np.maximum(np.hstack(slopes), 0)

    def failing_with(self, worst: Survival) -> Callable[[Array], tuple[Array, Array]]:
        """A lower bound on Q for blocks that are no worse than `worst`, and its gradient.

        Every chance of working is held at its worst. What is left is a polynomial in the blocks'
        chances of failing with no negative term, so its logarithm is convex in theirs.
        """
        nodes, works = self.nodes, self._values(worst)[:, 0]

        def bound(blocks_failed: Array) -> tuple[Array, Array]:
            failed = nodes.table(1.0, 0.0, blocks_failed)
            for own, test, high, low in nodes.layers:
                failed[own] = works[test] * failed[high] + failed[test] * failed[low]
            return failed[nodes.root], self._slopes(works, failed, failed[nodes.low])

        return bound

    @quietly
    def in_logs(self, cumulative: Array, hazard: Array) -> tuple[Array, Array]:
        logs, rates = self.nodes.table(-np.inf, 0.0, -cumulative), self.nodes.table(0, 0, hazard)
        for own, test, high, low in self.nodes.layers:
            via_high = logs[high] + logs[test]
            via_low = logs[low] + np.log(-np.expm1(np.minimum(logs[test], 0)))
            logs[own] = np.logaddexp(via_high, via_low)
            share_high, share_low = np.exp(via_high - logs[own]), np.exp(via_low - logs[own])
            critical = -np.expm1(np.minimum(logs[low] - logs[high], 0))
            onward = rates[high] + np.where(critical > 0, critical * rates[test], 0)
            rates[own] = np.where(share_high > 0, share_high * onward, 0)
            rates[own] += np.where(share_low > 0, share_low * rates[low], 0)
        whole = logs[self.nodes.root]
        return -whole, np.where(whole > -np.inf, rates[self.nodes.root], np.nan)

    def _best_path(
        self, weights: Sequence[float], extend: Callable[..., Array], empty: float = 0.0
    ) -> float:
        best = self.nodes.table(np.inf, empty, np.array(weights, float))
        for own, test, high, low in self.nodes.layers:
            best[own] = np.minimum(best[low], extend(best[high], best[test]))
        return float(best[self.nodes.root])
