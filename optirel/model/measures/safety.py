"""What a safety function is judged by: its PFD, its PFH, and the SIL that it achieves."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.errors import CannotCompute
from optirel.model import integrity
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.method import Curve
from optirel.model.integrity import Safety
from optirel.model.lives.life import Life
from optirel.model.measures.availability import DOWNTIME, Availability
from optirel.model.measures.measure import Figure, Measure, Target
from optirel.model.measures.readouts import Readout, Unit, reciprocal
from optirel.model.quadrature.periodic import Calendar, common_period

_JUST = 1e-9  # of the time between two tests: how far inside that its ends are read


def between_tests(uptime: Life) -> tuple[Array, Array]:
    """Its chance of being down just after each test of their period, and just before the next."""
    calendar = Calendar(uptime.outline.periods or [1.0])
    after, before = (calendar.starts + share * calendar.gaps for share in (_JUST, 1 - _JUST))
    return uptime.survival(after).failed, uptime.survival(before).failed


@lru_cache(maxsize=4096)
def undetected_frequency(uptime: Life) -> float:
    """How often an undetected failure takes it down, per unit of time.

    Detected failures are in equilibrium with their repairs. So all that its chance of being down
    gains between two tests comes from undetected ones, and no quadrature is needed.
    """
    if not uptime.outline.periods:
        return 0.0
    after, before = between_tests(uptime)
    return max(float(np.sum(before - after)), 0.0) / common_period(uptime.outline.periods)


def check_has_a_pfh(block: Arrangement) -> None:
    if block.is_interactive and any(group.detected_rate for group in block.groups):
        raise CannotCompute(
            "a PFH has no method where devices with `lambda_dd` wait or share a load. Keep them "
            "hot."
        )
    for inner in (one for group in block.groups if group.inside for one in group.inside.blocks):
        check_has_a_pfh(inner)


@immutable
class Pfd(Measure):
    """The average probability of failure on demand, 1 - availability. It can only be required."""

    name, label = "pfd", "PFD"
    curve = Curve.UPTIME
    is_chance = True
    more_is_better = False
    shares = DOWNTIME._replace(noun="the PFD", lead_in="It fails on demand most through")
    own_figures = ("sawtooth", "trips")
    votes_as_moon = True

    @property
    def readouts(self) -> tuple[Readout, ...]:
        return (
            Readout("unavailability", "PFDavg", Unit.PFD),
            Readout("unavailability", "risk reduction factor", derived=reciprocal),
            Readout("unavailability", "SIL band, low demand", Unit.SIL_BAND),
            *_DETAILS,
        )

    def stand_in(self, study: Mapping[str, Any], is_all_tested: bool) -> Measure | None:
        if not is_safety_function(study, is_all_tested):
            return None
        return _InHighDemand() if study.get("safety", {}).get("mode") == "high" else self

    @property
    def judged_by(self) -> Measure:
        return Availability(self.mission, load=self.load)

    def read(self, figure: Figure) -> float:
        return figure.lost or 0.0

    def beating(self, value: float) -> Target:
        return Target(self.judged_by, 1 - value, 0.0, value)


# The frequency counts detected failures too, which a PFH leaves out.
_LAPSES = "losses of the function, detected or not (this is no PFH)"
_DETAILS = (
    Readout("failure_frequency", _LAPSES, Unit.RATE, is_detail=True),
    Readout("mean_down_time", "mean time unable to act", Unit.TIME, is_detail=True),
)


@immutable
class _InHighDemand(Pfd):
    """The PFD has no band there."""

    shown_by = "pfh"

    @property
    def readouts(self) -> tuple[Readout, ...]:
        return (
            Readout("unavailability", "PFDavg", is_detail=True),
            Pfh().own_readout,
            Readout("pfh", "SIL band, high demand", Unit.SIL, derived=Safety(True).band),
            *_DETAILS,
        )


def is_safety_function(study: Mapping[str, Any], is_all_tested: bool) -> bool:
    """A plant is none just because one of its blocks is tested."""
    has_device = any(
        {"lambda_du", "lambda_d"} & {*part} for part in study.get("parts", {}).values()
    )
    is_asked = "safety" in study or {"pfd", "pfh", "sil"} & {*study.get("require", ())}
    return bool(is_asked or has_device or is_all_tested) and "load" not in study


@immutable
class _OfTheWhole(Measure):
    safety: Safety = field(default=Safety(), kw_only=True)

    curve = Curve.UPTIME
    is_whole, is_sum = True, False

    def under(self, settings: Sequence[object]) -> Self:
        return next((replace(self, safety=s) for s in settings if isinstance(s, Safety)), self)


@immutable
class Pfh(_OfTheWhole):
    """Per hour, whatever the study's unit. It can only be required."""

    name, label = "pfh", "PFH"
    more_is_better = False

    @property
    def own_readout(self) -> Readout:
        return Readout(self.name, self.label, Unit.PFH)

    @property
    def readouts(self) -> tuple[Readout, ...]:
        return (replace(self.own_readout, is_detail=True),)

    def figure(self, filled: Filled) -> Figure:
        for block in filled.blocks:
            check_has_a_pfh(block)
        return Figure(undetected_frequency(filled.uptime) * self.safety.hour)


@immutable
class Sil(_OfTheWhole):
    """The lesser of the band, and of what the architecture and the parts allow."""

    name, label = "sil", "SIL"

    @property
    def readouts(self) -> tuple[Readout, ...]:
        return (
            Readout("sil_allowed", "SIL allowed", Unit.SIL),
            Readout("sil_achieved", "SIL achieved", Unit.SIL),
        )

    def banded(self, filled: Filled) -> float:
        """The PFH in high demand, and otherwise the PFD."""
        if self.safety.is_high_demand:
            return Pfh(safety=self.safety).figure(filled).value
        return Availability().figure(filled).lost or 0.0

    def figure(self, filled: Filled) -> Figure:
        allowed, band = (
            integrity.allowed(filled, self.safety),
            self.safety.band(self.banded(filled)),
        )
        return Figure(float(band if allowed is None else min(band, allowed)))
