"""A frame's stars, counted and measured. That explains a failure, and says how long a search is worth."""

from typing import Any

import numpy as np
import sep

from mountctl.camera.pixels import binned, sky_and_noise
from mountctl.sky.vectors import Array

_SIDE = 1000  # sep holds Python's lock, so it is given few pixels, and no tick waits for long
_SKY_BOX = 32
_STAR_SIGMAS = 5
_FEWEST_STARS, _ENOUGH_STARS = 4, 12
_TRAIL_ELONGATION = 3.0
_BRIGHTEST = 15
_MOST_LIT_SHARE = 0.1  # sep has room for only so many pixels
_WHITE_SHARE = 0.5
#: Of a cooled camera. More sharp points than this may be stars.
MOST_HOT_PIXELS = 25
_CLEAR_PEAK = 3  # times the threshold
_HOT_PEAK = 6  # times the threshold. A star so bright lifts more than one pixel over it


class Look:
    def __init__(self, pixels: Array) -> None:
        self._bin = max(2, round(max(pixels.shape) / _SIDE))
        self._corner = [length % self._bin // 2 + (self._bin - 1) / 2 for length in pixels.shape]
        self._pixels = binned(pixels, self._bin)
        sources = _sources(self._pixels)
        if len(sources) <= MOST_HOT_PIXELS:
            sources = sources[(sources["npix"] > 1) | (sources["peak"] < _HOT_PEAK * sources["thresh"])]
        self._sources = sources[np.argsort(-sources["flux"])]
        self.stars = len(sources)
        self.has_trails = _are_trails(self._sources)

    @property
    def is_bare(self) -> bool:
        return self.stars < _FEWEST_STARS

    def round_stars(self) -> Array:
        """The row and column of each, the brightest first."""
        stars = self._sources[~_is_long(self._sources)]
        return np.asarray(np.column_stack([stars["y"], stars["x"]]) * self._bin + self._corner)

    def likely_cause(self) -> str | None:
        """None if the stars look good."""
        if self.has_trails:
            return "Its stars are trails. Check that the mount tracks, raise camera.settle_s, or shorten the exposure."
        if self.stars < _ENOUGH_STARS and self._is_white():
            return "It is white. Shorten camera.exposure_s, or wait until it is darker."
        if self.is_bare:
            return "It shows no stars. Look for cloud, a cap or dew, and check the focus and the exposure."
        if self.stars < _ENOUGH_STARS:
            return f"It shows only {self.stars} stars. Look for cloud or dew, or lengthen camera.exposure_s."
        return None

    def _is_white(self) -> bool:
        top = self._pixels.max()
        return bool(top > 200 and np.mean(self._pixels >= 0.999 * top) > _WHITE_SHARE)


def without_glare(pixels: Array) -> Array:
    """Less the sky's own light, which the Moon, a lamp or the lens may make uneven."""
    pixels = np.ascontiguousarray(pixels, np.float32)
    return np.asarray(pixels - sep.Background(pixels, bw=_SKY_BOX, bh=_SKY_BOX).back())


def _is_long(sources: Any) -> Any:
    return sources["a"] > _TRAIL_ELONGATION * sources["b"]


def _are_trails(sources: Any) -> bool:
    """Most must be long, so that a bright pair or a satellite does not count. Among few, specks have no say."""
    is_clear = sources["peak"] > _CLEAR_PEAK * sources["thresh"]
    judged = sources[is_clear] if len(sources) < 2 * _ENOUGH_STARS and is_clear.any() else sources
    is_long = _is_long(judged[:_BRIGHTEST])
    return bool(is_long.sum() > len(is_long) / 2)


def _sources(pixels: Array) -> Any:
    """Each patch of light is one source, so a burnt-out star or a trail is not counted many times."""
    above, (_, noise) = without_glare(pixels), sky_and_noise(pixels)
    if not noise:  # it is under one count, as in a dark 8-bit frame
        steps = np.abs(np.diff(pixels))
        noise = float(steps[steps > 0].min()) if steps.any() else float(np.abs(pixels).max())
    floor = float(np.quantile(above[::3, ::3], 1 - _MOST_LIT_SHARE))
    threshold = max(_STAR_SIGMAS * noise, floor, float(above.max()) * 1e-5, 1e-30)
    return sep.extract(above, threshold, minarea=1, filter_kernel=None, deblend_nthresh=1, deblend_cont=1, clean=False)
