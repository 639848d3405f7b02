"""Knowing a coordinate more finely than the steps of its reading."""

from mountctl.sky.angles import ARCSEC, clamp, wrap180


class Bracket:
    """Bounds on where a coordinate lies relative to its reading, in degrees.

    A Meade reads RA in 15″ steps. Each reading confines the coordinate to one step, and each pulse shifts the
    bounds by a known amount; so the moment at which the reading ticks over gives the position to a pulse's length.
    """

    def __init__(self, reading: float, step: float) -> None:
        self._reading, self._step = reading, step
        self._low, self._high = -step / 2, step / 2
        self._tight_width = max(2 * ARCSEC, step / 8)

    @property
    def middle(self) -> float:
        return (self._low + self._high) / 2

    @property
    def is_tight(self) -> bool:
        return self._high - self._low <= self._tight_width

    def follow(self, moved: float, reading: float) -> float:
        """Take in what the pulses did, and the reading after them. Returns how much closer each bound has come."""
        change, half, width = wrap180(reading - self._reading), self._step / 2.0, self._high - self._low
        self._reading = reading
        self._low = clamp(self._low + moved - change, -half, half)
        self._high = clamp(self._high + moved - change, -half, half)
        return (width - (self._high - self._low)) / 2.0

    def probe(self) -> float:
        """The move that puts the bracket across an edge of the step, so that the next reading halves it."""
        return (self._step / 2 if self.middle >= 0 else -self._step / 2) - self.middle
