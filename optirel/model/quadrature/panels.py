"""Adaptive Gauss-Legendre quadrature on many panels, and many integrals, at once."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from optirel.base.arrays import Array, quietly, sorted_set
from optirel.errors import CannotCompute
from optirel.model.survival import LOG_RANGE

_ORDER = 20
_x, _w = legendre.leggauss(_ORDER)
NODES, WEIGHTS = (_x + 1) / 2, _w / 2
# Values at the nodes, times this, give the interpolant's last two Legendre coefficients.
_LAST_TERMS = legendre.legvander(_x, _ORDER - 1)[:, -2:] * _w[:, None] * (_ORDER - 1)
# Two more points, just inside a panel's ends, and what the interpolant gives there.
_ENDS = np.array([1e-9, 1 - 1e-9])
_PROBES = np.append(NODES, _ENDS)
_AT_ENDS = np.linalg.solve(
    legendre.legvander(_x, _ORDER - 1).T, legendre.legvander(2 * _ENDS - 1, _ORDER - 1).T
)
_BOTH = np.ones(2)  # a product with this is far quicker than a sum over a short axis


def nodes(low: Array, high: Array) -> Array:
    return low[:, None] + (high - low)[:, None] * NODES


@quietly
def estimate(values: Array, width: Array, at_ends: Array | None = None) -> tuple[Array, Array]:
    """Each panel's integral and its error, from values at its nodes (the last axis).

    Gauss's rule is exact to twice the interpolant's degree, so its relative error is near
    the square of the last coefficients. The power 1.5 leaves a margin, as QUADPACK's does.
    Given the values `at_ends`, the error also counts a fall beyond the outermost nodes.
    """
    area = values @ WEIGHTS * width
    last = np.abs(values @ _LAST_TERMS) @ _BOTH * width
    error = last * np.sqrt(np.fmin(last / np.abs(area), 1))
    if at_ends is not None:
        missed = np.abs(values @ _AT_ENDS - at_ends) @ _BOTH * width
        error += np.fmax(missed - 10 * last, 0) * NODES[0]
    return area, error


class Integrals(NamedTuple):
    totals: Array  # [integrand, owner]
    low: Array  # the panels that were accepted
    high: Array


def integrate(
    integrands: Callable[[Array, Array], Array],
    owner: Array,
    low: Array,
    high: Array,
    known: Array,
    rtol: Array | float,
    hasty: bool = False,
) -> Integrals:
    """Halve panels until each one's error is within `rtol` of its integral's total.

    Panel i belongs to integral `owner[i]`. `integrands(owner, x)` returns values as
    [integrand, panel, node], and `known[integrand, owner]` is added to the totals.
    If `hasty`, the last few panels are cut in four, which saves rounds but leaves more panels.
    """
    totals, kept = known.copy(), []
    most = 200_000 + 20 * len(owner)

    def by_owner(areas: Array, owners: Array) -> Array:
        return np.array([np.bincount(owners, row, totals.shape[1]) for row in areas])

    for _ in range(60):
        width = high - low
        values = integrands(owner, low[:, None] + width[:, None] * _PROBES)
        area, error = estimate(values[..., :_ORDER], width, values[..., _ORDER:])
        allowed = rtol * np.abs(totals + by_owner(area, owner)) + 1e-300
        done = (error <= allowed[:, owner]).all(axis=0)
        totals += by_owner(area[:, done], owner[done])
        kept.append((low[done], high[done]))
        if done.all():
            return Integrals(totals, *map(np.concatenate, zip(*kept)))
        low, high, owner = low[~done], high[~done], owner[~done]
        if 2 * len(owner) > most:
            break
        for _ in range(2 if hasty and len(owner) < 40 else 1):
            middle, owner = (low + high) / 2, np.concatenate([owner, owner])
            low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
    raise CannotCompute(
        "an integral does not converge to the accuracy that optirel promises. "
        "Look for a life with extreme parameters, or with an infinite density after time 0."
    )


class Antiderivative:
    """∫f from 0 to t and from t to ∞, each to relative precision, for f ≥ 0.

    Where f is negative or not a number, `below` is nan from there on.
    """

    @quietly
    def __init__(self, function: Callable[[Array], Array], breaks: Sequence[float] = ()) -> None:
        self._function = function
        marks = np.log([point for point in breaks if 0 < point < 1e290])
        far = np.arange(50, LOG_RANGE + 1, 8)
        edges = sorted_set(np.concatenate([-far, np.arange(-50, 50, 0.5), far, marks]))
        for _ in range(30):
            width = np.diff(edges)
            area, error = estimate(self._in_log_time(nodes(edges[:-1], edges[1:])), width)
            # Past a total of 1e6 the only caller with such totals, a hazard, has long killed all.
            matters = np.cumsum(area) - area < 1e6
            rough = (error > 1e-12 * area + 1e-135) & (width > 1e-7) & matters
            if not rough.any() or len(edges) > 20_000:
                break
            edges = np.sort(np.concatenate([edges, (edges[:-1] + width / 2)[rough]]))
        self.edges = edges
        area = self._between(edges[:-1], edges[1:])
        self._below = np.concatenate([[0], np.cumsum(area)])
        self._above = np.concatenate([np.cumsum(area[::-1])[::-1], [0]])

    def _in_log_time(self, x: Array) -> Array:
        t = np.exp(x)
        values = t * self._function(t.ravel()).reshape(t.shape)
        return np.where(values >= 0, values, np.nan)

    def _between(self, low: Array, high: Array) -> Array:
        return self._in_log_time(nodes(low, high)) @ WEIGHTS * (high - low)

    def _locate(self, t: Array) -> tuple[Array, Array]:
        x = np.clip(np.log(t.ravel()), self.edges[0], self.edges[-1])
        return x, np.clip(np.searchsorted(self.edges, x) - 1, 0, len(self.edges) - 2)

    @quietly
    def below(self, t: Array) -> Array:
        x, panel = self._locate(t)
        return (self._below[panel] + self._between(self.edges[panel], x)).reshape(t.shape)

    @quietly
    def above(self, t: Array) -> Array:
        x, panel = self._locate(t)
        return (self._above[panel + 1] + self._between(x, self.edges[panel + 1])).reshape(t.shape)
