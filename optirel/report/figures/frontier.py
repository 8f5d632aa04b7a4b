"""The objective against what is swept."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D

from optirel.base.prose import number
from optirel.report.figures import style
from optirel.report.figures.scales import Scale, is_map, lines_of, recommended_line, scales
from optirel.report.figures.style import BLUE, GREY, LINES, MARKERS, RED, floats
from optirel.result_types.sweep import (
    AnySweep,
    Candidate,
    Point,
    design_of,
    points_of,
)
from optirel.result_types.terms import complement, is_chance


def _draw_style(across: Scale) -> str:
    """Between two budgets, only the cheaper one's design is known to be affordable."""
    return "steps-pre" if across.section == "require" else "steps-post"


def frontier(ax: Axes, result: AnySweep, exact: Sequence[Candidate] = ()) -> None:
    points, (across, up) = points_of(result), scales(result)
    entries = (
        _map(ax, result, across, up) if is_map(result) else _curves(ax, result, across, up, exact)
    )
    if chosen := result["recommended"]:
        where = [scale.of([points[chosen["point"]]]) for scale in (across, up)]
        ring = ax.plot(*where, "o", ms=14, mfc="none", mec=RED, mew=2, zorder=5)[0]
        entries.append((ring, "Recommended" + (": the knee" if chosen["why"] == "knee" else "")))
        if chosen["why"] == "knee" and not is_map(result):
            entries += _knee(ax, result, across, up)
    across.apply(ax.xaxis)
    up.apply(ax.yaxis)
    style.label(ax, result["name"], across.title, up.title, grid=None if is_map(result) else "both")
    style.legend(ax, entries)


def _knee(ax: Axes, result: AnySweep, across: Scale, up: Scale) -> list[tuple[Any, str]]:
    """The knee is the design farthest above the chord on plain scales, so it is shown on those."""
    points, resource, measure = points_of(result), result["along"], result["measure"]
    own = points[result["recommended"]["point"] if result["recommended"] else 0]

    def place(point: Point) -> tuple[float, float]:
        lost = complement(point, measure) if is_chance(measure) else None
        return point["used"][resource], number(
            point["measures"][measure]
        ) if lost is None else -lost

    kept: list[tuple[float, float]] = []
    for x, y in sorted((place(p) for p in points if p["design"]), key=lambda p: (p[0], -p[1])):
        if not kept or y > kept[-1][1]:
            kept.append((x, y))
    xs, ys = np.array(kept).T
    look: Any = {"color": RED, "linewidth": 1, "linestyle": (0, (5, 3))}
    if (
        up.is_linear
        and across.is_linear
        and across.section == "budget"
        and len(result["swept"]) == 1
    ):
        ends = [
            next(p for p in points if p["design"] and place(p) == end)
            for end in (kept[0], kept[-1])
        ]
        return [(ax.plot(across.of(ends), up.of(ends), **look)[0], "Average return")]
    inset = ax.inset_axes(
        (0.08, 0.58, 0.25, 0.32) if across.section == "require" else (0.72, 0.06, 0.25, 0.32)
    )
    inset.plot(xs, ys, ".-", color=BLUE, linewidth=1, ms=4)
    inset.plot(*place(own), "o", ms=9, mfc="none", mec=RED, mew=1.5, clip_on=False)
    inset.set(xticks=[], yticks=[])
    inset.set_title(
        f"Against {resource[:12]}, on plain scales",
        fontsize=8,
        weight="normal",
        color=GREY,
        loc="center",
        pad=1,
    )
    return [(inset.plot(xs[[0, -1]], ys[[0, -1]], **look)[0], "Average return")]


