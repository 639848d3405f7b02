"""A mount whose tracking cannot be stopped would track on through a limit. At the pole it has hours of room."""

from mountctl.control.controller import Controller
from mountctl.control.guards.guard import Guard

_WARNING_S = 240


class UnstoppableTracking(Guard):
    name = "the limits"
    remedy = "shelter"

    def objects(self, controller: Controller) -> bool:
        rig, order = controller.rig, controller.order
        if rig.mount.can.switches_tracking or not rig.pose.is_at_rest or (order.is_busy and not order.is_standing_by):
            return False
        now = rig.envelope.margins(rig.pose.axes, None)
        soon = rig.envelope.margins(rig.geometry.tracked(rig.pose.axes, _WARNING_S), None)
        if rig.pose.axes.from_pole_deg < 3:  # the pole may itself be below the limits
            now, soon = (margins._replace(floor=90, horizon=90) for margins in (now, soon))
        return any(later < min(0.0, present) for present, later in zip(now, soon, strict=True))
