"""Many integrals over ranges of their own, each resolved at both ends."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.model.quadrature import panels

SLIVER = np.exp(-90.0)  # the share of each range that is left out at its start
_EDGES = np.array([-90, -30, -9, -3, 0, 3, 9, 30.0])
_CHUNK = 1500
_REACH = (-4.0, 3.0)  # of the tanh-sinh rule's own variable, which spans the same logits
_STEPS = (1 / 4, 1 / 8, 1 / 16, 1 / 32)
_AGREEMENT = 1e-7  # between two steps. Each halving about doubles the digits

Integrands: TypeAlias = Callable[[Array, Array], Array]


def _in_logits(integrands: Integrands, widths: Array, rows: Array, z: Array) -> Array:
    odds = np.exp(z)
    x = widths[rows] * odds / (1 + odds)
    values = integrands(rows, x) * (x / (1 + odds))
    values[~np.isfinite(values)] = 0
    return values


@quietly
def across(
    integrands: Integrands,
    widths: Array,
    marks: Array,
    known: Array,
    is_smooth: bool = False,
    negligible: Array | float = 0.0,
) -> Array:
    """`known` plus ∫ integrands(i, x) dx from 0 to widths[i], as [integrand, i].

    `marks[i]` are the x at which the integrand has a kink or a steep fall. If it `is_smooth`, so
    that no rule could step over those, a far shorter rule is tried first. Errors are relative
    to the total plus `negligible`.
    """
    totals, rest = known + negligible, np.flatnonzero(widths > 0)
    if is_smooth:
        pieces = np.array_split(rest, 1 + len(rest) // _CHUNK)
        rest = np.concatenate([_by_tanh_sinh(integrands, widths, one, totals) for one in pieces])

    def of_the_rest(rows: Array, x: Array) -> Array:
        return integrands(rest[rows], x)

    totals[:, rest] = _by_panels(of_the_rest, widths[rest], marks[rest], totals[:, rest])
    return np.maximum(totals - negligible, 0)


def _by_tanh_sinh(integrands: Integrands, widths: Array, rows: Array, totals: Array) -> Array:
    """Takahasi and Mori's rule. It adds to `totals`, and returns the rows that did not converge."""
    area = np.zeros((len(totals), len(rows)))
    for step in _STEPS if len(rows) else ():
        is_first = step == _STEPS[0]
        u = np.arange(_REACH[0], _REACH[1] + step / 2, step)[np.s_[:] if is_first else np.s_[1::2]]
        values = _in_logits(integrands, widths, rows[:, None], np.pi * np.sinh(u))
        area, before = area / 2 + values @ (step * np.pi * np.cosh(u)), area
        close = np.abs(area - before) <= _AGREEMENT * (totals[:, rows] + area) + 1e-300
        done = close.all(axis=0) & (not is_first)
        totals[:, rows[done]] += area[:, done]
        rows, area = rows[~done], area[:, ~done]
        if not len(rows):
            break
    return rows


def _by_panels(integrands: Integrands, widths: Array, marks: Array, known: Array) -> Array:
    totals = known.copy()
    for start in range(0, len(widths), _CHUNK):
        some = slice(start, start + _CHUNK)
        logits = np.nan_to_num(np.log(marks[some] / (widths[some, None] - marks[some])), nan=30)
        edges = np.hstack([np.tile(_EDGES, (len(logits), 1)), np.clip(logits, -90, 30)])
        edges.sort(axis=1)
        owner, place = np.nonzero(np.diff(edges, axis=1) > 0)

        def in_logits(owner: Array, z: Array, start: int = start) -> Array:
            return _in_logits(integrands, widths, start + owner[:, None], z)

        ends = edges[owner, place], edges[owner, place + 1]
        totals[:, some] = panels.integrate(in_logits, owner, *ends, known[:, some], 3e-10).totals
    return totals
