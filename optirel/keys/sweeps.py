"""The values of a sweep."""

import math
from decimal import Decimal

from optirel import limits
from optirel.errors import InputError


def stepped(first: float, last: float, step: float) -> list[float]:
    """With both ends included."""
    if not step > 0:
        raise InputError(f"it is {step:g}, but `step` must be above 0. Correct it.")
    if last < first:
        raise InputError("`to` is below `from`. Swap them.")
    check_count((last - first) / step + 1)
    # In decimal, so that three steps of 0.1 make 0.3.
    inner = range(math.ceil((last - first) / step - 1e-9))
    return [*(float(Decimal(repr(first)) + i * Decimal(repr(step))) for i in inner), last]


def check_count(points: float) -> None:
    if points > limits.SWEEP_POINTS:
        raise InputError(
            f"the sweep has {points:,.6g} points, and the limit is {limits.SWEEP_POINTS:,}. "
            "Take a larger `step`."
        )
