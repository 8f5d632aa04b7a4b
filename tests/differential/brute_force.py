"""Every design of a study, with its figures. It imports nothing from the package."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from tests.differential import model
from tests.differential.model import Filling, Model, members, through

MOST_UNITS = 48  # in a block with no `max`
CEILINGS = ("pfd", "spurious_trip_rate")


class Design(NamedTuple):
    option: str | None
    fillings: dict
    figures: dict  # by resource and by measure

    def meets(self, budget, require, slack=1e-9):
        figures = self.figures
        return all(figures[name] <= most * (1 + 1e-12) for name, most in budget.items()) and all(
            figures[name] <= target + slack if name in CEILINGS else figures[name] >= target - slack
            for name, target in require.items()
        )


def _listed(given, least=0):
    if isinstance(given, dict):
        return range(given.get("min", least), given.get("max", MOST_UNITS) + 1)
    return given if isinstance(given, list) else [given]


def fillings(plant, name):
    block, found = plant.blocks[name], []
    if isinstance(block.get("required"), list):
        for k in block["required"]:
            settled = plant.voting({name: Filling((), "hot", None, None, k)})
            found += [f._replace(required=k if f.units else None) for f in fillings(settled, name)]
        return [*dict.fromkeys(found)]
    if isinstance(mix := block["part"], dict):
        for counts in itertools.product(*map(_listed, mix.values())):
            units = tuple(part for part, count in zip(mix, counts) for _ in range(count))
            found += _ways(plant, name, units) if plant.needed(name, units) else []
        return found
    for size in _listed(block["units"], 1):
        for units in itertools.combinations_with_replacement(_listed(block["part"]), size):
            if not units:
                found.append(Filling((), "hot", None, None))
            elif (block.get("mixing") or len({*units}) == 1) and plant.needed(name, units):
                found += _ways(plant, name, units)
    return found


def _ways(plant, name, units):
    block, needed, ways = plant.blocks[name], plant.needed(name, units), []
    modes = block.get("redundancy", "hot")
    for mode in [modes] if isinstance(modes, str) else modes:
        if plant.facts(name, mode)["all_run"] or "active" not in block:
            ways.append((mode, None))
        else:
            ways += [(mode, n) for n in _listed(block["active"]) if needed <= n <= len(units)]
    settled = (Filling(units, mode, active, None) for mode, active in ways)
    return [
        way._replace(interval=interval)
        for way in dict.fromkeys(canonical(plant, name, one) for one in settled)
        for interval in _listed(block.get("test_interval"))
    ]


def canonical(plant, name, filling):
    """Units that all run are hot, whatever that is called."""
    if not plant.waits(name, filling):
        return filling._replace(mode="hot", active=len(filling.units) or None)
    return filling._replace(active=plant.running(name, filling))


def assignments(plant, names, each, settled):
    """A block that several assemblies' copies hold is filled once, for all of them."""
    if not (left := [name for name in names if name not in settled]):
        yield settled
        return
    for filling in each[left[0]]:
        inner = [name for part in filling.units for name in plant.inside(part)]
        yield from assignments(plant, [*left[1:], *inner], each, settled | {left[0]: filling})


def systems(study):
    return study["system"].get("options", {None: study["system"]})


def count_designs(study, most):
    plant = Model(study)
    each = {name: fillings(plant, name) for name in plant.blocks}
    every = (
        a for one in systems(study).values() for a in assignments(plant, members(one), each, {})
    )
    return len(list(itertools.islice(every, most + 1)))


def every_design(study):
    plant = Model(study)
    each = {name: fillings(plant, name) for name in plant.blocks}
    measure = _Measurer(study, plant)
    return [
        Design(option, design, measure(system, design))
        for option, system in systems(study).items()
        for design in assignments(plant, members(system), each, {})
    ]


class _Measurer:
    def __init__(self, study, plant):
        self.plant, self.known = plant, {}
        self.prices = study.get("economics", {})
        self.asked = {study.get("maximize"), *study.get("require", ())}
        self.steady = self.asked & {"availability", "pfd", "throughput"} or "horizon" in self.prices
        steps = study.get("load", [{"level": 1, "time": 1}])
        self.load = [(s["level"], s["time"] / sum(s["time"] for s in steps)) for s in steps]
        in_part = "load" in study or "throughput" in self.asked or "lost_output_cost" in self.prices
        self.outputs = (0.5, 0.75, 1) if in_part else (1,)  # all that these capacities can give
        self.whole_life = self.asked & {"mttf", "b10"}
        self.timed = self.whole_life or "reliability" in self.asked or "failure_cost" in self.prices
        self.times = np.concatenate(
            [[0, study["mission_time"]], model.GRID if self.whole_life else []]
        )

    def _block(self, name, design):
        plant = self.plant.voting(design)
        if (key := tuple(plant.held(name, design).items())) not in self.known:
            self.known[key] = {
                "cost": plant.used(name, design, "cost"),
                "weight": plant.used(name, design, "weight"),
                "spurious_trip_rate": plant.trips(name, design),
                "life": plant.life(name, design, self.times) if self.timed else None,
                "up": self.steady
                and {x: plant.uptime(name, design, model.PHASES, x) for x in self.outputs},
                "upkeep": plant.upkeep(name, design) if "horizon" in self.prices else 0,
            }
        return self.known[key]

    def _long_run(self, system, blocks):
        at_least = [
            through(system, {name: one["up"][x] for name, one in blocks.items()})
            @ model.PHASE_WEIGHTS
            for x in self.outputs
        ]
        chances = -np.diff([1, *at_least, 0])
        cases = [
            (output, level, chance * share)
            for output, chance in zip((0, *self.outputs), chances)
            for level, share in self.load
        ]
        return {
            "availability": sum(p for output, level, p in cases if output >= level),
            "throughput": sum(p * min(output, level) for output, level, p in cases)
            / sum(level * share for level, share in self.load),
        }

    def __call__(self, system, design):
        blocks = {name: self._block(name, design) for name in members(system)}
        found = {
            key: math.fsum(b[key] for b in blocks.values())
            for key in ("cost", "weight", "upkeep", "spurious_trip_rate")
        }
        if self.steady:
            found |= self._long_run(system, blocks)
            found["pfd"] = 1 - found["availability"]
        if self.timed:
            life = through(system, {name: one["life"] for name, one in blocks.items()})
            found["reliability"] = life[1]
        if self.whole_life:
            found["mttf"] = life[2:] @ model.GRID_WEIGHTS
        if "b10" in self.asked:
            found["b10"] = model.b_life(life[0], life[2:], 10)
        running = found["upkeep"] + self.prices.get("downtime_cost", 0) * found.get("pfd", 0)
        running += self.prices.get("lost_output_cost", 0) * (1 - found.get("throughput", 1))
        running += self.prices.get("spurious_trip_cost", 0) * found["spurious_trip_rate"]
        lost = self.prices.get("failure_cost", 0) * (1 - found.get("reliability", 1))
        found["total_cost"] = found["cost"] + self.prices.get("horizon", 0) * running + lost
        return found
