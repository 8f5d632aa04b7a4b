"""Measures as weighted sums of R over one array of times."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property, lru_cache, partial
from itertools import pairwise

import numpy as np

from optirel.base.arrays import Array
from optirel.base.forking import side_by_side
from optirel.base.immutable import immutable
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.method import Curve
from optirel.model.blocks.simulated import is_yet_to_be_simulated
from optirel.model.measures.measure import Columns, Measure
from optirel.model.survival import Survival

_MOST_REMEMBERED = 1_000  # columns


@immutable
class TimeWeights:
    """Score m is Σ weights[m] · R(times), less 1 at times marked `by_loss`.

    Counting -Q in place of R keeps the digits of a chance that is close to 1.
    """

    times: Array
    weights: Array
    by_loss: Array
    spans: Mapping[Measure, slice] = field(default_factory=dict)  # the columns of each measure
    levels: Array | None = None  # the share of its demand that a block must deliver, if not all
    scenarios: Array | None = None  # for the unknowns that blocks share, if there are any

    @staticmethod
    def of(
        scores: Sequence[Measure], columns: Mapping[Measure, Columns], by_loss: bool
    ) -> "TimeWeights":
        """`columns` has those of every term of the scores."""
        order = sorted(columns, key=lambda one: (-one.curve.value, not one.is_chance))
        sizes = [len(columns[measure].times) for measure in order]
        spans = {m: slice(end - size, end) for m, size, end in zip(order, sizes, np.cumsum(sizes))}
        weights = np.zeros((len(scores), sum(sizes)))
        for row, score in zip(weights, scores):
            for measure, factor in score.terms:
                row[spans[measure]] = factor * columns[measure].weights
        times = np.concatenate([columns[measure].times for measure in order])
        lost = np.repeat([by_loss and measure.is_chance for measure in order], sizes)
        levels = np.concatenate([columns[measure].levels for measure in order])
        scenarios = np.concatenate([columns[measure].scenarios for measure in order])
        varied = levels if (levels < 1).any() else None, scenarios if scenarios.any() else None
        return TimeWeights(times, weights, lost, spans, *varied)

    @property
    def curves(self) -> set[Curve]:
        return {measure.curve for measure in self.spans}

    def survival(self, block: Arrangement) -> Array:
        """R and Q, as [2, time]. Variations of a study ask again for most of the same ones."""
        if len(self.times) > _MOST_REMEMBERED or block.versions:
            return self._survival(block)
        return _remembered(_Columns(self.key, self), block).copy()

    def simulate_ahead(self, blocks: Iterable[Arrangement]) -> None:
        """Those that need a simulation are shared with another core, for `survival` to find."""
        slow = [one for one in blocks if any(is_yet_to_be_simulated(one, c) for c in self.curves)]
        side_by_side([partial(self.survival, one) for one in slow])

    @cached_property
    def key(self) -> tuple[object, ...]:
        """All that says which curves are read, and when."""
        runs = ((curve, level, span.stop) for curve, level, span in self.runs)
        return self.times.tobytes(), *runs

    def _survival(self, block: Arrangement) -> Array:
        both = np.empty((2, len(self.times)))
        for curve, level, columns in self.runs:
            own = block if self.scenarios is None else block.given(self.scenarios[columns.start])
            both[:, columns] = own.delivering(level).curve(curve).survival(self.times[columns])
        return both

    @cached_property
    def runs(self) -> list[tuple[Curve, float, slice]]:
        """Neighbouring columns that read one curve at one level of output, in one scenario."""
        found = []
        for measure, span in self.spans.items():
            levels = np.ones(span.stop - span.start) if self.levels is None else self.levels[span]
            scenarios = 0 * levels if self.scenarios is None else self.scenarios[span]
            starts = np.flatnonzero(np.diff([levels, scenarios], prepend=-1).any(axis=0))
            edges = pairwise([*(span.start + starts), span.stop])
            found += [(measure.curve, x, slice(*e)) for x, e in zip(levels[starts].tolist(), edges)]
        return found

    @cached_property
    def in_full(self) -> "TimeWeights":
        """As it is asked of an assembly's contents: a copy delivers all or nothing."""
        return replace(self, levels=None)

    @property
    def ends(self) -> Array:
        """What a failed system and a working one count for, as [FAILED or WORKS, time]."""
        return np.where(self.by_loss, [[-1.0], [0.0]], [[0.0], [1.0]])

    def worth(self, survival: Survival) -> Array:
        """What R at each time counts for."""
        return np.where(self.by_loss, -survival.failed, survival.works)


@immutable
class _Columns:
    """Time weights that count as equal if they read the same curves at the same times."""

    key: tuple[object, ...]
    asked: TimeWeights = field(compare=False)


@lru_cache(maxsize=2048)
def _remembered(columns: _Columns, block: Arrangement) -> Array:
    return columns.asked._survival(block)
