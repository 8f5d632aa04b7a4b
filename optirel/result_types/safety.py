"""The SIL of a safety function, and its verification sheet.

Rates and times are in the study's unit.
"""

from typing import Literal, NotRequired

from typing_extensions import TypedDict


class SilLimit(TypedDict):
    """Something that allows no more than the SIL achieved."""

    kind: Literal["band", "architecture", "systematic capability"]
    blocks: list[str]


class Verdict(TypedDict):
    sil: int  # the band of the PFD, or in high demand of the PFH; 0 for none
    sil_allowed: int | None  # by the architecture and the parts; None if neither was assessed
    sil_achieved: int
    sil_limited_by: list[SilLimit]
    risk_reduction: float
    pfh: NotRequired[float]  # per hour


class Architecture(TypedDict):
    fault_tolerance: int
    safe_failure_fraction: float | None


class DeviceSheet(TypedDict):
    part: str
    count: int
    lambda_du: float | None  # None unless it is constant
    lambda_dd: float | None
    lambda_s: float | None
    repair_time: float | None
    mrt: float
    device_type: str | None
    systematic_capability: int | None
    safe_failure_fraction: float | None


class BlockSheet(Architecture):
    block: str
    is_inner: bool  # of an assembly
    devices: list[DeviceSheet]
    vote: str
    beta: float | None  # as it is applied
    beta_detected: float | None
    test_interval: float | None
    test_coverage: float | None
    overhaul_interval: float | None
    partial_interval: float | None
    partial_coverage: float | None
    staggered: bool
    sil_allowed: int | None  # by its architecture, with any blocks that back it up
    figure: float | None  # its own PFD, or in high demand its PFH
    share: float | None  # that, over the whole's, for a block in series
    simplified: float | None  # by IEC 61508-6
    longest_interval: float | None  # of its proof tests, at which the SIL still holds
    is_the_longest_tried: bool


class Verification(Verdict):
    is_high_demand: bool
    route: str | None
    figure: float
    edge: float | None  # of the band of the SIL achieved
    simplified: float
    blocks: list[BlockSheet]
