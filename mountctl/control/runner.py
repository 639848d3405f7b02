"""The one loop, for the command line, the library and the daemon.

Whichever thread steps the runner owns the port. Others send it requests, and read the controller's status.
"""

import atexit
import threading
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future
from contextlib import closing, suppress
from itertools import count
from typing import Any, NamedTuple, TypeVar

from mountctl.background import in_background
from mountctl.control import notices, orders
from mountctl.control.controller import Controller
from mountctl.control.guards import SunInView, UnstoppableTracking, Warden
from mountctl.control.order import Order
from mountctl.control.planning.aim import Offset
from mountctl.control.planning.plan import TrackOptions, plan_target
from mountctl.control.routine import Routine
from mountctl.control.status import Status
from mountctl.errors import LinkError, MountctlError, Superseded
from mountctl.sky.place import Target

T = TypeVar("T")
Statuses = Generator[Status, None, None]
_MOST_WAITING = 16
MOST_UNREAD = 20_000


class Overtaken(Superseded):
    def __init__(self) -> None:
        super().__init__("A stop or a newer order came before this one was carried out. Give it again if you want it.")


class _Request(NamedTuple):
    carry_out: Callable[[Controller], Any]
    ticket: int
    future: Future[Any]
    is_prepared: bool = False  #: it came in some time before it was queued
    is_stop: bool = False


