"""Going home: to the pose in which the mount is switched on."""

from mountctl.control.controller import Controller
from mountctl.control.order import Order
from mountctl.control.orders.resting import go_home
from mountctl.control.rig import Rig, Steps
from mountctl.mounts.base.pose import Pose
from mountctl.pointing.geometry import Axes


class Home(Order):
    activity = "slewing"
    leaves = "idle"

    _reached: Axes | None = None

    def is_home(self, pose: Pose) -> bool:
        return self.outcome == "done" and self._reached is not None and pose.axes.travel_to(self._reached) < 0.5

    def steps(self, rig: Rig) -> Steps:
        yield from go_home(rig, self)
        self._reached = rig.pose.axes


def home(controller: Controller, by: str | None = None) -> Order:
    controller.require_ready()
    return controller.begin(Home(by))
