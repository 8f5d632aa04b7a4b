"""What one design does, from the definitions in the docs. It imports nothing from the package.

Test intervals are 0.5, 1 or 2. Every system whose mean life is asked for is dead by time 30.
"""

import itertools
import math
from collections import Counter, defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import optimize

from tests.differential import devices
from tests.differential.chain import Chain, Unit

_NODES, _WEIGHTS = legendre.leggauss(10)
_FINE_NODES, _FINE_WEIGHTS = legendre.leggauss(48)
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, 9))
GRID = (0.5 * np.arange(60)[:, None] + 0.25 * (_NODES + 1)).ravel()
GRID_WEIGHTS = np.tile(_WEIGHTS / 4, 60)
PHASES, PHASE_WEIGHTS = GRID[:40], GRID_WEIGHTS[:40] / 2


class Filling(NamedTuple):
    units: tuple[str, ...]  # the part of each, in the order listed
    mode: str
    active: int | None
    interval: float | None
    required: int | None = None  # where that is a choice


def b_life(at_start, curve, percent):
    level = 1 - percent / 100
    if at_start <= level:
        return 0.0
    for panel, values in enumerate(curve.reshape(-1, 10)):
        series = _TO_SERIES @ values
        if legendre.legval(1, series) <= level:
            if legendre.legval(-1, series) <= level:
                return 0.5 * panel
            x = optimize.brentq(
                lambda x, s=series: legendre.legval(x, s) - level, -1, 1, xtol=1e-13
            )
            return 0.5 * panel + 0.25 * (x + 1)
    return math.inf


def members(system):
    return list(dict.fromkeys(name for path in system["paths"] for name in path))


def through(system, curves):
    """By inclusion and exclusion over the paths."""
    total = 0
    for count in range(1, len(system["paths"]) + 1):
        for paths in itertools.combinations(system["paths"], count):
            total = total - (-1) ** count * math.prod(curves[n] for n in set().union(*paths))
    return total


def voted(groups, demand, beta):
    """`groups` holds each part's units, as (chance, capacity)."""
    supplies = {0.0: 1.0}
    for units in groups:
        share, before = (beta if len(units) > 1 else 0), supplies
        for works, capacity in units:
            own, after = works ** (1 - share), defaultdict(float)
            for supply, chance in supplies.items():
                after[min(supply + capacity, demand)] += chance * own
                after[supply] += chance * (1 - own)
            supplies = after
        if share:
            unstruck = units[0][0] ** share
            supplies = {
                s: supplies[s] * unstruck + before.get(s, 0) * (1 - unstruck) for s in supplies
            }
    return supplies.get(demand, 0.0)


