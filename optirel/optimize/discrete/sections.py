"""Runs of levels that act as one block, such as a parallel pair or a bridge within a series.

Level by level, the bound tables let a block be cheap whenever its partner is known to work,
which no real design can. That slack compounds from section to section. Listing a section's
real designs together removes it.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.model.structure.decision_diagram import FAILED, ROOT, WORKS, DecisionDiagram, Level
from optirel.optimize.menus.time_weights import TimeWeights

_MOST_NUMBERS = 1.2e7  # held at once


@immutable
class Section:
    """Levels `start` to `stop`. In series it leads on if it works, and otherwise if it fails."""

    start: int
    stop: int
    in_series: bool
    work: float  # array elements that listing its designs takes


def sections_of(diagram: DecisionDiagram, entries: Sequence[int], times: int) -> Iterator[Section]:
    """Those small enough to list, given the length of each block's menu."""
    levels = diagram.levels
    narrow = [j for j, level in enumerate(levels) if len(level.low) == ROOT + 1]
    for start, stop in pairwise([*narrow, len(levels)]):
        within = levels[start:stop]
        exits = {int(node) for v in within for node in (*v.low[ROOT:], *v.high[ROOT:])}
        if not 1 < len(within) <= 40 or (stop < len(levels) and {FAILED, WORKS} <= exits):
            continue
        sizes = [entries[level.block] for level in within]
        held = times * max(len(v.low) * math.prod(sizes[i:]) for i, v in enumerate(within) if i)
        if held <= _MOST_NUMBERS:
            yield Section(start, stop, WORKS not in exits, float(times * math.prod(sizes)))


def envelope(
    levels: Sequence[Level],
    in_series: bool,
    factors: Sequence[Array],
    extras: Sequence[Array],
    time_weights: TimeWeights,
    steps: Array,
) -> tuple[Array, Array]:
    """The section as a menu: each use on the grid, with the most that it buys at each time.

    `factors` are each block's `time_weights.worth`, as [entry, time]; so is the result.
    """
    ends = time_weights.ends[:, None]
    value, uses = ends[[int(in_series)]], np.zeros((1, len(steps)))  # [node, design, time]

    def branches(level: Level) -> tuple[Array, Array]:
        following = np.concatenate([np.broadcast_to(ends, (2, *value.shape[1:])), value])
        high, low = following[level.high[ROOT:]], following[level.low[ROOT:]]
        return np.where(time_weights.by_loss, high, low), high - low

    for level in levels[:0:-1]:
        base, gap = branches(level)
        value = np.concatenate([base + gap * factor for factor in factors[level.block]], axis=1)
        uses = np.concatenate([uses + extra for extra in extras[level.block]])
    (base,), (gap,) = branches(levels[0])
    each = [
        best_by_cell(shifts_of(uses + extra, steps), base + gap * factor)
        for factor, extra in zip(factors[levels[0].block], extras[levels[0].block])
    ]
    return best_by_cell(*map(np.concatenate, zip(*each)))


def shifts_of(uses: Array, steps: Array) -> Array:
    """Uses in cells of the grid, rounded down so that a bound stays a bound."""
    return np.minimum(uses / steps + 1e-10, 1e15).astype(np.int64)


def best_by_cell(shifts: Array, values: Array) -> tuple[Array, Array]:
    """Each distinct row of `shifts`, with the most of its values."""
    order = np.lexsort([np.zeros(len(shifts)), *shifts.T])
    shifts = shifts[order]
    firsts = np.flatnonzero(np.r_[True, (shifts[1:] != shifts[:-1]).any(axis=1)])
    return shifts[firsts], np.maximum.reduceat(values[order], firsts)
