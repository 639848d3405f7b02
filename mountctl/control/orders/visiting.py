"""Going to a pose for a short look, and leaving the tracking to the firmware."""

from mountctl.control.controller import Controller
from mountctl.control.order import Order
from mountctl.control.orders.slewing import Slew
from mountctl.control.planning.scene import Scene
from mountctl.control.rig import FAST_TICK_S, Rig, Steps
from mountctl.pointing.geometry import Axes


class Visit(Order):
    """It runs until the next order, under the supervisor."""

    def __init__(self, by: str | None, goal: Axes) -> None:
        super().__init__(by)
        self.activity = "slewing"
        self._goal = goal

    @property
    def has_arrived(self) -> bool:
        return self.activity == "tracking"

    def steps(self, rig: Rig) -> Steps:
        def destination(scene: Scene) -> tuple[float, Axes]:
            return scene.now + scene.gotos.duration_s(scene.axes, self._goal), self._goal

        if rig.mount.can.max_offset_arcsec_s:
            rig.mount.set_rate_offsets(0, 0)
        yield from Slew(rig, self, destination).steps()
        yield from self._stay(rig)

    def steps_after_outage(self, rig: Rig) -> Steps:
        rig.require_position()
        return self._stay(rig) if self.has_arrived else self.steps(rig)

    def _stay(self, rig: Rig) -> Steps:
        rig.supervisor.permit_tracking(rig.pose)
        rig.switch_tracking(True)
        self.activity = "tracking"
        while True:
            yield FAST_TICK_S


def visit(controller: Controller, goal: Axes, by: str | None = None) -> Visit:
    controller.require_ready(check_clock=False)
    return controller.begin(Visit(by, goal))
