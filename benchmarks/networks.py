"""The 192 instances of Feng, Chen, Che and Chu, from a folder with their `expected.json`.

Usage: python -m benchmarks.networks FOLDER [SECONDS]
With SECONDS, RePyability then has that long for each instance.
"""

import json
import math
import signal
import sys
from collections import Counter
from functools import partial
from pathlib import Path

import optirel
from benchmarks.common import heading, line, peak_megabytes, timed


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
    if sys.argv[2:] and float(sys.argv[2]) > 0:
        theirs(instances, expected, float(sys.argv[2]), times)
