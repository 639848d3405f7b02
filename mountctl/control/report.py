"""The status, derived from the pose and the order. Its `state` is decided here and nowhere else."""

from collections.abc import Callable
from math import isnan
from typing import Any

from mountctl.control.order import Order
from mountctl.control.questions import is_it_as_it_reads, is_it_as_it_was_parked
from mountctl.control.rig import Rig
from mountctl.control.status import State, Status
from mountctl.errors import CameraError, ClockFault, LinkError, MountctlError, SafetyError, SlewEnded
from mountctl.messages import joined, remedies_in
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S, parallactic_angle, separation, wrap180

#: On a simulated mount: the true error in arcseconds, given where the target itself is at any time.
Witness = Callable[[Rig, Callable[[float], tuple[float, float]]], float]
Notices = tuple[str | None, ...]


def state_of(order: Order, *, is_parked: bool, is_connected: bool = True) -> State:
    if not is_connected:
        return "fault"
    if is_parked and not order.is_slewing:
        return "parked"
    if order.is_running:
        return order.activity
    if order.error is None:
        return order.leaves
    is_orderly = isinstance(order.error, SafetyError | SlewEnded | LinkError | CameraError) and not isinstance(
        order.error, ClockFault
    )
    return "stopped" if is_orderly else "fault"


def describe(rig: Rig, order: Order, notices: Notices, witness: Witness | None, routine: int | None) -> Status:
    pose, keeper, latitude = rig.pose, rig.keeper, rig.site.latitude_deg
    az, alt = rig.pointing.azalt(pose.axes)
    if rig.pointing.firmware_refracts and not rig.pointing.model:
        ha, dec = pose.ha_deg, pose.reading.dec_deg
    else:
        ha, dec = rig.pointing.unrefract(az, alt)
    angle = parallactic_angle(ha, dec, latitude)
    turning = 0.0
    if rig.geometry.type == "altaz":
        turning = wrap180(parallactic_angle(ha + SIDEREAL_RATE_DEG_S, dec, latitude) - angle) * 3600
    position = keeper.position
    shafts = None if pose.others or position == "lost" else rig.pointing.shafts(pose.axes)
    return Status(
        time=pose.time,
        state=state_of(order, is_parked=keeper.is_parked),
        ra_deg=(rig.sidereal.at(pose.time) - ha) % 360,
        dec_deg=dec,
        ha_deg=ha,
        alt_deg=alt,
        az_deg=az % 360,
        position=position,
        pier_side=rig.geometry.side(shafts) if shafts else None,
        axes_deg=shafts,
        slew_progress=order.slew_progress,
        parallactic_angle_deg=angle,
        field_rotation_deg_h=turning,
        mount_tracking=pose.reading.state.tracking,
        at_home=order.is_home(pose),
        settled=order.is_settled and not rig.manual.is_moving,
        moving_by_hand=rig.manual.is_moving,
        connected=True,
        routine=routine,
        message=_message(rig, order, notices),
        question=is_it_as_it_reads(rig),
        parked_question=is_it_as_it_was_parked(rig),
        **_of_the_order(order),
        **_of_the_target(rig, order, ha, dec, witness),
    )


def describe_outage(last: Status, order: Order, cause: MountctlError | None) -> Status:
    """The last position is kept, for what it is worth."""
    return last._replace(
        state=state_of(order, is_parked=False, is_connected=False),
        position="lost" if last.position == "lost" else "uncertain",
        pier_side=None,
        axes_deg=None,
        connected=False,
        settled=False,
        question=None,
        parked_question=None,
        message=str(order.error or cause),
        **_of_the_order(order),
    )


def _message(rig: Rig, order: Order, notices: Notices) -> str | None:
    doubt = None if rig.keeper.position == "known" else rig.keeper.doubt
    parts = [order.message, order.centring.remark if order.is_running and order.centring else None, *notices]
    if not (doubt or any(parts)):
        return None
    offered = [remedy for part in parts for remedy in remedies_in(part)]
    if doubt and not any(remedy in offered for remedy in remedies_in(doubt)):  # a refusal may have told of it already
        parts.append(doubt)
    return joined(" ", parts)


def _of_the_order(order: Order) -> dict[str, Any]:
    return {
        "order": order.number,
        "outcome": order.outcome,
        "busy": order.is_busy,
        "ordered_by": order.by,
        "exit_code": order.exit_code,
    }


def _of_the_target(rig: Rig, order: Order, ha: float, dec: float, witness: Witness | None) -> dict[str, Any]:
    aim, time = order.aim, rig.pose.time
    if aim is None or not order.is_running:
        return {}
    fields: dict[str, Any] = {"target": aim.target.name, "offset_arcsec": (aim.offset.ra * 3600, aim.offset.dec * 3600)}
    if event := order.next_event():
        fields |= {"next_event": str(event), "next_event_s": max(0.0, event.time - time)}
        fields |= {"next_event_kind": event.kind, "next_event_limit": event.limit}
    if aim.target.has_passes:
        fields |= {"time_shift_s": aim.time_shift_s, "cross_track_arcsec": aim.cross_track_deg * 3600}
    if order.centring and order.centring.error:
        off_deg, measured_at = order.centring.error
        fields |= {"sky_error_arcsec": off_deg * 3600, "sky_error_age_s": time - measured_at}
    if aim.is_known(time):
        error_deg = order.follower.error_deg if order.follower and order.follower.has_measured else None
        fields["error_arcsec"] = 3600 * (separation(ha, dec, *aim.sky_at(time)) if error_deg is None else error_deg)
        if witness and not isnan(true_error := witness(rig, aim.trajectory.hadec)):
            fields["true_error_arcsec"] = true_error
    return fields
