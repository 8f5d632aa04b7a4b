"""Sites, shared causes and phases, against enumeration that shares no code with the model."""

import itertools
import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.linalg import expm, null_space

import optirel
from tests.support import CONFIGS, life, within_interval

SHAPES = {
    "series(a, b, c)": all,
    "series(a, parallel(b, c))": lambda up: up[0] and (up[1] or up[2]),
    "k_of_n(2, a, b, c)": lambda up: sum(up) >= 2,
    "parallel(a, series(b, c))": lambda up: up[0] or (up[1] and up[2]),
}


def states(chances):
    for up in itertools.product((True, False), repeat=len(chances)):
        yield up, math.prod(p if works else 1 - p for p, works in zip(chances, up))


def at_least(k, chances):
    return sum(chance for up, chance in states(chances) if sum(up) >= k)


def best(found, budgets):
    return [max(value for cost, value in found if cost <= most) for most in budgets]


def values(result):
    assert {point["reason"] or point["status"] for point in result.points} == {"optimal"}
    return [point["value"] for point in result.points]


@pytest.mark.parametrize("seed", range(8))
def test_the_best_over_sites_and_shocks_is_that_of_every_design(seed):
    rng, is_repaired = random.Random(seed), seed % 4 == 0
    shape, votes = rng.choice([*SHAPES]), [rng.choice([1, 2]) for _ in "abc"]
    means = {name: rng.uniform(3, 12) for name in ("site", "p", "q")}
    costs = {"site": 3, "p": 1, "q": 2}
    betas = {"p": 0 if is_repaired else 0.2, "q": 0 if is_repaired else rng.choice([0, 0.1])}
    is_spread = [seed % 4 != 1 and (i == 0 or rng.random() < 0.6) for i in range(3)]
    parts = {k: life("exponential", mean=means[k]) | {"cost": costs[k]} for k in means}
    for name, part in parts.items():
        part |= {"mttr": 1} if is_repaired else {"common_cause": betas.get(name, 0)}
    blocks = {
        name: {"part": ["p", "q"] if name != "c" else "q", "required": k, "units": {"max": 3}}
        | ({"spread_over": "sites"} if spread else {})
        for name, k, spread in zip("abc", votes, is_spread)
    }
    blocks |= {"sites": {"part": "site", "units": {"max": 3}}} if any(is_spread) else {}

    def works(part, share=1.0):
        return means[part] / (means[part] + 1) if is_repaired else math.exp(-share / means[part])

    def value(sites, fillings):
        total = 0.0
        for up, chance in states(
            [works(k, betas[k]) if betas[k] else 1 for k in "pq"] + [works("site")] * sites
        ):
            each = [
                at_least(
                    k,
                    [
                        works(part, 1 - betas[part])
                        * up[part == "q"]
                        * (not spread or up[2 + i % sites])
                        for i in range(n)
                    ],
                )
                for (part, n), k, spread in zip(fillings, votes, is_spread)
            ]
            total += chance * sum(p for own, p in states(each) if SHAPES[shape](own))
        return total

    offered = [
        [(part, n) for part in ("pq" if i < 2 else "q") for n in range(k, 4)]
        for i, k in enumerate(votes)
    ]
    found = [
        (3 * sites + sum(costs[part] * n for part, n in fillings), value(sites, fillings))
        for sites in ((1, 2, 3) if any(is_spread) else (0,))
        for fillings in itertools.product(*offered)
    ]
    budgets, measure = [12, 16, 21], "availability" if is_repaired else "reliability"
    study = optirel.Study(
        parts=parts,
        blocks=blocks,
        system=shape,
        mission_time=None if is_repaired else 1,
        maximize=measure,
        budget={"cost": budgets},
    )
    result = optirel.sweep(study)
    assert values(result) == approx(best(found, budgets), rel=1e-9)
    simulated = optirel.evaluate(result.study_at(2), simulate=4000).simulation
    own = simulated["unavailability"] if is_repaired else simulated["reliability"][0]
    assert within_interval(own, abs(is_repaired - result.points[2]["value"]))


def test_capacities_add_across_sites_and_a_lost_site_leaves_the_rest():
    repaired = life("exponential", mean=9) | {"mttr": 1}
    study = optirel.Study(
        parts={
            "bus": repaired,
            "big": repaired | {"capacity": 60},
            "small": repaired | {"capacity": 25},
        },
        blocks={
            "buses": {"part": "bus", "units": 2},
            "sets": {"part": {"big": 1, "small": 2}, "demand": 100, "spread_over": "buses"},
        },
        system="sets",
        maximize="throughput",
    )
    served = sum(
        chance * min(60 * up[0] * up[2] + 25 * up[1] * up[3] + 25 * up[0] * up[4], 100) / 100
        for up, chance in states([0.9] * 5)
    )
    result = optirel.evaluate(study)
    assert [result.throughput, optirel.sweep(study).points[0]["value"]] == approx([served] * 2)
    assert result.design["sites"] == {"buses": {"sets": [2, 1]}}
    assert [one["left"]["sets"]["supply"] for one in result.site_losses] == [25, 85]


