"""A structure as a series of sections, each with a diagram of its own."""

from functools import lru_cache

import numpy as np
from numpy.polynomial import polynomial

from optirel.model.structure.decision_diagram import (
    ROOT,
    WORKS,
    DecisionDiagram,
    Level,
    sections_in_series,
)
from optirel.model.structure.modular import ModularDiagram

_MOST_BLOCKS = 40  # in a section whose polynomial is worked out


@lru_cache(maxsize=256)
def in_series(diagram: DecisionDiagram) -> list[tuple[tuple[int, ...], DecisionDiagram]]:
    """Each section's blocks, and its diagram over their places in that list."""
    if isinstance(diagram, ModularDiagram):
        return [(tuple(range(diagram.count)), diagram)]
    found = []
    for levels in sections_in_series(diagram):
        own = [Level(i, level.low, level.high) for i, level in enumerate(levels)]
        last = own.pop()
        own.append(Level(last.block, np.minimum(last.low, WORKS), np.minimum(last.high, WORKS)))
        found.append((tuple(level.block for level in levels), DecisionDiagram(tuple(own))))
    return found


def keeps_ageing(diagram: DecisionDiagram) -> bool:
    """Whether, with like blocks, the ratio of its hazard to theirs is known never to fall.

    With x = R/Q of a block, and A(x) = Σ x^i · (the states that work with i blocks up), the ratio
    is (1 + x)·x·A'/A - n·x. It falls with x if its derivative's numerator has no term above 0.
    """
    count = diagram.count
    if isinstance(diagram, ModularDiagram):
        return False
    if count == 1 or count > _MOST_BLOCKS:
        return count == 1
    states = np.zeros((2, count + 1), object)  # whole numbers, so that a sign is exact
    states[WORKS, 0] = 1
    for level in reversed(diagram.levels):
        states = states[level.low] + np.roll(states[level.high], 1, axis=1)
    working, up = states[ROOT], np.arange(count + 1).astype(object)
    ratio = np.append(up * working, 0) + np.append(0, (up - count) * working)
    rise = polynomial.polysub(
        np.convolve((np.arange(count + 2) * ratio)[1:], working),
        np.convolve(ratio, (up * working)[1:]),
    )
    return bool(np.all(rise <= 0))
