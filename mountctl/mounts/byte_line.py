"""A line that carries bytes: its pace, its trace, and when a reply was composed."""

from collections.abc import Callable

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.mounts.base.line import Line
from mountctl.mounts.ports import Port, set_baud
from mountctl.sky.times import format_utc

_QUIET_S = 0.06


class _TracedPort:
    """A port whose every byte is also written to a file."""

    def __init__(self, port: Port, clock: Clock, trace: LogFile) -> None:
        self._port, self._clock, self._trace = port, clock, trace

    def write(self, data: bytes) -> None:
        self._record(">", data)
        self._port.write(data)

    def read(self, timeout_s: float) -> bytes:
        if data := self._port.read(timeout_s):
            self._record("<", data)
        return data

    def close(self) -> None:
        self._port.close()

    def _record(self, direction: str, data: bytes) -> None:
        self._trace.write(f"{format_utc(self._clock.now())} {direction} {repr(data)[1:]}\n")


def traced(port: Port, clock: Clock, trace: LogFile | None) -> Port:
    return _TracedPort(port, clock, trace) if trace else port


class ByteLine(Line):
    baud: int

    def __init__(self, port: Port, clock: Clock, baud: int, trace: LogFile | None = None) -> None:
        super().__init__(clock)
        #: When the mount composed the latest reply: midway between our last byte out and its first byte back.
        self.sampled_at = 0.0
        self.baud = baud
        self._untraced_port = port
        self._port = traced(port, clock, trace)
        self._byte_s = 10 / baud
        self._line_free_at = self._one_way_s = 0.0

    def set_baud(self, baud: int) -> None:
        if baud != self.baud and set_baud(self._untraced_port, baud):
            self.baud, self._byte_s = baud, 10 / baud

    def delay_s(self, length: int) -> float:
        return max(0.0, self._line_free_at - self.clock.monotonic()) + self.travel_s(length)

    def travel_s(self, length: int) -> float:
        return length * self._byte_s + self._one_way_s

    def drain(self, quiet_s: float = _QUIET_S) -> bytes:
        """Read until the line falls quiet."""
        received = b""
        deadline = self.clock.monotonic() + 1 + quiet_s
        while self.clock.monotonic() < deadline and (more := self._port.read(quiet_s)):
            received += more
        return received

    def write(self, data: bytes) -> None:
        if self.stop_is_wanted:
            self.send_stop()
        now = self.clock.monotonic()
        self._line_free_at = (self._line_free_at if self._line_free_at > now else now) + len(data) * self._byte_s
        self._port.write(data)

    def close(self) -> None:
        self._port.close()

    def exchange(self, data: bytes, is_complete: Callable[[bytes], object], timeout_s: float) -> bytes:
        """Send, and return what has come once it is complete or the time is up. What came before is dropped."""
        clock = self.clock
        if self.stop_is_wanted:
            self.send_stop()
        self._port.read(0.0)
        start = clock.monotonic()
        self.write(data)
        sent_at, received = self._line_free_at, b""
        now = clock.monotonic()
        while True:
            remaining_s = sent_at + timeout_s - now
            if remaining_s <= 0.0 or not (more := self._port.read(remaining_s)):
                return received
            received, now = received + more, clock.monotonic()
            if is_complete(received):
                break
        receiving_s = len(received) * self._byte_s
        one_way_s = (now - sent_at - receiving_s) / 2.0
        if one_way_s > 0.0:
            self.sampled_at = clock.now() - receiving_s - one_way_s
        else:  # the line is faster than its baud rate says, as USB is
            one_way_s = 0.0
            self.sampled_at = clock.now() - (now - start) * receiving_s / (sent_at - start + receiving_s)
        self._line_free_at = now
        self._one_way_s += 0.1 * ((one_way_s if one_way_s < 0.1 else 0.1) - self._one_way_s)
        return received
