"""Lives whose parameters are formulas in the design variables."""

import operator
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import TypeAlias

import numpy as np

from optirel.arrays import Array, quietly
from optirel.formula import Formula
from optirel.interval import Box, Enclosure, enclose
from optirel.model.chance import Chance, NoEnclosure
from optirel.model.lives.competing import Competing
from optirel.model.lives.delayed import Delayed
from optirel.model.lives.hazard import HazardLife
from optirel.model.lives.life import Life

Values: TypeAlias = Mapping[str, float]


@dataclass(frozen=True)
class LifeTemplate:
    """One of: a `family` with its `parameters` in order; a hazard `rate`; competing `modes`."""

    family: type[Life] | None = None
    parameters: tuple[Formula, ...] = ()
    rate: Formula | None = None
    modes: tuple["LifeTemplate", ...] = ()
    location: Formula | None = None
    factor: float = 1.0  # for asking what a longer or shorter life would do; `slopes` ignores it

    @cached_property
    def variables(self) -> frozenset[str]:
        formulas = filter(None, (*self.parameters, self.rate, self.location))
        names = [f.names for f in formulas] + [mode.variables for mode in self.modes]
        return frozenset().union(*names) - {"t"}

    def build(self, values: Values) -> Life:
        return self._build(values) if self.variables else self._constant

    @cached_property
    def _constant(self) -> Life:
        return self._build({})

    def _build(self, values: Values) -> Life:
        if self.family:
            life = self.family(*(float(parameter(values)) for parameter in self.parameters))
        elif self.rate:
            used = sorted(self.rate.names - {"t"})
            life = HazardLife(self.rate, tuple((name, values[name]) for name in used))
        else:
            life = Competing(tuple(mode.build(values) for mode in self.modes))
        delay = float(self.location(values)) if self.location else 0.0
        life = Delayed(life, delay) if delay else life
        return life if self.factor == 1 else life.lasting(self.factor)

    @quietly
    def slopes(self, values: Values, t: Array) -> dict[str, Array] | None:
        """∂H(t) by each variable; None where there is no closed form."""
        life, slopes = self.build(values), dict.fromkeys(self.variables, np.zeros(t.shape))
        base, age = (life.base, t - life.location) if isinstance(life, Delayed) else (life, t)
        started, age = age > 0, np.maximum(age, 0)

        def add(name: str, slope: Array) -> None:
            slopes[name] = slopes[name] + np.where(started & np.isfinite(slope), slope, 0)

        partials = base.partials(age) if self.family else ()
        if partials is None or (self.rate and self.rate.names - {"t"}):
            return None
        chain = list(zip(self.parameters, partials))
        if self.location and self.location.names:
            chain.append((self.location, -base.hazard(age)))
        for formula, partial in chain:
            for name in formula.names:
                add(name, partial * formula.derivative(name)(values))
        for mode in self.modes:
            if (inner := mode.slopes(values, age)) is None:
                return None
            for name, slope in inner.items():
                add(name, slope)
        return slopes

    def enclosed(self, box: Box, t: Array) -> Chance:
        """R over a box of the variables."""
        if not self.variables:
            return Chance.known(self._constant.survival(t))
        if self.rate or self.factor != 1:
            raise NoEnclosure("a `hazard` formula with variables")
        age = Enclosure.constant(t)
        if self.location:
            age = (age - enclose(self.location.tree, box)).greatest(Enclosure.constant(1e-300))
        if self.family:
            return self.family.enclosed(age, *(enclose(p.tree, box) for p in self.parameters))
        if self.location and self.location.names:
            raise NoEnclosure("competing modes whose `location` varies")
        return reduce(operator.and_, (mode.enclosed(box, age.value.low) for mode in self.modes))
