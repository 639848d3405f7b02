"""Sky-Watcher's motor boards, with the faults that real ones have been seen to have."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from mountctl.simulator.board_drive import BoardDrive
from mountctl.simulator.device import Device
from mountctl.simulator.hardware import Hardware

_UNKNOWN, _WRONG_LENGTH, _NOT_STOPPED, _BAD_DIGIT, _NOT_INITIALISED = "!0", "!1", "!2", "!3", "!4"
_DIGITS_OF = dict.fromkeys("EHSMIqW", 6) | {"G": 2, "P": 1, "O": 1, "V": 2}
_COUNTER = 1 << 24


@dataclass
class _Registers:
    """Of one axis."""

    is_initialised: bool = False
    is_goto: bool = False
    is_fast: bool = False
    is_backward: bool = False
    period: int = 1000
    distance: int = 0


def _written(number: int) -> str:
    return f"={number & 255:02X}{number >> 8 & 255:02X}{number >> 16 & 255:02X}"


class AzGti(Device):
    """A 16 MHz board with coarse steps, which can stand either way."""

    geometries: ClassVar[tuple[str, ...]] = ("german", "altaz")
    only_counts = True
    identity, features = "0310A5", "088000"
    counts_per_turn, timer_hz, fast_ratio = (2073600, 2073600), 16_000_000, 1
    #: Whether each command comes back before its reply, as on a board with one wire for both ways.
    echoes = True
    #: Whether a new period acts on a running axis without another start.
    takes_period_at_once = False
    is_second_axis_reversed = False
    drive: BoardDrive

    def __init__(self, hardware: Hardware, time: float) -> None:
        super().__init__(hardware, time)
        self.drive = BoardDrive(hardware, time, (self.counts_per_turn[0] / 360, self.counts_per_turn[1] / 360))
        for registers in self._axes:  # one that stands elsewhere has been driven there since it was switched on
            registers.is_initialised = hardware.start_deg is not None

    def power_up(self) -> None:
        super().power_up()
        self._axes = _Registers(), _Registers()
        self._heard = b""
        #: It then answers nothing, and leaves the motors as they are, until it loses power.
        self.is_in_its_loader = False

    def receive(self, data: bytes, time: float) -> list[bytes]:
        self.drive.advance(time)
        *lines, rest = (self._heard + data).split(b"\r")
        self._heard = rest[-20:]
        commands = [line.rpartition(b":")[2].decode("latin-1") for line in lines if b":" in line]
        self.is_in_its_loader |= any(command.startswith("Q") for command in commands)
        if self.is_in_its_loader:
            return []
        return [(f":{one}\r" * self.echoes + f"{self._answer(one)}\r").encode("latin-1") for one in commands]

    def count(self, axis: int) -> int:
        turned_deg = self.drive.axes()[axis] - self.hardware.home_deg[axis]
        return (_COUNTER // 2 + round(self._sense(axis) * turned_deg * self.drive.counts_per_deg[axis])) % _COUNTER

    # Another client, such as the maker's app

    def handset_goto(self, ra_deg: float, dec_deg: float, time: float) -> None:
        drive = self.drive
        drive.advance(time)
        goal, here = self._axes_for(ra_deg, dec_deg, time), drive.axes()
        for axis in (0, 1):
            self._axes[axis].is_initialised = True
            drive.go(axis, goal[axis] - here[axis], is_fast=True)

    def handset_sync(self, ra_deg: float, dec_deg: float, time: float) -> None:
        self.drive.advance(time)
        self.drive.sync(self._axes_for(ra_deg, dec_deg, time))

    def handset_stop(self, time: float) -> None:
        self.drive.advance(time)
        self.drive.track(False)

    def _axes_for(self, ra_deg: float, dec_deg: float, time: float) -> tuple[float, float]:
        is_german = self.hardware.type == "german"
        is_rising = (self.drive.sidereal(time) - ra_deg) % 360 > 180
        return self.drive.axes_for(ra_deg, dec_deg, time, west=is_german and is_rising, near=90 * is_german)

    # Commands

    def _answer(self, command: str) -> str:
        self.history.append(command)
        letter, name, digits = command[:1], command[1:2], command[2:]
        if name not in ("1", "2", "3") or len(digits) != _DIGITS_OF.get(letter, 0):
            return _WRONG_LENGTH if letter in "abcdefghijmsDEFGHIJKLMOPSVWq" else _UNKNOWN
        if not re.fullmatch("[0-9A-F]*", digits):
            return _BAD_DIGIT
        number = int(digits[4:] + digits[2:4] + digits[:2] or "0", 16)
        if letter.islower() or letter == "D":
            return self._tell(letter, int(name == "2"), number)
        return max(self._obey(letter, axis, number) for axis in {"1": [0], "2": [1], "3": [0, 1]}[name])

    def _tell(self, letter: str, axis: int, number: int) -> str:
        answers: dict[str, Callable[[], str]] = {
            "j": lambda: _written(self.count(axis)),
            "f": lambda: self._status(axis),
            "e": lambda: f"={self.identity}",
            "a": lambda: _written(self.counts_per_turn[axis]),
            "b": lambda: _written(self.timer_hz),
            "g": lambda: f"={self.fast_ratio:02X}",
            "s": lambda: _written(self.counts_per_turn[axis] // 180),
            "i": lambda: _written(self._axes[axis].period),
            "D": lambda: _written(round(self.timer_hz * 86164.0905 / self.counts_per_turn[axis])),
            "q": lambda: f"={self.features}" if self.features and number == 1 else _UNKNOWN,
        }
        return answers[letter]() if letter in answers else _UNKNOWN

    def _status(self, axis: int) -> str:
        channel, registers, is_running = self.drive.channels[axis], self._axes[axis], self.drive.is_running(axis)
        is_backward = channel.rate * self._sense(axis) < 0 if channel.rate else registers.is_backward
        mode = (not (channel.is_in_a_goto and is_running)) + 2 * is_backward + 4 * (channel.is_fast and is_running)
        motion = is_running + 2 * (self.fault == "blocked")
        return f"={mode:X}{motion:X}{registers.is_initialised + 4 * (self.fault == 'low voltage'):X}"

    def _obey(self, letter: str, axis: int, number: int) -> str:
        drive, registers = self.drive, self._axes[axis]
        is_running, channel = drive.is_running(axis), drive.channels[axis]
        is_in_a_slow_run = bool(channel.rate) and not channel.is_fast
        if is_running and (letter in "EGHS" or (letter in "IJ" and not is_in_a_slow_run)):
            return _NOT_STOPPED
        if letter == "J":
            return self._start(axis)
        if letter == "E":
            drive.index[axis] += self._sense(axis) * (number - self.count(axis)) / drive.counts_per_deg[axis]
        elif letter == "F":
            registers.is_initialised = True
        elif letter == "G":
            registers.is_goto, registers.is_fast = not number & 0x10, number >> 4 in (0, 3)
            registers.is_backward = bool(number & 1)
        elif letter == "H":
            registers.distance = number
        elif letter == "S":
            registers.distance, registers.is_backward = abs(number - self.count(axis)), number < self.count(axis)
        elif letter == "I":
            registers.period = max(number, 6)
            if is_running and self.takes_period_at_once:
                self._start(axis)
        elif letter in "KL":
            drive.stop(axis, at_once=letter == "L")
        elif letter not in "MOPVW":
            return _UNKNOWN
        return "="

    def _start(self, axis: int) -> str:
        """A goto's distance stays set, so a second start makes the move again."""
        drive, registers = self.drive, self._axes[axis]
        if not registers.is_initialised:
            return _NOT_INITIALISED
        step_deg = self._sense(axis) * (-1 if registers.is_backward else 1) / drive.counts_per_deg[axis]
        if registers.is_goto:
            drive.go(axis, registers.distance * step_deg, is_fast=registers.is_fast)
            return "="
        rate = step_deg * self.timer_hz / registers.period * (self.fast_ratio if registers.is_fast else 1)
        is_creeping = drive.channels[axis].is_in_a_goto and drive.time < drive.channels[axis].rests_at
        drive.run(axis, rate * (2 if is_creeping else 1), is_fast=registers.is_fast)
        return "="

    def _sense(self, axis: int) -> int:
        """The way that a shaft turns as its count rises."""
        is_altaz = self.hardware.type == "altaz"
        if axis == 0:
            return 1 if is_altaz or self.hardware.latitude_deg >= 0 else -1
        return 1 if is_altaz != self.is_second_axis_reversed else -1


class Eq6(AzGti):
    """An old board. Its timer is slow, so its rates lie 0.16% apart."""

    geometries = ("german",)
    identity, features = "020400", ""
    counts_per_turn, timer_hz, fast_ratio = (9024000, 9024000), 64935, 16
    echoes = False
    takes_period_at_once = True
