import itertools

import pytest
from matplotlib.text import Annotation, Text

from optirel.report.figures.style import styled


def assert_legible(picture, within_axes=False):
    """No text overlaps another or leaves the figure; and no label leaves the axes, if asked."""
    ax, drawn = picture.axes, []
    with styled(), pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", lambda text, _: drawn.append(text))
        ax.figure.draw_without_rendering()
        boxes = {
            text: text.get_window_extent().padded(-2)
            for text in drawn
            if text.get_text() and text.get_visible()
        }
    for a, b in itertools.combinations(boxes, 2):
        assert not boxes[a].overlaps(boxes[b]), (a, b)
    for text, box in boxes.items():
        room = ax.bbox if within_axes and isinstance(text, Annotation) else ax.figure.bbox
        assert all(room.contains(*corner) for corner in box.corners()), text
