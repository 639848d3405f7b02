"""What the routines with a camera share."""

from collections.abc import Generator

from mountctl.control import orders
from mountctl.control.controller import Controller
from mountctl.control.evidence import take_as_evidence
from mountctl.control.eye import Exposure, Failures, Sighting
from mountctl.control.order import Order
from mountctl.control.routine import Routine, Ticks, end_of
from mountctl.errors import CameraError

_MOST_DISAGREEMENTS = 5


class LookingRoutine(Routine):
    is_measuring = True

    def __init__(self, controller: Controller, by: str | None) -> None:
        """Slow, and raises if there is no camera or solver."""
        super().__init__(by)
        self._controller = controller
        self._eye = controller.eye
        self._eye.open()
        self._failures = Failures()

    def check(self) -> None:
        self._controller.require_ready()

    def _expose(self, *, settle: bool = True) -> Generator[None, None, Exposure]:
        """Raises if the mount is stopped meanwhile."""
        rig, visit = self._controller.rig, self._controller.order
        exposure = yield from self._eye.expose(rig.pointing, lambda: (rig.pose.time, rig.pose.axes), settle=settle)
        if visit.error and isinstance(visit, orders.Visit):
            yield from end_of(visit)
        return exposure

    def _look(self, *, settle: bool = True) -> Generator[None, None, Sighting]:
        exposure = yield from self._expose(settle=settle)
        return (yield from self._eye.result_of(self._eye.start_solving(exposure)))

    def _look_until_two_agree(self) -> Generator[None, None, Sighting]:
        sighting = yield from self._two_that_agree()
        take_as_evidence(self._controller.rig, sighting)
        return sighting

    def _two_that_agree(self) -> Generator[None, None, Sighting]:
        seen: list[Sighting] = []
        while len(seen) <= _MOST_DISAGREEMENTS:
            try:
                sighting = yield from self._look(settle=not seen)
            except CameraError as error:
                if self._failures.add(error):
                    raise
                continue
            self._failures.clear()
            if any(map(sighting.agrees_with, seen)):
                return sighting
            seen.append(sighting)
        raise CameraError("No two frames agree. Look for wind, a loose camera or a slipping clutch.")

    def _stop(self) -> Ticks:
        yield from end_of(orders.stop(self._controller, self.by))


def arrival_of(visit: Order) -> Ticks:
    for _ in end_of(visit):
        if visit.has_arrived and visit.is_running:
            return
        yield
