"""From the direction that the wire gives to the axis angles that produce it."""

from collections.abc import Callable

from mountctl.mounts.base.facts import Reading
from mountctl.mounts.base.pose import Pose
from mountctl.pointing.geometry import Axes
from mountctl.pointing.transform import Pointing
from mountctl.sky.angles import ARCSEC, SIDEREAL_RATE_DEG_S

#: Asks the mount for its first axis's angle, which it may not tell.
Shaft = Callable[[], float | None]
# The pier side is read just before the position, so this close to the pole it may have changed in between.
_SIDE_IS_STALE_DEG = 3.0
_NEAR_POLE_DEG = 0.1
_LOW_POLE_ZONE_DEG = 45.0
_REFRACTION_KNOWN_DOWN_TO_DEG = -0.35


def all_poses(first_axis_deg: Shaft, pointing: Pointing, ha: float, reading: Reading) -> list[Axes]:
    """Every pose that fits what the firmware says now, with no regard to the past."""
    geometry, side = pointing.geometry, reading.state.side
    poses = geometry.poses(*_mechanical(pointing, ha, reading.dec_deg))
    if geometry.type == "german" and not _is_hidden(pointing, poses[0], reading):
        return poses if side is None else [poses[side == "west"]]
    shaft = first_axis_deg()
    if shaft is None:
        return [poses[side == "west"]] if side else poses
    if _is_hidden(pointing, poses[0], reading):
        return [Axes(shaft, poses[side == "west"].second)]
    if geometry.type != "german":  # a move that nothing stopped may have swung the tube over the pole
        poses += [over for pose in poses for over in geometry.over_the_pole(pose)]
    return [min(poses, key=lambda pose: abs(pose.first - shaft))]


def nearest_pose(pointing: Pointing, ha: float, reading: Reading, near: Axes) -> Axes:
    """The pose that follows on from one a moment ago."""
    geometry, side = pointing.geometry, reading.state.side
    if geometry.type == "german":
        direction = _mechanical(pointing, ha, reading.dec_deg)
        if side and abs(reading.dec_deg) < 90 - _SIDE_IS_STALE_DEG:
            return geometry.pose(*direction, near, side)
        return min(geometry.poses(*direction), key=near.travel_to)
    if geometry.type == "altaz":
        pose = pointing.from_wire(ha, reading.dec_deg, near)
    else:
        pose = geometry.pose(*_mechanical(pointing, ha, reading.dec_deg), near)
    if pose.from_pole_deg > _SIDE_IS_STALE_DEG and abs(near.second) <= 90:
        return pose
    return min(pose, *geometry.over_the_pole(pose), key=near.travel_to)


def at_the_pole(first_axis_deg: Shaft, pointing: Pointing, pose: Pose, last: Pose) -> Pose | None:
    """The pose with its first axis from another source, if the hour angle on the wire does not show it.

    Close to the pole, the smallest difference between the firmware's refraction and ours turns that angle anywhere,
    and so does the rounding in a firmware that works with vectors.
    """
    reading, axes = pose.reading, pose.axes
    is_hidden = _is_hidden(pointing, axes, reading, widened_by=0.0 if last.is_still else 1.0)
    if not (is_hidden or _is_under_a_low_pole(pointing, axes)):
        return None
    if (shaft := first_axis_deg()) is not None:
        near = Axes(shaft, axes.second)
        return pose._replace(axes=Axes(shaft, nearest_pose(pointing, pose.ha_deg, reading, near).second))
    if not (is_hidden and pointing.firmware_refracts):
        return None
    if _is_exactly_the_pole(reading.dec_deg) and last.is_still:  # in motion, RA may have been read just short of it
        return None
    if last.reading.state.slewing and not reading.state.slewing:  # after a goto, a rough angle beats none
        direction = _mechanical(pointing, pose.ha_deg, reading.dec_deg)
        return pose._replace(axes=pointing.geometry.pose(*direction, axes, reading.state.side), is_blind=True)
    tracked = SIDEREAL_RATE_DEG_S * (pose.time - last.time) if reading.state.tracking else 0.0
    return pose._replace(axes=Axes(last.axes.first + tracked, axes.second), is_blind=True)


def _is_hidden(pointing: Pointing, axes: Axes, reading: Reading, widened_by: float = 0.0) -> bool:
    """The zone grows with refraction, which is half a degree at a pole on the horizon."""
    if pointing.geometry.type == "altaz" or abs(reading.dec_deg) < 85:
        return False
    altitude = abs(pointing.geometry.latitude_deg)
    lift = pointing.atmosphere.refract(altitude) - altitude if pointing.firmware_refracts else 0.0
    return axes.from_pole_deg < _NEAR_POLE_DEG + 3 * lift + widened_by


def _is_under_a_low_pole(pointing: Pointing, axes: Axes) -> bool:
    """Below the horizon, each firmware has its own idea of refraction, and they differ by up to 0.7°."""
    is_near = pointing.geometry.type != "altaz" and axes.from_pole_deg < _LOW_POLE_ZONE_DEG
    return pointing.firmware_refracts and is_near and pointing.geometry.azalt(axes)[1] < _REFRACTION_KNOWN_DOWN_TO_DEG


def _mechanical(pointing: Pointing, ha: float, dec: float) -> tuple[float, float]:
    if pointing.geometry.type != "altaz" and _is_exactly_the_pole(dec):
        return ha, dec
    return pointing.mechanical(ha, dec)


def _is_exactly_the_pole(dec: float) -> bool:
    """There firmware leaves refraction out, so that the hour angle is the shaft's own."""
    return abs(dec) > 90 - ARCSEC
