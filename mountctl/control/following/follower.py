"""What every follower does: measure the error, and keep what is not its own to correct.

A follower is *closing* a gap, at full speed, or *holding*. While it holds, an exposure may be running: it follows the
target's own motion, corrects gently, and once a guider has shown itself leaves all the rest to that.
"""

from collections.abc import Generator
from math import cos, inf, radians
from typing import ClassVar

from mountctl.control.following.nudges import DriftWatch, NudgeWatch
from mountctl.control.following.response import NoResponse, Response, Trial, best_response
from mountctl.control.following.stall import StallWatch
from mountctl.control.planning.aim import Aim, Aiming, Demand, Offset
from mountctl.control.planning.plan import Means
from mountctl.control.rig import SLOW_TICK_S, Rig, Steps, Takeover
from mountctl.messages import Message
from mountctl.mounts.base.pose import Pose
from mountctl.pointing.geometry import Axes
from mountctl.sky.angles import ARCSEC, wrap180

_LARGEST_NUDGE_DEG = 2.0
_LARGEST_HELD_ERROR_DEG = 5 * ARCSEC
_GENTLE_DEG_S, _STEERED_DEG_S = 0.03 * ARCSEC, 0.5 * ARCSEC
_CLOSE_DEG, _CLOSE_FOR_S = 3 * ARCSEC, 2.0
# A guider is taken to be at work for so long after its last sign; on a fast target, only until that has moved so far.
_GUIDED_FOR_S, _GUIDED_FOR_DEG = 300, 10 * ARCSEC
_PATIENCE_S, _PATIENCE_DEG = 6.0, 20 * ARCSEC
_STALLED_S = 60
NO_OFFSET = Offset()


