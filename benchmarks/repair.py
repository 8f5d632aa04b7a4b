"""Availability and total cost, beside RePyability."""

import random
from collections import Counter
from functools import partial
from itertools import pairwise

import surpyval
from repyability import RepairableRBD

import optirel
from benchmarks.common import STUDIES, afresh, heading, line, timed

_HORIZON, _DOWNTIME = 87_600, 400
_AVAILABLE = {"maximize": "availability"}
NETWORKS = {
    "series": list(pairwise(["in", *(f"b{i}" for i in range(12)), "out"])),
    # Four columns of three, each block feeding two in the next column.
    "mesh": [("in", "b0"), ("in", "b1"), ("in", "b2"), *((f"b{i}", "out") for i in (9, 10, 11))]
    + [(f"b{i}", f"b{i + 3}") for i in range(9)]
    + [(f"b{i}", f"b{i + 4}") for i in (0, 1, 3, 4, 6, 7)],
}
NETWORKS["mesh"] += [("b2", "b3"), ("b5", "b6"), ("b8", "b9")]


def figures(seed):
    rng = random.Random(seed)
    return {
        f"b{i}": (
            rng.randint(500, 3000),
            rng.choice([1, 1.5]),
            rng.randint(50, 300),
            rng.randint(5, 30) * 1000,
        )
        for i in range(12)
    }


def ours(edges, parts, **more):
    return optirel.Study(
        parts={
            f"p{name}": {
                "life": {"dist": "weibull", "scale": scale, "shape": shape},
                "mttr": mttr,
                "cost": cost,
                "repair_cost": 100,
            }
            for name, (scale, shape, mttr, cost) in parts.items()
        },
        blocks={name: {"part": f"p{name}", **more.get("block", {})} for name in parts},
        system={"edges": [*map(list, edges)]},
        **more.get("question", {}),
    )


def theirs(edges, parts):
    components = {
        name: {
            "reliability": surpyval.Weibull.from_params([scale, shape]),
            "repairability": surpyval.Exponential.from_params([1 / mttr]),
            "acquisition_cost": cost,
            "repair_cost": 100,
        }
        for name, (scale, shape, mttr, cost) in parts.items()
    }
    return RepairableRBD(edges, components, downtime_cost_rate=_DOWNTIME)


def _one(life, **keys):
    repair = surpyval.Exponential.from_params([0.05]) if "inspection" not in keys else "instant"
    return RepairableRBD(
        [("in", "b"), ("b", "out")], {"b": {"reliability": life, "repairability": repair, **keys}}
    )


def agreement():
    heading("Agreement with RePyability")
    unit, rate = (
        {"life": {"dist": "exponential", "rate": 1e-3}},
        surpyval.Exponential.from_params([1e-3]),
    )
    pairs = {
        name: (ours(edges, figures(0)), theirs(edges, figures(0)))
        for name, edges in NETWORKS.items()
    }

    def block(part, **keys):
        return optirel.Study(parts={"p": part}, blocks={"b": {"part": "p", **keys}}, system="b")

    pairs["proof test"] = block(unit, test_interval=100), _one(rate, inspection={"interval": 100})
    pairs["three cold units"] = (
        block(unit | {"mttr": 20}, units=3, redundancy="cold"),
        _one(rate, standby={"units": 3}),
    )
    for name, (study, rbd) in pairs.items():
        result = optirel.evaluate(study)
        errors = (
            abs(result.unavailability / rbd.mean_unavailability() - 1),
            abs(result.failure_frequency / rbd.system_failure_frequency() - 1),
        )
        line(
            f"{name}: unavailability differs by {errors[0]:.0e}, frequency by {errors[1]:.0e}",
            max(errors) < 1e-7,
        )


def allocation(name, most):
    economics = {"horizon": _HORIZON, "downtime_cost": _DOWNTIME}
    question = {"minimize": "total_cost", "economics": economics}
    study = ours(
        NETWORKS[name], figures(1), block={"units": {"min": 1, "max": most}}, question=question
    )
    seconds, result = timed(lambda: optirel.sweep(afresh(study)), 5)
    peer, found = timed(
        lambda: theirs(NETWORKS[name], figures(1)).allocate_redundancy(_HORIZON, max_units=most), 3
    )
    (point,) = result.points
    same = abs(point["value"] / found.total_cost - 1) < 1e-9 and point["status"] == "optimal"
    line(
        f"{name}, {f'up to {most}' if most else 'any number of'} units: {point['value']:,.0f} in "
        f"{seconds:.3f} s; RePyability "
        f"{found.total_cost:,.0f} in {peer:.3f} s, {peer / seconds:.1f} times as long",
        same and peer >= seconds,
    )


def most_available():
    heading("The most available network of 12, warm or cold, at ten budgets")
    rng, study = random.Random(0), optirel.load(STUDIES / "lifetime-network-12.yaml").to_dict()
    for part in study["parts"].values():
        part |= {
            "life": {"dist": "exponential", "mean": part["life"]["mean"]},
            "mttr": rng.uniform(0.05, 0.3),
        }
    for block in study["blocks"].values():
        block |= {"dormancy": 0.5, "crews": 1}
    study |= {"maximize": "availability", "budget": {"cost": {"from": 100, "to": 235, "step": 15}}}
    seconds, result = timed(lambda: optirel.sweep(optirel.Study(**study)), 3)
    proved = sum(point["status"] == "optimal" for point in result.points)
    line(f"{seconds:.2f} s, {proved} proved", seconds < 2 and proved == 10)


