"""Switches, nested assemblies and many options. Each figure is from a new process."""

import random

import optirel
from benchmarks.common import STUDIES, heading, in_a_new_process, line


def _part(rng):
    life = {
        "dist": "weibull",
        "scale": round(rng.uniform(6, 20), 1),
        "shape": rng.choice([1, 1.5, 2]),
    }
    return {"life": life, "cost": rng.randint(2, 9)}


def three_levels(measure):
    """Racks of modules of cards: 15 blocks, each of one to three units."""
    rng, spared = random.Random(0), {"units": {"max": 3}}
    parts = {f"p{i}": _part(rng) for i in range(12)}
    blocks = {f"b{i}": {"part": f"p{i}", **spared} for i in range(12)}
    contents = {
        "card": "b0, b1, b2, b3",
        "module": "cards, b4, b5, b6",
        "rack": "modules, b7, b8, b9",
    }
    for name, inside in contents.items():
        parts[name] = {"system": f"series({inside})", "cost": 3}
        blocks[f"{name}s"] = {"part": name, **spared}
    return optirel.Study(
        parts=parts,
        blocks=blocks,
        system="series(racks, b10, b11)",
        mission_time=2,
        maximize=measure,
        budget={"cost": {"from": 100, "to": 370, "step": 30}},
    )


def options(count):
    """Each is a bridge of five out of twenty shared blocks, with warm or cold spares."""
    rng = random.Random(0)
    spares = {
        "units": {"max": 3},
        "redundancy": ["warm", "cold"],
        "switch": {"success": 0.95, "cost": 2},
    }
    paths, systems = [(0, 3), (1, 4), (0, 2, 4), (1, 2, 3)], {}
    for i in range(count):
        five = rng.sample(range(20), 5)
        systems[f"option {i}"] = {"paths": [[f"b{five[j]}" for j in path] for path in paths]}
    used = {name for system in systems.values() for path in system["paths"] for name in path}
    return optirel.Study(
        parts={f"p{name}": _part(rng) for name in sorted(used)},
        blocks={name: {"part": f"p{name}", **spares} for name in sorted(used)},
        system={"options": systems},
        budget={"cost": {"from": 30, "to": 75, "step": 5}},
    )


def solve(make, argument):
    points = optirel.sweep(make(argument)).points
    return sum(point["status"] in ("optimal", "infeasible") for point in points), len(points)


if __name__ == "__main__":
    heading("Architectures")
    for title, make, argument, target in (
        ("some run and some wait", optirel.load, STUDIES / "some-run-and-some-wait.yaml", 3),
        ("three levels, reliability", three_levels, "reliability", 10),
        ("three levels, MTTF", three_levels, "mttf", 10),
        ("10 options", options, 10, None),
        ("100 options", options, 100, None),
    ):
        seconds, (proved, points), megabytes = in_a_new_process(solve, make, argument)
        text = f"{title}: {seconds:.1f} s, {megabytes:.0f} MB, {proved} of {points} proved"
        line(text, target and seconds < target and proved == points)
