"""Finding where a formula leaves its allowed range, by interval arithmetic.

Sampling alone would step over a pole such as that of 1/(x - 0.3)². Boxes whose enclosure is
not plainly allowed are halved until a bad point turns up or they are all cleared.
"""

import math
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from optirel.algebra.formula import Formula
from optirel.algebra.interval import Enclosure, Span, enclose
from optirel.base.arrays import Array, quietly

Box: TypeAlias = Mapping[str, tuple[float, float]]

_BOXES = 256


@quietly
def breach(
    formula: Formula, box: Box, allowed: Callable[[Array], Array]
) -> tuple[dict[str, float], float] | None:
    """A point at which the value is not finite or not `allowed`, with that value.

    `allowed` is true on an interval. The name `n` takes whole numbers only.
    """
    names = sorted(formula.names)
    low, high = np.array([box[name] for name in names], float).reshape(-1, 2).T[:, None]
    whole = np.array([name == "n" for name in names], bool)

    def fine(values: Array) -> Array:
        return np.isfinite(values) & allowed(values)

    for step in range(70 * len(names) + 1):
        middle = np.where(low > 0, np.sqrt(low) * np.sqrt(high), (low + high) / 2)
        middle = np.clip(np.where(whole, np.floor(middle), middle), low, high)
        points = np.vstack([low, high, middle])
        values = formula(dict(zip(names, points.T))) + np.zeros(len(points))
        if (bad := ~fine(values)).any():
            return dict(zip(names, points[bad.argmax()].tolist())), float(values[bad.argmax()])
        ends = {name: Enclosure(Span(a, b)) for name, a, b in zip(names, low.T, high.T)}
        span = enclose(formula.tree, ends).value
        least, most = span.low, span.high
        unsettled = np.flatnonzero(~(fine(least) & fine(most)) & np.ones(len(low), bool))
        if not len(unsettled) or step == min(70 * len(names), 280):
            break
        # Too many to follow: keep those nearest to trouble, the smallest and largest values.
        unsettled = unsettled[np.argsort(values[-len(low) :][unsettled])]
        if len(unsettled) > _BOXES:
            unsettled = np.r_[unsettled[: _BOXES // 2], unsettled[-_BOXES // 2 :]]
        low, high, middle, axis = (
            low[unsettled],
            high[unsettled],
            middle[unsettled],
            step % len(names),
        )
        upper_low, lower_high = low.copy(), high.copy()
        lower_high[:, axis] = middle[:, axis]
        upper_low[:, axis] = np.minimum(middle[:, axis] + whole[axis], high[:, axis])
        low, high = np.vstack([low, upper_low]), np.vstack([lower_high, high])
    narrow = (high - low <= 1e-12 * (np.abs(high) + 1e-3)).all(axis=1)
    poles = np.flatnonzero(narrow & (np.isinf(least) | np.isinf(most)))
    return (dict(zip(names, low[poles[0]].tolist())), math.inf) if len(poles) else None
