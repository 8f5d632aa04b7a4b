"""The working tree beside another revision, on one study of each kind that is benchmarked.

Usage: python -m benchmarks.regression REVISION [NAME ...]
"""

import json
import os
import subprocess
import sys

from benchmarks import architectures, scaling
from benchmarks.common import CONFIGS, ROOT, STUDIES, checked_out, heading, line

ALLOWED = 1.1  # times as long as the other revision
_REPEATS = 3
_SWEEP = """
import sys, time, optirel
optirel.sweep, (study := optirel.load(sys.argv[1]))
start = time.process_time()
points = optirel.sweep(study).points
print(time.process_time() - start, points[-1]["value"])
"""


def _repaired(most):
    parts = {
        f"p{i}": {"life": {"dist": "exponential", "mean": 900 + 170 * i}, "mttr": 9 + 5 * (i % 4)}
        | {"cost": 500 + 310 * (i % 5)}
        for i in range(12)
    }
    return {
        "parts": parts,
        "blocks": {f"b{i}": {"part": f"p{i}", "units": {"min": 1, "max": most}} for i in range(12)},
        "system": f"series({', '.join(f'b{i}' for i in range(12))})",
        "economics": {"horizon": 87_600, "downtime_cost": 50},
        "minimize": "total_cost",
    }


def studies(folder):
    examples = "fyffe three-components pump-line data-hall safety-function pump-trains"
    found = {name: CONFIGS / f"{name}.yaml" for name in examples.split()}
    quick = ("lifetime-", "grade-", "some-", "slow-mixed")
    found |= {p.stem: p for p in sorted(STUDIES.glob("*.yaml")) if p.name.startswith(quick)}
    made = {
        "series-150": scaling.series(150).to_dict(),
        "bridges-15": scaling.bridges(15).to_dict(),
        "three-levels": architectures.three_levels("mttf").to_dict(),
        "options-10": architectures.options(10).to_dict(),
        "total-cost": _repaired(4),
        "total-cost-open": _repaired(None),
    }
    for name, study in made.items():
        (found.setdefault(name, folder / f"{name}.json")).write_text(json.dumps(study))
    return found


def swept_by(source, study):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", _SWEEP, study]
    return [*map(float, subprocess.check_output(command, cwd=source, env=environment).split())]


if __name__ == "__main__":
    revision, *names = sys.argv[1:]
    heading(f"Beside {revision}: the least processor time of {_REPEATS}, taking turns")
    with checked_out(revision) as other:
        for name, study in studies(other).items():
            if names and name not in names:
                continue
            turns = [[swept_by(source, study) for source in (ROOT, other)] for _ in range(_REPEATS)]
            (new, value), (old, before) = map(min, zip(*turns))
            same = "" if abs(value / before - 1) < 1e-6 else f"; the value was {before:g}"
            line(
                f"{name}: {new:.3f} s against {old:.3f} s ({new / old:.2f}){same}",
                new <= ALLOWED * old,
            )
