"""A fault tree in its usual symbols, folded to what fits a page."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse, Polygon, Rectangle

from optirel.base.prose import digits, shortened
from optirel.report.figures import style
from optirel.report.figures.block_diagram import SHADES
from optirel.report.figures.style import GREY, INK
from optirel.result_types.common import OfStudy
from optirel.result_types.fault_tree import DrawnNode
from optirel.result_types.review import Review

_COLUMN, _ROW = 1.15, 1.3  # inches, as are all of the lengths here
_WIDE, _TALL, _SYMBOL = 1.06, 0.66, 0.3
_LETTERS = 17
_KEY = (
    "Darker events have a larger Fussell-Vesely importance. A triangle is a gate that is folded, "
    "or drawn elsewhere."
)


def _columns(node: DrawnNode) -> int:
    inputs = node.get("inputs", [])
    return sum(map(_columns, inputs)) + (0 < len(inputs) < node.get("of", 0)) or 1


def _rows(node: DrawnNode) -> int:
    return 1 + max(map(_rows, node.get("inputs", [])), default=0)


def size(review: Review) -> tuple[float, float]:
    top = review["fault_tree"]["drawing"]
    return max(_columns(top) * _COLUMN, 7.0) + 0.1, _rows(top) * _ROW + 0.5


def _box(ax: Axes, node: DrawnNode, x: float, y: float) -> None:
    shade = SHADES(node.get("share", 0.0) ** 0.5)
    ax.add_patch(Rectangle((x - _WIDE / 2, y), _WIDE, _TALL, facecolor=shade, edgecolor=INK))
    name = node["label"] or node["name"] or ""
    name = f"{node['units']} × {name}" if node.get("units", 1) != 1 else name
    lines = style.wrapped(shortened(name, 3 * _LETTERS - 5), _LETTERS).splitlines()[:3]
    ax.text(x, y + 0.25, "\n".join(lines), ha="center", va="center", fontsize=7.5, linespacing=1)
    if node["probability"] is not None:
        chance = digits(node["probability"], 3)
        ax.text(x, y + _TALL - 0.09, chance, ha="center", va="center", fontsize=7.5, weight="bold")


def _symbol(ax: Axes, node: DrawnNode, x: float, y: float) -> None:
    """With its top at y."""
    look: dict[str, Any] = {"facecolor": "white", "edgecolor": INK, "zorder": 3}
    if "k" not in node:
        ax.add_patch(Ellipse((x, y + _SYMBOL / 3), _SYMBOL / 1.5, _SYMBOL / 1.5, **look))
        return
    across = np.linspace(-1, 1, 41)
    if "inputs" not in node:
        outline = np.array([[0, 0], [0.7, 0.7], [-0.7, 0.7]])
    elif node["k"] == node["of"] > 1:
        outline = np.vstack([np.c_[across, 0.6 - 0.6 * np.sqrt(1 - across**2)], [[1, 1], [-1, 1]]])
    else:
        sides = 1 - (1 - abs(across)) ** 0.45
        outline = np.vstack([np.c_[across, sides], np.c_[-across, 0.8 + 0.2 * across**2]])
    ax.add_patch(Polygon([x, y] + outline * [0.6 * _SYMBOL, _SYMBOL], **look))
    if "inputs" in node:
        word = {node["of"]: "AND", 1: "OR"}.get(node["k"], f"{node['k']} of {node['of']}")
        ax.text(x + 0.8 * _SYMBOL, y + _SYMBOL / 2, word, va="center", fontsize=7.5, color=GREY)


def _draw(ax: Axes, node: DrawnNode, left: float, y: float) -> float:
    """Returns where its own box is centred."""
    inputs, below, places = node.get("inputs", []), y + _ROW, []
    x = left + _COLUMN / 2
    for one in inputs:
        places.append(_draw(ax, one, left, below))
        left += _columns(one) * _COLUMN
    if inputs and (more := node["of"] - len(inputs)):
        places.append(left + _COLUMN / 2)
        ax.text(places[-1], below + 0.05, f"and {more} more", ha="center", va="top", fontsize=8)
    if places:
        x, bar = (places[0] + places[-1]) / 2, below - 0.14
        ax.hlines(bar, places[0], places[-1], color=INK, linewidth=1)
        ax.vlines([*places, x], bar, [*[below] * len(places), y + _TALL], color=INK, linewidth=1)
    _box(ax, node, x, y)
    _symbol(ax, node, x, y + _TALL + 0.06 * bool(inputs))
    return x


def fault_tree(ax: Axes, result: OfStudy, review: Review) -> None:
    top, (width, height) = review["fault_tree"]["drawing"], size(review)
    _draw(ax, top, (width - _columns(top) * _COLUMN) / 2, 0.05)
    ax.text(0.05, height - 0.62, _KEY, va="top", fontsize=8, color=GREY)
    ax.set(xlim=(0, width), ylim=(height - 0.42, 0))
    ax.set_axis_off()
    ax.set_title(style.wrapped(f"{result['name']}: the fault tree", 62))
