"""The block diagram of a design, with its counts, its spares and its causes of failure."""

import re
from itertools import pairwise
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Affine2D

from optirel.base.prose import percent, plural
from optirel.report.figures import layout, style
from optirel.report.figures.style import GREY, INK
from optirel.result_types.common import DesignData, OfStudy, Shape
from optirel.result_types.review import Review
from optirel.result_types.terms import Terms, mode_of, named_in, shape_of

MOST_BOXES = 150

_FONT, _LINE, _PADDING, _CARD = 10.0, 13.0, 8.0, 4.0
_MARGIN, _CAPTION, _HEADING = 22.0, 34.0, 42.0
SHADES = LinearSegmentedColormap.from_list("shades", ["#ffffff", "#fdd9a0", "#f29e4c"])
_CARDS: dict[str, dict[str, Any]] = {
    "hot": {"edgecolor": INK, "linestyle": "-"},
    "warm": {"edgecolor": style.ORANGE, "linestyle": (0, (1.2, 1.2))},
    "cold": {"edgecolor": style.BLUE, "linestyle": (0, (4, 2))},
}


def _shapes(result: OfStudy, design: DesignData) -> dict[str | None, Shape]:
    """The design's own structure under None, and then each assembly that it holds."""
    shape, held = (
        shape_of(result, design),
        {p for one in design["blocks"].values() for p in one["units"]},
    )
    return {
        None: shape,
        **{name: one for name, one in shape.get("assemblies", {}).items() if name in held},
    }


