"""The long run of a design that is repaired or tested."""

from typing import NamedTuple

from optirel.model.lives.life import Life
from optirel.model.quadrature.periodic import Phases, phases_for


class Availability(NamedTuple):
    works: float
    failed: float


def phases_of(uptime: Life) -> Phases:
    outline = uptime.outline
    return phases_for(lambda t: uptime.survival(t).failed[None], outline.periods, outline.kinks)


def availability(uptime: Life) -> Availability:
    phases = phases_of(uptime)
    works, failed = (
        min(float(side @ phases.weights), 1.0) for side in uptime.survival(phases.times)
    )
    return Availability(1 - failed if failed < 0.5 else works, failed)
