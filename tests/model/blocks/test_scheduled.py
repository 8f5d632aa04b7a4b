"""Scheduled events in the rules, against closed forms and a simulation of its own."""

import itertools
import math
import os
import random

import numpy as np
import pytest
from pytest import approx
from scipy import integrate

import optirel
from optirel.model.blocks.chains import MarkovChain
from optirel.model.blocks.simulated import Simulated
from optirel.model.measures.availability import availability
from optirel.study.checking import check
from tests.claims.second_opinion import false_claims
from tests.support import life

DEVICE = {"lambda_du": 0.2, "lambda_dd": 0.7, "mttr": 0.1, "cost": 1}
LAYERS = {
    "test_interval": 1,
    "test_coverage": 0.8,
    "overhaul_interval": 2,
    "partial_test": {"interval": 0.5, "coverage": 0.5},
}


def loop(part, block, **question):
    blocks = {"b": {"part": "p", **block}}
    return optirel.Study(parts={"p": part}, blocks=blocks, system="b", **question)


def evaluated(study, **options):
    return optirel.evaluate(study, **options).to_dict()


def played(hidden, dormancy, starts, periods=30_000):
    """The share of the time down, and the repairs, of one `DEVICE` that runs and one that waits.

    Each way to fail has some life left, which is used up at the unit's speed.
    """
    rng = random.Random(1)
    layers = [(0.5, 0.5), (0.3, 1), (0.2, 2)]
    left = [[hidden(rng, share) for share, _ in layers] for _ in range(2)]
    detected, repair = [rng.expovariate(0.7) for _ in range(2)], [0.0, 0.0]
    running, down, repairs = 0, 0.0, 0

    def is_good(unit):
        return min(left[unit]) > 0 and not repair[unit]

    for half in range(1, 4 * periods + 1):
        time = 0.5
        while time > 0:
            speeds = [dormancy if is_good(u) and u != running else 1 for u in range(2)]
            waits = [
                own / speeds[u]
                for u in range(2)
                for own in (*left[u], repair[u] or detected[u])
                if own > 0 and speeds[u]
            ]
            step = min(time, *waits) + 1e-12
            time, down = time - step, down + step * (running is None)
            was_good = [is_good(0), is_good(1)]
            for u in range(2):
                left[u] = [own - step * speeds[u] for own in left[u]]
                if repair[u]:
                    repair[u] = max(repair[u] - step, 0)
                    repairs += not repair[u]
                elif (rest := detected[u] - step * speeds[u]) > 0:
                    detected[u] = rest
                else:
                    detected[u], repair[u] = rng.expovariate(0.7), rng.expovariate(10)
            if running is None or not is_good(running):
                running = next((u for u in range(2) if is_good(u)), None)
                if running is not None and was_good[running] and rng.random() > starts:
                    repair[running], running = rng.expovariate(10), None
        for u in range(2):
            due = [i for i, (_, span) in enumerate(layers) if half * 0.5 % span == 0]
            failed = [i for i, own in enumerate(left[u]) if own <= 0]
            repairs += bool(failed) and failed[-1] in due
            for i in due:
                left[u][i] = hidden(rng, layers[i][0])
        if running is None or half % 2 == 0:
            running = next((u for u in range(2) if is_good(u)), None)
    return down / (2 * periods), repairs / (2 * periods)


def only_block(study):
    problem = check(study).problem
    (block,) = problem.blocks
    return block.arrangement(block.smallest, {})


@pytest.mark.parametrize("seed", range(20))
def test_for_hot_devices_the_rules_give_the_closed_form(seed):
    rng = random.Random(seed)
    scale = rng.choice([1, 1e-4])
    part = DEVICE | {"lambda_du": 0.2 * scale, "lambda_dd": rng.choice([0, 0.7]) * scale}
    part["mttr"] = rng.choice([0.1, 1e-4])
    keys = rng.choice([LAYERS, {"test_interval": 1, "test_coverage": 0.9, "overhaul_interval": 7}])
    keys = keys | {"units": rng.choice([2, 3]), "required": rng.choice([1, 2])}
    keys |= rng.choice([{}, {"common_cause": 0.1}, {"common_cause_detected": 0.3}])
    block, times = only_block(loop(part, keys)), np.array([1e-3, 0.3, 0.77, 1.9, 6.5])
    by_rules = MarkovChain().uptime(block)
    expected = block.uptime.survival(times).failed
    assert by_rules.survival(times).failed == approx(expected, rel=1e-9, abs=0)
    assert by_rules.density(times) == approx(block.uptime.density(times), rel=1e-8, abs=0)


