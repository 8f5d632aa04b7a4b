"""A result's measures, resources and designs, in words."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from optirel.base.prose import (
    digits,
    downtime,
    joined,
    number,
    percent,
    plural,
    probability,
    with_unit,
)
from optirel.model.blocks.arrangement import Curve
from optirel.model.measures import find, named
from optirel.result_types.common import DesignData, FillingData, OfStudy, Shape

_PER_YEAR = {"min": 525_600, "h": 8760, "hr": 8760, "hour": 8760, "d": 365, "day": 365, "month": 12}
COST_KINDS = {
    "purchase": "Purchase",
    "repairs": "Repairs",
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


def by_total_cost(result: OfStudy) -> bool:
    """Whether its frontier runs along the total cost, and not along what is bought.

    The best design at a price would test as often as it could, whatever that cost.
    """
    blocks = (one for one in result["study"].get("blocks", {}).values() if isinstance(one, dict))
    has_intervals = any(isinstance(block.get("test_interval"), list) for block in blocks)
    is_total = result["objective"]["name"] == "total_cost" and not result.get("every_design")
    return is_total and has_intervals and is_chance(result["measure"])


def complement(found: Mapping[str, Any], key: str) -> Any:
    """1 less a chance, from a point or a result that holds it to full precision."""
    if lost_key := named(key).lost_key if is_chance(key) else None:
        return found.get(lost_key)
    return (
        1 - number(found.get("measures", {}).get(key, found.get("value")))
        if is_chance(key)
        else None
    )


def sil_band(pfd: float) -> int:
    """IEC 61508's band for a low-demand function; 0 if it reaches none."""
    return sum(pfd < limit for limit in (1e-1, 1e-2, 1e-3, 1e-4))


def is_below_the_bands(pfd: float) -> bool:
    return pfd < 1e-5


def sil_sentence(pfd: float) -> str:
    place = f"falls in the SIL {sil_band(pfd)} band" if sil_band(pfd) else "falls in no SIL band"
    if is_below_the_bands(pfd):
        place = "lies below the lowest band, that of SIL 4, and no more than SIL 4 may be claimed"
    return (
        f"A PFDavg of {digits(pfd, 3)} {place}. The bands are for low-demand mode, and are the PFD "
        "requirement alone: a SIL also sets rules for architecture and systematic faults."
    )


def sil_name(pfd: float) -> str:
    if is_below_the_bands(pfd):
        return "Below that of SIL 4"
    return f"SIL {sil_band(pfd)}" if sil_band(pfd) else "None"


def loss_note(measure: str, found: Mapping[str, Any]) -> str:
    """What a chance of the long run leaves, such as `3 hours a year down`."""
    if measure == "throughput":
        return f"{percent(found['lost_output'])} of the output lost"
    return f"{downtime(found['unavailability'])} down"


def estimate_sentence(found: Mapping[str, Any]) -> str:
    """How wide the first of the main intervals is, for a result or a point that is simulated."""
    text, main = (
        "These are estimates from a simulation",
        ("unavailability", "mttf", "unreliability"),
    )
    for name in (name for name in main if name in found["intervals"]):
        low, high = (digits(end, 3) for end in found["intervals"][name])
        label = name.upper() if name == "mttf" else name
        return f"{text}: the 95% interval of the {label} is {low} to {high}."
    return f"{text}."


