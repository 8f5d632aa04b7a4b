"""Random studies that combine features, small enough to enumerate."""

import random

import numpy as np

from tests.differential.brute_force import count_designs, every_design

_MOST_DESIGNS = 500
_SHAPES = {
    1: [[[0]]],
    2: [[[0, 1]], [[0, 1]], [[0], [1]]],
    3: [[[0, 1, 2]], [[0, 1], [0, 2]], [[0, 1], [0, 2], [1, 2]], [[0], [1, 2]]],
}


def drawn(seed, change=None):
    """A study, and all of its designs. `change` adds a key to it, and says whether it could."""
    rng = random.Random(seed)
    while True:
        study = (maker := _Maker(rng)).study()
        if change and not change(study, rng):
            continue
        if 1 < count_designs(study, _MOST_DESIGNS) <= _MOST_DESIGNS:
            designs = every_design(study)
            return _with_goals(study, designs, maker.open_ended, rng), designs


def share_a_load(study, rng):
    """In the blocks of a few exponential units, but not in an assembly that may wait."""
    parts, blocks = study["parts"], study["blocks"].values()
    held = [
        (block, [block["part"]] if isinstance(block["part"], str) else [*block["part"]])
        for block in blocks
    ]
    if any("redundancy" in block and "system" in parts[names[0]] for block, names in held):
        return False
    for block, names in held:
        is_open = isinstance(units := block.get("units"), dict) and "max" not in units
        if units != 1 and not is_open and all("mean" in parts[n].get("life", {}) for n in names):
            block["load_sharing"] = rng.choice([0.5, 1, 2])
    return any("load_sharing" in block for block in blocks)