@pytest.mark.parametrize("part", [DEVICE, life("weibull", scale=2, shape=2)])
def test_for_hot_units_the_simulation_gives_the_closed_form(part):
    block = only_block(loop(part, LAYERS | {"units": 2, "common_cause": 0.1}))
    worse, found, better = (Simulated().uptime(block.shifted(shift)) for shift in (-1, 0, 1))
    assert availability(found)[1] == approx(availability(block.uptime)[1], rel=0.04)
    assert availability(better)[1] < availability(found)[1] < availability(worse)[1]
    late = np.array([0.4, 1.9])
    assert found.survival(late).failed == approx(block.uptime.survival(late).failed, rel=0.15)


@pytest.mark.parametrize(("dormancy", "starts"), [(0, 1), (0.4, 0.8)])
@pytest.mark.slow
def test_waiting_devices_agree_with_a_simulation(dormancy, starts):
    keys = LAYERS | {"units": 2, "redundancy": "warm", "dormancy": dormancy}
    study = loop(
        DEVICE | {"repair_cost": 1}, keys | {"start_success": starts}, economics={"horizon": 1}
    )
    down, repairs = played(lambda rng, share: rng.expovariate(0.2 * share), dormancy, starts)
    found = evaluated(study)
    assert "method" not in found and found["unavailability"] == approx(down, rel=0.06)
    assert found["total_cost"] - 2 == approx(repairs, rel=0.02)


def test_wearing_spares_under_imperfect_tests_are_a_labelled_estimate():
    part = life("weibull", scale=1.5, shape=2)
    keys = {"units": 2, "redundancy": "cold", "test_interval": 1}
    perfect = evaluated(loop(part, keys))
    nearly = evaluated(loop(part, keys | {"test_coverage": 0.9999, "overhaul_interval": 2}))
    assert nearly["method"] == "simulation"
    assert nearly["unavailability"] == approx(perfect["unavailability"], rel=0.04)


def test_an_untested_pair_with_detected_failures_alone_is_a_repaired_pair():
    part = {"lambda_du": 0, "lambda_dd": 0.7, "mttr": 0.1}
    found = evaluated(loop(part, {"units": 2, "redundancy": "cold"}), at=[1])
    assert found["unavailability"] == approx(0.07**2 / 2 / (1 + 0.07 + 0.07**2 / 2))
    assert found["mttf"] == approx((2 * 0.7 + 10) / 0.7**2)


def test_the_first_failure_of_a_lone_device_comes_at_its_whole_rate():
    found = evaluated(loop(DEVICE, LAYERS, mission_time=3.3))
    assert (found["reliability"], found["mttf"]) == approx((math.exp(-0.9 * 3.3), 1 / 0.9))


def test_a_pfd_alone_asks_for_no_first_failure():
    found = evaluated(loop(DEVICE, LAYERS))
    assert found["mttf"] is None and "mission_time" in found["life_reason"]


@pytest.mark.parametrize("rate", [0.3, 1e-6])
def test_the_first_failure_of_a_pair_under_imperfect_tests(rate):
    keys = {"units": 2, "test_interval": 1, "test_coverage": 0.8, "overhaul_interval": 2}

    def failed(t):
        """Within one overhaul interval. The test at 1 leaves a fifth of the failures."""
        first, later = -math.expm1(-rate * min(t, 1)), -math.expm1(-rate * max(t - 1, 0))
        stays = -math.expm1(-0.2 * rate * min(t, 1))
        one_left = 2 * stays * (1 - first)
        return first**2 + one_left * later + (1 - first**2 - one_left) * later**2

    mean = integrate.quad(lambda t: 1 - failed(t), 0, 2, points=[1])[0] / failed(2)
    found = evaluated(loop({"lambda_du": rate}, keys, mission_time=1.6))
    assert (found["unreliability"], found["mttf"]) == approx((failed(1.6), mean), rel=1e-8, abs=0)


def side_by_side(part, intervals, **question):
    blocks = {name: {"part": "p", "test_interval": one} for name, one in zip("ab", intervals)}
    return optirel.Study(parts={"p": part}, blocks=blocks, system="parallel(a, b)", **question)


def test_blocks_that_are_tested_together_have_an_exact_first_failure_for_any_life():
    def works(t):
        return 1 - math.expm1(-((t / 2) ** 2)) ** 2

    found = evaluated(side_by_side(life("weibull", scale=2, shape=2), [1, 1]))
    assert found["mttf"] == approx(integrate.quad(works, 0, 1)[0] / (1 - works(1)))
    assert "method" not in found


