"""Laying a figure out, and turning it into a file's bytes."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from optirel.base.forking import side_by_side
from optirel.report.figures import labels, style

_DPI = 160
_WRITER_OPTIONS: dict[str, Any] = {"png": {"pil_kwargs": {"compress_level": 3}}}
_UNDATED: dict[str, dict[str, Any]] = {
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
    "png": {},
}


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
            figure = Figure(self.size, dpi=_DPI)
            FigureCanvasAgg(figure)
            ax = figure.add_subplot()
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
            with style.styled():
                figure.savefig(
                    stream,
                    format=kind,
                    metadata=_UNDATED[kind],
                    dpi=min(_DPI, 6000 / max(self.size)),
                    **_WRITER_OPTIONS.get(kind, {}),
                )
            self._rendered[kind] = stream.getvalue()
        return self._rendered[kind]

    def place(self, x: Any, y: Any) -> Any:
        """Where data lie in the picture, as fractions from its left and its top."""
        with np.errstate(all="ignore"):
            pixels = self.axes.transData.transform(np.column_stack([x, y]))
        return np.abs([0, 1] - self.axes.figure.transFigure.inverted().transform(pixels))


def warm_up() -> None:
    """Draw a figure that is thrown away, so that the fonts and the writers are loaded."""
    picture = Picture(lambda ax: None, (1.5, 1.5))
    for kind in ("png", "svg"):
        picture.render(kind)


def render_ahead(jobs: Sequence[tuple[Picture, Sequence[str]]]) -> None:
    """Drawing is most of a small study's time, so it is shared with another core."""

    def draw(picture: Picture, kinds: Sequence[str]) -> dict[str, bytes]:
        return {kind: picture.render(kind) for kind in kinds}

    for (picture, _), drawn in zip(jobs, side_by_side([partial(draw, *job) for job in jobs])):
        picture._rendered.update(drawn)


def _fit_margins(figure: Figure, ax: Axes) -> None:
    """One measurement of the labels, where matplotlib's layout engines take several.

    The figure grows to hold a tall legend, rather than the plot shrinking.
    """
    width, height = figure.get_size_inches()
    inner, outer = (
        box.transformed(figure.dpi_scale_trans.inverted())
        for box in (ax.bbox, figure.get_tightbbox().transformed(figure.dpi_scale_trans))
    )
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
