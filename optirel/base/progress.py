"""How far a long piece of work has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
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


_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def report(doing: str) -> None:
    """For slow work deep in the model to say what it is at. A listener may stop it, by raising."""
    if listener := _listener.get():
        listener(doing)


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """`listener` hears each `report` meanwhile, after any listener that was there before."""
    earlier = _listener.get()

    def both(doing: str) -> None:
        if earlier:
            earlier(doing)
        listener(doing)

    token = _listener.set(both)
    try:
        yield
    finally:
        _listener.reset(token)
