"""Part output, against an enumeration of every unit's state."""

import itertools
import math
import random
from collections import defaultdict

import pytest
from pytest import approx

import optirel
from tests.support import BRIDGE, CONFIGS, life

LOAD = [{"level": 1, "time": 2}, {"level": 0.6, "time": 5}, {"level": 0.25, "time": 3}]


def repaired(mean, mttr, **keys):
    return life("exponential", mean=mean) | {"mttr": mttr, **keys}


def random_bridge(seed):
    rng, parts, blocks = random.Random(seed), {}, {}
    for i in range(5):
        mix = {f"p{i}{j}": rng.choice([1, 2]) if i < 2 else 1 for j in range(1 + (i < 3))}
        for name in mix:
            parts[name] = repaired(rng.uniform(2, 9), 1, capacity=rng.choice([50, 60, 85]))
        blocks[f"b{i}"] = {"part": mix} | ({"demand": 100} if i < 3 else {})
    return {"parts": parts, "blocks": blocks, "system": BRIDGE, "load": LOAD}


def outputs(study):
    """The chance of each share of full output."""
    blocks, parts, found = study["blocks"], study["parts"], defaultdict(float)
    units = [(b, p) for b, one in blocks.items() for p, n in one["part"].items() for _ in range(n)]
    ups = [parts[p]["life"]["mean"] / (parts[p]["life"]["mean"] + 1) for _, p in units]
    for states in itertools.product([True, False], repeat=len(units)):
        shares = dict.fromkeys(blocks, 0)
        for block, part in itertools.compress(units, states):
            shares[block] += parts[part]["capacity"] if "demand" in blocks[block] else 100
        output = max(min(100, *(shares[b] for b in path)) for path in study["system"]["paths"])
        found[output / 100] += math.prod(p if up else 1 - p for p, up in zip(ups, states))
    return found


@pytest.mark.parametrize("seed", range(5))
def test_throughput_equals_an_enumeration_of_unit_states(seed):
    study = random_bridge(seed)
    chances, result = outputs(study), optirel.evaluate(optirel.Study(**study))
    cases = [(x, s["level"], p * s["time"] / 10) for x, p in chances.items() for s in LOAD]
    mean_load = sum(level * p for _, level, p in cases)
    assert result.throughput == approx(sum(min(x, y) * p for x, y, p in cases) / mean_load)
    assert result.availability == approx(sum(p for x, level, p in cases if x >= level))
    assert {one["level"]: one["chance"] for one in result.output_levels} == approx(chances)
    assert sum(block["lost_output_share"] for block in result.blocks.values()) == approx(1)


def test_the_block_that_loses_the_output_is_not_the_one_that_is_down_most():
    parts = {"half": repaired(999, 1, capacity=50), "whole": repaired(666, 1)}
    blocks = {"trains": {"part": "half", "demand": 100}}
    result = optirel.evaluate(
        optirel.Study(parts=parts, blocks=blocks, system="series(trains, whole)")
    )
    trains = result.blocks["trains"]
    assert trains["downtime_share"] == approx(2 / 3.5, rel=2e-3)
    assert trains["lost_output_share"] == approx(1 / 2.5, rel=2e-3)
    assert "loses most through whole" in result.summary


@pytest.mark.parametrize(
    "keys",
    [
        {"crews": 1, "common_cause": 0.1},
        {"redundancy": "cold", "switch": {"success": 0.8, "time": 0.2}, "ride_through": 0},
        {"redundancy": "cold", "start_success": 0.8, "test_interval": 2},
    ],
)
def test_simulation_agrees_with_the_throughput(keys):
    parts = {"large": repaired(5, 1, capacity=70), "small": repaired(4, 1, capacity=30)}
    block = {"part": {"large": 1, "small": 3}, "demand": 100, **keys}
    study = optirel.Study(parts=parts, blocks={"b": block}, system="b", load=LOAD)
    result = optirel.evaluate(study, simulate=6000, seed=1)
    for key in ("lost_output", "unavailability", "failure_frequency"):
        low, high = result.simulation[key]["interval"]
        assert abs(result.to_dict()[key] - (low + high) / 2) < high - low < 0.4 * high


def trains(**keys):
    study = {
        "parts": {"half": repaired(100, 1, capacity=50, cost=1)},
        "blocks": {"a": {"part": "half", "demand": 100, "units": [2, 3]}},
        "system": "a",
        "maximize": "throughput",
    }
    return optirel.Study(**study | keys)


TWINS = {name: {"part": "half", "demand": 100, "units": [2, 3]} for name in "ab"}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"economics": {"horizon": 9, "downtime_cost": 1}}, "part output counts as none"),
        ({"blocks": TWINS, "system": "parallel(a, b)"}, "their capacities do not add"),
        ({"load": LOAD, "maximize": "mttf"}, "neither is asked for"),
    ],
)
def test_what_does_not_count_is_said(keys, said):
    assert not optirel.sweep(trains()).warnings
    (warning,) = optirel.sweep(trains(**keys)).warnings
    assert said in warning


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"load": [{"level": 80, "time": 1}]}, "a level is a share"),
        ({"load": [{"level": 0, "time": 1}]}, "no output is ever asked for"),
        ({"load": [{"level": 1, "time": "30%"}, {"level": 0.5, "time": 7}]}, "Use one kind"),
        (
            {
                "parts": {"half": life("weibull", scale=9, shape=2) | {"capacity": 50}},
                "blocks": {"a": TWINS["a"] | {"redundancy": "cold", "test_interval": 1}},
            },
            "part output of waiting spares",
        ),
    ],
)
def test_what_cannot_be_had_is_refused(keys, said):
    with pytest.raises(optirel.InputError, match=said):
        optirel.sweep(trains(**keys))


def test_half_size_trains_win_only_if_part_output_counts():
    study = optirel.load(CONFIGS / "pump-trains.yaml").to_dict()
    (point,) = optirel.sweep(optirel.Study(**study)).points
    assert point["status"] == "optimal"
    assert point["design"]["blocks"]["half trains"]["units"] == {"half train": 3}
    study["economics"]["downtime_cost"] = study["economics"].pop("lost_output_cost")
    (point,) = optirel.sweep(optirel.Study(**study)).points
    assert point["design"]["blocks"]["full trains"]["units"] == {"full train": 2}
