"""Following by guide pulses, finer than the steps of the mount's own reading."""

from math import cos, radians

from mountctl.control.course import Course, Demand, Offset
from mountctl.control.followers.base import Follower, on_sky
from mountctl.control.rig import Rig
from mountctl.sky.angles import ARCSEC, SIDEREAL_RATE_DEG_S, clamp, wrap180

_SHORTEST_PULSE_S = 0.04
_WATCH_TICKS = 3
_GAIN = 0.8  # under 1, because the true guide rate may be half as much again as we assume


class Bracket:
    """Bounds on where a coordinate lies relative to its reading, in degrees.

    A Meade reads RA in 15″ steps. Each reading confines the coordinate to one step, and each pulse shifts the
    bounds by a known amount; so the moment at which the reading ticks over gives the position to a pulse's length.
    """

    def __init__(self, reading: float, step: float) -> None:
        self._reading, self._step = reading, step
        self._low, self._high = -step / 2, step / 2
        #: Motion that may yet prove to be a nudge, and is not fought meanwhile.
        self.suspected = 0.0
        self._pulsed, self._watch_ticks, self._is_nudged = 0.0, 0, False

    @property
    def middle(self) -> float:
        return (self._low + self._high) / 2

    @property
    def is_tight(self) -> bool:
        return self._high - self._low <= max(2 * ARCSEC, self._step / 8)

    def pulsed(self, by: float) -> None:
        self._low, self._high, self._pulsed = self._low + by, self._high + by, by

    def update(self, reading: float, *, yielding: bool) -> float:
        """Take in a reading. Returns any motion that our own pulses cannot account for."""
        change, half = wrap180(reading - self._reading), self._step / 2
        low, high = self._low - change, self._high - change
        self._reading, self._low, self._high = reading, clamp(low, -half, half), clamp(high, -half, half)
        gap = self._low - high if high < -half else self._high - low if low > half else 0.0
        return self._judge(gap, yielding=yielding)

    def _judge(self, gap: float, *, yielding: bool) -> float:
        """One step out of place may be a slow drift, which is ours to correct. More, within a few ticks, is a nudge."""
        slack, self._pulsed = ARCSEC + 0.6 * abs(self._pulsed), 0.0
        if abs(gap) > slack:
            self._watch_ticks = _WATCH_TICKS
        if not (self._watch_ticks or yielding):
            self.suspected, self._is_nudged = 0.0, False
            return 0.0
        self._watch_ticks = max(0, self._watch_ticks - 1)
        self.suspected += gap
        self._is_nudged = self._is_nudged or yielding or abs(self.suspected) > self._step + slack
        nudge = self.suspected if self._is_nudged else 0.0
        self.suspected -= nudge
        return nudge

    def probe(self) -> float:
        """The move that puts the bracket across an edge of the step, so that the next reading halves it."""
        return (self._step / 2 if self.middle >= 0 else -self._step / 2) - self.middle


class PulseFollower(Follower):
    goto_above_deg = 300 * ARCSEC

    def __init__(self, rig: Rig, course: Course) -> None:
        super().__init__(rig, course)
        self._brackets: list[Bracket] = []
        self._probes_left = 8

    def nudge_seen(self, error: Offset) -> Offset | None:
        reading = self.rig.fix.reading
        if not self._brackets:
            ra_step, dec_step = reading.ra_resolution_deg, reading.dec_resolution_deg
            self._brackets = [Bracket(reading.ra_deg, ra_step), Bracket(reading.dec_deg, dec_step)]
        ra, dec = self._brackets
        yielding = self.rig.moving_by_hand
        moved = Offset(ra.update(reading.ra_deg, yielding=yielding), dec.update(reading.dec_deg, yielding=yielding))
        return moved if any(moved) else None

    def correct(self, demand: Demand, error: Offset) -> None:
        if self.rig.moving_by_hand or self.rig.fix.reading.state.guided:
            return
        rate = self.rig.mount.can.guide_rate_arcsec_s * ARCSEC
        longest_s = min(0.7 * self.period_s, self.rig.mount.max_pulse_s)
        drifts = SIDEREAL_RATE_DEG_S - demand.ha_rate, demand.dec_rate
        misses = Offset(
            *(miss - bracket.middle + bracket.suspected for miss, bracket in zip(error, self._brackets, strict=True))
        )
        probing = self._probes_left > 0 and not all(bracket.is_tight for bracket in self._brackets)
        self._probes_left -= probing
        seconds = []
        for bracket, miss, drift in zip(self._brackets, misses, drifts, strict=True):
            move = bracket.probe() if probing and not bracket.is_tight else _GAIN * miss + drift * self.period_s / 2
            length = round(clamp(move / rate, -longest_s, longest_s), 3)
            seconds.append(length if abs(length) >= _SHORTEST_PULSE_S else 0.0)
        if cos(radians(demand.dec_deg)) < 1e-3:  # at the pole, RA means nothing
            seconds[0] = 0.0
        if any(seconds):
            self.rig.mount.pulse(*seconds)
        for bracket, length in zip(self._brackets, seconds, strict=True):
            bracket.pulsed(length * rate)
        self.is_settled = not probing and on_sky(misses, demand.dec_deg) < 3 * ARCSEC + max(map(abs, drifts))
