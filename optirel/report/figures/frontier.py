"""The frontier: what each design gives, as steps at what it really costs."""

from functools import partial
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from optirel.base.prose import number, shortened
from optirel.report.figures import labels, style
from optirel.report.figures.style import BLUE, GREEN, GREY, INK, LINES
from optirel.report.tradeoff import TradeOff
from optirel.result_types.kinds import is_frontiers
from optirel.result_types.sweep import Found, points_of
from optirel.result_types.terms import is_chance

_Entries: TypeAlias = list[tuple[Any, str]]

_LIGHT = "#b4b4b4"
_OPTION_LOOKS = [{**LINES[2], "linestyle": "-"}, LINES[1], *LINES[3:], LINES[0]]
_MIXED_LOOK = {"color": INK, "linewidth": 1, "zorder": 3}
_MOST_ABSENT = 6  # options with no design, each with its reason
_LABEL_WIDTH, _LONGEST_NAME = 24, 44


def _short(name: str) -> str:
    return shortened(name, _LONGEST_NAME)


def _lines(ax: Axes, trade: TradeOff, end: float) -> _Entries:
    entries, drawn = _Entries(), [line for line in trade.lines if line.designs]
    is_curve = any(one["design"]["variables"] and not trade.is_exact for one in trade.best)
    for i, line in enumerate(drawn):
        name = _short(line.name) if line.name == line.key else line.name
        look = _OPTION_LOOKS[i % len(_OPTION_LOOKS)]
        if is_frontiers(trade.result):
            look = style.mode_look(line.key) or _MIXED_LOOK
        if i >= len(_OPTION_LOOKS):
            look = {"color": _LIGHT, "linewidth": 1, "zorder": 1.2}
            name = f"{len(drawn) - len(_OPTION_LOOKS)} other options"
        if not line.key and len(line.designs) > 1:
            name = "Exact frontier" if line.is_exact else "Only the swept points are shown"
        x, y = trade.x(line.designs), trade.y(line.designs)
        if not line.is_exact:
            look = {
                **look,
                "marker": style.MARKERS[i % len(style.MARKERS)],
                "ms": 5,
                "linewidth": 1.2,
            }
            look |= {} if line.key else {"linestyle": ":"}
        if not is_curve:
            x, y, look = (
                np.append(x, max(end, x[-1])),
                np.append(y, y[-1]),
                {**look, "drawstyle": "steps-post"},
            )
        handle = ax.plot(x, y, markevery=slice(len(line.designs)), **look)[0]
        entries += [(handle, name)] if name and i <= len(_OPTION_LOOKS) else []
    absent = [line for line in trade.lines if not line.designs and line.key]
    names = [line.name.replace(line.key, _short(line.key)) for line in absent[:_MOST_ABSENT]]
    names += [f"{len(absent) - _MOST_ABSENT} more options have no design"] * (
        len(absent) > _MOST_ABSENT
    )
    return entries + [
        (Line2D([], [], marker="x", linestyle="", color=GREY), name) for name in names
    ]


def _budgets(ax: Axes, trade: TradeOff) -> _Entries:
    """A budget is a light tick on the axis, since the design that it buys may cost less."""
    entries, along = _Entries(), ax.get_xaxis_transform()
    for has_design, mark in (True, "|"), (False, "x"):
        own = [p for p in trade.budgets if bool(p["design"]) == has_design]
        if own:
            x = [point["budget"][trade.across] for point in own]
            ticks = ax.plot(x, [0.02] * len(x), mark, color=_LIGHT, ms=7, mew=1.5, transform=along)
            is_proved = all(point["status"] == "infeasible" for point in own)
            none = "Too little for any design" if is_proved else "No design was found"
            entries.append((ticks[0], "Budgets swept" if has_design else none))
    return entries


def _doubts(ax: Axes, trade: TradeOff) -> _Entries:
    entries, (x, low, high) = _Entries(), trade.band
    if len(x):
        ends = trade.axis.shown(low), trade.axis.shown(high)
        look: Any = {"color": BLUE, "alpha": 0.16}
        shade: Any
        if len({*x}) > 1:
            shade = ax.fill_between(x, *ends, linewidth=0, **look)
        else:
            shade = ax.plot(
                [x[0]] * 2, [ends[0][0], ends[1][0]], linewidth=9, solid_capstyle="butt", **look
            )[0]
        entries.append((shade, "5% to 95%, over the unknowns"))
    open_ = [p for p in trade.designed if p["status"] != "optimal"]
    if open_:  # above the dots of the labels, which would fill them in
        rings = ax.plot(trade.x(open_), trade.y(open_), "o", mfc="white", mec=INK, zorder=4.5)
        entries.append((rings[0], "Not proved best"))
    if bounded := [
        p for p in open_ if p["bound"] is not None and not trade.result["objective"]["minimised"]
    ]:
        bounds = np.array([number(point["bound"]) for point in bounded])
        y = trade.axis.shown(1 - bounds if is_chance(trade.measure) else bounds)
        x = [point["budget"].get(trade.across, point["used"][trade.across]) for point in bounded]
        entries.append((ax.plot(x, y, "_", ms=12, mew=2, color=GREY)[0], "Bound"))
    return entries


