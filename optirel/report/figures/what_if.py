"""What if: each design's line along one varied number, or the winner over the plane of two."""

from collections import Counter
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from optirel.base.prose import percent
from optirel.report.figures import style
from optirel.report.figures.readings import Reading
from optirel.report.figures.style import BLUE, GREY, INK, LINES, floats
from optirel.report.what_ifs import NO_ANSWER, outcomes, quantity_shown, shown_point
from optirel.result_types.claims import short_names
from optirel.result_types.kinds import StudyResult, is_sweep
from optirel.result_types.quantities import Quantity
from optirel.result_types.review import Review
from optirel.result_types.sweep import judged
from optirel.result_types.terms import Terms
from optirel.result_types.what_if import VariedPath

_TINTS = ("#9ecae1", "#fdd49e", "#a1d9c3", "#e7b8d3", "#f7f0a0", "#c5b8e0", "#f0b09a", "#cfe3a0")
_HATCHES = ("", "//", "..", "\\\\", "xx", "--", "||", "++")  # for grey print
_FIXED_TINTS = {"Cold": _TINTS[0], "Warm": _TINTS[1], "No design": "#e6e6e6", NO_ANSWER: "#ffffff"}
_OTHERS = "Other designs"


def _places(varied: VariedPath) -> Any:
    """Values that are no numbers stand in a row."""
    return np.array(varied["numbers"] or range(len(varied["values"])), float)


def _is_logarithmic(varied: VariedPath) -> bool:
    """If it spans decades, and is not listed in even steps."""
    places = np.unique(_places(varied))
    is_even = len(places) > 3 and np.ptp(np.diff(places)[:-1]) < 1e-6 * np.ptp(places)
    return style.spans_decades(places, 20) and not is_even


def _ticks(axis: Axis, quantity: Quantity, varied: VariedPath) -> None:
    if not varied["numbers"]:
        axis.set_ticks(_places(varied), [str(value)[:16] for value in varied["values"]])
    elif _is_logarithmic(varied):
        style.log_ticks(axis, _places(varied))
    else:
        style.plain_ticks(axis)
    if varied["numbers"] and quantity.is_share:
        axis.set_major_formatter(lambda value, _: percent(round(value, 12)))


def _lines(result: StudyResult, review: Review, reading: Reading) -> dict[str, tuple[Any, Any]]:
    x, each = _places(result["varied"][0]), outcomes(result)
    order = np.argsort(x)
    if lines := review.get("lines"):
        names = short_names(reading.terms, [line["design"] for line in lines["lines"]])
        return {
            name: (lines["at"], floats(one["values"])) for name, one in zip(names, lines["lines"])
        }
    variations: Any = result["variations"]
    if all("frontiers" in one for one in variations):
        index = shown_point(result)
        sides = {
            mode: [judged(one["frontiers"][mode][index]) for one in variations]
            for mode in ("warm", "cold")
        }
        return {f"All {mode}": (x[order], reading.raw(own)[order]) for mode, own in sides.items()}
    name = "The best at each value" if is_sweep(result) else "This design"
    return {name: (x[order], floats(one.lost for one in each)[order])}


def one_path(ax: Axes, result: StudyResult, review: Review) -> None:
    terms, (varied,) = Terms(result), result["varied"]
    quantity, reading = Quantity(terms, varied["path"]), Reading(terms, quantity_shown(result))
    lines, entries = _lines(result, review, reading), list[tuple[Any, str]]()
    every = np.concatenate([y for _, y in lines.values()])
    if "lines" in review:  # far from the best, a line would only flatten the others
        each = np.array([y for _, y in lines.values()])
        every = (np.fmax if reading.rises else np.fmin).reduce(each)
        every = np.append(every, np.clip(each, np.nanmin(every) / 1.3, np.nanmax(every) * 1.15))
    reading = reading.suiting(every)
    for (name, (x, y)), look in zip(lines.items(), [LINES[1], LINES[2], *LINES[3:], LINES[0]]):
        look = {"color": BLUE} if len(lines) == 1 else look
        look = look if "lines" in review else {**look, "marker": "o" if len(x) < 40 else ""}
        look = look if varied["numbers"] else {**look, "linestyle": ""}
        entries.append((ax.plot(x, reading.shown(y), **look)[0], name))
    _ticks(ax.xaxis, quantity, varied)
    reading.apply(ax, every)
    turns = result.get("turning_points", []) if is_sweep(result) else []
    turns = [one for one in turns if one["point"] == shown_point(result)]
    for turn in turns:
        rule = ax.axvline(turn["at"], color=GREY, linewidth=1, linestyle=":")
    if turns:
        places = " and ".join(
            quantity.amount(one["at"]).removesuffix(f" {quantity.unit}") for one in turns
        )
        entries.append((rule, "The best changes" + (f" at {places}" if len(turns) < 5 else "")))
    places = _places(varied)
    if (
        varied["numbers"]
        and varied["own"] is not None
        and places.min() <= varied["own"] <= places.max()
    ):
        rule = ax.axvline(varied["own"], color=INK, linewidth=1.2)
        entries.append((rule, f"As stated: {quantity.amount(varied['own'])}"))
    style.label(ax, f"What if {quantity.name} is another?", quantity.title, reading.title)
    style.legend(ax, entries)


