"""A decision map beside separate sweeps, and spreads over twelve uncertain blocks."""

import itertools
import random

import numpy as np

import optirel
from benchmarks.common import CONFIGS, forget, heading, in_a_new_process, line, timed

_VARY = {
    "economics.downtime_cost": np.geomspace(300, 300_000, 30).round().tolist(),
    "blocks.supply.redundancy.cold.switch.time": np.geomspace(0.01, 2, 30).round(4).tolist(),
}


def as_a_map():
    result = optirel.sweep(CONFIGS / "standby-generators.yaml", vary=_VARY)
    return [one["points"][0]["value"] for one in result.variations]


def one_by_one():
    """In one process, so that no start-up is counted, but sharing nothing."""
    data, values = optirel.load(CONFIGS / "standby-generators.yaml").to_dict(), []
    for price, time in itertools.product(*_VARY.values()):
        data["economics"]["downtime_cost"] = price
        data["blocks"]["supply"]["redundancy"]["cold"]["switch"]["time"] = time
        forget()
        values.append(optirel.sweep(optirel.Study(**data)).points[0]["value"])
    return values


def uncertain(measure, decide_on):
    rng = random.Random(0)
    parts = {
        f"p{i}": {
            "life": {"dist": "weibull", "scale": rng.randint(4, 20), "shape": rng.choice([1, 2])},
            "cost": rng.randint(3, 12),
            "error_factor": rng.choice([2, 3, 5]),
        }
        for i in range(12)
    }
    if measure == "availability":
        parts = {name: part | {"mttr": 0.1} for name, part in parts.items()}
    study = optirel.Study(
        parts=parts,
        blocks={f"b{i}": {"part": f"p{i}", "units": {"max": 4}} for i in range(12)},
        system=f"series({', '.join(f'b{i}' for i in range(12))})",
        mission_time=1,
        maximize=measure,
        budget={"cost": {"from": 120, "to": 255, "step": 15}},
        decide_on=decide_on,
    )
    points = optirel.sweep(study).points
    return sum(p["status"] == "optimal" and "worth_knowing" in p for p in points)


if __name__ == "__main__":
    heading("A 30 × 30 decision map of the generators example")
    ours, values = timed(as_a_map)
    apart, expected = timed(one_by_one)
    assert np.allclose(values, expected, rtol=1e-9)
    line(f"{ours:.1f} s", ours < 10)
    line(f"900 separate sweeps {apart:.1f} s: {apart / ours:.1f} times as long", apart > 5 * ours)
    heading("12 uncertain blocks at ten budgets, with spreads")
    for measure in "reliability", "availability", "mttf":
        seconds, proved, megabytes = in_a_new_process(uncertain, measure, "mean")
        met = proved == 10 and seconds < 10 and megabytes < 500
        line(f"{measure}: {seconds:.1f} s, {megabytes:.0f} MB, {proved} proved on the mean", met)
