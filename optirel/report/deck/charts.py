"""The frontier and the shares of the risk, as native charts."""

import io
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from pptx.chart.data import CategoryChartData, XyChartData
from pptx.dml.color import RGBColor
from pptx.enum.chart import (
    XL_AXIS_CROSSES,
    XL_CHART_TYPE,
    XL_LABEL_POSITION,
    XL_LEGEND_POSITION,
    XL_MARKER_STYLE,
    XL_TICK_LABEL_POSITION,
)
from pptx.enum.dml import MSO_LINE, MSO_THEME_COLOR
from pptx.util import Pt
from xlsxwriter import Workbook

from optirel.report.deck.canvas import Box, Slide
from optirel.report.tradeoff import TradeOff
from optirel.result_types.sweep import Found
from optirel.result_types.terms import is_chance, is_steady

_ACCENTS = [getattr(MSO_THEME_COLOR, f"ACCENT_{i}") for i in (1, 2, 5, 6, 3)]
_MODES = {"cold": _ACCENTS[0], "warm": _ACCENTS[1], "free": MSO_THEME_COLOR.TEXT_1}
_DASHES = (MSO_LINE.SOLID, MSO_LINE.DASH, MSO_LINE.DASH_DOT, MSO_LINE.ROUND_DOT, MSO_LINE.LONG_DASH)
_FAINT = RGBColor(0xDD, 0xDD, 0xDD)
_MOST_LINES = 12
_LABEL_HEIGHT, _LABEL_LETTER = 0.075, 0.0075  # as shares of the plot


def _workbook(rows: Sequence[Sequence[str | float | None]]) -> bytes:
    """The library's own would take a name that starts with `=` for a formula."""
    stream = io.BytesIO()
    with Workbook(
        stream, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    ) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                if cell is not None:
                    (sheet.write_string if isinstance(cell, str) else sheet.write_number)(
                        i, j, cell
                    )
    return stream.getvalue()


class _Points(XyChartData):
    @property
    def xlsx_blob(self) -> bytes:
        """Each series' name, its points, and an empty row: as the chart refers to them."""
        rows: list[Any] = []
        for series in self:
            rows += [(None, series.name), *zip(series.x_values, series.y_values), ()]
        return _workbook(rows)


class _Bars(CategoryChartData):
    @property
    def xlsx_blob(self) -> bytes:
        (series,) = self
        return _workbook(
            [(None, series.name), *zip((c.label for c in self.categories), series.values)]
        )


