"""What a design costs over its life: purchase, repairs, tests, downtime and a lost mission."""

import math
from dataclasses import dataclass

TOTAL_COST = "total_cost"


def present_worth(horizon: float, rate: float, year: float) -> float:
    """The time that 1 per unit of time is worth now, at a yearly `rate`."""
    if not rate:
        return horizon
    force = math.log1p(rate)
    return -math.expm1(-force * horizon / year) / force * year


@dataclass(frozen=True)
class Economics:
    worth: float = 0.0  # the horizon, discounted
    downtime_cost: float = 0.0  # per unit of time
    failure_cost: float = 0.0

    @property
    def downtime_price(self) -> float:
        """Of being down all the time."""
        return self.worth * self.downtime_cost

    def by_kind(
        self, purchase: float, upkeep: tuple[float, float], down: float, lost: float
    ) -> dict[str, float]:
        return {
            "purchase": purchase,
            "repairs": self.worth * upkeep[0],
            "tests": self.worth * upkeep[1],
            "downtime": self.downtime_price * down,
            "failure": self.failure_cost * lost,
        }
