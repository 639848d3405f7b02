"""Running the axes at rates of our own.

A handset's rates replace its tracking, and it fights them while that is on. So its tracking is suspended for as long as
any rate is wanted, both axes are run from here, and tracking is then given back.
"""

from collections.abc import Callable

from mountctl.mounts.base.pose import Pose
from mountctl.mounts.handsets import codec
from mountctl.mounts.handsets.line import HandsetLine
from mountctl.pointing.geometry import Axes
from mountctl.sky.angles import ARCSEC, clamp

#: Nothing ends a rate if this computer dies. So near the zenith, where tracking needs more, the handset does it.
FASTEST_TRACKING_DEG_S = 150 * ARCSEC
#: Until a motor has been seen to turn the way that it is told, it runs no faster than this.
_TRIAL_DEG_S = 100 * ARCSEC
_TELLING_DEG = 10 * ARCSEC
#: A little over the time between two readings.
_MADE_UP_IN_S = 1.0


class Sense:
    """Which way a motor's forward turns its axis. No source settles that, so its first move is slow, and is watched."""

    def __init__(self, axis: int) -> None:
        self._axis = axis
        self.is_reversed = self._is_known = False
        #: The rate on trial, and the first pose that was read while it ran.
        self._rate_deg_s = 0.0
        self._told_at = 0.0
        self._start: Pose | None = None

    def allowed(self, rate_deg_s: float, pose: Pose, now: float) -> float:
        """The rate at which to run, of one that is wanted. It must be asked again after each reading."""
        if not self._is_known:
            self._watch(clamp(rate_deg_s, -_TRIAL_DEG_S, _TRIAL_DEG_S), pose, now)
        return rate_deg_s if self._is_known else self._rate_deg_s

    def end_trial(self) -> None:
        self._rate_deg_s, self._start = 0.0, None

    def _watch(self, rate_deg_s: float, pose: Pose, now: float) -> None:
        if abs(rate_deg_s - self._rate_deg_s) > 0.1 * abs(rate_deg_s):
            self._rate_deg_s, self._told_at, self._start = rate_deg_s, now, None
        elif self._start is None:
            self._start = pose if pose.time > self._told_at else None
        elif abs(expected_deg := self._rate_deg_s * (pose.time - self._start.time)) > _TELLING_DEG:
            gain = (pose.axes[self._axis] - self._start.axes[self._axis]) / expected_deg
            self._start, self._is_known = pose, 0.5 < abs(gain) < 2  # anything else is not our doing
            self.is_reversed ^= self._is_known and gain < 0


class Rounding:
    """A rate is sent in steps that would let an axis drift by 7″ a minute. So the next rate makes up for each."""

    def __init__(self) -> None:
        self._owed_deg = self._short_deg_s = self._sent_at = 0.0

    def rounded(self, rate_deg_s: float, now: float) -> float:
        step_deg_s = codec.RATE_STEP_DEG_S
        most_deg = step_deg_s * _MADE_UP_IN_S
        self._owed_deg = clamp(self._owed_deg + self._short_deg_s * (now - self._sent_at), -most_deg, most_deg)
        sent_deg_s = round((rate_deg_s + self._owed_deg / _MADE_UP_IN_S) / step_deg_s) * step_deg_s if rate_deg_s else 0
        self._short_deg_s, self._sent_at = rate_deg_s - sent_deg_s, now
        return sent_deg_s


class Steering:
    """Rates are those of the axes, in degrees a second."""

    def __init__(self, link: HandsetLine, forward: Callable[[], int], tracking: Callable[[float, float], Axes]) -> None:
        """`forward` is the sense expected of the motors. `tracking` gives the rates for offsets in RA and Dec."""
        self._link, self._forward, self._tracking = link, forward, tracking
        self.senses = Sense(0), Sense(1)
        self._stops_seen = link.stops_sent
        self._moves: dict[int, float] = {}
        self._forget()

    @property
    def is_moving(self) -> bool:
        self._heed_stops()
        return bool(self._moves)

    def move(self, axis: int, rate_deg_s: float, pose: Pose) -> None:
        """0 ends the move."""
        self._heed_stops()
        if rate_deg_s:
            self._moves[axis] = self.senses[axis].allowed(rate_deg_s, pose, self._link.clock.now())
        else:
            self._moves.pop(axis, None)
            self.senses[axis].end_trial()
        self._apply()

    def set_offsets(self, ra_deg_s: float, dec_deg_s: float) -> None:
        self._heed_stops()
        self._offsets = ra_deg_s, dec_deg_s
        self._apply()

    def set_pulse(self, ra_deg_s: float, dec_deg_s: float) -> None:
        """Further offsets, for a guider."""
        self._heed_stops()
        self._pulse = ra_deg_s, dec_deg_s
        self._apply()

    def set_tracking(self, mode: int) -> None:
        self._heed_stops()
        if self._has_the_motors:
            self._link.suspended_mode = mode
            self._apply()
        else:
            self._link.suspended_mode = 0
            self._link.tell(codec.tracking(mode))

    def give_back(self) -> None:
        self._heed_stops()
        self._moves, self._offsets, self._pulse = {}, (0.0, 0.0), (0.0, 0.0)
        self._apply()

    def give_way(self) -> None:
        """The handset has taken the motors back, or has restarted. Nothing is sent, which would upset what it does."""
        self._link.suspended_mode = 0
        self._forget()

    def _forget(self) -> None:
        self._has_the_motors = False
        self._moves = {}
        self._offsets = self._pulse = 0.0, 0.0
        self._roundings = Rounding(), Rounding()
        for sense in self.senses:
            sense.end_trial()

    def _heed_stops(self) -> None:
        if self._link.stops_sent != self._stops_seen:
            self._stops_seen = self._link.stops_sent
            self._forget()

    def _apply(self) -> None:
        link = self._link
        if self._moves or self._wants_offsets():
            commands = self._take_the_motors()
        elif self._has_the_motors:
            commands = [motor.halt() for motor in codec.MOTORS] + [codec.tracking(link.suspended_mode)]
        else:
            return
        is_done = all(link.tell_unless_stopped(command, self._stops_seen) for command in commands)
        if is_done and not (self._moves or self._wants_offsets()):
            self._has_the_motors, link.suspended_mode = False, 0

    def _wants_offsets(self) -> bool:
        is_wanted = any(self._offsets + self._pulse) and (self._link.suspended_mode or not self._has_the_motors)
        return bool(is_wanted) and max(map(abs, self._tracking(0.0, 0.0))) < FASTEST_TRACKING_DEG_S

    def _take_the_motors(self) -> list[bytes]:
        link, commands = self._link, []
        if not self._has_the_motors:
            link.suspended_mode = link.ask_agreed(b"t", codec.TRACKING_MODE) or link.suspended_mode
            self._has_the_motors, commands = True, [codec.tracking(0)]
        offsets = (offset + pulse for offset, pulse in zip(self._offsets, self._pulse, strict=True))
        tracking = self._tracking(*offsets) if link.suspended_mode else Axes(0.0, 0.0)
        for motor, sense, rounding, rate in zip(codec.MOTORS, self.senses, self._roundings, tracking, strict=True):
            rounded = rounding.rounded(rate, link.clock.monotonic())
            wanted = self._moves.get(motor.axis, clamp(rounded, -FASTEST_TRACKING_DEG_S, FASTEST_TRACKING_DEG_S))
            commands.append(motor.run(wanted * self._forward() * (-1 if sense.is_reversed else 1)))
        return commands
