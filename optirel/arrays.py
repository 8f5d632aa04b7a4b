"""The array type, and the arithmetic settings that numerical code runs under."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# Infinite hazards, and probabilities that underflow, are ordinary here.
quietly = np.errstate(all="ignore")
