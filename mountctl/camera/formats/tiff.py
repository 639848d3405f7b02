"""TIFF, of any depth."""

from typing import IO, Any

import numpy as np
from PIL import UnidentifiedImageError
from tifffile import COMPRESSION, PHOTOMETRIC, PREDICTOR, TiffFile

from mountctl.camera.formats import pillow
from mountctl.camera.formats.base import Raster, Rows, Unusable, check_size, grey, read_rows
from mountctl.files import MEGABYTE
from mountctl.sky.vectors import Array

# For the others tifffile needs imagecodecs, which is large.
_COMPRESSIONS = (COMPRESSION.NONE, COMPRESSION.ADOBE_DEFLATE, COMPRESSION.DEFLATE, COMPRESSION.LZMA)
_TOP_LEFT = 1


def open_raster(file: IO[bytes]) -> Raster:
    page: Any = TiffFile(file, name="frame").pages.first
    _, _, height, width, _ = page.shaped
    check_size(height, width)
    is_plain = (
        page.compression in _COMPRESSIONS
        and page.predictor in (PREDICTOR.NONE, PREDICTOR.HORIZONTAL)
        and page.photometric in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.RGB)
        and page.bitspersample in (8, 16, 32, 64)
        and page.tags.valueof("Orientation", _TOP_LEFT) == _TOP_LEFT
    )
    if is_plain:
        return Raster(height, width, _uncompressed(file, page) if page.is_final else _decompressed(page))
    try:
        return pillow.open_raster(file)
    except UnidentifiedImageError:
        raise Unusable("is a kind of TIFF that cannot be read. Save it with no compression, or as FITS") from None


def _colours(page: Any) -> int:
    """Any further channel is transparency."""
    return 3 if page.photometric == PHOTOMETRIC.RGB else 1


def _uncompressed(file: IO[bytes], page: Any) -> Rows:
    planes, _, height, width, samples = page.shaped
    kind = page.dtype.newbyteorder(page.parent.byteorder)

    def plane(number: int, start: int, stop: int) -> Array:
        first = number * height
        stored = read_rows(file, page.dataoffsets[0], kind, width * samples, first + start, first + stop)
        return grey(np.moveaxis(stored.reshape(-1, width, samples), -1, 0)[: _colours(page)])

    return lambda start, stop: grey(plane(number, start, stop) for number in range(min(planes, _colours(page))))


def _decompressed(page: Any) -> Rows:
    planes, _, height, width, _ = page.shaped
    pixels = np.zeros((height, width), np.float32)
    for values, (plane, _, top, left, _), _ in page.segments(maxworkers=1, buffersize=4 * MEGABYTE):
        if values is not None and plane < _colours(page):
            piece = np.moveaxis(values[0, : height - top, : width - left], -1, 0)[: _colours(page)]
            pixels[top : top + piece.shape[1], left : left + piece.shape[2]] += grey(piece)
    pixels /= min(planes, _colours(page))
    return lambda start, stop: pixels[start:stop]
