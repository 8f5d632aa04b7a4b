"""The chance of no failure within the mission."""

from functools import cached_property

import numpy as np

from optirel.base.immutable import immutable
from optirel.model.lives.life import Life
from optirel.model.measures.measure import Columns, Figure, Measure
from optirel.model.measures.readouts import Readout


@immutable
class Reliability(Measure):
    name = "reliability"
    is_chance = needs_mission = True
    lost_key = "unreliability"

    @property
    def readouts(self) -> tuple[Readout, ...]:
        return self.own_readout, Readout("unreliability", "chance of failure", is_detail=True)

    @cached_property
    def fixed(self) -> Columns:
        """With no mission nothing ages, so any time will do."""
        return Columns(np.array([1.0 if self.mission is None else self.mission]), np.ones(1))

    def of(self, curve: Life) -> Figure:
        works, failed = curve.survival_at(float(self.fixed.times[0]))
        return Figure(float(works[0]), float(failed[0]))
