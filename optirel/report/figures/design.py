"""One design: its life, what fails it, where a spare helps, and how far to trust it."""

from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes

from optirel.report.figures import style
from optirel.report.figures.style import BLUE, GREY, INK, LINES, MOST_BARS, ORANGE, floats
from optirel.result_types.common import OfStudy
from optirel.result_types.review import Curves, Review
from optirel.result_types.spares import SPARE_MODES
from optirel.wording import Terms, digits, number, percent


def _over_time(
    ax: Axes,
    result: OfStudy,
    curves: Curves,
    key: Literal["reliability", "unreliability", "hazard"],
) -> tuple[Any, list[tuple[Any, str]]]:
    """Draws a line for each design, and returns their values and the legend."""
    t, entries = floats(curves["time"]), list[tuple[Any, str]]()
    values = np.array([floats(line[key]) for line in curves["lines"].values()])
    for name, y, look in zip(curves["lines"], values, LINES):
        entries.append((ax.plot(t, y, **look)[0], name))
    _time_axis(ax, t, bool(t[0]))
    if mission := result["mission_time"]:
        entries.append((ax.axvline(mission, color=GREY, linewidth=1), "Mission time"))
    return values, entries


def _time_axis(ax: Axes, t: Any, logarithmic: bool) -> None:
    if logarithmic:
        style.log_ticks(ax.xaxis, t)
    else:
        style.plain_ticks(ax.xaxis)
    ax.set_xlim(t[0], t[-1])


def _time(result: OfStudy) -> str:
    return f"Time ({result['time_unit']})" if result["time_unit"] else "Time"


def reliability(ax: Axes, result: OfStudy, review: Review) -> None:
    curves = review["curves"]
    failed = floats(next(iter(curves["lines"].values()))["unreliability"])
    at_mission = np.interp(result["mission_time"] or np.inf, floats(curves["time"]), failed)
    nines = 0 < at_mission < 0.005
    values, entries = _over_time(ax, result, curves, "unreliability" if nines else "reliability")
    if nines:
        floor = max(at_mission / 1000, values[values > 0].min())
        style.nines(ax.yaxis, np.array([floor, 1]))
        ax.set_ylim(1, floor)
    else:
        style.plain_ticks(ax.yaxis)
        ax.set_ylim(0, 1.02)
    style.label(ax, "Reliability over time", _time(result), "R(t)")
    style.legend(ax, entries)


def hazard(ax: Axes, result: OfStudy, review: Review) -> None:
    values, entries = _over_time(ax, result, review["curves"], "hazard")
    shown = values[values > 0]
    if review["curves"]["logarithmic"] and style.spans_decades(shown, 20):
        style.log_ticks(ax.yaxis, shown)
    else:
        style.plain_ticks(ax.yaxis)
        # A hazard that is infinite at one end would flatten all the rest.
        ax.set_ylim(0, min(1.08 * shown.max(), 2.5 * np.quantile(shown, 0.9)) if len(shown) else 1)
    per = Terms(result).per_time
    style.label(ax, "Hazard over time", _time(result), f"Hazard ({per})" if per else "Hazard")
    style.legend(ax, entries)


def causes(ax: Axes, result: OfStudy, review: Review) -> None:
    ranked = sorted(review["causes"].items(), key=lambda item: -round(item[1], 9))
    names, shares = zip(*ranked[:MOST_BARS])
    bars = ax.barh(range(len(names)), 100 * np.array(shares), 0.65, color=BLUE)
    ax.bar_label(bars, [percent(share) for share in shares], padding=4, fontsize=10)
    ax.set_xlim(0, 118 * shares[0])
    style.named_rows(ax, names)
    style.plain_ticks(ax.xaxis, 5)
    title = "What causes failure" + style.of_the_most(len(names), len(ranked))
    style.label(ax, title, "Share of system failures (%)", None, grid="x")


