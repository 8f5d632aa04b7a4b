"""The objective, the variables and the spend, each against what is swept."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D

from optirel.report.figures import style
from optirel.report.figures.style import BLUE, GREY, LINES, MARKERS, RED, floats
from optirel.result_types.sweep import (
    AnySweep,
    Change,
    FrontiersResult,
    Point,
    design_of,
    points_of,
)
from optirel.wording import Terms

_MOST_MARKERS = 80
_SPEND_COLOURS = ("#08306b", style.ORANGE, BLUE, "#F0E442", style.GREEN, "#c6dbef", RED, "#bbbbbb")


class Scale:
    """One quantity of the points, on whichever kind of axis shows it best."""

    def __init__(
        self, result: AnySweep, section: Literal["budget", "require", "used", "value"], name: str
    ) -> None:
        self.terms, self.section, self.name = Terms(result), section, name
        self.is_reliability = name == "reliability" and section != "budget"
        self.nines = self.is_reliability
        everything = [
            p
            for points in (
                result["frontiers"].values() if "frontiers" in result else [result["points"]]
            )
            for p in points
        ]
        self.nines &= style.needs_nines(self.of(everything))
        self.all = self.of(everything)

    def of(self, points: Sequence[Point]) -> Any:
        if (section := self.section) != "value":
            values = floats(point[section].get(self.name) for point in points)
            return 1 - values if self.nines else values
        return floats(point.get("unreliability" if self.nines else "value") for point in points)

    def text(self, point: Point | Change) -> str:
        """A budget or a target, as a figure."""
        values: Any = point.get(self.section)
        return self.terms.figure(self.name, values[self.name])

    @property
    def title(self) -> str:
        prefix = {"require": "required", "value": "least" * self.terms.is_resource(self.name)}
        if self.section == "budget":
            unit = self.terms.unit(self.name)
            return f"Budget: {self.name}" + (f" ({unit})" if unit else "")
        return self.terms.title(self.name, prefix.get(self.section, ""))

    def apply(self, axis: Axis) -> None:
        if self.nines:
            style.nines(axis, self.all)
        elif style.spans_decades(self.all, 1000 if self.section == "value" else 200):
            style.log_ticks(axis, self.all)
        else:
            style.plain_ticks(axis)


def scales(result: AnySweep) -> tuple[Scale, Scale]:
    """What is across and what is up: two swept keys on a map, or else one and the objective."""
    swept = sorted(result["swept"], key=lambda axis: axis["name"] != result["along"])
    if swept:
        across = Scale(result, swept[0]["section"], swept[0]["name"])
    elif result["objective"]["minimised"] and points_of(result)[0]["require"]:
        across = Scale(result, "require", result["measure"])
    else:
        across = Scale(
            result, "budget" if points_of(result)[0]["budget"] else "used", result["along"]
        )
    if is_map(result):
        return across, Scale(result, swept[1]["section"], swept[1]["name"])
    return across, Scale(result, "value", result["objective"]["name"])


def is_map(result: AnySweep) -> bool:
    return len(result["swept"]) == 2 and not result["every_design"] and result["kind"] == "sweep"


def _lines(result: AnySweep, across: Scale) -> dict[str, list[int]]:
    """The points of each setting of the other swept keys, in order."""
    terms, points, lines = Terms(result), points_of(result), dict[str, list[int]]()
    others = [
        a for a in result["swept"] if (a["section"], a["name"]) != (across.section, across.name)
    ]
    for i in np.argsort(across.of(points) * (-1 if across.nines else 1), kind="stable").tolist():
        settings = (
            f"{a['name']} {terms.amount(a['name'], points[i][a['section']][a['name']])}"
            for a in others
        )
        lines.setdefault(", ".join(settings), []).append(i)
    return lines


def _recommended_line(result: AnySweep, across: Scale) -> tuple[str, list[int]]:
    chosen = result["recommended"]["point"] if result["recommended"] else 0
    name, line = next(item for item in _lines(result, across).items() if chosen in item[1])
    return f", at {name}" if name else "", line


def _draw_style(result: AnySweep, across: Scale) -> str:
    """Between two budgets, only the cheaper one's design is known to be affordable."""
    if any(p["design"] and p["design"]["variables"] for p in points_of(result)):
        return "default"
    return "steps-pre" if across.section == "require" else "steps-post"


