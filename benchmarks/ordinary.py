"""Small studies drawn over all features, each as a whole command: the median, and the tail.

Usage: python -m benchmarks.ordinary [COUNT]
"""

import json
import random
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.common import command_seconds, heading, line, unit_of_time

SLOWEST = 5  # units
_BETWEEN_UNITS = 20  # studies
_SYSTEMS = {
    2: ["series(b0, b1)"],
    3: ["series(b0, b1, b2)"] * 3 + ["series(b0, parallel(b1, b2))"],
    4: ["series(b0, b1, b2, b3)"] * 3 + ["parallel(series(b0, b1), series(b2, b3))"],
}


def _life(rng):
    mean = rng.randrange(4, 60) * 1000
    return rng.choice(
        [{"dist": "exponential", "mean": mean}] * 3
        + [{"dist": "weibull", "scale": mean, "shape": rng.choice([0.8, 1.4, 1.8, 2.5])}] * 3
        + [{"dist": "lognormal", "median": mean, "sigma": 0.7}]
        + [{"dist": "gamma", "mean": mean, "shape": 2}]
    )


def _part(rng, kind):
    part = {"cost": rng.randrange(2, 40) * 500}
    if kind == "safety":
        part |= {"lambda_du": rng.randrange(1, 30) * 1e-7}
        if rng.random() < 0.6:
            part |= {"lambda_dd": rng.randrange(1, 30) * 1e-7, "mttr": 8}
    else:
        part["life"] = _life(rng)
    if kind in ("repair", "output"):
        part |= {"mttr": rng.choice([8, 24, 72]), "repair_cost": rng.choice([0, 900])}
    if kind == "output":
        part["capacity"] = rng.choice([40, 50, 60, 100])
    return part | ({"error_factor": 3} if rng.random() < 0.08 else {})


def _spares(rng):
    cold = {"start_success": rng.choice([1, 0.97]), "switch": {"success": 0.99, "cost": 300}}
    warm = {"dormancy": rng.choice([0.1, 0.3])}
    return rng.choice([{"warm": warm, "cold": cold}] * 2 + [{"hot": {}, "cold": cold}])


def _block(rng, kind, offered):
    required = rng.choice([1, 1, 1, 2, 2, 3] if kind != "safety" else [1, 1, 2])
    block = {"part": offered, "required": required, "units": {"max": required + rng.choice([2, 3])}}
    if kind == "output":
        del block["required"]
        block |= {"demand": 100, "units": {"max": 5}}
    if offered[1:] and rng.random() < 0.4:
        block["mixing"] = True
    if rng.random() < (0.1 if kind == "safety" else 0.55):
        block["redundancy"] = _spares(rng)
    elif kind != "safety" and rng.random() < 0.12:
        block["load_sharing"] = 2
    if rng.random() < (0.7 if kind == "safety" else 0.2):
        block["common_cause"] = 0.05
    if kind in ("repair", "output") and rng.random() < 0.4:
        block["crews"] = 1
    if kind == "safety":
        block |= {"test_interval": rng.choice([8760, [4380, 8760, 17520]]), "test_cost": 400}
        if rng.random() < 0.3:
            block |= {"test_coverage": 0.9, "overhaul_interval": 87600}
    return block


def _question(rng, kind, least):
    budgets = {"cost": [round(least * share) for share in (1.3, 1.6, 2, 2.5, 3)]}
    if kind == "life":
        asked = {"maximize": rng.choice(["reliability", "reliability", "mttf", "b10"])}
        return asked | {"mission_time": 4000, "budget": budgets}
    if kind == "safety":
        return {"minimize": "cost", "require": {"pfd": [0.03, 0.01, 0.003]}}
    loss = {"lost_output_cost" if kind == "output" else "downtime_cost": rng.choice([200, 3000])}
    measure = "throughput" if kind == "output" else rng.choice(["availability"] * 4 + ["mttf"])
    return rng.choice(
        [
            {"economics": {"horizon": "15 years"} | loss, "minimize": "total_cost"},
            {"maximize": measure, "budget": budgets},
        ]
    )


def study(seed):
    """Two to four blocks, as an engineer might write them in 25 lines."""
    rng = random.Random(seed)
    kind, count = (
        rng.choice(["life", "life", "repair", "repair", "output", "safety"]),
        rng.randint(2, 4),
    )
    parts, blocks, least = {}, {}, 0
    for i in range(count):
        own = {f"p{i}{letter}": _part(rng, kind) for letter in rng.choice(["a", "a", "ab"])}
        blocks[f"b{i}"] = block = _block(rng, kind, [*own])
        parts |= own
        least += block.get("required", 2) * min(part["cost"] for part in own.values())
    found = {"time_unit": "h", "parts": parts, "blocks": blocks}
    found |= {"system": rng.choice(_SYSTEMS[count]), **_question(rng, kind, least)}
    if rng.random() < 0.1:
        found["vary"] = {"parts.p0a.cost": [parts["p0a"]["cost"] * x for x in (0.5, 1, 2)]}
    return found


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 200
    heading(f"{count} ordinary studies")
    units, refused = {}, []
    with tempfile.TemporaryDirectory() as scratch, unit_of_time() as timed_unit:
        for seed in range(count):
            if not seed % _BETWEEN_UNITS:
                unit = statistics.median(timed_unit() for _ in range(3))
            (path := Path(scratch, f"{seed}.json")).write_text(json.dumps(study(seed)))
            try:
                units[seed] = command_seconds("sweep", path, "--out", path.with_suffix("")) / unit
            except AssertionError:
                refused.append(seed)
    median, most = np.percentile([*units.values()], [50, 95])
    line(f"the median: {median:.2f} units; the 95th percentile: {most:.2f}; refused: {refused}")
    for seed in sorted(units, key=units.get)[:-4:-1]:
        line(f"seed {seed}: {units[seed]:.2f} units", units[seed] < SLOWEST)
