"""Granting trust in the position again: on the owner's word, or on a star."""

from mountctl.control.alignment import NEAR_POLE_DEG
from mountctl.control.controller import Controller
from mountctl.control.order import Order
from mountctl.control.orders.site_and_time import set_clock_if_unset
from mountctl.control.pose.keeper import plausible
from mountctl.control.questions import can_be_as_it_reads
from mountctl.control.rig import Rig
from mountctl.errors import InputError, MountError, SafetyError
from mountctl.kinds import PierSide
from mountctl.pointing.geometry import Axes
from mountctl.sky.angles import separation

_AS_PARKED_WITHIN_DEG = 0.5


def restore(
    controller: Controller, by: str | None = None, side: PierSide | None = None, first_axis_deg: float | None = None
) -> None:
    """The owner vouches for the mount's own reading, and says which pose it is where the firmware does not."""
    rig = controller.rig
    if side and rig.geometry.type != "german":
        raise InputError("Only a German mount has a pier side. Give the angle of the first axis instead.")
    if not can_be_as_it_reads(rig):
        raise SafetyError(rig.keeper.doubt)
    _get_ready(controller)
    is_lost, poses = rig.keeper.position == "lost", rig.keeper.possible_poses(rig.envelope)
    if side or first_axis_deg is not None:
        zero_points = Axes(0.0, 0.0) if is_lost else rig.pointing.zero_points
        poses = [axes for axes in poses if _is_as_told(rig, axes.plus(zero_points), side, first_axis_deg)]
    elif is_lost:
        poses = plausible(rig.envelope, poses)
    else:
        poses = [rig.pose.axes, *rig.pose.others]
    if not poses:
        raise SafetyError("The mount's own reading does not fit that. Align it again from its handset first.")
    if is_lost:
        controller.alignment.forget_zero_points(rig)
    believe(controller, poses, by)


def restore_as_parked(controller: Controller, by: str | None = None) -> None:
    """The owner vouches that the tube stands where it was parked. The mount is given its count from there."""
    rig = controller.rig
    parked_at = rig.memory.saved.lost_while_parked_deg
    if parked_at is None or not rig.mount.can.syncs:
        raise SafetyError("There is no park position to go back to. ", rig.keeper.doubt or "The position is known.")
    _get_ready(controller)
    sync_firmware(rig, parked_at)
    rig.switch_tracking(False)  # a sync starts it on some firmware
    if min(map(parked_at.travel_to, rig.keeper.possible_poses(rig.envelope))) > _AS_PARKED_WITHIN_DEG:
        raise SafetyError("The mount takes that direction for another pose. ", rig.keeper.doubt)
    believe(controller, [rig.pose.axes], by)


def restore_by_sync(controller: Controller, ha_deg: float, dec_deg: float) -> None:
    """One direction settles both axes, unless it could be seen from either side of the pier."""
    rig = controller.rig
    poses = plausible(rig.envelope, rig.pointing.poses_for(ha_deg, dec_deg))
    is_german = rig.geometry.type == "german"
    if poses[0].from_pole_deg < NEAR_POLE_DEG or (is_german and len(poses) > 1):
        raise SafetyError("A sync there cannot settle both axes. Use a star well away from the pole and the meridian.")
    if rig.mount.can.only_counts and len(poses) > 1:
        raise SafetyError(
            "A sync there cannot settle the cable wrap. Use a star nearer the middle of the cables' range."
        )
    if not rig.mount.can.syncs:
        raise SafetyError("A sync cannot restore this mount's position. ", rig.keeper.doubt)
    controller.alignment.forget_zero_points(rig)
    poses = plausible(rig.envelope, rig.pointing.poses_for(ha_deg, dec_deg))
    sync_firmware(rig, poses[0])
    if is_german and rig.pose.reading.state.side != rig.geometry.side(poses[0]):
        raise SafetyError("The sync was sent, but the mount does not confirm its side of the pier. ", rig.keeper.doubt)
    believe(controller, poses, None)


def sync_firmware(rig: Rig, axes: Axes) -> None:
    ra, dec = rig.mount.direction_of(axes, rig.clock.now())
    rig.mount.sync(axes)
    rig.expect_jump(to=axes)
    reading = rig.read().reading
    if separation(ra, dec, reading.ra_deg, reading.dec_deg) > 0.02 + reading.ra_resolution_deg:
        raise MountError("The mount did not take the sync. Check that the target is within its own limits.")


def believe(controller: Controller, poses: list[Axes], by: str | None) -> None:
    """A routine that is waiting for the position goes on."""
    rig = controller.rig
    rig.keeper.grant_trust(poses)
    rig.supervisor.use(rig.envelope)
    order = controller.begin(Order(by), ends_routine=False)
    order.leaves = "idle"
    order.end("done")


def _get_ready(controller: Controller) -> None:
    rig = controller.rig
    if not rig.pose.is_at_rest or controller.order.is_running:
        raise SafetyError("The mount is in use. Stop it before restoring its position.")
    set_clock_if_unset(rig)
    rig.require_clock()


def _is_as_told(rig: Rig, shafts: Axes, side: PierSide | None, first_deg: float | None) -> bool:
    return side in (None, rig.geometry.side(shafts)) and (first_deg is None or abs(shafts.first - first_deg) < 45)
