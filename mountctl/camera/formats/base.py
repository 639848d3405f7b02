"""What the readers of picture files share."""

from collections.abc import Callable, Iterable
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mountctl.sky.vectors import Array

MOST_PIXELS = 160_000_000
MOST_COLOURS = 4

#: Gives the rows from one number up to another, in one channel.
Rows = Callable[[int, int], NDArray[Any]]


class Raster(NamedTuple):
    """A picture that is still in its file."""

    height: int
    width: int
    rows: Rows
    is_bottom_up: bool = False
    is_bayer: bool = False
    field_deg: float | None = None
    bayer_pattern: str | None = None


class Unusable(Exception):
    """The file may be sound, but is of no use to us. Its message goes on from "The frame"."""


def check_size(height: int, width: int) -> None:
    if height * width > MOST_PIXELS:
        raise Unusable(f"is over the limit of {MOST_PIXELS // 10**6} megapixels. Bin it")


def grey(colours: Iterable[NDArray[Any]]) -> Array:
    """At each pixel, the mean of those colours that have a value."""
    total: Any = np.float32(0)
    count: Any = np.float32(0)
    for colour in colours:
        is_known = np.isfinite(colour)
        total += np.where(is_known, colour, 0).astype(np.float32, copy=False)
        count += is_known
    return np.asarray(total / count)


def read_rows(file: IO[bytes], offset: int, kind: np.dtype[Any], row_length: int, start: int, stop: int) -> Array:
    """From numbers that lie uncompressed in the file."""
    file.seek(offset + start * row_length * kind.itemsize)
    content = file.read((stop - start) * row_length * kind.itemsize)
    return np.frombuffer(content, kind).reshape(stop - start, row_length)
