"""One design: its life, what fails it, where a spare helps, and how far to trust it."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes

from optirel.base import prose
from optirel.base.prose import digits, number, percent
from optirel.report.figures import style
from optirel.report.figures.measure_axis import MeasureAxis
from optirel.report.figures.style import BLUE, GREY, INK, LINES, MOST_BARS, ORANGE, floats
from optirel.result_types.common import OfStudy
from optirel.result_types.readings import Unit
from optirel.result_types.review import Curves, Review
from optirel.result_types.spares import SPARE_MODES
from optirel.result_types.terms import Terms, complement, is_chance, is_steady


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
    if "band" in review:
        ends = np.array(review["band"])
        look: Any = {"color": GREY, "alpha": 0.2, "linewidth": 0}
        band = ax.fill_between(floats(curves["time"]), *(ends if nines else 1 - ends), **look)
        entries.insert(1, (band, "As designed, 5% to 95%"))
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


def ranked_shares(
    shares: Mapping[str, float], shocks: Mapping[str, float]
) -> list[tuple[str, float]]:
    """The largest first, with each block's common cause apart."""
    apart = {name: share - shocks.get(name, 0) for name, share in shares.items()}
    common = {f"{name}, by common cause": share for name, share in shocks.items()}
    return sorted([*apart.items(), *common.items()], key=lambda item: -round(item[1], 9))


def _shares(ax: Axes, result: OfStudy, review: Any, figure: str, when: str = "") -> None:
    shared = Terms(result).shares(figure)
    shares, shocks = (review.get(key, {}) for key in shared.in_review)
    title, of = f"What causes {shared.noun}{when}", shared.noun
    ranked = ranked_shares(shares, shocks)
    names, sizes = zip(*ranked[:MOST_BARS])
    colours = [BLUE if name in shares else ORANGE for name in names]
    bars = ax.barh(range(len(names)), 100 * np.array(sizes), 0.65, color=colours)
    ax.bar_label(bars, [percent(size) for size in sizes], padding=4, fontsize=10)
    ax.set_xlim(0, 118 * sizes[0])
    style.named_rows(ax, names)
    style.plain_ticks(ax.xaxis, 5)
    style.label(
        ax, title + style.of_the_most(len(names), len(ranked)), f"Share of {of} (%)", None, grid="x"
    )


def causes(ax: Axes, result: OfStudy, review: Review) -> None:
    when = "" if "curves" not in review and "long_run" not in review else ", over the whole life"
    if until := review.get("causes_by"):
        when = f" within {Terms(result).time(until, 6)}"
    _shares(ax, result, review, "causes", when)


downtime = partial(_shares, figure="downtime")
lost_output = partial(_shares, figure="lost_output")


def output_levels(ax: Axes, result: OfStudy, review: Review) -> None:
    """Dots on a logarithmic scale, since the low levels are rare and matter most."""
    every = review["long_run"]["output_levels"]
    likeliest = sorted(every, key=lambda one: -one["chance"])[:MOST_BARS]
    levels = [one for one in every if one in likeliest]
    chances = np.array([one["chance"] for one in levels])
    ax.plot(chances, range(len(levels)), "o", color=BLUE, ms=8)
    for row, chance in enumerate(chances):
        text = prose.downtime(chance) if chance < 0.5 else percent(chance, 4)
        ax.annotate(text, (chance, row), (8, 0), textcoords="offset points", va="center", size=10)
    style.log_ticks(ax.xaxis, chances)
    ax.set_xlim(chances.min() / 2, 2 * (2 / chances.min()) ** 0.25)
    ticks = [tick for tick in ax.get_xticks() if chances.min() / 2 <= tick <= 1]
    ax.set_xticks(ticks, [percent(tick) for tick in ticks])
    style.named_rows(ax, [percent(one["level"]) for one in levels])
    title = "Time at each level of output" + style.of_the_most(len(levels), len(every))
    style.label(ax, title, "Share of the time", "Output", grid="x")


