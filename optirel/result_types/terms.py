"""A result's measures, resources and designs, in words."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from optirel.base.immutable import immutable
from optirel.base.prose import (
    digits,
    number,
    probability,
    with_unit,
)
from optirel.model.blocks.method import Curve
from optirel.model.measures import every, find, named
from optirel.model.measures.measure import Measure
from optirel.model.measures.readouts import FAILURES, Readout, Shares, Unit
from optirel.result_types.common import DesignData, FillingData, OfStudy, Shape, StudyData
from optirel.result_types.readings import Reading

_PER_YEAR = {"min": 525_600, "h": 8760, "hr": 8760, "hour": 8760, "d": 365, "day": 365, "month": 12}
COST_KINDS = {
    "purchase": "Purchase",
    "repairs": "Repairs",
    "replacements": "Planned replacements",
    "holding": "Holding spares",
    "tests": "Tests",
    "running": "Running and idling",
    "trips": "Spurious trips",
    "downtime": "Downtime",
    "lost_output": "Lost output",
    "failure": "A lost mission",
}


def is_chance(key: str) -> bool:
    """Whether it names a measure that is best close to 1, and so is read by its nines."""
    return bool((measure := find(key)) and measure.is_chance and measure.more_is_better)


def is_ceiling(key: str) -> bool:
    """Whether it names a measure whose target is the most that it may be."""
    return bool((measure := find(key)) and not measure.more_is_better)


def is_steady(key: str) -> bool:
    """Whether it names a measure of the long run, and not of the first failure."""
    return bool((measure := find(key)) and measure.curve is Curve.UPTIME)


def complement(found: Mapping[str, Any], key: str) -> Any:
    """1 less a chance, from a point or a result that holds it to full precision."""
    if lost_key := named(key).lost_key if is_chance(key) else None:
        return found.get(lost_key)
    return (
        1 - number(found.get("measures", {}).get(key, found.get("value")))
        if is_chance(key)
        else None
    )


def names_for(measure: str) -> list[str]:
    """Each under which a target may be set for the measure; its own comes first."""
    others = (one.name for one in every() if one.judged_by.name == measure)
    return [*dict.fromkeys([measure, *others])]


@immutable
class Terms:
    """One result's names and units for its measures and resources."""

    result: OfStudy

    @property
    def time_unit(self) -> str:
        return self.result.get("time_unit") or ""

    @property
    def year(self) -> float | None:
        """In the study's unit, if that is a shorter time."""
        return _PER_YEAR.get(self.time_unit.lower().removesuffix("s"))

    @cached_property
    def _stand_ins(self) -> dict[str, Measure]:
        study, system = self.result["study"], self.result["system"]
        shapes = system.get("options", {"": system}).values()
        is_all_tested = all(_is_tested(study, shape, shape) for shape in shapes)
        each = filter(None, (one.stand_in(study, is_all_tested) for one in every()))
        return {one.judged_by.name: one for one in each}

    def read_as(self, name: str) -> Measure:
        """The measure, or the one that this study's field reads in its place."""
        return self._stand_ins.get(name) or named(name)

    @property
    def measure(self) -> Measure:
        return self.read_as(self.result["measure"])

    def _measures(self, also: Iterable[str] = ()) -> list[Measure]:
        """Every one that may have figures here, the study's own first."""
        usual = (one.name for one in every() if one.judged_by.name == one.name)
        return [*map(self.read_as, dict.fromkeys([self.result["measure"], *also, *usual]))]

    @property
    def long_run_shares(self) -> list[Shares]:
        """All that the blocks may share out in the long run."""
        each = (one.shares for one in self._measures() if one.curve is Curve.UPTIME)
        return [*dict.fromkeys(shares for shares in each if shares is not FAILURES)]

    def shares(self, figure: str) -> Shares:
        """Those that a figure draws."""
        return next((one for one in self.long_run_shares if one.figure == figure), FAILURES)

    def _read(self, readout: Readout, stored: Any, lost: Any = None) -> Reading:
        key, unit, value = readout.key, readout.unit, readout.derived(number(stored))
        measure, symbol, spoken = None if unit is Unit.RESOURCE else find(key), "", ""
        time, when = self.result.get("mission_time"), ""
        if time and measure and measure.needs_mission:
            when = f" at {self.time(time, 6)}"
        if unit is Unit.RESOURCE:
            symbol = self._unit_of_resource(key)
        elif unit is Unit.RATE:
            symbol = self.per_time
        elif unit is Unit.PFH:
            symbol = "per hour"
        elif unit is Unit.TIME:
            symbol, spoken = self.time_unit, self._as_written(value)
        elif unit is Unit.LONG_TIME:
            years, symbol = value / (self.year or math.inf), self.time_unit
            spoken = with_unit(years, "years", 3) if years > 1 else with_unit(value, symbol, 3)
        article = "an" if readout.label[0] in "aeio" else "a"
        wording = (readout.wording or f"{article} {readout.label} of {{}}") + when
        return Reading(key, readout.label + when, unit, value, symbol, wording, lost, spoken)

    def reading(self, key: str, value: Any = None, failed: Any = None) -> Reading:
        """Of a resource, a measure, or any other figure by its key in a result.

        `failed` is 1 less a chance, or the point or result that holds it.
        """
        if key not in self.result["resources"]:
            if measure := find(key):
                lost = complement(failed, key) if isinstance(failed, Mapping) else failed
                return self._read(measure.own_readout, value, lost)
            for readout in (one for measure in self._measures() for one in measure.readouts):
                if readout.key == key:
                    return self._read(readout, value)
        label = "total cost" if key == "total_cost" else key
        return self._read(Readout(key, label, Unit.RESOURCE), value)

    def readings(self, found: Mapping[str, Any], details: bool = False) -> list[Reading]:
        """Every figure of a point, an evaluation or any other design, the main one first."""
        own = found.get("measures", {})
        lives = {f"b{percent}": life for percent, life in found.get("b_lives", {}).items()}
        stored = {self.result["measure"]: found.get("value"), **lives, **found, **own}
        each = []
        for measure in self._measures([*own, *lives]):
            is_aside = measure.name in lives and measure != self.measure
            for readout in measure.readouts:
                is_asked = readout.key == measure.name and measure.is_whole and measure.name in own
                is_wanted = details or is_asked or not (readout.is_detail or is_aside)
                if is_wanted and stored.get(readout.key) is not None:
                    lost = found.get(measure.lost_key or "")
                    each.append(self._read(readout, stored[readout.key], lost))
        if "total_cost" in found:
            each.append(self.reading("total_cost", found["total_cost"]))
        return [*{one.label: one for one in each}.values()]

    def main(self, found: Mapping[str, Any]) -> Reading:
        """The figure by which its field knows the design."""
        each = self.readings(found) or self.readings(found, details=True)
        return next((one for one in each if one.key == self.measure.shown_by), each[0])

    def outcome(self, found: Mapping[str, Any]) -> Reading:
        """Its objective: what is made least, or else its main figure."""
        name, own = self.result["objective"]["name"], found.get("on_average", found)
        return self.reading(name, own["value"]) if self.is_resource(name) else self.main(own)

    def cells(self, found: Mapping[str, Any], count: int = 4) -> dict[str, str]:
        """Its readings, by their titles."""
        return {one.title: one.figure(count) for one in self.readings(found)}

    def _as_written(self, time: Any) -> str:
        written = self.result.get("as_written", {}).items()
        return next((text for text, own in written if own == time), "")

    def time(self, value: Any, count: int = 4) -> str:
        """As the study wrote it, if it did."""
        return self._as_written(value) or with_unit(value, self.time_unit, count)

    def rate(self, value: Any, count: int = 4) -> str:
        per = self.time_unit and math.isfinite(number(value))
        return digits(value, count) + (f" {self.per_time}" if per else "")

    @property
    def per_time(self) -> str:
        unit = self.time_unit
        return f"per {unit.removesuffix('s') if len(unit) > 2 else unit}" if unit else ""

    def is_resource(self, key: str) -> bool:
        return key in self.result["resources"] or not find(key)

    def _unit_of_resource(self, key: str) -> str:
        key = key if key in self.result["resources"] else "cost"
        own = self.result.get("units", {}).get(key, "")
        return (self.result.get("currency") or own) if key == "cost" else own

    def name(self, key: str) -> str:
        return self.reading(key).label

    def unit(self, key: str) -> str:
        return self.reading(key).symbol

    def title(self, key: str, prefix: str = "") -> str:
        reading = self.reading(key)
        return replace(reading, label=f"{prefix} {reading.label}".strip()).title

    def figure(self, key: str, value: Any, failed: Any = None, count: int = 4) -> str:
        return self.reading(key, value, failed).figure(count)

    def amount(self, key: str, value: Any, failed: Any = None, count: int = 4) -> str:
        return self.reading(key, value, failed).amount(count)

    def phrase(self, key: str, value: Any, failed: Any = None) -> str:
        return self.reading(key, value, failed).phrase()

    def less(self, key: str) -> str:
        """The word for a design that uses less of a resource."""
        words = {"cost": "cheaper", "mass": "lighter", "weight": "lighter", "volume": "smaller"}
        return words.get(key.lower(), "cheaper" if key == "total_cost" else "leaner")

    def more(self, key: str) -> str:
        words = {"cheaper": "dearer", "lighter": "heavier", "smaller": "larger"}
        return words.get(self.less(key), "richer")

    def required(self, block: str, filled: FillingData) -> int:
        return filled.get("required") or self.result["system"]["required"][block]

    def spares(self, block: str, filled: FillingData) -> int:
        return max(sum(filled["units"].values()) - self.required(block, filled), 0)

    def running(self, block: str, filled: FillingData) -> str:
        """Such as `3 of 4, cold`: how the units are run, where there is anything to say."""
        count, needed = sum(filled["units"].values()), self.required(block, filled)
        notes = []
        if self.measure.votes_as_moon and count and (count > 1 or "test_interval" in filled):
            notes.append(f"{needed}oo{count}")
            if mode_of(filled) != "hot" and count != needed:
                notes.append(mode_of(filled))
        elif count > needed:
            if needed > 1:
                notes.append(f"{needed} of {count}")
            notes.append(self._spares_in_words(block, filled))
        if "test_interval" in filled:
            notes.append(f"tested every {self.time(filled['test_interval'], 6)}")
        notes += ["staggered"] if filled.get("staggered") and count > 1 else []
        notes += self._maintenance(filled)
        for key, value in own_choices(filled).items():
            notes.append(f"{key.replace('_', ' ')} {digits(value)}")
        return ", ".join(notes)

    def _maintenance(self, filled: FillingData) -> list[str]:
        notes = []
        if age := filled.get("replace_at"):
            notes.append("run to failure" if age == "never" else f"replaced at {self.time(age, 6)}")
        for part, count in filled.get("stock", {}).items():
            what = f" {part}" if len(filled["units"]) > 1 else ""
            notes.append(f"{count or 'none'}{what} in store")
        notes += (f"{count} × {name}" for name, count in filled.get("crews", {}).items())
        if "buffer" in filled:
            time = filled["buffer"]
            notes.append(f"a buffer of {self.time(time, 6)}" if time else "no buffer")
        return notes

    def running_spares(self, block: str, filled: FillingData) -> int:
        """How many units start out running beyond those that must, where the design says."""
        return max(filled.get("active", 0) - self.required(block, filled), 0)

    def _spares_in_words(self, block: str, filled: FillingData) -> str:
        running = self.running_spares(block, filled)
        waiting = self.spares(block, filled) - running
        if not waiting:
            return "hot"
        if running:
            return f"{filled['active']} running, {waiting} {mode_of(filled)}"
        return mode_of(filled)

    def filling(self, block: str, filled: FillingData) -> str:
        """Such as `3 × pump (cold)`."""
        units = " + ".join(f"{count:,} × {part}" for part, count in filled["units"].items())
        how = self.running(block, filled)
        return f"{units} ({how})" if how else units or "nothing"

    @staticmethod
    def variable(value: float, count: int = 4) -> str:
        return probability(value, None, count)


