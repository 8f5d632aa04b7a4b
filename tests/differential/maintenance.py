"""Small plants with stores, crews, overhauls and buffers, and every design of each.

Blocks with a store or crews are one Markov chain, written out from the rules in the docs. Any other
block is independent of those. It imports nothing from the package.
"""

import itertools
import math
import random
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse, special
from scipy.sparse.linalg import spsolve

HORIZON, DOWNTIME = 5000, 3.0
_PATHS = [[[0, 1, 2]], [[0, 1, 2]], [[0, 2], [1, 2]], [[0, 1], [2]]]


def drawn(seed):
    rng, parts = random.Random(seed), {}
    for name in "pq":
        life = {"dist": "exponential", "mean": rng.randint(200, 900)}
        parts[name] = {"life": life, "mttr": rng.randint(10, 60), "cost": rng.randint(100, 700)}
        parts[name]["repair_cost"] = rng.choice([0, 40])
    if rng.random() < 0.7:
        parts["p"] |= {"lead_time": rng.randint(30, 200), "stock": [0, 1, 2], "holding_cost": 0.01}
    blocks = {
        name: {"part": part, "units": [1, 2]} for name, part in zip("ab", "p" + rng.choice("pq"))
    }
    blocks["a"] |= {"redundancy": "cold"} if rng.random() < 0.4 else {}
    study = {"parts": parts, "blocks": blocks}
    if rng.random() < 0.7:
        study["crews"] = {"fitters": {"count": [1, 2], "running_cost": rng.choice([0.01, 0.1])}}
        for block in blocks.values():
            block["crews"] = "fitters"
    parts["r"] = {"mttr": 40, "cost": rng.randint(100, 700), "repair_cost": 90}
    blocks["c"] = {"part": "r", "units": [1, 2]}
    paths = _PATHS[0]
    if (kind := rng.choice(["replaced", "buffered", "plain"])) == "replaced":
        parts["r"]["life"] = {"dist": "weibull", "scale": 800, "shape": 3}
        parts["r"]["replacement"] = {"time": 4, "cost": 10}
        blocks["c"]["replace_at"] = [300, 600, "never"]
    else:
        parts["r"]["life"] = {"dist": "exponential", "mean": 700}
        if kind == "buffered":
            blocks["c"]["buffer"] = [0, {"time": 30, "cost": rng.randint(50, 400)}]
        else:
            paths = rng.choice(_PATHS)
    study["parts"] = {k: v for k, v in parts.items() if k in [b["part"] for b in blocks.values()]}
    study["system"] = {"paths": [["abc"[i] for i in path] for path in paths]}
    if rng.random() < 0.5:
        prices = {"horizon": HORIZON, "downtime_cost": DOWNTIME}
        return study | {"economics": prices, "minimize": "total_cost"}
    return study | {"maximize": "availability", "budget": {"cost": rng.randint(2200, 3200)}}


class Machine(NamedTuple):
    """The units of one block."""

    count: int
    is_cold: bool
    mean: float
    mttr: float
    lead_time: float | None


def _moves(state, machines, stock, crews):
    """A state is the units on order, and the blocks of those that await a spare, and a repair."""
    ordered, unsupplied, queue = state
    for block, own in enumerate(machines):
        alive = own.count - (unsupplied + queue).count(block)
        rate = (min(alive, 1) if own.is_cold else alive) / own.mean
        if not own.lead_time:
            yield rate, (ordered, unsupplied, (*queue, block)), None
        elif ordered < stock:
            yield rate, (ordered + 1, unsupplied, (*queue, block)), None
        else:
            yield rate, (ordered + 1, (*unsupplied, block), queue), None
    if ordered:
        yield (
            ordered / machines[0].lead_time,
            (ordered - 1, unsupplied[1:], queue + unsupplied[:1]),
            None,
        )
    for place, block in enumerate(queue[:crews]):
        yield (
            1 / machines[block].mttr,
            (ordered, unsupplied, queue[:place] + queue[place + 1 :]),
            block,
        )


@cache
def jointly(machines, stock, crews):
    """The chance of each pair of the two blocks' being up; and each one's rate of repairs."""
    states, places, moves = [(0, (), ())], {(0, (), ()): 0}, []
    for source, state in enumerate(states):
        for rate, target, repaired in _moves(state, machines, stock, crews):
            if rate:
                if places.setdefault(target, len(states)) == len(states):
                    states.append(target)
                moves.append((source, places[target], rate, repaired))
    source, target, rate, _ = zip(*moves)
    flows = sparse.csr_matrix((rate, (target, source)), (len(states),) * 2)
    balance = (flows - sparse.diags(np.ravel(flows.sum(axis=0)))).tolil()
    balance[0] = 1
    shares = spsolve(balance.tocsr(), np.eye(1, len(states))[0])
    chances = np.zeros((2, 2))
    for (_, unsupplied, queue), share in zip(states, shares):
        up = (int((unsupplied + queue).count(i) < own.count) for i, own in enumerate(machines))
        chances[*up] += share
    return chances, [sum(shares[s] * r for s, _, r, b in moves if b == block) for block in (0, 1)]


def _third(part, count, age, buffer):
    """Its chance of being down, and what it costs per unit of time."""
    scale, shape = part["life"].get("scale", part["life"].get("mean")), part["life"].get("shape", 1)
    hazard, plan = (age / scale) ** shape, part.get("replacement", {"time": 0, "cost": 0})
    running = scale * math.gamma(1 + 1 / shape) * special.gammainc(1 / shape, hazard)
    lasts = math.exp(-hazard)
    cycle = running + (1 - lasts) * part["mttr"] + lasts * plan["time"]
    down = (1 - running / cycle) ** count * linalg.expm([[-count * buffer / part["mttr"]]])[0, 0]
    return down, count * ((1 - lasts) * part["repair_cost"] + lasts * plan["cost"]) / cycle


def every_design(study):
    """Each with its cost, its availability and its total cost."""
    parts, blocks = study["parts"], study["blocks"]
    held = [parts[blocks[name]["part"]] for name in "abc"]
    crews = study.get("crews", {}).get("fitters", {"count": [9], "running_cost": 0})
    ages = [math.inf if one == "never" else one for one in blocks["c"].get("replace_at", ["never"])]
    buffers = [one or {"time": 0, "cost": 0} for one in blocks["c"].get("buffer", [0])]
    each = [[1, 2]] * 3 + [held[0].get("stock", [0]), crews["count"], ages, buffers]
    for *counts, stock, fitters, age, buffer in itertools.product(*each):
        machines = tuple(
            Machine(n, "redundancy" in blocks[b], p["life"]["mean"], p["mttr"], p.get("lead_time"))
            for b, p, n in zip("ab", held, counts)
        )
        chances, repairs = jointly(machines, stock, fitters)
        down, upkeep = _third(held[2], counts[2], age, buffer["time"])
        availability = sum(
            chances[a, b] * (1 - down if c else down)
            for a, b, c in itertools.product((0, 1), repeat=3)
            if any(
                all({"a": a, "b": b, "c": c}[n] for n in path) for path in study["system"]["paths"]
            )
        )
        cost = sum(n * p["cost"] for n, p in zip(counts, held)) + stock * held[0]["cost"]
        cost += buffer["cost"]
        upkeep += sum(rate * part["repair_cost"] for rate, part in zip(repairs, held))
        upkeep += stock * held[0].get("holding_cost", 0) + fitters * crews["running_cost"]
        total = cost + HORIZON * (upkeep + DOWNTIME * (1 - availability))
        yield {"cost": cost, "availability": availability, "total_cost": total}
