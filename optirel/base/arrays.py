"""The array type, and the arithmetic settings that numerical code runs under."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from numpy.random import Generator as Generator
else:
    Generator = Any  # so that only a study that simulates waits for numpy.random

Array: TypeAlias = NDArray[Any]

TINY = 1e-300  # stands for 0 where that would be divided by, or have its logarithm taken

# Infinite hazards, and probabilities that underflow, are ordinary here.
quietly = np.errstate(all="ignore")

# Whatever the caller has set, our entry points run as numpy does out of the box.
with_usual_errors = np.errstate(divide="warn", over="warn", invalid="warn", under="ignore")


def sorted_set(values: ArrayLike) -> Array:
    """As `np.unique`, which would first import all of numpy.ma."""
    ordered = np.sort(values, axis=None)
    is_new = np.ones(len(ordered), bool)
    is_new[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_new]
