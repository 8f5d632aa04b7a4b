"""The variables and the spend, each against what is swept."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from optirel.report.figures import style
from optirel.report.figures.scales import Scale, recommended_line, scales
from optirel.report.figures.style import BLUE, GREY, LINES, MARKERS, MOST_MARKERS, RED
from optirel.result_types.sweep import AnySweep, Point, design_of, points_of

_SPEND_COLOURS = ("#08306b", style.ORANGE, BLUE, "#F0E442", style.GREEN, "#c6dbef", RED, "#bbbbbb")


def _found(result: AnySweep) -> tuple[Scale, str, list[Point]]:
    across, points = scales(result)[0], points_of(result)
    setting, line = recommended_line(result, across)
    return across, setting, [points[i] for i in line if points[i]["design"]]


def variables(ax: Axes, result: AnySweep) -> None:
    across, setting, points = _found(result)
    names = [*dict.fromkeys(name for point in points for name in design_of(point)["variables"])]
    values = np.array(
        [[design_of(p)["variables"].get(name, np.nan) for p in points] for name in names]
    )
    nines = bool(np.nanmin(values) >= 0.5 and style.needs_nines(1 - values))
    shown, x, entries = 1 - values if nines else values, across.of(points), list[tuple[Any, str]]()
    for i, (name, y) in enumerate(zip(names[:12], shown)):
        marker = MARKERS[(i + i // 6) % 6] if len(points) <= MOST_MARKERS else None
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
    more = f" (first 12 of {len(names)})" if len(names) > 12 else ""
    style.label(ax, f"Best values of the variables{setting}{more}", across.title, "Value")
    style.legend(ax, entries)


def spend(ax: Axes, result: AnySweep) -> None:
    (across, setting, points), resource = _found(result), result["along"]
    names = [*dict.fromkeys(name for point in points for name in point["spend"])]
    amounts = np.array(
        [[p["spend"].get(name, {}).get(resource, 0) for p in points] for name in names]
    )
    if len(names) > len(_SPEND_COLOURS):
        order = np.argsort(-amounts.sum(axis=1), kind="stable")
        kept, rest = np.sort(order[: len(_SPEND_COLOURS) - 1]), order[len(_SPEND_COLOURS) - 1 :]
        names = [*(names[i] for i in kept), f"{len(rest)} other blocks"]
        amounts = np.vstack([amounts[kept], amounts[rest].sum(axis=0)])
    tops, entries = np.cumsum(amounts, axis=0), []
    few = len(points) <= 12
    x = np.arange(len(points)) if few else across.of(points)
    step: Any = "pre" if across.section == "require" else "post"
    if not few and not across.nines:  # or the step at one end would have no width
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
