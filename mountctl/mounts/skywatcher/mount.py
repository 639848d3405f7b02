"""A Sky-Watcher board as a `Mount`: counts to axis angles, and the sky's motion to the rates of both axes."""

from math import copysign, inf

from mountctl.kinds import MountType
from mountctl.mounts.base.facts import SIDEREAL_ARCSEC_S, Capabilities, OwnLimits, Reading, State
from mountctl.mounts.base.faults import LOW_VOLTAGE, STALL
from mountctl.mounts.base.mount import Mount
from mountctl.mounts.base.pose import Pose
from mountctl.mounts.base.pulses import TimedMoves
from mountctl.mounts.base.settings import MountSettings
from mountctl.mounts.skywatcher.board import MIDDLE, AxisStatus, Board
from mountctl.mounts.skywatcher.line import AXES, BoardLine
from mountctl.mounts.skywatcher.motor import Doing, Motor
from mountctl.pointing.geometry import Axes
from mountctl.sky.angles import ARCSEC, SIDEREAL_RATE_DEG_S, clamp

_MAX_OFFSET_ARCSEC_S = 60.0
_GUIDE_RATE_ARCSEC_S = SIDEREAL_ARCSEC_S / 2
#: Only an alt-az mount beside the zenith needs so much.
_FASTEST_TRACKING_DEG_S = 0.4
#: A manual move up to this is smooth, for centring by eye. A faster one is made of gotos, which end by themselves.
_FASTEST_SMOOTH_MOVE_DEG_S = 10 * SIDEREAL_RATE_DEG_S
#: Rates are worked out for this long ahead, which is about the time to the next reading.
_AHEAD_S = 0.8
#: The widest range of azimuth that a config can give.
_WIDEST_AZIMUTH_DEG = 540


