"""optirel beside RePyability and a plain scipy script, in one process, imports left out."""

import math
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
from repyability import StandbyModel
from scipy import integrate, optimize
from surpyval import Exponential, Gamma, Weibull

import optirel
from benchmarks.common import CONFIGS, STUDIES, afresh, heading, line, timed
from benchmarks.repyability_models import diagram, options
from optirel.model.summaries import mttf
from optirel.study.checking import check


def fyffe():
    heading("Fyffe's 33 weights")
    study = optirel.load(CONFIGS / "fyffe.yaml")
    ours, result = timed(lambda: optirel.sweep(CONFIGS / "fyffe.yaml"), 7)
    rbd, costs, weights = diagram(study), options(study), range(159, 192)
    front, _ = timed(
        lambda: rbd.redundancy_front(costs, budget={"cost": 130, "weight": 191}, max_units=8), 3
    )
    calls, found = timed(
        lambda: [
            rbd.allocate_redundancy(costs, budget={"cost": 130, "weight": w}, max_units=8)
            for w in weights
        ]
    )
    assert np.allclose(
        [one.reliability for one in found], [point["value"] for point in result.points], 1e-12
    )
    line(f"optirel {ours:.3f} s")
    line(
        f"33 allocate_redundancy {calls:.1f} s: {calls / ours:.0f} times as long",
        calls > 100 * ours,
    )
    line(f"redundancy_front {front:.2f} s: {front / ours:.1f} times as long", front > 5 * ours)


def plain_script():
    def mean_life(rates):
        def works(t):
            main, twin = (math.exp(-((rate * t) ** (1 / 3))) for rate in rates)
            return main * (1 - (1 - twin) ** 2)

        return integrate.quad(works, 0, math.inf)[0]

    def best(budget):
        left = {"type": "ineq", "fun": lambda x: budget - 0.6 - 1 / x[0] - 2 / x[1]}
        return -optimize.minimize(
            lambda x: -mean_life(x),
            [1, 1],
            method="SLSQP",
            bounds=[(1e-3, 1e3)] * 2,
            constraints=left,
        ).fun

    return [best(budget) for budget in range(1, 11)]


def ten_budgets():
    heading("The ten-budget example")
    path = CONFIGS / "three-components.yaml"
    proved, result = timed(lambda: optirel.sweep(path), 9)
    local, _ = timed(lambda: optirel.sweep(path, solver="slsqp"), 9)
    theirs, values = timed(plain_script, 9)
    off = max(abs(value / point["value"] - 1) for value, point in zip(values, result.points))
    line(f"quad and SLSQP, unproved, {theirs:.3f} s, off by up to {off:.0e}")
    line(f"optirel's slsqp, unproved, {local:.3f} s", local <= theirs)
    line(f"optirel's default, proved, {proved:.3f} s", proved <= theirs)


def standby():
    heading("Standby: relative error of the mean, and seconds")
    weibull = {"dist": "weibull", "scale": 1000}
    cases = {
        "3 cold Weibull, shape 1/3": (weibull | {"shape": 1 / 3}, {"units": 3}, 18000),
        "2 cold Weibull, shape 0.4": (
            weibull | {"shape": 0.4},
            {"units": 2},
            2000 * math.gamma(3.5),
        ),
        "5 cold Weibull, shape 1.5": (
            weibull | {"shape": 1.5},
            {"units": 5},
            5000 * math.gamma(5 / 3),
        ),
        "5 cold Weibull, shape 12": (
            weibull | {"shape": 12},
            {"units": 5},
            5000 * math.gamma(13 / 12),
        ),
        "3 cold gamma, shape 2.5": ({"dist": "gamma", "scale": 1, "shape": 2.5}, {"units": 3}, 7.5),
        "3 cold exponential, switch 0.9": (
            {"dist": "exponential", "rate": 0.5},
            {"units": 3, "switch": {"success": 0.9}},
            5.42,
        ),
        "2 of 3 warm exponential, dormancy 0.3": (
            {"dist": "exponential", "rate": 0.5},
            {"units": 3, "required": 2, "redundancy": "warm", "dormancy": 0.3},
            2 / 2.3 + 1,
        ),
    }
    for name, (life, block, exact) in cases.items():
        study = optirel.Study(
            parts={"p": {"life": life}},
            blocks={"b": {"part": "p", "redundancy": "cold", **block}},
            system="b",
        )
        (built,) = check(study).problem.blocks
        # Copies, since a block keeps the lives that it has built.
        ours, mean = timed(lambda b=built: mttf(replace(b).arrangement(b.smallest, {}).life), 5)
        whole, _ = timed(lambda study=study: optirel.evaluate(afresh(study)), 5)
        theirs, other = timed(lambda life=life, block=block: their_standby(life, block).mean())
        line(
            f"{name}: optirel {abs(mean / exact - 1):.0e} in {ours:.3f} "
            f"s (all of evaluate, {whole:.3f} s); "
            f"RePyability {abs(other / exact - 1):.0e} in {theirs:.3f} s",
            whole < 0.1 if name.startswith("5") else None,
        )


def their_standby(life, block):
    unit = {
        "weibull": lambda: Weibull.from_params([life["scale"], life["shape"]]),
        "gamma": lambda: Gamma.from_params([life["shape"], 1 / life["scale"]]),
        "exponential": lambda: Exponential.from_params([life["rate"]]),
    }[life["dist"]]()
    return StandbyModel(
        [unit] * block["units"],
        k=block.get("required", 1),
        switching_probability=block.get("switch", {}).get("success", 1.0),
        dormancy_factor=block.get("dormancy", 0.0),
    )


def grade_and_count():
    heading("Grade and count")
    for name, published in (("series", 0.931682), ("bridge", 0.99988964)):
        path = STUDIES / f"grade-and-count-{name}.yaml"
        study = optirel.load(path)
        uses = {
            block: their_prices(study.parts[settings.part])
            for block, settings in study.blocks.items()
        }
        ours, result = timed(lambda path=path: optirel.sweep(path), 5)
        allocate = diagram(study).allocate_reliability_redundancy
        theirs, found = timed(
            partial(allocate, uses, budget=study.budget, bounds=(0.5, 0.999999), max_units=10), 3
        )
        value = result.points[0]["value"]
        line(
            f"{name}: optirel {value:.8f} in {ours:.3f} s; RePyability {found.reliability:.8f} in "
            f"{theirs:.2f} s, {theirs / ours:.1f} times as long",
            theirs > ours and value > published - 5e-9 and result.points[0]["status"] == "optimal",
        )


def their_prices(part):
    """Plain arithmetic, as a user of RePyability would write it."""
    alpha = float(part.cost.split()[0])
    volume, weight = (float(part.uses[name].split("*")[0]) for name in ("volume", "weight"))
    return lambda r, n: {
        "cost": alpha * (-1000 / math.log(r)) ** 1.5 * (n + math.exp(n / 4)),
        "volume": volume * n * n,
        "weight": weight * n * math.exp(n / 4),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for benchmark in (ten_budgets, standby, grade_and_count, fyffe):
        benchmark()