class Model:
    """A design is a mapping from block names to fillings."""

    def __init__(self, study):
        self.parts, self.blocks = study["parts"], study["blocks"]

    def voting(self, design):
        """With each vote that is a choice settled as the design has it."""
        chosen = {
            n: self.blocks[n] | {"required": f.required} for n, f in design.items() if f.required
        }
        return Model({"parts": self.parts, "blocks": self.blocks | chosen}) if chosen else self

    def inside(self, part):
        return members(self.parts[part]["system"]) if "system" in self.parts[part] else []

    def held(self, name, design):
        """The fillings of the block, and of all within it."""
        found = {name: design[name]}
        for part in design[name].units:
            for inner in self.inside(part):
                found |= self.held(inner, design)
        return found

    def demand(self, name):
        return np.min(self.blocks[name].get("demand", self.blocks[name].get("required", 1)))

    def capacity(self, name, part):
        return self.parts[part]["capacity"] if "demand" in self.blocks[name] else 1

    def needed(self, name, units):
        """The fewest of them that are enough; None if all are not."""
        sizes = sorted((self.capacity(name, part) for part in units), reverse=True)
        enough = np.flatnonzero(np.cumsum(sizes) >= self.demand(name))
        return int(enough[0]) + 1 if len(enough) else None

    def facts(self, name, mode):
        """The mode's own keys, over the block's."""
        block = self.blocks[name]
        dormancy = {"hot": 1, "cold": 0, "warm": block.get("dormancy", 1)}[mode]
        modes = block.get("redundancy")
        own = modes.get(mode, {}) if isinstance(modes, dict) else {}
        facts = {"switch": {}, **block, "dormancy": dormancy, **own}
        pause = max(facts["switch"].get("time", 0) - block.get("ride_through", 0), 0)
        all_run = facts["dormancy"] == 1 and not {"switch", "start_success"} & {*own}
        return facts | {"pause": pause, "all_run": all_run}

    def _success(self, name, mode, for_a_life):
        facts = self.facts(name, mode)
        return 0 if for_a_life and facts["pause"] else facts["switch"].get("success", 1)

    def running(self, name, filling):
        if not filling.units or self.facts(name, filling.mode)["all_run"]:
            return len(filling.units)
        supplies = np.cumsum([self.capacity(name, part) for part in filling.units])
        return max(int(np.argmax(supplies >= self.demand(name))) + 1, filling.active or 0)

    def waits(self, name, filling):
        return self.running(name, filling) < len(filling.units)

    def used(self, name, design, resource):
        def price(thing, count):
            each = (
                thing.get("cost", 0)
                if resource == "cost"
                else thing.get("uses", {}).get(resource, 0)
            )
            if isinstance(each, str):  # always `a + b/n`
                fixed, shared = map(float, each.removesuffix("/n").split("+"))
                each = fixed + shared / count
            return count * each

        total = 0.0
        for part, count in Counter(design[name].units).items():
            total += price(self.parts[part], count)
            total += count * sum(self.used(inner, design, resource) for inner in self.inside(part))
        if self.waits(name, design[name]):
            total += price(self.facts(name, design[name].mode)["switch"], 1)
        return total

    def _bare(self, part, t):
        stated = self.parts[part]
        if "reliability" in stated:
            return stated["reliability"] + 0 * t
        life = stated["life"]
        return np.exp(-((t / life.get("scale", life.get("mean"))) ** life.get("shape", 1)))

    def _unit(self, part, design, t, of):
        if not self.inside(part):
            return self._bare(part, t)
        curves = {inner: of(inner, design, t) for inner in self.inside(part)}
        return through(self.parts[part]["system"], curves)

    def _hot(self, name, units, curves, level=1):
        groups = defaultdict(list)
        for part, curve in zip(units, curves):
            groups[part].append((curve, self.capacity(name, part)))
        beta = self.blocks[name].get("common_cause", 0)
        return voted(groups.values(), level * self.demand(name), beta)

    def _chain(self, name, filling, repaired, for_a_life=False):
        block, running = self.facts(name, filling.mode), self.running(name, filling)
        units = tuple(
            Unit(
                part,
                1 / self.parts[part]["life"]["mean"],
                self.parts[part].get("mttr") if repaired else None,
                self.capacity(name, part),
            )
            for part in filling.units
        )
        return _chain_of(
            units,
            self.demand(name),
            running,
            block["dormancy"],
            self._success(name, filling.mode, for_a_life),
            block.get("common_cause", 0),
            block.get("crews", len(units)),
            0 if "demand" in block and self.waits(name, filling) else running,
            block.get("start_success", 1),
            block["pause"],
            block.get("fail_back", False),
            block.get("load_sharing", 0),
        )

    def _cold_pair(self, name, design, t):
        def curve(unit, t):
            return self._unit(design[name].units[unit], design, t, self.left_alone)

        s = t[:, None] * (_FINE_NODES + 1) / 2
        density = -curve(0, s + 1e-30j).imag / 1e-30
        later = (density * curve(1, t[:, None] - s)) @ _FINE_WEIGHTS * t / 2
        taken = (1 - curve(0, np.zeros(1))) * curve(1, t) + later
        starts = self.facts(name, design[name].mode).get("start_success", 1)
        return curve(0, t) + starts * self._success(name, design[name].mode, True) * taken

    def left_alone(self, name, design, t, level=1):
        """Its reliability with no repair and no test."""
        filling = design[name]
        if not (self.waits(name, filling) or self._shares_load(name, filling)):
            each = {part: self._unit(part, design, t, self.left_alone) for part in {*filling.units}}
            return (
                self._hot(name, filling.units, [each[part] for part in filling.units], level)
                + 0 * t
            )
        if all("mean" in self.parts[part].get("life", {}) for part in filling.units):
            return self._chain(name, filling, False, True).life(t, level)
        return self._cold_pair(name, design, t)

    def _draws(self, name, design, t):
        """`left_alone` for each way that the fixed reliabilities can fall, with its chance."""

        def of_unit(part):
            if "reliability" in self.parts[part]:
                good = self.parts[part]["reliability"]
                return [(good, 1 + 0 * t), (1 - good, 0 * t)]
            if not (names := self.inside(part)):
                return [(1, self._bare(part, t))]
            ways = _together(self._draws(inner, design, t) for inner in names)
            return [(p, through(self.parts[part]["system"], dict(zip(names, c)))) for p, c in ways]

        if self.waits(name, design[name]) or self._shares_load(name, design[name]):
            return [(1, self.left_alone(name, design, t))]
        ways = _together(map(of_unit, design[name].units))
        return [(p, self._hot(name, design[name].units, curves) + 0 * t) for p, curves in ways]

    def _is_repaired(self, filling):
        return not filling.interval and any("mttr" in self.parts[part] for part in filling.units)

    def life(self, name, design, t):
        """The chance of no failure by each time."""
        filling = design[name]
        if filling.interval:
            tests, since = np.divmod(t, filling.interval)
            draws = self._draws(name, design, np.append(since, filling.interval))
            return sum(p * curve[:-1] * curve[-1] ** tests for p, curve in draws)
        if self._is_repaired(filling):
            return self._chain(name, filling, True, True).life(t)
        return self.left_alone(name, design, t)

    def _holds_devices(self, filling):
        return any("lambda_du" in self.parts[part] for part in filling.units)

    def trips(self, name, design):
        if not self._holds_devices(filling := design[name]):
            return 0
        needed, part = self.needed(name, filling.units), self.parts[filling.units[0]]
        return devices.trips(part, self.blocks[name], len(filling.units), needed)

    def _is_dependent(self, name, filling):
        block = self.blocks[name]
        crowded = block.get("crews", math.inf) < len(filling.units)
        is_coupled = self.waits(name, filling) or self._shares_load(name, filling)
        return is_coupled or crowded or "common_cause" in block

    def _shares_load(self, name, filling):
        return bool(filling.units) and "load_sharing" in self.blocks[name]

    def _up_alone(self, part):
        mean = self.parts[part]["life"]["mean"]
        return mean / (mean + self.parts[part]["mttr"])

    def uptime(self, name, design, t, level=1):
        """The chance that it delivers this share of its demand. With none, it is all or nothing."""
        filling, level = design[name], level if "demand" in self.blocks[name] else 1
        if self._holds_devices(filling):
            part, count = self.parts[filling.units[0]], len(filling.units)
            needed = math.ceil(level * self.demand(name) / self.capacity(name, filling.units[0]))
            return devices.uptime(part, self.blocks[name], count, needed, filling.interval, t)
        if filling.interval:
            return self.left_alone(name, design, t % filling.interval, level)
        if self._is_repaired(filling) and self._is_dependent(name, filling):
            return self._chain(name, filling, True).availability(level) + 0 * t
        if self.waits(name, filling) or self._shares_load(name, filling):
            return self.left_alone(name, design, t)
        each = {
            part: self._up_alone(part)
            if "mttr" in self.parts[part]
            else self._unit(part, design, t, self.uptime)
            for part in {*filling.units}
        }
        return self._hot(name, filling.units, [each[part] for part in filling.units], level) + 0 * t

    def upkeep(self, name, design):
        """What its running, waiting, repairs and tests cost per unit of time."""
        filling, total = design[name], 0.0
        for i, part in enumerate(filling.units):
            if i < self.running(name, filling):
                total += self.parts[part].get("running_cost", 0)
                total += sum(self.upkeep(inner, design) for inner in self.inside(part))
            else:
                total += self.facts(name, filling.mode).get("idle_cost", 0)
            price = self.parts[part].get("repair_cost", 0)
            if self._holds_devices(filling):
                total += devices.upkeep(self.parts[part], self.blocks[name], filling.interval)
            elif filling.interval:
                found = price and price * (1 - self._bare(part, filling.interval))
                if self._shares_load(name, filling):
                    found = price * self._chain(name, filling, False).failed_by(filling.interval, i)
                total += (self.blocks[name].get("test_cost", 0) + found) / filling.interval
            elif price and self._is_dependent(name, filling):
                total += price * self._chain(name, filling, True).repairs(i)
            elif price:
                total += price * self._up_alone(part) / self.parts[part]["life"]["mean"]
        return total


_chain_of = cache(Chain)


def _together(draws):
    return [
        (math.prod(p for p, _ in picked), [curve for _, curve in picked])
        for picked in itertools.product(*draws)
    ]
