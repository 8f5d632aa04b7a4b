"""Several budgets at once, with prices that fit no grid, against every design of a bridge."""

import itertools
import math
import random

import pytest
from pytest import approx

import optirel
from optirel.optimize.discrete import exact

PATHS = ["ad", "be", "ace", "bcd"]
RESOURCES = ("cost", "weight", "volume")


def bridge(r):
    a, b, c, d, e = r
    joined = (1 - (1 - a) * (1 - b)) * (1 - (1 - d) * (1 - e))
    return c * joined + (1 - c) * (1 - (1 - a * d) * (1 - b * e))


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"_SURROGATE_FIRST": 0, "_AS_TIGHT": math.inf},
        {"_SURROGATE_FIRST": 0, "_SURROGATE_MOST": 0},
    ],
    ids=["at once", "resumed", "left to the grid"],
)
@pytest.mark.parametrize("seed", range(16))
def test_the_best_designs_are_those_of_brute_force(seed, settings, monkeypatch):
    for name, value in settings.items():
        monkeypatch.setattr(exact, name, value)
    tried, build = [], exact.surrogate_tables
    monkeypatch.setattr(exact, "surrogate_tables", lambda *given: tried.append(1) or build(*given))
    rng = random.Random(seed)
    chances = [rng.uniform(0.5, 0.9) for _ in range(5)]
    uses = [{name: rng.uniform(1, 3) for name in RESOURCES} for _ in range(5)]
    # The first is tight, the second may be slack, and the third may leave no room at all.
    room = rng.uniform(1.5, 2.5), rng.uniform(1.5, 6), 1 if seed == 1 else rng.uniform(1.5, 3)
    budget = {n: x * sum(one[n] for one in uses) for n, x in zip(RESOURCES, room)}

    (point,) = optirel.sweep(
        optirel.Study(
            parts={
                f"part {name}": {"reliability": chance, "uses": own}
                for name, chance, own in zip("abcde", chances, uses)
            },
            blocks={name: {"part": f"part {name}", "units": {"max": 5}} for name in "abcde"},
            system={"paths": [[*path] for path in PATHS]},
            budget=budget,
        )
    ).points

    values = [
        bridge([1 - (1 - chance) ** n for chance, n in zip(chances, counts)])
        for counts in itertools.product(range(1, 6), repeat=5)
        if all(
            sum(n * one[name] for n, one in zip(counts, uses)) <= most * (1 + 1e-13)
            for name, most in budget.items()
        )
    ]
    assert point["status"] == "optimal"
    found = [one["value"] for one in (point, *point["runners_up"])]
    assert found == approx(sorted(values, reverse=True)[:4], rel=1e-12)
    assert tried or seed == 1
