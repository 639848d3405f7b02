"""One question and its answer at a time, over a line that may lose, delay or mangle replies."""

from typing import TypeVar

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.errors import LinkError
from mountctl.mounts.byte_line import ByteLine
from mountctl.mounts.lx200.codec import NAK, GarbledReply, Reply, frame, shown
from mountctl.mounts.ports import Port
from mountctl.remedies import Remedy

T = TypeVar("T")
_ATTEMPTS = 12
_PATIENCE_S = 5.0


class Link(ByteLine):
    def __init__(self, port: Port, clock: Clock, baud: int, trace: LogFile | None = None) -> None:
        super().__init__(port, clock, baud, trace)
        self.last_reply = b""
        self.stop_command = "Q"
        #: Set while a mount that fell silent is being looked for. It may be running, and may hear at any moment.
        self.repeats_stop = False

    def send(self, command: str) -> None:
        """A command that has no reply."""
        self.write(frame(command))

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

    def _send_stop(self) -> None:
        self.send(self.stop_command)

    def _exchange(self, data: bytes, reply: Reply[T], timeout_s: float) -> bytes:
        received = reply.trimmed(self.exchange(data, reply.is_complete, timeout_s))
        if received and not reply.is_string:  # nothing marks the end, so see whether more follows
            received += self._port.read(3.0 * self._byte_s)
        return received
