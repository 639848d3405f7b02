"""The one gate: everything that any front end can ask of the mount. A refused order changes nothing."""

from contextlib import suppress
from dataclasses import replace
from math import cos, radians, sin
from typing import Any

from mountctl.control import parking
from mountctl.control.checkup import check_up
from mountctl.control.controller import Controller
from mountctl.control.course import Course, Offset
from mountctl.control.followers import Follower
from mountctl.control.motion import halt
from mountctl.control.rig import Job, Rig
from mountctl.control.tracking import Tracking, TrackOptions
from mountctl.errors import InputError, LinkError, MountError, ParkedError, SafetyError
from mountctl.pointing.geometry import Axes
from mountctl.sky.angles import parallactic_angle, separation
from mountctl.sky.place import Target
from mountctl.sky.times import to_datetime
from mountctl.targets.coordinates import point_at

_FAR_SYNC_DEG = 5.0
_HIGHEST_HELD_DEC_DEG = 89.5


def track(controller: Controller, target: Target, options: TrackOptions, by: str | None = None) -> None:
    rig = _unparked(controller)
    controller.require_trust()
    tracking = Tracking(rig, target, options)
    controller.begin(tracking.run(), "waiting" if tracking.must_wait() else "slewing", by, tracking)
    controller.memory.update(target=target.name)


def hold(controller: Controller, drift: Offset, by: str | None = None) -> None:
    """Track whatever is in view. Where that cannot be planned, as at the pole, the firmware tracks under the guard."""
    rig = _unparked(controller)
    controller.require_trust()
    rig.switch_tracking(True)

    def stay() -> Job:
        if rig.fix.is_still:
            yield 0.0
        else:
            yield from halt(rig, keep_tracking=True)
        ha, dec = rig.pointing.sky_at(rig.fix.axes)
        here = point_at(rig.sidereal.at(rig.fix.time) - ha, dec, "date")
        rig.state = "idle"
        if abs(dec) < _HIGHEST_HELD_DEC_DEG and min(rig.envelope.margins(rig.fix.axes, None)) > 0.1:
            with suppress(SafetyError):
                tracking = Tracking(rig, here, TrackOptions(drift=drift, in_place=True, search_days=0))
                controller.begin(tracking.run(), "tracking", by, tracking)

    controller.begin(stay(), "idle", by)


def set_drift(controller: Controller, drift: Offset) -> None:
    """Move steadily against the stars, if the mount is tracking."""
    if tracking := controller.tracking:
        tracking.course.set_drift(drift, controller.clock.now())
        tracking.replan()


def stop(controller: Controller, by: str | None = None, *, keep_tracking: bool = False) -> None:
    """Works in any state, and asks nothing of the mount first."""
    try:
        rig = controller.rig
        rig.mount.link.send("Q")
        controller.begin(halt(rig, keep_tracking=keep_tracking), "parked" if rig.state == "parked" else "stopped", by)
    except LinkError as error:
        controller.abandon()
        controller.lose_link(error)  # reconnecting ends in a stop
        raise
    if rig.mount.caution:
        controller.warn_once("caution", rig.mount.caution)


def park(controller: Controller, by: str | None = None) -> None:
    rig = controller.rig
    if rig.state not in ("parked", "parking"):
        controller.require_trust()
        controller.begin(parking.park(rig), "parking", by)


def unpark(controller: Controller, by: str | None = None) -> None:
    """The mount then stands still until it is given a target."""
    rig = controller.rig
    if rig.state == "parked":
        if rig.fix.reading.state.parked:
            rig.mount.unpark()
            rig.monitor.forget()
        controller.begin(halt(rig), "idle", by)


def sync(controller: Controller, target: Target, *, force: bool = False, add_point: bool = False) -> float:
    """Declare that the tube is on a target. Returns how far off the mount was, in degrees.

    That makes a point for the model if asked; else it shifts the model's zero points; with no model, the firmware's.
    """
    rig, alignment = _standing(controller), controller.alignment
    controller.require_trust()
    rig.look()
    course, fix = Course(target, rig.site), rig.fix
    if not course.is_known(fix.time):
        raise InputError(target.why_missing(fix.time))
    ha, dec = course.sky_at(fix.time)
    distance = separation(ha, dec, *rig.pointing.sky_at(fix.axes))
    if distance > _FAR_SYNC_DEG and not force:
        raise SafetyError(
            f"{target.name} is {distance:.1f}° from where the mount points, and a wrong sync moves every limit "
            "with it. If the tube really is on it, add --force."
        )
    true = replace(rig.pointing, model=None).axes_for(ha, dec, fix.axes)
    if add_point:
        alignment.add_point(rig, target.name, true)
    elif alignment.solution:
        alignment.sync(rig, true)
    else:
        _sync_firmware(rig, true)
    if controller.tracking:
        controller.tracking.rebase()
    return distance


