"""Time and memory as studies grow. Each figure is from a new process, imports included."""

import random

import optirel
from benchmarks.common import heading, in_a_new_process, line


def series(blocks, budgets=1):
    """Four parts a block, up to five mixed units, three resources, mission reliability."""
    rng, resources = random.Random(0), ("weight", "volume")
    parts = {
        f"p{i}_{j}": {
            "reliability": round(rng.uniform(0.85, 0.99), 3),
            "cost": rng.randint(1, 10),
            "uses": {name: rng.randint(1, 10) for name in resources},
        }
        for i in range(blocks)
        for j in range(4)
    }
    return optirel.Study(
        parts=parts,
        blocks={
            f"b{i}": {"part": [f"p{i}_{j}" for j in range(4)], "units": {"max": 5}, "mixing": True}
            for i in range(blocks)
        },
        system=f"series({', '.join(f'b{i}' for i in range(blocks))})",
        budget={
            "cost": [round(blocks * (14 - 4 * k / budgets), 3) for k in range(budgets)],
            **dict.fromkeys(resources, 14 * blocks),
        },
    )


def bridges(blocks, budgets=10):
    """Bridges in series, with two parts a block, warm or cold spares, and MTTF."""
    rng = random.Random(0)
    parts = {
        f"p{i}_{j}": {
            "life": {
                "dist": "gamma",
                "mean": round(rng.uniform(4, 9), 1),
                "shape": rng.choice([1, 2.5]),
            },
            "cost": rng.randint(5, 12),
        }
        for i in range(blocks)
        for j in range(2)
    }
    spares = {
        "units": {"max": 3},
        "redundancy": ["warm", "cold"],
        "switch": {"success": 0.95, "cost": 3},
    }
    paths = [(0, 3), (1, 4), (0, 2, 4), (1, 2, 3)]
    each = [
        ", ".join(f"series({', '.join(f'b{first + i}' for i in path)})" for path in paths)
        for first in range(0, blocks, 5)
    ]
    return optirel.Study(
        parts=parts,
        blocks={f"b{i}": {"part": [f"p{i}_0", f"p{i}_1"], **spares} for i in range(blocks)},
        system=f"series({', '.join(f'parallel({one})' for one in each)})",
        budget={"cost": [round(blocks * (20 - 10 * k / budgets), 3) for k in range(budgets)]},
    )


def solve(make, blocks, budgets):
    points = optirel.sweep(make(blocks, budgets), time_limit=120).points
    proved = sum(point["status"] == "optimal" for point in points)
    return proved, max(point["gap"] or 0 for point in points)


if __name__ == "__main__":
    heading("Scaling, with a limit of 120 s")
    sizes = [(series, blocks, 1) for blocks in (50, 150, 500)]
    sizes += [(bridges, blocks, 10) for blocks in (5, 15, 50)] + [
        (bridges, 5, n) for n in (30, 100)
    ]
    for make, blocks, budgets in sizes:
        seconds, (proved, gap), megabytes = in_a_new_process(solve, make, blocks, budgets)
        text = (
            f"{make.__name__}, {blocks} blocks, {budgets} budgets: "
            f"{seconds:.1f} s, {megabytes:.0f} MB, {proved} proved"
        )
        line(
            text + f", worst gap {gap:.1%}" * bool(gap),
            seconds < 15 and proved == 1 if blocks == 500 else None,
        )