def gains(ax: Axes, result: OfStudy, review: Review) -> None:
    terms, measure, spares = Terms(result), result["measure"], review["spares"] or {}
    names, entries, main = list(spares)[:MOST_BARS], [], terms.measure.readouts[0]
    alike = all(
        one["warm"].get("gain") == one["cold"].get("gain", one["warm"].get("gain"))
        for one in spares.values()
    )
    for side, mode in zip((0,) if alike else (-0.2, 0.2), SPARE_MODES):
        gain = floats(spares[name][mode].get("gain") for name in names)
        bars = ax.barh(
            np.arange(len(names)) + side,
            np.nan_to_num(gain),
            0.6 if alike else 0.38,
            color=style.MODE_COLOURS[mode],
        )
        texts = [digits(spares[name][mode].get("gain"), 3) for name in names]
        ax.bar_label(bars, texts, padding=3, fontsize=9)
        hot = any("mode" in spares[name][mode] for name in names)
        if not alike:
            entries.append((bars, f"{mode.capitalize()}{' or hot' if hot else ''} spare"))
    ax.use_sticky_edges = bool(ax.dataLim.x0 >= 0)
    ax.margins(x=0.2)
    ax.axvline(0, color=GREY, linewidth=0.8)
    style.named_rows(ax, names)
    style.plain_ticks(ax.xaxis, 4)
    title = "One more unit, by block" + style.of_the_most(len(names), len(spares))
    style.label(
        ax,
        title,
        f"Fall in the {main.label}" if main.unit is Unit.PFD else terms.title(measure, "gain in"),
        None,
        grid="x",
    )
    style.legend(ax, entries)


def tornado(ax: Axes, result: OfStudy, review: Review) -> None:
    terms, measure, bars = Terms(result), result["measure"], review["tornado"][:MOST_BARS]
    failed = np.array([bar["unreliabilities"] for bar in bars])
    nines = is_chance(measure) and not is_steady(measure) and style.needs_nines(failed)
    ends = failed if nines else np.array([floats(bar["values"]) for bar in bars])
    centre = number(complement(review, measure) if nines else review["value"])
    axis = MeasureAxis(terms, measure).suiting(failed.ravel())
    if is_steady(measure):
        ends, centre = (
            axis.shown(failed),
            float(axis.shown(number(complement(review, measure)))),
        )
    names = f"{review['swing']:g} times worse", f"{review['swing']:g} times better"
    repaired = any(bar.get("repair") for bar in bars)
    entries: list[tuple[Any, str]] = [
        (ax.barh(range(len(bars)), end - centre, 0.6, centre, color=colour), name)
        for end, colour, name in zip(ends.T, (ORANGE, BLUE), names)
    ]
    entries.append((ax.axvline(centre, color=INK, linewidth=1), "As stated"))
    ax.use_sticky_edges = False
    of_a_life = ": life" if repaired else ""
    rows = [bar["part"] + (": repair time" if bar.get("repair") else of_a_life) for bar in bars]
    style.named_rows(ax, rows)
    if nines:
        style.nines(ax.xaxis, ends)
        few: Any = {"numticks": 4} if style.spans_decades(ends, 6.3) else {"nbins": 3}
        ax.locator_params(axis="x", **few)
    else:
        style.plain_ticks(ax.xaxis, 4)
    title = f"If a part's life{' or repair time' if repaired else ''} is wrong" + style.of_the_most(
        len(bars), len(review["tornado"])
    )
    style.label(ax, title, axis.title, None, grid="x")
    style.legend(ax, entries)


def robustness(ax: Axes, result: OfStudy, review: Review) -> None:
    """A shortfall is drawn as a negative margin, so that each design is one curve through 0."""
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
    ax.set_yticks(
        range(-1, 5), [f"{100 * h:+d}%".replace("-", "−") if h else "0" for h in range(-1, 5)]
    )
    entries.append((band, "Misses it"))
    title = f"Margin on a failure probability of {digits(gap['probability'])}"
    title += "" if gap["named"] else ", as an example"
    style.label(ax, title, _time(result), "How much likelier failure may be")
    style.legend(ax, entries)
