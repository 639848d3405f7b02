"""A camera on the simulated tube. It draws the stars that are where the tube truly points."""

from collections.abc import Callable
from math import cos, radians, sin, tan
from typing import Any

import erfa
import numpy as np
from numpy.typing import NDArray

from mountctl.camera.frame import Exposing, Frame
from mountctl.clock import Clock
from mountctl.simulator.flaws import Flaws
from mountctl.simulator.mount import SimulatedMount
from mountctl.simulator.stars import stars_for

Vectors = NDArray[Any]
FIELD_DEG = 4.0
_WIDTH, _HEIGHT = 1024, 768
_SKY, _NOISE, _FULL = 800.0, 12.0, 65535.0
_PEAK_AT_TENTH_MAGNITUDE, _SIGMA_PIXELS, _STAMP = 500.0, 1.2, 6
_MOST_STARS = 400
_HOT_PIXELS = 12
_POSIX_JD = 2440587.5


class SimulatedCamera:
    def __init__(
        self, mount: SimulatedMount, clock: Clock, unrefract: Callable[[float], float], field_deg: float | None
    ) -> None:
        self._mount, self._clock, self._unrefract = mount, clock, unrefract
        self.field_deg = field_deg or FIELD_DEG
        self._dice = np.random.default_rng(0)
        self._noise: NDArray[Any] | None = None

    def check(self) -> str:
        return f"simulated, {self.field_deg:g}° wide"

    def expose(self, seconds: float, *, unbinned: bool = False) -> Exposing:
        opened_at, pointings = self._clock.now(), [self._pointing()]
        while self._clock.now() < opened_at + seconds:
            yield
            pointings.append(self._pointing())
        middle, flaws = (opened_at + self._clock.now()) / 2, self._mount.hardware.flaws or Flaws()
        return lambda: Frame(self._draw(_catalogue_places(np.array(pointings), middle), flaws), middle)

    def _pointing(self) -> list[tuple[float, float]]:
        """The apparent places of the centre, and of a point towards which the second axis would carry it."""
        return [self._mount.true_radec(further_deg, self._unrefract) for further_deg in (0.0, 0.1)]

    def _draw(self, path: Vectors, flaws: Flaws) -> NDArray[Any]:
        if self._noise is None:  # drawn once, since that takes longer than all the rest
            self._noise = self._dice.normal(_SKY, _NOISE, 2 * _WIDTH * _HEIGHT).astype(np.float32)
        start = self._dice.integers(_WIDTH * _HEIGHT)
        pixels = self._noise[start : start + _WIDTH * _HEIGHT].reshape(_HEIGHT, _WIDTH).copy()
        pixels.flat[np.random.default_rng(1).integers(pixels.size, size=_HOT_PIXELS)] += 3000
        if self._dice.random() < flaws.cloud:
            return np.asarray(pixels + np.float32(_SKY))
        scale = _WIDTH / 2 / tan(radians(self.field_deg / 2))
        stars = stars_for(self.field_deg).around(path[0, 0], self.field_deg * 0.65)
        chosen = np.argsort(stars.magnitudes)[:_MOST_STARS]
        peaks = (
            _PEAK_AT_TENTH_MAGNITUDE * 10 ** (0.4 * (10 - stars.magnitudes[chosen])) * max(1, 4 / self.field_deg) ** 2
        )
        seeing = self._dice.normal(0, radians(flaws.seeing_arcsec / 3600) * scale, 2)
        moments = _moments(path, scale)
        for centre, further in moments:
            ahead, right, up = _axes(centre, further, flaws) @ stars.directions[chosen].T
            x, y = (_WIDTH - 1) / 2 + scale * right / ahead, (_HEIGHT - 1) / 2 - scale * up / ahead
            _add_stars(pixels, x + seeing[0], y + seeing[1], peaks / len(moments))
        return np.asarray(np.minimum(pixels, np.float32(_FULL)))


def _catalogue_places(apparent_deg: Vectors, time: float) -> Vectors:
    date = _POSIX_JD, time / 86400
    ra, dec = np.radians(apparent_deg).transpose(2, 0, 1)
    context, origins = erfa.apci13(*date)
    return np.asarray(erfa.s2c(*erfa.aticq(ra + origins, dec, context)))


def _moments(path: Vectors, scale: float) -> Vectors:
    """Pointings evenly spread over the exposure: one if the tube was still, and enough for a trail if not."""
    length_pixels = scale * np.linalg.norm(np.diff(path[:, 0], axis=0), axis=1).sum()
    if length_pixels < 0.5:
        return np.asarray(path.mean(axis=0, keepdims=True))
    places = np.linspace(0, len(path) - 1, min(60, 2 + int(length_pixels)))
    before = np.minimum(places.astype(int), len(path) - 2)
    return np.asarray(path[before] + (path[before + 1] - path[before]) * (places - before)[:, None, None])


def _axes(centre: Vectors, further: Vectors, flaws: Flaws) -> Vectors:
    """Ahead, right and up."""
    ahead = centre / np.linalg.norm(centre)
    right = np.cross(ahead, further)
    right /= np.linalg.norm(right)
    up, roll = np.cross(right, ahead), radians(flaws.camera_roll_deg)
    right, up = cos(roll) * right + sin(roll) * up, cos(roll) * up - sin(roll) * right
    return np.array([ahead, -right if flaws.camera_mirrored else right, up])


def _add_stars(pixels: NDArray[Any], x: Vectors, y: Vectors, peaks: Vectors) -> None:
    inside = (x > _STAMP) & (x < _WIDTH - _STAMP - 1) & (y > _STAMP) & (y < _HEIGHT - _STAMP - 1)
    x, y, steps = x[inside, None], y[inside, None], np.arange(-_STAMP, _STAMP + 1)
    columns, rows = np.rint(x).astype(int) + steps, np.rint(y).astype(int) + steps
    across, down = (np.exp(-(apart**2) / (2 * _SIGMA_PIXELS**2)) for apart in (columns - x, rows - y))
    light = peaks[inside, None, None] * down[:, :, None] * across[:, None, :]
    np.add.at(pixels, (rows[:, :, None], columns[:, None, :]), light.astype(np.float32))
