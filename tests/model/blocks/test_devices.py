"""Safety devices: their rates, imperfect tests, spurious trips, and the words for them."""

import math
import random

import numpy as np
import pytest
from pytest import approx

import optirel
from tests.support import ROOT, life, one_block, written

DEVICE = {"lambda_du": 0.3, "lambda_dd": 0.5, "lambda_s": 0.4, "mttr": 0.02}
IMPERFECT = {"test_interval": 1, "test_coverage": 0.7, "overhaul_interval": 4}
STROKED = IMPERFECT | {"partial_test": {"interval": 0.25, "coverage": 0.4}}


@pytest.mark.parametrize("seed", range(4))
def test_with_full_coverage_lambda_du_is_an_exponential_life(seed):
    rng = random.Random(seed)
    rate, units = rng.uniform(0.1, 1), rng.randint(1, 3)
    block = {"units": units, "required": rng.randint(1, units), "common_cause": 0.1}
    block |= {"test_interval": 0.5, "redundancy": rng.choice(["hot", "cold"])}
    old = optirel.evaluate(one_block(life("exponential", rate=rate), **block))
    new = optirel.evaluate(one_block({"lambda_du": rate}, test_coverage=1, **block))
    for key in ("unavailability", "failure_frequency", "mttf"):
        assert new.to_dict()[key] == approx(old.to_dict()[key], rel=1e-12)


def test_the_simplified_formula_of_the_standard_is_a_little_higher():
    """IEC 61508-6, B.3.2.2, for 1oo2 with perfect tests."""
    du, dd, mttr, beta, beta_d, year = 2e-6, 3e-6, 8, 0.1, 0.05, 8760
    channel, group = ((du * (year / n + mttr) + dd * mttr) / (du + dd) for n in (2, 3))
    own = (1 - beta_d) * dd + (1 - beta) * du
    simplified = 2 * own**2 * channel * group + beta_d * dd * mttr + beta * du * (year / 2 + mttr)
    part = {"lambda_du": du, "lambda_dd": dd, "mttr": mttr}
    keys = {"common_cause": beta, "common_cause_detected": beta_d, "test_interval": year}
    assert 1 < simplified / optirel.evaluate(one_block(part, units=2, **keys)).unavailability < 1.03


def channels(**keys):
    parts = {"a": DEVICE, "b": DEVICE | {"lambda_du": 0.1}, "chain": {"system": "series(a, b)"}}
    parts["worn"] = life("weibull", scale=4, shape=2.5)
    return optirel.Study(parts=parts, blocks={"voters": STROKED | keys}, system="voters")


@pytest.mark.parametrize(
    "keys",
    [
        {"part": "a", "units": 3, "required": 2, "common_cause": 0.2, "common_cause_detected": 0.5},
        {"part": {"a": 2, "b": 2}, "required": 3, "common_cause": 0.3},
        {"part": "chain", "units": 3, "required": 2, "common_cause": 0.1},
        {"part": {"worn": 1, "a": 1}},
    ],
)
def test_simulation_agrees_with_the_pfd_and_the_trips_under_partial_coverage(keys):
    result = optirel.evaluate(channels(**keys), simulate=60_000, seed=2)
    # The trip rate is of the first order in λ · mttr.
    for key, order in (
        ("unavailability", 0),
        ("failure_frequency", 0),
        ("spurious_trip_rate", 0.04),
    ):
        low, high = result.simulation[key]["interval"]
        assert result.to_dict()[key] == approx((low + high) / 2, abs=high - low + order * high)
        assert high - low < 0.4 * high


def test_devices_in_a_tested_assembly_are_tested_as_their_block_is():
    result = optirel.evaluate(channels(part="chain", units=2))
    t = (np.arange(40_000) + 0.5) / 10_000
    hazard = 0.4 * (0.4 * (t % 0.25) + 0.3 * (t % 1) + 0.3 * t)
    assert result.unavailability == approx(np.mean((1 - np.exp(-hazard) / 1.01**2) ** 2))
    assert result.spurious_trip_rate == approx(4 * 0.4)


def test_a_device_with_no_hidden_failures_needs_no_test():
    result = optirel.evaluate(one_block(DEVICE | {"lambda_du": 0}, units=2))
    assert result.unavailability == approx((0.01 / 1.01) ** 2) and not result.warnings


def test_two_of_three_wins_only_where_trips_have_a_price():
    study = optirel.load(ROOT / "tests/pfd-targets.yaml").to_dict()
    result = optirel.sweep(optirel.Study(**study))
    assert {point["design"]["blocks"]["sensors"]["required"] for point in result.points} == {2}
    assert "(2oo3, tested" in result.recommendation and "low-demand" in result.recommendation
    point = result.points[0]
    years = 1 / point["spurious_trip_rate"] / 8760
    assert f"a mean of {years:.3g} years between spurious trips" in result.recommendation
    assert f"risk reduction factor of {1 / point['unavailability']:.3g}" in result.recommendation
    del study["economics"]["spurious_trip_cost"]
    free = optirel.sweep(optirel.Study(**study))
    assert {point["design"]["blocks"]["sensors"]["required"] for point in free.points} == {1}


