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
_HOT_PEAK = 6  # times the threshold. A star so bright lifts more than one pixel over it


class Look:
    def __init__(self, pixels: Array) -> None:
        self._pixels = binned(pixels, max(2, round(max(pixels.shape) / _SIDE)))
        sources = _sources(without_glare(self._pixels))
        if len(sources) <= MOST_HOT_PIXELS:
            sources = sources[(sources["npix"] > 1) | (sources["peak"] < _HOT_PEAK * sources["thresh"])]
        brightest = np.sort(sources, order="flux")[-_BRIGHTEST:]
        is_long = brightest["a"] > _TRAIL_ELONGATION * brightest["b"]
        self.stars = len(sources)
        # Most must be long, so that a bright pair or a satellite does not count. With next to none, most of the light.
        weights = brightest["flux"] if self.is_bare else np.ones(len(brightest))
        self.has_trails = bool(weights[is_long].sum() > weights.sum() / 2)

    @property
    def is_bare(self) -> bool:
        return self.stars < _FEWEST_STARS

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


def _sources(above: Array) -> Any:
    """Each patch of light is one source, so a burnt-out star or a trail is not counted many times."""
    _, noise = sky_and_noise(above)
    floor = float(np.quantile(above[::3, ::3], 1 - _MOST_LIT_SHARE))
    threshold = max(_STAR_SIGMAS * noise, floor, float(above.max()) * 1e-5, 1e-30)
    return sep.extract(above, threshold, minarea=1, filter_kernel=None, deblend_nthresh=1, deblend_cont=1, clean=False)
