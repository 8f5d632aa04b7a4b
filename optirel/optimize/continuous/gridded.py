"""Discrete searches with the variables held on a grid, or at one point: starts for a climb."""

import itertools
from functools import cached_property

import numpy as np

from optirel.base.arrays import Array
from optirel.model.lives.template import Values
from optirel.optimize.continuous.polish import Coordinates
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete.exact import ExactSearch
from optirel.optimize.discrete.menu_problem import Layout, MenuProblem
from optirel.optimize.discrete.solvers import ExactSolver
from optirel.optimize.menus.fillings import Fillings
from optirel.space.blocks import Block
from optirel.space.problem import Problem


class Gridded(ExactSolver):
    """The exact search with a grid of each block's own variables in its menu."""

    @cached_property
    def variants(self) -> list[list[Fillings]]:
        return [
            [self.fillings(block, values) for values in self._grid(block)]
            for block in self.problem.blocks
        ]

    def _grid(self, block: Block) -> list[dict[str, float]]:
        """Even steps, over the part of each range that the largest budget could pay for."""
        own = Coordinates([v for v in self.problem.variables if v.name in block.variables])
        if not own.names:
            return [{}]
        steps = np.linspace(0, 1, {1: 129, 2: 17, 3: 9}[len(own.names)])
        fractions = np.array(list(itertools.product(steps, repeat=len(own.names))))
        values = dict(zip(own.names, own.point(own.at(fractions))[0].T))
        known = {**values, "n": float(block.counts.sizes[0])}
        affordable = np.zeros(len(fractions), bool)
        for part in block.parts:
            fits = np.ones(len(fractions), bool)
            for resource, cap in zip(self.ledger.columns, self._largest):
                if resource < len(part.prices.formulas):
                    fits &= part.prices.formulas[resource](known) <= cap
            affordable |= fits
        fractions = fractions[affordable] if affordable.any() else fractions
        count = {1: 24, 2: 8, 3: 5}[len(own.names)]
        axes = [np.linspace(column.min(), column.max(), count) for column in fractions.T]
        return [own.values(own.at(np.array(point))) for point in itertools.product(*axes)]

    def menu_problem(self, layout: Layout, deadline: Deadline) -> MenuProblem:
        return _unproving(super().menu_problem(layout, deadline))


class Pinned(ExactSolver):
    """The exact search with every variable held at one value."""

    def __init__(self, problem: Problem, values: Values) -> None:
        super().__init__(problem)
        self.values = values

    @cached_property
    def variants(self) -> list[list[Fillings]]:
        return [[self.fillings(block, self.values)] for block in self.problem.blocks]

    def menu_problem(self, layout: Layout, deadline: Deadline) -> MenuProblem:
        return _unproving(super().menu_problem(layout, deadline))


def _unproving(menu_problem: MenuProblem) -> MenuProblem:
    """With labels the search is brief, and tells designs apart by their fillings alone."""
    search = menu_problem.search if all(map(len, menu_problem.menus)) else None
    if isinstance(search, ExactSearch) and search.labels is None:
        labels = search.labels = list[Array]()
        for menu in menu_problem.menus:
            seen: dict[object, int] = {}
            keys = zip(map(tuple, menu.counts.tolist()), menu.modes, menu.listed)
            labels.append(np.array([seen.setdefault(key, len(seen)) for key in keys]))
    return menu_problem
