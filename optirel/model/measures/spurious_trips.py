"""How often a safety function trips with no cause. It can only be limited, or priced."""

from dataclasses import dataclass

from optirel.model.blocks.arrangement import Arrangement, Curve, Filled
from optirel.model.measures.measure import Figure, Measure
from optirel.model.trips import trip_rate


@dataclass(frozen=True)
class SpuriousTrips(Measure):
    name, label = "spurious_trip_rate", "spurious trip rate"
    curve = Curve.UPTIME
    is_rate = is_tally = True
    more_is_better = False

    def figure(self, filled: Filled) -> Figure:
        return Figure(trip_rate(filled))

    def of_block(self, block: Arrangement) -> float:
        return trip_rate(block)
