"""Sites and phases: the targets for speed, and a mission beside RePyability."""

import json
import random
import tempfile
from itertools import pairwise
from pathlib import Path

import optirel
from benchmarks.common import command_seconds, timed, unit_of_time
from optirel.analysis.evaluate.run import only_design
from optirel.space.assessment import assess
from optirel.study.checking import check


def tiers():
    rng, zone = random.Random(0), {"life": {"dist": "exponential", "mean": 9000}, "mttr": 4}
    parts, blocks = {"zone": zone | {"cost": 900}}, {"zones": {"part": "zone", "units": {"max": 5}}}
    for i in range(8):
        life, needed = {"dist": "exponential", "mean": rng.randint(1000, 6000)}, rng.randint(1, 4)
        parts[f"p{i}"] = {"life": life, "mttr": rng.uniform(0.3, 3), "cost": rng.randint(50, 600)}
        units = {"max": 2 * needed + 2}
        blocks[f"t{i}"] = {
            "part": f"p{i}",
            "required": needed,
            "units": units,
            "spread_over": "zones",
        }
    return {
        "parts": parts,
        "blocks": blocks,
        "system": f"series({', '.join(f't{i}' for i in range(8))})",
        "minimize": "cost",
        "require": {"availability": [1 - 10.0**-nines for nines in range(3, 8)]},
    }


def mission():
    rng, names = random.Random(0), [f"b{i}" for i in range(15)]
    parts = {
        f"p{i}": {
            "life": {"dist": "weibull", "scale": rng.randint(50, 300), "shape": rng.choice([1, 2])},
            "cost": rng.randint(1, 9),
        }
        for i in range(15)
    }
    blocks = {name: {"part": f"p{i}", "units": {"max": 3}} for i, name in enumerate(names)}
    for name in names[::4]:
        blocks[name]["redundancy"] = ["warm", "cold"]
    sections = [*names[:6], "parallel(b6, b7)", "k_of_n(2, b8, b9, b10)", "series(b6, b11)"]
    sections += ["parallel(b12, series(b13, b14))"]
    phases = [
        {
            "time": rng.randint(1, 5),
            "stress": {name: rng.choice([0, 0.3, 4]) for name in rng.sample(names, 5)},
            "system": f"series({', '.join(rng.sample(sections, 6) if i else sections)})",
        }
        for i in range(6)
    ]
    bare = sum(part["cost"] for part in parts.values())
    budgets = [bare + 15 * step for step in range(1, 6)]
    return {"parts": parts, "blocks": blocks, "phases": phases, "budget": {"cost": budgets}}


def beside_repyability():
    """Fifteen single units in six phases, each of which is three parallel groups in series."""
    from repyability import NonRepairableRBD, PhasedMission
    from surpyval import Weibull

    rng = random.Random(1)
    lives = {f"b{i}": (rng.randint(50, 300), rng.choice([1, 2])) for i in range(15)}
    phases = [(rng.randint(1, 5), rng.sample([*lives], 9)) for _ in range(6)]

    def edges(names):
        groups = [["in"], names[:2], names[2:5], names[5:], ["out"]]
        return [[a, b] for left, right in pairwise(groups) for a in left for b in right]

    def theirs():
        models = {name: Weibull.from_params(life) for name, life in lives.items()}
        each = [
            (i, time, NonRepairableRBD([*map(tuple, edges(own))], {k: models[k] for k in own}))
            for i, (time, own) in enumerate(phases)
        ]
        return PhasedMission(each).unreliability()

    def ours():
        used = {name for _, own in phases for name in own}
        parts = {
            k: {"life": {"dist": "weibull", "scale": lives[k][0], "shape": lives[k][1]}}
            for k in used
        }
        stages = [{"time": time, "system": {"edges": edges(own)}} for time, own in phases]
        checked = check(optirel.Study(parts=parts, phases=stages))
        return assess(checked.problem, only_design(checked)).unreliability

    (own, value), (other, expected) = timed(ours, 3), timed(theirs, 3)
    print(
        f"A mission: {own:.3f} s, RePyability {other:.3f} s; they differ by "
        f"{value / expected - 1:.0e}"
    )


def main():
    beside_repyability()
    with unit_of_time() as unit, tempfile.TemporaryDirectory() as folder:
        for name, study, target in ("8 tiers", tiers(), 2), ("6 phases", mission(), 3):
            (path := Path(folder, f"{name}.json")).write_text(json.dumps(study))
            seconds = command_seconds("sweep", path, "--out", Path(folder, name))
            points = optirel.load_result(Path(folder, name)).points
            statuses = sorted({point["status"] for point in points})
            print(
                f"{name}: {seconds:.1f} s, {seconds / unit():.1f} units (target {target}), "
                f"{statuses}"
            )


if __name__ == "__main__":
    main()
