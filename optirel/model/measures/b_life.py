"""The time by which a given share of systems have failed."""

import math
import re
from collections.abc import Callable
from typing import Self

from optirel.base.arrays import Array
from optirel.base.immutable import immutable
from optirel.model.lives.life import Life
from optirel.model.measures.measure import Figure, Measure, Target
from optirel.model.measures.mttf import times_around
from optirel.model.measures.reliability import Reliability
from optirel.model.summaries import b_life

_ROUNDING = 2e-16  # of a reliability


@immutable
class BLife(Measure):
    """It is at least t just where the reliability at t is at least 1 - percent/100."""

    written: str = "b10"

    is_time = True
    is_sum = False

    @classmethod
    def parsed(cls, word: str, mission: float | None) -> Self | None:
        named = re.fullmatch(r"b[0-9]{1,2}(\.[0-9]+)?", word) and float(word[1:])
        return cls(mission, word) if named else None

    @property
    def name(self) -> str:
        return self.written

    @property
    def label(self) -> str:
        return f"{self.name.upper()} life"

    @property
    def percent(self) -> float:
        return float(self.name[1:])

    def of(self, curve: Life) -> Figure:
        return Figure(b_life(curve, self.percent))

    def ceiling(self, works: Callable[[Array], Array], near: float) -> float:
        t = times_around(near)
        return float(min(t[works(t) < 1 - self.percent / 100], default=math.inf))

    def beating(self, value: float) -> Target:
        return Target(Reliability(value), 1 - self.percent / 100, _ROUNDING, self.percent / 100)

    def target(self, value: float) -> Target:
        return self.beating(value - self.allowance(value))