def mode_of(filled: FillingData) -> str:
    """How its spares wait: hot, warm or cold."""
    return filled["redundancy"]


def in_mode(filled: FillingData, mode: str) -> FillingData:
    """The same units, with the spares waiting in another mode."""
    return {**filled, "redundancy": mode}


def own_choices(filled: FillingData) -> dict[str, Any]:
    """What it chooses from the lists of features that `FillingData` does not name."""
    return {key: value for key, value in filled.items() if key not in FillingData.__annotations__}


def _is_tested(study: StudyData, shape: Shape, whole: Shape) -> bool:
    """Whether every block of `shape` is proof tested, itself or throughout its assemblies."""
    assemblies = whole.get("assemblies", {})
    for name in named_in(shape):
        block = study.get("blocks", {}).get(name, name)
        block = block if isinstance(block, dict) else {"part": block}
        parts = [block["part"]] if isinstance(block["part"], str) else block["part"]
        inside = (p in assemblies and _is_tested(study, assemblies[p], whole) for p in parts)
        if "test_interval" not in block and not all(inside):
            return False
    return True


def shape_of(result: OfStudy, design: DesignData) -> Shape:
    """The structure of the design's own option."""
    system = result["system"]
    return system.get("options", {}).get(design.get("option", ""), system)


def named_in(shape: Shape) -> list[str]:
    """The blocks that a structure names, with repeats."""

    def leaves(gate: Any) -> list[str]:
        return [gate] if isinstance(gate, str) else [n for m in gate["members"] for n in leaves(m)]

    if "events" in shape:
        return [*shape["events"]]
    return leaves(shape["gate"]) if "gate" in shape else [n for e in shape["edges"] for n in e if n]
