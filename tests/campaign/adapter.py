"""The few names that the campaign takes from deeper in the product than its service, runner, orders and status."""

from mountctl.config.plan import Slot
from mountctl.control.planning.aim import Offset
from mountctl.control.planning.plan import TrackOptions
from mountctl.pointing.model.solution import Solution

__all__ = ["Offset", "Slot", "TrackOptions"]


def fit_camera(controller, finder):
    controller.eye.finder = finder


def chooses_side(controller):
    return bool(controller.mount and controller.mount.can.chooses_side)


def activate_a_blank_model(controller):
    """With a model, a sync goes into its zero points and not to the firmware."""
    geometry = controller.rig.geometry
    zeros = dict.fromkeys(("IA", "IE") if geometry.type == "altaz" else ("IH", "ID"), 0.0)
    controller.alignment.store.activate(Solution(geometry, zeros, zeros, 5, 10.0))
