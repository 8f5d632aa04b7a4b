"""The bound for long series, and the shortcuts for big menus, against brute force."""

import itertools
import random

import numpy as np
import pytest
from pytest import approx

import optirel
from optirel.model.blocks.coarse import cold_bounds
from optirel.model.lives.gamma import Gamma
from optirel.model.lives.weibull import Weibull
from optirel.optimize.deadline import Deadline
from optirel.optimize.discrete import exact, long_series
from optirel.optimize.discrete.branch_and_bound import Pool
from optirel.optimize.discrete.menu_problem import Layout
from optirel.optimize.discrete.solvers import ExactSolver
from optirel.study.checking import check
from tests.support import arranged, brute_force, life, random_life


def chain(seed):
    rng = random.Random(seed)
    price = rng.choice([lambda: rng.randint(1, 9), lambda: rng.uniform(1, 9)])
    parts = {
        f"p{i}": random_life(rng) | {"cost": price(), "uses": {"mass": rng.randint(1, 4)}}
        for i in range(7)
    }
    return optirel.Study(
        parts=parts,
        blocks={f"b{i}": {"part": f"p{i}", "units": {"max": 3}} for i in range(7)},
        system="series(b0, parallel(b1, b2), b3, k_of_n(2, b4, b5, b6))",
        budget={"cost": rng.uniform(55, 85), **rng.choice([{}, {"mass": 34}])},
    )


@pytest.mark.parametrize("widths", [(1,), long_series._WIDTHS])
@pytest.mark.parametrize("seed", range(10))
def test_the_bound_is_never_below_brute_force(seed, widths, monkeypatch):
    monkeypatch.setattr(long_series, "_WIDTHS", widths)
    solver = ExactSolver(check(chain(seed)).problem)
    search = solver.menu_problem(
        Layout((solver.problem.measure("mttf"),), solver._largest), Deadline()
    ).search
    designs = itertools.product(*(range(len(menu)) for menu in search.menus))
    best = max(search.scores(one)[0] for one in designs if (search.uses(one) <= search.caps).all())
    pool, spare = Pool(4), search._spare(search.caps)
    bound = search._long(Deadline()).run(pool, spare, np.array([-np.inf]), Deadline())
    assert bound >= best * (1 - 1e-10)
    if len(widths) > 1:
        assert pool.best == approx(best, rel=1e-10) and bound <= pool.enough


def test_coarse_bounds_enclose_each_mix():
    lives = [Weibull(2.0, 0.7), Gamma(0.5, 3.0), Weibull(1.0, 4.0)]
    counts = np.array([c for c in itertools.product(range(3), repeat=3) if 0 < sum(c) < 5])
    fullest = arranged([(one, 2) for one in lives], 1, 0.0, 0.9)
    for least, most, mix in zip(
        *cold_bounds(fullest, counts, np.array([1.7]))[..., 0], counts.tolist()
    ):
        groups = tuple((unit, n) for unit, n in zip(lives, mix) if n)
        failed = arranged(groups, 1, 0.0, 0.9).life.survival_at(1.7).failed[0]
        assert least <= failed <= most <= 1.2 * least


@pytest.mark.parametrize("solver", ["exact", "milp"])
def test_mixes_that_are_only_bounded_are_settled_before_they_win(solver):
    parts = {
        f"p{i}": life("gamma", scale=1 + i / 3, shape=3 - i) | {"cost": 3 + i} for i in (0, 1, 2)
    }
    spares = {"redundancy": "cold", "switch": {"success": 0.97}, "mixing": True}
    study = optirel.Study(
        parts=parts,
        blocks={
            "a": {"part": [*parts], "units": {"max": 4}, **spares},
            "b": {"part": "p1", "units": [1, 2]},
        },
        system="series(a, b)",
        mission_time=4,
        maximize="reliability",
        budget={"cost": [12, 17, 22, 40]},
    )
    points = optirel.sweep(study, solver).points
    assert [point["value"] for point in points] == approx(brute_force(study), rel=1e-9)
    assert {point["status"] for point in points} == {"optimal"}


def test_a_series_on_which_the_exact_search_is_slow_goes_to_the_milp(monkeypatch):
    monkeypatch.setattr(exact, "_FIRST_TABLE_WORK", 1.0)
    study = chain(3).model_copy(
        update={
            "system": "series(b0, b1, b2, b3, b4, b5, b6)",
            "maximize": "reliability",
            "mission_time": 1,
        }
    )
    result = optirel.sweep(study)
    assert result.solver["name"] == "milp"
    assert [point["value"] for point in result.points] == approx(brute_force(study), rel=1e-9)