class Follower:
    """Errors are the demand minus the reading, in the wire's RA and Dec."""

    means: ClassVar[Means]
    #: Whether the mount's own tracking runs underneath.
    needs_tracking = True
    #: Whether the mount must be waiting when the target comes by.
    ambushes = False
    #: Whether it has any means between gotos.
    corrects = True

    def __init__(self, rig: Rig, aiming: Aiming) -> None:
        self.rig = rig
        self._aiming = aiming
        self.period_s = SLOW_TICK_S
        self.is_closing = True
        self.error = Offset()
        self.error_deg = 0.0
        self.remark: str | None = None
        #: Whether it has been asked to aim elsewhere, so that a large error is no miss of the mount's.
        self.was_shifted = False
        self._measured_at: float | None = None
        self._nudges, self._drift = NudgeWatch(), DriftWatch()
        self._stall = StallWatch((0, 1) if self.corrects or rig.geometry.type == "altaz" else (0,))
        self._guided_until = self._yield_until = -inf
        self._gained_at = rig.clock.monotonic()
        self._wander_deg = 0.0
        self._is_steered = False
        self._response_key = self.means, rig.geometry.side(rig.pose.axes)
        self._response: Response = rig.responses.get(self._response_key) or self._expected_response()
        self._start_closing()

    @property
    def aim(self) -> Aim:
        return self._aiming.aim

    # What the order asks

    def forget_response(self) -> None:
        self.rig.responses.pop(self._response_key, None)

    def find_response(self) -> Steps:
        """Move by a few arcseconds, to see which way and how far. Raises `NoResponse` if the mount stays put.

        Once for each side of the pier; but an alt-az mount's two frames cannot be told apart near the meridian.
        """
        rig, pose, is_altaz = self.rig, self.rig.pose, self.rig.geometry.type == "altaz"
        is_unreadable = abs(pose.reading.dec_deg) > 87 or (is_altaz and pose.axes.from_pole_deg < 5)
        if is_unreadable or (self._response_key in rig.responses and not is_altaz):
            return
        # A guider or a late reply may spoil a trial, so a surprise counts only if the next one bears it out.
        first = yield from self._try_response()
        if first != self._response:
            second = yield from self._try_response()
            if first is None and second is None:
                raise NoResponse
            if not (second and (second == self._response or (first and first.is_like(second)))):
                return
            first = second
        if first:
            rig.responses[self._response_key] = self._response = first
        self._start_closing()

    def raw_error(self, demand: Demand) -> Offset:
        pose = self.rig.pose
        dec_then = demand.dec_deg + demand.rate.dec * (pose.reading.dec_time - pose.time)
        return Offset(wrap180(pose.ha_deg - demand.ha_deg), dec_then - pose.reading.dec_deg)

    @property
    def has_measured(self) -> bool:
        return self._measured_at is not None

    @property
    def is_settled(self) -> bool:
        """A mount that is too rough ever to stop closing counts as settled once it is near, and gets no nearer."""
        if not self.has_measured:
            return False
        has_stalled = self.rig.clock.monotonic() - self._gained_at > _STALLED_S
        return not self.is_closing or (has_stalled and self.error_deg < _PATIENCE_DEG)

    @property
    def goto_above_deg(self) -> float:
        """Once on the target, only an error above this is worth a goto."""
        return 0.5

    def is_quicker_than_a_goto(self, error: Offset) -> bool:
        return error.on_sky(self.rig.pose.reading.dec_deg) < self.goto_above_deg / 2

    def measure(self) -> None:
        pose = self.rig.pose
        before, self.error = self.error, self._estimate(self._error_now())
        nudge = NO_OFFSET if self._measured_at is None else self._nudge(pose, before, pose.time - self._measured_at)
        self._measured_at = pose.time
        if any(nudge):
            self._move_the_aim(self.aim.shifted(self._on_the_sky(nudge)))
        self.error_deg = self.error.on_sky(self.demand.dec_deg)
        self._check_the_nudge(pose, nudge)
        self._stall.check(pose, self.demand, self.error_deg, self._axis_steps_deg(pose))
        if not self.is_closing and self.error_deg > _LARGEST_HELD_ERROR_DEG + pose.reading.ra_resolution_deg:
            self._start_closing()

    def correct(self) -> None:
        raise NotImplementedError

    def put_up_with_the_miss(self) -> None:
        """Gotos get no closer than this."""

    def shift(self, by: Offset) -> None:
        """Aim off the target by a further amount."""
        self._move_the_aim(self.aim.shifted(by))
        self.was_shifted = True
        self._start_closing()

    def steer(self, by: Offset, rate: Offset, *, at_once: bool) -> None:
        """Change the camera's correction."""
        self._move_the_aim(self.aim.corrected(by, rate, self.rig.pose.time))
        if at_once:
            self._start_closing()
        else:
            self._is_steered = True

    @property
    def best_reading(self) -> tuple[float, Axes]:
        """The time and the axes, more finely than a coarse reading gives them."""
        demand = self.demand
        axes = self.rig.pointing.from_wire(demand.ha_deg + self.error.ra, demand.dec_deg - self.error.dec, demand.axes)
        return demand.time, axes

    def start_afresh(self) -> None:
        """The aim or the reading has changed by something other than motion."""
        self._measured_at = None
        self._stall.reset()
        self._start_closing()

    def carry_on(self) -> None:
        """After an outage, in which the mount was told to stop."""
        self._stall.reset()
        if self.is_closing:
            self._start_closing()

    def yield_to_pulse(self, seconds: float) -> None:
        """A guider on the wire has sent a pulse."""
        now = self.rig.clock.monotonic()
        self._yield_until = max(self._yield_until, now + seconds + 0.1)
        self._guided_until = max(self._guided_until, self._yield_until + 10)

    # What each kind tells

    def _try_response(self) -> Generator[float, None, Response | None]:
        """None if the mount did not move."""
        try:
            trials = yield from self._trials()
        except NoResponse:
            return None
        rig, is_altaz = self.rig, self.rig.geometry.type == "altaz"
        return (
            best_response(trials, self._response, rig.pose, rig.site.latitude_deg, is_altaz=is_altaz)
            if trials
            else self._response
        )

    def _expected_response(self) -> Response:
        return Response()

    def _trials(self) -> Generator[float, None, list[Trial]]:
        yield from ()
        return []

    def _estimate(self, error: Offset) -> Offset:
        """The error, better than the reading alone gives it."""
        return error

    def _commanded(self, elapsed_s: float) -> tuple[Offset, Offset]:
        """How far our commands should have moved the mount since the last tick, and how much of that is in doubt."""
        return Offset(), Offset()

    def _is_flagged(self) -> bool:
        """Whether the firmware reports a pulse or a move that is not ours."""
        return self.rig.pose.reading.state.guided

    # What they share

    def _move_the_aim(self, moved: Aim) -> None:
        """Near the pole, a model makes the wire's RA and Dec quite unlike the sky's, so each is worked out."""
        pose, pointing = self.rig.pose, self.rig.pointing
        before = self.raw_error(self.aim.demand(pose.time, pointing, pose.axes))
        self._aiming.aim = moved
        self.demand = self.aim.demand(pose.time, pointing, pose.axes)
        after = self.raw_error(self.demand)
        self.error = self.error.plus(Offset(wrap180(after.ra - before.ra), after.dec - before.dec))

    def _on_the_sky(self, nudge: Offset) -> Offset:
        pointing, demand = self.rig.pointing, self.demand
        nudged = pointing.from_wire(demand.ha_deg - nudge.ra, demand.dec_deg + nudge.dec, demand.axes)
        (ha, dec), (new_ha, new_dec) = pointing.sky_at(demand.axes), pointing.sky_at(nudged)
        return Offset(wrap180(ha - new_ha), new_dec - dec)

    def _wait(self, seconds: float) -> Steps:
        ends_at = self.rig.clock.monotonic() + seconds
        while (left_s := ends_at - self.rig.clock.monotonic()) > 0.01:
            yield min(left_s + 0.05, SLOW_TICK_S)

    def _error_now(self) -> Offset:
        pose = self.rig.pose
        self._check_for_takeover(pose)
        self.demand = self._aiming.aim.demand(pose.time, self.rig.pointing, pose.axes)
        return self.raw_error(self.demand)

    def _moved_since(self, time: float, error: Offset) -> Offset:
        """Beyond the mount's own tracking, since the error was so."""
        now = self._error_now()
        return error.plus(self.demand.rate, self.rig.pose.time - time).plus(now, -1)

    @property
    def is_guided(self) -> bool:
        return self.rig.clock.monotonic() < self._guided_until

    @property
    def _is_yielding(self) -> bool:
        return self.rig.manual.is_moving or self.rig.clock.monotonic() < self._yield_until or self._is_flagged()

    @property
    def _gentle_deg_s(self) -> float:
        """The fastest that a holding follower may correct. What the camera finds is in the exposure already."""
        least_deg_s = _STEERED_DEG_S if self._is_steered and not self.is_guided else _GENTLE_DEG_S
        return 2 * self.demand.rate.on_sky(self.demand.dec_deg) + least_deg_s

    def _nudge(self, pose: Pose, before: Offset, elapsed_s: float) -> Offset:
        reading, dec = pose.reading, self.demand.dec_deg
        commanded, doubtful = self._commanded(elapsed_s)
        rate, error = self.demand.rate, self.error
        surprise = Offset(
            before.ra + rate.ra * elapsed_s - commanded.ra - error.ra,
            before.dec + rate.dec * elapsed_s - commanded.dec - error.dec,
        )
        steps = reading.ra_resolution_deg, reading.dec_resolution_deg
        stray = self._nudges.stray(surprise, doubtful, steps, elapsed_s, dec)
        was_guided, is_yielding = self.is_guided, self._is_yielding
        if any(stray) or is_yielding:
            lasts_s = min(_GUIDED_FOR_S, _GUIDED_FOR_DEG / (rate.on_sky(dec) or 1e-12))
            self._guided_until = max(self._guided_until, self.rig.clock.monotonic() + lasts_s)
        if self.is_closing:
            return surprise if is_yielding else stray
        if was_guided:
            return surprise
        # At a guider's first sign, the error that we had taken for ours was its work too.
        return NO_OFFSET.plus(self.error, -1) if self.is_guided else NO_OFFSET

    def _axis_steps_deg(self, pose: Pose) -> tuple[float, float]:
        ra_step, dec_step = pose.reading.ra_resolution_deg, pose.reading.dec_resolution_deg
        if self.rig.geometry.type != "altaz":
            return ra_step, dec_step
        return ra_step / max(cos(radians(pose.axes.second)), 0.01), ra_step

    def _check_the_nudge(self, pose: Pose, nudge: Offset) -> None:
        dec = self.demand.dec_deg
        if self.rig.manual.is_moving:
            self._wander_deg = 0.0
            self._stall.reset()
            return
        size_deg = nudge.on_sky(dec)
        self._wander_deg = self._wander_deg + size_deg if size_deg > 30 * ARCSEC else 0.0
        if self._wander_deg > _LARGEST_NUDGE_DEG:
            raise Takeover("The mount was moved away from its handset.")
        self._drift.add(nudge)
        if rate := self._drift.steady_arcsec_s(pose.time, dec):
            self.remark = Message(
                f"The mount drifts off the target at {rate:.1f}″/s. That is left alone, in case it is a guider's work. "
                "If none is running, check the mount's tracking rate.",
                kind="drift",
            )

    def _check_for_takeover(self, pose: Pose) -> None:
        state = pose.reading.state
        if state.slewing and not self.rig.manual.is_moving:
            raise Takeover("The mount was sent elsewhere from its handset.")
        if state.tracking is False and self.needs_tracking:
            raise Takeover("Tracking was switched off at the mount.")

    def _start_closing(self) -> None:
        self.is_closing = True
        self._least_error_deg, self._effort_deg = inf, 0.0
        self._gained_at = self._far_at = self.rig.clock.monotonic()

    def _review_closing(self, effort_deg: float) -> None:
        """End it if the error stays small, though not as small as it might be. Raise if the effort gains nothing."""
        now, step_deg = self.rig.clock.monotonic(), self.rig.pose.reading.ra_resolution_deg
        if self.error_deg > _CLOSE_DEG:
            self._far_at = now
        elif now - self._far_at > _CLOSE_FOR_S:
            self.is_closing = False
        if self.error_deg < max(self._least_error_deg - ARCSEC, _CLOSE_DEG) or self._is_yielding:
            self._least_error_deg, self._effort_deg, self._gained_at = self.error_deg, 0.0, now
        self._effort_deg += effort_deg
        if now - self._gained_at > _PATIENCE_S and self._effort_deg > _PATIENCE_DEG + 2 * step_deg:
            raise NoResponse
