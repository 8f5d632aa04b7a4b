"""A sweep as what designs cost against what they give. The figure and the slide both draw this."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from optirel.base.arrays import Array
from optirel.base.prose import number
from optirel.report.figures.readings import Reading
from optirel.report.purchases import bought
from optirel.result_types.claims import spread_key
from optirel.result_types.kinds import is_frontiers, recommended_point
from optirel.result_types.review import Review
from optirel.result_types.sweep import AnySweep, Point, judged, points_of, rival_points
from optirel.result_types.terms import Terms, by_total_cost, is_chance

Found = Mapping[str, Any]  # a point with a design, or any other design with its figures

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
        self.measure, self.recommended = result["measure"], recommended_point(result)
        self.across = "total_cost" if by_total_cost(result) else result["along"]

    def x(self, found: Sequence[Found]) -> Array:
        is_total = self.across == "total_cost"
        return np.array(
            [judged(one)["total_cost"] if is_total else one["used"][self.across] for one in found]
        )

    def raw(self, found: Sequence[Found]) -> Array:
        return Reading(self.terms, self.measure).raw(map(judged, found))

    def y(self, found: Sequence[Found]) -> Array:
        return self.reading.shown(self.raw(found))

    @cached_property
    def reading(self) -> Reading:
        return Reading(self.terms, self.measure).suiting(self.in_view)

    @cached_property
    def in_view(self) -> Array:
        """The raw figures that the axis must hold."""
        designs = [*(one for line in self.lines for one in line.designs), *self.designed]
        designs += [self.baseline[1]] if self.baseline else []
        return np.concatenate([self.raw(designs), self.targets, self.band[1:].ravel()])

    @cached_property
    def _others(self) -> list[Any]:
        """The swept keys that neither axis shows."""
        on_axes = {("budget", self.across)}
        if self.result["objective"]["minimised"]:
            on_axes |= {("require", self.measure), ("require", "pfd")}
        return [one for one in self.result["swept"] if (one["section"], one["name"]) not in on_axes]

    def _alike(self, points: Sequence[Point]) -> list[Point]:
        """Those with the recommended point's other settings, if anything else is swept at all."""
        own = self.recommended or points_of(self.result)[0]
        if len(self._others) == len(self.result["swept"]):
            return [*points]
        keys = [(one["section"], one["name"]) for one in self._others]
        return [p for p in points if all(p[s].get(name) == own[s][name] for s, name in keys)]  # type: ignore[literal-required]

    @property
    def setting(self) -> str:
        """Such as `weight 180`, where other settings are swept and not shown."""
        own: Any = self.recommended or points_of(self.result)[0]
        shown = self._others if len(self._others) < len(self.result["swept"]) else []
        return ", ".join(
            f"{a['name']} {self.terms.amount(a['name'], own[a['section']][a['name']])}"
            for a in shown
        )

    @cached_property
    def points(self) -> list[Point]:
        return self._alike(points_of(self.result))

    @property
    def designed(self) -> list[Point]:
        return [point for point in self.points if point["design"]]

    def _unbeaten(self, found: Sequence[Found]) -> list[Found]:
        worth = self.raw(found) * (1 if Reading(self.terms, self.measure).rises else -1)
        kept: list[int] = []
        for i in np.lexsort([-worth, self.x(found)]).tolist():
            if np.isfinite(worth[i]) and (
                not kept or worth[i] > worth[kept[-1]] + 1e-9 * abs(worth[i])
            ):
                kept.append(i)
        return [found[i] for i in kept]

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
            own = [point for point in self._alike(points) if point["design"]]
            name = _MODE_NAMES[key] if is_frontiers(result) else key
            is_exact = key in steps or (result["every_design"] and not result["stopped"])
            name += "" if own or not key else f": {self._why_none(self._alike(points))}"
            found.append(Line(key, name, self._unbeaten(steps.get(key, own)), is_exact))
        if is_frontiers(result):
            pure = self._unbeaten([*found[0].designs, *found[1].designs])
            adds = len(self._unbeaten([*pure, *found[2].designs])) != len(pure)
            mixes = any(one not in pure for one in self._unbeaten([*pure, *found[2].designs]))
            return found if adds or mixes else found[:2]
        leading = [
            one["design"].get("option")
            for one in self._unbeaten([d for line in found for d in line.designs])
        ]
        return sorted(found, key=lambda line: line.key not in leading)

    @cached_property
    def best(self) -> list[Found]:
        """Of all the lines together."""
        return self._unbeaten([one for line in self.lines for one in line.designs])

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
        found = {p["require"]["pfd"] for p in points if "pfd" in p["require"]}
        found = found if self.measure == "availability" else set()
        own = {p["require"][self.measure] for p in points if self.measure in p["require"]}
        return np.array(sorted(found | {1 - x if is_chance(self.measure) else x for x in own}))

    @cached_property
    def baseline(self) -> tuple[str, Found] | None:
        """What to call it, and the design.

        The cheapest stands in only if the lines come near it.
        """
        if "baseline" in self.result:
            return "Baseline", self.result["baseline"]
        cheapest = self.review.get("cheapest")
        spent = self.x(self.best)
        if (
            cheapest
            and self.best
            and self.x([cheapest])[0] >= spent[0] - 0.25 * np.ptp(spent) - 1e-9
        ):
            return "Cheapest working design", cheapest
        return None

    @cached_property
    def band(self) -> Array:
        """x, and the raw 5th and 95th percentiles, at each point that has a spread."""
        key, own = spread_key(self.measure), [p for p in self.designed if "spread" in p]
        own = sorted(own, key=lambda point: self.x([point])[0])
        ends = np.array([[number(p["spread"][key][end]) for p in own] for end in ("p05", "p95")])
        return np.vstack([self.x(own), 1 - ends if key == "throughput" else ends])

    def _corners(self) -> list[Found]:
        """The steps that matter: the corners of the frontier's hull, as it is drawn."""
        best, own = self.best, self.recommended and self.recommended["design"]
        x, y = self.x(best), np.log(self.y(best)) if self.reading.is_log else self.y(best)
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
            text = bought(self.terms, corner["design"], before["design"])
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
