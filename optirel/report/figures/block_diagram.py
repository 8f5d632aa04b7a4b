"""The block diagram of a design, with its counts, its spares and its causes of failure."""

from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from optirel.report.figures import layout, style
from optirel.report.figures.style import GREY, INK
from optirel.result_types.common import OfStudy
from optirel.result_types.review import Review
from optirel.wording import Terms, percent

MOST_BOXES = 150

_FONT, _LINE, _PADDING, _CARD = 10.0, 13.0, 8.0, 4.0
_MARGIN, _CAPTION = 22.0, 30.0
_SHADES = LinearSegmentedColormap.from_list("shades", ["#ffffff", "#fdd9a0", "#f29e4c"])
_CARDS: dict[str, dict[str, Any]] = {
    "hot": {"edgecolor": INK, "linestyle": "-"},
    "warm": {"edgecolor": style.RED, "linestyle": (0, (1.2, 1.2))},
    "cold": {"edgecolor": style.BLUE, "linestyle": (0, (4, 2))},
}


def box_count(result: OfStudy) -> int:
    def leaves(gate: Any) -> int:
        return 1 if isinstance(gate, str) else sum(map(leaves, gate["members"]))

    system = result["system"]
    return (
        leaves(system["gate"])
        if "gate" in system
        else max(len(system["required"]), len(system["edges"]) // 3)
    )


class Drawing:
    def __init__(self, result: OfStudy, review: Review) -> None:
        self.terms, self.system, self.name = Terms(result), result["system"], result["name"]
        self.blocks = review["design"]["blocks"]
        self.shares = {name: share or 0.0 for name, share in review.get("causes", {}).items()}
        self.texts = {name: self._text(name) for name in self.blocks}
        self.sizes = {name: _size(*text) for name, text in self.texts.items()}
        if "edges" in self.system:
            self.sketch = layout.of_network(self.system["edges"], self.sizes)
        else:
            self.sketch = layout.of_gate(self.system["gate"], self.sizes)
        self.width = max(self.sketch.width + 2 * _MARGIN, 480)
        self.height = self.sketch.bottom - self.sketch.top + _CAPTION + 2 * _CARD + 8

    def _text(self, name: str) -> tuple[list[str], list[str]]:
        filled, required = self.blocks[name], self.system["required"][name]
        lines = [f"{count:,} × {part}" for part, count in filled["units"].items()]
        if lines == [f"1 × {name}"]:
            lines = []
        if spares := self.terms.spares(name, filled):
            needed = f"{required} needed, " * (required > 1)
            lines.append(f"{needed}{spares} {filled['redundancy']} spare{'s' * (spares > 1)}")
        elif required > 1:
            lines.append("all needed")
        if any(self.shares.values()):
            share = self.shares[name]
            lines.append(
                f"{percent(share, 2) if share >= 0.001 or not share else '<0.1%'} of failures"
            )
        title, body = style.wrapped(name, 36), "\n".join(style.wrapped(line, 44) for line in lines)
        return title.split("\n"), body.splitlines()

    def inches(self) -> tuple[float, float]:
        return self.width / 72 + 0.1, self.height / 72 + 0.45

    def draw(self, ax: Axes, fit: bool) -> None:
        """Text is sized in points, so on a given Axes it is scaled with the drawing."""
        sketch, room = self.sketch, ax.get_window_extent()
        points = 72 / ax.figure.dpi
        scale = (
            min(room.width * points / self.width, room.height * points / self.height)
            if fit
            else 1.0
        )
        left = (sketch.width - self.width) / 2
        ax.set(
            xlim=(left, left + self.width),
            ylim=(sketch.top - 2 * _CARD - 8 + self.height, sketch.top - 2 * _CARD - 8),
        )
        ax.set_aspect("equal" if fit else "auto")
        ax.set_axis_off()
        ax.set_title(style.wrapped(self.name, int(self.width / 8)))
        ax.add_collection(
            LineCollection(sketch.wires, colors=INK, linewidths=1.1 * scale, zorder=1)
        )
        for route in sketch.arrows:
            arrow = FancyArrowPatch(
                path=_curve(route),
                arrowstyle="-|>",
                mutation_scale=10 * scale,
                color=INK,
                linewidth=scale,
                zorder=1,
            )
            ax.add_patch(arrow)
        words: Any = {
            "ha": "center",
            "va": "center",
            "fontsize": _FONT * scale,
            "zorder": 4,
        }
        for (x, y), end, side in (((0.0, 0.0), "in", -1), (sketch.exit, "out", 1)):
            ax.plot(x, y, "o", color=INK, ms=5 * scale)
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
            patches += self._patches(name, x, y, scale)
            title, body = self.texts[name]
            top = y - _LINE * (len(title) + len(body) - 1) / 2
            for i, line in enumerate([*title, *body]):
                ax.text(
                    x,
                    top + i * _LINE,
                    line,
                    weight="bold" if i < len(title) else "normal",
                    **words | {"va": "center_baseline"},
                )
        ax.add_collection(PatchCollection(patches, match_original=True, zorder=2))
        ax.text(
            left + 2,
            sketch.bottom + _CAPTION - 4,
            self._caption(),
            color=GREY,
            fontsize=8.5 * scale,
        )

    def _patches(self, name: str, x: float, y: float, scale: float) -> list[FancyBboxPatch]:
        (width, height), filled = self.sizes[name], self.blocks[name]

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
        cards = [box(i * _CARD, facecolor="white", **_CARDS[filled["redundancy"]]) for i in spares]
        shade = self.shares.get(name, 0) / (max(self.shares.values(), default=0) or 1)
        return [*cards, box(0, facecolor=_SHADES(shade), edgecolor=INK)]

    def _caption(self) -> str:
        notes = ["Darker blocks cause more failures."] * any(self.shares.values())
        if any(self.terms.spares(*pair) for pair in self.blocks.items()):
            notes.append("Cards behind are spares: solid hot, dotted warm, dashed cold.")
        if len(self.sketch.boxes) > len(self.blocks):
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
