"""A script promises to call again in time, so that the mount is parked if it dies."""

from math import inf

from mountctl.control.controller import Controller
from mountctl.control.guards.guard import Guard


class Heartbeat(Guard):
    """The promise outlives the process. It ends when it is withdrawn, or once the mount has parked for it."""

    name = "a missed heartbeat"
    remedy = "park"

    def __init__(self, controller: Controller) -> None:
        self._clock = controller.clock
        self.expect(controller.memory.saved.heartbeat_s or 0)

    def expect(self, within_s: float) -> None:
        """Park unless this is called again in time. 0 withdraws the promise. Safe to call from any thread."""
        self._promise = (within_s, self._clock.monotonic() + within_s) if within_s else (None, inf)

    def objects(self, controller: Controller) -> bool:
        within_s, due_at = promise = self._promise
        if within_s != controller.memory.saved.heartbeat_s:
            controller.memory.update(heartbeat_s=within_s)
        is_missed = self._clock.monotonic() > due_at
        if is_missed and controller.is_parked:
            if self._promise is promise:  # else a new one has just been made
                self.expect(0)
            return False
        return is_missed