class Runner:
    def __init__(self, controller: Controller, *, only_asks: bool = False) -> None:
        """If it `only_asks`, it serves requests and never ticks, so that it sends no stop of its own either."""
        self.controller = controller
        self._only_asks = only_asks
        self.clock = controller.clock
        self.wake = threading.Event()
        self.warden = Warden(controller, SunInView(), UnstoppableTracking())
        #: Called on the mount's thread after each tick. They must not block.
        self.after_tick: list[Callable[[], None]] = []
        self._waiting: deque[_Request] = deque()
        self._lock = threading.RLock()
        self._planning = threading.Lock()
        self._tickets = count(1)
        self._newest_ticket = 0  # of the last stop, or of the last request that began an order

    # From any thread

    def ticket(self) -> int:
        """A place in the line, for a request that takes time to prepare. A later stop or order overtakes it."""
        return next(self._tickets)

    def submit(self, carry_out: Callable[[Controller], T], ticket: int | None = None) -> Future[T]:
        """Have the mount's thread do something. By the time that the result is there, the status shows it."""
        with self._lock:
            if len(self._waiting) >= _MOST_WAITING:
                raise LinkError("Too many orders are waiting for the mount. Try again in a moment.")
            request = _Request(carry_out, ticket or self.ticket(), Future(), is_prepared=ticket is not None)
            self._waiting.append(request)
        self.wake.set()
        return request.future

    def submit_target(
        self, target: Target, options: TrackOptions, by: str | None, ticket: int | None = None
    ) -> Future[Order]:
        """The planning has a thread of its own, so that neither a tick nor a stop waits for it."""
        ticket = ticket or self.ticket()
        scene = self.submit(orders.scene_for_tracking, ticket)

        def plan_and_start() -> Order:
            with self._planning:  # one at a time, and not at all once it has been overtaken
                if ticket < self._newest_ticket:
                    raise Overtaken
                plan = plan_target(scene.result(), target, options)
            return self.submit(lambda controller: orders.start_tracking(controller, plan, by), ticket).result()

        return in_background(plan_and_start)

    def stop(self, by: str | None) -> Future[Order]:
        """Reaches the wire ahead of everything else."""
        self.controller.connection.interrupt()
        return self._jump_the_queue(lambda controller: orders.stop(controller, by))

    def abort(self, by: str, drift: Offset | None = None) -> Future[None]:
        """What there is to abort is decided on the mount's thread. A slew still being planned is dropped."""
        return self._jump_the_queue(lambda controller: orders.abort(controller, by, drift))

    def stop_if_busy(self) -> Future[Order | None]:
        """The stop of a program that is leaving. Requests that are on their way are dropped."""
        return self._jump_the_queue(lambda _: self._stop_on_leaving() if self._is_busy else None)

    def _jump_the_queue(self, carry_out: Callable[[Controller], T]) -> Future[T]:
        """Earlier stops are kept, so that a weaker one never takes the place of a full one."""
        with self._lock:
            self._drop_requests()
            request = _Request(carry_out, self._newest_ticket, Future(), is_stop=True)
            self._waiting.append(request)
        self.wake.set()
        return request.future

    def _drop_requests(self) -> None:
        """Those that wait, and those that are being prepared."""
        with self._lock:
            self._newest_ticket = self.ticket()
            for request in [request for request in self._waiting if not request.is_stop]:
                self._waiting.remove(request)
                request.future.set_exception(Overtaken())

    # On the mount's thread

    @property
    def has_requests(self) -> bool:
        return bool(self._waiting)

    @property
    def is_tick_due(self) -> bool:
        return self.clock.monotonic() >= self.controller.next_tick_at

    def step(self) -> Status:
        """Sleep until a request or a tick is due, and see to it."""
        controller = self.controller
        while not self._waiting and (left_s := controller.next_tick_at - self.clock.monotonic()) > 1e-3:
            self.clock.sleep(left_s, self.wake)
            self.wake.clear()
        with self._lock:
            request = self._waiting.popleft() if self._waiting else None
        result = self._carry_out(request) if request else None
        if not self._only_asks:
            controller.tick()
            self.warden.step()
        status = controller.status
        for listener in self.after_tick:
            listener()
        if request and not request.future.done():
            request.future.set_result(result)
        return status

    def see_through(self, order: Order, stop: threading.Event | None = None) -> Statuses:
        """Run an order to its end, and raise if it fails. However this is left, the mount is stopped."""
        try:
            while self.controller.order.is_busy and not (stop and stop.is_set()):
                yield self.step()
        finally:
            was_cut_short = self.controller.order.is_busy
            if was_cut_short:
                self.make_safe()
        if was_cut_short:
            yield self.controller.status
        if error := self.controller.order.error or order.error:
            raise error

    def see_routine_through(self, routine: Routine, stop: threading.Event) -> Statuses:
        """The same for a routine, with whichever order it leaves running."""
        self.controller.begin_routine(routine)
        try:
            while (routine.is_running or self.controller.order.is_busy) and not stop.is_set():
                yield self.step()
        finally:
            was_cut_short = routine.is_running or self.controller.order.is_busy
            if was_cut_short:
                routine.end("superseded")
                self.make_safe()
        if was_cut_short:
            yield self.controller.status
        if error := routine.error or (self.controller.order.error if was_cut_short else None):
            raise error

    def make_safe(self) -> None:
        """Stop the mount and wait until it has."""
        try:
            self._stop_on_leaving()
            while self.controller.order.is_busy:
                self.step()
        except MountctlError:
            raise
        except Exception:  # as when Python, on its way out, will start no more threads
            self.controller.connection.stop_blindly(tracking_too=True)
            raise

    def wind_up(self) -> None:
        """See a guard's remedy through, and stop whatever else is going on. Raises if that stop fails."""
        try:
            while self.controller.order.guard and self.controller.order.is_busy:
                self.step()
        finally:
            self._drop_requests()
            if self._is_busy:
                was_failing = self.controller.order.error
                self.make_safe()
                if self.controller.order.error not in (None, was_failing):
                    raise self.controller.order.error

    def serve(self, ending: threading.Event) -> None:
        """Carry out requests until `ending` is set. Then stop the mount, and close its port."""
        try:
            while not ending.is_set():
                self.step()
        finally:
            ending.set()
            self._drop_requests()
            with suppress(MountctlError):
                self.make_safe()
            self.controller.close()

    @property
    def _is_busy(self) -> bool:
        return self.controller.is_in_use or self.controller.order.is_busy

    def _stop_on_leaving(self) -> Order | None:
        """None if the mount is being stopped already, after a failure."""
        controller = self.controller
        controller.note_stop()
        controller.end_routine()
        if controller.order.outcome == "failed" and controller.order.is_busy:
            return None
        return orders.stop(controller, keep_tracking=controller.installation.mount.keep_tracking_on_exit)

    def _carry_out(self, request: _Request) -> Any:
        before = self.controller.order, self.controller.routine
        try:
            if request.is_prepared and request.ticket < self._newest_ticket:
                raise Overtaken
            return request.carry_out(self.controller)
        except LinkError as error:
            self.controller.lose_link(error)
            request.future.set_exception(error)
        except MountctlError as error:
            request.future.set_exception(error)
        finally:
            if (self.controller.order, self.controller.routine) != before:
                with self._lock:
                    self._newest_ticket = max(self._newest_ticket, request.ticket)
        return None


def on_own_thread(statuses: Generator[T, None, None]) -> Generator[T, None, None]:
    """Drive the mount on a thread of its own, so that a reader who is slow, or stuck, delays nothing.

    A reader who falls hours behind loses the oldest statuses. Closing this closes them, and waits for that.
    """
    unread: deque[T] = deque(maxlen=MOST_UNREAD)
    arrived, is_unwanted, failures = threading.Event(), threading.Event(), list[BaseException]()

    def drive() -> None:
        try:
            with closing(statuses):
                for status in statuses:
                    unread.append(status)
                    arrived.set()
                    if is_unwanted.is_set():
                        return
        except BaseException as error:
            failures.append(error)

    def finish() -> None:
        is_unwanted.set()
        thread.join()
        notices.queued.flush()

    thread = threading.Thread(target=drive, name=notices.MOUNT_THREAD, daemon=True)
    thread.start()
    atexit.register(finish)  # in case the reader never closes this
    try:
        while thread.is_alive() or unread:
            arrived.wait(0.05)
            arrived.clear()
            while unread:
                yield unread.popleft()
    finally:
        finish()
        atexit.unregister(finish)
        if failures:
            raise failures[0]
