"""Fault trees beside SCRAM: python -m benchmarks.trees FOLDER, for each .xml file in it."""

import re
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np

import optirel
from benchmarks.common import CONFIGS, peak_megabytes, timed
from optirel.analysis.evaluate.run import only_design
from optirel.study.checking import check

SCRAM = ["scram", "--bdd", "--probability", "true", "--limit-order", "1", "--ccf", "true"]


def by_scram(path):
    start = time.perf_counter()
    report = subprocess.run([*SCRAM, path], capture_output=True, text=True, check=True).stdout
    found = re.search(r'<sum-of-products[^>]* probability="([^"]+)"', report)
    return time.perf_counter() - start, float(found[1])


def probability_and_importances(path):
    checked = check(optirel.load(path))
    life = checked.problem.filled(only_design(checked)).life
    times = [checked.problem.mission]
    whole, _ = life.diagram.birnbaum(life.blocks(np.array(times)))
    return float(whole.failed[0])


def main(folder):
    start_up = min(by_scram(CONFIGS / "cooling-water.xml")[0] for _ in range(5))
    optirel.evaluate(CONFIGS / "cooling-water.xml")
    totals = np.zeros(3)
    print(f"{'Tree':20}{'SCRAM':>8}{'optirel':>9}{'evaluate':>10}  Probability")
    for path in sorted(Path(folder).glob("*.xml")):
        try:
            own, value = timed(partial(probability_and_importances, path))
        except optirel.OptirelError:
            print(f"{path.stem:20}refused")
            continue
        theirs, expected = by_scram(path)
        assert abs(value / expected - 1) < 1e-5, path
        row = max(theirs - start_up, 0), own, timed(partial(optirel.evaluate, path))[0]
        totals += row
        print(f"{path.stem:20}{row[0]:8.2f}{row[1]:9.2f}{row[2]:10.2f}  {value:.6g}")
    print(f"{'In all':20}{totals[0]:8.2f}{totals[1]:9.2f}{totals[2]:10.2f}")
    print(
        f"{totals[1] / totals[0]:.2f} times SCRAM's time (target 2), in {peak_megabytes():.0f} MB"
    )


if __name__ == "__main__":
    main(sys.argv[1])