def _sync_firmware(rig: Rig, true: Axes) -> None:
    ha, dec = rig.pointing.to_wire(true)
    ra = (rig.sidereal.at(rig.fix.time) - ha) % 360
    rig.mount.sync(ra, dec)
    rig.monitor.forget()
    rig.look()
    rig.guard.watch(rig.envelope)
    reading = rig.fix.reading
    if separation(ra, dec, reading.ra_deg, reading.dec_deg) > 0.02 + reading.ra_resolution_deg:
        raise MountError("The mount did not take the sync. Check that the target is within its own limits.")


def add_centred_point(controller: Controller) -> None:
    """The target being tracked has been centred by hand."""
    sync(controller, _follower(controller).course.target, force=True, add_point=True)


def reload_model(controller: Controller) -> None:
    """Take up a model that another process has changed, without moving. It waits for the end of any slew."""
    with suppress(SafetyError, LinkError):
        if controller.alignment.is_out_of_date() and controller.rig.slew_progress is None:
            controller.alignment.load(controller.rig)
            if controller.tracking and controller.tracking.follower:
                controller.tracking.rebase()


def move(controller: Controller, axis: int, rate_deg_s: float, by: str, lease_s: float) -> None:
    """Run an axis by hand until the lease runs out or a zero rate comes. Tracking then goes on from there."""
    if rate_deg_s:
        rig = _unparked(controller)
        if not rig.mount.can.manual_moves:
            raise SafetyError(f"A mount of the {rig.mount.dialect} dialect cannot be moved by hand safely. Use a goto.")
        tracking = controller.tracking
        is_stopping = controller.is_busy and not tracking
        is_on_its_way = tracking and (not tracking.follower or tracking.course.target.has_passes)
        if is_on_its_way or rig.state == "parking" or (is_stopping and not rig.fix.is_still):
            raise SafetyError("The mount is slewing, or about to. Wait for it, or stop it first.")
        if not rig.moving_by_hand:
            controller.require_trust()
            controller.error = controller.message = None
        if is_stopping:  # it is at rest, and this move must not be taken for a failure to stop
            controller.begin(None, rig.state, by)
    controller.manual.start(axis, rate_deg_s, by, lease_s)
    controller.hurry()


def shift(controller: Controller, right_deg: float, up_deg: float) -> None:
    """Aim further off the target, on the sky: west and north, or on an alt-az mount in azimuth and altitude."""
    follower, rig = _follower(controller), controller.rig
    ha, dec = rig.pointing.sky_at(rig.fix.axes)
    turn = radians(parallactic_angle(ha, dec, rig.site.latitude_deg)) if rig.geometry.type == "altaz" else 0.0
    east, north = up_deg * sin(turn) - right_deg * cos(turn), up_deg * cos(turn) + right_deg * sin(turn)
    follower.shift(Offset(east / max(cos(radians(dec)), 0.01), north))
    controller.hurry()


def shift_pass(controller: Controller, time_s: float, cross_track_deg: float) -> None:
    """Take the satellite to be further ahead of its elements, and further to the left of its track."""
    tracking = controller.tracking
    if not (tracking and tracking.course.target.has_passes):
        raise SafetyError("No satellite is being tracked. Give the mount one first.")
    tracking.course.time_shift_s += time_s
    tracking.course.cross_track_deg += cross_track_deg
    tracking.replan()


def guide(controller: Controller, ra_s: float, dec_s: float) -> float:
    """A guide pulse. Returns the seconds until it is done."""
    rig = _standing(controller)
    if rig.moving_by_hand or not rig.mount.can.guide_rate_arcsec_s or not rig.fix.reading.state.tracking:
        raise SafetyError("The mount can be guided only while it is tracking, and only if it takes pulses.")
    controller.hurry()
    if controller.tracking and controller.tracking.follower:
        return controller.tracking.follower.guide(ra_s, dec_s)
    rig.mount.pulse(ra_s, dec_s)
    return max(abs(ra_s), abs(dec_s))


def examine(controller: Controller, *, fix: bool) -> dict[str, Any]:
    if fix:
        set_site_and_time(controller)
    return check_up(controller.rig)


def set_site_and_time(controller: Controller) -> None:
    rig = controller.rig
    if controller.is_busy:
        raise SafetyError("The mount is in use. Stop it before setting its site and time.")
    offset = to_datetime(rig.clock.now(), rig.site.timezone).utcoffset()
    rig.mount.set_site(rig.site.latitude_deg, rig.site.longitude_deg)
    rig.mount.set_time(offset.total_seconds() / 3600 if offset else 0.0)
    rig.monitor.forget()
    rig.guard.watch(rig.envelope)


def _unparked(controller: Controller) -> Rig:
    if controller.rig.state == "parked":
        raise ParkedError("The mount is parked. Run `mountctl unpark` first.")
    return controller.rig


def _standing(controller: Controller) -> Rig:
    rig = _unparked(controller)
    if rig.slew_progress is not None or not rig.fix.is_still or rig.fix.reading.state.slewing:
        raise SafetyError("The mount is slewing. Wait for it, or stop it first.")
    return rig


def _follower(controller: Controller) -> Follower:
    _unparked(controller)
    if not (controller.tracking and controller.tracking.follower):
        raise SafetyError("The mount is not on a target. Give it one, and wait for the slew to end.")
    return controller.tracking.follower
