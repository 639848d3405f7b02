"""Where the axes should be at any moment to follow a target."""

from math import cos, hypot, isnan, radians
from typing import NamedTuple

from mountctl.pointing.geometry import Axes
from mountctl.pointing.transform import Pointing
from mountctl.sky.angles import swap_horizon, wrap180
from mountctl.sky.place import Target
from mountctl.sky.site import Site
from mountctl.sky.trajectory import Trajectory
from mountctl.targets.planets import THE_SUN

SUN_UP_DEG = -1.0  # its upper limb shows, with refraction
_RATE_SPAN_S = 0.2


class Offset(NamedTuple):
    """In degrees, or degrees a second. RA is the coordinate's own change, with no cos(Dec) factor."""

    ra: float = 0.0
    dec: float = 0.0


class Demand(NamedTuple):
    time: float
    axes: Axes
    axis_rates: Axes
    ha_deg: float  #: as the wire knows it
    dec_deg: float
    ha_rate: float  #: of the mount's own hour angle, in degrees a second
    dec_rate: float


class Course:
    """A target's path, plus whatever the user has added to it."""

    def __init__(self, target: Target, site: Site) -> None:
        self.target = target
        self.trajectory = Trajectory(target, site)
        self.offset = Offset()
        #: For a satellite: how far ahead of its elements it is, and how far to the left of its track.
        self.time_shift_s = self.cross_track_deg = 0.0
        self._drift, self._drift_from = Offset(), 0.0

    @property
    def is_drifting(self) -> bool:
        return any(self._drift)

    def shift(self, by: Offset) -> None:
        self.offset = Offset(self.offset.ra + by.ra, self.offset.dec + by.dec)

    def set_drift(self, rate: Offset, time: float) -> None:
        """Move steadily away from the target from now on."""
        elapsed = time - self._drift_from
        self.shift(Offset(self._drift.ra * elapsed, self._drift.dec * elapsed))
        self._drift, self._drift_from = rate, time

    def sky_at(self, time: float) -> tuple[float, float]:
        """Airless hour angle and declination; NaN where the target has no position."""
        ha, dec, ha_rate, dec_rate = self.trajectory.at(time + self.time_shift_s)
        if self.cross_track_deg:
            shrink = cos(radians(dec))
            step = self.cross_track_deg / hypot(ha_rate * shrink, dec_rate)
            ha, dec = ha - step * dec_rate / shrink, dec + step * ha_rate * shrink
        elapsed = time - self._drift_from
        return ha - self.offset.ra - self._drift.ra * elapsed, dec + self.offset.dec + self._drift.dec * elapsed

    def is_known(self, time: float) -> bool:
        return not isnan(self.trajectory.at(time + self.time_shift_s)[1])

    def demand(self, time: float, pointing: Pointing, near: Axes) -> Demand:
        axes = pointing.axes_for(*self.sky_at(time), near)
        ahead = pointing.axes_for(*self.sky_at(time + _RATE_SPAN_S), axes)
        (ha, dec), (next_ha, next_dec) = pointing.geometry.hadec(axes), pointing.geometry.hadec(ahead)
        rates = Axes((ahead.first - axes.first) / _RATE_SPAN_S, (ahead.second - axes.second) / _RATE_SPAN_S)
        ha_rate, dec_rate = wrap180(next_ha - ha) / _RATE_SPAN_S, (next_dec - dec) / _RATE_SPAN_S
        return Demand(time, axes, rates, *pointing.to_wire(axes), ha_rate, dec_rate)


class Sun:
    def __init__(self, site: Site) -> None:
        self._trajectory = Trajectory(THE_SUN, site)
        self._latitude_deg = site.latitude_deg

    def azalt(self, time: float) -> tuple[float, float]:
        return swap_horizon(*self._trajectory.at(time)[:2], self._latitude_deg)

    def if_up(self, time: float, within_s: float = 0) -> tuple[float, float] | None:
        """Its azimuth and altitude if it is up, or will be within so many seconds."""
        place = self.azalt(time)
        rising = within_s and place[1] > SUN_UP_DEG - 3 and self.azalt(time + within_s)[1] > SUN_UP_DEG
        return place if place[1] > SUN_UP_DEG or rising else None
