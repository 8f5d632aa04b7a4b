"""What a result says of sites and of phases."""

from typing_extensions import TypedDict


class LeftInBlock(TypedDict):
    units: int
    supply: float  # the units again, or their capacity where the block has a demand
    needed: float
    holds: bool


class SiteLoss(TypedDict):
    """With one site lost, and nothing else."""

    sites: str
    site: int  # from 1
    works: bool
    left: dict[str, LeftInBlock]


class PhaseFigures(TypedDict):
    name: str
    end: float
    reliability: float  # to its end
    lost: float


class MissionCurve(TypedDict):
    phases: list[PhaseFigures]
    failed: list[list[float]]  # at even steps through each phase
