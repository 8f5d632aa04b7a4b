"""How much of the full output is asked for, and for how much of the time."""

import math
from collections import defaultdict
from collections.abc import Iterable

from optirel.base.immutable import immutable


@immutable
class Load:
    """`steps` are (level, share of the time), by rising level."""

    steps: tuple[tuple[float, float], ...] = ((1.0, 1.0),)

    @staticmethod
    def of(periods: Iterable[tuple[float, float]]) -> "Load":
        """From (level, time), in any one unit."""
        times: dict[float, float] = defaultdict(float)
        for level, time in periods:
            times[level] += time
        whole = math.fsum(times.values())
        return Load(tuple((level, times[level] / whole) for level in sorted(times)))

    @property
    def is_full(self) -> bool:
        return self.steps == Load.steps

    def served(self, output: float) -> float:
        """The mean of min(output, load), over the mean load."""
        mean = math.fsum(level * share for level, share in self.steps)
        return math.fsum(min(level, output) * share for level, share in self.steps) / mean
