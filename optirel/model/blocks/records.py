"""The small records of which an arrangement is made. Each is absent where it does not apply."""

from dataclasses import dataclass

from optirel.model.lives.life import Life


@dataclass(frozen=True)
class Vote:
    """How many units must run; or, where their capacities differ, how much capacity."""

    required: int = 1
    demand: float | None = None


@dataclass(frozen=True)
class Output:
    """Of a block with a demand. Its spares are called for all of that, whatever the `level`."""

    demand: float
    level: float = 1.0  # the share of the demand at which the block counts as up


@dataclass(frozen=True)
class Standby:
    """How spares wait, and how they are brought in."""

    dormancy: float  # how fast a spare ages, against a running unit
    success: float = 1.0  # of each switch-over
    active: int | None = None  # how many start out running, if more than are required
    switch: Life | None = None
    start_success: float = 1.0
    pause: float = 0.0  # the part of a switch-over that the load cannot ride through
    fail_back: bool = False
    idle_cost: float = 0.0  # for each waiting unit, per unit of time

    @property
    def life_success(self) -> float:
        """Of a switch-over, for a life: one with a pause counts as failed."""
        return 0.0 if self.pause else self.success


@dataclass(frozen=True)
class Tests:
    """Proof tests, each of which leaves the block as new."""

    interval: float
    cost: float = 0.0  # for each unit, at each test
