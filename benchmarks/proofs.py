"""Continuous variables, long series and big menus, beside the first release and SCIP.

Usage: python -m benchmarks.proofs [FOLDER]
With the FOLDER that `benchmarks.networks` takes, both releases solve its instances too.
"""

import itertools
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import optirel
from benchmarks.common import CONFIGS, ROOT, STUDIES, heading, line, timed

FIRST_RELEASE = "9f6009a75b5402bf81971f305041f3d96cb5e3e0"
_SWEEP = """
import resource, sys, time, optirel
optirel.sweep, optirel.load(sys.argv[1])
start = time.perf_counter()
points = [point for study in sys.argv[1:] for point in optirel.sweep(study).points]
print(time.perf_counter() - start, resource.getrusage(0).ru_maxrss / 1024,
      sum(p["status"] == "optimal" for p in points), points[-1]["value"])
"""


def swept_by(source, studies, limit=300):
    """Seconds, megabytes, points proved and the last value, with the optirel in `source`."""
    try:
        done = subprocess.run(
            [sys.executable, "-c", _SWEEP, *studies],
            cwd=source,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            capture_output=True,
            check=True,
            timeout=limit,
        )
    except subprocess.TimeoutExpired:
        return limit, math.nan, 0, math.nan
    return tuple(map(float, done.stdout.split()))


def beside_the_first_release(old):
    heading("Beside the first release")
    targets = {
        STUDIES / "grade-and-count-20.yaml": lambda new, *_: new < 5,
        STUDIES / "ten-bridges.yaml": lambda new, _, megabytes: new < 30 and megabytes < 1000,
    }
    for path in sorted(STUDIES.glob("slow-*.yaml")):
        targets[path] = lambda new, first, megabytes: 10 * new <= first and megabytes < 500
    for path, met in targets.items():
        seconds, megabytes, proved, value = swept_by(ROOT, [path])
        limit = 60 if "ten" in path.name else 300
        first, _, first_proved, first_value = swept_by(old, [path], limit)
        line(
            f"{path.stem}: {value:.7g} in {seconds:.2f} s and {megabytes:.0f} MB, {proved:.0f} "
            f"proved; first release {first_value:.7g} in {first:.2f} s, {first_proved:.0f} proved",
            met(seconds, first, megabytes),
        )


def no_slower(old, title, studies, repeats):
    """The releases take turns, so that a slow spell of the machine falls on both."""
    turns = [[swept_by(source, studies)[0] for source in (ROOT, old)] for _ in range(repeats)]
    new, first = map(statistics.median, zip(*turns))
    line(f"{title}: {new:.2f} s; first release {first:.2f} s", new <= first)


def scip(study, paths):
    """The plain formulation: a grade and a count for each block, and inclusion and exclusion."""
    from pyscipopt import Model, exp, log

    model, works, totals = Model(), {}, dict.fromkeys(study.budget, 0)
    for name, block in study.blocks.items():
        part = study.parts[block.part]
        r, n = model.addVar(lb=0.5, ub=0.999999), model.addVar(vtype="I", lb=1, ub=10)
        works[name] = model.addVar(lb=0, ub=1)
        model.addCons(works[name] == 1 - exp(n * log(1 - r)))
        volume, weight = (float(part.uses[key].split("*")[0]) for key in ("volume", "weight"))
        alpha = float(part.cost.split()[0]) * 1000**1.5
        totals["cost"] += alpha * (-log(r)) ** -1.5 * (n + exp(n / 4))
        totals["volume"] += volume * n * n
        totals["weight"] += weight * n * exp(n / 4)
    for name, limit in study.budget.items():
        model.addCons(totals[name] <= limit)
    value = model.addVar(lb=0, ub=1)
    model.addCons(
        value
        <= sum(
            (-1) ** (size + 1) * math.prod(works[name] for name in sorted(set().union(*some)))
            for size in range(1, len(paths) + 1)
            for some in itertools.combinations(paths, size)
        )
    )
    model.setObjective(value, "maximize")
    model.setParam("limits/time", 60)
    model.hideOutput()
    model.optimize()
    return model.getPrimalbound(), model.getDualbound(), model.getStatus()


def beside_scip():
    heading("Grade and count, beside SCIP")
    for name in ("series", "bridge"):
        path = STUDIES / f"grade-and-count-{name}.yaml"
        study = optirel.load(path)
        paths = [[*study.blocks]] if name == "series" else study.to_dict()["system"]["paths"]
        ours, result = timed(lambda path=path: optirel.sweep(path))
        theirs, (value, bound, status) = timed(lambda s=study, p=paths: scip(s, p))
        (point,) = result.points
        line(
            f"{name}: optirel {point['value']:.8f}, {point['status']}, in {ours:.2f} s; "
            f"SCIP {value:.8f} with a bound of {bound:.8f}, {status}, in {theirs:.1f} s",
            point["status"] == "optimal",
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        beside_the_first_release(folder)
        no_slower(folder, "fyffe", [CONFIGS / "fyffe.yaml"], 9)
        if sys.argv[1:]:
            networks = Path(sys.argv[1]).resolve()
            cases = json.loads((networks / "expected.json").read_text())
            no_slower(folder, "networks", [networks / case["study"] for case in cases], 3)
    beside_scip()