def test_a_pfd_below_the_lowest_band_is_in_none():
    summary = optirel.evaluate(one_block({"lambda_du": 1e-5}, test_interval=1)).summary
    assert "below the lowest band" in summary and "in the SIL 4 band" not in summary
    summary = optirel.evaluate(one_block({"lambda_du": 1e-4}, test_interval=1)).summary
    assert "in the SIL 4 band" in summary


def test_the_sawtooth_rises_until_the_overhaul():
    result = optirel.evaluate(one_block({"lambda_du": 0.01}, **IMPERFECT))
    t, failed = optirel.plots.sawtooth(result).lines[0].get_data()
    after_a_test = [failed[np.searchsorted(t, test)] for test in range(5)]
    assert after_a_test == approx([-math.expm1(-0.003 * (n % 4)) for n in range(5)], abs=1e-8)


def test_a_trip_limit_holds_with_a_continuous_variable():
    part = {"lambda_du": "0.01/grade", "lambda_s": "0.1*grade", "mttr": 0.1}
    study = one_block(part, test_interval=1).model_copy(
        update={"variables": {"grade": {"min": 1, "max": 9}}, "maximize": "availability"}
    )
    study = optirel.Study(**study.to_dict(), require={"spurious_trip_rate": 0.4})
    (point,) = optirel.sweep(study).points
    assert point["design"]["variables"]["grade"] == approx(4) and point["status"] == "local"


@pytest.mark.parametrize(
    ("part", "block", "said"),
    [
        ({"lambda_du": 1, "lambda_s": 1}, {"test_interval": 1}, "Add `mttr`"),
        ({"lambda_du": 1, "mttr": 1}, {}, "only a proof test finds"),
        (DEVICE | life("exponential", mean=1), {}, "Give exactly one"),
        (DEVICE, {"test_interval": 1, "test_coverage": 0.9}, "Add `overhaul_interval`"),
        (DEVICE, IMPERFECT | {"test_interval": [1, 3]}, "3 does not divide 4"),
        (DEVICE, STROKED | {"test_coverage": 0.3}, "finds only what a proof test does"),
        ({"reliability": 0.9}, IMPERFECT | {"units": 2, "redundancy": "cold"}, "a `life`"),
    ],
)
def test_a_mistake_names_its_remedy(part, block, said):
    with pytest.raises(optirel.InputError, match=said):
        optirel.evaluate(
            optirel.Study(**one_block(part, **block).to_dict(), maximize="availability")
        )


@pytest.mark.parametrize("system", ["k_of_n(2, a, b, c)", {"paths": ["ab", "ac", "bc"]}])
def test_trips_are_refused_for_a_vote_among_blocks(system):
    system = {"paths": [*map(list, system["paths"])]} if isinstance(system, dict) else system
    blocks = {name: {"part": "p", "test_interval": 1} for name in "abc"}
    study = {"parts": {"p": DEVICE}, "blocks": blocks, "system": system}
    (warning,) = [w for w in optirel.evaluate(optirel.Study(**study)).warnings if "trip" in w]
    assert "a vote of two or more among blocks" in warning
    with pytest.raises(optirel.InputError, match="a vote of two or more among blocks"):
        optirel.sweep(optirel.Study(**study, require={"spurious_trip_rate": 1}))


@pytest.mark.parametrize(
    "table",
    [
        "part,lambda_du,lambda_dd,lambda_s,mttr\nT,3e-7,9e-7,4e-6,24",
        "Device;λSD (FIT);λSU (FIT);λDD (FIT);λDU (FIT);SFF;MTTR (h)\nT;1000;3000;900;300;94%;24",
        "Model,Safe [FIT],Dangerous detected [FIT],Dangerous undetected [FIT],Repair time,MTBF\n"
        "T,4000,900,300,1 day,5000",
    ],
)
def test_a_catalogue_gives_the_rates_as_a_certificate_does(table, tmp_path):
    written(tmp_path, table, "devices.csv")
    block = "{part: T, units: 2, common_cause: 0.02, test_interval: 1 year}"
    text = f"time_unit: h\ncatalogue: devices.csv\nblocks: {{b: {block}}}\nsystem: b"
    result = optirel.evaluate(written(tmp_path, text))
    rates = {"lambda_du": 3e-7, "lambda_dd": 9e-7, "lambda_s": 4e-6, "mttr": 24}
    assert result.study["parts"]["T"] == approx(rates)
    assert result.spurious_trip_rate == approx(1.98 * 4e-6)
    assert len(result.warnings) == ("MTBF" in table)
