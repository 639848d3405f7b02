"""Switching tracking on, with whatever is in view as the target."""

from contextlib import suppress

from mountctl.control.braking import brake
from mountctl.control.controller import Controller
from mountctl.control.order import Order
from mountctl.control.orders.tracking import Track
from mountctl.control.orders.visiting import Visit
from mountctl.control.planning.aim import Offset
from mountctl.control.planning.plan import Plan, TrackOptions, plan_target
from mountctl.control.planning.scene import Scene
from mountctl.control.rig import Rig, Steps
from mountctl.errors import SafetyError
from mountctl.targets.coordinates import point_at

_HIGHEST_PLANNED_DEC_DEG = 89.5


class TrackHere(Track):
    """Track whatever is in view. Where that cannot be planned, as at the pole, the firmware tracks by itself."""

    def __init__(self, by: str | None, rig: Rig, drift: Offset, *, is_moving: bool) -> None:
        super().__init__(by, rig, TrackOptions(drift=drift, in_place=True, search_days=0))
        self.activity = "slewing" if is_moving else "idle"

    def steps(self, rig: Rig) -> Steps:
        if self.activity == "slewing":
            yield from brake(rig, keep_tracking=True)
            self.activity = "idle"
        rig.supervisor.motion_is_over()
        rig.supervisor.permit_tracking(rig.pose)
        if not rig.pose.reading.state.tracking:
            rig.switch_tracking(True)
            yield 0.0
        with suppress(SafetyError):
            self.adopt((yield from rig.planned(self._plan_here)))
        if self.aim is None:
            self.leaves = "idle"
            return
        # A guider may be at work already, so the mount is not moved about to measure its response.
        self.activity, self._arrived_at = "tracking", rig.clock.monotonic()
        self.follower = self._plan.new_follower()
        self.follower.start_afresh()
        yield from self._night()

    def steps_after_outage(self, rig: Rig) -> Steps:
        return super().steps_after_outage(rig) if self.aim else self.steps(rig)

    def _plan_here(self, scene: Scene) -> Plan:
        ha, dec = scene.pointing.sky_at(self._rig.pose.axes)
        here = point_at(self._rig.sidereal.at(self._rig.pose.time) - ha, dec, "date")
        if (
            abs(dec) > _HIGHEST_PLANNED_DEC_DEG
            or scene.other_side
            or min(scene.envelope.margins(scene.axes, None)) < 0.1
        ):
            raise SafetyError
        return plan_target(scene, here, self._options)


def track_here(controller: Controller, drift: Offset, by: str | None = None) -> Order:
    """Switch tracking on, unless a target is being followed already."""
    rig, order = controller.rig, controller.order
    if isinstance(order, Track) and order.is_running and order.activity != "stopped" and not order.guard:
        return order
    if isinstance(order, Visit) and order.is_running:  # a routine's, which tracks at each of its stops
        return order
    controller.require_ready()
    rig.supervisor.permit_tracking(rig.pose)
    rig.switch_tracking(True)
    return controller.begin(TrackHere(by, rig, drift, is_moving=not rig.pose.is_at_rest or order.is_slewing))
