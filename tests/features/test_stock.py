import itertools

import numpy as np
import pytest
from pytest import approx

import optirel
from tests.features.support import (
    agrees_with_the_second_simulator,
    evaluated,
    exponential,
    one_block,
    weibull,
)

PUMP = {"life": exponential(3000), "mttr": 50, "lead_time": 900}


def by_brute_force(units, required, stock, crews=None, is_cold=False):
    """The unavailability, fill rate and mean wait, by a chain of (on order, being fitted)."""
    pairs = itertools.product(range(stock + units + 1), range(units + 1))
    states = [(o, f) for o, f in pairs if max(o - stock, 0) + f <= units]
    good = np.array([units - max(o - stock, 0) - f for o, f in states])
    failing = (np.minimum(good, required) if is_cold else good) / 3000
    rates = np.zeros((len(states), len(states)))
    for i, (o, f) in enumerate(states):
        moves = {(o + 1, f + (o < stock)): failing[i], (o - 1, f + (o > stock)): o / 900}
        for state, rate in (moves | {(o, f - 1): min(f, crews or f) / 50}).items():
            if rate:
                rates[i, states.index(state)] = rate
    rates -= np.diag(rates.sum(axis=1))
    rates[:, 0] = 1
    shares, orders = np.linalg.solve(rates.T, np.eye(len(states))[0]), np.array(states)[:, 0]
    failures = shares @ failing
    served, waiting = (shares * failing)[orders < stock].sum(), np.maximum(orders - stock, 0)
    return shares[good < required].sum(), served / failures, shares @ waiting / failures


@pytest.mark.parametrize(
    ("units", "required", "stock", "crews", "mode"),
    [(1, 1, 0, None, "hot"), (1, 1, 2, None, "hot"), (4, 2, 1, 1, "hot"), (3, 2, 2, 2, "cold")],
)
def test_a_store_matches_a_chain_that_is_written_out(units, required, stock, crews, mode):
    keys = {"units": units, "required": required, "crews": crews, "redundancy": mode}
    found = evaluated(PUMP | {"stock": stock}, keys)
    own = found["unavailability"], *found["stores"]["p"].values()
    assert own == approx(by_brute_force(units, required, stock, crews, mode == "cold"), rel=1e-9)


def test_with_no_stock_the_lead_time_adds_to_the_repair_of_any_life():
    found = evaluated(PUMP | {"life": {"dist": "gamma", "mean": 3000, "shape": 4}})
    assert found["unavailability"] == approx(950 / 3950, rel=1e-9)
    assert found["downtime_by_cause"]["waiting_for_a_spare"] == approx(900 / 950)


def test_a_simulated_store_has_the_figures_of_the_chain():
    found = evaluated(
        PUMP | {"life": weibull(3000, 1 + 1e-7), "stock": 1}, {"units": 3, "required": 2}
    )
    own = found["unavailability"], *found["stores"]["p"].values()
    assert found["method"] == "simulation" and own == approx(by_brute_force(3, 2, 1), rel=0.05)


@pytest.mark.slow
def test_mixed_parts_with_a_store_each_match_the_second_simulator():
    parts = {"p": PUMP | {"stock": 1}, "q": PUMP | {"life": exponential(1000), "stock": 2}}
    keys = {"part": {"p": 2, "q": 1}, "required": 2, "crews": 1, "common_cause": 0.1}
    study = optirel.Study(parts=parts, blocks={"b": keys}, system="b")
    found = optirel.evaluate(study, simulate=30_000).to_dict()
    assert found["design"]["stock"] == {"p": 1, "q": 2} and "method" not in found
    assert agrees_with_the_second_simulator(found, "unavailability", "failure_frequency", "mttf")


def test_the_stock_and_the_units_are_chosen_together():
    part = PUMP | {"cost": 500, "stock": {"max": 3}, "holding_cost": 0.01, "uses": {"mass": 7}}
    asked = {"economics": {"horizon": 2e4, "downtime_cost": 4}, "minimize": "total_cost"}
    keys = {"units": {"max": 3}, "redundancy": "cold", "switch": {"cost": 5000}}
    totals = {
        (n, s): 500 * (n + s)
        + 5000 * (n > 1)
        + 200 * s
        + 8e4 * by_brute_force(n, 1, s, None, True)[0]
        for n, s in itertools.product((1, 2, 3), range(4))
    }
    (units, stock), result = (
        min(totals, key=totals.get),
        optirel.sweep(one_block(part, keys, **asked)),
    )
    (point,) = result.points
    assert point["status"] == "optimal" and point["design"]["stock"] == {"p": stock} and stock
    assert (
        point["total_cost"] == approx(totals[units, stock]) and point["used"]["mass"] == 7 * units
    )
    more = optirel.compare(result.study_at(0)).to_dict()["blocks"]["b"]["spare_in_store"]
    assert more["total_cost"] == approx(totals[units, stock + 1])


def test_a_stock_with_no_lead_time_is_refused_at_its_key():
    with pytest.raises(optirel.InputError, match=r"parts.p.stock: a store needs a `lead_time`"):
        evaluated({"life": exponential(10), "mttr": 1, "stock": 2})
