"""Rules for a mean over standard normal scores, each about twice as long as the one before.

A fixed rule proves nothing: the mean of a redundant design lies in the tail, and a steep life
falls between two nodes. So a mean is taken by finer and finer rules, until two agree.
"""

import itertools
import math
from functools import lru_cache

import numpy as np

from optirel.base import special
from optirel.base.arrays import Array
from optirel.base.sobol import sobol_points

MOST_ON_A_GRID = 2  # unknowns. A mean over more is sampled
COARSEST, FINEST = -1, 4
_STEPS = {1: 0.4, 2: 0.9}  # in the score, at a fineness of 0
# They reach further up, where several units failing together weighs most.
_ENDS = {1: (-5.6, 7.2), 2: (-4.8, 6.0)}
_WIDENING = 0.8  # at each end for each fineness, so that a tail that was cut off shows too
_MOST_WIDENINGS = 3
_SAMPLES = 256  # at a fineness of 0
_TAIL_SHIFT, _TAIL_SPREAD = 2.5, 1.5  # of the score of the one unknown that is drawn from its tail
_PLAIN_SHARE = 0.5  # of the samples. It bounds every weight by 2


def sobol(size: int, count: int, seed: int = 0) -> Array:
    """Scrambled Sobol scores, as [scenario, unknown]."""
    return special.ndtri(sobol_points(size, count, seed))


def chances_of(scores: Array) -> Array:
    """The weights of even steps in a standard normal score: the trapezoidal rule."""
    density = np.exp(-(scores**2) / 2)
    return density / density.sum()


def nodes(size: int, fineness: int = 0) -> Array:
    """Along each axis of a grid of so many unknowns."""
    widening = _WIDENING * min(fineness, _MOST_WIDENINGS)
    low, high = _ENDS[size][0] - widening, _ENDS[size][1] + widening
    step = _STEPS[size] / 2 ** (fineness / size)
    return np.linspace(low, high, round((high - low) / step) + 1)


@lru_cache(maxsize=64)
def rule(size: int, fineness: int = 0) -> tuple[Array, Array]:
    """For a mean over so many unknowns: the scores, as [node, unknown], and their weights."""
    if size > MOST_ON_A_GRID:
        return _towards_the_tails(size, fineness)
    axis = nodes(size, fineness)
    weights = map(math.prod, itertools.product(chances_of(axis), repeat=size))
    return np.array([*itertools.product(axis, repeat=size)]), np.array([*weights])


def least_sampling_error(fineness: int) -> float:
    """Relative. Samples that agree more closely than this owe it to luck.

    On sums of cut sets with up to nine unknowns, twice the larger of this and the difference
    between three samples held the true error 999 times in 1,000.
    """
    return 0.5 / math.sqrt(_SAMPLES * 2.0**fineness)


def _towards_the_tails(size: int, fineness: int) -> tuple[Array, Array]:
    """Importance sampling from a defensive mixture (Hesterberg, 1995).

    A cut set fails mostly where one unknown is high. So each unknown in turn is drawn from its
    upper tail, with the others as they are. Each fineness has its own scrambling, so that two
    rules do not agree by sharing an error.
    """
    count = int(_SAMPLES * 2.0**fineness)
    scores = sobol(size, count, seed=fineness - COARSEST)
    plain = int(_PLAIN_SHARE * count)
    blocks = np.array_split(np.arange(plain, count), size)  # each a run, which Sobol spreads evenly
    for unknown, rows in enumerate(blocks):
        scores[rows, unknown] = _TAIL_SHIFT + _TAIL_SPREAD * scores[rows, unknown]
    standardised = (scores - _TAIL_SHIFT) / _TAIL_SPREAD
    likelier = np.exp((scores**2 - standardised**2) / 2) / _TAIL_SPREAD
    weights = 1 / (plain + likelier @ [len(rows) for rows in blocks])
    return scores, weights / weights.sum()
