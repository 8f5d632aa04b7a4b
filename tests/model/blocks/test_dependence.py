"""Common cause, switches and warm k-of-n, against closed forms and the simulator."""

import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

import optirel
from optirel.model.blocks.ageing_switch import behind_switch
from optirel.model.blocks.few_spares import FewSpares
from optirel.model.lives.fixed import Fixed
from optirel.model.lives.weibull import Weibull
from tests.support import arranged, life, one_block, random_life, within_interval

TIMES = np.array([1e-5, 0.01, 0.5, 2, 12])


def random_block(rng):
    required = rng.choice([1, 1, 2, 3])
    running = required + rng.choice([0, 0, 1])
    block = {
        "required": required,
        "units": running + rng.choice([1, 1, 2]),
        "active": running,
        "redundancy": rng.choice(["warm", "cold", "cold"]),
        "dormancy": 0.3,
        "common_cause": rng.choice([0, 0.2]),
    }
    ageing = rng.choice(
        [{}, {"reliability": 0.7}, life("weibull", scale=2, shape=rng.choice([1, 2]))]
    )
    return block | {"switch": {"success": rng.choice([1, 0.8]), **ageing}}


def agrees_with_simulation(study, seed):
    result = optirel.evaluate(study, at=1.0, simulate=60_000, seed=seed)
    assert within_interval(result.simulation["mttf"], result.mttf)
    assert within_interval(result.simulation["reliability"][0], result.at[0]["reliability"])


@pytest.mark.parametrize("seed", range(16))
def test_the_simulator_draws_the_same_shocks_and_switch_lives(seed):
    rng = random.Random(seed)
    agrees_with_simulation(one_block(random_life(rng), **random_block(rng)), seed)


@pytest.mark.parametrize("seed", range(6))
def test_the_simulator_agrees_on_mixed_parts_and_assemblies(seed):
    rng = random.Random(seed)
    parts = {
        name: life("exponential", mean=rng.uniform(1, 4)) | {"capacity": rng.randint(2, 3)}
        for name in "pq"
    }
    parts |= {"r": random_life(rng), "t": {"system": "series(r, parallel(p, q))"}}
    blocks = {
        "mixed": random_block(rng)
        | {"part": {"p": 3, "q": 3}, "units": 6, "switch": life("exponential", mean=4)},
        "sized": {"part": {"p": 2, "q": 2}, "demand": 5, "common_cause": 0.2},
        "trains": {
            "part": "t",
            "units": 2,
            "redundancy": rng.choice(["hot", "cold"]),
            "common_cause": 0.1 * (seed % 2),
        },
    }
    agrees_with_simulation(
        optirel.Study(parts=parts, blocks=blocks, system="k_of_n(2, mixed, sized, trains)"), seed
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_beta_of_zero_changes_nothing_and_a_lone_unit_keeps_its_life(seed):
    part = random_life(random.Random(seed))
    for units, beta in ((3, 0), (1, 0.3)):
        block = {"units": units, "redundancy": ["hot", "cold"][seed % 2]}
        plain, shocked = (
            optirel.evaluate(one_block(part, **block, common_cause=b)) for b in (None, beta)
        )
        assert shocked.mttf == plain.mttf


def test_common_cause_is_a_cause_of_its_own():
    result = optirel.evaluate(one_block(life("exponential", rate=1), units=2, common_cause=0.1))
    # The shock comes at a constant rate for as long as the block lives.
    assert result.mttf == approx(2 - 1 / 1.9)
    assert result.blocks["b"]["common_cause"] == approx(0.1 * result.mttf)


@pytest.mark.parametrize("spares", [1, 2])
@pytest.mark.parametrize(
    ("dormancy", "success", "switch"), [(0.3, 1, None), (0, 0.9, Weibull(3.0))]
)
def test_the_integrals_for_any_life_match_the_chain(spares, dormancy, success, switch):
    unit = Weibull(2.0)
    chain = arranged(((unit, 4 + spares),), 3, dormancy, success, 4, switch)
    running = chain.without_spares.life
    found = FewSpares(unit, running, 3, spares, dormancy, success, switch or Fixed(1.0))
    assert np.array(found.survival(TIMES)) == approx(
        np.array(chain.life.survival(TIMES)), rel=1e-7, abs=0
    )


@pytest.mark.parametrize("dormancy", [0, 0.4])
def test_a_switch_that_ages_matches_the_chain(dormancy):
    units, switch = (Weibull(2.0), Weibull(1.0), Weibull(3.0), Weibull(1.5)), Weibull(4.0)
    chain = arranged(tuple((unit, 1) for unit in units), 1, dormancy, 0.9, 0, switch).life
    found = behind_switch(units, dormancy, 0.9, switch)
    assert np.array(found.survival(TIMES)) == approx(
        np.array(chain.survival(TIMES)), rel=1e-7, abs=0
    )


def test_a_weibull_pair_behind_a_weibull_switch():
    def served(s):
        return 0.5 * s**-0.5 * math.exp(-(s**0.5) - (s / 2) ** 3 - (1.5 - s) ** 0.5)

    expected = math.exp(-(1.5**0.5)) + integrate.quad(served, 0, 1.5, epsabs=1e-12)[0]
    found = arranged(((Weibull(1.0, 0.5), 2),), 1, 0.0, 1.0, 0, Weibull(2.0, 3.0)).life
    assert found.survival_at(1.5).works[0] == approx(expected, rel=1e-7)


@pytest.mark.parametrize("measure", ["availability", "mttf"])
@pytest.mark.parametrize("keys", [{"redundancy": "cold"}, {"common_cause": 0.1}])
def test_copies_that_lack_a_block_which_they_need_never_work(measure, keys):
    parts = {"p": life("exponential", mean=2) | {"mttr": 0.1, "cost": 1}}
    parts["side"] = {"system": "series(x, y)"}
    blocks = {"x": "p", "y": {"part": "p", "units": [0, 1]}}
    blocks["b"] = {"part": "side", "units": 2, **keys}
    study = optirel.Study(
        parts=parts, blocks=blocks, system="b", maximize=measure, budget={"cost": [2, 4]}
    )
    without, whole = (point["value"] for point in optirel.sweep(study).points)
    assert not without and whole > 0.9
