"""One axis, brought to do what is wanted of it within the board's rules.

A board runs steadily only at some rates, and changes direction or mode only from rest. So an account is kept of the
counts that are owed: those that were wanted, less those that were commanded. A steady run pays them off through its
rate. A rate that is too slow for the board's timer, or too fast to be left running, is made of hops: short gotos, which
end by themselves. The account takes no notice of the count itself, so the work of a guider is left alone.
"""

from contextlib import suppress
from enum import Enum, auto
from math import copysign

from mountctl.errors import MountError
from mountctl.mounts.skywatcher.board import LONGEST_PERIOD, SHORTEST_PERIOD, AxisStatus, Board
from mountctl.mounts.skywatcher.line import NotReady
from mountctl.sky.angles import ARCSEC, SIDEREAL_RATE_DEG_S, clamp

#: A board with a fast mode needs it above this, and cannot change speed in it. So it is used only for gotos.
_TOP_OF_SLOW_MODE_DEG_S = 128 * SIDEREAL_RATE_DEG_S
#: Between two readings a slower run would not make one step, and so could not be steered.
_SLOWEST_COUNTS_S = 1.0
#: A run begins this many times above its slowest rate, so that a rate on the edge does not start and stop it.
_STARTING_MARGIN = 1.5
_PAID_OFF_IN_S = 2.0
#: No more is owed than this many seconds of the rate, and this angle. That also bounds a hop.
_MOST_OWED_S, _MOST_OWED_DEG = 5.0, 10 * ARCSEC
#: A hop takes in what will be owed halfway to the next reading.
_HOP_AHEAD_S = 0.4
#: Over a half, so that an axis does not hop to and fro.
_LEAST_HOP_COUNTS = 0.6
#: A smaller change of rate is left to the account.
_LEAST_CHANGE_DEG_S = 0.01 * ARCSEC
#: After a goto, a board may say that it has stopped while the axis still creeps.
_CREEPING_S = 0.03
_LONGEST_STOP_S = 3.0


class Doing(Enum):
    RESTING = auto()
    RUNNING = auto()
    HOPPING = auto()
    GOING = auto()
    STOPPING = auto()
    #: It moves, and not by our command.
    ANOTHERS_WORK = auto()


