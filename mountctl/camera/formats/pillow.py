"""PNG and JPEG, and the TIFF files that tifffile cannot read by itself."""

from typing import IO, Any

import numpy as np
from PIL import Image, ImageFile

from mountctl.camera.formats.base import Raster, check_size
from mountctl.sky.vectors import Array

_STRIP_ROWS = 128
_MOST_JPEG_PIXELS = 40_000_000  # a larger one would be binned anyway, so it is unpacked at half size
# Of 16-bit colour Pillow keeps only the high bytes. Told the wrong byte order, it gives the low ones.
_OTHER_ORDER = {"16B": "16L", "16L": "16B", "16N": "16B" if np.little_endian else "16L"}
_DEEP_COLOUR = ("RGB", "RGBA", "RGBX")

Image.MAX_IMAGE_PIXELS = None  # we have a limit of our own, and a message for it


def open_raster(file: IO[bytes]) -> Raster:
    picture = _open(file)
    if picture.format in ("JPEG", "MPO"):
        by = 2 if picture.width * picture.height > _MOST_JPEG_PIXELS else 1
        picture.draft("L", (picture.width // by, picture.height // by))
    channels, _, depth = _raw_mode(picture.tile[0].args).partition(";")
    if channels in _DEEP_COLOUR and depth in _OTHER_ORDER:
        return _deep_colour(file, picture.height, picture.width)
    if (channels, depth) == ("LA", "16B"):
        return _deep_grey_with_alpha(picture)
    picture.load()
    return Raster(picture.height, picture.width, lambda start, stop: _rows(picture, start, stop))


def _open(file: IO[bytes]) -> ImageFile.ImageFile:
    file.seek(0)
    picture = Image.open(file, formats=["PNG", "JPEG", "TIFF"])
    check_size(picture.height, picture.width)
    return picture


def _rows(picture: Image.Image, start: int, stop: int) -> Array:
    strip = picture.crop((0, start, picture.width, stop))
    is_grey = strip.mode in ("L", "I", "F") or strip.mode.startswith("I;16")
    return np.asarray(strip if is_grey else strip.convert("RGB").convert("F"))


def _deep_colour(file: IO[bytes], height: int, width: int) -> Raster:
    pixels = np.zeros((height, width), np.uint16)
    for weight in (256, 1):
        picture = _open(file)
        if weight == 1:
            picture.tile = [tile._replace(args=_in_other_order(tile.args)) for tile in picture.tile]
        for start in range(0, height, _STRIP_ROWS):
            strip = _rows(picture, start, min(start + _STRIP_ROWS, height))
            pixels[start : start + _STRIP_ROWS] += np.rint(strip * weight).astype(np.uint16)
    return Raster(height, width, lambda start, stop: pixels[start:stop])


def _deep_grey_with_alpha(picture: ImageFile.ImageFile) -> Raster:
    picture.tile = [tile._replace(args="RGBA") for tile in picture.tile]  # its four bytes, just as they are

    def rows(start: int, stop: int) -> Array:
        return np.asarray(picture.crop((0, start, picture.width, stop))).view(">u2")[..., 0]

    return Raster(picture.height, picture.width, rows)


def _raw_mode(arguments: Any) -> str:
    return str(arguments if isinstance(arguments, str) else arguments[0])


def _in_other_order(arguments: Any) -> Any:
    channels, _, depth = _raw_mode(arguments).partition(";")
    mode = f"{channels};{_OTHER_ORDER[depth]}"
    return mode if isinstance(arguments, str) else (mode, *arguments[1:])
