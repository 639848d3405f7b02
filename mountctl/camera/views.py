"""A frame as the solvers are shown it."""

from functools import cached_property

from mountctl.camera.diagnosis import Look, without_glare
from mountctl.camera.formats.base import Raster
from mountctl.camera.frame import Frame
from mountctl.camera.pixels import in_sixteen_bits, read_binned
from mountctl.sky.vectors import Array


class View:
    def __init__(self, pixels: Array, *, is_flattened: bool = False) -> None:
        self._pixels, self._is_flattened = pixels, is_flattened

    @cached_property
    def pixels(self) -> Array:
        scaled = in_sixteen_bits(self._pixels)
        return without_glare(scaled) if self._is_flattened else scaled

    @cached_property
    def look(self) -> Look:
        return Look(self._pixels)


def views_of(frame: Frame) -> tuple[View, View]:
    """Without its hot pixels and glare; and as it came, in case that has taken stars away too."""
    if frame.cleaned is not None:
        plain, cleaned = frame.pixels, frame.cleaned
    else:
        height, width = frame.pixels.shape
        plain, cleaned = read_binned(
            Raster(height, width, lambda start, stop: frame.pixels[start:stop], is_bayer=frame.is_bayer)
        )
    return View(cleaned, is_flattened=True), View(plain)