class Motor:
    """It never waits for the axis: each `steer` takes the next step that the board allows."""

    def __init__(self, board: Board, axis: int) -> None:
        self.board = board
        self.doing = Doing.RESTING
        self.goal: int | None = None
        #: The rate that the board was last given, in counts a second; 0 unless it is running steadily.
        self.running = 0.0
        self._axis, self._clock = axis, board.line.clock
        self._counts_per_deg, self._timer_hz, fast_ratio = board.gearings[axis]
        self._slowest = max(self._timer_hz / LONGEST_PERIOD, _SLOWEST_COUNTS_S)
        self._fastest = self._timer_hz / SHORTEST_PERIOD
        if fast_ratio > 1:
            self._fastest = min(self._fastest, _TOP_OF_SLOW_MODE_DEG_S * self._counts_per_deg)
        self.top_rate_deg_s = self._fastest / self._counts_per_deg
        self._rate = self._fastest_run = self._owed = 0.0
        self._accounted_at = self._clock.monotonic()
        self._has_surely_started = self._may_creep = self._is_called_off = False

    # What is wanted

    def want_rate(self, deg_s: float, steady_up_to_deg_s: float) -> None:
        self._account()
        self._rate = deg_s * self._counts_per_deg
        self._fastest_run = min(self._fastest, steady_up_to_deg_s * self._counts_per_deg)

    def want_goal(self, count: int) -> None:
        self.call_off()
        self.goal = count

    def call_off(self) -> None:
        """Come to rest, whoever began the motion, and owe nothing for the time until then."""
        self.goal, self.running, self._owed = None, 0.0, 0.0
        if self.doing is not Doing.RESTING:
            self.doing, self._is_called_off = Doing.STOPPING, True

    def forgive_debt(self) -> None:
        self._account()
        self._owed = 0.0

    def set_count(self, count: int, since: float) -> None:
        """Have it count so much for where it was at a moment just past. Tracking then makes up for the pause."""
        while not self._come_to_rest():
            if self._clock.monotonic() > since + _LONGEST_STOP_S:
                raise MountError("The mount does not stop, so it cannot be synced. Check that nothing else drives it.")
        self.board.set_count(self._axis, count)
        self._owed, self._accounted_at = 0.0, since

    # What is seen

    def observe(self, status: AxisStatus) -> bool:
        """Take in its status. Returns whether someone else has ended a run of ours."""
        self._account()
        was_running = self.doing is Doing.RUNNING and self._has_surely_started
        if not status.is_running:
            if self.doing is Doing.GOING and self._has_surely_started:
                self.goal = None
            self.doing, self.running, self._is_called_off = Doing.RESTING, 0.0, False
        elif self._is_ours(status):
            self._has_surely_started = True
        else:
            self.doing, self.running, self.goal = Doing.ANOTHERS_WORK, 0.0, None
        return was_running and self.doing is not Doing.RUNNING

    def _is_ours(self, status: AxisStatus) -> bool:
        if self.doing is Doing.RUNNING:
            return not (status.is_in_goto_mode or status.is_fast) and status.is_reversed == (self.running < 0)
        return self.doing is Doing.STOPPING or (self.doing in (Doing.HOPPING, Doing.GOING) and status.is_in_goto_mode)

    # What is sent

    def steer(self) -> None:
        self._account()
        if self.doing in (Doing.GOING, Doing.ANOTHERS_WORK):
            return
        with suppress(NotReady):  # the next status tells why
            if self.goal is not None:
                self._go(self.goal)
            elif self._suits_a_run():
                self._run()
            elif self.doing is not Doing.HOPPING and self._come_to_rest():
                self._hop()

    def _suits_a_run(self) -> bool:
        margin = 1.0 if self.doing is Doing.RUNNING else _STARTING_MARGIN
        return margin * self._slowest <= abs(self._rate) <= self._fastest_run

    def _run(self) -> None:
        sense = copysign(1, self._rate)
        speed = clamp(sense * (self._rate + self._owed / _PAID_OFF_IN_S), self._slowest, self._fastest_run)
        period = clamp(round(self._timer_hz / speed), SHORTEST_PERIOD, LONGEST_PERIOD)
        rate, is_under_way = sense * self._timer_hz / period, self.running * sense > 0
        if is_under_way and abs(rate - self.running) < _LEAST_CHANGE_DEG_S * self._counts_per_deg:
            return
        if not is_under_way:
            if not self._come_to_rest() or (self._may_creep and self._count_at_rest() is None):
                return
            self.board.prepare_run(self._axis, is_reversed=sense < 0)
        self.board.set_period(self._axis, int(period))
        self._account()
        self.doing, self.running, self._has_surely_started = Doing.RUNNING, rate, is_under_way
        # Some boards store a new period and keep the old speed, until they are started again.
        self._has_surely_started |= self.board.start(self._axis)

    def _hop(self) -> None:
        due = self._owed + self._rate * _HOP_AHEAD_S
        is_ahead_of_a_move = abs(self._rate) > self._fastest_run and due * self._rate < 0
        if abs(due) >= _LEAST_HOP_COUNTS and not is_ahead_of_a_move:
            self._start_goto(round(due), Doing.HOPPING)
            self._owed -= round(due)

    def _go(self, goal: int) -> None:
        if not self._come_to_rest() or (count := self._count_at_rest()) is None:
            return
        if goal == count:
            self.goal = None
        else:
            self._start_goto(goal - count, Doing.GOING)

    def _start_goto(self, counts: int, doing: Doing) -> None:
        self.board.prepare_goto(self._axis, counts)
        self.doing, self._may_creep, self._has_surely_started = doing, True, False
        self._has_surely_started = self.board.start(self._axis)

    def _come_to_rest(self) -> bool:
        """Whether it is at rest by now. From a tracking rate that takes no time."""
        if self.doing is not Doing.RESTING:
            self.doing = Doing.STOPPING
            self._account()
            self.running = 0.0
            self.board.stop(self._axis)
            self.observe(self.board.status(self._axis))
        return self.doing is Doing.RESTING

    def _count_at_rest(self) -> int | None:
        """None unless two readings are the same."""
        count = self.board.count(self._axis)
        if self._may_creep:
            self._clock.sleep(_CREEPING_S)
        if count != self.board.count(self._axis):
            return None
        self._may_creep = False
        return count

    def _account(self) -> None:
        now = self._clock.monotonic()
        owed = self._owed + (self._rate - self.running) * (now - self._accounted_at)
        most = abs(self._rate) * _MOST_OWED_S + _MOST_OWED_DEG * self._counts_per_deg
        is_excused = self._is_called_off or self.goal is not None or self.doing is Doing.ANOTHERS_WORK
        self._owed, self._accounted_at = 0.0 if is_excused else clamp(owed, -most, most), now
