"""The one look that every figure shares."""

import logging
import math
import re
import textwrap
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from optirel.base.borrowing import log_level
from optirel.base.prose import digits, probability, shortened

# Okabe and Ito's colours. Lines also differ in dash and marker, for grey print.
BLUE, ORANGE, GREEN, RED, PURPLE = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7"
INK, GREY = "#222222", "#666666"
MODE_COLOURS = {"warm": ORANGE, "cold": BLUE}
LINES: list[dict[str, Any]] = [
    {"color": colour, "linestyle": dash}
    for colour, dash in zip(
        (INK, ORANGE, BLUE, GREEN, RED, PURPLE),
        ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)), (0, (9, 3))),
    )
]
MARKERS = "os^Dv*"
SIZE = (7.2, 4.2)
MOST_BARS = 15
MOST_MARKERS = 80

_WIDER_SCRIPTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Hiragino Sans", "Arial Unicode MS")
_INSTALLED = {font.name for font in font_manager.fontManager.ttflist}
_SETTINGS: Any = {
    "font.family": ["sans-serif", *(name for name in _WIDER_SCRIPTS if name in _INSTALLED)],
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "font.size": 11,
    "text.parse_math": False,  # a `$` in a name is a dollar sign
    "text.usetex": False,
    "text.hinting": "none",  # quicker, and a PNG's text is then as wide as an SVG's
    "text.color": INK,
    "axes.titlesize": 12,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.02,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "grid.color": "#e3e3e3",
    "lines.linewidth": 2,
    "lines.markersize": 5.5,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "hatch.linewidth": 0.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "optirel",
    "pdf.fonttype": 42,
}
_DEFAULTS = {
    key: value
    for key, value in dict.items(matplotlib.rcParamsDefault)
    if not key.startswith(("backend", "interactive", "toolbar", "webagg", "_"))
}
_LOCK = threading.RLock()  # matplotlib's settings are global


@contextmanager
def styled() -> Iterator[None]:
    """Our look, whatever the caller's settings are. They are put back afterwards."""
    with (
        _LOCK,
        matplotlib.rc_context(),
        warnings.catch_warnings(),
        log_level("fontTools", logging.ERROR),
        np.errstate(all="ignore"),
    ):
        matplotlib.rcParams.update(
            {k: v for k, v in _DEFAULTS.items() if dict.get(matplotlib.rcParams, k) != v}
            | _SETTINGS
        )
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `undrawable` tells of these
        yield


def undrawable(texts: Iterable[str]) -> list[str]:
    """The texts with a character that none of our fonts has."""
    unusual = [text for text in dict.fromkeys(texts) if not text.isascii()]
    names = ["DejaVu Sans", *_SETTINGS["font.family"][1:]] if unusual else []
    fonts = [font_manager.get_font(font_manager.findfont(name)) for name in names]
    return [
        text
        for text in unusual
        if not all(any(font.get_char_index(ord(c)) for font in fonts) for c in text)
    ]


def mode_look(name: str) -> dict[str, Any] | None:
    """Of a line that stands for warm or for cold spares, which have one colour everywhere."""
    for mode, look in ("warm", LINES[1]), ("cold", {**LINES[2], "linestyle": "-"}):
        if set(re.findall(r"\b(warm|cold)\b", name.lower())) == {mode}:
            return look
    return None


def wrapped(text: str, width: int) -> str:
    return "\n".join(textwrap.wrap(text, width, break_on_hyphens=False))


def label(ax: Axes, title: str, x: str | None, y: str | None, grid: Any = "both") -> None:
    ax.set_title(wrapped(title, 62))
    ax.set_xlabel(wrapped(x or "", 70))
    ax.set_ylabel(wrapped(y or "", 40))
    if grid:
        ax.grid(True, axis=grid)


def legend(ax: Axes, entries: Sequence[tuple[Any, str]]) -> None:
    """Below the axes, where it can cover nothing."""
    if entries:
        handles, names = zip(*entries)
        names = tuple(wrapped(name, 60) for name in names)
        columns = max(1, min(len(names), 72 // (7 + max(map(len, names)))))
        below = ax.transAxes + matplotlib.transforms.ScaledTranslation(
            0, -0.58, ax.figure.dpi_scale_trans
        )
        ax.legend(
            handles,
            names,
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
            ncols=columns,
            borderaxespad=0,
            borderpad=0,
        )


def ring(ax: Axes, x: Any, y: Any) -> Any:
    """The mark of the recommended design."""
    return ax.plot(x, y, "o", ms=14, mfc="none", mec=RED, mew=2, zorder=5, clip_on=False)[0]


def floats(values: Any) -> Any:
    """JSON numbers as an array, with nan for whatever cannot be drawn."""
    array = np.array([math.nan if value is None else float(value) for value in values])
    return np.where(np.isfinite(array), array, math.nan)


def plain_ticks(axis: Axis, bins: int = 6) -> None:
    axis.set_major_locator(ticker.MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(
        lambda value, _: digits(
            round(value, 12) if abs(value) > 1e-3 else _without_dust(value, axis), 9
        )
    )


def _without_dust(value: float, axis: Axis) -> float:
    low, high = axis.get_view_interval()
    return 0.0 if abs(value) < 1e-9 * abs(high - low) else value


def log_ticks(axis: Axis, values: Any) -> None:
    """Plain numbers on a logarithmic axis, however few or many decades it spans."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    decades = math.log10(np.nanmax(values)) - math.log10(np.nanmin(values[values > 0]))
    if decades < 0.8:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
    else:
        axis.set_major_locator(
            ticker.LogLocator(
                subs=(1, 2, 5) if decades < 2.4 else (1,), numticks=9 if decades < 2.4 else 7
            )
        )
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(lambda value, _: digits(value, 6))


def spans_decades(values: Any, ratio: float = 200) -> bool:
    shown = values[np.isfinite(values)]
    return bool(len(shown) and shown.min() > 0 and shown.max() > ratio * shown.min())


def needs_nines(failed: Any) -> bool:
    shown = failed[np.isfinite(failed)]
    return bool(
        len(shown) and 0 < shown.min() < 0.02 and (spans_decades(shown, 8) or shown.max() < 1e-4)
    )


def nines_text(lost: float) -> str:
    """A chance, from 1 less it: in full while that is easy to read, and else by its nines."""
    if not 0 < lost <= 1:
        return ""
    return (
        probability(1 - lost, lost, 6) if lost > 9e-6 else f"{digits(-math.log10(lost), 3)} nines"
    )


def nines(axis: Axis, failed: Any) -> None:
    """An axis that is given unreliabilities, and reads 0.99, 0.999, ... 6 nines at even steps."""
    log_ticks(axis, failed)
    axis.set_major_formatter(lambda lost, _: nines_text(lost))
    axis.set_inverted(True)


def bars_height(count: int, each: float = 0.3) -> tuple[float, float]:
    return SIZE[0], 1.9 + each * min(count, MOST_BARS)


def named_rows(ax: Axes, names: Sequence[str]) -> None:
    """Top to bottom. A name too long for the margin keeps both of its ends."""
    shown = [shortened(name, 40) for name in names]
    ax.set_yticks(range(len(names)), shown, parse_math=False)
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)


def of_the_most(shown: int, total: int) -> str:
    return f" (top {shown} of {total})" if total > shown else ""
