"""The reliability through a mission's phases."""

import numpy as np
from matplotlib.axes import Axes

from optirel.base.prose import percent
from optirel.report.figures import style
from optirel.result_types.common import OfStudy
from optirel.result_types.review import Review
from optirel.result_types.terms import Terms


def phases(ax: Axes, result: OfStudy, review: Review) -> None:
    """Each phase has the same width, since a launch is too short to see beside a cruise."""
    each, failed, terms = (
        review["mission"]["phases"],
        np.array(review["mission"]["failed"]),
        Terms(result),
    )
    across = np.arange(len(each))[:, None] + np.linspace(0, 1, failed.shape[1])
    ax.plot(across.ravel(), 1 - failed.ravel(), color=style.BLUE)
    lengths, whole = np.diff([0, *(one["end"] for one in each)]), failed[-1, -1] or 1.0
    for place in range(1, len(each), 2):
        ax.axvspan(place, place + 1, color="#f1f1f1", zorder=0)
    names = [
        f"{style.wrapped(one['name'], 90 // len(each))}\n{terms.time(length)}\n"
        + f"{percent(one['lost'] / whole, 2)}{' of losses' * (len(each) < 6)}"
        for one, length in zip(each, lengths)
    ]
    ax.set_xticks(np.arange(len(each)) + 0.5, names, fontsize=10 if len(each) < 6 else 8)
    ax.tick_params(axis="x", length=0)
    ax.set_xlim(0, len(each))
    ax.ticklabel_format(axis="y", useOffset=False)
    style.label(ax, "Reliability through the mission", None, "Reliability", grid="y")