def _marks(ax: Axes, trade: TradeOff) -> _Entries:
    entries = _Entries()
    for target in trade.axis.shown(trade.targets)[:: 1 + len(trade.targets) // 13]:
        rule = ax.axhline(target, color=GREEN, linewidth=1, linestyle=(0, (5, 3)), zorder=1.1)
    if len(trade.targets):
        entries.append((rule, "Targets" if len(trade.targets) > 1 else "Target"))
    if len(trade.result["swept"]) and not trade.budgets and trade.is_exact and trade.designed:
        ax.plot(trade.x(trade.designed), trade.y(trade.designed), "o", color=INK, ms=3.5, zorder=4)
    if trade.baseline:
        name, design = trade.baseline.heading, trade.baseline.found
        mark = ax.plot(trade.x([design]), trade.y([design]), "D", color=INK, ms=7, zorder=4)[0]
        entries.append((mark, name))
    if own := trade.recommended:
        ax.plot(trade.x([own]), trade.y([own]), "o", color=INK, ms=4, zorder=4)
        why = trade.result["recommended"] and trade.result["recommended"]["why"]
        reason = {"knee": ": the knee", "total cost": ": least total cost of the points"}.get(
            why or "", ""
        )
        entries.append((style.ring(ax, trade.x([own]), trade.y([own])), trade.mark + reason))
    return entries


def _label(ax: Axes, trade: TradeOff) -> None:
    labeller = labels.Labeller(ax)

    def place(corner: Found, text: str) -> bool:
        # A line breaks between items, unless one is too long by itself.
        items = (
            one if len(one) >= _LABEL_WIDTH else one.replace(" ", "\0") for one in text.split(", ")
        )
        wrapped = style.wrapped(", ".join(items), _LABEL_WIDTH).replace("\0", " ")
        return wrapped.count("\n") < 3 and labeller.place(
            wrapped, trade.x([corner])[0], trade.y([corner])[0]
        )

    placed = [corner for corner, _ in trade.labels(place)]
    ax.plot(trade.x(placed), trade.y(placed), "o", color=INK, ms=3.5, zorder=4)


def places(trade: TradeOff) -> tuple[Any, Any]:
    """Of each of the result's points; nan for one that is not drawn."""
    points, shown = points_of(trade.result), {*map(id, trade.designed)}
    x, y = np.full((2, len(points)), np.nan)
    drawn = [i for i, point in enumerate(points) if id(point) in shown]
    x[drawn], y[drawn] = trade.x(trade.designed), trade.y(trade.designed)
    return x, y


def frontier(ax: Axes, trade: TradeOff) -> None:
    designs = [*trade.best, *trade.designed, *(d for line in trade.lines for d in line.designs)]
    x = np.append(trade.x(designs), [point["budget"][trade.across] for point in trade.budgets])
    x = np.append(x, trade.x([trade.baseline.found] if trade.baseline else []))
    end = x.max(initial=0) + (0 if trade.budgets or not len(x) else 0.04 * np.ptp(x))
    entries = [
        *_lines(ax, trade, end),
        *_doubts(ax, trade),
        *_budgets(ax, trade),
        *_marks(ax, trade),
    ]
    if style.spans_decades(x):
        style.log_ticks(ax.xaxis, x)
    else:
        style.plain_ticks(ax.xaxis, 5 if x.max(initial=0) >= 1e6 else 6)
    ax.margins(x=0.05)
    trade.axis.apply(ax, trade.in_view)
    on_average = ", on average" if trade.recommended and "on_average" in trade.recommended else ""
    title = trade.result["name"] + (f", at {trade.setting}" if trade.setting else "")
    across = trade.terms.title(trade.across)
    if len(trade.lines) > 1 and not trade.is_exact:
        across += "; only the swept points are shown"
    style.label(ax, title, across, trade.axis.title + on_average)
    style.legend(ax, entries)
    labels.after_layout(ax, partial(_label, ax, trade))
