"""Where the telescope may be: the user's limits and the firmware's, as one envelope."""

from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from math import cos, inf, radians
from typing import NamedTuple

import numpy as np

from mountctl.kinds import MountType
from mountctl.pointing.geometry import Axes
from mountctl.pointing.horizon import Horizon
from mountctl.pointing.profile import Profile
from mountctl.pointing.transform import Pointing
from mountctl.sky.angles import clamp, separation, wrap180
from mountctl.sky.vectors import Array

Range = tuple[float, float]
UNLIMITED: Range = (-inf, inf)
# Firmware halts at its own limits, and a goto may swing 0.25° past its goal.
_FIRMWARE_CLEARANCE_DEG = 0.5
_EXEMPT_WITHIN_DEG = 15.0
# Only a German mount is built to swing through the pole. The others get just enough to stand at it.
_PAST_POLE_DEG = 1.0


class Limit(Enum):
    """In the order of `Margins`. Each value completes "it reaches ..."."""

    ALTITUDE = "the lower altitude limit"
    HORIZON = "the local horizon"
    OVERHEAD = "the upper altitude limit"
    MERIDIAN = "the meridian limit"
    FIRST_AXIS = "the end of the first axis's range"
    SECOND_AXIS = "the end of the second axis's range"
    SUN = "the Sun's exclusion zone"


LIMITS = tuple(Limit)


class Margins(NamedTuple):
    """Degrees to spare from each limit, negative beyond it."""

    floor: float
    horizon: float
    ceiling: float
    meridian: float
    first_axis: float
    second_axis: float
    sun: float

    @property
    def ground(self) -> float:
        """From the lower altitude limit or the local horizon, whichever is nearer."""
        return min(self.floor, self.horizon)


@dataclass(frozen=True)
class Limits:
    """The `limits` section of the config. Altitudes are where the tube points, so they include refraction."""

    min_altitude_deg: float = 10.0
    max_altitude_deg: float | None = None  #: 88 for an alt-az mount, otherwise 90
    horizon: Horizon | None = None
    sun_avoidance_deg: float = 20.0
    past_meridian_deg: float = 10.0
    past_meridian_by_declination: Profile | None = None
    azimuth_range_deg: Range = (-270.0, 270.0)
    hour_angle_range_deg: Range | None = None
    declination_range_deg: Range | None = None

    def floor_deg(self, az_deg: float) -> float:
        """The lowest altitude allowed at an azimuth."""
        return max(self.min_altitude_deg, self.horizon.at(az_deg % 360)) if self.horizon else self.min_altitude_deg

    def ceiling_deg(self, kind: MountType) -> float:
        if self.max_altitude_deg is not None:
            return self.max_altitude_deg
        return 88.0 if kind == "altaz" else 90.0

    def past_meridian_at(self, dec_deg: Array | float) -> Array | float:
        table = self.past_meridian_by_declination
        return np.interp(dec_deg, table.xs, table.ys) if table else self.past_meridian_deg

    def allow(self, kind: MountType, az_deg: Array, alt_deg: Array, ha_deg: Array, dec_deg: Array | float) -> Array:
        """For each direction, whether some pose is within these limits. The Sun is left out."""

        def within(angle_deg: Array | float, bounds: Range) -> Array:
            return np.asarray((angle_deg - bounds[0]) % 360 <= bounds[1] - bounds[0])

        allowed = (alt_deg >= self.min_altitude_deg) & (alt_deg <= self.ceiling_deg(kind))
        if self.horizon:
            allowed &= alt_deg >= np.interp(az_deg, self.horizon.xs, self.horizon.ys)
        if kind == "altaz":
            return np.asarray(allowed & within(az_deg, self.azimuth_range_deg))
        allowed &= within(ha_deg, self.hour_angle_range_deg or (-180, 180))
        allowed &= within(dec_deg, self.declination_range_deg or (-90, 90))
        if kind == "german":
            allowed &= 90 - np.abs(np.abs(ha_deg) - 90) >= -self.past_meridian_at(dec_deg)
        return np.asarray(allowed)


@dataclass(frozen=True)
class FirmwareLimits:
    """What the mount enforces by itself, on its own axes."""

    altitude: Range = UNLIMITED
    first_axis: Range = UNLIMITED
    first_axis_west: Range = UNLIMITED  #: a German mount on its west side
    second_axis: Range = UNLIMITED
    tracks_from: float = -inf  #: on the first axis; gotos may go further


@dataclass(frozen=True)
class Exemption:
    """A narrow column of sky above one low place, in which the altitude limit and the local horizon do not apply."""

    az_deg: float
    floor_deg: float

    def margin(self, az_deg: float, alt_deg: float) -> float:
        aside_deg = abs(wrap180(az_deg - self.az_deg)) * cos(radians(alt_deg))
        return min(alt_deg - self.floor_deg, _EXEMPT_WITHIN_DEG - aside_deg)

    def just_reaching(self, az_deg: float, alt_deg: float) -> "Exemption":
        """Moved sideways no further than it takes to have a place in line with its edge."""
        aside_deg, half_width_deg = wrap180(az_deg - self.az_deg), _EXEMPT_WITHIN_DEG / cos(radians(alt_deg))
        beyond_deg = aside_deg - clamp(aside_deg, -half_width_deg, half_width_deg)
        return Exemption(self.az_deg + beyond_deg, self.floor_deg)


