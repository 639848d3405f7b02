"""Limits and poses that are made by hand, for tests that need no mount. There is no air, so the geometry is plain."""

from mountctl.mounts.base.facts import Reading, State
from mountctl.mounts.base.pose import Pose
from mountctl.pointing.geometry import Axes, Geometry
from mountctl.pointing.horizon import Horizon
from mountctl.pointing.limits import Envelope, FirmwareLimits, Limits
from mountctl.pointing.transform import Pointing
from mountctl.sky.refraction import Atmosphere

#: How far the sky turns in an hour.
HOUR_DEG = 15.041


class Shifted:
    """A pointing model that has only zero points."""

    def __init__(self, first, second):
        self.zero_points = Axes(first, second)

    def forward(self, axes):
        return axes.plus(self.zero_points)


def envelope(kind="altaz", latitude=45, *, firmware=None, model=None, **limits):
    """By default the tube must be above 10°, and 20° from the Sun. An alt-az mount's axes are azimuth and altitude."""
    pointing = Pointing(Geometry(kind, latitude), Atmosphere(0, 10), False, model)
    return Envelope(pointing, Limits(**limits), FirmwareLimits(**firmware or {}))


def wall(from_az, to_az, height):
    return Horizon.through([(from_az, 0), (from_az, height), (to_az, height), (to_az, 0)])


def pose(first, second, velocity=(0, 0), *, time=0, others=(), resolution=0, is_blind=False, **state):
    reading = Reading(0, time, 0, time, resolution, resolution, State(**state))
    others = tuple(Axes(*other) for other in others)
    return Pose(time, reading, 0, Axes(first, second), others, Axes(*velocity), not any(velocity), is_blind)
