"""How long a user waits for whole commands, in units of the main example at a fixed revision.

Usage: python -m benchmarks.waiting [examples] [slow] [stops]
"""

import json
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks import ordinary
from benchmarks.common import (
    COMMAND,
    CONFIGS,
    STUDIES,
    command_megabytes,
    command_seconds,
    heading,
    line,
    unit_of_time,
)

QUICKEST = {"three-components": 0.6, "pump-line": 0.6}
SLOW = {
    "wearing-standby": 4,
    "mixed-generators": 4,
    "uncertain-mean-life": 4,
    "uncertain-loop": 4,
    "fifty-variations": 2,
}
MEGABYTES = 300
STOP_AFTER, STOP_WITHIN = 0.6, 2.0  # units, and seconds
HARD_TO_STOP = (266, 321, 376)  # ordinary studies, with tables, simulations and chains


class Timer:
    """The machine's speed drifts, so the unit is the median of its last three measurements."""

    def __init__(self, unit, folder):
        self.unit, self.folder, self.units = unit, folder, [unit(), unit()]

    def again(self):
        self.units = [*self.units[-2:], self.unit()]

    def __call__(self, label, target, *arguments, out="other", repeats=1):
        each = (command_seconds(*arguments, "--out", self.folder / out) for _ in range(repeats))
        seconds = statistics.median(each)
        units = seconds / statistics.median(self.units)
        line(f"{label}: {seconds:.1f} s, {units:.2f} units of {target:g}", units <= target)
        return seconds


def examples(timed):
    heading("The examples")
    for study in sorted(CONFIGS.glob("*.yaml")):
        name, result = study.stem, timed.folder / study.stem / "result.json"
        timed.again()
        repeats = 5 if name in QUICKEST else 1
        timed(f"sweep {name}", QUICKEST.get(name, 2), "sweep", study, out=name, repeats=repeats)
        point = json.loads(result.read_text())["recommended"]["point"] + 1
        timed(f"evaluate {name}", 2, "evaluate", result, "--point", point, out=f"{name}-e")
        timed(f"next spare of {name}", 2, "compare", result, "--point", point, out=f"{name}-s")
        timed(f"compare {name}", 3, "compare", study, out=f"{name}-c")


def slow(timed):
    heading("Ordinary studies that lean on simulation, chains, unknowns and variations")
    for name, target in SLOW.items():
        timed.again()
        sweep = "sweep", STUDIES / f"{name}.yaml"
        alone = timed(name, target, *sweep, out=name)
        if name.startswith("uncertain"):
            megabytes = command_megabytes(*sweep, "--out", timed.folder / name)
            line(f"{name}: {megabytes:.0f} MB", megabytes <= MEGABYTES)
        if name == "fifty-variations":
            shared = command_seconds(*sweep, "--workers", 2, "--out", timed.folder / name)
            line(f"{name} with two workers: {shared:.1f} s", shared <= 1.1 * alone)


def _interrupted(study, out, after):
    """The seconds from Ctrl-C until the command has ended."""
    command = [*COMMAND, "sweep", study, "--out", out]
    running = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    time.sleep(after)
    running.send_signal(signal.SIGINT)
    stopped = time.perf_counter()
    running.wait()
    return time.perf_counter() - stopped


def stops(timed):
    heading(f"From a stop after {STOP_AFTER:g} units until the command has ended")
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background ignores it
    studies = {name: STUDIES / f"{name}.yaml" for name in SLOW}
    for seed in HARD_TO_STOP:
        studies[f"seed {seed}"] = path = timed.folder / f"{seed}.json"
        path.write_text(json.dumps(ordinary.study(seed)))
    for name, study in studies.items():
        out, after = timed.folder / f"{name}-stopped", STOP_AFTER * statistics.median(timed.units)
        by_key = _interrupted(study, out, after)
        value = json.loads((out / "result.json").read_text())["points"][-1]["value"]
        limited = "sweep", study, "--time-limit", after, "--out", timed.folder / f"{name}-limited"
        by_limit = command_seconds(*limited) - after
        text = f"{name}: {by_key:.1f} s by Ctrl-C, and {by_limit:.1f} s by a time limit"
        line(f"{text}; the last value is {value}", max(by_key, by_limit) <= STOP_WITHIN)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, unit_of_time() as unit:
        timer = Timer(unit, Path(scratch))
        for section in (examples, slow, stops):
            if section.__name__ in sys.argv[1:] or not sys.argv[1:]:
                section(timer)
