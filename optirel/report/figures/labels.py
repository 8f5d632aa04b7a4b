"""Labels beside their points, where they cover no data, no other label and no edge."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from optirel.base.arrays import Array
from optirel.report.figures.style import GREY, INK

_WAYS = ((-1, 1), (1, -1), (-1, -1), (1, 1), (-1, 0), (1, 0), (0, 1), (0, -1))
_DISTANCES = (5, 13, 24, 38)  # in points; past the first, a thin line leads to the label
_STEP = 2.0  # in points, along a line that must not be covered
_PENDING: WeakKeyDictionary[Axes, Callable[[], object]] = WeakKeyDictionary()


def after_layout(ax: Axes, task: Callable[[], object]) -> None:
    """Room can be judged only once the axes have their final size."""
    _PENDING[ax] = task


def finish(ax: Axes, lay_out: Callable[[], object] = lambda: None) -> None:
    if task := _PENDING.pop(ax, None):
        lay_out()
        task()


def _along(corners: Array, step: float) -> Array:
    lengths = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
    places = np.linspace(0, lengths[-1], int(min(lengths[-1] / step, 5000)) + 2)
    return np.column_stack([np.interp(places, lengths, side) for side in corners.T])


class Labeller:
    """It keeps clear of every line and marker on the axes, apart from those `passed_over`."""

    def __init__(self, ax: Axes, passed_over: Sequence[object] = ()) -> None:
        self.ax, self.point = ax, ax.figure.dpi / 72
        self.boxes = [text.get_window_extent() for text in ax.texts]
        self.dots = np.zeros((0, 2))
        for line in (line for line in ax.lines if line not in passed_over):
            pixels = line.get_transform().transform(line.get_path().vertices)
            pixels = pixels[np.isfinite(pixels).all(axis=1)]
            if line.get_linestyle() != "None" and len(pixels) > 1:
                pixels = _along(pixels, _STEP * self.point)
            elif (radius := line.get_markersize() / 2 * self.point) and len(pixels):
                pixels = (pixels[:, None] + 0.8 * radius * np.array([(0, 0), *_WAYS])).reshape(
                    -1, 2
                )
            self.dots = np.vstack([self.dots, pixels])

    def _is_free(self, box: Bbox, leader: Array) -> bool:
        roomy = box.padded(2.5 * self.point)
        if self.ax.bbox.count_contains(roomy.corners()) < 4 or roomy.count_overlaps(self.boxes):
            return False
        return not roomy.count_contains(self.dots) and not any(
            b.count_contains(leader) for b in self.boxes
        )

    def place(self, label: str, x: float, y: float) -> bool:
        """Whether it found room."""
        anchor = self.ax.transData.transform((x, y))
        look: Any = {"fontsize": 9, "color": INK, "linespacing": 1.05}
        trial = self.ax.text(x, y, label, fontdict=look)
        size = np.array(trial.get_window_extent().size)
        trial.remove()
        for distance, way in itertools.product(_DISTANCES, np.array(_WAYS)):
            near = anchor + distance * self.point * way
            box = Bbox.from_bounds(*(near + (way - 1) * size / 2), *size)
            leader = _along(np.array([anchor, near]), _STEP * self.point)
            if np.isfinite(anchor).all() and self._is_free(box, leader):
                offset = distance * way
                sides = ("center", "left", "right")[way[0]], ("center", "bottom", "top")[way[1]]
                self.ax.annotate(
                    label,
                    (x, y),
                    offset,
                    textcoords="offset points",
                    ha=sides[0],
                    va=sides[1],
                    **look,
                )
                if distance > _DISTANCES[0]:
                    ends = self.ax.transData.inverted().transform([anchor, near])
                    self.ax.plot(*ends.T, color=GREY, linewidth=0.6, scalex=False, scaley=False)
                self.boxes.append(box)
                self.dots = np.vstack([self.dots, leader])
                return True
        return False
