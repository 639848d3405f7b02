"""What the real cameras share."""

import atexit
import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable
from concurrent.futures import Future, wait
from dataclasses import replace

from mountctl.background import in_background, is_ready
from mountctl.camera.frame import Exposing, Frame
from mountctl.clock import Clock
from mountctl.errors import CameraError

#: For connecting and for the download, on top of the exposure.
PATIENCE_S = 30.0
#: Drivers round a frame's sides down, to a multiple of up to so many pixels.
ROUNDING_PX = 16
#: How long the end of the process waits for a shared camera's settings to be put back.
_GIVING_BACK_S = 10.0

log = logging.getLogger("mountctl.camera")
#: The exposures of shared cameras that are under way, each with what calls it off.
_loans: dict[Future[Frame], threading.Event] = {}
_is_exiting = threading.Event()


class CalledOff(CameraError):
    def __init__(self) -> None:
        super().__init__("The exposure was called off.")


class InUse(CameraError):
    def __init__(self, name: str, doing: str = "exposing") -> None:
        super().__init__(f"{name} is {doing} for another program. Stop that first.")


class Disturbed(CameraError):
    def __init__(self, name: str) -> None:
        super().__init__(f"Another program used {name} during our exposure, so the frame is lost. Stop that first.")


class RealCamera(ABC):
    #: Whether other programs use it too, so that its settings must be put back before the process ends.
    is_shared = False

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._in_use = threading.Lock()  # an exposure that nobody wants any more may still be running
        #: Set once nobody waits for the exposure in hand.
        self._unwanted = threading.Event()

    def expose(self, seconds: float, *, unbinned: bool = False) -> Exposing:
        """Closing or dropping this calls the exposure off, and does not wait for that."""
        unwanted = threading.Event()

        def take() -> Frame:
            with self._in_use:
                if unwanted.is_set() or _is_exiting.is_set():
                    raise CalledOff
                self._unwanted = unwanted
                frame, opened_at = self._take(seconds, unbinned=unbinned)
            return replace(frame, time=opened_at + seconds / 2)

        taking = in_background(take)
        try:
            if self.is_shared:
                _loans[taking] = unwanted
                taking.add_done_callback(_loans.pop)
            while not is_ready(taking, self._clock):
                yield
        finally:
            unwanted.set()
        return taking.result

    @abstractmethod
    def check(self) -> str: ...

    @abstractmethod
    def _take(self, seconds: float, *, unbinned: bool) -> tuple[Frame, float]:
        """The frame, and the time by our own clock at which its exposure began."""


def warn_of_settings_left(name: str, settings: Iterable[str], why: str) -> None:
    if listed := ", ".join(settings):
        log.warning("These settings of %s could not be put back: %s. %s", name, listed, why)


@atexit.register
def _give_back_all() -> None:
    _is_exiting.set()
    loans = dict(_loans)
    for unwanted in loans.values():
        unwanted.set()
    wait(loans, _GIVING_BACK_S)
