"""The objective over the plane of two budgets or targets."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D

from optirel.report.figures import style
from optirel.report.figures.scales import Scale, scales
from optirel.report.figures.style import GREY
from optirel.report.tradeoff import TradeOff
from optirel.result_types.kinds import recommended_point
from optirel.result_types.sweep import AnySweep, points_of


def budget_map(ax: Axes, result: AnySweep) -> None:
    across, up = scales(result)
    entries = _map(ax, result, across, up)
    if own := recommended_point(result):
        entries.append((style.ring(ax, across.of([own]), up.of([own])), TradeOff(result, {}).mark))
    across.apply(ax.xaxis)
    up.apply(ax.yaxis)
    style.label(ax, result["name"], across.title, up.title, grid=None)
    style.legend(ax, entries)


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
