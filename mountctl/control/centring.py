"""Putting a target in the middle of the camera's field, and holding it there.

Each frame tells how far the tube is from the mount's reading. That is added to the aim, and the follower does the rest,
so nothing is ever synced and a pointing model is never fought.
"""

from collections.abc import Generator
from math import inf

from mountctl.control.evidence import FAR_OFF_DEG, take_as_evidence
from mountctl.control.eye import FURTHEST_DEG, Failures, Sighting
from mountctl.control.following import Follower
from mountctl.control.notices import log
from mountctl.control.planning.aim import Aim, Aiming, Offset
from mountctl.control.planning.clearance import Blocked, blocked
from mountctl.control.rig import Rig
from mountctl.errors import CameraError, SafetyError
from mountctl.messages import Message
from mountctl.pointing.limits import Limit
from mountctl.sky.angles import ARCSEC, format_small, wrap180
from mountctl.sky.times import format_duration
from mountctl.sky.vectors import Array, angle_between, to_angles, to_vector

_MOST_FRAMES = 20  # a large correction takes two
# A larger correction waits for a second frame. What a goto leaves over grows with its length.
_BELIEVED_DEG, _LEFT_BY_A_GOTO = 60 * ARCSEC, 0.02
# Tracking keeps every gear loaded but that of declination. So each correction ends by going this far north.
_RUN_UP = Offset(0.0, 40 * ARCSEC)
_MOST_SHORT_GOTOS = 3
# The share of each surprise that goes into the correction, and into its rate. The rest is taken for seeing.
_GAIN, _RATE_GAIN = 0.45, 0.07
_FASTEST_DRIFT_DEG_S = 2 * ARCSEC
_RATE_LASTS_S = 60
_RETRY_S = 10