@dataclass(frozen=True)
class Envelope:
    """The config's limits are about the true tube and shafts. The firmware's are about its own count of them."""

    pointing: Pointing
    limits: Limits
    firmware: FirmwareLimits
    exemptions: tuple[Exemption, ...] = ()
    #: While the cable wrap is not known: the turns, in degrees, by which the first axis may be further on.
    other_wraps: tuple[float, ...] = ()
    #: How much further on the camera has found the axes. A slipped clutch and a crooked mount look alike to it, so the
    #: config's limits are held both with this and without.
    seen_off: Axes | None = None

    @cached_property
    def max_altitude_deg(self) -> float:
        return self.limits.ceiling_deg(self.pointing.geometry.type)

    def with_exemptions(self, *more: Exemption) -> "Envelope":
        return replace(self, exemptions=tuple(dict.fromkeys(self.exemptions + more)))

    def margins(self, axes: Axes, sun: tuple[float, float] | None) -> Margins:
        """`sun` is its azimuth and altitude, if it is up."""
        pointing, (own_lowest, own_highest) = self.pointing, self.firmware.altitude
        az, alt = pointing.azalt(axes)
        own_alt = pointing.geometry.azalt(axes)[1] if pointing.model else alt
        floor, horizon, ceiling, from_sun = on_sky = self._sky_margins(az, alt, sun)
        if self.seen_off:
            as_seen = self._sky_margins(*self.pointing.azalt(axes.plus(self.seen_off)), sun)
            floor, horizon, ceiling, from_sun = map(min, on_sky, as_seen)
        floor = min(floor, own_alt - own_lowest - _FIRMWARE_CLEARANCE_DEG)
        for exemption in self.exemptions:
            exempt = exemption.margin(az, alt)
            floor, horizon = max(floor, exempt), max(horizon, exempt)
        if own_highest < 90.0:
            ceiling = min(ceiling, own_highest - _FIRMWARE_CLEARANCE_DEG - own_alt)
        meridian, first_axis, second_axis = self.axis_margins(axes)
        return Margins(floor, horizon, ceiling, meridian, first_axis, second_axis, from_sun)

    def axis_margins(self, axes: Axes) -> tuple[float, float, float]:
        """From the meridian limit, and from the ends of the first and the second axis's range."""
        shafts = self.pointing.shafts(axes)
        margins = self._shaft_margins(axes, shafts)
        if self.seen_off:
            meridian, first, second = map(min, margins, self._shaft_margins(axes, shafts.plus(self.seen_off)))
            return meridian, first, second
        return margins

    def _sky_margins(self, az: float, alt: float, sun: tuple[float, float] | None) -> tuple[float, ...]:
        """From the config's lower limit, the local horizon, its upper limit and the Sun's zone."""
        limits, top = self.limits, self.max_altitude_deg
        return (
            alt - limits.min_altitude_deg,
            limits.horizon.clearance(az, alt) if limits.horizon else inf,
            top - alt if top < 90.0 else inf,
            separation(az, alt, *sun) - limits.sun_avoidance_deg if sun and limits.sun_avoidance_deg else inf,
        )

    def _shaft_margins(self, axes: Axes, shafts: Axes) -> tuple[float, float, float]:
        limits, firmware, geometry = self.limits, self.firmware, self.pointing.geometry
        own_range = firmware.first_axis_west if geometry.side(axes) == "west" else firmware.first_axis
        own_first = _inside(axes.first, own_range) - _FIRMWARE_CLEARANCE_DEG
        short_of_pole = 90.0 + _PAST_POLE_DEG - abs(axes.second)
        if geometry.type == "altaz":
            return inf, min(own_first, self._wrap_margin(shafts.first, limits.azimuth_range_deg)), short_of_pole
        ha, dec = geometry.hadec(shafts)
        own_dec = dec if shafts is axes else geometry.hadec(axes)[1]
        dec_range, own_dec_range = self._declination_ranges
        second = min(_inside(dec, dec_range), _inside(own_dec, own_dec_range) - _FIRMWARE_CLEARANCE_DEG)
        if geometry.type == "fork":
            first = self._wrap_margin(shafts.first, limits.hour_angle_range_deg or (-185, 185))
            return inf, min(own_first, first), min(second, short_of_pole)
        by_declination = limits.past_meridian_by_declination
        past = by_declination.at(dec) if by_declination else limits.past_meridian_deg
        meridian = min(own_first, _inside(shafts.first, (-past, 180.0 + past)))
        return meridian, _inside(ha, limits.hour_angle_range_deg or UNLIMITED), second

    @cached_property
    def _declination_ranges(self) -> tuple[Range, Range]:
        """The config's and the firmware's."""
        return _open_at_poles(self.limits.declination_range_deg or UNLIMITED), _open_at_poles(self.firmware.second_axis)

    def _wrap_margin(self, first_deg: float, bounds: Range) -> float:
        margin = _inside(first_deg, bounds)
        for turn in self.other_wraps:
            margin = min(margin, _inside(first_deg + turn, bounds))
        return margin


def _inside(value: float, bounds: Range) -> float:
    above, below = value - bounds[0], bounds[1] - value
    return below if below < above else above


def _open_at_poles(bounds: Range) -> Range:
    return bounds[0] if bounds[0] > -90 else -inf, bounds[1] if bounds[1] < 90 else inf
