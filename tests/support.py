"""Small studies, random ones, and the brute force that they are checked against."""

import itertools
import random
import sys
import time
from collections import Counter
from pathlib import Path

import optirel
from optirel.model.blocks.arrangement import Arrangement, Group
from optirel.model.blocks.records import Standby, Vote
from optirel.space.assessment import assess
from optirel.space.axes import Choice
from optirel.space.problem import Design
from optirel.study.checking import check

ROOT = Path(__file__).parent.parent
CONFIGS = ROOT / "configs"
COMMAND = [sys.executable, "-m", "optirel"]
NO_DESIGN = -1.0
BRIDGE = {"paths": [["b0", "b3"], ["b1", "b4"], ["b0", "b2", "b4"], ["b1", "b2", "b3"]]}


def life(dist, **parameters):
    return {"life": {"dist": dist, **parameters}}


def one_block(part, **block):
    return optirel.Study(parts={"p": part}, blocks={"b": {"part": "p", **block}}, system="b")


def problem_of(**study):
    return check(optirel.Study(**study)).problem


def written(folder, text, name="study.yaml"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


def eventually(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return value


def random_life(rng):
    scale, shape = round(rng.uniform(1, 4), 2), rng.choice([0.6, 1.5, 2.5])
    return rng.choice(
        [
            life("exponential", mean=scale),
            life("gamma", scale=scale, shape=shape),
            life("weibull", scale=scale, shape=shape),
            life("lognormal", median=scale, sigma=0.7),
        ]
    )


def random_study(seed, series=False, measures=("mttf", "reliability", "b10")):
    """Three blocks with choices of part, count and mode, small enough to enumerate."""
    rng, parts, blocks = random.Random(seed), {}, {}
    for i in range(3):
        names = [f"p{i}{j}" for j in range(rng.choice([1, 2]))]
        for name in names:
            cost = rng.choice(
                [rng.randint(1, 9) / 10, round(rng.uniform(0.1, 1), 5), "0.3 + 0.4/n"]
            )
            parts[name] = random_life(rng) | {"cost": cost, "uses": {"weight": rng.randint(1, 5)}}
        blocks[f"b{i}"] = {"part": names, "units": {"max": 2}, "mixing": rng.random() < 0.5}
    blocks["b0"] |= {
        "redundancy": rng.choice([["warm", "cold"], ["hot", "cold"], "cold"]),
        "dormancy": rng.choice([1, 0.4]),
        "switch": {"success": rng.choice([1, 0.8]), "cost": 0.1},
    }
    blocks["b1"] |= rng.choice([{}, {"units": [1, 3]}, {"required": 2, "units": {"max": 3}}])
    shapes = ["series(b0, b1, b2)", "series(b0, parallel(b1, b2))", "k_of_n(2, b0, b1, b2)"]
    study = {
        "parts": parts,
        "blocks": blocks,
        "system": shapes[0] if series else rng.choice(shapes),
    }
    targets = {"mttf": [0.6, 1.5, 3], "reliability": [0.4, 0.7, 0.9], "b10": [0.1, 0.4, 1]}
    objective, other = rng.choice(measures), rng.choice(measures)
    weight = rng.choice([{}, {"weight": rng.randint(9, 20)}])
    if rng.random() < 0.35:
        question = {"minimize": "cost", "require": {other: targets[other]}, "budget": weight}
    else:
        require = {other: targets[other][0]} if rng.random() < 0.4 else {}
        question = {
            "maximize": objective,
            "budget": {"cost": [1.2, 2.2, 3.4], **weight},
            "require": require,
        }
    return optirel.Study(**study, **question, mission_time=0.8)


def every_design(problem):
    def fillings(block):
        for counts in itertools.product(range(block.counts.sizes[-1] + 1), repeat=len(block.parts)):
            if sum(counts) in block.counts.sizes and (
                block.counts.mixing or max(counts) == sum(counts)
            ):
                modes = (
                    block.modes.offered
                    if sum(counts) > block.vote.required
                    else block.modes.offered[:1]
                )
                yield from (Choice(counts, mode) for mode in modes)

    designs = itertools.product(*(list(fillings(block)) for block in problem.blocks))
    return [assess(problem, Design(choices)) for choices in designs]


def brute_force(study):
    """The best value at each point, or None where no design will do."""
    problem = check(study).problem
    designs, best = every_design(problem), min if problem.minimising else max

    def fine(design, goal):
        return all(design.used[name] <= most + 1e-12 for name, most in goal.budget.items()) and all(
            design.measures[name] >= least for name, least in goal.require.items()
        )

    return [
        best((d.value for d in designs if fine(d, goal)), default=None) for goal in problem.goals
    ]


def hard_study(blocks=60, points=3):
    """A k-of-n system whose bound is loose, so that a proof takes hours."""
    rng = random.Random(1)
    parts = {
        f"p{i}_{j}": {
            "reliability": round(rng.uniform(0.3, 0.6), 3),
            "cost": round(rng.uniform(1, 3), 3),
            "uses": {"weight": round(rng.uniform(1, 3), 3)},
        }
        for i in range(blocks)
        for j in range(2)
    }
    return {
        "parts": parts,
        "blocks": {
            f"b{i}": {"part": [f"p{i}_0", f"p{i}_1"], "units": {"max": 3}, "mixing": True}
            for i in range(blocks)
        },
        "system": f"k_of_n({2 * blocks // 3}, {', '.join(f'b{i}' for i in range(blocks))})",
        "budget": {"cost": [3.5 * blocks + i for i in range(points)], "weight": 3.5 * blocks},
    }


def _fillings(block, parts):
    """Every way to settle one block, as a study would write it, by no code of the optimiser's."""

    def values(given, least):
        if isinstance(given, dict):
            return range(given.get("min", least), given.get("max", 9) + 1)
        return given if isinstance(given, list) else [given]

    names, required = values(block["part"], 0), block.get("required", 1)
    rest = {k: v for k, v in block.items() if k not in ("units", "mixing", "active")}
    for size in values(block.get("units", required), required):
        mixes = itertools.combinations_with_replacement(names, size)
        for mix in {m for m in mixes if block.get("mixing") or len(set(m)) < 2}:
            if not mix:
                yield {**rest, "units": 0}
            elif size >= required and sum(parts[p].get("capacity", 0) for p in mix) >= block.get(
                "demand", 0
            ):
                for mode, interval in itertools.product(
                    values(block.get("redundancy", "hot"), 0), values(block.get("test_interval"), 0)
                ):
                    settled = {
                        **rest,
                        "part": dict(Counter(mix)),
                        "redundancy": mode,
                        "test_interval": interval,
                    }
                    actives = values(block.get("active") if mode != "hot" else None, required)
                    yield from ({**settled, "active": n} for n in actives if (n or 0) <= size)


def by_settling(study):
    """The best value at each point, from a study of one design for every set of choices."""
    problem, found = check(optirel.Study(**study)).problem, []
    each = [[*_fillings(block, study["parts"])] for block in study["blocks"].values()]
    for blocks in itertools.product(*each):
        one = check(optirel.Study(**study | {"blocks": dict(zip(study["blocks"], blocks))})).problem
        found.append(assess(one, Design(tuple(block.smallest for block in one.blocks))))
    best = min if problem.minimising else max
    return [
        best((d.value for d in found if d.meets(goal)), default=NO_DESIGN) for goal in problem.goals
    ]


def within_interval(estimate, value, widths=2):
    low, high = estimate["interval"]
    return abs(estimate["estimate"] - value) <= widths * (high - low) / 2 + 1e-12


def proved_values(points):
    assert {point["status"] for point in points} <= {"optimal", "infeasible"}
    return [point["value"] if point["design"] else NO_DESIGN for point in points]


def arranged(groups, required=1, dormancy=1.0, success=1.0, active=None, switch=None):
    """A block, from pairs of a life and a count."""
    standby = Standby(dormancy, success, active, switch)
    return Arrangement(tuple(Group(*pair) for pair in groups), Vote(required), standby)
