"""Restoring a lost position with the camera. Nothing moves."""

from mountctl.control import orders
from mountctl.control.routine import Ticks
from mountctl.errors import SafetyError
from mountctl.remedies import Remedy
from mountctl.routines.looking import LookingRoutine
from mountctl.targets.coordinates import point_at


class Locate(LookingRoutine):
    """Two solved frames that agree are as good as a star in the eyepiece."""

    kind = "locate"

    def check(self) -> None:
        rig = self._controller.rig
        if rig.keeper.position != "lost":
            raise SafetyError("The position is not lost. To correct it with the camera, ", Remedy("centre"), ".")
        if self._controller.order.is_running or not rig.pose.is_at_rest:
            raise SafetyError("The mount is in use. Stop it before restoring its position.")

    def ticks(self) -> Ticks:
        controller = self._controller
        orders.set_clock_if_unset(controller.rig)
        controller.rig.require_clock()
        sighting = yield from self._two_that_agree()
        rig, (ha, dec) = controller.rig, sighting.hadec
        # A tube that stands still keeps its hour angle, and one that tracks its RA.
        moment = rig.clock.now() if rig.pose.reading.state.tracking is False else sighting.time
        orders.sync(controller, point_at(rig.sidereal.at(moment) - ha, dec, "date"), force=True)
        yield from self._stop()  # a sync starts tracking on some firmware
