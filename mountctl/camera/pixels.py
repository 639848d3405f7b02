"""Arithmetic on a frame's pixels: binning, levels and hot pixels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mountctl.camera.formats.base import Raster
from mountctl.sky.vectors import Array

_LONGEST_SIDE = 2048  # more costs a solver time and memory, and makes it no better
_STRIP_PIXELS = 1_000_000
_SAMPLES = 10_000
_FULL = 60_000  # of sixteen bits
_MOST_SIGMAS_ABOVE, _MOST_SIGMAS_BELOW = 15_000, 1000  # so the noise keeps a few counts, whatever one wild pixel holds
_HOT_SIGMAS = 5
_LEAST_SPILL = 0.04  # a star only one pixel wide at half height still gives its neighbours 6% of its peak
_REACH = 3  # the sky is read this far from a pixel: in a colour mosaic, that has the colours of its neighbours


def binned(pixels: Array, by: int) -> Array:
    """What does not fill a bin is cut from both sides, so that the centre stays."""
    if by == 1:
        return pixels
    rows, columns = (length // by for length in pixels.shape)
    top, left = (length % by // 2 for length in pixels.shape)
    whole = pixels[top : top + rows * by, left : left + columns * by]
    down = whole.reshape(rows, by, -1).sum(axis=1, dtype=np.float32)
    return np.asarray(sum(down[:, column::by] for column in range(by)) / by**2)


def read_whole(raster: Raster) -> Array:
    pixels, step = np.empty((raster.height, raster.width), np.float32), _strip_rows(raster, 1)
    for start in range(0, raster.height, step):
        pixels[start : start + step] = raster.rows(start, min(start + step, raster.height))
    return _filled(pixels)


def read_binned(raster: Raster) -> tuple[Array, Array]:
    """At a size for solving: as it is, and without its hot pixels. Once binned, those could not be told from stars."""
    by = -(-max(raster.height, raster.width) // _LONGEST_SIDE)
    by += by % 2 * raster.is_bayer
    shape, step = (raster.height // by, raster.width // by), _strip_rows(raster, by)
    plain, cleaned = np.empty(shape, np.float32), np.empty(shape, np.float32)
    top = raster.height % by // 2
    bottom = top + shape[0] * by
    for start in range(top, bottom, step):
        stop = min(start + step, bottom)
        first, last = max(0, start - _REACH), min(stop + _REACH, raster.height)
        strip = _filled(np.array(raster.rows(first, last), np.float32))
        inner, place = strip[start - first : stop - first], slice((start - top) // by, (stop - top) // by)
        plain[place] = binned(inner, by)
        _mend_hot_pixels(strip)
        cleaned[place] = binned(inner, by)
    return plain, cleaned


def in_sixteen_bits(pixels: Array) -> Array:
    """Brought to the range that solvers expect, if it is not there already."""
    low, high = float(pixels.min()), float(pixels.max())
    if low >= 0 and 4000 < high < 65536:
        return pixels
    sky, noise = sky_and_noise(pixels)
    if noise:
        dark, bright = np.percentile(_sample(pixels), [1, 99]).tolist()
        low = max(low, min(dark, sky - _MOST_SIGMAS_BELOW * noise))
        high = min(high, max(bright, sky + _MOST_SIGMAS_ABOVE * noise))
    scaled = np.clip(pixels, low, high, dtype=np.float32)
    scaled -= low
    scaled /= (high - low) or 1
    scaled *= _FULL
    return np.asarray(scaled)


def sky_and_noise(pixels: Array) -> tuple[float, float]:
    """The noise is from the steps between neighbours, which glare does not change. Burnt-out parts have none."""
    steps = np.abs(_sample(pixels[:, 1:]).astype(float) - _sample(pixels[:, :-1]))
    noise = float(np.median(steps[steps > 0])) if np.mean(steps > 0) > 0.1 else 0.0
    return float(np.median(_sample(pixels))), noise


def _sample(pixels: Array) -> NDArray[Any]:
    step = int((pixels.size / _SAMPLES) ** 0.5) | 1  # odd, to meet each colour of a mosaic
    return pixels[::step, ::step]


def _strip_rows(raster: Raster, by: int) -> int:
    return max(1, _STRIP_PIXELS // raster.width // by) * by


def _filled(pixels: Array) -> Array:
    """Pixels with no value are given the sky's. A hole would look like an edge, and be full of false stars."""
    is_known = np.isfinite(pixels)
    if not is_known.all():
        known = _sample(pixels)[_sample(is_known)]
        pixels[~is_known] = np.median(known) if known.size else 0
    return pixels


def _mend_hot_pixels(pixels: Array) -> None:
    """A hot pixel stands well above the sky, and spills no light on its neighbours."""
    _, noise = sky_and_noise(pixels)
    noise = noise or float(np.ptp(pixels)) / 256
    padded = np.pad(pixels, _REACH, mode="reflect")
    flat, width = padded.ravel(), padded.shape[1]
    dimmer_beside = np.minimum(flat[:-2], flat[2:])
    dimmer_beside += _HOT_SIGMAS * noise
    rows, columns = np.divmod(np.flatnonzero(flat[1:-1] > dimmer_beside) + 1 - _REACH * (width + 1), width)
    is_inside = (rows >= 0) & (rows < pixels.shape[0]) & (columns < pixels.shape[1])
    rows, columns = rows[is_inside], columns[is_inside]
    places, cross = (rows + _REACH) * width + columns + _REACH, np.array([[-1], [1], [-width], [width]])
    neighbours = np.sort(flat[places + cross], axis=0)
    beside, sky = neighbours[1:3].mean(axis=0), np.median(flat[places + _REACH * cross], axis=0)
    stands_out = flat[places] - neighbours[2] > _HOT_SIGMAS * noise  # the brightest neighbour may be hot too
    is_hot = stands_out & (beside - sky < np.maximum(_LEAST_SPILL * (flat[places] - sky), 2 * noise))
    pixels[rows[is_hot], columns[is_hot]] = beside[is_hot]