@dataclass(frozen=True)
class Terms:
    """One result's names and units for its measures and resources."""

    result: OfStudy

    @property
    def time_unit(self) -> str:
        return self.result.get("time_unit") or ""

    @cached_property
    def is_safety(self) -> bool:
        """Whether it is of a safety function: one with proof tests, judged by its PFD."""
        study = self.result["study"]
        blocks = (one for one in study.get("blocks", {}).values() if isinstance(one, dict))
        is_tested = any("test_interval" in block for block in blocks)
        return is_tested and self.result["measure"] == "availability" and "load" not in study

    @property
    def year(self) -> float | None:
        """In the study's unit, if that is a shorter time."""
        return _PER_YEAR.get(self.time_unit.lower().removesuffix("s"))

    def between_trips(self, rate: float) -> str:
        """The mean time between spurious trips, in years where that is what people say."""
        if not rate:
            return "infinite"
        years = 1 / rate / (self.year or math.inf)
        return f"{digits(years, 3)} years" if years > 1 else with_unit(1 / rate, self.time_unit, 3)

    def safety_facts(self, found: Mapping[str, Any]) -> list[str]:
        """Of a point or an evaluation, as phrases."""
        pfd = found["unavailability"]
        facts = [f"a PFDavg of {digits(pfd, 3)}"]
        facts += [f"a risk reduction factor of {digits(1 / pfd, 3)}"] if pfd else []
        if rate := found.get("spurious_trip_rate"):
            facts.append(f"a mean of {self.between_trips(rate)} between spurious trips")
        return facts

    def time(self, value: Any, count: int = 4) -> str:
        """As the study wrote it, if it did."""
        written = self.result.get("as_written", {}).items()
        return next(
            (text for text, t in written if t == value), with_unit(value, self.time_unit, count)
        )

    def rate(self, value: Any, count: int = 4) -> str:
        per = self.time_unit and math.isfinite(number(value))
        return digits(value, count) + (f" {self.per_time}" if per else "")

    @property
    def per_time(self) -> str:
        unit = self.time_unit
        return f"per {unit.removesuffix('s') if len(unit) > 2 else unit}" if unit else ""

    def is_resource(self, key: str) -> bool:
        return key in self.result["resources"] or not find(key)

    def name(self, key: str) -> str:
        """Of a resource or a measure, as a sentence has it."""
        if self.is_resource(key):
            return "total cost" if key == "total_cost" else key
        return named(key).label + self._at_the_mission(key)

    def _at_the_mission(self, key: str) -> str:
        time = self.result.get("mission_time")
        return f" at {self.time(time, 6)}" if time and named(key).needs_mission else ""

    def unit(self, key: str) -> str:
        if self.is_resource(key):
            key = key if key in self.result["resources"] else "cost"
            own = self.result.get("units", {}).get(key, "")
            return (self.result.get("currency") or own) if key == "cost" else own
        if named(key).is_rate:
            return self.per_time
        return self.time_unit if named(key).is_time else ""

    def title(self, key: str, prefix: str = "") -> str:
        """For an axis or a column."""
        name, unit = f"{prefix} {self.name(key)}".strip(), self.unit(key)
        return name[0].upper() + name[1:] + (f" ({unit})" if unit else "")

    def figure(self, key: str, value: Any, failed: Any = None, count: int = 4) -> str:
        """`failed` is 1 less a probability, or the point or result that holds it."""
        if self.is_resource(key):
            return digits(value, max(count, 6))
        failed = complement(failed, key) if isinstance(failed, Mapping) else failed
        return probability(value, failed, count) if is_chance(key) else digits(value, count)

    def amount(self, key: str, value: Any, failed: Any = None, count: int = 4) -> str:
        unit = self.unit(key) if math.isfinite(number(value)) else ""
        if unit and not self.is_resource(key) and named(key).is_time:
            return self.time(value, count)
        return f"{self.figure(key, value, failed, count)} {unit}".strip()

    def phrase(self, key: str, value: Any, failed: Any = None) -> str:
        """Such as `a cost of 400 EUR`."""
        amount = self.amount(key, value, failed)
        if self.is_resource(key):
            return f"{'an' if key[0] in 'aeio' else 'a'} {self.name(key)} of {amount}"
        return f"{named(key).article} {named(key).label} of {amount}{self._at_the_mission(key)}"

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
        active, notes = filled.get("active", needed), list[str]()
        is_hot = filled["redundancy"] == "hot"
        if self.is_safety and count and (count > 1 or "test_interval" in filled):
            notes.append(f"{needed}oo{count}")
            notes += [] if is_hot or count == needed else [filled["redundancy"]]
        elif count > needed:
            if needed > 1:
                notes.append(f"{needed} of {count}")
            mixed = f"{active} running, {count - active} {filled['redundancy']}"
            notes.append(
                "hot" if active == count else mixed if active > needed else filled["redundancy"]
            )
        if "test_interval" in filled:
            notes.append(f"tested every {self.time(filled['test_interval'], 6)}")
        return ", ".join(notes)

    def filling(self, block: str, filled: FillingData) -> str:
        """Such as `3 × pump (cold)`."""
        units = " + ".join(f"{count:,} × {part}" for part, count in filled["units"].items())
        how = self.running(block, filled)
        return f"{units} ({how})" if how else units or "nothing"

    def choices(
        self, design: DesignData, before: DesignData | None = None, count: int = 4
    ) -> list[str]:
        """What the optimiser chose; or, given `before`, only what differs from that design."""
        old = before or DesignData(blocks={}, variables={})
        return [
            *(
                [f"option: {design.get('option')}"]
                if design.get("option") != old.get("option")
                else []
            ),
            *(
                f"{block}: {self.filling(block, filled)}"
                for block, filled in design["blocks"].items()
                if block in self.result["system"]["open"] and filled != old["blocks"].get(block)
            ),
            *(
                f"{name} = {self.variable(value, count)}"
                for name, value in design["variables"].items()
                if value != old["variables"].get(name)
            ),
        ]

    def described(self, design: DesignData) -> str:
        """For a headline. With many blocks, those that are run alike are named together."""
        blocks = {n: f for n, f in design["blocks"].items() if n in self.result["system"]["open"]}
        values = [f"{name} = {self.variable(x)}" for name, x in design["variables"].items()]
        text = joined([*(f"{self.filling(n, f)} for {n}" for n, f in blocks.items()), *values])
        if len(blocks) + len(values) > 6:
            alike: dict[str, list[str]] = {}
            for name, filled in sorted(
                blocks.items(), key=lambda one: -sum(one[1]["units"].values())
            ):
                how, count = self.running(name, filled), sum(filled["units"].values())
                alike.setdefault(plural(count, "unit") + (f" ({how})" if how else ""), []).append(
                    name
                )
            groups = [
                f"{units} in {joined(names) if len(names) < 5 else f'each of {len(names)} blocks'}"
                for units, names in alike.items()
            ]
            text = "; ".join([*groups, *([joined(values, 4)] if values else [])])
        if option := design.get("option"):
            return f"the option “{option}”" + (f", with {text}" if text else "")
        return text or "the design as it stands"

    @staticmethod
    def variable(value: float, count: int = 4) -> str:
        return probability(value, None, count)


def shape_of(result: OfStudy, design: DesignData) -> Shape:
    """The structure of the design's own option."""
    system = result["system"]
    return system.get("options", {}).get(design.get("option", ""), system)


def named_in(shape: Shape) -> list[str]:
    """The blocks that a structure names, with repeats."""

    def leaves(gate: Any) -> list[str]:
        return [gate] if isinstance(gate, str) else [n for m in gate["members"] for n in leaves(m)]

    return leaves(shape["gate"]) if "gate" in shape else [n for e in shape["edges"] for n in e if n]
