"""What the board is asked and told, in counts from its home."""

from contextlib import suppress
from typing import NamedTuple

from mountctl.errors import LinkError
from mountctl.kinds import MountType
from mountctl.mounts.skywatcher.line import AXES, BoardLine, BoardRefusal, from_digits, to_digits

#: Counts have 24 bits, and start from the middle of that range.
MIDDLE = 0x800000
SHORTEST_PERIOD, LONGEST_PERIOD = 6, 0xFFFFFF
#: A goto slows down this many counts before its end, as the maker's own library has it.
_BRAKING_COUNTS = 3500
#: Up to this distance a goto is made in the slow mode, which lands more exactly.
_SLOW_GOTO_DEG = 0.5
_STANDS_EITHER_WAY = 8
#: By model code: EQ6, HEQ5, EQ8, Star Adventurer GTi and EQ6-R; and the Dobsonians.
_GERMAN_MODELS = {0x00, 0x01, 0x38, 0x04, 0x0C, 0x23}
_ALTAZ_MODELS = {0x90, 0x91, 0x98, 0x99, 0x9A, 0xA9, 0xAA, 0xAB, 0xAC, 0xCA, 0xCB, 0xCC}


class Gearing(NamedTuple):
    counts_per_deg: float
    timer_hz: int
    #: How many times faster the fast mode runs at the same period.
    fast_ratio: int


class AxisStatus(NamedTuple):
    is_in_goto_mode: bool
    is_reversed: bool
    is_fast: bool
    is_running: bool
    is_blocked: bool
    is_initialised: bool
    has_low_voltage: bool

    @classmethod
    def from_reply(cls, digits: str) -> "AxisStatus":
        mode, motion, power = (int(digit, 16) for digit in digits)
        return cls(*map(bool, (~mode & 1, mode & 2, mode & 4, motion & 1, motion & 2, power & 1, power & 4)))


class Board:
    """Making one sends only queries."""

    def __init__(self, line: BoardLine) -> None:
        self.line = line
        major, minor, self._model = bytes.fromhex(line.ask_agreed("e", 0))
        self.product = f"Sky-Watcher motor board {major}.{minor:02}, model {self._model:02X}"
        self.gearings = [self._gearing(axis) for axis in AXES]
        self._statuses = ["", ""]
        self._stops_heeded = line.stops_sent

    def only_type(self) -> MountType | None:
        """None if the model is not known, or can be set up either way."""
        with suppress(BoardRefusal, LinkError):  # old boards list no features, and may not even refuse
            if int(self.line.ask_agreed("q", 0, "010000")[1], 16) & _STANDS_EITHER_WAY:
                return None
        return "german" if self._model in _GERMAN_MODELS else "altaz" if self._model in _ALTAZ_MODELS else None

    def count(self, axis: int) -> int:
        return from_digits(self.line.ask("j", axis, lengths=(6,))) - MIDDLE

    def status(self, axis: int) -> AxisStatus:
        """A change is believed when it is told twice, since one wrong bit looks just the same."""
        digits = self.line.ask("f", axis, lengths=(3,))
        if digits != self._statuses[axis]:
            self._statuses[axis] = digits = self.line.ask_agreed("f", axis, lengths=(3,))
        return AxisStatus.from_reply(digits)

    def has_new_stop(self) -> bool:
        """True once for each stop that the line has sent. Until that has been asked, no axis is started."""
        heeded, self._stops_heeded = self._stops_heeded, self.line.stops_sent
        return heeded != self._stops_heeded

    def initialise(self) -> None:
        for axis in AXES:
            self.line.ask("F", axis)

    def stop(self, axis: int) -> None:
        self.line.ask("K", axis)

    # These need an axis at rest. The mode is set each time: another program may have changed it.

    def set_count(self, axis: int, count: int) -> None:
        self.line.ask("E", axis, to_digits(count + MIDDLE))

    def prepare_run(self, axis: int, *, is_reversed: bool) -> None:
        self.line.ask("G", axis, f"1{is_reversed:d}")

    def prepare_goto(self, axis: int, counts: int) -> None:
        is_slow = abs(counts) < _SLOW_GOTO_DEG * self.gearings[axis].counts_per_deg
        self.line.ask("G", axis, f"{2 if is_slow else 0}{counts < 0:d}")
        self.line.ask("H", axis, to_digits(abs(counts)))
        with suppress(BoardRefusal):  # some boards choose it themselves
            self.line.ask("M", axis, to_digits(min(abs(counts) // 10 if is_slow else abs(counts), _BRAKING_COUNTS)))

    # Starting

    def set_period(self, axis: int, period: int) -> None:
        self.line.ask("I", axis, to_digits(period))

    def start(self, axis: int) -> bool:
        """Whether it is sure to have started. It is never sent twice, which could make a goto's move twice."""
        is_called_off = self.line.stop_is_wanted or self.line.stops_sent != self._stops_heeded
        return not is_called_off and self.line.send_once("J", axis)

    def _gearing(self, axis: int) -> Gearing:
        counts, timer_hz = (from_digits(self.line.ask_agreed(letter, axis)) for letter in "ab")
        if not (counts and timer_hz):
            raise LinkError(f"The board gives no gearing for axis {axis + 1}. mountctl needs a mount with two motors.")
        return Gearing(counts / 360, timer_hz, from_digits(self.line.ask_agreed("g", axis, lengths=(2, 6))))