class SkyWatcher(Mount):
    """It tracks only as long as it is read: between readings, each axis keeps its last rate."""

    dialect = "skywatcher"
    reads_shafts = True
    move_bytes = len(":I1000000\r=\r")
    link: BoardLine

    def __init__(self, board: Board, mount_type: MountType, settings: MountSettings) -> None:
        super().__init__(board.line, board.product, mount_type)
        self._motors = [Motor(board, axis) for axis in AXES]
        self.can = Capabilities(
            max_offset_arcsec_s=_MAX_OFFSET_ARCSEC_S,
            guide_rate_arcsec_s=_GUIDE_RATE_ARCSEC_S,
            axis_rates=settings.open_ended_rates,
            chooses_side=True,
            homes=True,
            moves_at_any_rate=True,
            only_counts=True,
            top_rate_deg_s=min(motor.top_rate_deg_s for motor in self._motors),
        )
        self.second_axis = settings.second_axis
        self.pulses = TimedMoves(self.link, self._begin_pulse, self._end_pulse)
        self._board = board
        self._statuses: list[AxisStatus] = []
        # As they were last believed. One reading may be spoiled, and would then spoil the rates.
        self._axes = Axes(0.0, 0.0)
        self._is_tracking = False
        # Rates in degrees a second. The first two are of hour angle and declination, and add to sidereal tracking.
        self._offsets = [0.0, 0.0]
        self._pulse_rates = [0.0, 0.0]
        self._moves = [0.0, 0.0]

    def carry_on_from(self, before: "SkyWatcher") -> None:
        """After an outage, go on with the tracking that the axes were left with."""
        before._heed_stops()
        self._motors, self._is_tracking, self._offsets = before._motors, before._is_tracking, before._offsets
        self._axes = before._axes
        for axis, motor in enumerate(self._motors):
            motor.board = self._board
            if axis not in before.link.tracking_axes:
                motor.call_off()

    def forget_tracking(self) -> None:
        """Both axes are to be stopped, though nothing can be sent just now."""
        self._is_tracking = False
        self.link.tracking_axes.clear()
        for motor in self._motors:
            motor.call_off()

    def own_limits(self) -> OwnLimits | None:
        """With fine gearing, the count would overflow within the range of the cables."""
        reach_deg = MIDDLE / self._board.gearings[0].counts_per_deg
        is_limited = self.type == "altaz" and reach_deg < _WIDEST_AZIMUTH_DEG
        return OwnLimits((-90, 90), (-reach_deg, reach_deg)) if is_limited else None

    # Where it is

    def _read(self) -> Reading:
        """The statuses come last, so that they tell of any loss of power before the counts were read."""
        first, time = self._board.count(0), self.link.sampled_at
        second = self._board.count(1) - self._motors[1].running * (self.link.sampled_at - time)
        axes = Axes(self._angle(0, first), self._angle(1, second))
        self._observe([self._board.status(axis) for axis in AXES])
        self._steer()
        step_deg = 1 / min(gearing.counts_per_deg for gearing in self._board.gearings)
        return self._reading_of(axes, time, step_deg, self._state(axes))

    def note_pose(self, pose: Pose) -> None:
        self._axes = pose.axes

    def _observe(self, statuses: list[AxisStatus]) -> None:
        self._heed_stops()
        self._statuses = statuses
        were_stopped = [motor.observe(status) for motor, status in zip(self._motors, statuses, strict=True)]
        is_taken_over = any(were_stopped) or any(other.is_in_goto_mode or other.is_fast for other in self._others_work)
        if is_taken_over or self._is_fresh:
            self._is_tracking, self._moves = False, [0.0, 0.0]
            for motor in self._motors:
                if motor.doing is not Doing.ANOTHERS_WORK:
                    motor.call_off()

    def _state(self, axes: Axes) -> State:
        others, statuses = self._others_work, self._statuses
        is_moved_by_another = any(not one.is_in_goto_mode and (one.is_fast or self._is_tracking) for one in others)
        fault = LOW_VOLTAGE if any(status.has_low_voltage for status in statuses) else None
        return State(
            slewing=self._is_in_a_goto or any(other.is_in_goto_mode for other in others),
            tracking=self._is_tracking or self._was_left_tracking,
            side=self.siting.pointing.geometry.side(axes),
            guided=any(self._moves) or any(self._pulse_rates) or is_moved_by_another,
            fault=STALL if any(status.is_blocked for status in statuses) else fault,
            is_fresh=self._is_fresh,
        )

    @property
    def _others_work(self) -> list[AxisStatus]:
        pairs = zip(self._motors, self._statuses, strict=False)
        return [status for motor, status in pairs if motor.doing is Doing.ANOTHERS_WORK]

    @property
    def _was_left_tracking(self) -> bool:
        return any(not (other.is_in_goto_mode or other.is_fast) for other in self._others_work)

    @property
    def _is_in_a_goto(self) -> bool:
        return any(motor.goal is not None for motor in self._motors)

    @property
    def _is_fresh(self) -> bool:
        return not all(status.is_initialised for status in self._statuses)

    @property
    def _home(self) -> Axes:
        return Axes(0.0, 0.0) if self.type == "altaz" else self.siting.pointing.geometry.pole

    def _sense(self, axis: int) -> float:
        """Whether the angle rises with the count. Tracking counts up in the north, and down in the south."""
        if axis == 0:
            return 1.0 if self.type == "altaz" else copysign(1, self._home.second)
        return (1.0 if self.type == "altaz" else -1.0) * (-1 if self.second_axis == "reversed" else 1)

    def _angle(self, axis: int, count: float) -> float:
        return self._home[axis] + self._sense(axis) * count / self._board.gearings[axis].counts_per_deg

    def _count(self, axis: int, angle_deg: float) -> int:
        count = round(self._sense(axis) * (angle_deg - self._home[axis]) * self._board.gearings[axis].counts_per_deg)
        if abs(count) >= MIDDLE:
            raise self._cannot(f"count as far as {angle_deg:.0f}° on an axis")
        return count

    # What it is told

    def goto(self, goal: Axes, arrival: float, clock_error_s: float = 0.0) -> None:
        counts = [self._count(axis, goal[axis]) for axis in AXES]
        self._await_pulse()
        self._take_charge()
        self._faults.expect_motion()
        self._moves = [0.0, 0.0]
        for motor, count in zip(self._motors, counts, strict=True):
            motor.want_goal(count)
        self._steer()

    def go_home(self) -> None:
        self.goto(self._home, self.clock.now())

    def sync(self, axes: Axes) -> None:
        now, counts = self.clock.monotonic(), [self._count(axis, axes[axis]) for axis in AXES]
        self._await_pulse()
        self._take_charge()
        for motor, count in zip(self._motors, counts, strict=True):
            motor.set_count(count, since=now)
        self._axes = axes
        self._steer()

    def set_tracking(self, on: bool) -> None:
        """It starts at the next reading, unless a goto has come by then."""
        if on:
            self._take_charge()
            self._is_tracking = True
            return
        self._heed_stops()
        self._is_tracking = False
        for axis, motor in enumerate(self._motors):
            if motor.goal is None and not self._moves[axis]:
                motor.call_off()
        self._steer()

    def set_rate_offsets(self, ra_arcsec_s: float, dec_arcsec_s: float) -> None:
        self._offsets = [-ra_arcsec_s * ARCSEC, dec_arcsec_s * ARCSEC]
        self._steer()

    def move(self, axis: int, rate_deg_s: float) -> None:
        if rate_deg_s and not self._moves[axis]:
            self._await_pulse()
            self._take_charge()
        self._heed_stops()
        rate_deg_s *= self._declination_sense if axis == 1 and self.type != "altaz" else 1
        motor, before, self._moves[axis] = self._motors[axis], self._moves[axis], rate_deg_s
        if motor.doing is Doing.HOPPING and before and rate_deg_s / before < 0.9:
            motor.call_off()
        elif before and not rate_deg_s:
            motor.forgive_debt()
        self._steer()

    def _begin_pulse(self, axis: int, raises: bool) -> None:
        self._take_charge()
        self._pulse_rates[axis] = (1 if raises else -1) * _GUIDE_RATE_ARCSEC_S * ARCSEC
        self._steer()

    def _end_pulse(self, axis: int, _: bool) -> None:
        self._pulse_rates[axis] = 0.0
        self._steer()

    def _take_charge(self) -> None:
        """The board is initialised no sooner than this, so that until then anyone can see that it has restarted."""
        self._heed_stops()
        if self._is_fresh:
            self._board.initialise()
            self._statuses = [status._replace(is_initialised=True) for status in self._statuses]
        if self._was_left_tracking and not self._is_tracking:
            self._is_tracking = True
            for motor in self._motors:
                motor.call_off()

    # Bringing that about

    def _heed_stops(self) -> None:
        if self._board.has_new_stop():
            self._moves = [0.0, 0.0]
            for axis, motor in enumerate(self._motors):
                if axis not in self.link.tracking_axes:
                    motor.call_off()

    def _steer(self) -> None:
        self._heed_stops()
        rates = self._tracking_rates() if self._is_tracking and not self._is_in_a_goto else (0.0, 0.0)
        smooth_deg_s = inf if self.can.axis_rates else _FASTEST_SMOOTH_MOVE_DEG_S
        for axis, (motor, move) in enumerate(zip(self._motors, self._moves, strict=True)):
            motor.want_rate(
                self._sense(axis) * (move or rates[axis]), smooth_deg_s if move else _FASTEST_TRACKING_DEG_S
            )
        only_tracking = {axis for axis in AXES if rates[axis] and not (self._moves[axis] or any(self._pulse_rates))}
        self.link.tracking_axes &= only_tracking
        for motor in self._motors:
            motor.steer()
        self._heed_stops()
        self.link.tracking_axes = {axis for axis in only_tracking if self._motors[axis].doing is Doing.RUNNING}

    def _tracking_rates(self) -> tuple[float, float]:
        ha_rate = SIDEREAL_RATE_DEG_S + self._offsets[0] + self._pulse_rates[0]
        dec_rate = self._offsets[1] + self._pulse_rates[1]
        if self.type != "altaz":
            return ha_rate, dec_rate * self._declination_sense
        if abs(self._axes.second) >= 90:  # over the zenith, where nothing is followed
            return 0.0, 0.0
        geometry = self.siting.pointing.geometry
        ha, dec = geometry.hadec(self._axes)
        step = geometry.pose(ha + ha_rate * _AHEAD_S, dec + dec_rate * _AHEAD_S, self._axes).minus(self._axes)
        return clamp(step.first / _AHEAD_S, -_FASTEST_TRACKING_DEG_S, _FASTEST_TRACKING_DEG_S), step.second / _AHEAD_S

    @property
    def _declination_sense(self) -> int:
        return -1 if abs(self._axes.second) > 90 else 1
