"""How often a safety function trips with no cause. It can only be limited, or priced."""

from dataclasses import replace

from optirel.base.immutable import immutable
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.method import Curve
from optirel.model.measures.measure import Figure, Measure
from optirel.model.measures.readouts import Readout, Unit, reciprocal
from optirel.model.trips import trip_rate


@immutable
class SpuriousTrips(Measure):
    name, label = "spurious_trip_rate", "spurious trip rate"
    curve = Curve.UPTIME
    is_rate = is_tally = True
    more_is_better = False

    @property
    def readouts(self) -> tuple[Readout, ...]:
        wording = "a mean of {} between spurious trips"
        return (
            Readout(self.name, "between spurious trips", Unit.LONG_TIME, wording, reciprocal),
            replace(self.own_readout, is_detail=True),
        )

    def figure(self, filled: Filled) -> Figure:
        return Figure(trip_rate(filled))

    def of_block(self, block: Arrangement) -> float:
        return trip_rate(block)
