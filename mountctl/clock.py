"""The only code that reads the time or sleeps. Times are POSIX seconds, UTC."""

import math
import threading
import time


class Clock:
    """The computer's own clock."""

    is_simulated = False
    #: Whether its time has nothing to do with real time, and so should stand still while real work is done.
    is_flat_out = False

    def now(self) -> float:
        return time.time()

    def monotonic(self) -> float:
        """Seconds from an arbitrary start, never stepped. Every timeout uses this."""
        return time.monotonic()

    def sleep(self, seconds: float, wake: threading.Event | None = None) -> None:
        """Wait, but return early once `wake` is set."""
        if seconds <= 0:
            return
        if wake:
            wake.wait(seconds)
        else:
            time.sleep(seconds)


class SimulatedClock(Clock):
    """A clock that advances only while someone sleeps on it, at most `speed` times faster than real time."""

    is_simulated = True

    def __init__(self, start: float, speed: float = math.inf) -> None:
        self._start = start
        self._speed = speed
        self.is_flat_out = speed == math.inf
        self._elapsed = 0.0
        self._real_start = time.monotonic()

    def now(self) -> float:
        return self._start + self._elapsed

    def monotonic(self) -> float:
        return self._elapsed

    def sleep(self, seconds: float, wake: threading.Event | None = None) -> None:
        if seconds <= 0.0:
            return
        end = self._elapsed + seconds
        if not self.is_flat_out:
            super().sleep(self._real_start + end / self._speed - time.monotonic(), wake)
            if wake and wake.is_set():
                end = min(end, max(self._elapsed, (time.monotonic() - self._real_start) * self._speed))
        self._elapsed = end

    def step(self, seconds: float) -> None:
        """Change the time of day and leave monotonic time alone, as a time server does."""
        self._start += seconds
