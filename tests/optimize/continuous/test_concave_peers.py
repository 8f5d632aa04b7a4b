"""The proofs from concavity, beside cvxpy's geometric programs and a multistart search."""

import random
from math import gamma

import cvxpy as cp
import numpy as np
import pytest
from scipy import optimize

import optirel

RANGE = {"min": 0.05, "max": 10}


def priced(rng, lives, powers=(0.5, 1, 2)):
    """Parts whose rates are variables, each at the price 1/5 + a/rate^p."""
    prices = [(round(rng.uniform(0.5, 3), 2), rng.choice(powers)) for _ in lives]
    parts = {
        f"p{i}": {"life": life | {"rate": f"x{i}"}, "cost": f"1/5 + {a}/x{i}^{p}"}
        for i, (life, (a, p)) in enumerate(zip(lives, prices))
    }
    return prices, {"parts": parts, "variables": {f"x{i}": RANGE for i in range(len(lives))}}


@pytest.mark.parametrize("seed", range(5))
def test_a_series_of_weibulls_has_the_optimum_of_its_geometric_program(seed):
    """With one shape k, the MTTF is Γ(1 + 1/k) over the k-norm of the rates."""
    rng = random.Random(seed)
    count, shape = rng.randint(3, 12), rng.choice([0.5, 1, 2.5])
    prices, keys = priced(rng, [{"dist": "weibull", "shape": shape}] * count)
    budget = count * rng.uniform(1, 5)
    study = optirel.Study(
        **keys, system=f"series({', '.join(keys['parts'])})", budget={"cost": budget}
    )
    rates = [cp.Variable(pos=True) for _ in prices]
    cost = sum((a * x**-p for x, (a, p) in zip(rates, prices)), start=cp.Constant(count / 5))
    hazard = sum((x**shape for x in rates[1:]), start=rates[0] ** shape)
    least = cp.Problem(cp.Minimize(hazard), [cost <= budget]).solve(gp=True, solver="CLARABEL")
    (point,) = optirel.sweep(study).points
    assert (point["status"], point["proved_by"]) == ("optimal", "log-concave")
    assert point["value"] == pytest.approx(gamma(1 + 1 / shape) / least ** (1 / shape), rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_no_start_beats_a_proof_by_planes_and_boxes(seed):
    """One part has a bought backup, so the mean life is not concave in that part's rate."""
    rng = random.Random(seed)
    count, backup = rng.randint(5, 6), rng.uniform(0.5, 3)
    prices, keys = priced(rng, [{"dist": "exponential"}] * count, powers=[1])
    budget, names = count * rng.uniform(2, 4), list(keys["parts"])
    keys["parts"]["backup"] = {"life": {"dist": "exponential", "rate": backup}, "cost": 0}
    system = f"series({', '.join(names[1:])}, parallel(p0, backup))"
    (point,) = optirel.sweep(optirel.Study(**keys, system=system, budget={"cost": budget})).points
    factors, powers = np.array(prices).T

    def mean_life(logs):
        first, *others = np.exp(logs)
        rest = sum(others)
        return 1 / (rest + first) + 1 / (rest + backup) - 1 / (rest + first + backup)

    def left(logs):
        return budget - count / 5 - factors @ np.exp(-powers * logs)

    climbs = [
        optimize.minimize(
            lambda logs: -np.log(mean_life(logs)),
            [rng.uniform(-1, 2.2) for _ in names],
            method="SLSQP",
            bounds=[np.log([*RANGE.values()])] * count,
            constraints={"type": "ineq", "fun": left},
            options={"ftol": 1e-12, "maxiter": 300},
        )
        for _ in range(20)
    ]
    best = max(mean_life(one.x) for one in climbs if left(one.x) > -1e-8)
    assert (point["status"], point["proved_by"]) == ("optimal", "planes and boxes")
    assert point["value"] == pytest.approx(best, rel=1e-5)
    assert point["bound"] >= best * (1 - 1e-8)
