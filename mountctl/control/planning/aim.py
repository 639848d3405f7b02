"""Where the axes should be at any moment to follow a target."""

from dataclasses import dataclass, replace
from math import cos, hypot, radians
from typing import NamedTuple

from mountctl.pointing.geometry import Axes
from mountctl.pointing.transform import Pointing
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S, TO_RADIANS, wrap180
from mountctl.sky.place import Target
from mountctl.sky.site import Site
from mountctl.sky.trajectory import Trajectory

_RATE_SPAN_S = 0.2
_CORRECTION_RUNS_S = 60


class Offset(NamedTuple):
    """In degrees, or degrees a second. RA is the coordinate's own change, with no cos(Dec) factor."""

    ra: float = 0.0
    dec: float = 0.0

    def plus(self, other: "Offset", times: float = 1.0) -> "Offset":
        return Offset(self.ra + other.ra * times, self.dec + other.dec * times)

    def on_sky(self, dec_deg: float) -> float:
        """Its length at this declination."""
        return hypot(self.ra * cos(dec_deg * TO_RADIANS), self.dec)


class Demand(NamedTuple):
    time: float
    axes: Axes
    axis_rates: Axes
    ha_deg: float  #: as the wire knows it
    dec_deg: float
    rate: Offset  #: what the axes must do on top of sidereal tracking


@dataclass(frozen=True)
class Aim:
    """A target's path, plus whatever the user and the camera have added to it."""

    target: Target
    trajectory: Trajectory
    offset: Offset = Offset()
    #: For a satellite: how far ahead of its elements it is, and how far to the left of its track.
    time_shift_s: float = 0.0
    cross_track_deg: float = 0.0
    drift: Offset = Offset()
    drift_from: float = 0.0
    #: What the camera has found must be added for the tube to be on the target.
    correction: Offset = Offset()
    correction_rate: Offset = Offset()
    corrected_at: float = 0.0

    @classmethod
    def at(cls, target: Target, site: Site) -> "Aim":
        return cls(target, Trajectory(target, site))

    def shifted(self, by: Offset) -> "Aim":
        return replace(self, offset=self.offset.plus(by))

    def shifted_along_pass(self, time_s: float, cross_track_deg: float) -> "Aim":
        return replace(
            self, time_shift_s=self.time_shift_s + time_s, cross_track_deg=self.cross_track_deg + cross_track_deg
        )

    def drifting(self, rate: Offset, time: float) -> "Aim":
        """Moving steadily away from the target from now on."""
        return replace(self, offset=self.offset.plus(self.drift, time - self.drift_from), drift=rate, drift_from=time)

    def corrected(self, by: Offset, rate: Offset, time: float) -> "Aim":
        return replace(self, correction=self.correction_at(time).plus(by), correction_rate=rate, corrected_at=time)

    def correction_at(self, time: float) -> Offset:
        """Its rate is not carried far ahead, where it would upset the plan."""
        if not any(self.correction_rate):
            return self.correction
        return self.correction.plus(self.correction_rate, min(time - self.corrected_at, _CORRECTION_RUNS_S))

    def sky_at(self, time: float) -> tuple[float, float]:
        """The airless hour angle and declination that the mount should read; NaN where the target has no position."""
        (ha, dec), correction = self.target_at(time), self.correction_at(time)
        return ha - self.offset.ra - correction.ra, dec + self.offset.dec + correction.dec

    def target_at(self, time: float) -> tuple[float, float]:
        if self.cross_track_deg:
            ha, dec, ha_rate, dec_rate = self.trajectory.at(time + self.time_shift_s)
            shrink = cos(radians(dec))
            step = self.cross_track_deg / hypot(ha_rate * shrink, dec_rate)
            ha, dec = ha - step * dec_rate / shrink, dec + step * ha_rate * shrink
        else:
            ha, dec = self.trajectory.hadec(time + self.time_shift_s)
        elapsed = time - self.drift_from
        return ha - self.drift.ra * elapsed, dec + self.drift.dec * elapsed

    def is_known(self, time: float) -> bool:
        return self.trajectory.is_known(time + self.time_shift_s)

    def demand(self, time: float, pointing: Pointing, near: Axes) -> Demand:
        (sky_ha, sky_dec), (next_ha, next_dec) = self.sky_at(time), self.sky_at(time + _RATE_SPAN_S)
        axes = pointing.axes_for(sky_ha, sky_dec, near)
        ahead = pointing.axes_for(next_ha, next_dec, axes)
        (ha, dec), (next_ha, next_dec) = pointing.geometry.hadec(axes), pointing.geometry.hadec(ahead)
        rates = Axes((ahead.first - axes.first) / _RATE_SPAN_S, (ahead.second - axes.second) / _RATE_SPAN_S)
        ha_rate, dec_rate = wrap180(next_ha - ha) / _RATE_SPAN_S, (next_dec - dec) / _RATE_SPAN_S
        if pointing.firmware_refracts:  # with no model, the way to the wire only undoes the way from the sky
            is_as_on_the_sky = pointing.model is None and abs(sky_dec) < 90.0
            ha, dec = (wrap180(sky_ha), sky_dec) if is_as_on_the_sky else pointing.to_wire(axes)
        return Demand(time, axes, rates, ha, dec, Offset(SIDEREAL_RATE_DEG_S - ha_rate, dec_rate))


@dataclass
class Aiming:
    """The one place where an order's aim is replaced, on the mount's thread. Planning is handed the value."""

    aim: Aim
