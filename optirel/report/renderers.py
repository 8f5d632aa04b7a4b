"""A canvas whose figures measure each text only once, for all of them and for each format."""

import codecs
from functools import cache, lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.backends.backend_mixed import MixedModeRenderer
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.font_manager import FontProperties

from optirel.report.figures import style
from optirel.report.png import as_png

DPI = 160
_POINTS_IN_AN_INCH = 72
_USUAL_PIXELS = round(style.SIZE[0] * DPI), round(style.SIZE[1] * DPI)


@cache
def _usual_renderer() -> RendererAgg:
    return _Pixels(*_USUAL_PIXELS, DPI)


@lru_cache(maxsize=4096)
def _in_pixels(text: str, font: FontProperties, is_math: Any) -> tuple[float, ...]:
    return RendererAgg.get_text_width_height_descent(_usual_renderer(), text, font, is_math)


class _Pixels(RendererAgg):
    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        return _in_pixels(s, prop.copy(), ismath)


class _Vectors(RendererSVG):
    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> Any:
        """Text is not hinted, so its size in pixels scales exactly."""
        return tuple(size * _POINTS_IN_AN_INCH / DPI for size in _in_pixels(s, prop.copy(), ismath))


class Canvas(FigureCanvasAgg):
    """Figures of the usual size share one renderer."""

    def get_renderer(self) -> RendererAgg:
        is_usual = (*self.get_width_height(), self.figure.dpi) == (*_USUAL_PIXELS, DPI)
        if self.is_saving() and not is_usual:
            return super().get_renderer()
        self.renderer = _usual_renderer()
        return self.renderer

    def print_png(self, stream: Any, **_: Any) -> None:  # type: ignore[override]
        self.draw()
        stream.write(as_png(np.asarray(self.buffer_rgba()), self.figure.dpi))

    def print_svg(self, stream: Any, metadata: Any, **_: Any) -> None:
        """`savefig` puts the figure's dpi back afterwards."""
        figure, dpi = self.figure, self.figure.dpi
        figure.dpi = _POINTS_IN_AN_INCH
        text = codecs.getwriter("utf-8")(stream)
        vectors = _Vectors(*figure.bbox.size, text, image_dpi=dpi, metadata=metadata)
        width, height = figure.get_size_inches()
        renderer: Any = MixedModeRenderer(figure, width, height, dpi, vectors)
        figure.draw(renderer)
        renderer.finalize()
