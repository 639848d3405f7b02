"""Turning the controller's working state into a `Status`."""

from collections.abc import Callable
from math import isnan

from mountctl.control.rig import Rig
from mountctl.control.status import Status
from mountctl.control.tracking import Tracking
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S, parallactic_angle, separation, wrap180

#: On a simulated mount: the true error in arcseconds, given where the target itself is at any time.
Witness = Callable[[Rig, Callable[[float], tuple[float, float]]], float]


def describe(rig: Rig, tracking: Tracking | None, witness: Witness | None) -> Status:
    fix, latitude = rig.fix, rig.site.latitude_deg
    az, alt = rig.pointing.azalt(fix.axes)
    if rig.pointing.firmware_refracts and not rig.pointing.model:
        ha, dec = fix.ha_deg, fix.reading.dec_deg
    else:
        ha, dec = rig.pointing.unrefract(az, alt)
    angle = parallactic_angle(ha, dec, latitude)
    turning = wrap180(parallactic_angle(ha + SIDEREAL_RATE_DEG_S, dec, latitude) - angle) * 3600
    name = error = true_error = event = offset = None
    passing = tracking.course if tracking and tracking.course.target.has_passes else None
    if tracking:
        course = tracking.course
        name, event = course.target.name, tracking.next_event()
        offset = course.offset.ra * 3600, course.offset.dec * 3600
        if course.is_known(fix.time):
            error = separation(ha, dec, *course.sky_at(fix.time)) if tracking.error_deg is None else tracking.error_deg
            true_error = witness(rig, lambda time: course.trajectory.at(time)[:2]) if witness else None
    return Status(
        time=fix.time,
        state=rig.state,
        target=name,
        ra_deg=(rig.sidereal.at(fix.time) - ha) % 360,
        dec_deg=dec,
        ha_deg=ha,
        alt_deg=alt,
        az_deg=az % 360,
        error_arcsec=None if error is None else error * 3600,
        pier_side=rig.geometry.side(fix.axes),
        true_error_arcsec=None if true_error is None or isnan(true_error) else true_error,
        axes_deg=fix.axes,
        slew_progress=rig.slew_progress,
        next_event=event[0] if event else None,
        next_event_s=max(0.0, event[1] - fix.time) if event else None,
        parallactic_angle_deg=angle,
        field_rotation_deg_h=turning if rig.geometry.type == "altaz" else 0.0,
        offset_arcsec=offset,
        time_shift_s=passing.time_shift_s if passing else None,
        cross_track_arcsec=passing.cross_track_deg * 3600 if passing else None,
        mount_tracking=fix.reading.state.tracking,
        moving_by_hand=rig.moving_by_hand,
        connected=True,
    )
