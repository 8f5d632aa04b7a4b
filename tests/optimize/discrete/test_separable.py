"""The least total cost of a series, against every design worked out from closed forms."""

import random

import numpy as np
import pytest
from pytest import approx

import optirel
from optirel.optimize.discrete import total_cost
from optirel.optimize.discrete.outlasting import least_steps, non_dominated

BLOCKS, COUNTS = 10, np.arange(1, 4)


@pytest.mark.parametrize("seed", range(12))
def test_ten_repaired_blocks_are_proved_by_their_separable_part(seed, monkeypatch):
    monkeypatch.setattr(total_cost, "descend", None)  # so the frontier is never gone down
    rng = random.Random(seed)
    figures = [(rng.uniform(3, 200), rng.randint(5, 60)) for _ in range(BLOCKS)]
    cost, up, price = np.zeros(1), np.ones(1), rng.choice([300, 3000, 30000])
    for mean, each in figures:
        cost = (cost[:, None] + each * COUNTS).ravel()
        up = (up[:, None] * (1 - (1 + mean) ** -COUNTS.astype(float))).ravel()
    totals = cost + price * (1 - up)
    budget, target = cost[totals.argmin()] * 0.85 + 0.15 * cost.min(), up[totals.argmin()] ** 0.6
    limit, fits = [
        ({}, cost > 0),
        ({"budget": {"cost": budget}}, cost <= budget),
        ({"require": {"availability": target}}, up >= target),
    ][seed % 3]
    parts = {
        f"p{i}": {"life": {"dist": "exponential", "mean": mean}, "mttr": 1, "cost": each}
        for i, (mean, each) in enumerate(figures)
    }
    study = optirel.Study(
        parts=parts,
        blocks={f"b{name}": {"part": name, "units": {"max": 3}} for name in parts},
        system=f"series({', '.join(f'b{name}' for name in parts)})",
        economics={"horizon": 1, "downtime_cost": price},
        minimize="total_cost",
        **limit,
    )
    (point,) = optirel.sweep(study).points
    assert point["status"] == "optimal" and point["value"] == approx(totals[fits].min(), rel=1e-10)


def test_a_design_that_is_called_beaten_is_best_beside_no_rest_of_the_series():
    rng, t = np.random.default_rng(0), np.linspace(0.01, 4, 120)

    def hazards(count):
        return ((t / rng.uniform(1, 2, (count, 1))) ** rng.uniform(1, 4, (count, 1))).astype("f")

    own, rest = hazards(400), hazards(60)
    discounted = np.exp(-np.cumsum(least_steps(rest)))
    kept = non_dominated(own, np.zeros((400, 1)), np.zeros(400, int), discounted, 1.0)
    means = np.exp(-own.astype(float)) @ np.exp(-rest.astype(float)).T
    assert len(kept) < 40 and set(means.argmax(axis=0)) <= set(kept)