def frontier(ax: Axes, result: AnySweep) -> None:
    points, (across, up) = points_of(result), scales(result)
    entries = _map(ax, result, across, up) if is_map(result) else _curves(ax, result, across, up)
    if chosen := result["recommended"]:
        where = [scale.of([points[chosen["point"]]]) for scale in (across, up)]
        ring = ax.plot(*where, "o", ms=14, mfc="none", mec=RED, mew=2, zorder=5)[0]
        entries.append((ring, "Recommended"))
    across.apply(ax.xaxis)
    up.apply(ax.yaxis)
    style.label(ax, result["name"], across.title, up.title, grid=None if is_map(result) else "both")
    style.legend(ax, entries)


def _curves(ax: Axes, result: AnySweep, across: Scale, up: Scale) -> list[tuple[Any, str]]:
    points, entries = points_of(result), list[tuple[Any, str]]()
    if result["kind"] == "compare":
        setting, line = _recommended_line(result, across)
        labels = {"warm": "All warm", "cold": "All cold", "free": "Best for each block"}
        series = {
            labels[kind] + setting: [found[i] for i in line]
            for kind, found in result["frontiers"].items()
        }
        looks = [LINES[1], LINES[2], {**LINES[0], "linewidth": 1.1}]
        _mark_changes(ax, result, across, line, entries)
    else:
        series = {name: [points[i] for i in line] for name, line in _lines(result, across).items()}
        looks = LINES if len(series) > 1 else [{"color": BLUE}]
    for i, (name, found) in enumerate(series.items()):
        look, x, y = looks[i % len(looks)], across.of(found), up.of(found)
        marker: Any = {"marker": MARKERS[i % len(MARKERS)]} if len(found) <= _MOST_MARKERS else {}
        size = 3 if look.get("linewidth") else 5.5
        drawn = ax.plot(x, y, drawstyle=_draw_style(result, across), ms=size, **marker, **look)[0]
        statuses = {point["status"] for point in found if point["design"]}
        plain = (
            "Proved optimum"
            if statuses == {"optimal"}
            else "Local optimum"
            if statuses == {"local"}
            else "Best found"
        )
        entries += [(drawn, name or plain)] * (len(series) <= len(LINES) and bool(statuses))
    if open_ := [p for p in points if p["status"] == "feasible" and p["bound"] is not None]:
        bounds = floats(p["bound"] for p in open_)
        drawn = ax.plot(
            across.of(open_), 1 - bounds if up.nines else bounds, "_", ms=12, mew=2, color=GREY
        )[0]
        entries.append((drawn, "Bound"))
    if missing := [point for point in points if not point["design"]]:
        x = across.of(missing)
        ax.update_datalim(np.column_stack([x, x])[np.isfinite(x)], updatey=False)
        drawn = ax.plot(
            x, np.full(len(x), 0.03), "x", color=GREY, transform=ax.get_xaxis_transform()
        )[0]
        entries.append((drawn, "No design"))
    return entries


def _mark_changes(
    ax: Axes,
    result: FrontiersResult,
    across: Scale,
    line: list[int],
    entries: list[tuple[Any, str]],
) -> None:
    changes = [change for change in result["changes"] if change["point"] in line]
    for mode, dash in (("warm", (0, (1, 2))), ("cold", (0, (4, 3)))):
        where = [change for change in changes if change["to"] == mode and across.section in change]
        for x in across.of([points_of(result)[change["point"]] for change in where]):
            drawn = ax.axvline(x, color=style.MODE_COLOURS[mode], linestyle=dash, linewidth=1.2)
        if where:
            at = across.text(where[0])
            entries.append(
                (drawn, f"{mode.capitalize()} takes over" + f" at {at}" * (len(where) == 1))
            )


def _map(ax: Axes, result: AnySweep, across: Scale, up: Scale) -> list[tuple[Any, str]]:
    points, value = points_of(result), Scale(result, "value", result["objective"]["name"])
    (xs, column), (ys, row) = (np.unique(scale.all, return_inverse=True) for scale in (across, up))
    grid = np.full((len(ys), len(xs)), np.nan)
    grid[row, column] = value.all
    if not np.isfinite(grid).any():
        return []
    norm = (LogNorm if value.nines else Normalize)(np.nanmin(grid), np.nanmax(grid))
    colours = "cividis_r" if value.nines else "cividis"
    mesh = ax.pcolormesh(
        _edges(xs), _edges(ys), grid, cmap=colours, norm=norm, rasterized=grid.size > 900
    )
    bar = ax.figure.colorbar(
        mesh, cax=ax.inset_axes((1.03, 0, 0.035, 1)), label=style.wrapped(value.title, 40)
    )
    (style.nines(bar.ax.yaxis, value.all) if value.nines else style.plain_ticks(bar.ax.yaxis))
    if np.isfinite(grid).all():
        return []
    ax.plot(
        *(scale.of([p for p in points if not p["design"]]) for scale in (across, up)),
        "x",
        color=GREY,
        ms=4,
    )
    return [(Line2D([], [], marker="x", linestyle="", color=GREY), "No design")]


