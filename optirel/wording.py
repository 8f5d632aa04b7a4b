"""Numbers and designs in words, with only the digits that mean something."""

import math
from dataclasses import dataclass
from typing import Any

from optirel.result_types.common import DesignData, FillingData, OfStudy


def number(value: Any) -> float:
    """A JSON value as a float: "inf" is infinite, and null is nan."""
    return math.nan if value is None else float(value)


def digits(value: Any, count: int = 4) -> str:
    x = number(value)
    if not math.isfinite(x):
        return "–" if math.isnan(x) else "infinite"
    rounded = float(f"{x:.{count}g}")
    if 1000 <= abs(rounded) < 1e12:
        return f"{rounded:,.15g}"
    return f"{rounded:.{count}g}".replace("e-0", "e-").replace("e+", "e")


def probability(works: Any, failed: Any = None, count: int = 4) -> str:
    """A reliability, with enough digits to show where its nines end."""
    r = number(works)
    q = 1 - r if failed is None else number(failed)
    if not 0 < q < 0.1:
        return digits(r, count)
    if q < 1e-9:
        return f"1 − {digits(q, count - 1)}"
    return f"{1 - q:.{max(count, count - 2 - math.floor(math.log10(q)))}f}".rstrip("0")


def percent(share: Any, count: int = 3) -> str:
    """With more digits close to 100%, so that almost all never reads as all."""
    x = number(share)
    if 1e-10 < 1 - x < 0.01:
        count = max(count, 1 - math.floor(math.log10(1 - x)))
    return f"{digits(100 * x, count)}%" if math.isfinite(x) else digits(x)


def plural(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'s' * (count != 1)}"


def with_unit(value: Any, unit: str | None, count: int = 4) -> str:
    return (
        f"{digits(value, count)} {unit or ''}".strip()
        if math.isfinite(number(value))
        else digits(value)
    )


def joined(phrases: list[str], most: int = 8) -> str:
    if len(phrases) > most:
        phrases = [*phrases[: most - 1], f"{len(phrases) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))


@dataclass(frozen=True)
class Terms:
    """One result's names and units for its measures and resources."""

    result: OfStudy

    @property
    def time_unit(self) -> str:
        return self.result.get("time_unit") or ""

    def time(self, value: Any, count: int = 4) -> str:
        return with_unit(value, self.time_unit, count)

    def rate(self, value: Any, count: int = 4) -> str:
        per = self.time_unit and math.isfinite(number(value))
        return digits(value, count) + (f" {self.per_time}" if per else "")

    @property
    def per_time(self) -> str:
        unit = self.time_unit
        return f"per {unit.removesuffix('s') if len(unit) > 2 else unit}" if unit else ""

    def is_resource(self, key: str) -> bool:
        return key in self.result["resources"]

    def name(self, key: str) -> str:
        if self.is_resource(key):
            return key
        if key == "reliability":
            time = self.result.get("mission_time")
            return f"reliability at {self.time(time, 6)}" if time else key
        return "MTTF" if key == "mttf" else f"{key.upper()} life"

    def unit(self, key: str) -> str:
        if self.is_resource(key):
            own = self.result.get("units", {}).get(key, "")
            return (self.result.get("currency") or own) if key == "cost" else own
        return "" if key == "reliability" else self.time_unit

    def title(self, key: str, prefix: str = "") -> str:
        """For an axis or a column."""
        name, unit = f"{prefix} {self.name(key)}".strip(), self.unit(key)
        return name[0].upper() + name[1:] + (f" ({unit})" if unit else "")

    def figure(self, key: str, value: Any, failed: Any = None, count: int = 4) -> str:
        if self.is_resource(key):
            return digits(value, max(count, 6))
        return probability(value, failed, count) if key == "reliability" else digits(value, count)

    def amount(self, key: str, value: Any, failed: Any = None, count: int = 4) -> str:
        unit = self.unit(key) if math.isfinite(number(value)) else ""
        return f"{self.figure(key, value, failed, count)} {unit}".strip()

    def phrase(self, key: str, value: Any, failed: Any = None) -> str:
        """Such as `a cost of 400 EUR`."""
        article = "an" if key == "mttf" or key[0] in "aeio" else "a"
        amount, mission = self.amount(key, value, failed), self.result.get("mission_time")
        if key == "reliability" and mission:
            return f"a reliability of {amount} at {self.time(mission, 6)}"
        return f"{article} {self.name(key)} of {amount}"

    def spares(self, block: str, filled: FillingData) -> int:
        return sum(filled["units"].values()) - self.result["system"]["required"][block]

    def filling(self, block: str, filled: FillingData) -> str:
        """Such as `3 × pump (cold)`."""
        units = " + ".join(f"{count:,} × {part}" for part, count in filled["units"].items())
        return f"{units} ({filled['redundancy']})" if self.spares(block, filled) else units

    def choices(
        self, design: DesignData, before: DesignData | None = None, count: int = 4
    ) -> list[str]:
        """What the optimiser chose; or, given `before`, only what differs from that design."""
        old = before or DesignData(blocks={}, variables={})
        return [
            f"{block}: {self.filling(block, filled)}"
            for block, filled in design["blocks"].items()
            if block in self.result["system"]["open"] and filled != old["blocks"].get(block)
        ] + [
            f"{name} = {self.variable(value, count)}"
            for name, value in design["variables"].items()
            if value != old["variables"].get(name)
        ]

    @staticmethod
    def variable(value: float, count: int = 4) -> str:
        return probability(value, None, count)
