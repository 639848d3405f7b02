"""Taking the tube to where it can stand safely, for a guard."""

from mountctl.control.controller import Controller
from mountctl.control.order import Order
from mountctl.control.orders.resting import go_to_position
from mountctl.control.orders.tracking import Track
from mountctl.control.planning.park_position import park_position
from mountctl.control.planning.routes import NoRoute, shadiest_in_reach
from mountctl.control.planning.sun import is_in_suns_path
from mountctl.control.rig import Rig, Steps


def shelter(controller: Controller, guard: str) -> None:
    """An order that is standing by, and a routine between two orders, go on afterwards."""
    rig, order = controller.rig, controller.order
    rig.require_position()
    if not order.is_standing_by:
        why_tracking_ended = order.message if isinstance(order, Track) else None
        order = controller.begin(Order(guard), ends_routine=order.is_running)
        order.message = why_tracking_ended

    def steps() -> Steps:
        activity, order.activity = order.activity, "slewing"
        yield from _go_to_shelter(rig, order)
        order.activity, order.guard = activity, None
        controller.notice = f"The tube was taken away from {guard}."

    order.guard = guard
    order.go_first_by(steps())
    controller.hurry()


def _go_to_shelter(rig: Rig, order: Order) -> Steps:
    """To the park position; but to face the pole if the Sun comes there too, or if the mount cannot stand still."""
    chosen_deg, scene = rig.park_position_deg, rig.scene()
    is_sunny = is_in_suns_path(rig.sun, rig.envelope, park_position(scene, chosen_deg), scene.now, is_tracking=False)
    try:
        yield from go_to_position(rig, order, None if is_sunny or not rig.mount.can.switches_tracking else chosen_deg)
    except NoRoute:  # the Sun's zone may wall off a part of the sky
        if not (shade := (yield from rig.planned(shadiest_in_reach))):
            raise
        yield from go_to_position(rig, order, rig.pointing.shafts(shade))
