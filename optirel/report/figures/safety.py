"""A safety function's two ways to be wrong, against each other."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from optirel.report.figures import labels, style
from optirel.report.figures.style import BLUE, GREY
from optirel.result_types.names import step_to
from optirel.result_types.review import Considered, Review
from optirel.result_types.sweep import AnySweep, points_of
from optirel.result_types.terms import Terms

_MOST_LABELS, _LONGEST_LABEL = 9, 30


def sil_bands(ax: Axes) -> None:
    """Shades and names those that the axis of PFDs shows. Its limits must be set."""
    bottom, top = sorted(ax.get_ylim())
    for band in range(1, 5):
        low, high = max(10.0 ** -(band + 1), bottom), min(10.0**-band, top)
        if low < high:
            ax.axhspan(low, high, color=GREY, alpha=0.05 + 0.07 * (band % 2), linewidth=0)
        if math.log(max(high / low, 1)) > 0.08 * math.log(top / bottom):
            where = ax.get_yaxis_transform()
            middle = (low * high) ** 0.5
            ax.text(
                1.01, middle, f"SIL {band}", transform=where, ha="left", va="center", color=GREY
            )


def trips(ax: Axes, result: AnySweep, review: Review) -> None:
    terms, (own, *others) = Terms(result), review["considered"]
    others = [one for one in others if one["spurious_trip_rate"] and one["unavailability"]]
    year = terms.year or 1.0

    def places(designs: list[Considered]) -> tuple[Any, Any]:
        between = np.array([1 / year / one["spurious_trip_rate"] for one in designs])
        return between, np.array([one["unavailability"] for one in designs])

    x, y = places([own, *others])
    entries: list[tuple[Any, str]] = [(ax.plot(x, y, "o", color=GREY, ms=4)[0], "Considered")]
    chosen = [p["design"] for p in points_of(result)]
    if best := [one for one in (own, *others) if one["design"] in chosen]:
        entries.append((ax.plot(*places(best), "o", color=BLUE, ms=7)[0], "Best at some point"))
    ring = style.ring(ax, x[0], y[0])
    style.log_ticks(ax.xaxis, np.array([x.min() / 1.3, 2 * x.max()]))
    style.log_ticks(ax.yaxis, np.array([y.min() / 1.5, 1.5 * y.max()]))
    ax.set(xlim=(x.min() / 1.3, x.max() * max(1.5, (x.max() / x.min()) ** 0.3)))
    ax.set(ylim=(y.min() / 1.5, 1.5 * y.max()))
    sil_bands(ax)
    named: dict[str, tuple[float, float]] = {}
    for one, *place in zip(others, x[1:], y[1:]):
        if len(step := step_to(terms, one["design"], own["design"])) <= _LONGEST_LABEL:
            named.setdefault(step, (place[0], place[1]))

    def label() -> None:
        labeller = labels.Labeller(ax)
        for text, place in [*named.items()][:_MOST_LABELS]:
            labeller.place(text, *place)

    labels.after_layout(ax, label)
    unit = "years" if terms.year else terms.time_unit
    across = "Mean time between spurious trips" + (f" ({unit})" if unit else "")
    style.label(
        ax, "PFD against spurious trips: lower right is better", across, "PFDavg", grid=None
    )
    style.legend(ax, [*entries, (ring, "Recommended")])
