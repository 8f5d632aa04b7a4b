"""The share of the load that is served in the long run, with part output counted."""

from collections.abc import Callable, Sequence

import numpy as np

from optirel.base.immutable import immutable
from optirel.model.measures.availability import Availability, Steps
from optirel.model.measures.readouts import Readout, Shares, Unit


@immutable
class Throughput(Availability):
    """∫ P(output ≥ x) · P(load ≥ x) dx over the mean load. The first factor falls in steps."""

    name, lost_key = "throughput", "lost_output"
    spread_key = name
    shares = Shares(
        "lost_output",
        "the lost output",
        "It loses most through",
        "lost_output_share",
        ("output_losers", "output_shocks"),
    )
    own_figures = ("output_levels",)

    @property
    def readouts(self) -> tuple[Readout, ...]:
        lost = Readout("lost_output", "output lost", Unit.SHARE, "{} of the output lost")
        return lost, self.own_readout

    @property
    def counts_part_output(self) -> bool:
        return True

    def steps(self, shares: Callable[[], Sequence[float]]) -> Steps:
        levels = shares()
        areas = np.diff([0.0, *map(self.load.served, levels)]).tolist()
        return tuple((level, area) for level, area in zip(levels, areas) if area)

    def is_one_column(self, intervals: Sequence[float]) -> bool:
        return False
