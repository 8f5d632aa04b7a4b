"""A question asked again with some of the study's values changed."""

from typing import NotRequired

from typing_extensions import TypedDict

from optirel.result_types.common import DesignData

NOT_REACHED = "The run was stopped before this variation."  # as its `reason`


class VariedPath(TypedDict):
    path: str
    values: list[float | str]  # as written
    numbers: list[float] | None  # in the study's own units, if all of them are numbers
    own: float | None  # the study's value, if that is a number


class Stretch(TypedDict):
    """Around the stated value, within those listed, over which the same design is recommended.

    Its ends are null if the stated value is not among those, or if they could not be found.
    """

    path: str
    low: float | None
    high: float | None
    beyond: dict[str, DesignData | None]  # `below` and `above`, where the recommendation changes
    past: dict[str, float]  # the nearest value on each of those sides at which it was seen to
    proved: bool


class Setting(TypedDict):
    set: dict[str, float | str]  # by path
    reason: NotRequired[str]  # why it has no answer


# `from` is a keyword, so this one is written as a call.
TurningPoint = TypedDict(
    "TurningPoint",
    {
        "path": str,
        "point": int,
        "at": float,
        "from": DesignData | None,  # None where there is no design
        "to": DesignData | None,
        "proved": bool,  # that these two are the best on their sides
    },
)
