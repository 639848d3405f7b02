"""A mount in this process that runs by itself, whatever the script is doing."""

import atexit
import threading
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import TypeVar

from mountctl.api.arguments import When
from mountctl.background import in_background
from mountctl.control import notices
from mountctl.errors import LinkError, MountctlError
from mountctl.signals import exit_on_signals
from mountctl.telescope.local import Local

T = TypeVar("T")
# A wait on a lock cannot be ended by Ctrl-C on Windows.
_POLL_S = 0.1
#: The real ports that this process has open.
_open_ports: set[str] = set()


class Threaded(Local):
    """It is opened at once. The mount is stopped however the program ends, short of being killed."""

    def _begin_at(self, at: When) -> None:
        if self.name in _open_ports:  # as when a notebook's cell is run again
            raise LinkError(f"This program has a telescope open on {self.name}. Go on with that, or close() it first.")
        super()._begin_at(at)
        try:
            self._connect()
        except BaseException:
            self._resources.close()
            raise
        if not self.has_simulated_clock:
            self._resources.enter_context(exit_on_signals())
            _open_ports.add(self.name)
            self._resources.callback(_open_ports.discard, self.name)
        self._is_ending, self._has_ticked = threading.Event(), threading.Event()
        self._running = in_background(self._run, notices.MOUNT_THREAD)
        atexit.register(self.close)

    def _run(self) -> None:
        runner = self.station.runner
        try:
            while not self._is_ending.is_set():
                runner.step()
                self._has_ticked.set()
        finally:
            self.station.shutter.close()
            runner.wind_up()

    def _result(self, reply: Future[T]) -> T:
        while not wait([reply], _POLL_S).done:
            self._require_the_thread()
        return reply.result()

    def _await_a_tick(self) -> None:
        self._require_the_thread()
        self._has_ticked.wait(_POLL_S)
        self._has_ticked.clear()

    def _require_the_thread(self) -> None:
        if self._running.done():
            with self._stepping:  # another thread may be putting a new mount in its place
                self.require_open()
                if self._running.done():
                    raise self._running.exception() or MountctlError("This telescope is being closed. Connect again.")

    def _end(self) -> None:
        self._is_ending.set()
        with suppress(MountctlError):
            self.station.runner.submit(lambda _: None)  # so that it does not sleep until the next tick
        while not wait([self._running], _POLL_S).done:
            pass
        atexit.unregister(self.close)
        self._resources.close()
        notices.queued.flush()
        self._running.result()