def _edges(varied: VariedPath) -> Any:
    places, is_log = np.unique(_places(varied)), _is_logarithmic(varied)
    x = np.log(places) if is_log else places
    half = np.diff(x) / 2 if len(x) > 1 else np.array([max(abs(x[0]), 1) / 10])
    edges = np.r_[x[0] - half[0], x[:-1] + half[: len(x) - 1], x[-1] + half[-1]]
    return np.exp(edges) if is_log else edges


def _gridded(result: StudyResult, values: Any) -> Any:
    """As [second path, first path], each rising."""
    places = [_places(varied) for varied in result["varied"]]
    first, second = (np.unique(one, return_index=True)[1] for one in places)
    return np.reshape(values, [*map(len, places)])[np.ix_(first, second)].T


def _winners(ax: Axes, result: StudyResult) -> list[tuple[Any, str]]:
    winners, entries = [one.winner for one in outcomes(result)], list[tuple[Any, str]]()
    names = [name for name, _ in Counter(winners).most_common()]
    if len(names) > len(_TINTS):
        winners = [name if name in names[: len(_TINTS) - 1] else _OTHERS for name in winners]
    grid, edges = _gridded(result, winners), [*map(_edges, result["varied"])]
    free = iter(tint for tint in _TINTS if tint not in map(_FIXED_TINTS.get, winners))
    for name, hatch in zip(dict.fromkeys(winners), _HATCHES):
        tint = _FIXED_TINTS.get(name) or next(free)
        look: Any = {"hatch": hatch, "edgecolor": "#00000030", "linewidth": 0}
        ax.pcolor(
            *edges,
            np.ma.masked_array(np.ones(grid.shape), grid != name),
            cmap=ListedColormap([tint]),
            **look,
        )
        entries.append((Patch(facecolor=tint, **look), name))
    return entries


def two_paths(ax: Axes, result: StudyResult) -> None:
    terms, varied = Terms(result), result["varied"]
    quantities, entries = [Quantity(terms, one["path"]) for one in varied], []
    title = (
        "Warm or cold: which is better where"
        if result["kind"] == "compare"
        else "The best design, by region"
    )
    if result["kind"] == "evaluate":
        reading, lost = (
            Reading(terms, result["measure"]),
            floats(one.lost for one in outcomes(result)),
        )
        reading = reading.suiting(lost)
        mesh = ax.pcolormesh(
            *map(_edges, varied), _gridded(result, reading.shown(lost)), cmap="cividis"
        )
        ax.figure.colorbar(mesh, cax=ax.inset_axes((1.03, 0, 0.035, 1)))
        title = reading.title
    else:
        entries = _winners(ax, result)
    for axis, quantity, one in zip((ax.xaxis, ax.yaxis), quantities, varied):
        _ticks(axis, quantity, one)
    ax.set(xlim=_edges(varied[0])[[0, -1]], ylim=_edges(varied[1])[[0, -1]])
    own = [one["own"] if one["numbers"] else None for one in varied]
    if all(x is not None and _edges(one)[0] <= x <= _edges(one)[-1] for x, one in zip(own, varied)):
        star = ax.plot(*own, "*", ms=17, mfc=INK, mec="white", clip_on=False)[0]  # type: ignore[arg-type]
        entries.append((star, "As stated"))
    style.label(ax, title, quantities[0].title, quantities[1].title, grid=None)
    style.legend(ax, entries)