class _Maker:
    def __init__(self, rng):
        self.rng, self.parts, self.blocks = rng, {}, {}
        self.assemblies, self.open_ended, self.can_trip, self.has_vote = [], False, False, False
        self.restored = rng.random() < 0.55
        steady, timed = ["availability", "throughput", "pfd"], ["reliability", "mttf", "b10"]
        pool = rng.choice([steady, steady, timed, steady + timed]) if self.restored else timed
        self.measures = [*dict.fromkeys(rng.choices(pool, k=rng.choice([1, 1, 2])))]
        self.steady = bool({*steady} & {*self.measures})
        self.timed = bool({*timed} & {*self.measures})
        self.loaded = self.steady and self.sometimes(0.3)
        self.in_part = self.loaded or "throughput" in self.measures

    def sometimes(self, chance):
        return self.rng.random() < chance

    def part(self, kind, **keys):
        rng, name = self.rng, f"p{len(self.parts)}"
        scale = round(rng.uniform(1, 5), 2)
        if kind == "fixed":
            part = {"reliability": round(rng.uniform(0.6, 0.99), 3)}
        elif kind == "wearing":
            part = {"life": {"dist": "weibull", "scale": scale, "shape": 2}}
        else:
            part = {"life": {"dist": "exponential", "mean": scale}}
        if kind == "repaired":
            part |= {"mttr": rng.choice([0.1, 0.3, 0.8]), "repair_cost": rng.choice([0, 0.2])}
        part |= {"running_cost": 0.1} if self.sometimes(0.2) else {}
        cost = rng.choice([rng.randint(1, 6), round(rng.uniform(1, 5), 3), "1.5 + 2/n"])
        self.parts[name] = part | {"cost": cost, "uses": {"weight": rng.randint(1, 6)}} | keys
        return name

    def named(self, block):
        self.blocks[name := f"b{len(self.blocks)}"] = block
        return name

    def plain_kind(self):
        """Of a part that nothing restores, which an availability allows only if it is fixed."""
        return "fixed" if self.steady else self.rng.choice(["fixed", "wearing", "exponential"])

    def hot(self, kinds, most=3):
        rng = self.rng
        block = {"part": [self.part(rng.choice(kinds)) for _ in range(rng.choice([1, 2, 2]))]}
        block |= {"units": {"min": 0 if self.sometimes(0.2) else 1, "max": rng.randint(1, most)}}
        block["mixing"] = self.sometimes(0.4)
        if most > 2 and not self.in_part and self.sometimes(0.2):
            block |= {"required": 2, "units": rng.choice([[2, 3], [0, 2, 4]])}
            block["required"] = rng.choice([2, [1, 2]])
        elif most > 2 and self.sometimes(0.7 if self.in_part else 0.25):
            block |= {"demand": 4, "units": {"max": 3}}
            for part in block["part"]:
                self.parts[part]["capacity"] = rng.choice([2, 3, 4])
        return block

    def with_standby(self, block):
        rng = self.rng
        block["redundancy"] = rng.choice(["cold", ["hot", "cold"], ["warm", "cold"], "warm"])
        block["dormancy"] = rng.choice([0.3, 0.3, 1])
        block["switch"] = {"success": rng.choice([1, 0.85]), "cost": rng.choice([0, 1.5])}
        up_to_three = isinstance(block["units"], dict) and block["units"]["max"] == 3
        if up_to_three and "demand" not in block and self.sometimes(0.3):
            block["active"] = [1, 2]
        if self.sometimes(0.5):
            block |= self.mode_keys() | {"ride_through": 0.01}
        if self.sometimes(0.4):
            names = rng.choice([["warm", "cold"], ["hot", "cold"], ["hot", "warm", "cold"]])
            block["redundancy"] = {name: self.mode_keys() for name in names}
            block["ride_through"] = 0.01
        return block

    def mode_keys(self):
        rng = self.rng
        switch = {"success": rng.choice([1, 0.9]), "time": rng.choice([0.005, 0.005, 0.05])}
        keys = {
            "start_success": rng.choice([0.8, 0.95]),
            "idle_cost": rng.choice([0.05, 0.3]),
            "switch": switch | {"cost": rng.choice([0, 2.5])},
        }
        return {name: value for name, value in keys.items() if self.sometimes(0.6)}

    def mains_and_spares(self):
        first, second = self.part("repaired"), self.part("repaired")
        block = {"part": {first: 1, second: self.rng.choice([[0, 2], {"min": 1, "max": 2}])}}
        block |= {"redundancy": "cold", "fail_back": self.sometimes(0.7), "ride_through": 0.01}
        if self.sometimes(0.8 if self.in_part else 0.4):
            block["demand"] = self.parts[first]["capacity"] = 4
            self.parts[second]["capacity"] = 2
        return self.with_shocks(block | self.mode_keys())

    def with_shocks(self, block):
        return block | ({"common_cause": 0.1} if self.sometimes(0.25) else {})

    def assembly(self, kinds, depth=0):
        """One that exists already, at times: its choices are then made once for all."""
        shared = [name for name, own in self.assemblies if {*own} <= {*kinds}]
        if shared and self.sometimes(0.6):
            return self.rng.choice(shared)
        names = [self.named(self.hot(kinds, most=2)) for _ in range(self.rng.choice([1, 2]))]
        if not depth and self.sometimes(0.3):
            inner = self.assembly(kinds, depth + 1)
            names.append(self.named({"part": inner, "units": self.rng.choice([1, [1, 2]])}))
        self.parts[name := f"a{len(self.parts)}"] = {"system": self.shape(names), "cost": 0.5}
        self.assemblies.append((name, kinds))
        return name

    def open_block(self, kind):
        self.open_ended = True
        weak = {"reliability": 0.12} if kind == "fixed" else {}
        part = self.part(kind, cost=0.25, **weak)
        if kind == "repaired":
            self.parts[part]["mttr"] = 25
        return {"part": part, "units": {"min": self.rng.choice([0, 1])}}

    def unrestored(self):
        rng, kind = self.rng, self.plain_kind()
        if self.sometimes(0.35):
            kinds = ["fixed"] if self.steady else ["fixed", "wearing", "exponential"]
            block = {"part": [self.assembly(kinds)], "units": rng.choice([1, 2, [1, 2], [0, 1]])}
            block["part"] += [self.part(kind)] if self.sometimes(0.3) else []
            if self.sometimes(0.5):
                block |= {"redundancy": rng.choice(["cold", ["hot", "cold"]])}
                block |= {"switch": {"success": 0.9}, "mixing": self.sometimes(0.5)}
                block |= {"start_success": 0.85} if self.sometimes(0.4) else {}
            return block
        if not self.open_ended and self.sometimes(0.2):
            return self.open_block(kind)
        if kind == "exponential" and self.sometimes(0.8):
            return self.with_shocks(self.with_standby(self.hot([kind])))
        return self.with_shocks(self.hot([kind, self.plain_kind()]))

    def repaired(self):
        if not self.timed and self.sometimes(0.25):
            return {"part": self.assembly(["repaired"]), "units": self.rng.choice([1, [1, 2]])}
        if not (self.timed or self.open_ended) and self.sometimes(0.2):
            return self.open_block("repaired")
        if self.sometimes(0.15):
            return self.mains_and_spares()
        block = self.with_shocks(self.hot(["repaired"]))
        block |= {"crews": 1} if self.sometimes(0.3) else {}
        if self.sometimes(0.5):
            return self.with_standby(block) | {"fail_back": self.sometimes(0.5)}
        return block

    def devices(self):
        rng, block = self.rng, self.with_shocks(self.hot(["fixed"]))
        for name in block["part"]:
            del self.parts[name]["reliability"]
            self.parts[name] |= {"lambda_du": rng.uniform(0.1, 0.5), "mttr": 0.1}
            self.parts[name] |= {"lambda_dd": rng.choice([0, 0.7]), "lambda_s": rng.uniform(0.1, 1)}
            self.parts[name] |= {"repair_cost": 0.1} if self.sometimes(0.3) else {}
        if "demand" not in block and self.sometimes(0.6):
            block |= {"required": [1, 2], "units": {"min": 1, "max": 3}}
        block |= {"common_cause_detected": 0.3} if self.sometimes(0.3) else {}
        block |= {"test_coverage": 0.8, "overhaul_interval": 2} if self.sometimes(0.5) else {}
        if self.sometimes(0.4):
            block["partial_test"] = {"interval": 0.5, "coverage": 0.6, "cost": 0.02}
        self.can_trip = True
        return block | {"mixing": False}

    def tested(self):
        rng = self.rng
        if not self.timed and self.sometimes(0.5):
            block = self.devices()
        elif self.sometimes(0.3):
            block = {"part": self.assembly(["fixed", "exponential"]), "units": [1, 2]}
        elif self.sometimes(0.4):
            block = self.with_shocks(self.with_standby(self.hot(["exponential"])))
        elif self.sometimes(0.3):
            block = self.hot(["fixed", "wearing"])
        else:
            block = self.with_shocks(self.hot(["exponential", "wearing"]))
            self.parts[block["part"][0]]["repair_cost"] = 0.3
        return block | {"test_interval": rng.choice([0.5, 1, [0.5, 1]]), "test_cost": 0.05}

    def shape(self, names, in_series=()):
        paths = self.rng.choice(_SHAPES[len(names)]) if names else [[]]
        self.has_vote |= len(paths) == 3
        return {"paths": [[*in_series, *(names[i] for i in path)] for path in paths]}

    def system(self, taken):
        """Its blocks may be those of another option. For a life, restored ones stand in series."""
        rng, blocks = self.rng, []
        for _ in range(rng.choice([1, 2, 2, 3])):
            if taken and self.sometimes(0.3):
                blocks.append(rng.choice(taken))
            elif self.restored and (not blocks or self.sometimes(0.6)):
                blocks.append((self.named(rng.choice([self.repaired, self.tested])()), True))
            else:
                blocks.append((self.named(self.unrestored()), False))
        taken += (blocks := [*dict.fromkeys(blocks)])
        vital = [name for name, restored in blocks if restored and self.timed]
        return self.shape([name for name, _ in blocks if name not in vital], [*vital, *self.frame])

    def study(self):
        rng, self.frame = self.rng, []
        if self.timed:
            part = self.part("wearing", life={"dist": "weibull", "scale": 5, "shape": 2})
            if self.steady:
                self.parts[part] |= {"life": {"dist": "exponential", "mean": 1}, "mttr": 0.02}
            self.frame = [self.named({"part": part, "units": 1})]
        taken = []
        system = self.system(taken)
        if self.sometimes(0.25):
            system = {"options": {"first": system, "second": self.system(taken)}}
        study = {"parts": self.parts, "blocks": self.blocks, "system": system, "mission_time": 0.8}
        counts_trips = self.can_trip and not self.has_vote
        self.measures += ["spurious_trip_rate"] if counts_trips and self.sometimes(0.6) else []
        first, *others = self.measures
        if self.loaded:
            levels = rng.sample([0, 0.4, 0.6, 0.75, 1], rng.choice([2, 3]))
            study["load"] = [{"level": level, "time": rng.randint(1, 5)} for level in levels]
        if self.sometimes(0.5 if counts_trips else 0.25):
            prices = {"horizon": 10, "downtime_cost": rng.choice([2, 30])} if self.steady else {}
            prices |= {"lost_output_cost": 20} if self.in_part else {}
            prices |= {"spurious_trip_cost": 2} if counts_trips else {}
            prices |= {"failure_cost": rng.choice([20, 200])} if self.timed else {}
            targets = dict.fromkeys(self.measures if self.sometimes(0.4) else [])
            return study | {"economics": prices, "minimize": "total_cost", "require": targets}
        if first == "pfd" or self.sometimes(0.4):
            resource = "weight" if not self.open_ended and self.sometimes(0.2) else "cost"
            return study | {"minimize": resource, "require": dict.fromkeys(self.measures)}
        return study | {"maximize": first, "require": dict.fromkeys(others)}


def _with_goals(study, designs, open_ended, rng):
    """Budgets and targets from among the designs' own figures, so that most of them bind."""

    def level(name, share):
        value = float(np.quantile([design.figures[name] for design in designs], share))
        if name in ("cost", "weight"):
            return round(value, 3)
        value = float(f"{value * 0.99937:.6g}")
        return (
            min(max(value, 1e-3), 0.99999)
            if name not in ("mttf", "b10", "spurious_trip_rate")
            else max(value, 1e-3)
        )

    require = {name: level(name, rng.uniform(0.1, 0.6)) for name in study["require"]}
    budget = {"weight": level("weight", rng.uniform(0, 1))} if rng.random() < 0.4 else {}
    if "maximize" in study:
        budget["cost"] = [level("cost", share) for share in (rng.random(), rng.random())]
        budget["cost"] += [level("cost", 0) / 2] if rng.random() < 0.3 else []
    elif require:
        name = next(iter(require))
        hardest = level(name, 0 if name == "pfd" else 1)
        require[name] = [require[name], hardest]
        if rng.random() < 0.3:
            budget["cost"] = level("cost", rng.random())
    return study | {"budget": budget, "require": require}
