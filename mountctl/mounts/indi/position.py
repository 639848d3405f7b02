"""When, and how finely, a driver has read its mount. It tells neither, and sends a position only if it changes."""

from collections import deque
from itertools import pairwise
from math import inf, remainder
from statistics import median

from mountctl.errors import LinkError
from mountctl.links.indi import Property
from mountctl.mounts.indi.line import POSITION, IndiLine
from mountctl.sky.angles import ARCSEC, clamp

#: The steps of RA and Dec in which mounts are read, from the coarsest.
_STEPS_DEG = ((90 * ARCSEC, 60 * ARCSEC), (15 * ARCSEC, ARCSEC))
#: A driver keeps a change of under 0.1 s of RA, or 0.1″ of Dec, to itself.
_FINEST_DEG = (1.5 * ARCSEC, 0.1 * ARCSEC)
_PERIOD, _USUAL_PERIOD_MS = "POLLING_PERIOD", 1000.0
#: As long as a tick in a slew.
_LONGEST_PERIOD_S = 0.25
#: A mount that is read more rarely than this could slew far past a limit unseen.
_UNWATCHABLE_PERIOD_S = 5.0
_SLACK_S = 0.05
#: For so long, silence is taken for a late poll if the position ought to be changing.
_LATE_POLL_S = 2.0
#: A refused goto is an Alert until the next poll. One that lasts for this many is a mount that cannot be read.
_ALERT_POLLS = 3


