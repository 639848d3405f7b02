"""Following by rate offsets: the ephemeris's rate, plus feedback."""

from collections import deque
from collections.abc import Generator
from math import cos, radians

from mountctl.control.following.follower import NO_OFFSET, Follower
from mountctl.control.following.response import NoResponse, Trial, toward
from mountctl.control.planning.aim import Aiming, Offset
from mountctl.control.rig import FAST_TICK_S, SLOW_TICK_S, Rig
from mountctl.sky.angles import ARCSEC, clamp

# An offset acts up to a second late. These gains stay stable even if the firmware applies twice what we expect.
_CLOSING_GAIN_PER_S, _HOLDING_GAIN_PER_S = 0.55, 0.3
_TRIM_PER_S2 = 0.004
_LAG_S = 2.0
_TRIAL_DEG_S = 5 * ARCSEC
_SETTLED_DEG, _SETTLED_FOR_S = 0.5 * ARCSEC, 1.2


class OffsetFollower(Follower):
    means = "rate offsets"

    def __init__(self, rig: Rig, aiming: Aiming) -> None:
        super().__init__(rig, aiming)
        self._trim = Offset()  # the rate that the ephemeris does not account for
        self._recent_rates = deque([(rig.clock.monotonic(), Offset())])
        self._unsettled_at = rig.clock.monotonic()

    def correct(self) -> None:
        rig, demand = self.rig, self.demand
        now, dec = rig.clock.monotonic(), demand.dec_deg
        error = NO_OFFSET if self._is_yielding else self.error
        if cos(radians(dec)) < 1e-3:  # at the pole, RA means nothing
            error = Offset(0.0, error.dec)
        error_deg, gain = error.on_sky(dec), _CLOSING_GAIN_PER_S if self.is_closing else _HOLDING_GAIN_PER_S
        if not self.is_closing and error_deg * gain > (gentle_deg_s := self._gentle_deg_s):
            gain = gentle_deg_s / error_deg
        if not self.is_guided:
            self._learn_trim(error)
        limit = rig.mount.can.max_offset_arcsec_s * ARCSEC
        rate = Offset(
            clamp(demand.rate.ra + error.ra * gain, -limit, limit),
            clamp(demand.rate.dec + error.dec * gain, -limit, limit),
        )
        self._send(self._response.command_for(rate.plus(self._trim), rig.pose, rig.site.latitude_deg))
        self._recent_rates.append((now, rate))
        while self._recent_rates[1][0] < now - _LAG_S:
            self._recent_rates.popleft()
        if self.is_closing:
            self._settle(now, error_deg, error_deg * gain)
        self.period_s = FAST_TICK_S if self.is_closing or self._is_yielding else SLOW_TICK_S

    def _send(self, rate: Offset) -> None:
        mount = self.rig.mount
        limit = mount.can.max_offset_arcsec_s
        mount.set_rate_offsets(clamp(rate.ra * 3600.0, -limit, limit), clamp(rate.dec * 3600.0, -limit, limit))

    def _trials(self) -> Generator[float, None, list[Trial]]:
        """The speed is measured once the offsets have had time to act. On an alt-az mount, one at a time."""
        rates = toward(self._error_now(), _TRIAL_DEG_S)
        if self.rig.geometry.type != "altaz":
            return [(yield from self._trial(rates))]
        return [(yield from self._trial(Offset(rates.ra, 0.0))), (yield from self._trial(Offset(0.0, rates.dec)))]

    def _trial(self, rate: Offset) -> Generator[float, None, Trial]:
        rig = self.rig
        self._send(rate)
        yield from self._wait(1.1)
        began, error = rig.pose.time, self._error_now()
        yield from self._wait(0.7 + rig.pose.reading.ra_resolution_deg / _TRIAL_DEG_S * 2)
        moved, commanded = self._moved_since(began, error), Offset().plus(rate, rig.pose.time - began)
        self._recent_rates.append((rig.clock.monotonic(), rate))
        if any(asked and abs(seen) < 0.15 * abs(asked) for asked, seen in zip(commanded, moved, strict=True)):
            raise NoResponse
        return Trial(commanded, moved)

    def _settle(self, now: float, error_deg: float, feedback_deg_s: float) -> None:
        if error_deg > _SETTLED_DEG + self.rig.pose.reading.ra_resolution_deg:
            self._unsettled_at = now
        self.is_closing = now - self._unsettled_at < _SETTLED_FOR_S
        self._review_closing(feedback_deg_s * self.period_s)

    def _start_closing(self) -> None:
        super()._start_closing()
        self._unsettled_at = self.rig.clock.monotonic()

    def _learn_trim(self, error: Offset) -> None:
        # While a gap is closing, trimming overshoots; and the camera keeps opening small ones.
        if not (self.is_closing or self._is_steered):
            self._trim = self._trim.plus(error, _TRIM_PER_S2 * self.period_s)

    def _commanded(self, elapsed_s: float) -> tuple[Offset, Offset]:
        rates = [rate for _, rate in self._recent_rates]
        ra_rates, dec_rates = zip(*rates, strict=True)
        doubtful_s = elapsed_s * (2.0 if self.is_closing else 1.0)
        doubtful = Offset(max(map(abs, ra_rates)) * doubtful_s, max(map(abs, dec_rates)) * doubtful_s)
        return NO_OFFSET.plus(rates[-1], elapsed_s), doubtful
