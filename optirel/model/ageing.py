"""The shape of a hazard, and the bounds that follow when it only rises."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from optirel import limits
from optirel.base.arrays import Array, quietly, sorted_set
from optirel.model.lives.life import Life
from optirel.model.structure.decision_diagram import DecisionDiagram
from optirel.model.survival import Survival

_CLASSES = {"": "constant", "+": "IFR", "-": "DFR", "-+": "bathtub"}


@lru_cache(maxsize=limits.BLOCKS)
@quietly
def ageing_class(life: Life) -> str | None:
    """IFR, DFR, constant, bathtub or neither; None if time plays no part.

    The hazard is followed from Q = 1e-30 to R = 1e-60, and then to its limit.
    """
    if life.timeless:
        return None
    if life.constant_rate:
        return "constant"
    if (outline := life.outline).periods:
        return "neither"
    at_start = life.cumulative(np.zeros(1))
    # A table's derivative is noise where Q hardly moves, as on top of a dead-at-start share.
    least = max(1e-30, 1e-3 * at_start[0] if outline.tabulated else 0)
    marks = life.time_at(at_start + np.array([least, 1e-6 + least, 0.01, 1, 10, 138]))
    ages = np.clip(marks - outline.start, max(1e-7 * outline.start, 1e-250), 1e250)
    ages = np.concatenate([np.geomspace(a, b, 150) for a, b in pairwise(ages)])
    around = np.outer([*outline.kinks, *life.cliffs], [0.999, 1.001]).ravel() - outline.start
    t = outline.start + sorted_set([*ages, *around[(around > ages[0]) & (around < ages[-1])]])
    hazard = life.hazard(t[t < outline.end * (1 - 1e-6)])
    path = ([0.0] if outline.start > 0 else []) + [*hazard[~np.isnan(hazard)], outline.final_hazard]
    return _CLASSES.get(_trends(path, 1e-4 if outline.tabulated else 1e-8), "neither")


def _trends(values: Sequence[float], tolerance: float) -> str:
    """The rises (+) and falls (-) that exceed a relative tolerance, in order."""
    trends, low, high = "", values[0], values[0]
    for value in values:
        if value > low * (1 + tolerance) and not trends.endswith("+"):
            trends, high = trends + "+", value
        elif value * (1 + tolerance) < high and not trends.endswith("-"):
            trends, low = trends + "-", value
        low, high = min(low, value), max(high, value)
    return trends


def reliability_bound(diagram: DecisionDiagram, means: Array, t: Array) -> Array:
    """R(t) ≥ h(exp(-t/μ₁), ...) for IFR blocks (Barlow and Proschan), below the least mean."""
    exponent = -t / means[:, None]
    bound = diagram.survival(Survival(np.exp(exponent), -np.expm1(exponent))).works
    return np.where(t < means.min(), bound, math.nan)


def mttf_bound(diagram: DecisionDiagram, means: Array) -> float:
    """MTTF ≥ the best, over path sets, of 1/Σ(1/μ), for IFR blocks."""
    rate = diagram.lightest_path((1 / means).tolist())
    return 1 / rate if rate else math.inf
