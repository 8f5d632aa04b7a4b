"""A study's numbers and formulas: their names, their units and their ranges."""

import itertools
import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any, Literal

from optirel import limits
from optirel.algebra.formula import Formula, canonical, substituted
from optirel.base.immutable import immutable
from optirel.errors import InputError, suggest
from optirel.keys.fields import DECIMAL
from optirel.keys.ranges import breach
from optirel.tables import units
from optirel.tables.amounts import ResourceUnits, money, physical
from optirel.tables.numerals import numeral

Dimension = Literal["time", "rate", "share"] | None

_WITH_UNIT = re.compile(rf"({DECIMAL.pattern})\s*([^\W\d].*|[/%].*)")


@immutable
class Rule:
    """What a value may be, and the words for that."""

    allows: Callable[[Any], Any]
    words: str
    dimension: Dimension = None  # `share` lets it be written as a percentage
    subject: str = "it"  # what the value is called, if it is not the one that was written


ANY = Rule(lambda x: x == x, "it must be finite")
POSITIVE = Rule(lambda x: x >= 1 / limits.MAGNITUDE, "it must be above 0")
NOT_NEGATIVE = Rule(lambda x: x >= 0, "it must be finite, and not negative")
PROBABILITY = Rule(lambda x: (x >= 0) & (x <= 1), "a probability lies between 0 and 1", "share")
STRICT_PROBABILITY = Rule(lambda x: (x > 0) & (x < 1), "it must be above 0 and below 1", "share")
FRACTION = Rule(PROBABILITY.allows, "it must lie between 0 and 1", "share")


class Scope:
    """The names that formulas may use. Constants are put in at once."""

    def __init__(self, time_unit: str | None) -> None:
        self.time_unit = time_unit
        self.constants: dict[str, float] = {}
        self.ranges: dict[str, tuple[float, float]] = {}
        self.lists: dict[str, tuple[float, ...]] = {}  # of those that take only some of a range
        self.units = ResourceUnits()
        self.as_written: dict[float, str] = {}  # times that were given in another unit
        self.read: set[str] = set()  # the names that some formula has used
        self.broken: set[str] = set()  # declared, but wrongly

    def formula(
        self, source: float | str, dimension: Dimension = None, also: Iterable[str] = ()
    ) -> Formula:
        if not isinstance(source, str):
            return Formula(source)
        if (converted := self._with_unit(canonical(source).strip(), dimension)) is not None:
            return Formula.parse(converted)
        formula = Formula.parse(source)
        known = [*self.ranges, *self.constants, *self.broken, *also]
        for name in sorted(formula.names.difference(known)):
            remedy = suggest(name, known) if known else "Declare it under `variables`."
            if name in ("n", "t"):
                remedy = "`n` is for a part's prices, and `t` for the rate of a `hazard` life."
            raise InputError(f"`{name}` is not a variable. {remedy}")
        self.read |= formula.names
        if formula.names & self.broken:
            raise InputError([])
        return Formula(substituted(formula.tree, self.constants))

    def split_amount(self, source: float | str, resource: str) -> tuple[float, str] | None:
        """The number and the unit of text such as `12 kg` or `€4k`."""
        found = numeral(source) if isinstance(source, str) and len(source) < 80 else None
        if not found or not found.unit or found.unit in (*self.ranges, *self.constants, "n"):
            return None
        if not (
            physical(found.unit) or money(found.unit) or found.unit == self.units.get(resource)
        ):
            return None
        if "," in str(source) or "." not in found.readings:
            raise InputError(
                f"`{source}` has a comma. Use a decimal point, and no thousands separator."
            )
        return found.readings["."], found.unit

    def amount(self, source: float | str, resource: str) -> float | str:
        """An amount with a unit, as a number of the resource's own. Anything else is unchanged."""
        found = self.split_amount(source, resource)
        return (
            float(f"{found[0] * self.units.factor(resource, found[1]):.15g}") if found else source
        )

    def _with_unit(self, text: str, dimension: Dimension) -> float | None:
        match = None if DECIMAL.fullmatch(text) else _WITH_UNIT.fullmatch(text)
        if not match or match[2].lstrip("/ ") in (*self.ranges, *self.constants, *self.broken):
            return None
        number, unit = float(match[1]), match[2]
        if unit == "%":
            if dimension not in ("share", "rate"):
                raise InputError(
                    f"got `{text}`. Only a probability, a share or a rate can be a percentage."
                )
            return float(Decimal(match[1]) / 100)
        dimension = None if dimension == "share" else dimension
        convert = units.rate_factor if dimension == "rate" else units.time_factor
        if dimension and (factor := convert(unit, self.time_unit)):
            if dimension == "time" and factor != 1:
                self.as_written.setdefault(number * factor, text)
            return number * factor
        span = units.per(unit)
        if units.is_time(unit) or (span and units.is_time(span[1])):
            wanted = {"time": "a time, such as `2000 h`", "rate": "a rate, such as `0.1 per year`"}
            raise InputError(f"got `{text}`. Give {wanted.get(dimension or '', 'a plain number')}.")
        if dimension and unit.isalpha():
            raise InputError(f"`{unit}` is no unit. Use s, min, h, days, weeks, months or years.")
        return None

    def checked(self, formula: Formula, rule: Rule, counts: tuple[int, int] = (1, 1)) -> Formula:
        """The formula, if it keeps the rule over its variables' ranges and those `counts`."""
        if isinstance(value := formula.tree, float):
            if not (math.isfinite(value) and rule.allows(value)):
                raise InputError(f"{rule.subject} is {value:g}, but {rule.words}. Correct it.")
        elif found := self._breach(formula, rule, counts):
            where = ", ".join(f"{name} = {x:.6g}" for name, x in found[0].items())
            value = f"{found[1]:.6g}" if math.isfinite(found[1]) else "not finite"
            narrow = (
                "set the block's `units.max`" if found[0].keys() == {"n"} else "narrow the range"
            )
            raise InputError(
                f"{rule.subject} is {value} at {where}, but {rule.words}. "
                f"Change the formula, or {narrow}."
            )
        return formula

    def _breach(
        self, formula: Formula, rule: Rule, counts: tuple[int, int]
    ) -> tuple[dict[str, float], float] | None:
        """A listed variable is tried at its values, and not between them."""
        listed = {name: self.lists[name] for name in sorted(formula.names & self.lists.keys())}
        if math.prod(map(len, listed.values())) > limits.CASES:
            raise InputError(
                f"its variables' lists give over {limits.CASES} combinations, which is the limit "
                "for one block. Shorten them."
            )
        for picked in itertools.product(*listed.values()):
            values = dict(zip(listed, picked))
            rest = Formula(substituted(formula.tree, values))
            if isinstance(rest.tree, float):
                if not (math.isfinite(rest.tree) and rule.allows(rest.tree)):
                    return values, rest.tree
            elif found := breach(rest, {**self.ranges, "n": counts}, rule.allows):
                return {**values, **found[0]}, found[1]
        return None

    def number(self, source: float | str, rule: Rule, dimension: Dimension = None) -> float:
        formula = self.formula(source, dimension or rule.dimension)
        if formula.names:
            raise InputError(f"this cannot depend on `{min(formula.names)}`. Give a number.")
        return float(self.checked(formula, rule)({}))

    def any_number(self, source: float | str) -> float:
        """A variable's value, which may be a time, a rate or neither."""
        match = _WITH_UNIT.fullmatch(str(source).strip())
        is_rate = match and (match[2] == "%" or units.per(match[2]))
        return self.number(source, ANY, "rate" if is_rate else "time")
