"""Many integrals over ranges of their own, each resolved at both ends."""

from collections.abc import Callable

import numpy as np

from optirel.base.arrays import Array, quietly
from optirel.model.quadrature import panels

SLIVER = np.exp(-90.0)  # the share of each range that is left out at its start
_EDGES = np.array([-90, -30, -9, -3, 0, 3, 9, 30.0])
_CHUNK = 1500


@quietly
def across(
    integrands: Callable[[Array, Array], Array], widths: Array, marks: Array, known: Array
) -> Array:
    """`known` plus ∫ integrands(i, x) dx from 0 to widths[i], as [integrand, i].

    `marks[i]` are the x at which the integrand has a kink or a steep fall.
    """
    totals = known.copy()
    for start in range(0, len(widths), _CHUNK):
        some = slice(start, start + _CHUNK)
        logits = np.nan_to_num(np.log(marks[some] / (widths[some, None] - marks[some])), nan=30)
        edges = np.hstack([np.tile(_EDGES, (len(logits), 1)), np.clip(logits, -90, 30)])
        edges.sort(axis=1)
        owner, place = np.nonzero((np.diff(edges, axis=1) > 0) & (widths[some] > 0)[:, None])

        def in_logits(owner: Array, z: Array, start: int = start) -> Array:
            rows, odds = start + owner[:, None], np.exp(z)
            x = widths[rows] * odds / (1 + odds)
            return np.nan_to_num(integrands(rows, x) * (x / (1 + odds)), posinf=0)

        if len(owner):
            ends = edges[owner, place], edges[owner, place + 1]
            totals[:, some] = panels.integrate(
                in_logits, owner, *ends, known[:, some], 3e-10
            ).totals
    return totals
