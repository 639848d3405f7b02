"""The board's commands and replies. A reply names no command, so one that is late would shift all that follow."""

import re
from collections.abc import Container

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.errors import LinkError, MountError
from mountctl.mounts.byte_line import ByteLine
from mountctl.mounts.ports import Port

AXES = (0, 1)
_TIMEOUT_S = 0.3
_PATIENCE_S = 4.0
_ENDING = re.compile(rb"[=!][^\r]*\r")
# A board that shares one wire both ways sends the command back first.
_REPLY = re.compile(rb"[^=!]*([=!])([0-9A-F]*)\r")
_REFUSALS = {
    0: "it does not know the command",
    1: "the command has the wrong length",
    2: "the motor has not stopped",
    3: "the command has a bad digit",
    4: "it has been switched off since it was set up",
    5: "its motor driver is asleep",
}


class BoardRefusal(MountError):
    """The board has understood a command, and will not carry it out."""


class NotReady(BoardRefusal):
    """The axis is running, or the board has been switched off since it was initialised."""


def frame(letter: str, axis: int, digits: str = "") -> bytes:
    return f":{letter}{axis + 1}{digits}\r".encode()


def to_digits(number: int) -> str:
    """24 bits, with the low byte first."""
    return number.to_bytes(3, "little").hex().upper()


def from_digits(digits: str) -> int:
    return int.from_bytes(bytes.fromhex(digits), "little")


def board_answers(port: Port, clock: Clock, baud: int, trace: LogFile | None = None) -> bool:
    """Whether a board is on an open port that is set to this speed. It is asked only its version, within a second."""
    return BoardLine(port, clock, baud, trace).is_answered()


class BoardLine(ByteLine):
    def __init__(self, port: Port, clock: Clock, baud: int, trace: LogFile | None = None) -> None:
        super().__init__(port, clock, baud, trace)
        self.timeout_s = _TIMEOUT_S
        #: The axes that are known to do no more than track. A stop passes them over.
        self.tracking_axes: set[int] = set()
        self._is_in_step = True

    def is_answered(self) -> bool:
        return any(self._try(frame("e", 0), (6,)).startswith("=") for _ in range(2))

    def ask(self, letter: str, axis: int, digits: str = "", lengths: Container[int] = (0,)) -> str:
        """The digits of the reply to a command that is safe to repeat. They must be of one of these lengths."""
        command, refusal, give_up_at = frame(letter, axis, digits), "", self.clock.monotonic() + _PATIENCE_S
        while self.clock.monotonic() < give_up_at:
            was_in_step, reply = self._is_in_step, self._try(command, lengths)
            if not reply:
                continue
            if not was_in_step:  # it may be the reply to something earlier, with others behind it
                self._is_in_step = not self.drain()
            elif reply[0] == "=":
                return reply[1:]
            elif reply == refusal:
                raise _refusal(command, int(reply[1:] or "0", 16))
            else:
                refusal = reply
        raise LinkError(f"The mount gives no sensible answer to {_shown(command)}. Check its cable and power.")

    def ask_agreed(self, letter: str, axis: int, digits: str = "", lengths: Container[int] = (6,)) -> str:
        """An answer that is given twice, for what is read only once and has no other check."""
        answers: list[str] = []
        while len(answers) < 10:
            if (answer := self.ask(letter, axis, digits, lengths)) in answers:
                return answer
            answers.append(answer)
        raise LinkError(f"The mount's answers to {_shown(frame(letter, axis))} keep changing. Check its cable.")

    def send_once(self, letter: str, axis: int) -> bool:
        """Whether the board says that it has taken a command. It may have done so without saying."""
        was_in_step = self._is_in_step
        return self._try(frame(letter, axis), (0,)) == "=" and was_in_step

    def _send_stop(self) -> None:
        self.stops_if_unanswered = False
        for axis in AXES:
            if axis not in self.tracking_axes:
                self.send_once("K", axis)

    def _try(self, command: bytes, lengths: Container[int]) -> str:
        """The reply without its ending; empty if none came that makes sense."""
        match = _REPLY.fullmatch(self.exchange(command, _ENDING.search, self.timeout_s))
        if match and len(match[2]) in (lengths if match[1] == b"=" else (0, 1, 2)):
            return (match[1] + match[2]).decode()
        self._is_in_step = False
        if self.stops_if_unanswered:
            self.send_stop()
        return ""


def _refusal(command: bytes, code: int) -> BoardRefusal:
    kind, reason = NotReady if code in (2, 4) else BoardRefusal, _REFUSALS.get(code, f"error {code}")
    return kind(f"The mount refused {_shown(command)}: {reason}. Switch it off and on in its home position.")


def _shown(command: bytes) -> str:
    return command.decode().strip()