def box_count(result: OfStudy, design: DesignData) -> int:
    shapes = _shapes(result, design).values()
    if any("events" in one for one in shapes):
        return MOST_BOXES + 1
    return sum(len(one["edges"]) // 2 if "edges" in one else len(named_in(one)) for one in shapes)


class _Panel(NamedTuple):
    title: str | None
    sketch: layout.Sketch
    shares: dict[str, float]
    texts: dict[str, tuple[list[str], list[str]]]
    down: float  # how far below the first it is drawn


class Drawing:
    def __init__(self, result: OfStudy, review: Review) -> None:
        design = review["design"]
        self.terms, self.blocks, self.panels = Terms(result), design["blocks"], list[_Panel]()
        self.name = result["name"] + (
            f": {design.get('option')}" if "option" in design and "studies" not in result else ""
        )
        self.name = design["option"] if "studies" in result else self.name
        steady = review.get("shown_by") == "downtime"
        loss = self.terms.shares("downtime").noun.removeprefix("the ")
        failures = "mission failures" if review.get("causes_by") else "failures"
        self.what = loss if steady else failures
        bottom = 0.0
        for part, shape in _shapes(result, design).items():
            found = review["downtime"] if steady else review.get("causes", {})
            found = review.get("inner_causes", {}).get(part, {}) if part else found
            shares = {name: share or 0.0 for name, share in found.items()} if len(found) > 1 else {}
            what = f"its {loss if steady else 'failures'}" if part else self.what
            texts = {name: self._text(name, shares, what) for name in named_in(shape)}
            sizes = {name: _size(*text) for name, text in texts.items()}
            sketch = layout.of_shape(shape, sizes)
            down = bottom + _HEADING - sketch.top if part else 0.0
            self.panels.append(_Panel(part, sketch, shares, texts, down))
            bottom = down + sketch.bottom
        self.top, self.bottom = self.panels[0].sketch.top - 2 * _CARD - 8, bottom
        self.width = max(*(panel.sketch.width + 2 * _MARGIN for panel in self.panels), 480)
        self.height = bottom - self.top + _CAPTION

    def _text(self, name: str, shares: dict[str, float], what: str) -> tuple[list[str], list[str]]:
        filled = self.blocks[name]
        lines = [f"{count:,} × {part}" for part, count in filled["units"].items()] or ["left out"]
        if lines == [f"1 × {name}"]:
            lines = []
        if not self.terms.spares(name, filled) and sum(filled["units"].values()) > 1:
            lines.append("all needed")
        how, spares = self.terms.running(name, filled), self.terms.spares(name, filled)
        how = re.sub(
            "^(hot|warm|cold)", lambda mode: "including " + plural(spares, f"{mode[1]} spare"), how
        )
        lines += how.replace(", tested", "\ntested").splitlines()
        if any(shares.values()) and filled["units"]:
            share = shares[name]
            lines.append(
                f"{percent(share, 2) if share >= 0.001 or not share else '<0.1%'} of {what}"
            )
        title, body = style.wrapped(name, 36), "\n".join(style.wrapped(line, 44) for line in lines)
        return title.split("\n"), body.splitlines()

    def inches(self) -> tuple[float, float]:
        return self.width / 72 + 0.1, self.height / 72 + 0.45

    def draw(self, ax: Axes, fit: bool) -> None:
        """Text is sized in points, so on a given Axes it is scaled with the drawing."""
        room, points = ax.get_window_extent(), 72 / ax.figure.dpi
        scale = (
            min(room.width * points / self.width, room.height * points / self.height)
            if fit
            else 1.0
        )
        ax.set(xlim=(0, self.width), ylim=(self.top + self.height, self.top))
        ax.set_aspect("equal" if fit else "auto")
        ax.set_axis_off()
        ax.set_title(style.wrapped(self.name, int(self.width / 8)))
        for panel in self.panels:
            self._draw_panel(ax, panel, scale)
        ax.text(2, self.bottom + _CAPTION - 4, self._caption(), color=GREY, fontsize=8.5 * scale)

    def _draw_panel(self, ax: Axes, panel: _Panel, scale: float) -> None:
        sketch = panel.sketch
        moved = Affine2D().translate((self.width - sketch.width) / 2, panel.down) + ax.transData
        if panel.title:
            heading = f"Inside each {panel.title}"[: int(self.width / 7)]
            ax.text(
                2,
                panel.down + sketch.top - 14,
                heading,
                color=GREY,
                weight="bold",
                fontsize=_FONT * scale,
            )
        line: Any = {"color": INK, "zorder": 1, "transform": moved}
        ax.add_collection(LineCollection(sketch.wires, linewidths=1.1 * scale, **line))
        for route in sketch.arrows:
            ax.add_patch(
                FancyArrowPatch(
                    path=_curve(route),
                    arrowstyle="-|>",
                    mutation_scale=10 * scale,
                    linewidth=scale,
                    **line,
                )
            )
        words: Any = {
            "ha": "center",
            "va": "center",
            "fontsize": _FONT * scale,
            "zorder": 4,
            "transform": moved,
        }
        for (x, y), end, side in (((0.0, 0.0), "in", -1), (sketch.exit, "out", 1)):
            ax.plot(x, y, "o", ms=5 * scale, **line)
            ax.text(x + 12.5 * side, y, end, color=GREY, **words | {"fontsize": 9 * scale})
        for text, (x, y) in sketch.votes:
            ax.text(
                x,
                y,
                text,
                bbox={"boxstyle": "round", "fc": "white", "ec": INK, "lw": scale},
                **words,
            )
        patches = []
        for name, (x, y) in sketch.boxes:
            patches += self._patches(panel, name, x, y, scale)
            title, body = panel.texts[name]
            top = y - _LINE * (len(title) + len(body) - 1) / 2
            for i, text in enumerate([*title, *body]):
                weight = "bold" if i < len(title) else "normal"
                ax.text(
                    x, top + i * _LINE, text, weight=weight, **words | {"va": "center_baseline"}
                )
        ax.add_collection(PatchCollection(patches, match_original=True, zorder=2, transform=moved))

    def _patches(
        self, panel: _Panel, name: str, x: float, y: float, scale: float
    ) -> list[FancyBboxPatch]:
        (width, height), filled = _size(*panel.texts[name]), self.blocks[name]

        def box(shift: float, **look: Any) -> FancyBboxPatch:
            corner = x - width / 2 + shift, y - height / 2 + _CARD - shift
            return FancyBboxPatch(
                corner,
                width,
                height - 2 * _CARD,
                "round,pad=0,rounding_size=3",
                linewidth=1.1 * scale,
                **look,
            )

        spares = range(min(self.terms.spares(name, filled), 2), 0, -1)
        cards = [box(i * _CARD, facecolor="white", **_CARDS[mode_of(filled)]) for i in spares]
        shade = panel.shares.get(name, 0) / (max(panel.shares.values(), default=0) or 1)
        edge = INK if filled["units"] else "#bbbbbb"
        return [*cards, box(0, facecolor=SHADES(shade), edgecolor=edge)]

    def _caption(self) -> str:
        notes = (
            ["Darker blocks have a larger share."]
            if (any(any(p.shares.values()) for p in self.panels))
            else []
        )
        if any(self.terms.spares(*pair) for pair in self.blocks.items()):
            notes.append("Cards behind are spares: solid hot, dotted warm, dashed cold.")
        if any(len(panel.sketch.boxes) > len(panel.texts) for panel in self.panels):
            notes.append("A name drawn twice is one block.")
        return style.wrapped(" ".join(notes), int(self.width / 4.8))


def _size(title: list[str], body: list[str]) -> tuple[float, float]:
    def width(line: str, weight: str) -> float:
        font = FontProperties(size=_FONT, weight=weight)
        return text_to_path.get_text_width_height_descent(line, font, False)[0]

    widest = max(
        [*(width(line, "bold") for line in title), *(width(line, "normal") for line in body), 30]
    )
    return widest + 2 * _PADDING, _LINE * (len(title) + len(body)) + _PADDING + 2 * _CARD


def _curve(route: list[layout.Point]) -> Path:
    """Level at each point, and straight for the last stretch so that the arrowhead is too."""
    (x, y), before = route[-1], route[-2][0]
    route = [*route[:-1], (x - 8 if x > before else x + 8, y), (x, y)]
    vertices = [route[0]]
    for (x0, y0), (x1, y1) in pairwise(route):
        vertices += [((x0 + x1) / 2, y0), ((x0 + x1) / 2, y1), (x1, y1)]
    return Path(vertices, [Path.MOVETO] + [Path.CURVE4] * (len(vertices) - 1))
