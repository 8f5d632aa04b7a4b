"""How far a long piece of work has come."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeAlias

from optirel.base import clock

_BETWEEN_DETAILS = 0.1  # seconds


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
_stages: ContextVar[tuple[str, ...]] = ContextVar("stages", default=())


def report(doing: str) -> None:
    """For slow work deep in the model to say what it is at. A listener may stop it, by raising."""
    if listener := _listener.get():
        listener(": ".join([*_stages.get(), doing]))


@contextmanager
def stage(name: str) -> Iterator[None]:
    """A step of some work, such as "the tornado, bar 3 of 8". Reports meanwhile are of that."""
    report(name)
    token = _stages.set((*_stages.get(), name))
    try:
        yield
    finally:
        _stages.reset(token)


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


@contextmanager
def detailed(tell: Progress) -> Iterator[Progress]:
    """In place of `tell`: it also passes on what is reported meanwhile, a few times a second."""
    last, due = Step(), -math.inf

    def told(step: Step) -> None:
        nonlocal last
        tell(last := step)

    def heard(doing: str) -> None:
        nonlocal due
        if (now := clock.now()) >= due:
            due = now + _BETWEEN_DETAILS
            tell(last._replace(phase=f"{last.phase}: {doing}" if last.phase else doing))

    with listening(heard):
        yield told