class Centring:
    def __init__(self, rig: Rig, aiming: Aiming, *, holds: bool) -> None:
        self._rig, self._aiming, self._holds = rig, aiming, holds
        self._tolerance_deg = (rig.eye.finder or rig.eye.open()).settings.tolerance_arcsec * ARCSEC
        #: From the tube to the target, and when that was measured.
        self.error: tuple[float, float] | None = None
        self.frames = 0
        self.remark: str | None = None
        self._has_been_centred = False
        self._follower: Follower | None = None
        self._looking: Generator[None, None, Sighting] | None = None
        self._failures = Failures()
        self.begin_again()

    @property
    def _aim(self) -> Aim:
        return self._aiming.aim

    def begin_again(self) -> None:
        """After a long slew, the mount errs in another way. But a first axis that is far off stays so."""
        self.is_done = False
        #: While the correction has to wait for a limit to be cleared.
        self.is_blocked = False
        self.frames = 0
        self._retry_at = -inf
        time, seen_off = self._rig.pose.time, self._rig.envelope.seen_off
        is_far_off = seen_off is not None and self._rig.geometry.type != "altaz" and abs(seen_off.first) > FAR_OFF_DEG
        correction = self._aim.correction_at(time)
        undone = Offset(0.0 if is_far_off else -correction.ra, -correction.dec)
        self._aiming.aim = self._aim.corrected(undone, Offset(), time)
        self._expected_deg = _BELIEVED_DEG
        self._must_run_up = False
        self._short_gotos = 0
        self._doubted: Sighting | None = None
        self._steered_at = -inf
        # Where on the sky the tube is wanted, from the target; and the nudges that there were when that was settled.
        self._wanted = self._nudges = self._aim.offset

    def step(self, follower: Follower, *, is_steady: bool) -> bool:
        """Returns whether it has moved the aim, and wants a goto to get there."""
        if self._must_run_up and is_steady:
            self._must_run_up = False
            follower.steer(_RUN_UP, Offset(), at_once=True)
            return False
        if follower is not self._follower or self._rig.manual.is_moving:
            self._follower, self._looking = follower, None
        if self._looking is None:
            if (self._holds if self.is_done else is_steady) and self._rig.clock.monotonic() >= self._retry_at:
                self._nudges_at_exposure = self._aim.offset
                self._looking = self._rig.eye.look(
                    self._rig.pointing, lambda: follower.best_reading, settle=not self.is_done
                )
            else:
                return False
        try:
            next(self._looking)
        except StopIteration as done:
            self._looking = None
            return self._use(done.value, follower)
        except CameraError as error:
            self._looking = None
            self._do_without(error, follower)
        return False

    def forget_the_frame(self) -> None:
        """The reading has changed its meaning."""
        self._looking = self._doubted = None
        self._must_run_up = False

    def _use(self, sighting: Sighting, follower: Follower) -> bool:
        self.frames += 1
        if not self.is_done and self.frames > _MOST_FRAMES:
            off = f" It is still {format_small(self.error[0] * 3600)} off." if self.error else ""
            advice = "Look for backlash, a slipping clutch or wind, or raise camera.tolerance_arcsec."
            self._give_up(CameraError(f"The target is not centred after {_MOST_FRAMES} frames.{off} {advice}"))
        is_nudged = self._aim.offset != self._nudges
        if is_nudged and not self.is_done:
            self._wanted = self._nudges = self._aim.offset
        needed = self._correction_for(sighting)
        step = needed.plus(self._aim.correction_at(sighting.time), -1)
        step = Offset(wrap180(step.ra), step.dec)
        step_deg = step.on_sky(sighting.hadec[1])
        if not self._is_believed(sighting, step_deg):
            return False
        take_as_evidence(self._rig, sighting)
        self._failures.clear()
        self.remark, self.is_blocked = None, False
        target = self._direction(sighting.time, Offset())
        self.error = float(angle_between(sighting.seen, target)), sighting.time
        if is_nudged and self.is_done:
            self._leave_it_there(sighting, follower)
            return False
        off_deg = float(angle_between(sighting.seen, self._direction(sighting.time, self._wanted)))
        if not self.is_done and (off_deg < self._tolerance_deg or self._gotos_get_no_closer(off_deg, follower)):
            self.is_done = self._has_been_centred = True
        if self.is_done and step_deg < self._expected_deg and self._holds:
            self._steer(step, sighting.time, follower)
        elif not self.is_done or self._holds:
            return self._jump(step, step_deg, follower)
        return False

    def _is_believed(self, sighting: Sighting, step_deg: float) -> bool:
        """A weak solution, or a surprising one, moves nothing until the next one agrees."""
        doubted, self._doubted = self._doubted, None
        if not (sighting.plate.is_weak or step_deg > self._expected_deg or sighting.miss_deg > FURTHEST_DEG):
            return True
        if doubted is None or not sighting.agrees_with(doubted):
            self._doubted = sighting
            return False
        return True

    def _gotos_get_no_closer(self, off_deg: float, follower: Follower) -> bool:
        """A mount with no finer means may be unable to meet the tolerance."""
        if follower.corrects or off_deg > follower.goto_above_deg:
            return False
        self._short_gotos += 1
        if self._short_gotos <= _MOST_SHORT_GOTOS:
            return False
        miss = format_small(off_deg * 3600)
        follower.remark = Message(f"This mount has only gotos, and they centre no closer than {miss}.", kind="gotos")
        return True

    def _jump(self, step: Offset, step_deg: float, follower: Follower) -> bool:
        rig, moved = self._rig, self._aim.corrected(step, Offset(), self._rig.pose.time)
        if obstacle := blocked(rig.scene(), moved, by_goto=step_deg > _BELIEVED_DEG):
            self._wait_to_clear(obstacle)
            return False
        self._must_run_up = follower.corrects and not self.is_done and rig.geometry.type != "altaz"
        follower.steer(step.plus(_RUN_UP, -1) if self._must_run_up else step, Offset(), at_once=True)
        self._expected_deg, self._steered_at = _BELIEVED_DEG + step_deg * _LEFT_BY_A_GOTO, -inf
        has_only_gotos = not follower.corrects and not self.is_done
        return has_only_gotos or not follower.is_quicker_than_a_goto(follower.error)

    def _wait_to_clear(self, obstacle: Blocked) -> None:
        """A target that has just risen is soon clear of the limit, and one that is due to flip is after that."""
        refusal = f"Centring {self._aim.target.name} would take the mount past {obstacle.by}"
        if obstacle.for_s == inf and obstacle.by != Limit.MERIDIAN.value:
            raise SafetyError(f"{refusal}. Choose a target that is further inside the limits.")
        self._retry_at, self.frames = self._rig.clock.monotonic() + obstacle.for_s, 0
        self.is_blocked = True
        wait = "for the flip" if obstacle.for_s == inf else format_duration(obstacle.for_s)
        self.remark = f"{refusal}, so it waits {wait}."
        log.info("%s", self.remark)

    def _steer(self, step: Offset, time: float, follower: Follower) -> None:
        rate, since_s = self._aim.correction_rate, time - self._steered_at
        if since_s < _RATE_LASTS_S:
            rate = rate.plus(step, _RATE_GAIN / max(since_s, 1))
            step = Offset().plus(step, min(1.0, _GAIN + since_s / _RATE_LASTS_S))
        speed = rate.on_sky(follower.demand.dec_deg)
        follower.steer(step, Offset().plus(rate, min(1.0, _FASTEST_DRIFT_DEG_S / (speed or 1))), at_once=False)
        self._steered_at, self._expected_deg = time, max(self._tolerance_deg, 10 * ARCSEC)

    def _leave_it_there(self, sighting: Sighting, follower: Follower) -> None:
        """A hand or a guider has moved the mount. Once it has finished, hold where it left it."""
        follower.steer(Offset(), Offset(), at_once=False)
        self._steered_at = -inf
        if self._aim.offset == self._nudges_at_exposure and not follower.is_guided and not follower.is_closing:
            self._wanted, self._nudges = self._offset_of(sighting.seen, sighting.time), self._aim.offset

    def _do_without(self, error: CameraError, follower: Follower) -> None:
        if self._failures.add(error):
            self._give_up(error)
            self._retry_at = self._rig.clock.monotonic() + _RETRY_S
        if self.is_done:
            self._say(error)
        if self._rig.pose.time - self._steered_at > _RATE_LASTS_S:  # periodic error has turned round by now
            follower.steer(Offset(), Offset(), at_once=False)

    def _give_up(self, error: CameraError) -> None:
        """A hold that has once begun is never ended by the camera."""
        if not (self._holds and self._has_been_centred):
            raise error
        self.is_done = True
        self._say(error)

    def _say(self, error: CameraError) -> None:
        is_news, self.remark = self.remark is None, Message("Tracking goes on by the mount's reading. ", error)
        if is_news:
            log.warning("%s", self.remark)

    def _correction_for(self, sighting: Sighting) -> Offset:
        """The correction with which the tube would have been where it is wanted."""
        time, wanted = sighting.time, self._wanted.plus(self._aim.offset.plus(self._nudges, -1))
        reading = sighting.read + self._direction(time, wanted) - sighting.seen
        return self._offset_of(reading, time).plus(self._aim.offset, -1)

    def _direction(self, time: float, offset: Offset) -> Array:
        ha, dec = self._aim.target_at(time)
        return to_vector(ha - offset.ra, dec + offset.dec)

    def _offset_of(self, direction: Array, time: float) -> Offset:
        (ha, dec), (its_ha, its_dec) = self._aim.target_at(time), to_angles(direction)
        return Offset(wrap180(ha - float(its_ha)), float(its_dec) - dec)
