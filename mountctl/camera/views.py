"""A frame as the solvers are shown it. Each finds stars in its own way, and is misled by something else."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mountctl.camera.diagnosis import Look, without_glare
from mountctl.camera.formats.base import Raster
from mountctl.camera.frame import Frame
from mountctl.camera.pixels import in_sixteen_bits, read_binned
from mountctl.sky.vectors import Array

_MOST_DRAWN = 150
_SKY, _NOISE, _BRIGHTEST, _SIGMA_PIXELS, _REACH = 1000, 10, 40_000, 1.5, 6


class View:
    """Its pixels are made only if a solver gets to see them."""

    def __init__(self, make: Callable[[], Array], look: Callable[[], Look]) -> None:
        self._make, self._look = make, look

    @cached_property
    def pixels(self) -> Array:
        return self._make()

    @cached_property
    def look(self) -> Look:
        return self._look()


class Views(NamedTuple):
    cleaned: View  #: without hot pixels and glare
    redrawn: View  #: the round stars alone, with none burnt out, and no streak or bad column
    plain: View  #: as it came, in case the others have lost stars


def views_of(frame: Frame) -> Views:
    if frame.cleaned is not None:
        plain, mended = frame.pixels, frame.cleaned
    else:
        height, width = frame.pixels.shape
        plain, mended = read_binned(
            Raster(height, width, lambda start, stop: frame.pixels[start:stop], is_bayer=frame.is_bayer)
        )
    look = Look(mended)
    return Views(
        View(lambda: without_glare(in_sixteen_bits(mended)), lambda: look),
        View(lambda: _drawn(look.round_stars(), plain.shape), lambda: look),
        View(lambda: in_sixteen_bits(plain), lambda: Look(plain)),
    )


def _drawn(places: Array, shape: tuple[int, ...]) -> Array:
    """Solvers need only the order of brightness, and some noise to set their thresholds by."""
    pixels = np.random.default_rng(0).standard_normal(shape, np.float32) * _NOISE + _SKY
    for rank, (y, x) in enumerate(places[:_MOST_DRAWN], 1):
        rows, columns = (
            np.arange(max(0, round(middle) - _REACH), min(length, round(middle) + _REACH + 1))
            for middle, length in zip((y, x), shape, strict=True)
        )
        apart_squared = (rows[:, None] - y) ** 2 + (columns - x) ** 2
        pixels[np.ix_(rows, columns)] += _BRIGHTEST / rank**0.7 * np.exp(-apart_squared / (2 * _SIGMA_PIXELS**2))
    return pixels
