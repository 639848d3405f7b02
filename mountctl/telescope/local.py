"""A mount whose port this process has."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

from mountctl.api.arguments import Sources, When, paths_from
from mountctl.api.opening import clock_for, own_controller
from mountctl.assembly import is_simulated
from mountctl.config import Config
from mountctl.control.runner import MOST_UNREAD, Runner, Statuses
from mountctl.control.status import Status
from mountctl.telescope.channel import Channel
from mountctl.telescope.commands import Command
from mountctl.telescope.station import Json, Request, Station

T = TypeVar("T")
_POLL_S = 0.05


class Local(Channel):
    """Whoever waits on it runs the mount, which is not opened until a command needs it.

    Simulated time passes only in those waits, so a run repeats exactly. A real mount must be waited on all the time.
    """

    def __init__(
        self,
        config: Config,
        at: When = None,
        speed: float | None = None,
        sources: Sources = (),
        trace: Path | None = None,
        *,
        only_asks: bool = False,
    ) -> None:
        """If it `only_asks`, the mount is sent nothing but queries."""
        self.name = "a simulated mount" if is_simulated(config) else config.mount.port
        self.has_simulated_clock = is_simulated(config)
        self._config, self._speed, self._sources, self._trace = config, speed, paths_from(sources), trace
        self._only_asks = only_asks
        #: The statuses that each reader has yet to take.
        self._unread: dict[object, deque[Status]] = {}
        #: Held for a tick, and while the mount is being closed or replaced.
        self._stepping = threading.RLock()
        self._begin_at(at)

    def start_again_at(self, time: float) -> None:
        """With a new simulated mount."""
        with self._stepping:
            self._end()
            self._begin_at(time)

    def ask(self, command: Command) -> Any:
        return self.carry_out(command.run)

    def carry_out(self, work: Callable[[Request], T]) -> T:
        request = Request(self.station, None)
        try:
            return self._result(request.start(work))
        finally:
            request.is_unwanted.set()

    def status(self) -> Status:
        self._connect()
        return self.station.controller.status

    def statuses(self) -> Statuses:
        reader = object()
        unread = self._unread[reader] = deque(maxlen=MOST_UNREAD)
        try:
            first = self.status()
            unread.clear()
            yield first
            while True:
                if not unread:
                    self._await_a_tick()
                elif (status := unread.popleft()) is not first:
                    yield status
        finally:
            del self._unread[reader]

    def job(self, job_id: str) -> Json:
        return self.station.job(job_id)

    def interrupt(self) -> None:
        controller, stopping = self.station.controller, self.station.runner.stop_if_busy()
        if not self._is_connected:
            return
        stop = self._result(stopping)
        while controller.status.busy:
            self._await_a_tick()
        if stop and stop.error:
            raise stop.error

    def close(self) -> None:
        """After Ctrl-C it is still open, and can be closed again."""
        with self._stepping:
            try:
                self._end()
            except Exception:
                self.is_closed = True
                raise
            self.is_closed = True

    # Running the mount

    def _begin_at(self, at: When) -> None:
        self._resources = ExitStack()
        clock = clock_for(self._config, at, self._speed)
        controller = self._resources.enter_context(own_controller(self._config, clock, self._trace))
        runner = Runner(controller, only_asks=self._only_asks)
        self.station = Station(self._config, runner, self._sources, opens_files=True)
        runner.after_tick.append(self._publish)
        self._is_connected = False

    def _connect(self) -> None:
        with self._stepping:
            if not self._is_connected:
                self.require_open()
                self.station.controller.connect(read_only=self._only_asks)
                self._is_connected = True

    def _result(self, reply: Future[T]) -> T:
        runner = self.station.runner
        reply.add_done_callback(lambda _: runner.wake.set())
        while not reply.done():
            is_real_and_due = self._is_connected and not self.has_simulated_clock and runner.is_tick_due
            if runner.has_requests or self.station.shutter.is_in_use or is_real_and_due:
                self._await_a_tick()
            elif runner.wake.wait(_POLL_S):
                runner.wake.clear()
        return reply.result()

    def _await_a_tick(self) -> None:
        with self._stepping:
            self.require_open()
            self._connect()
            self.station.runner.step()

    def _publish(self) -> None:
        for unread in list(self._unread.values()):
            unread.append(self.station.controller.status)

    def _end(self) -> None:
        with self._stepping, self._resources:
            self.station.shutter.close()
            self.station.runner.wind_up()