def test_the_best_mean_life_over_sites_is_an_integral():
    study = optirel.Study(
        parts={
            "bus": life("exponential", mean=5) | {"cost": 1},
            "p": life("weibull", scale=3, shape=2) | {"cost": 1},
        },
        blocks={
            "buses": {"part": "bus", "units": [1, 2]},
            "b": {"part": "p", "spread_over": "buses", "units": {"min": 1}},
        },
        system="b",
        budget={"cost": 4},
    )
    mean = quad(lambda t: 1 - (1 - math.exp(-t / 5 - (t / 3) ** 2)) ** 2, 0, 50)[0]
    assert values(optirel.sweep(study)) == approx([mean])


def test_a_shock_reaches_every_copy_of_an_assembly():
    parts = {"p": life("exponential", mean=10) | {"common_cause": 0.2}, "v": {"reliability": 0.9}}
    study = optirel.Study(
        parts=parts | {"string": {"system": "series(p, v)", "cost": 1}},
        blocks={"b": {"part": "string", "units": {"max": 3}}},
        system="b",
        mission_time=1,
        maximize="reliability",
        budget={"cost": [2, 3]},
    )
    expected = [math.exp(-0.02) * (1 - (1 - 0.9 * math.exp(-0.08)) ** n) for n in (2, 3)]
    assert values(optirel.sweep(study)) == approx(expected)


@pytest.mark.parametrize("intervals", [(100, 100), (100, 300), (200, 300)])
def test_each_block_s_own_test_finds_a_shared_shock(intervals):
    blocks = {name: {"part": "p", "test_interval": t} for name, t in zip("ab", intervals)}
    part = {"lambda_du": 1e-3, "common_cause": 0.1}
    result = optirel.evaluate(
        optirel.Study(parts={"p": part}, blocks=blocks, system="parallel(a, b)", time_unit="h")
    )

    def both_down(t):
        a, b = (1e-3 * (t % interval) for interval in intervals)
        return 1 - math.exp(-a) - math.exp(-b) + math.exp(-0.9 * (a + b) - 0.1 * max(a, b))

    def failures(t):
        a, b = (1e-3 * (t % interval) for interval in intervals)
        both_up = math.exp(-0.9 * (a + b) - 0.1 * max(a, b))
        return 1e-3 * (0.1 * both_up + math.exp(-a) + math.exp(-b) - 2 * both_up)

    pfd, pfh = (
        quad(f, 0, 600, points=range(100, 600, 100))[0] / 600 for f in (both_down, failures)
    )
    assert result.unavailability == approx(pfd, rel=1e-8)
    assert result.to_dict().get("pfh", pfh) == approx(pfh, rel=1e-6)


@pytest.mark.parametrize("mode", ["hot", "cold"])
def test_a_shock_with_repair_matches_its_chain_and_the_simulation(mode):
    part = life("exponential", mean=10) | {"mttr": 2, "common_cause": 0.3}
    blocks = {"a": {"part": "p"}, "b": {"part": "p", "units": 2, "redundancy": mode}}
    rates = np.zeros((2, 3, 2, 3))
    for a, b in itertools.product(range(2), range(3)):
        rates[a, b, 0, 0] += 0.03
        rates[a, b, max(a - 1, 0), b] += 0.07 * a
        rates[a, b, a, max(b - 1, 0)] += 0.07 * (b if mode == "hot" else min(b, 1))
        rates[a, b, min(a + 1, 1), b] += 0.5 * (1 - a)
        rates[a, b, a, min(b + 1, 2)] += 0.5 * (2 - b)
    rates = rates.reshape(6, 6)
    chances = null_space((rates - np.diag(rates.sum(axis=1))).T)[:, 0]
    study = optirel.Study(parts={"p": part}, blocks=blocks, system="parallel(a, b)")
    result = optirel.evaluate(study, simulate=20_000)
    assert result.unavailability == approx(chances[0] / chances.sum())
    assert within_interval(result.simulation["unavailability"], result.unavailability)


