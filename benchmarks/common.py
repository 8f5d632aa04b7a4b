"""Timing, memory and printing."""

import multiprocessing
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

ROOT = Path(__file__).parent.parent
CONFIGS, STUDIES = ROOT / "configs", ROOT / "benchmarks/studies"
UNIT_REVISION = "3f4be66"
COMMAND = [sys.executable, "-m", "optirel"]


def forget():
    """Empty optirel's caches, so that a repeat does all of the work again."""
    for name, module in list(sys.modules.items()):
        for value in vars(module).values() if name.startswith("optirel.") else ():
            if getattr(value, "__module__", None) == "optirel.optimize.allocator":
                continue  # it holds no results, only that the process has been set up
            if hasattr(value, "cache_clear") and not isinstance(value, type):
                value.cache_clear()


def afresh(study):
    """A copy that holds nothing worked out for the original."""
    return type(study)(**study.to_dict())


def timed(function, repeats=1):
    """The median seconds, and the last answer."""
    seconds = []
    for _ in range(repeats):
        forget()
        start = time.perf_counter()
        answer = function()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), answer


def peak_megabytes():
    line = next(
        line for line in Path("/proc/self/status").read_text().splitlines() if "VmHWM" in line
    )
    return int(line.split()[1]) / 1024


def _measured(function, arguments):
    return *timed(lambda: function(*arguments)), peak_megabytes()


def in_a_new_process(function, *arguments):
    """Seconds, the answer, and the process's peak megabytes."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measured, (function, arguments))


def command_seconds(*arguments, expect=0, source=ROOT):
    start, command = time.perf_counter(), [*COMMAND, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=source)
    assert done.returncode == expect, done.stderr
    return time.perf_counter() - start


@contextmanager
def checked_out(revision):
    """A folder with the source of another revision."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", revision], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", "optirel"], cwd=folder)
        yield Path(folder)


@contextmanager
def unit_of_time():
    """A function that times the main example's whole command, at a fixed revision."""
    with checked_out(UNIT_REVISION) as old:
        sweep = "sweep", "configs/three-components.yaml", "--out", old / "out"
        command_seconds(*sweep, source=old)
        yield lambda: command_seconds(*sweep, source=old)


def command_megabytes(*arguments):
    """The sampled peak of a command and its children, with shared pages counted once."""
    process, peak = psutil.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            family = process, *process.children(recursive=True)
            peak = max(peak, sum(one.memory_full_info().pss for one in family))
        time.sleep(0.02)
    return peak / 1e6


def heading(title):
    print(
        f"\n{title} ({os.cpu_count()} cores, {platform.machine()}, "
        f"Python {platform.python_version()})"
    )


def line(text, met=None):
    print(f"  {text}" + ("" if met is None else "  [met]" if met else "  [MISSED]"), flush=True)
