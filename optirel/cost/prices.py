"""What one unit takes of each resource, and the totals over many."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from optirel.algebra.formula import Formula
from optirel.algebra.interval import Enclosure, Span, enclose
from optirel.base.arrays import Array, quietly
from optirel.base.caching import cached_property
from optirel.base.immutable import immutable

# A total may exceed its limit by this much: the rounding of a sum of decimal prices.
ROUNDING = 2e-13
# Of a count at which a formula is negative or has no value, so that no budget buys it.
NO_PRICE = 1e300


@immutable
class Prices:
    """A formula for each of the study's resources, in the variables and the count `n`."""

    formulas: tuple[Formula, ...]

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset().union(*(formula.names for formula in self.formulas)) - {"n"}

    @cached_property
    def is_per_unit(self) -> bool:
        """Whether a unit takes the same however many there are."""
        return not any("n" in formula.names for formula in self.formulas)

    def of(self, count: int, values: Mapping[str, float]) -> list[float]:
        """What `count` units take."""
        known = {**values, "n": float(count)}
        return [count * float(formula(known)) for formula in self.formulas]

    def table(self, most: int, values: Mapping[str, float]) -> Array:
        """What 0, 1, ... `most` units take, as [count, resource]."""
        if self.is_per_unit:
            each = [min(one, NO_PRICE) if one >= 0 else NO_PRICE for one in self.of(1, values)]
            return np.arange(most + 1.0)[:, None] @ np.array([each])
        counts = np.arange(1.0, most + 1)
        known = {**values, "n": counts}
        table = np.zeros((most + 1, len(self.formulas)))
        for resource, formula in enumerate(self.formulas):
            own = formula(known)
            table[1:, resource] = counts * np.where(own >= 0, np.minimum(own, NO_PRICE), NO_PRICE)
        return table

    @quietly
    def least_beyond(self, most: int, values: Mapping[str, float]) -> Array:
        """No count above `most` takes less, by resource."""
        edges = (most + 1) * 1.1 ** np.arange(400.0)
        box = {name: Enclosure.constant(value) for name, value in values.items()}
        box["n"] = Enclosure(Span(edges[:-1], edges[1:]))
        least = np.zeros(len(self.formulas))
        for resource, formula in enumerate(self.formulas):
            if "n" not in formula.names:
                least[resource] = (most + 1) * formula(values)
                continue
            each = enclose(formula.tree, box).value
            totals = np.where(each.high < 0, NO_PRICE, edges[:-1] * np.fmax(each.low, 0))
            least[resource] = min(totals.min(), NO_PRICE)
        return least

    def slope(self, count: int, values: Mapping[str, float], variable: str) -> list[float]:
        known = {**values, "n": float(count)}
        return [count * float(formula.derivative(variable)(known)) for formula in self.formulas]


def total(amounts: Iterable[Iterable[float]]) -> tuple[float, ...]:
    """The sum for each resource, rounded so that 0.1 + 0.2 is 0.3."""
    return tuple(float(f"{math.fsum(column):.15g}") for column in zip(*amounts))


def within(used: float, limit: float) -> bool:
    """Whether a total keeps a limit, allowing for rounding."""
    return used <= limit * (1 + 2 * ROUNDING)
