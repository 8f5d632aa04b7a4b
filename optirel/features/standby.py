"""Spares that wait, warm or cold: their modes, each from its own keys or else from the block's."""

import re
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BeforeValidator

from optirel.algebra.formula import Formula
from optirel.base.prose import joined
from optirel.errors import InputError
from optirel.features.feature import Feature, Reader, stated_as
from optirel.features.repair import is_repaired
from optirel.keys.fields import (
    BY_FORM,
    FILLED,
    IS_PAID,
    KEYS,
    LIST,
    MONEY_RATE,
    NEEDS_A_HORIZON,
    ONE,
    SHARE,
    TIME,
    Count,
    Hint,
    Name,
    Number,
    Section,
    Sizes,
    folded,
    key,
)
from optirel.keys.lives import Life
from optirel.keys.scope import FRACTION, NOT_NEGATIVE, PROBABILITY, Scope
from optirel.model.lives.fixed import Fixed
from optirel.result_types.common import FillingData
from optirel.space.axes import Mode, Modes
from optirel.space.blocks import Block
from optirel.space.problem import Problem

_ROUNDING = 1e-12  # so that 60 s is ridden through in 1 min
_NAMES = ("hot", "warm", "cold")
_NEEDS_A_SPARE = (
    "It needs a spare that waits: more units than must run, kept cold or with a `dormancy`."
)
_WAITS = "redundancy=warm,cold"  # as a hint's condition

ModeName: TypeAlias = Annotated[Literal["hot", "active", "warm", "cold"], BeforeValidator(folded)]

_STANDS_BY = re.compile("generator|genset|diesel|standby|back-?up", re.IGNORECASE)


class Switch(Section):
    """What brings a waiting spare in. Its prices count once for the block."""

    success: Number = key(
        "The probability that each switch-over works.", 1.0, hint=Hint(unit=SHARE)
    )
    cost: Number | None = key("The price of the switch.")
    uses: dict[Name, Number] = key("What it takes of other resources.", {})
    life: Life | None = key(
        "It ages from the start. Once it is dead, no switch-over works.",
        hint=Hint(when=("!reliability",)),
    )
    reliability: Number | None = key(
        "The probability that it is good for the whole mission.",
        hint=Hint(unit=SHARE, when=("!life",)),
    )
    time: Number | None = key(
        "How long a switch-over takes. The block must state `ride_through`.", hint=Hint(unit=TIME)
    )


class Standby(Section):
    """One mode's own keys. The block's are the defaults."""

    dormancy: Number | None = key(
        "How fast a spare ages in this mode, from 0 to 1.", hint=Hint(unit=SHARE)
    )
    switch: Switch | None = key("This mode's switch, in place of the block's.")
    start_success: Number | None = key(
        "The probability that a spare starts when called.", hint=Hint(unit=SHARE)
    )
    idle_cost: Number | None = key(
        "For each waiting unit, per unit of time.", hint=Hint(unit=MONEY_RATE)
    )


class BlockKeys(Section):
    redundancy: Annotated[
        Annotated[ModeName, ONE]
        | Annotated[list[ModeName], FILLED, LIST]
        | Annotated[dict[ModeName, Standby | None], FILLED, KEYS],
        BY_FORM,
    ] = key(
        "How spares wait; or modes to choose from, as a list or each with its own keys.",
        "hot",
        applies="It needs more units than must run.",
        hint=Hint("Spares"),
    )
    dormancy: Number | None = key(
        "How fast a warm spare ages, from 0 to 1. The default is 1.",
        applies="It needs `redundancy: warm`, and a spare.",
        hint=Hint(unit=SHARE, when=("redundancy=warm",)),
    )
    switch: Switch | None = key(
        "What brings a waiting spare in.", applies=_NEEDS_A_SPARE, hint=Hint(when=(_WAITS,))
    )
    start_success: Number | None = key(
        "The probability that a waiting spare starts when called.",
        applies=_NEEDS_A_SPARE,
        hint=Hint(unit=SHARE, when=(_WAITS,)),
    )
    idle_cost: Number | None = key(
        "For each waiting unit, per unit of time.",
        applies=f"{NEEDS_A_HORIZON}, and a spare that waits.",
        hint=Hint(unit=MONEY_RATE, when=(_WAITS, IS_PAID)),
    )
    ride_through: Number | None = key(
        "The gap that the load can bear in a switch-over.",
        applies="It needs a waiting spare whose switch has a `time`.",
        hint=Hint("Ride-through", TIME, (_WAITS,)),
    )
    fail_back: bool | None = key(
        "Whether a repair puts the first good units back to work.",
        applies="It needs repaired spares that wait.",
        hint=Hint(when=(_WAITS, "/parts.*.mttr")),
    )
    active: Sizes | None = key(
        "How many units start out running. The default is `required`.",
        applies=_NEEDS_A_SPARE,
        hint=Hint("Start out running", when=(_WAITS,)),
    )