@pytest.mark.parametrize("seed", range(8))
def test_the_best_mission_is_that_of_every_design(seed):
    rng = random.Random(seed)
    lives = {name: (rng.uniform(5, 15), rng.choice([0.7, 1, 2])) for name in "abc"}
    phases = [
        {
            "time": rng.uniform(0.5, 2),
            "system": rng.choice([*SHAPES]),
            "stress": {name: rng.choice([0, 0.5, 3]) for name in rng.sample("abc", 2)},
            "required": {"a": rng.choice([1, 2])},
        }
        for _ in range(3)
    ]

    def served(name, count):
        """The chance of each pattern of phases, from the phase in which each unit fails."""
        ages = np.cumsum([one["time"] * one["stress"].get(name, 1) for one in phases])
        fails = -np.diff([1, *np.exp(-((ages / lives[name][0]) ** lives[name][1])), 0])
        found = {}
        for ends in itertools.product(range(4), repeat=count):
            own = tuple(
                sum(e > j for e in ends) >= one["required"].get(name, 1)
                for j, one in enumerate(phases)
            )
            found[own] = found.get(own, 0) + math.prod(fails[[*ends]])
        return found.items()

    def value(counts):
        return sum(
            math.prod(chance for _, chance in each)
            for each in itertools.product(*map(served, "abc", counts))
            if all(
                SHAPES[one["system"]]([own[j] for own, _ in each]) for j, one in enumerate(phases)
            )
        )

    found = [
        (np.dot(counts, [1, 2, 3]), value(counts))
        for counts in itertools.product((1, 2, 3), repeat=3)
    ]
    study = optirel.Study(
        parts={
            f"{k}1": life("weibull", scale=s, shape=b) | {"cost": i}
            for i, (k, (s, b)) in enumerate(lives.items(), 1)
        },
        blocks={name: {"part": f"{name}1", "units": {"max": 3}} for name in "abc"},
        phases=phases,
        budget={"cost": [7, 10, 14]},
    )
    result = optirel.sweep(study)
    assert values(result) == approx(best(found, [7, 10, 14]), rel=1e-9)
    target = 0.9 * result.points[2]["value"]
    cheapest = study.to_dict() | {
        "budget": {},
        "minimize": "cost",
        "require": {"reliability": target},
    }
    least = min(cost for cost, chance in found if chance >= target)
    assert values(optirel.sweep(optirel.Study(**cheapest))) == [least]
    built = optirel.evaluate(result.study_at(1), simulate=20_000)
    assert within_interval(built.simulation["reliability"][0], built.reliability)
    assert within_interval(built.simulation["mttf"], built.mttf) if built.mttf != "inf" else True
    assert sum(one["lost"] for one in built.phases) == approx(built.unreliability)


def test_a_cold_spare_does_not_replay_a_gentle_phase():
    study = optirel.Study(
        parts={"p": life("exponential", mean=10)},
        blocks={"b": {"part": "p", "units": 2, "redundancy": "cold"}},
        system="b",
        phases=[{"time": 10, "stress": 0.01}, {"time": 1, "stress": 2}],
    )
    result = optirel.evaluate(study)
    assert result.reliability == approx(math.exp(-0.21) * 1.21)
    assert result.phases[0]["lost"] == approx(1 - math.exp(-0.01) * 1.01)


def test_cold_spares_under_a_changing_vote_follow_their_chain():
    study = optirel.Study(
        parts={"p": life("exponential", mean=1)},
        blocks={"b": {"part": "p", "units": 3, "redundancy": "cold"}},
        system="b",
        phases=[{"time": 0.2, "required": {"b": 2}}, {"time": 0.5}],
    )
    after = expm(0.2 * np.array([[-2, 2], [0, -2]]))[0]
    expected = after @ [math.exp(-0.5) * 1.625, math.exp(-0.5) * 1.5]
    assert optirel.evaluate(study).reliability == approx(expected)
    assert values(optirel.sweep(study)) == approx([expected])


def test_phases_sites_and_a_shock_are_one_study():
    study = optirel.Study(
        parts={
            "bus": life("exponential", mean=20),
            "p": life("exponential", mean=10) | {"common_cause": 0.1, "cost": 1},
        },
        blocks={
            "buses": {"part": "bus", "units": 2},
            "b": {"part": "p", "units": [1, 2], "spread_over": "buses"},
        },
        system="b",
        phases=[{"time": 1, "stress": 2}, {"time": 1}],
        budget={"cost": 2},
    )
    expected = math.exp(-0.03) * (1 - (1 - math.exp(-0.15 - 0.27)) ** 2)
    assert values(optirel.sweep(study)) == approx([expected])


def test_a_hazard_formula_on_waiting_spares_points_to_phases():
    blocks = {"b": {"part": "p", "units": 2, "redundancy": "cold"}}
    study = optirel.Study(parts={"p": life("hazard", rate="0.1 + t")}, blocks=blocks, system="b")
    assert any("`phases`" in one for one in optirel.evaluate(study).warnings)


def test_warm_is_compared_with_cold_over_the_phases():
    frontiers = optirel.compare(CONFIGS / "satellite-mission.yaml").frontiers
    warm, cold = (
        np.array([point["value"] for point in frontiers[mode]]) for mode in ("warm", "cold")
    )
    assert (cold >= warm).all() and (cold > warm).any()
