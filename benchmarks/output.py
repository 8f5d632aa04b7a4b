"""Part output: published and larger multi-state plants, and agreement with RePyability."""

import random

import surpyval
from repyability import RepairableRBD

import optirel
from benchmarks.common import STUDIES, heading, in_a_new_process, line

_LOAD = [(1.0, 4203), (0.8, 788), (0.5, 1228), (0.2, 2536)]


def four_stages():
    return optirel.load(STUDIES / "four-stages-mixed.yaml")


def five_stages():
    """Generated. Larger versions cost less for each unit of capacity."""
    rng, parts, blocks = random.Random(0), {}, {}
    for stage, versions in enumerate((7, 5, 4, 9, 4)):
        names = [f"s{stage}v{version}" for version in range(versions)]
        for name in names:
            capacity = rng.choice([20, 25, 30, 40, 50, 60, 75, 100, 120])
            parts[name] = {
                "reliability": round(rng.uniform(0.96, 0.995), 3),
                "capacity": capacity,
                "cost": round((capacity / 50) ** 0.8 * rng.uniform(0.8, 1.2), 3),
            }
        blocks[f"s{stage}"] = {"part": names, "demand": 100, "units": {"max": 10}, "mixing": True}
    return optirel.Study(
        parts=parts,
        blocks=blocks,
        system=f"series({', '.join(blocks)})",
        load=[{"level": level, "time": time} for level, time in _LOAD],
        minimize="cost",
        require={"availability": [0.975, 0.98, 0.99]},
    )


def swept(make):
    return [(point["status"], point["value"]) for point in optirel.sweep(make()).points]


def agreement():
    """Two stages of three 50% units, each repaired by a crew of its own."""
    stages = {"pump": (2000, 100), "filter": (900, 30)}
    ours = optirel.evaluate(
        optirel.Study(
            parts={
                name: {"life": {"dist": "exponential", "mean": mean}, "mttr": mttr, "capacity": 50}
                for name, (mean, mttr) in stages.items()
            },
            blocks={f"{name}s": {"part": name, "units": 3, "demand": 100} for name in stages},
            system="series(pumps, filters)",
        )
    )
    pumps, filters = ([f"{name}{i}" for i in range(3)] for name in stages)
    edges = [("in", pump) for pump in pumps] + [(one, "out") for one in filters]
    edges += [(pump, one) for pump in pumps for one in filters]
    components = {
        f"{name}{i}": {
            "reliability": surpyval.Exponential.from_params([1 / mean]),
            "repairability": surpyval.Exponential.from_params([1 / mttr]),
        }
        for name, (mean, mttr) in stages.items()
        for i in range(3)
    }
    rbd = RepairableRBD(edges, components, capacity=dict.fromkeys(components, 50))
    theirs = rbd.capacity_distribution()
    errors = (
        abs((1 - ours.throughput) / (1 - theirs.delivered_fraction(100)) - 1),
        abs(ours.unavailability / (1 - theirs.meets(100)) - 1),
    )
    line(
        f"lost output differs by {errors[0]:.0e}, unavailability by {errors[1]:.0e}",
        max(errors) < 1e-9,
    )


if __name__ == "__main__":
    heading("Agreement with RePyability")
    agreement()
    heading("The least cost, for three targets")
    for make, most_seconds in ((four_stages, 5), (five_stages, 30)):
        seconds, points, megabytes = in_a_new_process(swept, make)
        proved = all(status == "optimal" for status, _ in points)
        line(
            f"{make.__name__}: {points} in {seconds:.1f} s and {megabytes:.0f} MB",
            proved and seconds < most_seconds and megabytes < 1000,
        )
