import numpy as np
import pytest

from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete.menu_problem import Layout
from optirel.optimize.discrete.menu_search import less_score
from optirel.optimize.discrete.solvers import ExactSolver
from tests.support import problem_of


def two_blocks(budget):
    problem = problem_of(
        parts={"a": {"reliability": 0.9, "cost": 1}, "b": {"reliability": 0.5, "cost": 1}},
        blocks={name: {"part": name, "units": {"max": 5}} for name in "ab"},
        system="series(a, b)",
        budget={"cost": budget},
    )
    menu_problem = ExactSolver(problem).menu_problem(
        Layout((problem.measure("reliability"),), (budget,)), Deadline()
    )
    counts = [menu.counts[:, 0].tolist() for menu in menu_problem.menus]

    def improved(start, floor=-1.0):
        picks = tuple(each.index(n) for each, n in zip(counts, start))
        found = menu_problem.search.improved(
            picks, np.array([budget]), np.array([floor]), less_score, Deadline()
        )
        return tuple(each[pick] for each, pick in zip(counts, found))

    return improved


@pytest.mark.parametrize("start", [(1, 1), (5, 1), (4, 2), (1, 5), (2, 4)])
def test_local_improvement_trades_units_between_blocks_within_the_budget(start):
    designs = [(a, b) for a in range(1, 6) for b in range(1, 6) if a + b <= 6]
    assert two_blocks(6)(start) == max(designs, key=lambda n: (1 - 0.1 ** n[0]) * (1 - 0.5 ** n[1]))


def test_it_takes_no_step_that_breaks_a_requirement():
    assert two_blocks(6)((5, 1), floor=-0.01) == (5, 1)
