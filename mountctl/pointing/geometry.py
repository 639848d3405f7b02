"""How a mount's two axis angles relate to hour angle and declination.

| Mount                   | First axis         | Second axis                             |
|-------------------------|--------------------|-----------------------------------------|
| fork                    | hour angle         | declination                             |
| German, pier side east  | hour angle         | declination                             |
| German, pier side west  | hour angle + 180°  | through the pole: ±180° - declination   |
| alt-az                  | azimuth, unwrapped | altitude                                |

A German mount's counterweight therefore hangs lowest at 90° on the first axis, and is level at 0° and 180°.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil
from typing import NamedTuple

from mountctl.kinds import MountType, PierSide
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S, swap_horizon, wrap180

#: In each tick the pose, the supervisor and the status all ask about the same axes.
_to_horizon = lru_cache(maxsize=4)(swap_horizon)


class Axes(NamedTuple):
    """Two axis angles in degrees, or their rates in degrees a second."""

    first: float
    second: float

    def travel_to(self, other: "Axes") -> float:
        """The longer of the two axes' journeys."""
        return max(abs(other.first - self.first), abs(other.second - self.second))

    def plus(self, other: "Axes") -> "Axes":
        return Axes(self.first + other.first, self.second + other.second)

    def minus(self, other: "Axes") -> "Axes":
        return Axes(self.first - other.first, self.second - other.second)

    @property
    def from_pole_deg(self) -> float:
        """How far the tube is from the line of the first axis: from the pole, or an alt-az mount's zenith."""
        return abs(abs(self.second) - 90.0)


@dataclass(frozen=True)
class Geometry:
    type: MountType
    latitude_deg: float

    @cached_property
    def pole_deg(self) -> float:
        """The declination of the pole that is above the horizon."""
        return 90.0 if self.latitude_deg >= 0 else -90.0

    @cached_property
    def pole(self) -> Axes:
        """An equatorial mount's home: facing the pole, with the counterweight down or the fork level."""
        return Axes(90.0 if self.type == "german" else 0.0, self.pole_deg)

    def side(self, axes: Axes) -> PierSide | None:
        """The pointing state of a German mount: east while it looks west with the counterweight down."""
        if self.type != "german":
            return None
        return "west" if abs(axes.second) > 90.0 and axes.second * self.pole_deg > 0.0 else "east"

    def hadec(self, axes: Axes) -> tuple[float, float]:
        first, second = axes.first, axes.second
        if self.type == "altaz":
            return swap_horizon(first, second, self.latitude_deg)
        if abs(second) > 90.0:
            return wrap180(first + 180.0), wrap180(180.0 - second)
        return wrap180(first), second

    def azalt(self, axes: Axes) -> tuple[float, float]:
        return axes if self.type == "altaz" else _to_horizon(axes.first, axes.second, self.latitude_deg)

    def pose(self, ha_deg: float, dec_deg: float, near: Axes, side: PierSide | None = None) -> Axes:
        """The way of pointing somewhere that has the same wrap as `near`, and its pier side unless one is given."""
        if self.type == "altaz":
            first, second = swap_horizon(ha_deg, dec_deg, self.latitude_deg)
        elif self.type == "german" and (side or self.side(near)) == "west":
            first, second = ha_deg + 180.0, 2.0 * self.pole_deg - dec_deg
        else:
            first, second = ha_deg, dec_deg
        centre = 90.0 if self.type == "german" else near.first
        return Axes(centre + wrap180(first - centre), second)

    def tracked(self, start: Axes, seconds: float) -> Axes:
        """The pose to which tracking for so long leads."""
        turn_deg = seconds * SIDEREAL_RATE_DEG_S
        if self.type != "altaz":
            return Axes(start.first + turn_deg, start.second)
        (ha, dec), pose, steps = self.hadec(start), start, min(ceil(turn_deg), 360)
        for step in range(1, steps + 1):  # a degree at a time, which counts the wraps
            pose = self.pose(ha + turn_deg * step / steps, dec, pose)
        return pose

    def mirrored(self, axes: Axes) -> Axes:
        """The same direction, with the tube swung through the pole or the zenith."""
        over = 90.0 if self.type == "altaz" else self.pole_deg
        return Axes(axes.first + (180 if axes.first < self.pole.first else -180), 2 * over - axes.second)

    def over_the_pole(self, pose: Axes) -> list[Axes]:
        """The two poses next to this one in which a fork or an alt-az mount looks the same way, swung right over."""
        second = self.mirrored(pose).second
        return [Axes(pose.first + 180, second), Axes(pose.first - 180, second)]

    def poses(self, ha_deg: float, dec_deg: float) -> list[Axes]:
        """Every way of pointing somewhere: both pier sides, or three wraps."""
        if self.type == "german":
            return [self.pose(ha_deg, dec_deg, self.pole, "east"), self.pose(ha_deg, dec_deg, self.pole, "west")]
        first, second = self.pose(ha_deg, dec_deg, Axes(0, 0))
        return [Axes(first + turn, second) for turn in (0, -360, 360)]
