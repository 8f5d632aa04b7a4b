"""What the age at which units are replaced is worth."""

import numpy as np
from matplotlib.axes import Axes

from optirel.report.figures import style
from optirel.report.figures.style import LINES
from optirel.result_types.common import OfStudy
from optirel.result_types.review import Review
from optirel.result_types.terms import Terms


def replacement_age(ax: Axes, result: OfStudy, review: Review) -> None:
    terms, curves = Terms(result), review["by_age"]
    key, year, unit = curves[0]["figure"], terms.year, terms.time_unit
    per = year if year and max(max(one["ages"]) for one in curves) >= 2 * year else 1.0
    entries, rings = [], []
    for one, look in zip(curves, [*LINES[2:], *LINES[:2]]):
        ages, values = np.array(one["ages"]) / per, np.array(one["values"])
        is_curve = not one["is_simulated"]
        look = look if is_curve else {**look, "linestyle": ":", "linewidth": 0.8}
        offered = np.flatnonzero(np.isin(one["ages"], one["offered"]) | (not is_curve)).tolist()
        name = one["block"] if is_curve else f"{one['block']} (simulated)"
        entries.append((ax.plot(ages, values, marker="o", markevery=offered, **look)[0], name))
        never = ax.axhline(one["never"], color=look["color"], linewidth=1.2, linestyle="--")
        entries.append((never, f"{one['block']}, run to failure"))
        if one["chosen"] is not None:
            rings.append(
                style.ring(ax, one["chosen"] / per, values[one["ages"].index(one["chosen"])])
            )
    every = [value for one in curves for value in (*one["values"], one["never"])]
    low, high = min(every), min(max(every), 2 * max(one["never"] for one in curves) - min(every))
    high = max(high, min(max(every), 1.15 * low))
    room = 0.1 * (high - low) or 0.1 * high or 1.0
    ax.set(xlim=(0, None), ylim=(max(low - room, 0), high + room))
    style.plain_ticks(ax.xaxis)
    style.plain_ticks(ax.yaxis)
    unit = "years" if per != 1 else unit
    across = "Age at replacement" + (f" ({unit})" if unit else "")
    up = terms.title(key) if key == "total_cost" else "Unavailability"
    style.label(ax, "When to overhaul", across, up)
    style.legend(ax, [*entries, *((ring, "Chosen") for ring in rings[:1])])
