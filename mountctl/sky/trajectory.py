"""Positions and rates at one instant in a few microseconds, for the tracking loop.

Hour angle here is sidereal time minus RA, without polar motion: a mount is aligned on the stars, which absorbs it.
"""

from math import atan2, hypot, isnan, nan

import numpy as np

from mountctl.sky.angles import TO_DEGREES, wrap180
from mountctl.sky.observer import Observer
from mountctl.sky.place import Target, observe
from mountctl.sky.site import Site
from mountctl.sky.vectors import to_vector

_PIECES_PER_BATCH = 72
_MAX_PIECES = 20_000
_NODES = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2
_TO_CUBIC = np.linalg.inv(np.vander(_NODES, increasing=True))


class Trajectory:
    """A target's airless path as a chain of cubics, each within 0.01″ of the full computation."""

    def __init__(self, target: Target, site: Site) -> None:
        self.target = target
        self.site = site
        self._piece_s = target.piece_s
        self._pieces: dict[float, list[float]] = {}

    def at(self, time: float) -> tuple[float, float, float, float]:
        """Hour angle and declination in degrees, then their rates in degrees a second. NaN in a gap."""
        index, into = divmod(time, self._piece_s)
        x0, x1, x2, x3, y0, y1, y2, y3, z0, z1, z2, z3 = self._pieces.get(index) or self._fit(index)
        u = into / self._piece_s
        x, dx = x0 + u * (x1 + u * (x2 + u * x3)), x1 + u * (2.0 * x2 + u * 3.0 * x3)
        y, dy = y0 + u * (y1 + u * (y2 + u * y3)), y1 + u * (2.0 * y2 + u * 3.0 * y3)
        z, dz = z0 + u * (z1 + u * (z2 + u * z3)), z1 + u * (2.0 * z2 + u * 3.0 * z3)
        radius = hypot(x, y) or nan
        ha_rate = (x * dy - y * dx) / (radius * radius)
        dec_rate = dz * radius - z * (x * dx + y * dy) / radius
        scale = TO_DEGREES / self._piece_s
        return atan2(y, x) * TO_DEGREES, atan2(z, radius) * TO_DEGREES, ha_rate * scale, dec_rate * scale

    def hadec(self, time: float) -> tuple[float, float]:
        """The same without the rates, in half the time."""
        index, into = divmod(time, self._piece_s)
        x0, x1, x2, x3, y0, y1, y2, y3, z0, z1, z2, z3 = self._pieces.get(index) or self._fit(index)
        u = into / self._piece_s
        x, y = x0 + u * (x1 + u * (x2 + u * x3)), y0 + u * (y1 + u * (y2 + u * y3))
        z = z0 + u * (z1 + u * (z2 + u * z3))
        return atan2(y, x) * TO_DEGREES, atan2(z, hypot(x, y) or nan) * TO_DEGREES

    def is_known(self, time: float) -> bool:
        """False in a gap."""
        index = time // self._piece_s
        return not isnan((self._pieces.get(index) or self._fit(index))[0])

    def _fit(self, index: float) -> list[float]:
        if len(self._pieces) > _MAX_PIECES:
            self._pieces.clear()
        indices = index - index % _PIECES_PER_BATCH + np.arange(_PIECES_PER_BATCH)
        places = observe(self.target, self.site, ((indices[:, None] + _NODES) * self._piece_s).ravel())
        cubics = _TO_CUBIC @ to_vector(places.ha_deg, places.dec_deg).reshape(-1, 4, 3)
        self._pieces.update(zip(indices.tolist(), cubics.transpose(0, 2, 1).reshape(-1, 12).tolist(), strict=True))
        return self._pieces[index]


class SiderealClock:
    """Local apparent sidereal time, as a straight line through each hour: good to 0.0001″."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._hour = nan
        self._start_deg = self._rate_deg_s = 0.0

    def at(self, time: float) -> float:
        """In degrees."""
        hour, into = divmod(time, 3600.0)
        if hour != self._hour:
            start, end = Observer(self._site, hour * 3600 + np.array([0.0, 3599.0])).sidereal_deg.tolist()
            self._hour, self._start_deg, self._rate_deg_s = hour, start, wrap180(end - start) / 3599
        return (self._start_deg + self._rate_deg_s * into) % 360.0
