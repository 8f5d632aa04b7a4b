"""Total cost along the frontier, and unavailability between proof tests."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from optirel.base.prose import digits
from optirel.report.figures import style
from optirel.report.figures.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE
from optirel.result_types.common import OfStudy
from optirel.result_types.kinds import recommended_point
from optirel.result_types.readings import Unit, is_below_the_bands, sil_band
from optirel.result_types.review import Review
from optirel.result_types.sweep import AnySweep, Candidate, Point, points_of
from optirel.result_types.terms import COST_KINDS, Terms

_COLOURS = {
    "purchase": BLUE,
    "repairs": GREEN,
    "replacements": "#a6dba0",
    "holding": "#CC79A7",
    "tests": PURPLE,
    "running": GREY,
    "trips": "#F0E442",
    "downtime": ORANGE,
    "lost_output": "#56B4E9",
    "failure": "#8c510a",
}
_MOST_BARS = 11


def costed(result: AnySweep, review: Review) -> list[Point | Candidate]:
    """Distinct designs, cheapest to buy first, around the recommended one."""
    own, resource = recommended_point(result), result["along"]
    if not own or "costs" not in own:
        return []
    found: Sequence[Point | Candidate] = [
        *(review.get("frontier") or own["runners_up"]),
        *points_of(result),
        own,
    ]
    distinct = {(one["used"][resource], one["total_cost"]): one for one in found if one["design"]}
    ordered = [distinct[key] for key in sorted(distinct)]
    first = max(0, min(ordered.index(own) - _MOST_BARS // 2, len(ordered) - _MOST_BARS))
    return ordered[first : first + _MOST_BARS]


def total_cost(ax: Axes, result: AnySweep, review: Review) -> None:
    terms, designs, own = Terms(result), costed(result, review), recommended_point(result)
    assert own
    x, below, entries = np.arange(len(designs)), np.zeros(len(designs)), list[tuple[Any, str]]()
    for kind, name in COST_KINDS.items():
        if (amounts := np.array([one["costs"].get(kind, 0) for one in designs])).any():
            entries.append((ax.bar(x, amounts, 0.7, below, color=_COLOURS[kind]), name))
            below = below + amounts
    top = min(below.max(), 2.2 * own["total_cost"]) * 1.12 or 1
    for place in np.flatnonzero(below > top).tolist():  # one huge total would flatten the rest
        ax.text(
            place,
            0.97 * top,
            f"{digits(below[place], 3)} →",
            rotation=90,
            ha="center",
            va="top",
            fontsize=9,
        )
    ring = style.ring(ax, designs.index(own), own["total_cost"])
    labels = [digits(one["used"][result["along"]], 6) for one in designs]
    stride = 1 + len(labels) * (1 + max(map(len, labels))) // 68  # so that none touch
    first = designs.index(own) % stride
    ax.set_xticks(x[first::stride], labels[first::stride])
    ax.set(ylim=(0, top), xlim=(-0.6 - (len(x) < 3), len(x) - 0.4 + (len(x) < 3)))
    style.plain_ticks(ax.yaxis)
    across = terms.title(result["along"], "designs, by their")
    style.label(ax, "Total cost along the frontier", across, terms.title("total_cost"), grid="y")
    style.legend(ax, [*entries, (ring, "Recommended")])


def sawtooth(ax: Axes, result: OfStudy, review: Review) -> None:
    teeth = review["sawtooth"]
    t, failed, mean = np.array(teeth["time"]), np.array(teeth["unavailability"]), teeth["mean"]
    unit, year = result["time_unit"], Terms(result).year
    if year and t[-1] >= 2 * year:
        t, unit = t / year, "years"
    top, band = 1.15 * max(failed.max(), mean) or 1, sil_band(mean)
    entries: list[tuple[Any, str]] = [
        (ax.plot(t, failed, color=BLUE, linewidth=1.5)[0], "At each time"),
        (ax.axhline(mean, color=INK, linestyle="--", linewidth=1.3), f"Average, {digits(mean, 3)}"),
    ]
    is_pfd = Terms(result).reading("unavailability").unit is Unit.PFD
    if is_pfd and band and not is_below_the_bands(mean):
        low, high = 10.0 ** -(band + 1), 10.0**-band
        entries.append(
            (
                ax.axhspan(low, high, color=GREY, alpha=0.12, linewidth=0),
                f"SIL {band} band, for the average",
            )
        )
    ax.set(xlim=(0, t[-1]), ylim=(0, top))
    style.plain_ticks(ax.xaxis)
    style.plain_ticks(ax.yaxis)
    title = "Between overhauls" if teeth.get("overhaul") else "Between proof tests"
    up = "Probability of failure on demand" if is_pfd else "Unavailability"
    style.label(ax, title, f"Time ({unit})" if unit else "Time", up)
    style.legend(ax, entries)
