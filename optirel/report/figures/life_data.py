"""How well a fitted life suits its data."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from optirel.base import special
from optirel.base.prose import digits
from optirel.report.figures import style
from optirel.report.figures.style import BLUE, GREY, INK, floats
from optirel.result_types.fit import FitResult, TttPlot

_SHARES = np.array(
    [1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.98, 0.999]
)


def _paper(result: FitResult) -> tuple[Callable[[Any], Any], bool]:
    """The scale for Q on which the life is a straight line, and whether time is logarithmic."""
    if result["dist"] in ("normal", "lognormal"):
        return special.ndtri, result["dist"] == "lognormal"
    if result["dist"] == "gamma":
        return lambda q: np.log(special.gammaincinv(result["parameters"]["shape"], q)), True
    return lambda q: np.log(-np.log1p(-q)), True


def probability_plot(ax: Axes, result: FitResult) -> None:
    (height, logarithmic), groups = _paper(result), result.get("groups", {})
    entries: list[tuple[Any, str]] = []
    fits = (groups or {"": result}).items()
    plots = {name: plot for name, fit in fits if (plot := fit["probability_plot"])}
    for i, (name, plot) in enumerate(plots.items()):
        look = style.LINES[(i + 2) % len(style.LINES)] if groups else {"color": BLUE}
        marker = style.MARKERS[(i + i // len(style.LINES)) % len(style.MARKERS)]
        x, y = floats(plot["time"]), height(floats(plot["unreliability"]))
        (dots,) = ax.plot(x, y, marker, color=look["color"])
        x, y = floats(plot["fitted"]["time"]), height(floats(plot["fitted"]["unreliability"]))
        (line,) = ax.plot(x, y, **(look if groups else {"color": INK}))
        fitted = f"Fitted {result['dist']} life"
        entries += [((line, dots), name)] if groups else [(dots, "Data"), (line, fitted)]
    t = floats([time for plot in plots.values() for time in plot["fitted"]["time"]])
    if logarithmic:
        style.log_ticks(ax.xaxis, t)
    else:
        style.plain_ticks(ax.xaxis)
    (low, high), ticks = ax.get_ylim(), dict[float, str]()
    for share, y in zip(_SHARES[::-1], height(_SHARES[::-1])):
        if low <= y <= high and all(other - y > (high - low) / 13 for other in ticks):
            ticks[y] = digits(100 * share)
    ax.set_yticks(list(ticks), list(ticks.values()))
    time = f"Time ({result['time_unit']})" if result["time_unit"] else "Time"
    kind = f"{result['dist'].capitalize()} probability" if groups else "Probability"
    style.label(ax, f"{kind} plot: {result['name']}", time, "Failed (%)")
    style.legend(ax, entries)


def ttt_plot(ax: Axes, plot: TttPlot, name: str) -> None:
    marker = "o" if len(plot["time"]) <= 60 else None
    entries = [
        (
            ax.plot(
                [0, *plot["failed"]], [0, *plot["time"]], marker=marker, color=BLUE, clip_on=False
            )[0],
            "Data",
        ),
        (ax.plot([0, 1], [0, 1], "--", color=GREY, linewidth=1.2)[0], "Constant hazard"),
    ]
    ax.set(xlim=(0, 1), ylim=(0, 1))
    ax.text(0.03, 0.93, "Above: wear-out", color=GREY, fontsize=10)
    ax.text(0.97, 0.04, "Below: early failures", color=GREY, fontsize=10, ha="right")
    style.label(ax, f"Total time on test: {name}", "Share of failures", "Share of time on test")
    style.legend(ax, entries)
