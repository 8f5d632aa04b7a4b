"""What one unit takes of each resource, and the totals over many."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optirel.arrays import Array
from optirel.formula import Formula

# A total may exceed its limit by this much: the rounding of a sum of decimal prices.
ROUNDING = 2e-13


@dataclass(frozen=True)
class Prices:
    """A formula for each of the study's resources, in the variables and the count `n`."""

    formulas: tuple[Formula, ...]

    @cached_property
    def variables(self) -> frozenset[str]:
        return frozenset().union(*(formula.names for formula in self.formulas)) - {"n"}

    def of(self, count: int, values: Mapping[str, float]) -> list[float]:
        """What `count` units take."""
        known = {**values, "n": float(count)}
        return [count * float(formula(known)) for formula in self.formulas]

    def table(self, most: int, values: Mapping[str, float]) -> Array:
        """What 0, 1, ... `most` units take, as [count, resource]."""
        counts = np.arange(1.0, most + 1)
        known = {**values, "n": counts}
        table = np.zeros((most + 1, len(self.formulas)))
        for resource, formula in enumerate(self.formulas):
            table[1:, resource] = counts * np.fmax(np.minimum(formula(known), 1e300), 0)
        return table

    def slope(self, count: int, values: Mapping[str, float], variable: str) -> list[float]:
        known = {**values, "n": float(count)}
        return [count * float(formula.derivative(variable)(known)) for formula in self.formulas]


def total(amounts: Iterable[Iterable[float]]) -> tuple[float, ...]:
    """The sum for each resource, rounded so that 0.1 + 0.2 is 0.3."""
    return tuple(float(f"{math.fsum(column):.15g}") for column in zip(*amounts))


def within(used: float, limit: float) -> bool:
    return used <= limit * (1 + 2 * ROUNDING)
