"""Which quantity of a sweep goes on which axis, and how."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axis import Axis

from optirel.report.figures import style
from optirel.report.figures.style import floats
from optirel.result_types.sweep import AnySweep, Change, Point, points_of, rival_points
from optirel.result_types.terms import Terms, complement, is_ceiling, is_chance


class Scale:
    """One quantity of the points, on whichever kind of axis shows it best."""

    def __init__(
        self, result: AnySweep, section: Literal["budget", "require", "used", "value"], name: str
    ) -> None:
        self.terms, self.section, self.name = Terms(result), section, name
        self.is_chance = is_chance(name) and section != "budget"
        self.nines = self.is_chance
        rivals = rival_points(result)
        everything = [*points_of(result), *(p for points in rivals.values() for p in points)]
        everything = everything if section == "value" else points_of(result)
        self.nines &= style.needs_nines(self.of(everything))
        self.all = self.of(everything)

    def of(self, points: Sequence[Point]) -> Any:
        if (section := self.section) != "value":
            values = floats(point[section].get(self.name) for point in points)
            return 1 - values if self.nines else values
        return floats(complement(p, self.name) if self.nines else p["value"] for p in points)

    def text(self, point: Point | Change) -> str:
        """A budget or a target, as a figure."""
        values: Any = point.get(self.section)
        return self.terms.figure(self.name, values[self.name])

    @property
    def title(self) -> str:
        prefix = {
            "require": "allowed" if is_ceiling(self.name) else "required",
            "value": "least" if self.terms.is_resource(self.name) else "",
        }
        if self.section == "budget":
            unit = self.terms.unit(self.name)
            return f"Budget: {self.name}" + (f" ({unit})" if unit else "")
        return self.terms.title(self.name, prefix.get(self.section, ""))

    @property
    def is_linear(self) -> bool:
        ratio = 5 if is_ceiling(self.name) else 200
        if self.section == "value":
            ratio = 1000
        return not (self.nines or style.spans_decades(self.all, ratio))

    def apply(self, axis: Axis) -> None:
        if self.nines:
            style.nines(axis, self.all)
        elif not self.is_linear:
            style.log_ticks(axis, self.all)
            axis.set_inverted(is_ceiling(self.name))
        else:
            style.plain_ticks(axis)


def scales(result: AnySweep) -> tuple[Scale, Scale]:
    """What is across and what is up: two swept keys on a map, or else one and the objective."""
    swept = sorted(result["swept"], key=lambda axis: axis["name"] != result["along"])
    if swept:
        across = Scale(result, swept[0]["section"], swept[0]["name"])
    elif result["objective"]["minimised"] and points_of(result)[0]["require"]:
        across = Scale(result, "require", next(iter(points_of(result)[0]["require"])))
    else:
        across = Scale(
            result, "budget" if points_of(result)[0]["budget"] else "used", result["along"]
        )
    if is_map(result):
        return across, Scale(result, swept[1]["section"], swept[1]["name"])
    return across, Scale(result, "value", result["objective"]["name"])


def is_map(result: AnySweep) -> bool:
    return (
        len(result["swept"]) == 2
        and not (result["every_design"] or "options" in result)
        and result["kind"] == "sweep"
    )


def lines_of(result: AnySweep, across: Scale) -> dict[str, list[int]]:
    """The points of each setting of the other swept keys, in order."""
    terms, points, lines = Terms(result), points_of(result), dict[str, list[int]]()
    others = [
        a for a in result["swept"] if (a["section"], a["name"]) != (across.section, across.name)
    ]
    for i in np.argsort(
        across.of(points) * (-1 if across.nines or is_ceiling(across.name) else 1), kind="stable"
    ).tolist():
        settings = (
            f"{a['name']} {terms.amount(a['name'], points[i][a['section']][a['name']])}"
            for a in others
        )
        lines.setdefault(", ".join(settings), []).append(i)
    return lines


def recommended_line(result: AnySweep, across: Scale) -> tuple[str, list[int]]:
    chosen = result["recommended"]["point"] if result["recommended"] else 0
    name, line = next(item for item in lines_of(result, across).items() if chosen in item[1])
    return f", at {name}" if name else "", line
