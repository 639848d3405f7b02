"""Reading the mount, and believing a reading only when it makes sense."""

from collections import deque
from math import inf

from mountctl.errors import LinkError
from mountctl.mounts.base.facts import Reading
from mountctl.mounts.base.mount import Mount
from mountctl.sky.angles import ARCSEC, separation, wrap180

#: No mount's motors are faster.
FASTEST_DEG_S = 25.0
#: No mount restarts in a shorter silence.
QUICKEST_BOOT_S = 0.4
_NOISE_DEG = 0.9 * ARCSEC
_ATTEMPTS, _STRICT_ATTEMPTS = 8, 3


class Readings:
    def __init__(self, mount: Mount) -> None:
        self._mount = mount
        self._last: Reading | None = None
        self._rates = 0.0, 0.0
        self._quickest_s = inf
        self._began_at = self._ended_at = 0.0
        self._times: deque[float] = deque(maxlen=4 * _ATTEMPTS)

    def next(self, *, with_fresh_flags: bool = False) -> Reading:
        """The flags are read first, so a goto that they show may have ended in a restart before the rest was read."""
        reading, last = self._credible(with_fresh_flags=with_fresh_flags), self._last
        if last:
            elapsed = max(reading.ra_time - last.ra_time, 1e-3)
            self._rates = wrap180(reading.ra_deg - last.ra_deg) / elapsed, (reading.dec_deg - last.dec_deg) / elapsed
        self._last = reading
        return reading

    @property
    def is_stale(self) -> bool:
        """Whether the mount could have restarted between the last reading and what it has been asked since."""
        return self._has_room_for_a_boot(self._mount.clock.monotonic() - self._ended_at)

    def unbroken_s(self, since: float) -> float:
        """For how long after a moment the mount went on answering, with no silence in which it could have restarted."""
        until = since
        for time in self._times:
            if until < time < until + QUICKEST_BOOT_S:
                until = time
        return until - since

    def _credible(self, *, with_fresh_flags: bool) -> Reading:
        """One that follows from the last, or else one that another reading bears out."""
        earlier: list[Reading] = []
        for attempt in range(_ATTEMPTS):
            reading, loosely = self._read(), attempt >= _STRICT_ATTEMPTS
            is_slow = self._has_room_for_a_boot(self._ended_at - self._began_at)
            may_be_torn = with_fresh_flags and reading.state.slewing and is_slow
            is_borne_out = any(self._agree(one, reading, loosely=loosely) for one in earlier)
            if (is_borne_out or self._is_expected(reading)) and (loosely or not may_be_torn):
                return reading
            earlier.append(reading)
        raise LinkError("The mount's readings contradict one another. Check the cable and mount.baud.")

    def _read(self) -> Reading:
        clock = self._mount.clock
        self._began_at = clock.monotonic()
        reading = self._mount.read()
        self._ended_at = clock.monotonic()
        self._quickest_s = min(self._quickest_s, self._ended_at - self._began_at)
        self._times.append(reading.ra_time)
        return reading

    def _has_room_for_a_boot(self, seconds: float) -> bool:
        """Beyond the time that a few queries always take on this line."""
        return seconds > self._quickest_s + QUICKEST_BOOT_S

    def _is_expected(self, reading: Reading) -> bool:
        """A coarse reading that ticks over is not, since one wrong bit looks just the same."""
        last = self._last
        if not last or reading.state != last.state:
            return False
        if (reading.ra_deg, reading.dec_deg) == (last.ra_deg, last.dec_deg):
            return True
        elapsed = reading.ra_time - last.ra_time
        ra_step, dec_step = self._rates[0] * elapsed, self._rates[1] * elapsed
        ra_miss = abs(wrap180(reading.ra_deg - last.ra_deg - ra_step)) - abs(ra_step) / 2
        dec_miss = abs(reading.dec_deg - last.dec_deg - dec_step) - abs(dec_step) / 2
        return max(ra_miss, dec_miss) < _NOISE_DEG

    def _agree(self, first: Reading, second: Reading, *, loosely: bool) -> bool:
        """To within what the mount could have moved between them, at about the speed that the first one shows."""
        last, elapsed = self._last, second.ra_time - first.ra_time
        reach = FASTEST_DEG_S * elapsed + 2 * second.ra_resolution_deg
        if last and not (loosely or first.state.slewing):
            reach = _change(last, first) * min(3 * elapsed / max(first.ra_time - last.ra_time, 1e-3), 0.6) + _NOISE_DEG
        # At the pole any RA is the same spot on the sky, but it is also the angle of an equatorial mount's first axis.
        return first.state == second.state and (distance if loosely else _change)(first, second) <= reach


def _change(one: Reading, other: Reading) -> float:
    return max(abs(wrap180(other.ra_deg - one.ra_deg)), abs(other.dec_deg - one.dec_deg))


def distance(one: Reading, other: Reading) -> float:
    return separation(one.ra_deg, one.dec_deg, other.ra_deg, other.dec_deg)
