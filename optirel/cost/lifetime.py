"""What a design costs over its life: purchase, repairs, tests, downtime and a lost mission."""

import math
from collections.abc import Mapping

from optirel.base.immutable import immutable
from optirel.model.blocks.arrangement import Arrangement
from optirel.model.blocks.filled import Filled
from optirel.model.blocks.policies import Upkeep
from optirel.model.trips import trip_rate

TOTAL_COST = "total_cost"


def present_worth(horizon: float, rate: float, year: float) -> float:
    """The time that 1 per unit of time is worth now, at a yearly `rate`."""
    if not rate:
        return horizon
    force = math.log1p(rate)
    return -math.expm1(-force * horizon / year) / force * year


@immutable
class Economics:
    worth: float = 0.0  # the horizon, discounted
    downtime_cost: float = 0.0  # per unit of time
    failure_cost: float = 0.0
    lost_output_cost: float = 0.0  # per unit of time with no output
    spurious_trip_cost: float = 0.0

    @property
    def downtime_price(self) -> float:
        """Of being down all the time."""
        return self.worth * self.downtime_cost

    @property
    def losses(self) -> list[tuple[str, str, float]]:
        """The costs that are a price times 1 less a measure, as (kind, measure, price)."""
        found = [
            ("downtime", "availability", self.downtime_price),
            ("failure", "reliability", self.failure_cost),
        ]
        if price := self.worth * self.lost_output_cost:
            found.append(("lost_output", "throughput", price))
        return found

    def over_time(self, whole: Filled | Arrangement) -> dict[str, float]:
        """The costs that add over blocks, apart from the purchase."""
        rates = (whole.upkeep if self.worth else Upkeep())._asdict()
        if self.worth and self.spurious_trip_cost:
            rates["trips"] = self.spurious_trip_cost * trip_rate(whole)
        return {kind: self.worth * rate for kind, rate in rates.items()}

    def by_kind(
        self, purchase: float, over_time: Mapping[str, float], lost: Mapping[str, float]
    ) -> dict[str, float]:
        """The total cost. `lost` holds 1 less each measure that has a price."""
        losses = {kind: price * lost.get(measure, 0.0) for kind, measure, price in self.losses}
        return {"purchase": purchase, **over_time, **losses}
