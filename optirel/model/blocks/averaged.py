"""A block whose parts are uncertain, on average.

A structure is linear in it, so means carry over.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import fields, replace
from functools import cached_property, lru_cache

import numpy as np

from optirel.base import progress
from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.method import Curve, Promise
from optirel.model.blocks.policies import Upkeep
from optirel.model.blocks.standby import Mixture
from optirel.model.lives.life import Composite, Life, Outline, Stretched
from optirel.model.quadrature.periodic import common_period
from optirel.model.survival import Survival

_BLURS = 8  # so many factors spread a steep fall out
_MANY_TIMES = 200
_PHASE_DIGITS = 12
_REMEMBERED = 4  # sets of times, at which one mean is kept


@immutable
class Averaged(Arrangement):
    """Its own fields are the nominal ones, and its figures are those of `each`, averaged."""

    each: tuple[tuple[float, Arrangement], ...] = ()
    by_scenario: bool = False  # whether `each` follows the problem's scenarios

    @staticmethod
    def of(
        nominal: Arrangement, each: Sequence[tuple[float, Arrangement]], by_scenario: bool = False
    ) -> "Averaged":
        own = {one.name: getattr(nominal, one.name) for one in fields(Arrangement)}
        return Averaged(**own, each=tuple(each), by_scenario=by_scenario)

    @property
    def versions(self) -> Sequence[tuple[float, Arrangement]]:
        return self.each

    def given(self, scenario: int) -> Arrangement:
        return self.each[scenario][1] if self.by_scenario else self

    def promised(self, curve: Curve) -> Promise:
        return super().promised(curve) & Promise.SCALES

    def _changed(self, change: Callable[[Arrangement], Arrangement]) -> "Averaged":
        return replace(self, each=tuple((weight, change(one)) for weight, one in self.each))

    def delivering(self, level: float) -> Arrangement:
        return self if level == 1 else self._changed(lambda one: one.delivering(level))

    def shifted(self, shift: int) -> Arrangement:
        return self._changed(lambda one: one.shifted(shift))

    def _in_turn(self) -> Iterator[tuple[float, Arrangement]]:
        """Each may take a chain of its own."""
        for place, version in enumerate(self.each, 1):
            progress.report(f"averaging over the unknowns, {place} of {len(self.each)}")
            yield version

    @cached_property
    def life(self) -> Life:
        """The versions that are one life, stretched, are read from it together."""
        apart, by_base = list[tuple[float, Life]](), dict[Life, list[tuple[float, float]]]()
        for weight, one in self._in_turn():
            if isinstance(one.life, Stretched) and not one.life.base.outline.kinks:
                by_base.setdefault(one.life.base, []).append((weight, one.life.factor))
            else:
                apart.append((weight, one.life))
        for base, own in by_base.items():
            weights, factors = np.array(own).T
            if len(own) < _BLURS:
                apart += [(weight, Stretched(base, factor)) for weight, factor in own]
            else:
                shares = tuple((weights / weights.sum()).tolist())
                apart.append((float(weights.sum()), Blurred(base, tuple(factors.tolist()), shares)))
        return apart[0][1] if len(apart) == 1 else Mixture(tuple(apart))

    @cached_property
    def uptime(self) -> Life:
        return _MeanUptime(tuple((weight, one.uptime) for weight, one in self._in_turn()))

    @cached_property
    def upkeep(self) -> Upkeep:
        return Upkeep(
            *np.sum([np.multiply(w, one.upkeep) for w, one in self.each], axis=0).tolist()
        )


@immutable
class _MeanUptime(Mixture):
    """A system's tests may span many periods of this block's. Each phase is worked out once."""

    @cached_property
    def _at(self) -> Callable[[bytes], Survival]:
        @lru_cache(_REMEMBERED)
        def at(times: bytes) -> Survival:
            t = np.frombuffer(times)
            phases = np.round(t / common_period(self.outline.periods) % 1, _PHASE_DIGITS)
            _, first, same = np.unique(phases, return_index=True, return_inverse=True)
            return Survival(*(side[same] for side in Mixture.survival(self, t[first])))

        return at

    def survival(self, t: Array) -> Survival:
        if t.size < _MANY_TIMES or not self.outline.periods:
            return super().survival(t)
        both = self._at(np.asarray(t, float).tobytes())
        return Survival(*(side.reshape(t.shape).copy() for side in both))


@immutable
class Rescaled(Arrangement):
    """A block whose life is known to be another's, stretched, and so needs no table of its own."""

    stretched: Life | None = None

    @staticmethod
    def of(block: Arrangement, life: Life) -> "Rescaled":
        own = {one.name: getattr(block, one.name) for one in fields(Arrangement)}
        return Rescaled(**own, stretched=life)

    @cached_property
    def life(self) -> Life:
        assert self.stretched
        return self.stretched


@immutable
class Blurred(Composite):
    """A mixture of one life, stretched by each of some factors."""

    base: Life
    factors: tuple[float, ...]
    weights: tuple[float, ...]

    def _ages(self, t: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.minimum(np.divide.outer(t, self.factors), 1e305)

    def survival(self, t: Array) -> Survival:
        both = self.base.survival((ages := self._ages(t)).ravel())
        return Survival(*(np.minimum(one.reshape(ages.shape) @ self.weights, 1) for one in both))

    def density(self, t: Array) -> Array:
        each = self.base.density((ages := self._ages(t)).ravel()).reshape(ages.shape)
        return each @ np.divide(self.weights, self.factors)

    @cached_property
    def outline(self) -> Outline:
        return self.base.outline.moved(max(self.factors), 0.0)

    @property
    def cliffs(self) -> tuple[float, ...]:
        """Its falls are spread over all of the factors, so no rule can step over them."""
        return ()
