"""Along each numeric path: where the best designs change, and how far the recommendation holds."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from optirel.analysis.advice import Standing, recommend
from optirel.analysis.describe import strict
from optirel.analysis.what_if.turning import Line, Turn, leader_of
from optirel.analysis.what_if.variations import probes, variation
from optirel.base.forking import side_by_side
from optirel.errors import CannotCompute, OptirelError
from optirel.optimize.deadline import Deadline, OutOfTime
from optirel.result_types.kinds import recommended_point
from optirel.result_types.sweep import AnySweep, design_of, points_of
from optirel.result_types.what_if import Stretch, TurningPoint
from optirel.space.assessment import Assessment
from optirel.space.problem import Problem
from optirel.study.checking import Checked
from optirel.study.varying import Varied

_MOST_TURNS = 500
_SECONDS = 10.0  # at most for each path, where several are varied
_SIMULATING = 4.0  # seconds at most, where each step may take a simulation, and blur its turn


def follow_paths(
    result: AnySweep,
    checked: Checked,
    deadline: Deadline,
    prepared: Callable[[Checked], Checked] = replace,
) -> None:
    """Adds `recommended.holds`; and with one path, `turning_points`.

    `prepared` may change each variation before it is solved.
    """
    is_alone, chosen = len(checked.varied) == 1, result["recommended"]
    seconds = math.inf if is_alone else _SECONDS
    if any("method" in point for point in points_of(result)):
        seconds = _SIMULATING
    for varied in (one for one in checked.varied if one.numbers):
        stretch: Stretch = {
            "path": varied.path,
            "low": None,
            "high": None,
            "beyond": {},
            "past": {},
            "proved": False,
        }
        is_around = chosen and varied.own is not None and _spans(varied, varied.own)
        line, what = _line(result, checked, varied, deadline, prepared), "the turning points"
        try:
            deadline.tell(f"finding {what}")
            with deadline.aside(seconds):
                has_points = is_around and len(checked.problem.goals) > 1
                turns = [*_turns(line, varied)] if is_alone or has_points else []
                if is_alone:
                    result["turning_points"] = _as_data(varied, turns)
                what = f"how far the recommendation holds along `{varied.path}`"
                if is_around:
                    stretch = _stretch(result, line, varied, [turn for _, turn in turns]) or stretch
        except OutOfTime:
            result["warnings"].append(f"There was no time to find {what}.")
        except OptirelError as error:
            result["warnings"].append(f"It was not possible to find {what}: {error}")
        if chosen:
            chosen.setdefault("holds", []).append(strict(stretch))


def _spans(varied: Varied, x: float) -> bool:
    return bool(varied.numbers and min(varied.numbers) <= x <= max(varied.numbers))


def _line(
    result: AnySweep,
    checked: Checked,
    varied: Varied,
    deadline: Deadline,
    prepared: Callable[[Checked], Checked],
) -> Line:
    def problems_at(x: float) -> Sequence[Problem]:
        return prepared(variation(replace(checked, varied=(varied,)), [x])).problems

    def standing(found: Assessment) -> Standing:
        value, lost = found.figures[result["measure"]]
        total = math.fsum(found.costs.values()) if found.costs else None
        return Standing(found.used[result["along"]], value if lost is None else -lost, total)

    def picks(bests: Sequence[Assessment | None]) -> int | None:
        budget = result["recommended"]["budget"] if result["recommended"] else None
        picked = recommend([standing(best) if best else None for best in bests], budget)
        return picked[0] if picked else None

    line = Line(problems_at, deadline, varied.is_whole, picks)
    if len(checked.varied) == 1:  # its variations have solved the listed values already
        for x, answer in zip(varied.numbers or (), result.get("variations", ())):
            for index, point in enumerate(answer["points"]):
                if point["status"] in ("optimal", "infeasible"):
                    line.known[x, index] = point["design"]
    return line


def _turns(line: Line, varied: Varied) -> Iterator[tuple[int, Turn]]:
    """Each with its point."""
    places = probes(varied)
    line.at_every_point |= {*places}
    held = [line.leader(places[0], point) for point in range(len(line.at(places[0])[0].goals))]

    def at_points(points: range) -> tuple[list[tuple[int, Turn]], Any]:
        found = list[tuple[int, Turn]]()
        for (start, end), point in itertools.product(itertools.pairwise(places), points):
            line.deadline.tell(f"finding turning points, up to {end:g} of {places[-1]:g}")
            for turn in line.turns(held[point], start, end, point):
                if len(found) >= _MOST_TURNS:
                    raise CannotCompute(f"there are over {_MOST_TURNS} of them. Narrow the range.")
                held[point] = turn.after
                found.append((point, turn))
        return found, line.known

    # The points at one value share their menus, so they are dealt out in just two hands.
    hands = filter(None, (range(first, len(held), 2) for first in (0, 1)))
    for found, known in side_by_side([partial(at_points, hand) for hand in hands]):
        line.known |= known
        yield from found


def _as_data(varied: Varied, turns: Sequence[tuple[int, Turn]]) -> list[TurningPoint]:
    return [
        strict(
            {
                "path": varied.path,
                "point": point,
                "at": turn.at,
                "from": turn.before.design,
                "to": turn.after.design,
                "proved": turn.before.is_proved and turn.after.is_proved,
            }
        )
        for point, turn in sorted(turns, key=lambda one: (one[0], one[1].at))
    ]


def _stretch(result: AnySweep, line: Line, varied: Varied, turns: Sequence[Turn]) -> Stretch | None:
    """Outwards from the stated value. None if solving again there recommends another design.

    The choice among points can jump wherever any point's design does, so each side of each of
    those `turns` is looked at.
    """
    own, point = varied.own, recommended_point(result)
    assert own is not None and point
    design = design_of(point)
    problem = next(one for one in line.at(own) if one.option == design.get("option"))
    held = leader_of(problem, design)
    if line.leader(own, None, held).identity != held.identity:
        return None
    places = sorted({*probes(varied), *(x for turn in turns for x in (turn.last, turn.past))})
    sides = {
        "below": [x for x in reversed(places) if x < own],
        "above": [x for x in places if x > own],
    }

    def reach(outwards: Sequence[float]) -> tuple[float, Turn | None, bool]:
        """The last value at which it holds, the turn there, and whether all was proved."""
        end, is_proved = own, True
        for x in outwards:
            is_proved &= line.leader(x, None, held).is_proved
            if turn := next(line.turns(held, end, x, None), None):
                return turn.last, turn, is_proved
            end = x
        return end, None, is_proved

    each = dict(zip(sides, side_by_side([partial(reach, one) for one in sides.values()])))
    found = {side: turn for side, (_, turn, _) in each.items() if turn}
    return {
        "path": varied.path,
        "low": each["below"][0],
        "high": each["above"][0],
        "beyond": {side: turn.after.design for side, turn in found.items()},
        "past": {side: turn.past for side, turn in found.items()},
        "proved": all(is_proved for *_, is_proved in each.values()),
    }
