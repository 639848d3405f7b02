"""Where the telescope may be: the user's limits and the firmware's, as one envelope."""

from dataclasses import dataclass, replace
from enum import Enum
from math import inf

from mountctl.pointing.geometry import Axes
from mountctl.pointing.horizon import Horizon
from mountctl.pointing.profile import Profile
from mountctl.pointing.transform import Pointing
from mountctl.sky.angles import separation

Range = tuple[float, float]
UNLIMITED: Range = (-inf, inf)
# Firmware halts at its own limits, and a goto may swing 0.25° past its goal.
_FIRMWARE_CLEARANCE_DEG = 0.5


class Limit(Enum):
    """In the order of `Envelope.margins`. Each value completes "it reaches ..."."""

    ALTITUDE = "the lower altitude limit"
    HORIZON = "the local horizon"
    OVERHEAD = "the upper altitude limit"
    MERIDIAN = "the meridian limit"
    FIRST_AXIS = "the end of the first axis's range"
    SECOND_AXIS = "the end of the second axis's range"
    SUN = "the Sun's exclusion zone"


LIMITS = tuple(Limit)
Margins = tuple[float, ...]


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


@dataclass(frozen=True)
class FirmwareLimits:
    """What the mount enforces by itself, on its own axes."""

    altitude: Range = UNLIMITED
    first_axis: Range = UNLIMITED
    first_axis_west: Range = UNLIMITED  #: a German mount on its west side
    second_axis: Range = UNLIMITED


@dataclass(frozen=True)
class Envelope:
    pointing: Pointing
    limits: Limits
    firmware: FirmwareLimits
    #: Caps the altitude limit and the horizon, for the journeys that must pass below them.
    highest_floor_deg: float = inf

    @property
    def max_altitude_deg(self) -> float:
        if self.limits.max_altitude_deg is not None:
            return self.limits.max_altitude_deg
        return 88.0 if self.pointing.geometry.type == "altaz" else 90.0

    def lowered_to(self, altitude_deg: float) -> "Envelope":
        return replace(self, highest_floor_deg=altitude_deg)

    def margins(self, axes: Axes, sun: tuple[float, float] | None) -> Margins:
        """Degrees to spare from each limit, negative beyond it. `sun` is its azimuth and altitude, if it is up."""
        limits, geometry = self.limits, self.pointing.geometry
        az, alt = self.pointing.azalt(axes)
        own_alt = geometry.azalt(axes)[1] if self.pointing.model else alt
        lowest, highest = self.firmware.altitude
        top = self.max_altitude_deg
        return (
            min(
                alt - min(limits.min_altitude_deg, self.highest_floor_deg),
                own_alt - min(lowest + _FIRMWARE_CLEARANCE_DEG, self.highest_floor_deg),
            ),
            max(limits.horizon.clearance(az, alt), alt - self.highest_floor_deg) if limits.horizon else inf,
            min(top - alt if top < 90 else inf, highest - _FIRMWARE_CLEARANCE_DEG - own_alt if highest < 90 else inf),
            *self.axis_margins(axes),
            separation(az, alt, *sun) - limits.sun_avoidance_deg if sun and limits.sun_avoidance_deg else inf,
        )

    def axis_margins(self, axes: Axes) -> tuple[float, float, float]:
        limits, firmware, geometry = self.limits, self.firmware, self.pointing.geometry
        own_range = firmware.first_axis_west if geometry.side(axes) == "west" else firmware.first_axis
        own_first = _inside(axes.first, own_range) - _FIRMWARE_CLEARANCE_DEG
        if geometry.type == "altaz":
            return inf, min(own_first, _inside(axes.first, limits.azimuth_range_deg)), inf
        ha, dec = geometry.hadec(axes)
        second = min(
            _inside(dec, _open_at_poles(limits.declination_range_deg or UNLIMITED)),
            _inside(dec, _open_at_poles(firmware.second_axis)) - _FIRMWARE_CLEARANCE_DEG,
        )
        if geometry.type == "fork":
            return inf, min(own_first, _inside(axes.first, limits.hour_angle_range_deg or (-185, 185))), second
        by_declination = limits.past_meridian_by_declination
        past = by_declination.at(dec) if by_declination else limits.past_meridian_deg
        meridian = min(own_first, _inside(axes.first, (-past, 180 + past)))
        return meridian, _inside(ha, limits.hour_angle_range_deg or UNLIMITED), second


def _inside(value: float, bounds: Range) -> float:
    return min(value - bounds[0], bounds[1] - value)


def _open_at_poles(bounds: Range) -> Range:
    return bounds[0] if bounds[0] > -90 else -inf, bounds[1] if bounds[1] < 90 else inf
