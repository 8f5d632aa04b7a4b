"""A series of sections, each with its designs listed whole, less those that another beats."""

import math
from collections.abc import Sequence

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.base.immutable import immutable
from optirel.model.structure.decision_diagram import ROOT, Level
from optirel.optimize.menus.menu import Menu, undominated

_CHUNK = 500_000  # numbers


@immutable
class SectionList:
    blocks: list[int]
    picks: Array  # [design, block]
    extras: Array  # [design, resource]
    hazards: Array  # [design, time], in single precision

    def take(self, rows: Array) -> "SectionList":
        return SectionList(self.blocks, self.picks[rows], self.extras[rows], self.hazards[rows])

    def joined(self, other: "SectionList") -> "SectionList":
        """The two sections in series as one, with every pair of their designs."""
        a, b = np.divmod(np.arange(len(self.picks) * len(other.picks)), len(other.picks))
        return SectionList(
            self.blocks + other.blocks,
            np.hstack([self.picks[a], other.picks[b]]),
            self.extras[a] + other.extras[b],
            self.hazards[a] + other.hazards[b],
        )


@quietly
def listed(
    levels: Sequence[Level],
    menus: Sequence[Menu],
    extras: Sequence[Array],
    probes: Sequence[int],
    allowance: Array,
) -> SectionList:
    """A design goes if a champion uses no more, and has an H within `allowance` at every time.

    The champions are the best for their uses at one of the times `probes`.
    """
    blocks, times = [level.block for level in levels], len(allowance)
    failed = np.zeros((1, 1, times))  # Q from each live node on, as [node, design, time]
    uses = np.zeros((1, extras[0].shape[1]))
    for level in reversed(levels):
        ends = np.broadcast_to(np.array([1.0, 0.0])[:, None, None], (2, *failed.shape[1:]))
        following = np.concatenate([ends, failed])
        high, low = following[level.high[ROOT:]], following[level.low[ROOT:]]
        gap, own = low - high, menus[level.block].failed
        uses = (extras[level.block][:, None] + uses).reshape(-1, uses.shape[1])
        if level is not levels[0]:
            failed = np.concatenate([high + gap * chance for chance in own], axis=1)

    def chances(rows: Array) -> Array:
        first, rest = np.divmod(rows, high.shape[1])
        return np.minimum(high[0, rest] + gap[0, rest] * own[first], 1 - 1e-15)

    rows = np.arange(len(uses))
    for probe in probes:
        there = (high[0, :, probe] + gap[0, :, probe] * own[:, probe, None]).ravel()
        champions = rows[undominated(np.column_stack([uses[rows], there[rows]]))]
        champions = champions[np.argsort(there[champions])]
        to_reach = -np.expm1(np.log1p(-chances(champions)) + allowance)
        kept = [champions]
        for some in np.array_split(rows, 1 + len(rows) * max(times, len(champions)) // _CHUNK):
            rival = (uses[champions] <= uses[some, None]).all(axis=2).argmax(axis=1)
            kept.append(some[(chances(some) < to_reach[rival]).any(axis=1)])
        rows = np.unique(np.concatenate(kept))
    pieces = np.array_split(rows, 1 + len(rows) * times // _CHUNK)
    hazards = np.vstack([-np.log1p(-chances(some)).astype(np.float32) for some in pieces])
    picks = np.column_stack(np.unravel_index(rows, [len(menus[block]) for block in blocks]))
    return SectionList(blocks, picks, uses[rows], hazards)


def designs_in(levels: Sequence[Level], menus: Sequence[Menu]) -> int:
    return math.prod(len(menus[level.block]) for level in levels)
