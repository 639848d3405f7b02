"""Small motions on top of whatever the mount is doing: manual moves, shifts of the aim, and guide pulses."""

from math import cos, radians, sin

from mountctl.control.braking import brake
from mountctl.control.controller import Controller
from mountctl.control.following import Follower
from mountctl.control.order import Order
from mountctl.control.orders.tracking import Track
from mountctl.control.planning.aim import Offset
from mountctl.control.planning.windows import WindowFinder
from mountctl.control.rig import FAST_TICK_S, Rig, Steps
from mountctl.control.safety.manual import FASTEST_DEG_S
from mountctl.errors import ParkedError, SafetyError
from mountctl.sky.angles import ARCSEC, clamp, parallactic_angle

#: A pulse waits its turn behind no more than the longest that a guider can ask for.
_LONGEST_QUEUE_S = 10.1


class Move(Order):
    """Manual moves while no target is being followed. It is done when the last lease has run out."""

    activity = leaves = "idle"

    def steps(self, rig: Rig) -> Steps:
        while rig.manual.is_moving:
            yield FAST_TICK_S

    def steps_after_outage(self, rig: Rig) -> Steps:
        return brake(rig, keep_tracking=True)


def move(
    controller: Controller,
    axis: int,
    rate_deg_s: float,
    by: str,
    lease_s: float,
    owner: str = "",
    *,
    is_repeated: bool = False,
) -> None:
    """Run an axis until the lease runs out or a zero rate comes. Tracking then goes on from there.

    The lease belongs to `owner`, where that tells the programs at one address apart. If the request `is_repeated`
    while a button is held, then after a stop it is refused until the button is let go.
    """
    order, owner = controller.order, owner or by
    controller.hurry()
    if not rate_deg_s:
        controller.manual.release(axis, owner)
        return
    if is_repeated:
        controller.manual.refuse_if_called_off(owner, lease_s)
    rig = controller.rig
    controller.require_undisturbed()
    controller.require_ready(check_clock=not rig.manual.is_moving)
    rig.mount.require_manual_move(axis)
    is_braking = order.is_busy and not rig.manual.is_moving and not rig.pose.is_at_rest
    if order.is_slewing or is_braking or (order.follower and order.follower.ambushes):
        raise SafetyError("The mount is slewing, or about to. Wait for it, or stop it first.")
    if rig.mount.pulse_left_s > FAST_TICK_S * 4:
        raise SafetyError("A guide pulse is running. Try again when it has ended.")
    top_deg_s = min(FASTEST_DEG_S, rig.gotos.speed_deg_s)
    rate_deg_s = clamp(rate_deg_s, -top_deg_s, top_deg_s)
    rig.manual.permit(rig.pose, axis, rate_deg_s)
    if not (order.follower or (isinstance(order, Move) and order.is_running)):
        controller.begin(Move(by))
    rig.supervisor.motion_is_over()
    rig.keeper.expect_move()
    rig.manual.start(rig.pose, axis, rate_deg_s, owner, lease_s)


def shift(controller: Controller, right_deg: float, up_deg: float) -> Order:
    """Aim further off the target, on the sky: west and north, or on an alt-az mount in azimuth and altitude."""
    follower, rig = following(controller), controller.rig
    ha, dec = rig.pointing.sky_at(rig.pose.axes)
    turn = radians(parallactic_angle(ha, dec, rig.site.latitude_deg)) if rig.geometry.type == "altaz" else 0.0
    east, north = up_deg * sin(turn) - right_deg * cos(turn), up_deg * cos(turn) + right_deg * sin(turn)
    by = Offset(east / max(cos(radians(dec)), 0.01), north)
    if obstacle := WindowFinder(rig.scene(), follower.aim.shifted(by)).obstacle(rig.pose.time, rig.pose.axes):
        raise SafetyError(f"That shift leads past {obstacle}. Shift the other way.")
    follower.shift(by)
    controller.hurry()
    return controller.order


def shift_pass(controller: Controller, time_s: float, cross_track_deg: float) -> Order:
    """Take the satellite to be further ahead of its elements, and further to the left of its track."""
    order = controller.order
    if not (isinstance(order, Track) and order.is_running and order.aim and order.aim.target.has_passes):
        raise SafetyError("No satellite is being tracked. Give the mount one first.")
    order.take_aim(order.aim.shifted_along_pass(time_s, cross_track_deg))
    return order


def set_drift(controller: Controller, drift: Offset) -> None:
    """Move steadily against the stars, if a target is being followed."""
    order = controller.order
    if isinstance(order, Track) and order.is_running and order.aim and order.aim.drift != drift:
        order.take_aim(order.aim.drifting(drift, controller.clock.now()))
        controller.hurry()


def guide(controller: Controller, ra_s: float, dec_s: float) -> float:
    """A guide pulse goes to the mount whole, and what it moves is kept. Returns the seconds until it is done."""
    rig, follower = standing(controller), controller.order.follower
    rate_deg_s = rig.mount.can.guide_rate_arcsec_s * ARCSEC
    if rig.manual.is_moving or not rate_deg_s or not rig.pose.reading.state.tracking:
        raise SafetyError("The mount can be guided only while it is tracking, and only if it takes pulses.")
    controller.require_ready(check_clock=False)
    if rig.mount.pulse_left_s > _LONGEST_QUEUE_S:
        raise SafetyError("Earlier guide pulses are still running. Try again when they have ended.")
    rig.supervisor.permit_nudge(rig.pose, ra_s * rate_deg_s, dec_s * rate_deg_s, "That pulse")
    rig.mount.guide(ra_s, dec_s)
    left_s = rig.mount.pulse_left_s
    if follower:
        follower.yield_to_pulse(left_s)
    if rig.mount.pulses.need_attention:
        controller.hurry()
    return left_s


def standing(controller: Controller) -> Rig:
    rig = controller.rig
    controller.require_undisturbed()
    if rig.keeper.is_parked:
        raise ParkedError
    if not rig.pose.is_at_rest or (controller.order.is_slewing and not controller.order.follower):
        raise SafetyError("The mount is slewing. Wait for it, or stop it first.")
    return rig


def following(controller: Controller) -> Follower:
    if controller.rig.keeper.is_parked:
        raise ParkedError
    if controller.order.follower is None:
        raise SafetyError("The mount is not on a target. Give it one, and wait for the slew to end.")
    return controller.order.follower
