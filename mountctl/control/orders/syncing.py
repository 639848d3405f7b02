"""Telling the mount, or its pointing model, where the tube is."""

from contextlib import suppress
from dataclasses import replace

from mountctl.control.alignment import NEAR_POLE_DEG
from mountctl.control.controller import Controller
from mountctl.control.orders.nudging import following, standing
from mountctl.control.orders.restoring import believe, restore_by_sync, sync_firmware
from mountctl.control.orders.tracking import Track
from mountctl.control.planning.aim import Aim
from mountctl.control.pose.trust import Doubt
from mountctl.control.rig import Rig
from mountctl.errors import InputError, LinkError, SafetyError
from mountctl.pointing.geometry import Axes
from mountctl.remedies import Remedy
from mountctl.sky.angles import separation
from mountctl.sky.place import Target

_FAR_SYNC_DEG = 5.0
_LARGEST_TURN_NEAR_POLE_DEG = 0.5
# This close to the pole or zenith, a sync leaves the first axis alone.
_FIRST_AXIS_UNSEEN_DEG = 3.0
_ON_THE_POLE_DEG = 0.5


def sync(controller: Controller, target: Target, *, force: bool = False, add_point: bool = False) -> float:
    """Declare that the tube is on a target. Returns how far off the mount was, in degrees.

    That makes a point for the model if asked; else it shifts the model's zero points; with no model, the firmware's.
    """
    rig, alignment = standing(controller), controller.alignment
    lost = rig.memory.saved.lost
    if (lost and not force) or not rig.mount.second_axis:
        raise SafetyError(rig.keeper.doubt)
    rig.require_clock()
    pose, aim = rig.read(), Aim.at(target, rig.site)
    if not aim.is_known(pose.time):
        raise InputError(target.why_missing(pose.time))
    ha, dec = aim.sky_at(pose.time)
    distance_deg = separation(ha, dec, *rig.pointing.sky_at(pose.axes))
    if lost not in (None, Doubt.CAMERA):  # a tube that has only slipped is still on its side of the pier
        restore_by_sync(controller, ha, dec)
        return distance_deg
    _judge_sync(rig, target.name, rig.pointing.axes_for(ha, dec, pose.axes), force=force)
    true = replace(rig.pointing, model=None).axes_for(ha, dec, rig.pointing.shafts(pose.axes))
    if pose.axes.from_pole_deg < _FIRST_AXIS_UNSEEN_DEG:
        if add_point:
            raise SafetyError("A point so close to the pole or the zenith would spoil the model. Choose another star.")
        true = Axes(rig.pointing.perfect(pose.axes).first, true.second)
    if add_point and not lost:
        alignment.add_point(rig, target.name, true)
    elif alignment.solution or not rig.mount.can.syncs:
        alignment.sync(rig, true)
    else:
        _require_same_wrap(rig, true)
        sync_firmware(rig, true)
    rig.set_seen_off(None)
    if lost:
        believe(controller, [rig.pose.axes, *rig.pose.others], None)
    _rebase(controller)
    return distance_deg


def _judge_sync(rig: Rig, name: str, needed: Axes, *, force: bool) -> None:
    """In axis angles, because those are what a sync changes."""
    axes = rig.pose.axes
    turn_deg = abs(needed.first - axes.first)
    if min(axes.from_pole_deg, needed.from_pole_deg) < NEAR_POLE_DEG and turn_deg > _LARGEST_TURN_NEAR_POLE_DEG:
        place = "zenith" if rig.geometry.type == "altaz" else "pole"
        raise SafetyError(
            f"So close to the {place}, a sync on {name} would turn the first axis's count by {turn_deg:.1f}°, and "
            f"spoil every later goto. Sync on something at least {NEAR_POLE_DEG}° from the {place}."
        )
    if min(axes.from_pole_deg, needed.from_pole_deg) < _ON_THE_POLE_DEG:
        raise SafetyError(f"At the very pole or zenith a sync settles nothing. Move at least {NEAR_POLE_DEG}° from it.")
    if axes.travel_to(needed) > _FAR_SYNC_DEG and not force:
        raise SafetyError(
            f"{name} is {axes.travel_to(needed):.1f}° of an axis from where the mount points, and a wrong sync moves "
            "every limit with it. If the tube really is on it, ",
            Remedy("force_sync"),
            ".",
        )


def _require_same_wrap(rig: Rig, axes: Axes) -> None:
    """A sync names a direction, which firmware counts within its own range even if that is a whole turn away."""
    low, high = rig.envelope.firmware.first_axis
    is_beyond = rig.geometry.type != "german" and not low <= axes.first <= high
    if is_beyond and any(low <= axes.first + turn <= high for turn in (-360, 360)):
        raise SafetyError(
            "The first axis is beyond the mount's own range, where a sync would lose count of the cable wrap. "
            "Go to a star inside the limits, and sync there."
        )


def add_centred_point(controller: Controller) -> None:
    """The target being tracked has been centred by hand."""
    controller.require_undisturbed()
    sync(controller, following(controller).aim.target, add_point=True)


def reload_model(controller: Controller) -> None:
    """Take up a model that another process has changed, without moving. It waits for the end of any slew."""
    with suppress(SafetyError, LinkError):
        if controller.alignment.is_out_of_date() and controller.order.slew_progress is None:
            controller.alignment.load(controller.rig)
            _rebase(controller)


def _rebase(controller: Controller) -> None:
    if isinstance(controller.order, Track) and controller.order.is_running:
        controller.order.rebase()
