"""A question asked again with some of the study's values changed."""

from typing import NotRequired

from typing_extensions import TypedDict

from optirel.result_types.common import DesignData


class VariedPath(TypedDict):
    path: str
    values: list[float | str]  # as written
    numbers: list[float] | None  # in the study's own units, if all of them are numbers
    own: float | None  # the study's value, if that is a number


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
