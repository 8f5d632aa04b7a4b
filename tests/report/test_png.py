import io

import numpy as np
import pytest
from PIL import Image

from optirel.report.png import as_png


def test_pillow_reads_back_the_same_pixels_and_density():
    pixels = np.random.default_rng(0).integers(0, 256, (7, 13, 4), dtype=np.uint8)
    content = as_png(pixels, 160)
    Image.open(io.BytesIO(content)).verify()  # each chunk's checksum
    image = Image.open(io.BytesIO(content))
    assert np.array_equal(np.asarray(image), pixels)
    assert image.info["dpi"] == pytest.approx((160, 160), abs=0.02)