@pytest.mark.parametrize("shape", [1, 2])
def test_blocks_that_are_tested_apart(shape):
    def failed(t):
        return -math.expm1(-((t / 2) ** shape))

    def works(t):
        """`a` is renewed at 1, and both are at 2."""
        if t <= 1:
            return 1 - failed(t) ** 2
        lost_later = (failed(t) - failed(1)) * failed(t - 1)
        return 1 - failed(1) * (failed(1) + (1 - failed(1)) * failed(t - 1)) - lost_later

    mean = integrate.quad(works, 0, 2, points=[1])[0] / (1 - works(2))
    part = life("weibull", scale=2, shape=2) if shape == 2 else life("exponential", mean=2)
    found = evaluated(side_by_side(part, [1, 2], **({"maximize": "mttf"} if shape == 2 else {})))
    assert found["mttf"] == approx(mean, rel=1e-8 if shape == 1 else 0.04)
    assert ("method" in found) == (shape == 2)


def test_a_sweep_chooses_between_hot_and_cold_devices():
    keys = LAYERS | {"units": {"max": 3}, "redundancy": ["hot", "cold"]}
    keys["switch"] = {"success": 0.99, "cost": 0.5}
    study = loop(DEVICE, keys, maximize="availability", budget={"cost": [2, 2.5, 3, 3.5]})
    points = optirel.sweep(study).points
    modes = [point["design"]["blocks"]["b"]["redundancy"] for point in points]
    assert modes[:3] == ["hot", "cold", "hot"] and {p["status"] for p in points} == {"optimal"}
    for point, mode in zip(points, modes):
        units = point["design"]["blocks"]["b"]["units"]["p"]
        alone = loop(DEVICE, keys | {"units": units, "redundancy": mode})
        assert point["value"] == approx(evaluated(alone)["availability"])


def test_tests_inside_copies_that_wait():
    parts = {"p": life("exponential", mean=2), "side": {"system": "inner"}}
    blocks = {"inner": {"part": "p", "test_interval": 1}}
    blocks["b"] = {"part": "side", "units": 2, "redundancy": "cold"}
    found = evaluated(optirel.Study(parts=parts, blocks=blocks, system="b"))
    down = integrate.quad(lambda t: 1 - math.exp(-t / 2) * (1 + t / 2), 0, 1)[0]
    assert found["unavailability"] == approx(down)


def freely_combined(rng):
    """Two blocks of devices, each with any of the keys, and the ways to fill each."""
    parts, blocks = {}, {}
    for name in "ab":
        part = DEVICE | {"lambda_dd": rng.choice([0, 0.7]), "cost": rng.uniform(1, 2)}
        parts[f"p{name}"] = part | rng.choice([{}, {"repair_cost": 0.3, "lambda_s": 0.2}])
        block = {"part": f"p{name}", "units": [1, 2]}
        block |= rng.choice([LAYERS, {"test_interval": 1}, {"test_interval": 1.5}])
        block |= rng.choice([{}, {"redundancy": "cold"}, {"redundancy": "warm", "dormancy": 0.3}])
        if "redundancy" in block:
            block |= rng.choice([{}, {"start_success": 0.9}, {"switch": {"success": 0.9}}])
        blocks[name] = block | rng.choice([{}, {}, {"common_cause": 0.1}, {"load_sharing": 1}])
    system = rng.choice(["series(a, b)", "parallel(a, b)"])
    measure = rng.choice(["availability", "availability", "reliability", "mttf"])
    question = {"mission_time": 2.7} if measure == "reliability" else {}
    if measure == "availability" and rng.random() < 0.5:
        question["economics"] = {"horizon": 10, "downtime_cost": 5}
    return {"parts": parts, "blocks": blocks, "system": system, "maximize": measure, **question}


@pytest.mark.parametrize("seed", range(int(os.environ.get("STUDIES", 10))))
@pytest.mark.slow
def test_keys_that_combine_freely_get_the_best_design_and_true_claims(seed):
    rng = random.Random(seed)
    study, each = freely_combined(rng), []
    for counts in itertools.product([1, 2], repeat=2):
        blocks = {n: study["blocks"][n] | {"units": units} for n, units in zip("ab", counts)}
        each.append(evaluated(optirel.Study(**study | {"blocks": blocks})))
    costs = sorted(one["used"]["cost"] for one in each)
    result = optirel.sweep(optirel.Study(**study, budget={"cost": costs}))
    for point, most in zip(result.points, costs):
        best = max(one[study["maximize"]] for one in each if one["used"]["cost"] <= most)
        assert point["value"] == approx(best, rel=1e-7)
    if not any("method" in one for one in each):
        assert study["maximize"] == "mttf" or not false_claims(result)  # which takes long
        assert not false_claims(optirel.compare(result.study_at(0)))
