"""Proofs at the size of real systems: many variables, many tested blocks, and long series."""

import math
import random
import time

import numpy as np
from scipy import integrate, optimize

import optirel
from benchmarks import peers, repair
from benchmarks.common import heading, in_a_new_process, line, timed
from benchmarks.scaling import bridges

_PEER_SECONDS = 60


def votes(count):
    """Each block's shape, price, units and vote."""
    rng = random.Random(count)
    kinds = [(1, 1), (2, 1), (3, 2)]
    return [
        (rng.choice([0.5, 1.0, 1.5, 2.5]), rng.randint(1, 9), *rng.choice(kinds))
        for _ in range(count)
    ]


def rates(count, budgets):
    """Votes in series, each with a rate g of its own, at 1/5 + c/g a unit."""
    parts = {
        f"p{i}": {
            "life": {"dist": "weibull", "rate": f"g{i}", "shape": k},
            "cost": f"1/5 + {c}/g{i}",
        }
        for i, (k, c, _, _) in enumerate(votes(count))
    }
    return optirel.Study(
        variables={f"g{i}": {"min": 1e-6, "max": 1e6} for i in range(count)},
        parts=parts,
        blocks={
            f"b{i}": {"part": f"p{i}", "units": n, "required": k}
            for i, (_, _, n, k) in enumerate(votes(count))
        },
        system=f"series({', '.join(f'b{i}' for i in range(count))})",
        budget={"cost": budgets},
    )


def swept(study):
    points = optirel.sweep(study, time_limit=120).points
    return sum(point["status"] == "optimal" for point in points), points[0]["value"]


def of_rates(count, budgets):
    return swept(rates(count, budgets))


def by_slsqp(count, budget):
    """On `quad`, in logarithms, from an even spend. It is stopped after a minute."""
    shape, price, units, needed = np.array(votes(count)).T
    spare, end = budget - units.sum() / 5, time.perf_counter() + _PEER_SECONDS

    def log_mean(y):
        def works(x):
            r = np.exp(-(np.exp(y + x) ** shape))
            each = np.where(units == 1, r, np.where(needed == 1, r * (2 - r), r * r * (3 - 2 * r)))
            return each.prod() * math.exp(x)

        return math.log(integrate.quad(works, -40, 10, points=[-12, -8, -4, 0])[0])

    def stop(_):
        if time.perf_counter() > end:
            raise StopIteration

    left = {"type": "ineq", "fun": lambda y: math.log(spare / (units * price @ np.exp(-y)))}
    start = np.log(count * units * price / spare)
    found = optimize.minimize(
        lambda y: -log_mean(y), start, method="SLSQP", constraints=left, callback=stop
    )
    return math.exp(-found.fun)


def many_variables():
    heading("Rates in series, for the most MTTF, at three budgets")
    for count, target in (50, 1), (200, 5):
        budgets = [2 * count, 5 * count, 10 * count]
        seconds, (proved, value), megabytes = in_a_new_process(of_rates, count, budgets)
        theirs, reached = timed(lambda count=count: by_slsqp(count, 2 * count))
        line(
            f"{count} rates: {seconds / 3:.2f} s a budget, {megabytes:.0f} MB, {proved} proved; "
            f"SLSQP on quad {theirs:.1f} s for one, {1 - reached / value:.0e} short, unproved",
            proved == 3 and seconds / 3 < target and megabytes < 500,
        )


def tested(count):
    rng = random.Random(count)
    parts = {
        f"p{i}": {
            "life": {"dist": "exponential", "rate": rng.randint(3, 30) * 1e-7},
            "cost": rng.randint(2, 40) * 1000,
        }
        for i in range(count)
    }
    block = {"units": {"max": 3}, "common_cause": 0.05, "test_cost": 350}
    block |= {"test_interval": [730, 2190, 4380, 8760]}
    return optirel.Study(
        time_unit="h",
        parts=parts,
        blocks={f"b{i}": {"part": f"p{i}", **block} for i in range(count)},
        system=f"series({', '.join(f'b{i}' for i in range(count))})",
        economics={"horizon": "10 years", "downtime_cost": 3000},
        minimize="total_cost",
    )


def of_tested(count):
    return swept(tested(count))


def many_tested():
    heading("Proof-tested blocks in series, for the least total cost")
    for count in 30, 300:
        seconds, (proved, _), megabytes = in_a_new_process(of_tested, count)
        met = proved and seconds < 2 if count == 30 else None
        line(f"{count} blocks: {seconds:.2f} s, {megabytes:.0f} MB, {proved} proved", met)


def of_bridges(blocks):
    return swept(bridges(blocks))


def long_series():
    heading("Bridges in series, at ten budgets, with a limit of 120 s")
    for blocks in 40, 100, 200:
        seconds, (proved, _), megabytes = in_a_new_process(of_bridges, blocks)
        met = proved == 10 and seconds < 60 and megabytes < 1000 if blocks < 200 else None
        line(f"{blocks} blocks: {seconds:.0f} s, {megabytes:.0f} MB, {proved} proved", met)


if __name__ == "__main__":
    peers.ten_budgets()
    many_variables()
    many_tested()
    heading("The least total cost of 12 repaired blocks")
    for name in repair.NETWORKS:
        for most in 4, None:
            repair.allocation(name, most)
    long_series()
