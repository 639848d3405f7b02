"""The thread that owns the mount. Everyone else sends it orders and reads its snapshots."""

import asyncio
import logging
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from mountctl.api.arguments import library_for
from mountctl.api.tracking import make_safe
from mountctl.config import Config
from mountctl.config.daemon import DaemonSettings
from mountctl.control import orders
from mountctl.control.controller import Controller
from mountctl.control.status import Status
from mountctl.daemon import systemd
from mountctl.daemon.autopark import AutoPark
from mountctl.errors import LinkError, MountctlError, SafetyError

T = TypeVar("T")
_MOST_WAITING = 16

log = logging.getLogger(__name__)


class Service:
    def __init__(self, config: Config, controller: Controller) -> None:
        self.config = config
        self.settings = config.daemon or DaemonSettings()
        self.controller = controller
        self.clock = controller.clock
        self.library = library_for(config)
        #: Counts the stops, so that an order still being prepared when one comes is not carried out after it.
        self.stops = 0
        self._waiting: deque[tuple[Callable[[Controller], Any], Future[Any]]] = deque()
        self._lock = threading.Lock()
        self._full_stop_waits = False
        self.autopark = AutoPark(controller, at_dawn=self.settings.park_at_dawn)
        if controller.memory.saved.target:
            controller.message = (
                f"The last target was {controller.memory.saved.target}. Nothing moves until you say so."
            )

    @property
    def status(self) -> Status:
        return self.controller.status

    async def order(self, carry_out: Callable[[Controller], T], *, since: int | None = None) -> T:
        # Shielded, because a client that leaves does not take its order back.
        return await asyncio.shield(asyncio.wrap_future(self.submit(carry_out, since)))

    def submit(self, carry_out: Callable[[Controller], T], since: int | None = None) -> Future[T]:
        """Have the mount's thread do something. By the time that the result is there, the status shows it."""
        with self._lock:
            if since not in (None, self.stops):
                raise _overtaken()
            if len(self._waiting) >= _MOST_WAITING:
                raise LinkError("Too many orders are waiting for the mount. Try again in a moment.")
            return self._enqueue(carry_out)

    async def stop(self, by: str, *, keep_tracking: bool = False) -> None:
        """Jumps the queue, and empties it."""
        self.controller.connection.interrupt()
        with self._lock:
            self.stops += 1
            self.autopark.cancel()
            self._full_stop_waits = self._full_stop_waits or not keep_tracking
            while self._waiting:
                self._waiting.popleft()[1].set_exception(_overtaken())
            future = self._enqueue(lambda _: self._carry_out_stop(by))
        with suppress(SafetyError):  # overtaken by another stop
            await asyncio.shield(asyncio.wrap_future(future))

    def run(self, ending: threading.Event) -> None:
        try:
            while not ending.is_set():
                self.step()
        finally:
            ending.set()
            with suppress(MountctlError):
                make_safe(self.controller)
            self.controller.connection.close()

    def step(self) -> None:
        controller, before = self.controller, self.status
        is_due = bool(self._waiting) or controller.rest()
        controller.wake.clear()
        with self._lock:
            carry_out, future = self._waiting.popleft() if self._waiting else (None, None)
        result = None
        if carry_out and future:
            try:
                result = carry_out(controller)
            except MountctlError as error:
                future.set_exception(error)
        if is_due or carry_out:
            self._reload_model()
            _log_change(before, controller.tick())
            self.autopark.check()
            systemd.notify("WATCHDOG=1")
        if future and not future.done():
            future.set_result(result)

    def _carry_out_stop(self, by: str) -> None:
        """A stop that keeps tracking must not weaken a full one that it overtook."""
        with self._lock:
            is_full, self._full_stop_waits = self._full_stop_waits, False
        orders.stop(self.controller, by, keep_tracking=not is_full)

    def _enqueue(self, carry_out: Callable[[Controller], T]) -> Future[T]:
        future: Future[T] = Future()
        self._waiting.append((carry_out, future))
        self.controller.wake.set()
        return future

    def _reload_model(self) -> None:
        try:
            orders.reload_model(self.controller)
        except MountctlError as error:
            log.warning("%s The model in use stays as it was.", error)


def _overtaken() -> SafetyError:
    return SafetyError("A stop came before this order could be carried out. Give it again if you still want it.")


def _log_change(before: Status, after: Status) -> None:
    if (before.state, before.order) != (after.state, after.order):
        log.info(
            "%s%s%s",
            after.state,
            f" {after.target}" * bool(after.target),
            f", by {after.ordered_by}" * bool(after.ordered_by),
        )
    if after.message and after.message != before.message:
        log.info("%s", after.message)
