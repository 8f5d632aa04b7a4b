"""What if: each design's line along one varied number, or the winner over the plane of two."""

from collections import Counter
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from optirel.base.prose import capitalised, percent
from optirel.report.figures import style
from optirel.report.figures.measure_axis import MeasureAxis
from optirel.report.figures.style import BLUE, GREY, INK, LINES, floats
from optirel.report.what_ifs import NO_ANSWER, OUT_OF_TIME, outcomes, quantity_shown, shown_point
from optirel.result_types.kinds import StudyResult, is_sweep, recommended_point
from optirel.result_types.names import name_of
from optirel.result_types.quantities import Quantity
from optirel.result_types.review import Review
from optirel.result_types.sweep import judged
from optirel.result_types.terms import Terms
from optirel.result_types.what_if import VariedPath

_TINTS = ("#9ecae1", "#fdd49e", "#a1d9c3", "#e7b8d3", "#f7f0a0", "#c5b8e0", "#f0b09a", "#cfe3a0")
_HATCHES = ("", "//", "..", "\\\\", "xx", "--", "||", "++")  # for grey print
_FIXED_TINTS = {"Cold": _TINTS[0], "Warm": _TINTS[1], "No design": "#e6e6e6", NO_ANSWER: "#ffffff"}
_FIXED_TINTS |= {"Cold spares": _TINTS[0], "Warm spares": _TINTS[1], OUT_OF_TIME: "#f5f5f5"}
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


def _lines(result: StudyResult, review: Review, scale: MeasureAxis) -> dict[str, tuple[Any, Any]]:
    """Those of a review are curves. Any others are only the values that were tried."""
    if lines := review.get("lines"):
        designs = [line["design"] for line in lines["lines"]]
        names = [capitalised(name_of(scale.terms, one, designs, 60)) for one in designs]
        each = zip(names if is_sweep(result) else ["This design"], lines["lines"])
        return {name: (lines["at"], floats(line["values"])) for name, line in each}
    varied, stated = result["varied"][0], cast(Any, result)
    at_own = recommended_point(result) or {"value": stated.get("baseline"), **stated}
    name = "The best at each value" if is_sweep(result) else "This design"
    found = {name: [*(one.figures for one in outcomes(result)), judged(at_own)]}
    if all("frontiers" in one for one in stated["variations"]):
        own = stated["recommended"]["point"] if stated["recommended"] else 0
        pairs = [*((one, shown_point(result, one)) for one in stated["variations"]), (stated, own)]
        found = {
            f"All {mode}": [judged(one["frontiers"][mode][index]) for one, index in pairs]
            for mode in ("warm", "cold")
        }
    x = np.append(_places(varied), [varied["own"]] if _is_in_view(varied) else [])
    order = np.argsort(x)
    return {name: (x[order], scale.raw(own)[order]) for name, own in found.items()}


def _is_in_view(varied: VariedPath) -> bool:
    """Whether the stated value lies among those listed."""
    numbers, own = varied["numbers"], varied["own"]
    return bool(numbers and own is not None and min(numbers) <= own <= max(numbers))


def one_path(ax: Axes, result: StudyResult, review: Review) -> None:
    terms, price = Terms(result), review["lines"].get("varied") if "lines" in review else None
    varied = price or result["varied"][0]
    quantity = Quantity(terms, varied["path"])
    scale = MeasureAxis(terms, "total_cost" if price else quantity_shown(result))
    lines, entries = _lines(result, review, scale), list[tuple[Any, str]]()
    every = np.concatenate([y for _, y in lines.values()])
    if "lines" in review:  # far from the best, a line would only flatten the others
        each = np.array([y for _, y in lines.values()])
        every = (np.fmax if scale.rises else np.fmin).reduce(each)
        every = np.append(every, np.clip(each, np.nanmin(every) / 1.3, np.nanmax(every) * 1.15))
    scale = scale.suiting(every)
    by_mode = {name: (style.mode_look(name) or {}).get("color") for name in lines}
    for (name, (x, y)), look in zip(lines.items(), [*LINES[2:], *LINES[:2]]):
        look = {"color": BLUE} if len(lines) == 1 else look
        if {*by_mode.values()} == {*style.MODE_COLOURS.values()}:
            alike = [other for other in lines if by_mode[other] == by_mode[name]]
            look = {**LINES[alike.index(name) % len(LINES)], "color": by_mode[name]}
        if "lines" not in review:  # a straight line would claim to know what lies between
            look = {
                **look,
                "marker": "o",
                "linewidth": 0.8,
                "linestyle": ":" if varied["numbers"] else "",
            }
        entries.append((ax.plot(x, scale.shown(y), **look)[0], name))
    _ticks(ax.xaxis, quantity, varied)
    scale.apply(ax, every)
    listed = result.get("turning_points", []) if is_sweep(result) else []
    turns = [one["at"] for one in listed if one["point"] == shown_point(result)]
    turns = review["lines"]["turns"] if price else turns
    for at in turns:
        rule = ax.axvline(at, color=GREY, linewidth=1, linestyle=":")
    if turns:
        places = " and ".join(quantity.amount(at).removesuffix(f" {quantity.unit}") for at in turns)
        entries.append((rule, "The best changes" + (f" at {places}" if len(turns) < 5 else "")))
    if varied["own"] is not None and _is_in_view(varied):
        rule = ax.axvline(varied["own"], color=INK, linewidth=1.2)
        entries.append((rule, f"As stated: {quantity.amount(varied['own'])}"))
    style.label(ax, f"What if {quantity.name} is another?", quantity.title, scale.title)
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
        scale = MeasureAxis(terms, result["measure"])
        lost = scale.raw(one.figures for one in outcomes(result))
        scale = scale.suiting(lost)
        mesh = ax.pcolormesh(
            *map(_edges, varied), _gridded(result, scale.shown(lost)), cmap="cividis"
        )
        ax.figure.colorbar(mesh, cax=ax.inset_axes((1.03, 0, 0.035, 1)))
        title = scale.title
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