class FillingKeys(Section):
    redundancy: ModeName | None = key("How its spares wait.", hint=Hint("Spares"))
    active: Count | None = key("How many units start out running.")


class WaitingSpares(Feature):
    """`active` depends on the block's counts, and is read with those."""

    block_keys, filling_keys = BlockKeys, FillingKeys

    def priced(self, written: BlockKeys) -> Iterator[Switch]:
        return switches_of(written)

    def read_block(self, written: BlockKeys, reader: Reader) -> dict[str, Any]:
        offered, modes = _own_keys(written), _ModeReader(written, reader)
        every = tuple(modes.mode(name, *offered.get(name, (name, _NO_KEYS))) for name in _NAMES)
        is_stated = "redundancy" in written.model_fields_set
        return {
            "modes": Modes(
                every,
                tuple(offered),
                stated_hot=is_stated and written.redundancy in ("hot", "active"),
                each_stated=isinstance(written.redundancy, dict),
                fail_back=bool(written.fail_back),
            )
        }

    def read_filling(self, keys: dict[str, Any], block: Block, scope: Scope) -> dict[str, Any]:
        return keys | {"redundancy": "hot"} if keys.get("redundancy") == "active" else keys

    def settled(self, written: dict[str, Any], filled: FillingData, scope: Scope) -> dict[str, Any]:
        mode, stated = filled["redundancy"], written.get("redundancy")
        kept = {name: value for name, value in written.items() if name != "active"}
        if isinstance(stated, list):
            # Hot by choice stays a list, since a single `hot` is a fact that `compare` respects.
            kept["redundancy"] = ["hot"] if mode == "hot" else mode
        elif isinstance(stated, dict):
            synonym = "active" if mode == "hot" else mode
            kept["redundancy"] = {mode: stated.get(mode) or stated.get(synonym) or {}}
        if "active" in filled and (mode != "hot" or isinstance(stated, dict)):
            kept["active"] = filled["active"]
        return kept

    def completed(self, problem: Problem, study: Any, reader: Reader) -> Problem:
        """A name is all that tells a standby generator from a pump that is meant to run."""
        named = (
            (place, block)
            for place, block in enumerate(problem.blocks)
            if block.is_restored
            and _STANDS_BY.search(" ".join([block.name, *(p.name for p in block.parts)]))
        )
        for place, block in named:
            if place not in problem.diagram.vital([]) | problem.diagram.irrelevant:
                reader.findings.warn(
                    ("system",),
                    f"`{block.name}` backs other blocks up, but counts as running all the time. If "
                    "it waits until it is needed, put it in one block with what it backs up: "
                    "`part: {mains: 1, generator: 2}`, `redundancy: cold` and `fail_back: true`.",
                )
        return problem

    def assumptions(self, block: Block) -> Iterator[str]:
        if not block.can_spare:
            return
        for mode in (block.modes[name] for name in block.modes.offered):
            if mode.name == "hot" and mode.all_run:
                yield "a hot spare runs from the start, and needs no switch"
            elif mode.name == "cold" and mode.dormancy.tree == 0:
                yield (
                    f"a cold spare does not age until it is needed; {_switch_in_words(block, mode)}"
                )
            elif mode.all_run:
                yield (
                    f"a {mode.name} spare ages as fast as a running unit (dormancy 1), "
                    "and needs no switch"
                )
            else:
                speed = (
                    "the chosen share of"
                    if mode.dormancy.names
                    else f"{stated_as(mode.dormancy, '')} times"
                )
                yield (
                    f"a {mode.name} spare ages at {speed} the running speed; "
                    f"{_switch_in_words(block, mode)}"
                )
        if block.modes.fail_back and _waiting_modes(block) and is_repaired(block):
            yield "when a repair ends, the first good units in listed order take over, with no risk"
        if block.modes.actives and _waiting_modes(block):
            yield "waiting units come in only when fewer run than are required"

    def rests_on(self, blocks: Sequence[Block]) -> Iterator[str]:
        is_stated = {
            block.name: mode.has_switch
            for block in blocks
            for mode in _waiting_modes(block)
            if mode.success.tree == 1 and not mode.switch_life and not mode.pause
        }
        if is_stated:
            kind = "perfect" if any(is_stated.values()) else "free, perfect"
            yield f"a {kind} switch in {joined([*is_stated], 3)}"


def restricted(written: dict[str, Any], block: Block, sides: Sequence[str]) -> dict[str, Any]:
    """A block's keys, offering only the modes on these sides of a comparison: warm, cold or both.

    A block that states its modes keeps those of each side, with their own keys.
    """
    modes: Any = [*sides]
    if block.modes.each_stated:
        stated = written["redundancy"].items()
        modes = {name: keys for name, keys in stated if side_of(name) in sides}
    elif len(sides) > 1 and len(block.modes.offered) > 1 and "hot" in block.modes.offered:
        modes.append("hot")
    return {**written, "redundancy": modes}