def _ticks(values: Any, is_log: bool) -> Any:
    """The first and the last are the ends of the axis."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if is_log:
        return 10.0 ** np.arange(math.floor(math.log10(low)), math.floor(math.log10(high)) + 2)
    room = 0.02 * (high - low) or 0.1 * abs(high) or 1.0
    locator = ticker.MaxNLocator(7, steps=[1, 2, 5, 10])
    return locator.tick_values(max(low - room, min(low, 0)), high + room)


def _share(own: Any, values: Any, is_log: bool) -> Any:
    """How far along the axis of `values` each of `own` lies."""
    scaled: Any = np.log if is_log else np.array
    low, high = scaled(_ticks(values, is_log)[[0, -1]])
    return (scaled(own) - low) / (high - low)


def _axis(axis: Any, title: str, values: Any, is_log: bool) -> None:
    ticks = _ticks(values, is_log)
    low, high, step = (float(f"{x:.12g}") for x in (ticks[0], ticks[-1], ticks[1] - ticks[0]))
    if is_log:
        scaling = axis._element.scaling
        base = scaling.makeelement(scaling.tag.replace("scaling", "logBase"), {"val": "10"})
        scaling.insert(0, base)
    else:
        axis.major_unit = step
    axis.minimum_scale, axis.maximum_scale = low, high
    axis.has_major_gridlines, axis.has_title = True, True
    axis.major_gridlines.format.line.color.rgb = _FAINT
    axis.axis_title.text_frame.text = title
    axis.axis_title.text_frame.paragraphs[0].runs[0].font.size = Pt(13)
    axis.tick_labels.number_format = (
        "#,##0" if high >= 1000 and (low >= 1 or not is_log) else "General"
    )
    axis.tick_labels.number_format_is_linked = False
    axis.tick_label_position, axis.crosses = XL_TICK_LABEL_POSITION.LOW, XL_AXIS_CROSSES.MINIMUM


class _Frontier:
    def __init__(self, trade: TradeOff) -> None:
        self.trade, self.data, self.looks = trade, _Points(), list[dict[str, Any]]()
        self.x, self.y = list[float](), list[float]()

    def add(self, name: str, x: Any, y: Any, **look: Any) -> None:
        series = self.data.add_series(name)
        for pair in zip(np.asarray(x, float).tolist(), np.asarray(y, float).tolist()):
            if math.isfinite(sum(pair)):
                series.add_data_point(*pair)
                self.x.append(pair[0])
                self.y.append(pair[1])
        self.looks.append(look)

    def mark(self, name: str, designs: Sequence[Found], **look: Any) -> None:
        self.add(name, self.trade.x(designs), self.trade.y(designs), **look)

    def fill(self) -> None:
        trade = self.trade
        end = max(
            [*trade.x(trade.best), *(point["budget"][trade.across] for point in trade.budgets)]
        )
        for i, line in enumerate(trade.lines[:_MOST_LINES]):
            x, y = trade.x(line.designs), trade.y(line.designs)
            name = line.name or ("Exact frontier" if line.is_exact else "Swept points only")
            colour = _MODES.get(
                line.key if "frontiers" in trade.result else "", _ACCENTS[i % len(_ACCENTS)]
            )
            look = {"colour": colour, "dash": _DASHES[(i + i // len(_DASHES)) % len(_DASHES)]}
            if line.is_exact and len(x):
                self.add(
                    name, np.append(np.repeat(x, 2)[1:], max(end, x[-1])), np.repeat(y, 2), **look
                )
            else:
                self.add(
                    name,
                    x,
                    y,
                    **look | {"dash": MSO_LINE.ROUND_DOT, "marker": XL_MARKER_STYLE.CIRCLE},
                )
        for target in trade.axis.shown(trade.own_target):
            self.add(
                "Target",
                [min(self.x), end],
                [target] * 2,
                colour=MSO_THEME_COLOR.ACCENT_3,
                dash=MSO_LINE.DASH,
            )
        if trade.baseline:
            self.mark(
                trade.baseline.heading,
                [trade.baseline.found],
                marker=XL_MARKER_STYLE.DIAMOND,
                size=11,
            )
        if trade.recommended:
            self.mark(
                trade.mark,
                [trade.recommended],
                marker=XL_MARKER_STYLE.CIRCLE,
                size=15,
                colour=MSO_THEME_COLOR.ACCENT_4,
            )

    def labels(self) -> list[tuple[Found, str]]:
        """Left of each corner, where a frontier leaves room; and never two at one height."""
        trade, heights = self.trade, list[float]()

        def places(x: Any, y: Any) -> Any:
            return np.array([_share(x, self.x, False), _share(y, self.y, trade.axis.is_log)])

        ends = [places(one.x_values, one.y_values) for one in self.data if len(one)]
        pieces = [np.linspace(a, b, 60) for own in ends for a, b in itertools.pairwise(own.T)]
        across, up = np.vstack([*pieces, *(own.T for own in ends)]).T

        def has_room(corner: Found, text: str) -> bool:
            x, y = places(trade.x([corner]), trade.y([corner]))[:, 0]
            start = x - _LABEL_LETTER * len(text)
            covered = (start < across) & (across < x - 0.01) & (abs(up - y) < _LABEL_HEIGHT / 3)
            is_free = start > 0 and not covered.any()
            is_free &= all(abs(y - other) > _LABEL_HEIGHT for other in heights)
            heights.extend([y] if is_free else [])
            return bool(is_free)

        return [*self.trade.labels(has_room)]


def _style(series: Any, look: Mapping[str, Any]) -> None:
    colour, line, marker = (
        look.get("colour", MSO_THEME_COLOR.TEXT_1),
        series.format.line,
        series.marker,
    )
    series.smooth, marker.style = False, look.get("marker", XL_MARKER_STYLE.NONE)
    if "dash" in look:
        line.color.theme_color, line.dash_style, line.width = colour, look["dash"], Pt(2.25)
    else:
        line.fill.background()
    if "marker" in look:
        marker.size, marker.format.line.color.theme_color = look.get("size", 6), colour
        marker.format.fill.solid()
        marker.format.fill.fore_color.theme_color = colour
        series.format.fill.solid()
        series.format.fill.fore_color.theme_color = colour


def frontier(slide: Slide, box: Box, trade: TradeOff) -> None:
    built = _Frontier(trade)
    built.fill()
    if labelled := built.labels():
        built.mark(
            "What was bought", [corner for corner, _ in labelled], marker=XL_MARKER_STYLE.CIRCLE
        )
    chart = slide.shapes.add_chart(XL_CHART_TYPE.XY_SCATTER_LINES, *box, built.data).chart
    chart.font.size, chart.has_title, chart.has_legend = Pt(12), False, True
    chart.legend.position, chart.legend.include_in_layout = XL_LEGEND_POSITION.BOTTOM, False
    for series, look in zip(each := [*chart.plots[0].series], built.looks):
        _style(series, look)
    for point, (_, text) in zip(each[-1].points, labelled):
        frame = point.data_label.text_frame
        frame.text, frame.word_wrap, point.data_label.position = text, False, XL_LABEL_POSITION.LEFT
        frame.paragraphs[0].runs[0].font.size = Pt(12)
    axis, title = trade.axis, trade.axis.title
    # A chart cannot name its ticks by their nines, so it shows the chance of failure itself.
    if axis.is_log and is_chance(trade.measure) and not is_steady(trade.measure):
        title = title.replace("Reliability", "Chance of failure").replace(" at ", " by ")
    _axis(chart.category_axis, trade.terms.title(trade.across), built.x, False)
    _axis(chart.value_axis, title, built.y, axis.is_log)


def shares(slide: Slide, box: Box, ranked: Sequence[tuple[str, float]], of: str) -> None:
    data = _Bars(number_format="0%")
    data.categories = [name for name, _ in ranked]
    data.add_series(f"Share of {of}", [share for _, share in ranked])
    chart = slide.shapes.add_chart(XL_CHART_TYPE.BAR_CLUSTERED, *box, data).chart
    chart.font.size, chart.has_legend, chart.has_title = Pt(13), False, False
    chart.category_axis.reverse_order, chart.value_axis.visible = True, False
    chart.value_axis.has_major_gridlines, chart.value_axis.minimum_scale = False, 0
    plot = chart.plots[0]
    plot.gap_width, plot.vary_by_categories, plot.has_data_labels = 60, False, True
    plot.data_labels.show_value = True
