"""Bounds from one weighted sum of the budgets: a surrogate constraint (Glover, 1965).

Whatever keeps every budget keeps their sum, so its tables are upper bounds too. With one axis they
are far smaller than a grid over all the budgets, and lose less to rounding.
"""

from collections.abc import Sequence

import numpy as np

from optirel.base.arrays import Array
from optirel.optimize.discrete.bound_tables import BoundTables, Grid
from optirel.optimize.discrete.menu_search import MenuSearch

_CELLS = 500
_EMPHASIS = 3  # a budget that is half as tight as another gets an eighth of its weight


class _Summed(Grid):
    """It is asked about each remaining budget, and has cells for their weighted sum."""

    def __init__(self, spare: Array, weights: Array, cells: float) -> None:
        super().__init__(spare @ weights, [None], cells, cells)
        self._weights = weights

    def cell(self, left: Array) -> Array:
        return super().cell(left @ self._weights)


def _weights(extras: Sequence[Array], spare: Array) -> Array:
    """As [resource, 1]. Any that are not negative give a bound; these favour the tight budgets."""
    per_budget = np.divide(1.0, spare, out=np.zeros(len(spare)), where=spare > 0)
    tightness = per_budget * sum(extra.mean(axis=0) for extra in extras)
    shares = (tightness / (tightness.max() or 1.0)) ** _EMPHASIS
    return (shares * per_budget)[:, None]


def surrogate_tables(search: MenuSearch, spare: Array, most_cells: float) -> BoundTables:
    """For these budgets, less the least that the blocks use."""
    weights = _weights(search.extras, spare)
    grid = _Summed(spare, weights, min(_CELLS, most_cells))
    extras = [extra @ weights for extra in search.extras]
    return BoundTables(search.diagram, search.menus, extras, search.time_weights, grid, (), None)
