"""The measures that a study may name. A new one is its own file, and an entry here."""

from functools import lru_cache

from optirel.model.measures.availability import Availability
from optirel.model.measures.b_life import BLife
from optirel.model.measures.measure import Measure
from optirel.model.measures.mttf import Mttf
from optirel.model.measures.reliability import Reliability
from optirel.model.measures.safety import Pfd, Pfh, Sil
from optirel.model.measures.spurious_trips import SpuriousTrips
from optirel.model.measures.throughput import Throughput

MEASURES: list[type[Measure]] = [
    Mttf,
    Reliability,
    Availability,
    Throughput,
    BLife,
    Pfd,
    Pfh,
    Sil,
    SpuriousTrips,
]


def every(mission: float | None = None) -> list[Measure]:
    """One of each kind."""
    return [kind(mission) for kind in MEASURES]


def find(name: str, mission: float | None = None) -> Measure | None:
    """The measure of this name, if there is one."""
    return _among(tuple(MEASURES), name, mission)


@lru_cache(256)
def _among(kinds: tuple[type[Measure], ...], name: str, mission: float | None) -> Measure | None:
    return next(filter(None, (kind.parsed(name, mission) for kind in kinds)), None)


def named(name: str, mission: float | None = None) -> Measure:
    """For a name that has been checked."""
    measure = find(name, mission)
    assert measure, name
    return measure
