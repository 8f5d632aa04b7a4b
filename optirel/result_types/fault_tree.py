"""A design in the terms of fault tree analysis."""

from typing import NotRequired

from typing_extensions import TypedDict


class CutSet(TypedDict):
    events: list[str]
    probability: float


class EventImportance(TypedDict):
    probability: float
    birnbaum: float
    fussell_vesely: float | None
    risk_achievement: float | str | None
    risk_reduction: float | str | None


class DrawnNode(TypedDict):
    """A basic event, or a gate. A gate with no `inputs` is folded."""

    name: str | None
    label: str
    probability: float | None
    share: NotRequired[float]  # an event's Fussell-Vesely importance
    units: NotRequired[int]
    k: NotRequired[int]
    of: NotRequired[int]  # how many inputs the gate has, of which some may not be drawn
    inputs: NotRequired[list["DrawnNode"]]


class TreeAnalysis(TypedDict):
    top: str
    probability: float
    cut_sets_by_order: dict[str, int] | None
    likeliest_cut_sets: list[CutSet]
    events: dict[str, EventImportance]  # the most important first
    drawing: DrawnNode