class Position:
    """The latest that the driver has sent, with times by the monotonic clock."""

    def __init__(self, line: IndiLine) -> None:
        self._line = line
        self.ra_deg = self.dec_deg = inf
        #: Of RA and Dec.
        self.steps_deg = _FINEST_DEG
        #: Counts the times that the driver has said that the mount is slewing.
        self.times_busy = 0
        self._slew_ended_at = self._started_at = -inf
        self._is_busy = False
        self._changed_at = self._true_at = 0.0
        self._alert_since = inf
        self._is_readable = self._was_busy = False
        self._last_sent_at: float | None = None
        self._recent_steps: deque[tuple[float, float]] = deque(maxlen=12)
        self._gaps_s: deque[float] = deque(maxlen=7)
        #: Since when RA has been told to change at each rate, in degrees a second.
        self._ra_rates = deque([(0.0, 0.0)], maxlen=8)
        self._unshown_deg = self._kept_period_s = 0.0
        self.note(line[POSITION])

    @property
    def period_s(self) -> float:
        """For which the driver rests after each poll of its mount."""
        return (self._line.number(_PERIOD, "PERIOD_MS") or _USUAL_PERIOD_MS) / 1000

    @property
    def lag_s(self) -> float:
        """Within which whatever the mount does will have shown. A poll that is under way may just miss it."""
        polling_s = max(median(self._gaps_s) - self.period_s, 0.0) if self._gaps_s else 0.0
        return self.period_s + 2 * min(polling_s, _LATE_POLL_S) + _SLACK_S

    @property
    def is_coarse(self) -> bool:
        return self.steps_deg != _FINEST_DEG

    @property
    def is_slewing(self) -> bool:
        """Some drivers show a slew only at their next poll, and all call it over as soon as it is aborted."""
        changed_at = max(self._started_at, self._line.aborted_at)
        return self._is_busy or self._line.clock.monotonic() < changed_at + self.lag_s

    @property
    def has_settled(self) -> bool:
        """Whether the driver has polled since the last slew, in which it may have shown the old pier side."""
        return not self.is_slewing and self._line.clock.monotonic() > self._slew_ended_at + self.lag_s

    def quicken(self) -> None:
        """Have the driver poll often enough for the limits to be watched. One that will not is asked only once."""
        line, period_s = self._line, self.period_s
        if period_s > _LONGEST_PERIOD_S and period_s != self._kept_period_s and line.has(_PERIOD, "PERIOD_MS"):
            line.request(_PERIOD, {"PERIOD_MS": _LONGEST_PERIOD_S * 1000})
            line.wait_until(line.clock.monotonic() + min(period_s, _LATE_POLL_S))  # the poll that is due is not moved
            self._kept_period_s = self.period_s
        if self.period_s > _UNWATCHABLE_PERIOD_S:
            raise LinkError(
                f"The INDI driver of {line.device.name} reads its mount only every {self.period_s:g} s, so the limits "
                "cannot be watched. Shorten its polling period in an INDI client."
            )

    def expect_slew(self) -> None:
        self._started_at = self._line.clock.monotonic()

    def expect_ra_rate(self, rate_deg_s: float) -> None:
        if rate_deg_s != self._ra_rates[-1][1]:
            self._ra_rates.append((self._line.clock.monotonic(), rate_deg_s))

    def note(self, news: Property) -> None:
        """A position that is sent again unchanged, as in answer to a request, is no new reading."""
        now, is_busy = self._line.clock.monotonic(), news.state == "Busy"
        time = news.sent_at if news.sent_at is not None and news.sent_at != self._last_sent_at else now
        self._last_sent_at = news.sent_at
        self.times_busy += is_busy
        if self._is_busy and not is_busy:
            self._slew_ended_at = time
        self._is_busy = is_busy
        self._alert_since = min(self._alert_since, time) if news.state == "Alert" else inf
        hours, dec = self._line.number(POSITION, "RA"), self._line.number(POSITION, "DEC")
        if hours is None or dec is None or not (-24 <= hours <= 48 and abs(dec) <= 90.001):
            self._is_readable = False
            return
        self._is_readable, place = True, (hours * 15 % 360, max(-90.0, min(dec, 90.0)))
        if place != (self.ra_deg, self.dec_deg):
            if is_busy and self._was_busy:
                self._gaps_s.append(time - self._changed_at)
            (self.ra_deg, self.dec_deg), self._changed_at, self._was_busy = place, time, is_busy
            self._unshown_deg, self._true_at = 0.0, max(self._true_at, time)
            self._recent_steps.append(_coarsest_steps(place))
            # One reading may be round by chance, or fine because the driver repeats what it was given for a sync.
            self.steps_deg = sorted(self._recent_steps)[len(self._recent_steps) // 4]

    def refresh(self) -> None:
        line = self._line
        for _ in range(3):
            line.catch_up()
            if self._is_readable:
                break
        name, reason = line.device.name, line.device.reason
        if not self._is_readable:
            raise LinkError(f"{name} gives a position that cannot be read.{reason} Check it in an INDI client.")
        if line.clock.monotonic() > self._alert_since + _ALERT_POLLS * self.lag_s:
            raise LinkError(f"The INDI driver of {name} cannot read its mount.{reason} Check the cable and the power.")

    def latest(self, *, may_stand: bool) -> tuple[float, float, float]:
        """RA, Dec, and the last time at which they were true: that of the last poll, if they may stand still.

        Within what the driver keeps to itself, RA is reckoned from our own rates. A slow one would else show as a
        standstill and then a jump, which looks like a guider's work.
        """
        is_polled = may_stand and self._alert_since == inf
        silent_s = self.period_s + _SLACK_S + (0.0 if is_polled else _LATE_POLL_S)
        since, self._true_at = self._true_at, max(self._true_at, self._line.clock.monotonic() - silent_s)
        for (began, rate_deg_s), (ended, _) in pairwise([*self._ra_rates, (inf, 0.0)]):
            self._unshown_deg += rate_deg_s * max(0.0, min(ended, self._true_at) - max(began, since))
        self._unshown_deg = clamp(self._unshown_deg, -_FINEST_DEG[0], _FINEST_DEG[0])
        return (self.ra_deg + self._unshown_deg) % 360, self.dec_deg, self._true_at


def _coarsest_steps(place: tuple[float, float]) -> tuple[float, float]:
    for steps in _STEPS_DEG:
        if all(abs(remainder(angle / step, 1)) < 1e-3 for angle, step in zip(place, steps, strict=True)):
            return steps
    return _FINEST_DEG
