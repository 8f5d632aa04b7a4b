"""How a block's spares may wait: its modes, each from its own keys or else from the block's."""

from collections.abc import Iterator
from typing import Any

from optirel.algebra.formula import Formula
from optirel.errors import InputError
from optirel.space.axes import Mode, Modes
from optirel.study import schema
from optirel.study.building.parts import PartBuilder
from optirel.study.findings import Key
from optirel.study.formulas.scope import FRACTION, NOT_NEGATIVE, PROBABILITY, Rule

_ROUNDING = 1e-12  # so that 60 s is ridden through in 1 min
_NAMES = ("hot", "warm", "cold")


def _own_keys(block: schema.Block) -> dict[str, tuple[str, schema.Standby]]:
    """By each mode on offer: its name as written, and what it states."""
    written = block.redundancy
    listed = [written] if isinstance(written, str) else written
    stated = written if isinstance(written, dict) else {}
    return {
        "hot" if name == "active" else name: (name, stated.get(name) or schema.Standby())
        for name in listed
    }


def switches_of(block: schema.Block) -> Iterator[schema.Switch]:
    """The block's own, and those of its modes."""
    return filter(None, [block.switch, *(own.switch for _, own in _own_keys(block).values())])


def read_modes(block: schema.Block, key: Key, maker: PartBuilder) -> Modes:
    offered, reader = _own_keys(block), _Reader(block, key, maker)
    every = tuple(
        reader.mode(name, *offered.get(name, (name, schema.Standby()))) for name in _NAMES
    )
    stated_hot = "redundancy" in block.model_fields_set and block.redundancy in ("hot", "active")
    each_stated = isinstance(block.redundancy, dict)
    return Modes(every, (*offered,), (), stated_hot, each_stated, bool(block.fail_back))


class _Reader:
    def __init__(self, block: schema.Block, key: Key, maker: PartBuilder) -> None:
        self.block, self.key, self.maker = block, key, maker
        self.scope, self.findings = maker.scope, maker.findings
        self.ride_through = 0.0
        with self.findings.at(*key, "ride_through"):
            self.ride_through = self.scope.number(block.ride_through or 0.0, NOT_NEGATIVE, "time")
        # The block's own are read once, and so are checked whether or not a mode takes them.
        self.defaults = self._read(block, key)

    def _formula(self, written: float | str, rule: Rule, key: Key) -> Formula:
        with self.findings.at(*key):
            return self.scope.checked(self.scope.formula(written, rule.dimension), rule)
        return Formula(1.0)

    def _read(self, stated: schema.Block | schema.Standby, key: Key) -> dict[str, Any]:
        """The fields of a `Mode` that these keys set."""
        found: dict[str, Any] = {}
        for name, rule in (("dormancy", FRACTION), ("start_success", PROBABILITY)):
            if (written := getattr(stated, name)) is not None:
                found[name] = self._formula(written, rule, (*key, name))
        if stated.idle_cost is not None:
            found["idle_cost"] = self.maker.money(stated.idle_cost, (*key, "idle_cost"), "rate")
        if stated.switch or stated is self.block:
            found |= self._switch(stated.switch or schema.Switch(), (*key, "switch"))
            found["has_switch"] = bool(stated.switch)
        return found

    def _switch(self, switch: schema.Switch, key: Key) -> dict[str, Any]:
        if switch.life and switch.reliability is not None:
            raise InputError("a switch has a `life` or a `reliability`. Keep one.")
        ages, pause = switch.life or switch.reliability is not None, 0.0
        with self.findings.at(*key, "time"):
            if switch.time is not None and self.block.ride_through is None:
                raise InputError(
                    "say how long a gap the load can bear. Give the block a `ride_through`, if "
                    "only 0."
                )
            pause = self.scope.number(switch.time or 0.0, NOT_NEGATIVE, "time") - self.ride_through
        return {
            "success": self._formula(switch.success, PROBABILITY, (*key, "success")),
            "switch": self.maker.prices(switch, key, []),
            "switch_life": self.maker.life(switch, key) if ages else None,
            "pause": pause if pause > _ROUNDING * self.ride_through else 0.0,
        }

    def mode(self, name: str, written: str, own: schema.Standby) -> Mode:
        """The block's `dormancy` is that of its warm spares alone."""
        warm = self.defaults.get("dormancy", Formula(1.0))
        dormancy = {"hot": Formula(1.0), "warm": warm, "cold": Formula(0.0)}[name]
        fields = self.defaults | {"dormancy": dormancy}
        if own.model_fields_set:
            fields |= self._read(own, (*self.key, "redundancy", written))
        return Mode(name, **fields, always_waits=bool(own.switch) or own.start_success is not None)