def _curves(
    ax: Axes, result: AnySweep, across: Scale, up: Scale, exact: Sequence[Candidate]
) -> list[tuple[Any, str]]:
    points, entries = points_of(result), list[tuple[Any, str]]()
    setting, line = recommended_line(result, across)
    if result["kind"] == "compare":
        labels = {"warm": "All warm", "cold": "All cold", "free": "Best for each block"}
        series = {
            labels[k] + setting: [found[i] for i in line]
            for k, found in result["frontiers"].items()
        }
        looks = [LINES[1], LINES[2], {**LINES[0], "linewidth": 1.1}]
    elif rivals := result.get("options"):
        whole = result["every_design"]
        series = {
            name + setting: found if whole else [found[i] for i in line]
            for name, found in rivals.items()
        }
        wins = [design_of(p).get("option") for p in points if p["design"]]
        series = dict(
            sorted(series.items(), key=lambda one: one[0].removesuffix(setting) not in wins)
        )
        looks = [LINES[2], LINES[1], *LINES[3:], LINES[0]]
    else:
        series = {
            name: [points[i] for i in line] for name, line in lines_of(result, across).items()
        }
        looks = LINES if len(series) > 1 else [{"color": BLUE}]
    _mark_changes(ax, result, across, line, entries)
    alone = len(series) == 1 and not result["every_design"]
    for i, (name, found) in enumerate(series.items()):
        look, x, y = looks[i % len(looks)], across.of(found), up.of(found)
        marker: Any = (
            {"marker": MARKERS[i % len(MARKERS)]} if len(found) <= style.MOST_MARKERS else {}
        )
        look = {**look, "linestyle": ""} if alone and marker else look
        if "options" in result and i >= len(looks):
            look, marker = {"color": "#bbbbbb", "linewidth": 1, "zorder": 1}, {}
            name = f"{len(series) - len(looks)} other options"
        size = 3 if look.get("linewidth") else 5.5
        drawn = ax.plot(x, y, drawstyle=_draw_style(across), ms=size, **marker, **look)[0]
        statuses = {point["status"] for point in found if point["design"]}
        plain = "Exact frontier" if result["every_design"] else "Proved optimum"
        plain = (
            plain
            if statuses == {"optimal"}
            else "Local optimum"
            if statuses == {"local"}
            else "Best found"
        )
        named = len(series) <= len(LINES) or ("options" in result and i <= len(looks))
        if named and bool(statuses):
            entries.append((drawn, name or plain))
        if alone and marker and len(found) > 1:
            entries += _between(ax, found, across, up, exact)
    if open_ := [
        p for p in points if p["status"] != "optimal" and p["design"] and p["bound"] is not None
    ]:
        bounds = floats(p["bound"] for p in open_)
        drawn = ax.plot(
            across.of(open_), 1 - bounds if up.nines else bounds, "_", ms=12, mew=2, color=GREY
        )[0]
        entries.append((drawn, "Bound"))
    missing = across.of([points[i] for i in line if not points[i]["design"]])
    for x in (missing := missing[np.isfinite(missing)]):
        drawn = ax.axvline(x, color="#dddddd", linewidth=7, zorder=0.8)
    if len(missing):
        proved = all(p["status"] == "infeasible" for p in points if not p["design"])
        entries.append((drawn, "No design will do" if proved else "No design found"))
    return entries


def _between(
    ax: Axes, points: Sequence[Point], across: Scale, up: Scale, exact: Sequence[Candidate]
) -> list[tuple[Any, str]]:
    """The exact frontier where it is known; or else what the points' own designs guarantee."""
    look: Any = {"color": BLUE, "linewidth": 1.2, "drawstyle": _draw_style(across), "zorder": 1.5}
    x, y = across.of(points), up.of(points)
    if not exact or across.section != "budget":
        return [(ax.plot(x, y, linestyle=":", **look)[0], "Between points, this or better")]
    spent = np.clip([*(one["used"][across.name] for one in exact), np.inf], x.min(), x.max())
    return [(ax.plot(spent, up.of(cast(Any, [*exact, exact[-1]])), **look)[0], "Exact frontier")]


def _mark_changes(
    ax: Axes, result: AnySweep, across: Scale, line: list[int], entries: list[tuple[Any, str]]
) -> None:
    changes = [c for c in result.get("changes", ()) if c["point"] in line and across.section in c]
    kinds = {f"{mode.capitalize()} takes over": mode for mode in style.MODE_COLOURS}
    for label, mode in (
        kinds if result["kind"] == "compare" else {"The best option changes": ""}
    ).items():
        where = [change for change in changes if not mode or change["to"] == mode]
        look: Any = {"color": style.MODE_COLOURS.get(mode, GREY), "linewidth": 1.2}
        for x in across.of([points_of(result)[change["point"]] for change in where]):
            drawn = ax.axvline(x, linestyle=(0, (4, 3) if mode == "cold" else (1, 2)), **look)
        if where:
            entries.append(
                (drawn, label + (f" at {across.text(where[0])}" if len(where) == 1 else ""))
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
