"""Laying a figure out, and turning it into a file's bytes."""

import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.spines import Spine
from matplotlib.ticker import AutoLocator
from matplotlib.transforms import ScaledTranslation

from optirel.base.forking import side_by_side
from optirel.report.figures import labels, style
from optirel.report.renderers import DPI, Canvas

_T = TypeVar("_T")

_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_BLANKS = 9  # as many figures as a small sweep has
_USUAL_TICKS = 6

_blanks: list[Axes] = []


def _blank() -> Axes:
    figure = Figure(style.SIZE, dpi=DPI)
    Canvas(figure)
    return figure.add_subplot()


@dataclass
class Picture:
    draw: Callable[[Axes], None]
    size: tuple[float, float] = style.SIZE
    draw_fitted: Callable[[Axes], None] | None = None  # on an Axes of some other size

    def on(self, ax: Axes) -> Axes:
        with style.styled():
            (self.draw_fitted or self.draw)(ax)
            figure = ax.get_figure(root=True)
            assert figure
            labels.finish(ax, figure.draw_without_rendering)
        return ax

    @cached_property
    def axes(self) -> Axes:
        """Laid out once, so that each format costs only its own drawing."""
        with style.styled():
            ax = _blanks.pop() if _blanks else _blank()
            figure = ax.get_figure(root=True)
            assert figure
            figure.set_size_inches(self.size)
            self.draw(ax)
            _fit_margins(figure, ax)
            labels.finish(ax)
        return ax

    @cached_property
    def _rendered(self) -> dict[str, bytes]:
        return {}

    def render(self, kind: str) -> bytes:
        if kind not in self._rendered:
            stream, figure = io.BytesIO(), self.axes.get_figure(root=True)
            assert figure
            dpi = min(DPI, 6000 / max(self.size))
            with style.styled():
                figure.savefig(stream, format=kind, metadata=_UNDATED.get(kind), dpi=dpi)
            self._rendered[kind] = stream.getvalue()
        return self._rendered[kind]

    def place(self, x: Any, y: Any) -> Any:
        """Where data lie in the picture, as fractions from its left and its top."""
        with np.errstate(all="ignore"):
            pixels = self.axes.transData.transform(np.column_stack([x, y]))
        return np.abs([0, 1] - self.axes.figure.transFigure.inverted().transform(pixels))


def getting_ready() -> Iterator[None]:
    """Step by step, the work of drawing that needs no result: empty axes, with their ticks."""
    while len(_blanks) < _BLANKS:
        with style.styled():
            _blanks.append(ax := _blank())
            for axis in (ax.xaxis, ax.yaxis):
                axis.get_major_ticks(_USUAL_TICKS)
        yield


def render_ahead(jobs: Sequence[tuple[Picture, Sequence[str]]], first: Callable[[], _T]) -> _T:
    """Drawing is most of a small study's time, so it is shared with another core.

    That starts at once, while this process does what is `first`, whose answer is returned.
    """

    def draw(picture: Picture, kinds: Sequence[str]) -> dict[str, bytes]:
        return {kind: picture.render(kind) for kind in kinds}

    # The cores work from the two ends, and finish together if they meet among the short jobs.
    longest_first = sorted(jobs, key=lambda job: -len(job[1]))
    jobs = [*longest_first[::2], *reversed(longest_first[1::2])]
    calls: list[Callable[[], Any]] = [first, *(partial(draw, *job) for job in jobs)]
    answer, *each = side_by_side(calls)
    for (picture, _), drawn in zip(jobs, each):
        picture._rendered.update(drawn)
    return answer


def _fit_margins(figure: Figure, ax: Axes) -> None:
    """One measurement of the labels, where matplotlib's layout engines take several.

    The figure grows to hold a tall legend, rather than the plot shrinking.
    """
    width, height = figure.get_size_inches()
    beside = [one for one in ax.get_default_bbox_extra_artists() if not isinstance(one, Spine)]
    with_labels = ax.get_tightbbox(bbox_extra_artists=beside) or ax.bbox
    inner, outer = (
        box.transformed(figure.dpi_scale_trans.inverted()) for box in (ax.bbox, with_labels)
    )
    if ax.axison:
        _pin_axis_labels(figure, ax)
    pad = 0.1 if ax.axison else 0.05
    left, bottom = inner.x0 - outer.x0 + pad, inner.y0 - outer.y0 + pad
    right = (
        max(outer.x1 - inner.x1 + pad if ax.child_axes or ax.texts else 0, 0.32)
        if ax.axison
        else pad
    )
    top = outer.y1 - inner.y1 + pad
    key = ax.get_legend()
    height += max(bottom + top - (1.4 if ax.axison else 0.45), 0) if key or not ax.axison else 0
    figure.set_size_inches(width, height)
    ax.set_position(
        (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height)
    )


def _pin_axis_labels(figure: Figure, ax: Axes) -> None:
    """Where they were just placed, since each drawing would measure every tick again for that."""
    below = (ax.xaxis.label.get_position()[1] - ax.bbox.y0) / figure.dpi
    left = (ax.yaxis.label.get_position()[0] - ax.bbox.x0) / figure.dpi
    for axis, x, y, right, up in (ax.xaxis, 0.5, 0, 0, below), (ax.yaxis, 0, 0.5, left, 0):
        if not isinstance(axis.get_major_locator(), AutoLocator):  # whose ticks follow the size
            moved = ax.transAxes + ScaledTranslation(right, up, figure.dpi_scale_trans)
            axis.set_label_coords(x, y, transform=moved)
