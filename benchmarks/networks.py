"""The 192 instances of Feng, Chen, Che and Chu, from a folder with their `expected.json`.

Usage: python -m benchmarks.networks FOLDER [SECONDS]
With SECONDS, RePyability then has that long for each instance.
"""

import json
import math
import signal
import subprocess
import sys
from collections import Counter
from functools import partial
from pathlib import Path

import optirel
from benchmarks.common import ROOT, checked_out, heading, line, peak_megabytes, timed

EARLIER = "0e743fa"
_REPEATS = 3
_ALL = """
import sys, time, optirel
optirel.sweep(sys.argv[1])
start = time.process_time()
for study in sys.argv[1:]:
    optirel.sweep(optirel.load(study))
print(time.process_time() - start)
"""


def ours(folder, cases):
    heading(f"{len(cases)} published instances, loading included")
    seconds = {}
    for case in cases:
        seconds[case["study"]], result = timed(
            lambda case=case: optirel.sweep(optirel.load(folder / case["study"]))
        )
        (point,) = result.points
        assert point["status"] == "optimal" and math.isclose(
            point["value"], case["expect"]["points.0.value"], rel_tol=1e-10
        )
    total, slowest = sum(seconds.values()), max(seconds, key=seconds.get)
    line(f"all proved in {total:.1f} s", total < 15)
    line(
        "slowest after the first, which imports: "
        f"{max([*seconds.values()][1:]):.2f} s; slowest {seconds[slowest]:.2f} s "
        f"({slowest})",
        seconds[slowest] < 2,
    )
    line(f"peak {peak_megabytes():.0f} MB", peak_megabytes() < 1000)
    line(
        "the authors' best times add up to "
        f"{sum(case['published_seconds'] for case in cases) / 3600:.1f} "
        "hours"
    )
    return seconds


def beside_the_earlier(folder, cases):
    """Each in a process of its own, so that both trees are timed by the same code."""
    heading(f"Beside {EARLIER}: the least processor time of {_REPEATS}, taking turns")
    command = [sys.executable, "-c", _ALL, *(folder.resolve() / case["study"] for case in cases)]
    with checked_out(EARLIER) as old:
        each = [
            [float(subprocess.check_output(command, cwd=source)) for source in (ROOT, old)]
            for _ in range(_REPEATS)
        ]
    now, then = map(min, zip(*each))
    line(f"{now:.1f} s against {then:.1f} s", now < then)


def theirs(folder, cases, limit, seconds):
    from benchmarks.repyability_models import diagram, options

    def give_up(*_):
        raise TimeoutError

    heading(f"RePyability, with {limit:g} s for each")
    signal.signal(signal.SIGALRM, give_up)
    outcomes, totals = Counter(), [0.0, 0.0]
    for case in cases:
        study = optirel.load(folder / case["study"])
        allocate = partial(diagram(study).allocate_redundancy, options(study), budget=study.budget)
        try:
            signal.setitimer(signal.ITIMER_REAL, limit)
            took, found = timed(allocate)
        except TimeoutError:
            outcomes["out of time"] += 1
        except (ValueError, NotImplementedError, RuntimeError) as error:
            outcomes[f"refused ({str(error)[:50]})"] += 1
        else:
            agrees = math.isclose(found.reliability, case["expect"]["points.0.value"], rel_tol=1e-9)
            outcomes["finished, and agrees" if agrees else "finished, and differs"] += 1
            totals = [totals[0] + took, totals[1] + seconds[case["study"]]]
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    for outcome, count in outcomes.most_common():
        line(f"{count} {outcome}")
    line(f"on those finished: RePyability {totals[0]:.1f} s, optirel {totals[1]:.2f} s")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    instances = Path(sys.argv[1])
    expected = json.loads((instances / "expected.json").read_text())
    times = ours(instances, expected)
    beside_the_earlier(instances, expected)
    if sys.argv[2:] and float(sys.argv[2]) > 0:
        theirs(instances, expected, float(sys.argv[2]), times)