def two_modes():
    heading("The least total cost of 12 blocks, each with a choice of count and of two modes")
    modes = {
        "warm": {"dormancy": 0.2, "start_success": 0.998, "idle_cost": 0.3}
        | {"switch": {"success": 0.999, "time": 0.002, "cost": 9000}},
        "cold": {"start_success": 0.97, "switch": {"success": 0.995, "time": 0.3, "cost": 3000}},
    }
    block = {"units": {"max": 4}, "ride_through": 0.01, "redundancy": modes}
    economics = {"horizon": _HORIZON, "downtime_cost": 5 * _DOWNTIME}
    parts = {name: (scale, 1, *rest) for name, (scale, _, *rest) in figures(1).items()}
    for name, edges in NETWORKS.items():
        question = {"minimize": "total_cost", "economics": economics}
        study = ours(edges, parts, block=block, question=question)
        seconds, result = timed(lambda study=study: optirel.sweep(afresh(study)), 3)
        (point,) = result.points
        chosen = Counter(one["redundancy"] for one in point["design"]["blocks"].values())
        line(
            f"{name}: {point['status']} in {seconds:.2f} s, {chosen['cold']} blocks cold",
            seconds < 2 and point["status"] == "optimal",
        )


def replacement():
    heading("Replacement at an age, beside RePyability")
    life, renewal = {"dist": "weibull", "scale": 3000, "shape": 2.5}, {"time": 4}
    part = {"life": life, "mttr": 20, "cost": 1, "replacement": renewal}
    block = {"part": "p", "replace_at": 1500}
    study = optirel.Study(parts={"p": part}, blocks={"b": block}, system="b", budget={"cost": 1})
    seconds, result = timed(lambda: optirel.sweep(afresh(study)), 5)
    plan = {"interval": 1500, "duration": surpyval.Exponential.from_params([1 / 4])}
    wearing = surpyval.Weibull.from_params([3000, 2.5])
    peer, down = timed(lambda: _one(wearing, preventive=plan).mean_unavailability(), 5)
    error = abs(result.points[0]["unavailability"] / down - 1)
    line(
        f"differs by {error:.0e}; a whole sweep {seconds:.4f} s against {peer:.4f} s", error < 1e-6
    )


def crews():
    heading("Six blocks in series with two shared crews, beside RePyability")
    parts = dict([*figures(2).items()][:6])
    parts = {name: (scale, 1, mttr, cost) for name, (scale, _, mttr, cost) in parts.items()}
    edges, question = [*pairwise(["in", *parts, "out"])], {"crews": {"fitters": {"count": 2}}}
    question["budget"] = {"cost": 1e6}
    study = ours(edges, parts, block={"crews": "fitters"}, question=question | _AVAILABLE)
    seconds, result = timed(lambda: optirel.sweep(afresh(study)), 3)
    components = {
        name: {
            "reliability": surpyval.Exponential.from_params([1 / scale]),
            "repairability": surpyval.Exponential.from_params([1 / mttr]),
        }
        for name, (scale, _, mttr, _) in parts.items()
    }
    peer, down = timed(
        lambda: RepairableRBD(edges, components, repair_crews=2).mean_unavailability(), 3
    )
    error = abs(result.points[0]["unavailability"] / down - 1)
    line(
        f"differs by {error:.0e}; a whole sweep {seconds:.3f} s against {peer:.3f} s", error < 1e-8
    )


def stock():
    """RePyability's units go on failing while the store is empty, so ours have spares enough."""
    heading("The fill rate of a store, beside RePyability")
    part = {"life": {"dist": "exponential", "mean": 100}, "mttr": 1e-3, "lead_time": 300}
    block = {"part": "p", "units": 15, "redundancy": "cold"}
    study = optirel.Study(
        parts={"p": part | {"stock": 7, "cost": 1}},
        blocks={"b": block},
        system="b",
        budget={"cost": 99},
        **_AVAILABLE,
    )
    seconds, result = timed(lambda: optirel.sweep(afresh(study)), 3)
    pump = {"reliability": surpyval.Exponential.from_params([0.01]), "repairability": "instant"}
    rbd = partial(RepairableRBD, [("in", "b"), ("b", "out")], {"b": pump})
    peer, found = timed(lambda: rbd().spares_stock(300.0, fill_rate=0.95)["b"], 3)
    error = abs(result.points[0]["stores"]["p"]["fill_rate"] / found.fill_rate - 1)
    text = f"differs by {error:.0e}; a whole sweep {seconds:.3f} s against {peer:.3f} s"
    line(text, found.stock == 7 and error < 1e-4)


if __name__ == "__main__":
    agreement()
    most_available()
    two_modes()
    heading("The least total cost, on 12 blocks")
    for network in NETWORKS:
        for limit in (4, None):
            allocation(network, limit)
    replacement()
    crews()
    stock()
