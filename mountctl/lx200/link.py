"""One question and its answer at a time, over a line that may lose, delay or mangle replies."""

from typing import TypeVar

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.errors import LinkError
from mountctl.lx200.codec import MAX_REPLY_BYTES, NAK, GarbledReply, Reply, frame, shown
from mountctl.lx200.port import Port, SerialPort
from mountctl.remedies import Remedy
from mountctl.sky.times import format_utc

T = TypeVar("T")
_ATTEMPTS = 12
_PATIENCE_S = 5.0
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


class Link:
    def __init__(self, port: Port, clock: Clock, baud: int, trace: LogFile | None = None) -> None:
        self.clock = clock
        self.timeout_s = 1.5
        #: When the mount composed the latest reply: midway between our last byte out and its first byte back.
        self.sampled_at = 0.0
        self.last_reply = b""
        self.stop_command = "Q"
        self.stop_is_wanted = False
        #: Whatever is sent in stages can tell by this that it has been called off.
        self.stops_sent = 0
        #: Set while an axis runs with no goal to end at. A missing reply then stops it, and clears this.
        self.stops_if_unanswered = False
        #: Set while a mount that fell silent is being looked for. It may be running, and may hear at any moment.
        self.repeats_stop = False
        self._line = port
        self._port = _TracedPort(port, clock, trace) if trace else port
        self.baud = baud
        self._byte_s = 10 / baud
        self._line_free_at = self._one_way_s = 0.0

    def send(self, command: str) -> None:
        """A command that has no reply."""
        self.write(frame(command))

    def send_stop(self) -> None:
        self.stops_sent += 1
        self.send(self.stop_command)

    def set_baud(self, baud: int) -> None:
        if baud != self.baud and isinstance(self._line, SerialPort):
            self._line.set_baud(baud)
            self.baud, self._byte_s = baud, 10 / baud

    def ask(self, command: str, reply: Reply[T], timeout_s: float | None = None) -> T:
        """A command that is safe to repeat, repeated until its reply makes sense."""
        began = self.clock.monotonic()
        if (answer := self.ask_once(command, reply, timeout_s)) is not None:
            return answer
        give_up_at = began + max(_PATIENCE_S, 1.5 * (timeout_s or self.timeout_s))
        replies = [self.last_reply]
        for attempt in range(1, _ATTEMPTS):
            answer = self.ask_once(command, reply, timeout_s)
            replies.append(self.last_reply)
            if answer is not None:
                self.drain()  # this may have been the late reply to an earlier attempt, with another behind it
                return answer
            if attempt >= 3 and self.clock.monotonic() > give_up_at:
                break
        if all(replies) and len({len(one) for one in replies}) <= 2:  # noise does not keep its shape
            raise LinkError(
                f"The mount answers {shown(frame(command))} with {shown(replies[-1])}, which mountctl cannot read. "
                "Check mount.dialect; if that is right, ",
                Remedy("report_fault"),
                ".",
            )
        raise LinkError(f"The mount gives no sensible answer to {shown(frame(command))}. Check its cable and power.")

    def ask_agreed(self, command: str, reply: Reply[T]) -> T | None:
        """An answer given twice, for what is read only once and has no other check. None if the mount lacks it."""
        answers: list[T] = []
        for attempt in range(10):
            answer = self.ask_once(command, reply)
            if answer in answers or (attempt == 3 and answer is None and not answers):
                return answer
            answers += [] if answer is None else [answer]
        return None

    def ask_once(self, command: str, reply: Reply[T], timeout_s: float | None = None) -> T | None:
        """The reply, or None if none came that made sense. The command may have been carried out all the same."""
        data, refusals = frame(command), 0
        while (received := self._exchange(data, reply, timeout_s or self.timeout_s)) == NAK:
            self.clock.sleep(0.05)  # busy, and the command was not taken
            if (refusals := refusals + 1) == _ATTEMPTS:
                break
        self.last_reply = received
        try:
            return reply.parse(received)
        except GarbledReply:
            if self.stops_if_unanswered or self.repeats_stop:
                self.stops_if_unanswered = False
                self.send_stop()
            self.drain()
            return None

    def delay_s(self, length: int) -> float:
        """How long from now until a command of so many bytes would take effect, by the line's measured delay."""
        return max(0.0, self._line_free_at - self.clock.monotonic()) + length * self._byte_s + self._one_way_s

    def drain(self, quiet_s: float = _QUIET_S) -> bytes:
        """Read until the line falls quiet."""
        received = b""
        deadline = self.clock.monotonic() + 1 + quiet_s
        while self.clock.monotonic() < deadline and (more := self._port.read(quiet_s)):
            received += more
        return received

    def write(self, data: bytes) -> None:
        if self.stop_is_wanted:
            self.stop_is_wanted = False
            self.send_stop()
        now = self.clock.monotonic()
        self._line_free_at = (self._line_free_at if self._line_free_at > now else now) + len(data) * self._byte_s
        self._port.write(data)

    def close(self) -> None:
        self._port.close()

    def _exchange(self, data: bytes, reply: Reply[T], timeout_s: float) -> bytes:
        clock = self.clock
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
            if not reply.is_string or len(received) > 1:
                received = received.lstrip(b"#")  # Autostars send a stray one now and then
            if reply.is_complete(received) or received == NAK or len(received) >= MAX_REPLY_BYTES:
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
        if not reply.is_string:  # nothing marks the end, so see whether more follows
            received += self._port.read(3.0 * self._byte_s)
        return received
