"""Whether a goto is under way. A driver's `slewing` may be false just after the start, and between refinements."""

from mountctl.mounts.alpaca.line import AlpacaLine
from mountctl.mounts.base.facts import Reading
from mountctl.sky.angles import ARCSEC, wrap180

#: A mount that has stood for this long away from its goal has ended its goto all the same.
_LONGEST_PAUSE_S = 3.0
#: Nearer than this in each coordinate, there is nothing left to refine.
_ON_GOAL_DEG = 2 * ARCSEC


class Slews:
    def __init__(self, line: AlpacaLine) -> None:
        self._line = line
        self._goal: tuple[float, float] | None = None
        self._active_at, self._stops_seen = 0.0, 0
        self._was_shown = False

    @property
    def is_ours_under_way(self) -> bool:
        return self._goal is not None and self._stops_seen == self._line.stops_sent

    def begin(self, ra_deg: float, dec_deg: float) -> None:
        self._goal, self._was_shown = (ra_deg, dec_deg), False
        self._active_at, self._stops_seen = self._line.clock.monotonic(), self._line.stops_sent

    def end(self) -> None:
        self._goal = None

    def is_slewing(self, reading: Reading) -> bool | None:
        """The driver's word, but true also while our own goto may only be pausing."""
        state, now = reading.state, self._line.clock.monotonic()
        if state.slewing:
            self._active_at, self._was_shown = now, True
        if state.slewing is not False or not (self._goal and self.is_ours_under_way):
            return state.slewing
        miss_deg = max(abs(wrap180(reading.ra_deg - self._goal[0])), abs(reading.dec_deg - self._goal[1]))
        has_arrived = self._was_shown and miss_deg < _ON_GOAL_DEG
        if has_arrived or state.tracking is False or state.parked or now > self._active_at + _LONGEST_PAUSE_S:
            self.end()
        return self.is_ours_under_way