def _edges(centres: Any) -> Any:
    if style.spans_decades(centres, 8) and centres[0] < (centres[1] - centres[0]) / 2:
        return np.exp(_edges(np.log(centres) - np.log(centres[0])) + np.log(centres[0]))
    middles = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]]


def _found(result: AnySweep) -> tuple[Scale, str, list[Point]]:
    across, points = scales(result)[0], points_of(result)
    setting, line = _recommended_line(result, across)
    return across, setting, [points[i] for i in line if points[i]["design"]]


def variables(ax: Axes, result: AnySweep) -> None:
    across, setting, points = _found(result)
    names = list(design_of(points[0])["variables"])
    values = np.array([[design_of(point)["variables"][name] for point in points] for name in names])
    nines = bool(values.min() >= 0.5 and style.needs_nines(1 - values))
    shown, x, entries = 1 - values if nines else values, across.of(points), list[tuple[Any, str]]()
    for i, (name, y) in enumerate(zip(names[:12], shown)):
        marker = MARKERS[(i + i // 6) % 6] if len(points) <= _MOST_MARKERS else None
        entries.append((ax.plot(x, y, marker=marker, **LINES[i % 6])[0], name))
    bound = np.array([[name in point["on_bound"] for point in points] for name in names[:12]])
    if bound.any():
        ends = ax.plot(
            np.broadcast_to(x, bound.shape)[bound],
            shown[:12][bound],
            "s",
            ms=11,
            mfc="none",
            mec=GREY,
        )
        entries.append((ends[0], "On its bound"))
    across.apply(ax.xaxis)
    if nines:
        style.nines(ax.yaxis, shown)
    elif style.spans_decades(shown, 10):
        style.log_ticks(ax.yaxis, shown)
    else:
        style.plain_ticks(ax.yaxis)
    more = f" (first 12 of {len(names)})" * (len(names) > 12)
    style.label(ax, f"Best values of the variables{setting}{more}", across.title, "Value")
    style.legend(ax, entries)


def spend(ax: Axes, result: AnySweep) -> None:
    (across, setting, points), resource = _found(result), result["along"]
    names = list(points[0]["spend"])
    amounts = np.array([[point["spend"][name][resource] for point in points] for name in names])
    if len(names) > len(_SPEND_COLOURS):
        order = np.argsort(-amounts.sum(axis=1), kind="stable")
        kept, rest = np.sort(order[: len(_SPEND_COLOURS) - 1]), order[len(_SPEND_COLOURS) - 1 :]
        names = [*(names[i] for i in kept), f"{len(rest)} other blocks"]
        amounts = np.vstack([amounts[kept], amounts[rest].sum(axis=0)])
    tops, entries = np.cumsum(amounts, axis=0), []
    few = len(points) <= 12
    x = np.arange(len(points)) if few else across.of(points)
    step: Any = {"steps-post": "post", "steps-pre": "pre"}.get(_draw_style(result, across))
    if step and not few and not across.nines:  # or the step at one end would have no width
        pad = (0, 1) if step == "post" else (1, 0)
        x = np.pad(x, pad, "reflect", reflect_type="odd")
        tops, amounts = (np.pad(array, [(0, 0), pad], "edge") for array in (tops, amounts))
    for name, top, amount, colour in zip(names, tops, amounts, _SPEND_COLOURS):
        look: Any = {"facecolor": colour, "edgecolor": "white", "linewidth": 0.6}
        drawn = (
            ax.bar(x, amount, 0.7, top - amount, **look)
            if few
            else ax.fill_between(x, top - amount, top, step=step, **look)
        )
        entries.append((drawn, name))
    if few:
        labels = [across.text(point) for point in points]
        every = 1 + len(points) * max(map(len, labels)) // 56
        ax.set_xticks(x[::every], labels[::every])
        ax.set_xlim(-0.6 - (len(points) == 1), len(points) - 0.4 + (len(points) == 1))
    else:
        across.apply(ax.xaxis)
    ax.set_ylim(0, None)
    style.plain_ticks(ax.yaxis)
    style.label(
        ax, f"Spend by block{setting}", across.title, across.terms.title(resource), grid="y"
    )
    style.legend(ax, entries)
