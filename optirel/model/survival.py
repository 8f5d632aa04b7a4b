"""R and Q, carried apart so that each keeps its digits."""

from typing import NamedTuple

import numpy as np

from optirel.base.arrays import Array, quietly

# Times are handled between exp(-LOG_RANGE) and exp(LOG_RANGE).
LOG_RANGE = 690.0


class Survival(NamedTuple):
    """R and Q = 1 - R, each computed without subtraction."""

    works: Array
    failed: Array

    @quietly
    def cumulative(self) -> Array:
        return np.where(self.failed < 0.5, -np.log1p(-self.failed), -np.log(self.works))
