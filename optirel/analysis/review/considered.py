"""The designs of a safety function that were weighed, by their PFD and their spurious trips."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from optirel.analysis.describe import design_data
from optirel.errors import CannotCompute
from optirel.model.measures import Availability
from optirel.model.trips import trip_rate
from optirel.result_types.review import Considered
from optirel.result_types.sweep import AnySweep, points_of
from optirel.space.problem import Design, Problem

_MOST_OTHERS = 60
_LOOKED_AT = 200  # fillings of each block


def considered(result: AnySweep, problem: Problem, design: Design) -> list[Considered]:
    """The design; each that differs in one block's units or vote; and those of the sweep."""
    found: list[Considered] = []
    for one in islice(_near(problem, design), 1 + _MOST_OTHERS):
        with suppress(CannotCompute):
            filled = problem.filled(one)
            found.append(
                {
                    "design": design_data(problem, one),
                    "unavailability": Availability().figure(filled).lost or 0.0,
                    "spurious_trip_rate": trip_rate(filled),
                }
            )
    rivals = result["options"].values() if "options" in result else [points_of(result)]
    for point in (point for points in rivals for point in points if point["design"]):
        for other in (point, *point["runners_up"]):
            own = other["design"]
            if own and "spurious_trip_rate" in other and all(own != f["design"] for f in found):
                pfd, rate = other["unavailability"], other["spurious_trip_rate"]
                found.append({"design": own, "unavailability": pfd, "spurious_trip_rate": rate})
    return found


def _near(problem: Problem, design: Design) -> Iterator[Design]:
    yield design
    for i, (block, own) in enumerate(zip(problem.blocks, design.choices)):
        most = sum(own.counts) + 2
        for other in islice(block.choices(), _LOOKED_AT):
            if other != own and other.interval == own.interval and sum(other.counts) <= most:
                yield replace(
                    design, choices=(*design.choices[:i], other, *design.choices[i + 1 :])
                )