def side_of(mode: str) -> str:
    """In a comparison, every mode but cold counts as warm."""
    return "cold" if mode == "cold" else "warm"


def _waiting_modes(block: Block) -> list[Mode]:
    offered = (block.modes[name] for name in block.modes.offered)
    return [mode for mode in offered if block.can_spare and not mode.all_run]


def _switch_in_words(block: Block, mode: Mode) -> str:
    facts = []
    if mode.success.tree != 1:
        effect = "leaves it down until the next repair" if is_repaired(block) else "ends the block"
        chance = stated_as(mode.success, "as chosen")
        facts.append(
            f"each switch-over succeeds with probability {chance}, and a failed one {effect}"
        )
    if (life := mode.switch_life) and life.family is Fixed:
        chance = stated_as(life.parameters[0], "as chosen")
        facts.append(f"the switch is good for the whole mission with probability {chance}")
    elif life:
        facts.append("the switch ages from the start, and once it is dead no spare comes in")
    facts = facts or ["the switch never fails"]
    if mode.start_success.tree != 1:
        chance = stated_as(mode.start_success, "as chosen")
        facts.append(f"a spare starts with probability {chance}, and has failed if it does not")
    if mode.pause:
        effect = "is an outage, and a failure" if is_repaired(block) else "counts as a failed one"
        facts.append(f"each switch-over outlasts the ride-through, and so {effect}")
    return "; ".join(facts)


_NO_KEYS, _NO_SWITCH = Standby.model_construct(), Switch.model_construct()


def _own_keys(block: BlockKeys) -> dict[str, tuple[str, Standby]]:
    """By each mode on offer: its name as written, and what it states."""
    written = block.redundancy
    listed = [written] if isinstance(written, str) else written
    stated = written if isinstance(written, dict) else {}
    return {
        "hot" if name == "active" else name: (name, stated.get(name) or _NO_KEYS) for name in listed
    }


def switches_of(block: BlockKeys) -> Iterator[Switch]:
    """The block's own, and those of its modes."""
    return filter(None, [block.switch, *(own.switch for _, own in _own_keys(block).values())])


class _ModeReader:
    def __init__(self, block: BlockKeys, reader: Reader) -> None:
        self.block, self.reader, self.ride_through = block, reader, 0.0
        if block.ride_through:
            self.ride_through = reader.time(block.ride_through, NOT_NEGATIVE, "ride_through")
        # The block's own are read once, and so are checked whether or not a mode takes them.
        self.defaults = self._read(block)

    def _read(self, stated: BlockKeys | Standby, *place: str) -> dict[str, Any]:
        """The fields of a `Mode` that these keys set."""
        found: dict[str, Any] = {}
        for name, rule in (("dormancy", FRACTION), ("start_success", PROBABILITY)):
            if (written := getattr(stated, name)) is not None:
                found[name] = self.reader.formula(written, rule, *place, name)
        if stated.idle_cost is not None:
            found["idle_cost"] = self.reader.money(
                stated.idle_cost, *place, "idle_cost", dimension="rate"
            )
        if stated.switch or stated is self.block:
            found |= self._switch(stated.switch or _NO_SWITCH, *place, "switch")
            found["has_switch"] = bool(stated.switch)
        return found

    def _switch(self, switch: Switch, *place: str) -> dict[str, Any]:
        if switch.life and switch.reliability is not None:
            raise InputError("a switch has a `life` or a `reliability`. Keep one.")
        reader, whole, pause = self.reader, (*self.reader.key, *place), 0.0
        if switch.time is not None and self.block.ride_through is None:
            reader.findings.add(
                (*whole, "time"),
                "say how long a gap the load can bear. Give the block a `ride_through`, if only 0.",
            )
        elif switch.time:
            pause = reader.time(switch.time, NOT_NEGATIVE, *place, "time") - self.ride_through
        ages = switch.life or switch.reliability is not None
        return {
            "success": reader.formula(switch.success, PROBABILITY, *place, "success"),
            "switch": reader.maker.prices(switch, whole, []),
            "switch_life": reader.maker.life(switch, whole) if ages else None,
            "pause": pause if pause > _ROUNDING * self.ride_through else 0.0,
        }

    def mode(self, name: str, written: str, own: Standby) -> Mode:
        """The block's `dormancy` is that of its warm spares alone."""
        warm = self.defaults.get("dormancy", Formula(1.0))
        dormancy = {"hot": Formula(1.0), "warm": warm, "cold": Formula(0.0)}[name]
        fields = self.defaults | {"dormancy": dormancy}
        if own.model_fields_set:
            fields |= self._read(own, "redundancy", written)
        return Mode(name, **fields, always_waits=bool(own.switch) or own.start_success is not None)
