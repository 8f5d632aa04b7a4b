"""A picture as a PNG file.

Pillow tries each of PNG's filters on every row, and cannot be told not to. A chart is mostly flat
colour, so with no filter its file is no larger, and takes a third of the time.
"""

import struct
import zlib

import numpy as np

from optirel.base.arrays import Array

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_BITS, _WITH_ALPHA, _PER_METRE = 8, 6, 1  # as the format codes them
_METRES_IN_AN_INCH = 0.0254
_COMPRESSION = 3


def as_png(pixels: Array, dpi: float) -> bytes:
    """`pixels` are bytes, as [row, column, red or green or blue or alpha]."""
    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # each starts with its filter, 0
    density = round(dpi / _METRES_IN_AN_INCH)
    chunks = {
        b"IHDR": struct.pack(">II5B", width, height, _BITS, _WITH_ALPHA, 0, 0, 0),
        b"pHYs": struct.pack(">IIB", density, density, _PER_METRE),
        b"IDAT": zlib.compress(rows.data, _COMPRESSION),
        b"IEND": b"",
    }
    return _SIGNATURE + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        for kind, data in chunks.items()
    )
