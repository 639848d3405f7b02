"""Running an axis with `moveaxis`. Which way a rate turns it is the driver's choice, so a slow trial comes first."""

from dataclasses import dataclass
from math import copysign
from typing import NamedTuple

from mountctl.errors import MountError
from mountctl.mounts.alpaca.line import AlpacaLine
from mountctl.mounts.base.pose import Pose
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S, clamp

#: Well above tracking, yet a trial that goes the wrong way on a dead line for 10 s loses only a quarter of a degree.
_TRIAL_DEG_S = 0.025
_TRIAL_RANGE_DEG_S = 0.012, 0.04
#: A trial has told the sense once the axis has gone as far as it should in this time.
_TELLING_S = 0.6
#: Backlash and a driver's own polling delay that. After this long, the axis is taken not to obey.
_LONGEST_TRIAL_S = 8.0
#: An axis that goes this many times faster than it is told has a driver with another unit.
_TOO_FAST = 3.0
#: A trial that crosses the pole tells nothing. One way or the other leads clear of it, whatever the driver's sense.
_TRIAL_SIGNS = 1, 1, -1, -1
_NAMES = "first", "second"


class Speeds(NamedTuple):
    """The ranges that a driver takes for one axis, in degrees a second."""

    ranges: tuple[tuple[float, float], ...]

    @property
    def is_stepless(self) -> bool:
        return any(low < SIDEREAL_RATE_DEG_S / 10 and high >= 1 for low, high in self.ranges)

    @property
    def for_a_trial(self) -> float:
        """0 if none will do."""
        nearest = [clamp(_TRIAL_DEG_S, low, high) for low, high in self.ranges if low <= high]
        fit = [speed for speed in nearest if _TRIAL_RANGE_DEG_S[0] <= speed <= _TRIAL_RANGE_DEG_S[1]]
        return min(fit, key=lambda speed: abs(speed - _TRIAL_DEG_S), default=0.0)

    def allow(self, rate_deg_s: float) -> bool:
        return any(low <= abs(rate_deg_s) <= high for low, high in self.ranges)

    def fitted(self, rate_deg_s: float) -> float:
        """The fastest that is not above the rate, or else the slowest."""
        wanted = abs(rate_deg_s) * (1 + 1e-9)
        ranges = [(low, high) for low, high in self.ranges if 0 < high >= low]
        slower = [clamp(abs(rate_deg_s), low, high) for low, high in ranges if low <= wanted]
        return copysign(max(slower) if slower else min(low for low, _ in ranges), rate_deg_s)


@dataclass
class _Trial:
    gives_up_at: float
    tries: int = 0
    #: The pose from which the present try set off. None while the axis is still slowing down.
    start: Pose | None = None
    rate_deg_s: float = 0.0


class Moves:
    """A sense is 1 if a positive rate raises the axis's own angle, and -1 if it lowers it."""

    def __init__(self, line: AlpacaLine, speeds: tuple[Speeds, Speeds], *, is_altaz: bool) -> None:
        #: Why no axis may be moved, once a trial has found that.
        self.objection: str | None = None
        self._line, self._speeds, self._is_altaz = line, speeds, is_altaz
        self._pose: Pose | None = None
        self._senses: dict[int, float] = {}
        self._trials: dict[int, _Trial] = {}
        self._stops_seen = line.stops_sent

    @property
    def are_under_way(self) -> bool:
        self._heed_stops()
        return bool(self._trials or self._line.running)

    def note_pose(self, pose: Pose) -> None:
        """On the other side of the pole, some drivers turn the second axis the other way and some do not."""
        last, self._pose = self._pose, pose
        has_crossed = last and self._is_through_pole(last) != self._is_through_pole(pose)
        if has_crossed or (pose.reading.state.slewing and not self._is_altaz):
            self._senses.pop(1, None)

    def fitted(self, rate_deg_s: float) -> float:
        """The faster of what the two axes would make of this rate."""
        return max((speeds.fitted(rate_deg_s) for speeds in self._speeds), key=abs)

    def run(self, axis: int, rate_deg_s: float) -> None:
        """As `Mount.move`. It must be repeated at each reading, since that is how a trial gets on."""
        assert self._pose
        self._heed_stops()
        if not rate_deg_s:
            self._trials.pop(axis, None)
            self._line.run_axis(axis, 0.0)
            return
        if self.objection:
            raise MountError(self.objection)
        if axis not in self._senses:
            self._try(axis, self._pose)
        if axis in self._senses:
            mirror = -1 if axis == 1 and self._is_through_pole(self._pose) else 1
            self._line.run_axis(axis, self._senses[axis] * mirror * self._taken(axis, rate_deg_s, self._pose))

    def _taken(self, axis: int, rate_deg_s: float, pose: Pose) -> float:
        """The rate that the driver will take. The share that stands in for tracking must not lift it to a next step."""
        speeds, is_tracking = self._speeds[axis], axis == 0 and not self._is_altaz and pose.reading.state.tracking
        tracking_deg_s = SIDEREAL_RATE_DEG_S if is_tracking else 0.0
        fitted = speeds.fitted(rate_deg_s - tracking_deg_s)
        return fitted + tracking_deg_s if speeds.allow(fitted + tracking_deg_s) else fitted

    def _try(self, axis: int, pose: Pose) -> None:
        now, speed = self._line.clock.monotonic(), self._speeds[axis].for_a_trial
        trial = self._trials.setdefault(axis, _Trial(now + _LONGEST_TRIAL_S))
        if now > trial.gives_up_at:
            self.run(axis, 0.0)
            raise MountError(f"The {_NAMES[axis]} axis does not obey a slow trial move. Use a goto.")
        if trial.start and (axis == 0 or self._is_through_pole(trial.start) == self._is_through_pole(pose)):
            self._judge(axis, trial, pose)
        elif trial.start or self._line.running.get(axis) or abs(pose.velocity[axis]) > speed:
            trial.start = None
            self._line.run_axis(axis, 0.0)
        else:
            trial.start, trial.rate_deg_s = pose, speed * _TRIAL_SIGNS[trial.tries % len(_TRIAL_SIGNS)]
            trial.tries += 1
            self._line.run_axis(axis, trial.rate_deg_s)

    def _judge(self, axis: int, trial: _Trial, pose: Pose) -> None:
        """A driver may add the rate to the axis's tracking, or put it in place of that. Half is allowed for."""
        assert trial.start
        elapsed_s = pose.time - trial.start.time
        moved_deg = pose.axes[axis] - trial.start.axes[axis] - trial.start.velocity[axis] * elapsed_s / 2
        doubt_deg = abs(trial.start.velocity[axis]) * elapsed_s / 2
        if abs(moved_deg) - doubt_deg < abs(trial.rate_deg_s) * _TELLING_S:
            return
        if abs(moved_deg) > _TOO_FAST * abs(trial.rate_deg_s) * max(elapsed_s, _TELLING_S):
            self.objection = f"The driver ran the {_NAMES[axis]} axis far faster than it was told. Use a goto."
            self.run(axis, 0.0)
            raise MountError(self.objection)
        self._senses[axis] = copysign(1, moved_deg * trial.rate_deg_s)
        del self._trials[axis]

    def _heed_stops(self) -> None:
        if self._line.stops_sent != self._stops_seen:
            self._stops_seen = self._line.stops_sent
            self._trials.clear()

    def _is_through_pole(self, pose: Pose) -> bool:
        return not self._is_altaz and abs(pose.axes.second) > 90
