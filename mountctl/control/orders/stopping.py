"""Stopping everything, and aborting a slew."""

from mountctl.control.braking import brake
from mountctl.control.controller import Controller
from mountctl.control.order import Order
from mountctl.control.orders.nudging import Move
from mountctl.control.orders.tracking_here import TrackHere
from mountctl.control.planning.aim import Offset
from mountctl.control.rig import Rig, Steps
from mountctl.errors import LinkError


class Stop(Order):
    activity = "stopped"

    def __init__(self, by: str | None, *, keep_tracking: bool) -> None:
        super().__init__(by)
        self._keep_tracking = keep_tracking

    def steps(self, rig: Rig) -> Steps:
        return brake(rig, keep_tracking=self._keep_tracking)

    def steps_after_outage(self, rig: Rig) -> Steps:
        return self.steps(rig)


def stop(controller: Controller, by: str | None = None, *, keep_tracking: bool = False) -> Order:
    """Works in any state, and asks nothing of the mount first. In an outage, it is sent again when the link is back."""
    controller.note_stop()
    return halt(controller, by, keep_tracking=keep_tracking)


def halt(controller: Controller, by: str | None, *, keep_tracking: bool = False) -> Order:
    """The same, for a guard: it does not hold the guards up."""
    order = controller.begin(Stop(by, keep_tracking=keep_tracking))
    try:
        rig = controller.rig
        rig.mount.send_stop()
        rig.supervisor.expect_braking(tracking_too=not keep_tracking)
    except LinkError as error:
        controller.lose_link(error)
        controller.connection.stop_blindly(tracking_too=not keep_tracking)
        raise LinkError("The stop could not be sent. The mount may still be moving. ", error) from None
    if rig.mount.caution:
        rig.warn_once("caution", rig.mount.caution)
    return order


def abort(controller: Controller, by: str, drift: Offset | None = None) -> None:
    """End any slew, manual move or routine, and leave tracking as it was before. An exposure is not disturbed.

    Tracking goes on under a plan, at the given drift against the stars; with no drift, it is left to the firmware.
    """
    order = controller.order
    if not controller.status.connected:
        stop(controller, by)
        return
    rig = controller.rig
    if order.follower and not order.is_slewing and not order.follower.ambushes:
        controller.end_routine()
        rig.manual.call_off()
    elif not controller.is_in_use and rig.pose.is_at_rest:
        return  # some apps send it all the time, and that must not hold up the guards
    elif isinstance(order, Stop) and order.is_running:  # which must not be weakened
        controller.note_stop()
        controller.end_routine()
        rig.mount.send_stop()
    elif drift is None or isinstance(order, Move) or not order.is_running:
        stop(controller, by, keep_tracking=True)
    elif (
        order.was_tracking if order.is_slewing else controller.status.mount_tracking is not False
    ) and not order.guard:
        controller.note_stop()
        rig.mount.send_stop()
        controller.begin(TrackHere(by, rig, drift, is_moving=True))
    else:
        stop(controller, by)
