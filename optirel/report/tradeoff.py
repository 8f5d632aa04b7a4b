"""A sweep as what designs cost against what they give. The figure and the slide both draw this."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from optirel.base.arrays import Array
from optirel.base.prose import number
from optirel.claims.rivals import Column, reference
from optirel.report.figures.measure_axis import MeasureAxis
from optirel.result_types.frontier import (
    across,
    alike,
    is_decided,
    non_dominated,
    off_the_axes,
    spent_on,
)
from optirel.result_types.kinds import is_frontiers, recommended_point
from optirel.result_types.names import step_to
from optirel.result_types.review import Review
from optirel.result_types.sweep import AnySweep, Found, Point, judged, points_of, rival_points
from optirel.result_types.terms import Terms, is_chance, names_for

_MODE_NAMES = {"warm": "All warm", "cold": "All cold", "free": "Best for each block"}
_MOST_LABELS = 8


class Line(NamedTuple):
    key: str  # its option or mode; empty for the only one
    name: str
    designs: list[Found]  # cheapest first, each better than the last
    is_exact: bool


class TradeOff:
    def __init__(self, result: AnySweep, review: Review) -> None:
        self.result, self.review, self.terms = result, review, Terms(result)
        self.measure = self.terms.measure.shown_by or result["measure"]
        self.recommended = recommended_point(result)
        self.across = across(result)
        self.mark = "Recommended" if is_decided(result) else "Top of the range"

    def x(self, found: Sequence[Found]) -> Array:
        return np.array([spent_on(one, self.across) for one in found])

    def raw(self, found: Sequence[Found]) -> Array:
        return MeasureAxis(self.terms, self.measure).raw(map(judged, found))

    def y(self, found: Sequence[Found]) -> Array:
        return self.axis.shown(self.raw(found))

    @cached_property
    def axis(self) -> MeasureAxis:
        return MeasureAxis(self.terms, self.measure).suiting(self.in_view)

    @cached_property
    def in_view(self) -> Array:
        """The raw figures that the axis must hold."""
        designs = [*(one for line in self.lines for one in line.designs), *self.designed]
        designs += [self.baseline.found] if self.baseline else []
        return np.concatenate([self.raw(designs), self.targets, self.band[1:].ravel()])

    @property
    def setting(self) -> str:
        """Such as `weight 180`, where other settings are swept and not shown."""
        own: Any = self.recommended or points_of(self.result)[0]
        return ", ".join(
            f"{a['name']} {self.terms.amount(a['name'], own[a['section']][a['name']])}"
            for a in off_the_axes(self.result)
        )

    @cached_property
    def points(self) -> list[Point]:
        return alike(self.result, points_of(self.result))

    @property
    def designed(self) -> list[Point]:
        return [point for point in self.points if point["design"]]

    def _front(self, found: Sequence[Found]) -> list[Found]:
        drawable = [one for one, raw in zip(found, self.raw(found)) if np.isfinite(raw)]
        return non_dominated(self.result, drawable, self.across)

    def _why_none(self, points: Sequence[Point]) -> str:
        for point in sorted(points, key=lambda one: -one["budget"].get(self.across, 0)):
            for name, least in point.get("least_budget", {}).items():
                return f"needs {self.terms.phrase(name, least)}"
            for name, best in point.get("reachable", {}).items():
                return f"reaches only {self.terms.phrase(name, best)}"
        is_proved = all(point["status"] == "infeasible" for point in points)
        return "no design meets the limits" if is_proved else "no design was found"

    @cached_property
    def lines(self) -> list[Line]:
        """Those that lead somewhere come first. One with no design says why in its name."""
        result, found = self.result, []
        each = rival_points(result)
        steps = self.review.get("steps") or result.get("steps", {})
        for key, points in (each or {"": points_of(result)}).items():
            own = [point for point in alike(self.result, points) if point["design"]]
            name = _MODE_NAMES[key] if is_frontiers(result) else key
            is_exact = key in steps or (result["every_design"] and not result["stopped"])
            name += "" if own or not key else f": {self._why_none(alike(self.result, points))}"
            found.append(Line(key, name, self._front(steps.get(key, own)), is_exact))
        if is_frontiers(result):
            pure = self._front([*found[0].designs, *found[1].designs])
            return found if self._front([*pure, *found[2].designs]) != pure else found[:2]
        leading = [
            one["design"].get("option")
            for one in self._front([d for line in found for d in line.designs])
        ]
        return sorted(found, key=lambda line: line.key not in leading)

    @cached_property
    def best(self) -> list[Found]:
        """Of all the lines together."""
        return self._front([one for line in self.lines for one in line.designs])

    @property
    def is_exact(self) -> bool:
        return all(line.is_exact for line in self.lines if line.key != "free")

    @cached_property
    def budgets(self) -> list[Point]:
        """The points whose budgets lie along the axis."""
        is_swept = {"section": "budget", "name": self.across} in self.result["swept"]
        return self.points if is_swept and not self.result["every_design"] else []

    @cached_property
    def targets(self) -> Array:
        return self._targets_of(self.points)

    @property
    def own_target(self) -> Array:
        """That of the recommended point, if it has one."""
        return self._targets_of([self.recommended] if self.recommended else [])

    def _targets_of(self, points: Sequence[Point]) -> Array:
        """As raw figures."""
        each = {
            (k, x) for p in points for k, x in p["require"].items() if k in names_for(self.measure)
        }
        return np.array(sorted({1 - x if is_chance(name) else x for name, x in each}))

    @cached_property
    def baseline(self) -> Column | None:
        """The cheapest design stands in for one only if the lines come near it."""
        if "baseline" not in self.result:
            cheapest, spent = self.review.get("cheapest"), self.x(self.best)
            if (
                not (cheapest and self.best)
                or self.x([cheapest])[0] < spent[0] - 0.25 * np.ptp(spent) - 1e-9
            ):
                return None
        return reference(self.result, self.review)

    @cached_property
    def band(self) -> Array:
        """x, and the raw 5th and 95th percentiles, at each point that has a spread."""
        key, own = self.terms.measure.spread_key, [p for p in self.designed if "spread" in p]
        own = sorted(own, key=lambda point: self.x([point])[0])
        ends = np.array([[number(p["spread"][key][end]) for p in own] for end in ("p05", "p95")])
        return np.vstack([self.x(own), 1 - ends if is_chance(key) else ends])

    def _corners(self) -> list[Found]:
        """The steps that matter: the corners of the frontier's hull, as it is drawn."""
        best, own = self.best, self.recommended and self.recommended["design"]
        x, y = self.x(best), np.log(self.y(best)) if self.axis.is_log else self.y(best)
        y = np.nan_to_num(y) * np.sign(np.nan_to_num(y[-1] - y[0]))
        kept = list(range(len(best)))
        while len(kept) > _MOST_LABELS:
            areas = {
                b: (y[b] - y[a]) * (x[c] - x[a]) - (y[c] - y[a]) * (x[b] - x[a])
                for a, b, c in zip(kept, kept[1:], kept[2:])
                if best[b]["design"] != own
            }
            kept.remove(min(areas, key=areas.__getitem__))
        return [best[i] for i in kept]

    def labels(self, place: Callable[[Found, str], bool]) -> Iterator[tuple[Found, str]]:
        """Each says what was added since the last. `place` tells whether a label found room."""
        before, *corners = self._corners() if self.best else [{}]
        for corner in corners:
            text = step_to(self.terms, corner["design"], before["design"])
            if text and place(corner, text):
                yield (before := corner), text


def caption(trade: TradeOff) -> str:
    """How to read it."""
    if len(trade.best) < 2:
        return ""
    opening = "Each step is a design that no cheaper one beats."
    if not trade.is_exact:
        opening = "Only the swept points are shown: a better design may lie between two of them."
    return f"{opening} A label says what has changed since the label before it."
