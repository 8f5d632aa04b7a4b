"""Special functions. `scipy.special` is slow to import, and most studies need none of it.

So the elementary ones are written out here, and any other name is scipy's, fetched on first use.
"""

import math
from typing import Any

import numpy as np

from optirel.base.arrays import quietly

_GAMMA_RANGE = 1e-300, 171.0  # within which Γ is finite


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(name)
    from scipy import special

    globals()[name] = function = getattr(special, name)
    return function


def gamma(x: Any) -> Any:
    """Γ(x)."""
    if isinstance(x, float) and _GAMMA_RANGE[0] < x < _GAMMA_RANGE[1]:
        return np.float64(math.gamma(x))
    from scipy import special

    return special.gamma(x)


@quietly
def expit(x: Any) -> Any:
    """The logistic function, 1 / (1 + exp(-x))."""
    return 1 / (1 + np.exp(np.negative(x)))


@quietly
def logit(p: Any) -> Any:
    """log(p / (1 - p))."""
    return np.log(np.divide(p, np.subtract(1, p)))


@quietly
def exprel(x: Any) -> Any:
    """(exp(x) - 1) / x, with its limits at 0 and at infinity."""
    return np.select([np.equal(x, 0), np.equal(x, np.inf)], [1.0, np.inf], np.expm1(x) / x)[()]
