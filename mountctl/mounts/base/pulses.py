"""Guide pulses of any length. What the firmware cannot take in one command is given to it piece by piece."""

from collections.abc import Callable
from math import copysign

from mountctl.mounts.base.line import Line

#: For a pulse's command to reach the firmware. Some ignore a pulse that comes during another.
_MARGIN_S = 0.05
#: A move that we time, and that ends sooner than this, would be overdue at the next reading. So it is waited for.
_ENDS_SOON_S = 0.35
#: The same for a piece that the firmware times, where being late only makes a pause.
_PIECE_ENDS_SOON_S = 0.1
#: No reading is further than this from the next, so a pause between two pieces is shorter.
_LONGEST_PAUSE_S = 1.0
_ENDING_BYTES = 4


class Pulses:
    """Pulses that the firmware times. `advance` must be called often, for as long as they `need_attention`.

    The axes are hour angle and declination. A stop from anywhere drops whatever has not been sent.
    """

    def __init__(self, link: Line, send: Callable[[int, bool, int], None], longest_s: float) -> None:
        """`send` sends a pulse, given its axis, whether it raises that, and its milliseconds."""
        #: The time of day at which a guider's pulses are over. Any thread may read it.
        self.guided_until = 0.0
        self._link, self._clock = link, link.clock
        self._send = send
        self._longest_ms = round(longest_s * 1000)
        self._owed_ms = [0, 0]
        self._ends_at = [0.0, 0.0]
        self._stops_seen = link.stops_sent
        self._is_for_a_guider = False

    @property
    def left_s(self) -> float:
        return max(self._running_s(0) + abs(self._owed_ms[0]) / 1000, self._running_s(1) + abs(self._owed_ms[1]) / 1000)

    @property
    def need_attention(self) -> bool:
        return any(self._owed_ms)

    def correct(self, ha_s: float, dec_s: float) -> None:
        """A short pulse of our own."""
        self._add(ha_s, dec_s)
        self.advance()

    def guide(self, ha_s: float, dec_s: float) -> None:
        """A guider's pulse. It follows any that is running on the same axis."""
        self._add(ha_s, dec_s)
        self._is_for_a_guider = True
        self.advance()

    def advance(self) -> None:
        self._heed_stops()
        self._send_what_is_due()
        if self._is_for_a_guider:
            self._is_for_a_guider = self.need_attention
            self.guided_until = self._clock.now() + self.left_s + _LONGEST_PAUSE_S * self.need_attention

    def make_way(self) -> bool:
        """Drop what has not been sent, and wait for the rest to end. False if a stop cut the wait short."""
        self.drop()
        return self._wait_until(max(self._ends_at))

    def drop(self) -> None:
        """Forget what has not been sent."""
        self._owed_ms, self._is_for_a_guider = [0, 0], False
        self.guided_until = min(self.guided_until, self._clock.now())

    def _add(self, ha_s: float, dec_s: float) -> None:
        self._heed_stops()
        self._owed_ms = [self._owed_ms[0] + round(ha_s * 1000), self._owed_ms[1] + round(dec_s * 1000)]

    def _send_what_is_due(self) -> None:
        for axis, owed_ms in enumerate(self._owed_ms):
            # No piece is of 0 ms, which means "for ever" to some firmware.
            if owed_ms and self._running_s(axis) < _PIECE_ENDS_SOON_S and self._wait_until(self._ends_at[axis]):
                piece_ms = min(abs(owed_ms), self._longest_ms)
                self._send(axis, owed_ms > 0, piece_ms)
                self._owed_ms[axis] -= int(copysign(piece_ms, owed_ms))
                self._ends_at[axis] = self._clock.monotonic() + piece_ms / 1000 + _MARGIN_S

    def _heed_stops(self) -> None:
        if self._link.stop_is_wanted or self._link.stops_sent != self._stops_seen:
            self._stops_seen = self._link.stops_sent
            self.drop()

    def _running_s(self, axis: int) -> float:
        return max(0.0, self._ends_at[axis] - self._clock.monotonic())

    def _wait_until(self, moment: float) -> bool:
        """False if a stop is wanted."""
        while not self._link.stop_is_wanted and (left_s := moment - self._clock.monotonic()) > 1e-4:
            self._clock.sleep(min(left_s, 0.05))
        return not self._link.stop_is_wanted or moment <= self._clock.monotonic()


class TimedMoves(Pulses):
    """For firmware that has no pulses: a move at the guide rate, on one axis at a time, which we end on time."""

    def __init__(self, link: Line, begin: Callable[[int, bool], None], end: Callable[[int, bool], None]) -> None:
        """Each function is given an axis, and whether the move raises it."""
        super().__init__(link, lambda axis, raises, _: begin(axis, raises), longest_s=0)
        self._end = end
        self._moving: tuple[int, bool] | None = None

    @property
    def left_s(self) -> float:
        return sum(self._running_s(axis) + abs(self._owed_ms[axis]) / 1000 for axis in (0, 1))

    @property
    def need_attention(self) -> bool:
        return super().need_attention or self._moving is not None

    def correct(self, ha_s: float, dec_s: float) -> None:
        """It is short, and is waited for, since its length matters more than the next reading."""
        super().correct(ha_s, dec_s)
        while self.need_attention and not self._is_for_a_guider:
            self._wait_until(max(self._ends_at))
            self.advance()

    def _send_what_is_due(self) -> None:
        while self.need_attention and max(map(self._running_s, (0, 1))) < _ENDS_SOON_S:
            if not self._wait_until(max(self._ends_at)):
                self.drop()
            self._end_move()
            if owing := [axis for axis in (0, 1) if self._owed_ms[axis]]:
                self._begin_move(min(owing, key=lambda axis: abs(self._owed_ms[axis])))

    def _begin_move(self, axis: int) -> None:
        owed_ms, self._owed_ms[axis] = self._owed_ms[axis], 0
        self._moving = axis, owed_ms > 0
        self._send(*self._moving, 0)
        arrives_in_s, ending_takes_s = self._link.delay_s(0), self._link.travel_s(_ENDING_BYTES)
        self._ends_at[axis] = self._clock.monotonic() + arrives_in_s + abs(owed_ms) / 1000 - ending_takes_s

    def _end_move(self) -> None:
        move, self._moving, self._ends_at = self._moving, None, [0.0, 0.0]
        if move:
            self._end(*move)

    def drop(self) -> None:
        super().drop()
        self._end_move()
