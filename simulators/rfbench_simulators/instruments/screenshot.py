"""A picture of a trace, as the files that analyzers save."""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

from rfbench_simulators.world.arrays import Floats

WIDTH, HEIGHT = 400, 240
Pixels = NDArray[np.uint8]


def draw(heights: Floats) -> Pixels:
    """Heights run from 0 at the bottom of the screen to 1 at the top."""
    pixels = np.zeros((HEIGHT, WIDTH, 3), np.uint8)
    pixels[:: HEIGHT // 10] = pixels[:, :: WIDTH // 10] = 70
    columns = np.interp(np.linspace(0, 1, WIDTH), np.linspace(0, 1, heights.size), heights)
    pixels[np.arange(HEIGHT)[:, None] >= (1 - columns) * HEIGHT] = (230, 200, 0)
    return pixels


def png(pixels: Pixels) -> bytes:
    def chunk(body: bytes) -> bytes:
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = struct.pack(">IIBBBBB", WIDTH, HEIGHT, 8, 2, 0, 0, 0)
    image = zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels))
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR" + header) + chunk(b"IDAT" + image) + chunk(b"IEND")


def bmp(pixels: Pixels) -> bytes:
    image = pixels[::-1, :, ::-1].tobytes()
    file_header = struct.pack("<2sI4xI", b"BM", 54 + len(image), 54)
    return file_header + struct.pack("<IiiHH24x", 40, WIDTH, HEIGHT, 1, 24) + image
