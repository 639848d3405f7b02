"""An exposure for a client. It is no order: whatever the mount is doing goes on."""

import threading
from collections.abc import Callable, Generator
from concurrent.futures import Future
from typing import TYPE_CHECKING, NamedTuple

from mountctl.control.controller import Controller
from mountctl.control.planning.aim import Aim
from mountctl.control.status import Status
from mountctl.errors import CameraError, MountctlError

if TYPE_CHECKING:
    from mountctl.camera.frame import Camera, Frame


class Exposed(NamedTuple):
    fetch: Callable[[], "Frame"]
    #: As they were when the exposure was asked of the camera.
    status: Status
    aim: Aim | None
    #: Whether the tube was on its target and settled, at every tick.
    was_settled: bool


class _Exposure(NamedTuple):
    ticks: Generator[None, None, Exposed]
    result: Future[Exposed]
    is_unwanted: threading.Event


class Shutter:
    """Used on the mount's thread only."""

    def __init__(self, controller: Controller) -> None:
        self._controller = controller
        self._exposure: _Exposure | None = None

    @property
    def is_in_use(self) -> bool:
        return self._exposure is not None

    def open(self, camera: "Camera", seconds: float, is_unwanted: threading.Event) -> Future[Exposed]:
        self._controller.require_undisturbed()
        if self._exposure and not self._exposure.is_unwanted.is_set():
            raise CameraError("The camera is exposing for another client. Try again when that has ended.")
        self.close()
        self._exposure = _Exposure(self._ticks(camera, seconds), Future(), is_unwanted)
        return self._exposure.result

    def step(self) -> None:
        if not (exposure := self._exposure):
            return
        if exposure.is_unwanted.is_set():
            self.close()
            return
        try:
            next(exposure.ticks)
        except StopIteration as done:
            self._exposure = None
            exposure.result.set_result(done.value)
        except MountctlError as error:
            self._exposure = None
            exposure.result.set_exception(error)

    def close(self) -> None:
        if exposure := self._exposure:
            self._exposure = None
            exposure.ticks.close()
            exposure.result.set_exception(CameraError("The exposure was called off."))

    def _ticks(self, camera: "Camera", seconds: float) -> Generator[None, None, Exposed]:
        controller = self._controller
        while self._is_arriving():
            awaited = controller.order
            yield
            if awaited.error:
                raise awaited.error
        status, order = controller.status, controller.order
        aim, was_settled = order.aim if status.state == "tracking" else None, status.settled
        exposing = camera.expose(seconds, unbinned=True)
        while True:
            try:
                next(exposing)
            except StopIteration as done:
                return Exposed(done.value, status, aim, was_settled)
            yield
            was_settled = was_settled and controller.status.settled and controller.order is order

    def _is_arriving(self) -> bool:
        """An order that waits for its target may do so for hours, so that does not count.

        One that has lost the link soon goes on or fails.
        """
        order, status = self._controller.order, self._controller.status
        if not status.connected:
            return order.is_running
        is_on_the_way = status.state in ("slewing", "flipping", "parking")
        return is_on_the_way or (status.state == "tracking" and order.follower is not None and not status.settled)
