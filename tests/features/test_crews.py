"""Blocks that share crews or a store, against chains that are written out here."""

import itertools
import math

import numpy as np
import pytest
from pytest import approx

import optirel
from tests.features.support import agrees_with_the_second_simulator, exponential, weibull
from tests.features.test_stock import PUMP
from tests.features.test_stock import by_brute_force as one_store

LIVES, REPAIRS, PRICES = (900, 2500), (70, 25), (300, 800)


def plant(units, count, system="series(a, b)", shape=None, **study):
    """Two blocks of hot units, of which one is enough, and their fitters."""
    lives = [weibull(mean, shape) if shape else exponential(mean) for mean in LIVES]
    parts = {
        name: {"life": life, "mttr": mttr, "cost": cost}
        for name, life, mttr, cost in zip("pq", lives, REPAIRS, PRICES)
    }
    blocks = {
        name: {"part": part, "units": own, "crews": "fitters"}
        for name, part, own in zip("ab", parts, units)
    }
    keys = {"parts": parts, "blocks": blocks, "crews": {"fitters": count}, "system": system}
    return optirel.Study(time_unit="h", **keys, **study)


def by_brute_force(units, count, is_down=any, lives=LIVES, repairs=REPAIRS):
    """The unavailability and the crews' utilisation. A state is the queue of failed units."""
    states = [
        queue
        for length in range(sum(units) + 1)
        for queue in itertools.product((0, 1), repeat=length)
        if all(queue.count(block) <= units[block] for block in (0, 1))
    ]
    rates = np.zeros((len(states), len(states)))
    for i, queue in enumerate(states):
        for block in 0, 1:
            if working := units[block] - queue.count(block):
                rates[i, states.index((*queue, block))] += working / lives[block]
        for place, block in enumerate(queue[:count]):
            rates[i, states.index(queue[:place] + queue[place + 1 :])] += 1 / repairs[block]
    rates -= np.diag(rates.sum(axis=1))
    rates[:, 0] = 1
    shares = np.linalg.solve(rates.T, np.eye(len(states))[0])
    down = [is_down(queue.count(block) == units[block] for block in (0, 1)) for queue in states]
    return shares[down].sum(), shares @ [min(len(queue), count) / count for queue in states]


@pytest.mark.parametrize(("units", "count"), [((1, 1), 1), ((3, 2), 1), ((2, 3), 2)])
@pytest.mark.parametrize(("system", "is_down"), [("series(a, b)", any), ("parallel(a, b)", all)])
def test_shared_crews_match_a_queue_that_is_written_out(units, count, system, is_down):
    found = optirel.evaluate(plant(units, {"count": count}, system)).to_dict()
    own = found["unavailability"], found["crews"]["fitters"]["utilisation"]
    assert own == approx(by_brute_force(units, count, is_down), rel=1e-7)


def test_wearing_units_that_share_crews_are_an_estimate():
    found = optirel.evaluate(plant((2, 2), {"count": 1}, shape=1 + 1e-7)).to_dict()
    assert found["method"] == "simulation"
    assert found["unavailability"] == approx(by_brute_force((2, 2), 1)[0], rel=0.05)


@pytest.mark.parametrize("downtime_cost", [0.01, 3, 400])
def test_the_bound_by_the_purchase_never_cuts_off_the_best_design(downtime_cost):
    """Cheap downtime ends the search after a few designs, and dear downtime after none."""
    economics = {"horizon": 1e4, "downtime_cost": downtime_cost}
    crews = {"count": {"max": 2}, "running_cost": 0.02}
    study = plant([{"max": 3}] * 2, crews, economics=economics, minimize="total_cost")
    totals = {
        (units, count): np.dot(units, PRICES)
        + 1e4 * (0.02 * count + downtime_cost * by_brute_force(units, count)[0])
        for units in itertools.product((1, 2, 3), repeat=2)
        for count in (1, 2)
    }
    (point,) = optirel.sweep(study).points
    best = min(totals, key=totals.get)
    assert point["status"] == "optimal" and point["design"]["crews"] == {"fitters": best[1]}
    assert point["total_cost"] == approx(totals[best])


@pytest.mark.parametrize("crews", [None, 1])
def test_one_store_serves_two_blocks_as_it_would_one_block_of_both(crews):
    """Two lone units in series are a block that needs both, and each has a crew either way."""
    blocks = {name: {"part": "p", "crews": crews} for name in "ab"}
    study = optirel.Study(parts={"p": PUMP | {"stock": 1}}, blocks=blocks, system="series(a, b)")
    found = optirel.evaluate(study).to_dict()
    own = found["unavailability"], *found["stores"]["p"].values()
    assert own == approx(one_store(2, 2, 1), rel=1e-9)


def test_crews_that_do_not_exist_are_named_with_the_nearest():
    blocks = {"a": {"part": "p", "crews": "fiters"}}
    keys = {"parts": {"p": PUMP}, "blocks": blocks, "crews": {"fitters": {}}, "system": "a"}
    with pytest.raises(optirel.InputError, match=r"blocks.a.crews: .*`fiters`.*`fitters`"):
        optirel.evaluate(optirel.Study(**keys))


