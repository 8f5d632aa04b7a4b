"""How far a long piece of work has come."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias


class Step(NamedTuple):
    done: int = 0
    total: int | None = None
    gap: float | None = None  # of the point in hand
    phase: str | None = None
    best: float | None = None  # the objective of the best design so far


Progress: TypeAlias = Callable[[Step], None]


def untold(_: Step) -> None:
    """For work that nobody is watching."""
