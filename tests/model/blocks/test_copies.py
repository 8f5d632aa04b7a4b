"""Copies of a repaired assembly, whose mirror images are one state of the chain."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import optirel
from optirel.model.blocks.markov import transient
from tests.support import life

RATES, REPAIRS = (0.3, 0.7), (2.0, 5.0)


def trains(system, **block):
    parts = {
        name: life("exponential", rate=rate) | {"mttr": 1 / repair}
        for name, rate, repair in zip("pq", RATES, REPAIRS)
    }
    parts["train"] = {"system": system}
    return optirel.Study(parts=parts, blocks={"b": {"part": "train", **block}}, system="b")


@pytest.mark.parametrize(("gate", "works"), [("series", all), ("parallel", any)])
def test_the_first_failure_of_three_copies_matches_the_chain_of_their_six_units(gate, works):
    def is_up(state):
        return sum(works(state[first : first + 2]) for first in (0, 2, 4)) >= 2

    states = [*filter(is_up, itertools.product((True, False), repeat=6))]
    rates = np.zeros((len(states), len(states)))
    for (i, state), unit in itertools.product(enumerate(states), range(6)):
        rate = (RATES if state[unit] else REPAIRS)[unit % 2]
        rates[i, i] -= rate
        if is_up(after := (*state[:unit], not state[unit], *state[unit + 1 :])):
            rates[i, states.index(after)] += rate
    mean_life = np.linalg.solve(-rates, np.ones(len(states)))[0]
    found = optirel.evaluate(trains(f"{gate}(p, q)", units=3, required=2))
    assert found.mttf == approx(mean_life, rel=1e-7)


@pytest.mark.parametrize(
    "keys",
    [
        {"redundancy": "cold", "start_success": 0.8, "switch": {"success": 0.9}},
        {"redundancy": "warm", "dormancy": 0.4, "required": 2},
    ],
)
@pytest.mark.parametrize("gate", ["series", "parallel"])
def test_lumping_changes_no_figure(gate, keys):
    """A mix of three assemblies that are alike has no copies to lump."""
    lumped = trains(f"{gate}(p, q)", units=3, **keys)
    apart = lumped.to_dict()
    train = apart["parts"].pop("train")
    apart["parts"] |= dict.fromkeys("xyz", train)
    apart["blocks"]["b"] = {"part": dict.fromkeys("xyz", 1), **keys}
    found, expected = optirel.evaluate(lumped), optirel.evaluate(optirel.Study(**apart))
    for name in "unavailability", "failure_frequency", "mttf":
        assert getattr(found, name) == approx(getattr(expected, name), rel=1e-7)


def test_the_states_of_a_small_chain_match_the_matrix_exponential():
    rates = np.triu(np.random.default_rng(0).uniform(0, 3, (5, 5)), 1)
    generator, start = rates - np.diag(rates.sum(axis=1)), np.array([0.6, 0.3, 0.1, 0, 0])
    times = np.array([0, 1e-3, 0.4, 3, 25])
    expected = [start @ expm(generator * time) for time in times]
    assert transient(start, generator, times) == approx(np.array(expected), rel=1e-9, abs=1e-14)