def test_the_second_simulator_agrees_on_a_shared_store_and_crews():
    study = plant((2, 2), {"count": 1}).to_dict()
    study["parts"] = {"p": study["parts"]["p"] | {"lead_time": 300, "stock": 1}}
    study["blocks"]["b"] |= {"part": "p", "redundancy": "cold"}
    result = optirel.evaluate(optirel.Study(**study), simulate=20_000).to_dict()
    assert "method" not in result
    assert agrees_with_the_second_simulator(result, "unavailability", "failure_frequency")


@pytest.mark.slow
def test_many_wearing_units_with_a_crew_each_are_estimated_as_if_independent():
    life, renewal = weibull(1000, 3), {"time": 5}
    part = {"life": life, "mttr": 50, "replacement": renewal}
    blocks = {f"b{i}": {"part": "p", "replace_at": 700} for i in range(13)}
    keys = {"parts": {"p": part}, "system": f"series({', '.join(blocks)})"}
    apart = optirel.evaluate(optirel.Study(**keys, blocks=blocks))
    blocks = {name: block | {"crews": "fitters"} for name, block in blocks.items()}
    shared = optirel.evaluate(
        optirel.Study(**keys, blocks=blocks, crews={"fitters": {"count": 13}})
    )
    assert shared.method == "simulation"
    assert shared.unavailability == approx(apart.unavailability, rel=0.04)
    assert shared.failure_frequency == approx(apart.failure_frequency, rel=0.04)
    assert shared.downtime_by_cause["planned"] == approx(
        apart.downtime_by_cause["planned"], rel=0.2
    )


def test_past_the_limit_of_designs_the_best_is_still_found_but_not_claimed(monkeypatch):
    question = {"economics": {"horizon": 50_000, "downtime_cost": 4}, "minimize": "total_cost"}
    study = plant(({"max": 3}, {"max": 3}), {"count": [1, 2], "running_cost": 0.002}, **question)
    (proved,) = optirel.sweep(study).points
    monkeypatch.setattr(optirel.limits, "COUPLED_DESIGNS", 5)
    (found,) = optirel.sweep(study).points
    assert (proved["status"], found["status"]) == ("optimal", "feasible")
    assert found["design"] == proved["design"]


def test_designs_that_are_mirror_images_share_their_figures_and_stay_apart_as_designs():
    blocks = {name: {"part": "p", "units": {"max": 3}, "crews": "fitters"} for name in "ab"}
    study = optirel.Study(
        parts={"p": {"life": exponential(900), "mttr": 70, "cost": 1}},
        blocks=blocks,
        crews={"fitters": {"count": 1}},
        system="series(a, b)",
        maximize="availability",
        budget={"cost": 3},
    )
    (point,) = optirel.sweep(study).points
    mirror = point["runners_up"][0]
    counts = [
        [one["design"]["blocks"][name]["units"]["p"] for name in "ab"] for one in (point, mirror)
    ]
    expected = by_brute_force((2, 1), 1, lives=(900, 900), repairs=(70, 70))[0]
    assert point["status"] == "optimal" and sorted(counts) == [[1, 2], [2, 1]]
    assert (point["unavailability"], mirror["unavailability"]) == approx((expected, expected))


def test_a_chain_that_just_fits_the_limit_is_not_taken_for_one_that_is_too_large(monkeypatch):
    """With one crew, the queue is any row of up to 2 units of one block and 4 of the other."""
    states = sum(math.comb(a + b, a) for a in range(3) for b in range(5))
    monkeypatch.setattr(optirel.limits, "MARKOV_STATES", states)
    found = optirel.evaluate(plant((2, 4), {"count": 1})).to_dict()
    assert "method" not in found
    assert found["unavailability"] == approx(by_brute_force((2, 4), 1)[0], rel=1e-7)


def test_a_what_if_on_a_price_gets_the_best_design_at_each_price():
    """Each variation meets designs whose figures an earlier one has worked out."""
    prices, crews = [0.01, 3, 400], {"count": {"max": 2}, "running_cost": 0.02}
    economics = {"horizon": 1e4, "downtime_cost": 3}
    study = plant([{"max": 3}] * 2, crews, economics=economics, minimize="total_cost")
    result = optirel.sweep(study, vary={"economics.downtime_cost": prices})
    for price, variation in zip(prices, result.variations):
        least = min(
            np.dot(units, PRICES) + 1e4 * (0.02 * count + price * by_brute_force(units, count)[0])
            for units in itertools.product((1, 2, 3), repeat=2)
            for count in (1, 2)
        )
        assert variation["points"][0]["total_cost"] == approx(least)


def test_the_next_spare_of_blocks_that_share_crews_and_the_switch_at_which_cold_ties():
    study = plant((1, 2), {"count": 1})
    found = optirel.compare(study).blocks["a"]
    warm = by_brute_force((2, 2), 1)[0]
    assert found["warm"]["unavailability"] == approx(warm, rel=1e-7)
    cold = {"blocks.a.units": 2, "blocks.a.redundancy": "cold"}
    cold["blocks.a.switch.success"] = found["break_even_switch"]
    assert optirel.evaluate(study, set=cold).unavailability == approx(warm, rel=1e-6)
