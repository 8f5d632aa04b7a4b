"""The array type, and the arithmetic settings that numerical code runs under."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

TINY = 1e-300  # stands for 0 where that would be divided by, or have its logarithm taken

# Infinite hazards, and probabilities that underflow, are ordinary here.
quietly = np.errstate(all="ignore")

# Whatever the caller has set, our entry points run as numpy does out of the box.
with_usual_errors = np.errstate(divide="warn", over="warn", invalid="warn", under="ignore")
