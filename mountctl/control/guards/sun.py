"""The Sun comes to a tube that stands still, and rises on one that tracks."""

from mountctl.control.controller import Controller
from mountctl.control.guards.guard import Guard
from mountctl.control.planning.sun import is_in_suns_path

# Plans end 0.8° outside the zone and routes keep 1.5° from it, so no order that goes as planned gets this close.
_TOO_CLOSE_DEG = 0.05


class SunInView(Guard):
    name = "the Sun"
    remedy = "shelter"

    def objects(self, controller: Controller) -> bool:
        rig, order = controller.rig, controller.order
        pose = rig.pose
        if rig.keeper.is_parked or not pose.is_at_rest:  # a roof may be shut over a parked tube
            return False
        sun = rig.sun.if_up(pose.time)
        if sun and rig.envelope.margins(pose.axes, sun).sun < _TOO_CLOSE_DEG:
            return not order.is_slewing or order.is_standing_by
        if order.is_running and not order.is_standing_by:  # it has a plan, which allows for the Sun
            return False
        is_tracking = pose.reading.state.tracking is not False
        return is_in_suns_path(rig.sun, rig.envelope, pose.axes, pose.time, is_tracking=is_tracking)
