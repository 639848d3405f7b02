"""Turning every signal that would end or suspend the process into an orderly stop."""

import os
import select
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

# A suspended process would leave the mount running with nobody watching, so Ctrl-Z is as good as Ctrl-C.
_ENDING = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGTSTP", "SIGBREAK")
# These suspend a background job that touches its terminal.
_IGNORED = ("SIGTTIN", "SIGTTOU")


class Interruption(threading.Event):
    signal_number: int | None = None

    def on_signal(self, number: int, _frame: object) -> None:
        self.signal_number = number
        self.set()
        _abandon_blocked_output()


@contextmanager
def stop_on_signals(*, raising: bool = False) -> Iterator[Interruption]:
    """A signal sets the event, so that work ends at a point of its own choosing; or it raises KeyboardInterrupt."""
    stop = Interruption()
    on_ending = signal.default_int_handler if raising else stop.on_signal
    wanted = dict.fromkeys(_ENDING, on_ending) | dict.fromkeys(_IGNORED, signal.SIG_IGN)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:  # under nohup
        del wanted["SIGHUP"]
    numbers = {getattr(signal, name): handler for name, handler in wanted.items() if hasattr(signal, name)}
    before = {number: signal.signal(number, handler) for number, handler in numbers.items()}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def exit_on_signals() -> Iterator[None]:
    """For a script, which then leaves by its `finally` blocks. A signal that it handles or ignores is left to it."""

    def leave(number: int, _frame: object) -> None:
        raise SystemExit(128 + number)

    numbers = [getattr(signal, name) for name in _ENDING if hasattr(signal, name)] if _is_main_thread() else []
    taken = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, leave)
    try:
        yield
    finally:
        for number in taken:
            if _is_main_thread() and signal.getsignal(number) is leave:
                signal.signal(number, signal.SIG_DFL)


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


def _abandon_blocked_output() -> None:
    """A write that nobody reads would keep the process from ending. It is tried again after a signal: to nowhere."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            if not select.select([], [stream], [], 0.2)[1]:
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
