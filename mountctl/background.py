"""Work that may be slow, block or fail, kept off the thread that owns the mount."""

import logging
import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextvars import copy_context
from pathlib import Path
from typing import Generic, Self, TypeVar

from mountctl.clock import Clock
from mountctl.errors import InputError

T = TypeVar("T")
_MOST_WAITING = 100_000
_PATIENCE_S = 2.0

log = logging.getLogger(__name__)


def in_background(work: Callable[[], T], name: str | None = None) -> Future[T]:
    """Start work on a thread that does not keep the process alive."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    future.set_running_or_notify_cancel()
    threading.Thread(target=copy_context().run, args=[run], name=name, daemon=True).start()
    return future


def is_ready(future: Future[T], clock: Clock) -> bool:
    """A clock that runs flat out waits for it, so that a simulated night does not depend on the computer's speed."""
    return bool(wait([future], None if clock.is_flat_out else 0).done)


class Outlet(Generic[T]):
    """Delivers items in batches, on a thread of its own. `put` never waits: when it is full, the oldest item goes."""

    def __init__(self, deliver: Callable[[list[T]], None], capacity: int = _MOST_WAITING) -> None:
        self._deliver = deliver
        self._items: deque[T] = deque(maxlen=capacity)
        self._changed = threading.Condition()
        self._has_thread = self._is_delivering = False

    def put(self, item: T) -> None:
        with self._changed:
            self._items.append(item)
            if not self._has_thread:
                try:
                    threading.Thread(target=self._work, daemon=True).start()
                    self._has_thread = True
                except RuntimeError:  # Python 3.12 starts no thread once it is exiting
                    self._deliver([self._items.pop()])
            self._changed.notify_all()

    def flush(self) -> bool:
        """Wait until all is delivered. False if that takes too long, as with a reader that has stopped reading."""
        with self._changed:
            return self._changed.wait_for(lambda: not (self._items or self._is_delivering), _PATIENCE_S)

    def _work(self) -> None:
        while batch := self._next_batch():
            self._deliver(batch)

    def _next_batch(self) -> list[T]:
        """Empty after a quiet spell, which ends the thread."""
        with self._changed:
            self._is_delivering = False
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._items, _PATIENCE_S)
            batch = list(self._items)
            self._items.clear()
            self._has_thread = self._is_delivering = bool(batch)
            return batch


class LogFile:
    """A file to add lines to. Earlier content is kept. Writing never waits, and a full disk only ends the log."""

    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            self._file = path.open("ab", buffering=0)
        except OSError as error:
            raise InputError(f"{path} cannot be written: {error.strerror}. Choose another place.") from None
        self._outlet = Outlet(self._append)

    def write(self, text: str) -> None:
        self._outlet.put(text)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._outlet.flush():
            self._file.close()

    def _append(self, texts: list[str]) -> None:
        data = "".join(texts).encode(errors="replace")
        try:
            while data and not self._file.closed:
                data = data[self._file.write(data) :]
        except OSError as error:
            log.warning("%s cannot be written (%s), so it ends here.", self._path, error.strerror)
            self._file.close()
