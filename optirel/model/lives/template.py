"""Lives whose parameters are formulas in the design variables."""

import operator
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import reduce
from itertools import islice
from typing import TypeAlias

import numpy as np

from optirel.algebra.formula import Formula, combine
from optirel.algebra.interval import ZERO, Box, Enclosure, Span, enclose
from optirel.base.arrays import Array, quietly
from optirel.base.caching import cached_property
from optirel.base.immutable import immutable
from optirel.model.chance import Chance, NoEnclosure
from optirel.model.lives.competing import Competing
from optirel.model.lives.delayed import Delayed
from optirel.model.lives.hazard import HazardLife
from optirel.model.lives.life import Life
from optirel.model.lives.uncertainty import FitUncertainty

Values: TypeAlias = Mapping[str, float]

_JUST_BEGUN = 1e-300  # the least age at which a life's own formulas are used
_NO_JUMP = 1e-30  # a Q below this, just after the start, is a smooth life's and not a jump


@immutable
class LifeTemplate:
    """One of: a `family` with its `parameters` in order; a hazard `rate`; competing `modes`."""

    family: type[Life] | None = None
    parameters: tuple[Formula, ...] = ()
    rate: Formula | None = None
    modes: tuple["LifeTemplate", ...] = ()
    location: Formula | None = None
    factor: float = 1.0  # for asking what a longer or shorter life would do; `slopes` ignores it
    uncertainty: FitUncertainty | None = None

    @cached_property
    def unknowns(self) -> int:
        return (self.uncertainty.size if self.uncertainty else 0) + sum(
            mode.unknowns for mode in self.modes
        )

    def drawn(self, scores: Iterator[float]) -> "LifeTemplate":
        """The life that it is, if its unknowns take the next of these scores."""
        if not self.unknowns:
            return self
        factors = (
            self.uncertainty.factors([*islice(scores, self.uncertainty.size)])
            if self.uncertainty
            else ()
        )
        moved = [Formula(combine("*", one.tree, by)) for one, by in zip(self.parameters, factors)]
        parameters = (*moved, *self.parameters[len(moved) :])
        modes = tuple(mode.drawn(scores) for mode in self.modes)
        return replace(self, parameters=parameters, modes=modes, uncertainty=None)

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
        if not self.location:
            return self._enclosed_at(box, Enclosure.constant(t))
        if self.modes and self.location.names:
            raise NoEnclosure("competing modes whose `location` varies")
        age = Enclosure.constant(t) - enclose(self.location.tree, box)
        later = self._enclosed_at(box, age.greatest(Enclosure.constant(_JUST_BEGUN)))
        return _failure_free_until(age, later)

    def _enclosed_at(self, box: Box, age: Enclosure) -> Chance:
        if self.family:
            return self.family.enclosed(age, *(enclose(p.tree, box) for p in self.parameters))
        return reduce(operator.and_, (mode.enclosed(box, age.value.low) for mode in self.modes))


def _failure_free_until(age: Enclosure, later: Chance) -> Chance:
    """R is 1 until the age is above 0. A life that can start dead then falls in one jump."""
    may_be_early, is_early = age.value.low <= 0, age.value.high <= 0
    works = Span(
        np.where(is_early, 1.0, later.works.low), np.where(may_be_early, 1.0, later.works.high)
    )
    failed = Span(
        np.where(may_be_early, 0.0, later.failed.low), np.where(is_early, 0.0, later.failed.high)
    )
    may_jump = may_be_early & ~is_early & (later.failed.low > _NO_JUMP)
    slopes = {}
    for name in {**later.slopes, **age.slopes}:
        slope = later.slopes.get(name, ZERO)
        low = np.where(may_be_early, np.minimum(slope.low, 0), slope.low)
        high = np.where(may_be_early, np.maximum(slope.high, 0), slope.high)
        slope = Span(np.where(is_early, 0.0, low), np.where(is_early, 0.0, high))
        slopes[name] = slope.unbounded(may_jump) if name in age.slopes else slope
    return Chance(works, failed, slopes)
