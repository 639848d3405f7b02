"""Following by rate offsets: the ephemeris's rate, plus feedback."""

from collections import deque
from math import cos, radians

from mountctl.control.course import Course, Demand, Offset
from mountctl.control.followers.base import Follower, on_sky
from mountctl.control.rig import FAST_TICK_S, SLOW_TICK_S, Rig
from mountctl.sky.angles import ARCSEC, SIDEREAL_RATE_DEG_S, clamp

# An offset acts about a second late. These gains stay stable even if the firmware applies twice what we expect.
_GAIN_PER_S = 0.3
_TRIM_PER_S2 = 0.004
_SETTLED_DEG = 0.5 * ARCSEC


class OffsetFollower(Follower):
    def __init__(self, rig: Rig, course: Course) -> None:
        super().__init__(rig, course)
        self._trim = [0.0, 0.0]  # the rate that the ephemeris does not account for
        self._previous = Offset()
        self._recent_feedback = deque([1.0], maxlen=4)
        self._calm_ticks = 0
        self._yield_until = 0.0

    def correct(self, demand: Demand, error: Offset) -> None:
        self.period_s = FAST_TICK_S if self._is_yielding() else SLOW_TICK_S
        if self._is_yielding():
            error = Offset()
        limit = self.rig.mount.can.max_offset_arcsec_s * ARCSEC
        shrink = cos(radians(demand.dec_deg))
        if shrink < 1e-3:  # at the pole, RA means nothing
            error = Offset(0.0, error.dec)
        for axis, (miss, before) in enumerate(zip(error, self._previous, strict=True)):
            if abs(miss) > 0.95 * abs(before) or abs(miss) < ARCSEC:  # while the gap is closing, trimming overshoots
                step = clamp(miss, -60 * ARCSEC, 60 * ARCSEC) * _TRIM_PER_S2 * self.period_s
                self._trim[axis] = clamp(self._trim[axis] + step, -limit, limit)
        feedback = Offset(error.ra * _GAIN_PER_S, error.dec * _GAIN_PER_S)
        ra_rate = SIDEREAL_RATE_DEG_S - demand.ha_rate + feedback.ra + self._trim[0]
        dec_rate = demand.dec_rate + feedback.dec + self._trim[1]
        self.rig.mount.set_rate_offsets(clamp(ra_rate, -limit, limit) * 3600, clamp(dec_rate, -limit, limit) * 3600)
        self._previous = error
        self._recent_feedback.append(on_sky(feedback, demand.dec_deg))
        calm = on_sky(error, demand.dec_deg) < _SETTLED_DEG + self.rig.fix.reading.ra_resolution_deg
        self._calm_ticks = self._calm_ticks + 1 if calm else 0
        self.is_settled = self._calm_ticks >= 3

    def guide(self, ra_s: float, dec_s: float) -> float:
        # A real pulse ends on time, which an autoguider counts on. What it moves is adopted like any nudge.
        seconds = max(abs(ra_s), abs(dec_s))
        self.rig.mount.pulse(ra_s, dec_s)
        self._yield_until = max(self._yield_until, self.rig.clock.monotonic() + seconds + 2 * FAST_TICK_S)
        return seconds

    def shift(self, by: Offset) -> None:
        super().shift(by)
        self._recent_feedback.append(1.0)

    def _is_yielding(self) -> bool:
        return super()._is_yielding() or self.rig.clock.monotonic() < self._yield_until

    def _explicable_deg(self) -> float:
        elapsed = max(self.period_s, self.rig.clock.now() - self.rig.previous_fix_time)
        noise = 0.8 * ARCSEC + 2 * self.rig.fix.reading.ra_resolution_deg
        return noise + (3 * max(self._recent_feedback) + 0.2 * ARCSEC) * elapsed
