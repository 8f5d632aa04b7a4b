"""What has no exact method is simulated, and says so."""

from pytest import approx

import optirel
from tests.support import life, one_block

# To seven digits it is exponential, but no chain takes it.
NEARLY_CONSTANT = life("weibull", scale=1, shape=1 + 1e-7)
PAIR = {
    "parts": {"p": life("exponential", rate=1) | {"mttr": 0.2}},
    "blocks": {"a": "p", "b": "p"},
    "system": "parallel(a, b)",
}


def test_a_simulated_block_reaches_two_percent_though_it_is_down_one_part_in_a_trillion():
    mttr = 1e-4
    study = one_block(
        NEARLY_CONSTANT | {"mttr": mttr}, units=3, redundancy="warm", dormancy=1e-9, crews=1
    )
    found, exact = optirel.evaluate(study), mttr**3 / sum(mttr**n for n in range(4))
    low, high = found.intervals["unavailability"]
    assert found.method == "simulation" and "estimates" in found.summary
    assert high - low <= 0.04 * found.unavailability
    assert abs(found.unavailability - exact) <= high - low


def test_the_first_failure_of_repaired_blocks_in_parallel():
    found = optirel.evaluate(optirel.Study(**PAIR), simulate=4000).to_dict()
    low, high = found["simulation"]["mttf"]["interval"]
    assert found["mttf"] == approx((3 + 5) / 2) and "method" not in found
    assert abs(found["simulation"]["mttf"]["estimate"] - 4) <= high - low


def test_it_is_simulated_for_wearing_units():
    found = optirel.evaluate(
        optirel.Study(**PAIR | {"parts": {"p": NEARLY_CONSTANT | {"mttr": 0.2}}})
    )
    low, high = found.intervals["mttf"]
    assert low < 4 < high < 1.1 * low and "unavailability" not in found.intervals


def test_a_sweep_over_simulated_blocks_proves_nothing_and_says_what_is_too_close():
    part = NEARLY_CONSTANT | {"mttr": 0.2, "cost": 1}
    block = {"part": "p", "units": {"max": 2}, "redundancy": ["warm", "cold"]}
    block |= {"dormancy": 1e-3, "start_success": 0.99}
    study = {"parts": {"p": part}, "blocks": {"b": block}, "system": "b"}
    (point,) = optirel.sweep(
        optirel.Study(**study, maximize="availability", budget={"cost": 2})
    ).points
    assert (point["status"], point["bound"], point["indistinct"]) == ("feasible", None, [0])
    assert "cannot be told apart" in point["reason"] and "unavailability" in point["intervals"]
    (point,) = optirel.sweep(
        optirel.Study(**study, minimize="cost", require={"availability": 0.999})
    ).points
    assert point["status"] == "unknown"


def test_the_estimate_for_wearing_units_agrees_with_the_quadrature_for_cold_ones():
    unit = life("weibull", scale=1, shape=2.5) | {"mttr": 0.05}
    exact = optirel.evaluate(one_block(unit, units=2, redundancy="cold")).unavailability
    found = optirel.evaluate(one_block(unit, units=2, redundancy="warm", dormancy=1e-9))
    low, high = found.intervals["unavailability"]
    assert abs(found.unavailability - exact) <= high - low <= 0.04 * exact
