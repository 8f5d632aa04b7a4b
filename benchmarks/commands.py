"""Whole commands, start-up included: the examples, large inputs, and refusals."""

import json
import random
import statistics
import tempfile
from pathlib import Path

from benchmarks.common import CONFIGS, command_megabytes, command_seconds, heading, line
from optirel import limits


def median(*arguments):
    return statistics.median(command_seconds(*arguments) for _ in range(5))


def examples(folder):
    heading("Commands, the median of five")
    seconds = median("--help")
    line(f"--help {seconds:.2f} s", seconds < 0.4)
    main = "sweep", CONFIGS / "three-components.yaml", "--out", folder
    seconds, megabytes = median(*main), command_megabytes(*main)
    line(
        f"the main example, with figures and report: {seconds:.2f} s, {megabytes:.0f} MB",
        seconds < 3 and megabytes < 300,
    )
    pumps = "sweep", CONFIGS / "pump-line.yaml", "--out", folder
    added = median(*pumps) - median(*pumps, "--no-report")
    size = (folder / "report.html").stat().st_size / 1e6
    line(f"the pump line's report adds {added:.2f} s, and is {size:.2f} MB", added < 3 and size < 2)


def large_inputs(folder):
    heading("Inputs at a usual size, and at ten times that")
    rng = random.Random(0)
    for rows in (5_000, 50_000):
        table = "".join(
            f"p{i},weibull,{rng.uniform(1, 3):.2f},{rng.uniform(1e3, 1e5):.0f},{i % 97}\n"
            for i in range(rows)
        )
        (folder / "parts.csv").write_text("part,dist,shape,scale,cost\n" + table)
        (folder / "s.yaml").write_text("catalogue: parts.csv\nsystem: series(p1, p2)")
        measure(f"check, a catalogue of {rows:,} rows", "check", folder / "s.yaml")
    for rows in (1_000, 10_000):
        (folder / "log.csv").write_text(
            "time\n" + "".join(f"{rng.weibullvariate(900, 1.7):.3f}\n" for _ in range(rows))
        )
        measure(f"fit, {rows:,} failures", "fit", folder / "log.csv", "--out", folder)
    for blocks in (50, 500):
        parts = {
            f"p{i}": {"life": {"dist": "weibull", "scale": 1e4 + i, "shape": 1.5}}
            for i in range(blocks)
        }
        (folder / "s.json").write_text(
            json.dumps({"parts": parts, "system": f"series({', '.join(parts)})"})
        )
        measure(
            f"evaluate, {blocks} blocks, with the report",
            "evaluate",
            folder / "s.json",
            "--out",
            folder,
        )


def measure(name, *arguments):
    line(f"{name}: {command_seconds(*arguments):.1f} s, {command_megabytes(*arguments):.0f} MB")


def refusals(folder):
    heading("Refusals past each limit")
    part = "parts: {p: {reliability: 0.5, cost: 1}}\n"
    pairs = [[f"a{i}", f"b{j % 60}"] for i in range(60) for j in (7 * i, 13 * i, 29 * i + 3)]
    (folder / "long.csv").write_text("part,mean\n" + "p,1\n" * 2 * limits.TABLE_ROWS)
    studies = {
        "file size": "#" * 50_000_000,
        "values": "a: [" + "1," * 900_000 + "]",
        "aliases": "a0: &a0 [x, x]\n"
        + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(60)),
        "nesting": "a: " + "[" * 100_000,
        "formula length": part.replace("cost: 1", "cost: 1" + "+1" * 100_000) + "system: p",
        "magnitude": part.replace("cost: 1", "cost: 9^9^9") + "system: p",
        "blocks": part + f"system: series({','.join(map(str, range(100_000)))})",
        "units": part + "blocks: {b: {part: p, units: 1000000000}}\nsystem: b",
        "sweep points": part + "system: p\nbudget: {cost: {from: 1, to: 1e12}}",
        "table rows": "catalogue: long.csv\nsystem: p",
        "diagram size": json.dumps(
            {
                "parts": {n: {"reliability": 0.9} for pair in pairs for n in pair},
                "system": {"paths": pairs},
            }
        ),
    }
    for name, text in studies.items():
        (folder / "s.yaml").write_text(text)
        seconds = command_seconds("sweep", folder / "s.yaml", expect=2)
        line(f"{name}: {seconds:.2f} s", seconds < 2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for benchmark in (examples, refusals, large_inputs):
            benchmark(Path(scratch))