def gains(ax: Axes, result: OfStudy, review: Review) -> None:
    terms, measure, spares = Terms(result), result["measure"], review["spares"] or {}
    names, entries = list(spares)[:MOST_BARS], []
    for side, mode in zip((-0.2, 0.2), SPARE_MODES):
        gain = floats(spares[name][mode].get("gain") for name in names)
        bars = ax.barh(
            np.arange(len(names)) + side, np.nan_to_num(gain), 0.38, color=style.MODE_COLOURS[mode]
        )
        texts = [digits(spares[name][mode].get("gain"), 3) for name in names]
        ax.bar_label(bars, texts, padding=3, fontsize=9)
        entries.append((bars, f"{mode.capitalize()} spare"))
    ax.use_sticky_edges = bool(ax.dataLim.x0 >= 0)
    ax.margins(x=0.2)
    ax.axvline(0, color=GREY, linewidth=0.8)
    style.named_rows(ax, names)
    style.plain_ticks(ax.xaxis, 4)
    title = "One more unit, by block" + style.of_the_most(len(names), len(spares))
    style.label(ax, title, terms.title(measure, "gain in"), None, grid="x")
    style.legend(ax, entries)


def tornado(ax: Axes, result: OfStudy, review: Review) -> None:
    terms, measure, bars = Terms(result), result["measure"], review["tornado"][:MOST_BARS]
    failed = np.array([bar["unreliabilities"] for bar in bars])
    nines = measure == "reliability" and style.needs_nines(failed)
    ends = failed if nines else np.array([floats(bar["values"]) for bar in bars])
    centre = number(review["unreliability" if nines else "value"])
    names = f"Life ÷ {review['swing']:g}", f"Life × {review['swing']:g}"
    entries: list[tuple[Any, str]] = [
        (ax.barh(range(len(bars)), end - centre, 0.6, centre, color=colour), name)
        for end, colour, name in zip(ends.T, (ORANGE, BLUE), names)
    ]
    entries.append((ax.axvline(centre, color=INK, linewidth=1), "As stated"))
    ax.use_sticky_edges = False
    style.named_rows(ax, [bar["part"] for bar in bars])
    if nines:
        style.nines(ax.xaxis, ends)
        few: Any = {"numticks": 4} if style.spans_decades(ends, 6.3) else {"nbins": 3}
        ax.locator_params(axis="x", **few)
    else:
        style.plain_ticks(ax.xaxis, 4)
    title = "If a part's life is wrong" + style.of_the_most(len(bars), len(review["tornado"]))
    style.label(ax, title, terms.title(measure), None, grid="x")
    style.legend(ax, entries)


def robustness(ax: Axes, result: OfStudy, review: Review) -> None:
    """Opportuneness is drawn downwards, so that each design is one curve through 0."""
    gap, entries = review["info_gap"], list[tuple[Any, str]]()
    assert gap
    t = floats(gap["time"])
    for (name, line), look in zip(gap["lines"].items(), LINES):
        entries.append(
            (
                ax.plot(t, floats(line["robustness"]) - floats(line["opportuneness"]), **look)[0],
                name,
            )
        )
    if gap["at"]:
        entries.append(
            (
                ax.axvline(gap["at"], color=GREY, linewidth=1),
                "Required time" if gap["named"] else "Mission time",
            )
        )
    _time_axis(ax, t, style.spans_decades(t, 30))
    band = ax.axhspan(-1, 0, color="#f2f2f2", zorder=0)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set_ylim(-1, 4)
    ax.set_yticks(range(-1, 5), ["1", "0", "1", "2", "3", "4"])
    below = ax.text(0.015, 0.03, "Opportuneness", transform=ax.transAxes, color=GREY, fontsize=10)
    below.set_bbox({"color": band.get_facecolor(), "pad": 1})  # the time's line may pass behind
    ax.text(
        0.985,
        0.97,
        "Robustness",
        transform=ax.transAxes,
        color=GREY,
        fontsize=10,
        ha="right",
        va="top",
    )
    title = f"Error tolerated by a failure probability of {digits(gap['probability'])}"
    style.label(ax, title, _time(result), "Fractional error, h")
    style.legend(ax, entries)
