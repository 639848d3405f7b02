"""One command at a time to a hand controller. A reply names no command, so an echo gets the line back in step."""

from itertools import cycle
from typing import TypeVar

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.errors import LinkError
from mountctl.mounts.byte_line import ByteLine
from mountctl.mounts.handsets import codec
from mountctl.mounts.handsets.codec import Reply
from mountctl.mounts.ports import Port
from mountctl.remedies import Remedy

T = TypeVar("T")
#: The only rate at which they speak.
BAUD = 9600
#: A handset that cannot reach a motor at once may take this long to answer.
_LONGEST_WAIT_S = 5.0
_USUAL_WAIT_S = 0.7
#: An echo needs no motor.
_ECHO_WAIT_S = 0.25
#: Commands that follow one another with no pause may be dropped, so even a stop waits so long for each reply.
_STOP_WAIT_S = 0.1
_ATTEMPTS = 8
#: A query that is ignored so many times running, on a line that works, is one that the handset lacks.
_IGNORED_TIMES = 3
#: Bytes that are no command, and that no other reply ends in.
_MARKS = range(0xE0, 0xF0)


def handset_answers(port: Port, clock: Clock, baud: int, trace: LogFile | None = None) -> bool:
    """Whether a hand controller is on an open port. It is asked only for an echo."""
    return HandsetLine(port, clock, baud, trace).is_answered()


class HandsetLine(ByteLine):
    def __init__(self, port: Port, clock: Clock, baud: int, trace: LogFile | None = None) -> None:
        super().__init__(port, clock, baud, trace)
        self.timeout_s = _USUAL_WAIT_S
        #: The tracking that has been switched off to make way for rates of ours, and that a stop gives back. Or 0.
        self.suspended_mode = 0
        self._is_in_step = True
        self._marks = cycle(_MARKS)
        self._offered: dict[bytes, bool] = {}

    def is_answered(self) -> bool:
        """To an LX200 mount, the `#` that is to be echoed ends what would otherwise spoil its next command."""
        self._is_in_step = any(self._echoes(b"#") for _ in range(2))
        return self._is_in_step

    def ask(self, command: bytes, reply: Reply[T]) -> T:
        """A command that is safe to repeat, repeated until its reply makes sense."""
        replies = []
        for attempt in range(_ATTEMPTS):
            replies.append(self._try(command, reply, _LONGEST_WAIT_S if attempt > 1 else self.timeout_s))
            if (answer := reply.parse(replies[-1])) is not None:
                return answer
            if attempt > 1 and not any(replies):
                break
        if replies[-1] and replies[-1] == replies[-2]:
            raise LinkError(
                f"The handset answers {_shown(command)} with {_shown(replies[-1])}, which mountctl cannot read. "
                "Check its cable to the mount, and update its firmware; if neither helps, ",
                Remedy("report_fault"),
                ".",
            )
        raise LinkError(f"The handset gives no sensible answer to {_shown(command)}. Check its cables and power.")

    def ask_agreed(self, command: bytes, reply: Reply[T]) -> T:
        """An answer that is given twice, for what is read only once and has no other check."""
        answers: list[T] = []
        while len(answers) < _ATTEMPTS:
            if (answer := self.ask(command, reply)) in answers:
                return answer
            answers.append(answer)
        raise LinkError(f"The handset's answers to {_shown(command)} keep changing. Check its cable.")

    def offers(self, query: bytes, reply: Reply[T]) -> bool:
        """False for a query that this handset, or its motor, does not know. That is found out once."""
        if query not in self._offered:
            self._offered[query] = not all(self._ignores(query, reply) for _ in range(_IGNORED_TIMES))
        return self._offered[query]

    def tell(self, command: bytes) -> None:
        self.ask(command, codec.DONE)

    def tell_once(self, command: bytes) -> bool:
        """Whether it says that it has taken a command. It may have done so without saying."""
        return bool(codec.DONE.parse(self._try(command, codec.DONE, self.timeout_s)))

    def tell_unless_stopped(self, command: bytes, stops_sent: int) -> bool:
        """For what starts a motion, which must not be repeated after a stop. False if there has been another one."""
        for _ in range(_ATTEMPTS):
            self._make_ready()
            if self.stops_sent != stops_sent:
                return False
            if self.tell_once(command):
                return True
        raise LinkError(f"The handset does not take {_shown(command)}. Check its cable to the mount.")

    def is_sure_of_a_stop(self) -> bool:
        """Send one, and tell whether each part of it was answered."""
        self.send_stop()
        return self._is_in_step

    def _send_stop(self) -> None:
        self.stops_if_unanswered = False
        for command in codec.STOP:
            self.tell_blindly(command)
        if self.suspended_mode and self.tell_blindly(codec.tracking(self.suspended_mode)):
            self.suspended_mode = 0

    def tell_blindly(self, command: bytes) -> bool:
        """With next to no wait, whatever state the line is in. False unless it is sure to have been taken."""
        self._is_in_step &= self.exchange(command, codec.DONE.parse, _STOP_WAIT_S) == b"#"
        return self._is_in_step

    def _try(self, command: bytes, reply: Reply[T], timeout_s: float) -> bytes:
        self._make_ready()
        received = self.exchange(command, reply.is_complete, timeout_s)
        if reply.parse(received) is None:
            self._is_in_step = False
            if self.stops_if_unanswered:
                self.send_stop()
        return received

    def _ignores(self, query: bytes, reply: Reply[T]) -> bool:
        """It gives nothing, or a bare `#`. A prompt echo then shows that it is neither slow nor cut off."""
        if self._try(query, reply, self.timeout_s) not in (b"", b"#"):
            return False
        mark = bytes([next(self._marks)])
        self._is_in_step = self._echo_of(mark) == mark + b"#"
        return self._is_in_step

    def _make_ready(self) -> None:
        if self.stop_is_wanted:
            self.send_stop()
        if not self._is_in_step:
            self._get_in_step()

    def _get_in_step(self) -> None:
        """Whatever was late comes before the echo."""
        give_up_at = self.clock.monotonic() + _LONGEST_WAIT_S
        while self.clock.monotonic() < give_up_at:
            if self._echoes(bytes([next(self._marks)])):
                self._is_in_step = True
                return
        raise LinkError("The handset has stopped answering. Check its cables and power.")

    def _echoes(self, mark: bytes) -> bool:
        return self._echo_of(mark).endswith(mark + b"#")

    def _echo_of(self, mark: bytes) -> bytes:
        """With whatever came before it."""
        return self.exchange(b"K" + mark, lambda received: mark + b"#" in received, _ECHO_WAIT_S)


def _shown(data: bytes) -> str:
    return repr(data[:40])[1:]
