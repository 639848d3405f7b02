"""Whatever moves the mount, at any speed, it is stopped before it passes a limit.

The supervisor outlives orders, and none of them can make it forget. From outside a limit only inward motion is
allowed, so no repeated order gains ground.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import ceil, copysign

from mountctl.control.planning.routes import exemptions_at
from mountctl.control.planning.sun import Sun
from mountctl.errors import SafetyError
from mountctl.mounts.base.pose import Pose
from mountctl.pointing.geometry import Axes
from mountctl.pointing.limits import LIMITS, Envelope, Exemption, Limit, Margins
from mountctl.pointing.route import DEAD_LINE_S, GOTO_SWING_DEG
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S, wrap180

_REACTION_S = 0.45
_GOTO_BRAKING_DEG_S2, _MOVE_BRAKING_DEG_S2 = 3.2, 1.5
_GOTO_IS_OVER_AFTER_S = 5
_SAMPLE_DEG = 0.7
_WELL_OUTSIDE_DEG = 0.3
_OVERRUN_DEG = 6.0  # the furthest past the edge of an exemption that a stop leaves the tube
_HIGHEST_MOVE_DEG = 89.7  # any nearer to its zenith, the reading no longer shows the azimuth
# An axis has stalled if it stands this far from its goal, while the other one is well under way.
_STALLED_SHORT_DEG, _UNDER_WAY_DEG_S = 1.0, 0.5
_STANDING_DEG_S, _STANDING_DEG = 0.02, 0.02
_HERE = Axes(0.0, 0.0)


def _least_margins(degrees: float) -> Margins:
    """The Sun never gets the benefit of the doubt."""
    return Margins(*(0.1 if limit is Limit.SUN else degrees for limit in LIMITS))


_LEAST_FOR_COMMANDS = _least_margins(-0.03)
_LEAST_FOR_READINGS = _least_margins(-0.05)


def _least_in_a_goto(at_goal: Margins) -> Margins:
    """A goto may swing past a limit that its goal is next to, and comes back unasked. Elsewhere it would stay there."""
    return Margins(*(min(margin - 0.5, -0.15) for margin in at_goal))._replace(sun=_LEAST_FOR_READINGS.sun)


class LimitReached(SafetyError):
    def __init__(self, limit: Limit) -> None:
        super().__init__(f"The mount was stopped as it reached {limit.value}. Move it back inside.")


class Supervisor:
    def __init__(self, envelope: Envelope, sun: Sun, exemptions: tuple[Exemption, ...] = ()) -> None:
        """The exemptions are those that the last process left in force, so that a new one gains no ground."""
        #: The limits themselves. Plans are made within these.
        self.envelope = envelope
        # With the exemptions that the tube needs to get back inside from where it is.
        self._in_force = envelope.with_exemptions(*exemptions)
        self._sun = sun
        self._last: Pose | None = None
        self._ground_lost = [0.0] * len(LIMITS)  # since the mount last moved inward or was stopped
        self._goals: tuple[Axes, ...] = ()
        self._least_in_goto = _LEAST_FOR_READINGS
        self._last_moving_at = 0.0
        self._is_braking = self._is_stopping_fully = False

    def use(self, envelope: Envelope) -> None:
        """The limits or the reading have shifted with no motion: on connecting, after a sync, or by a new model."""
        self.envelope, self._last = envelope, None
        self._in_force = replace(envelope, exemptions=self._in_force.exemptions)

    @property
    def exemptions(self) -> tuple[Exemption, ...]:
        return self._in_force.exemptions

    def exemptions_for(self, pose: Pose) -> tuple[Exemption, ...]:
        """Those in force. A tube that is found below the limits gets one; a tube that was seen to go there does not."""
        if self._last is None and self._in_force.margins(pose.axes, None).ground < -_WELL_OUTSIDE_DEG:
            azalt = self.envelope.pointing.azalt(pose.axes)
            overrun = [one.just_reaching(*azalt) for one in self.exemptions if one.margin(*azalt) > -_OVERRUN_DEG]
            self._in_force = self.envelope.with_exemptions(*(overrun or exemptions_at(self.envelope, pose.axes)))
        return self.exemptions

    # Commands

    def permit_goto(self, pose: Pose, goal: Axes, by_way_of: list[Axes], exemptions: tuple[Exemption, ...]) -> None:
        """From now on the axes are expected to slow down by themselves: at the goal, or where firmware may pause."""
        envelope, geometry = self._in_force.with_exemptions(*exemptions), self.envelope.pointing.geometry
        at_goal = envelope.margins(goal, self._sun.if_up(pose.time))
        for limit, margin in zip(LIMITS, at_goal, strict=True):
            if margin < 0:
                raise SafetyError(f"That goto ends beyond {limit.value}. Choose another target.")
        # The firmware may take another pier side or wrap than we expect.
        alike = geometry.poses(*geometry.hadec(goal))
        others = [axes for axes in alike if pose.others or min(envelope.axis_margins(axes)) > 0]
        self._goals, self._least_in_goto = (goal, *by_way_of, *others), _least_in_a_goto(at_goal)
        self._in_force, self._last_moving_at = envelope, pose.time

    def permit_unplanned_goto(self, exemptions: tuple[Exemption, ...]) -> None:
        """The firmware is about to go to a place of its own choosing."""
        self._in_force = self._in_force.with_exemptions(*exemptions)

    def permit_tracking(self, pose: Pose) -> None:
        """The Sun moves with the sky, so tracking never leads out of its zone: it would hold the tube there."""
        if self._margins(pose, _HERE, self._sun.if_up(pose.time)).sun < 0:
            raise SafetyError("The tube is in the Sun's exclusion zone. Go to a target outside it, or park.")
        self.permit_nudge(pose, -10 * SIDEREAL_RATE_DEG_S, 0.0, "Tracking from here")

    def permit_nudge(self, pose: Pose, ra_deg: float, dec_deg: float, what: str = "That") -> None:
        geometry = self.envelope.pointing.geometry
        ha, dec = geometry.hadec(pose.axes)
        if geometry.type == "altaz":
            first, second = geometry.pose(ha - ra_deg, dec + dec_deg, pose.axes).minus(pose.axes)
            step = Axes(wrap180(first), second)
        else:
            step = Axes(-ra_deg, -dec_deg if abs(pose.axes.second) > 90 else dec_deg)
        if limit := self._passed_by(pose, [step]):
            raise SafetyError(f"{what} leads past {limit.value}. Go to a target inside the limits.")

    def permit_move(self, pose: Pose, velocity: Axes) -> None:
        if pose.is_blind and velocity.first:
            raise SafetyError("At the pole this mount does not show its first axis. Move in declination first.")
        if limit := self.limit_ahead(pose, velocity, DEAD_LINE_S):
            raise SafetyError(f"That move leads past {limit.value}. Move the other way, or more slowly.")
        sun = self._sun.if_up(pose.time)
        now = self._margins(pose, _HERE, sun)
        then = self._margins(pose, Axes(*(copysign(0.1, rate) if rate else 0.0 for rate in velocity)), sun)
        beyond = [number for number, margin in enumerate(now) if margin < -_WELL_OUTSIDE_DEG]
        if beyond and not any(then[number] > now[number] + 1e-4 for number in beyond):
            raise SafetyError(f"The mount is beyond {LIMITS[beyond[0]].value}. Move it back inside first.")

    def limit_ahead(self, pose: Pose, velocity: Axes, blind_s: float) -> Limit | None:
        """What a move with no goal would pass before it could be stopped, if the next reply were so late."""
        steps = list(self._run_out(pose, self._goals, velocity, blind_s))
        is_altaz, rise_deg = self.envelope.pointing.geometry.type == "altaz", steps[-1].second
        reaches_zenith = is_altaz and rise_deg > 0 and pose.axes.second + rise_deg > _HIGHEST_MOVE_DEG
        return self._passed_by(pose, steps) or (Limit.SECOND_AXIS if reaches_zenith else None)

    def expect_braking(self, *, tracking_too: bool) -> None:
        """A stop has just been sent, which is all that could be asked. This excuses the next reading only."""
        self._is_braking, self._is_stopping_fully = True, tracking_too

    def motion_is_over(self) -> None:
        self._goals = ()

    # Readings

    def check(self, pose: Pose) -> None:
        exemptions = self.exemptions_for(pose)
        last, self._last = self._last, pose
        was_braking, self._is_braking = self._is_braking, False
        if not pose.is_at_rest:
            self._last_moving_at = pose.time
        elif abs(pose.time - self._last_moving_at) > _GOTO_IS_OVER_AFTER_S:
            self._goals = ()
        if was_braking and (self._is_stopping_fully or not pose.is_at_rest):
            self._ground_lost = [0.0] * len(LIMITS)
            return
        sun = self._sun.if_up(pose.time)
        if exemptions and pose.is_at_rest and not self._goals and self.envelope.margins(pose.axes, None).ground > 0:
            self._in_force = self.envelope
        now = ahead = self._margins(pose, _HERE, sun)
        # Tracking loses no ground to the Sun, but it would hold the tube in its light.
        if now.sun < 0 and pose.reading.state.tracking and pose.is_at_rest and not self._goals:
            raise LimitReached(Limit.SUN)
        if not pose.is_still:
            ahead = Margins(*map(min, now, *(self._margins(pose, step, sun) for step in self._way_ahead(last, pose))))
        if min(ahead) > _WELL_OUTSIDE_DEG:
            self._ground_lost = [0.0] * len(LIMITS)
            return
        # Both under the same Sun: its own drift towards a tube is for a guard to see to, since no stop cures it.
        before = self._margins(last or pose, _HERE, sun)
        least = self._least_in_goto if self._goals else _LEAST_FOR_READINGS
        noise = 0.15 if self._goals else 0.002 + 2 * pose.reading.ra_resolution_deg * self._stretch(pose)
        for number, limit in enumerate(LIMITS):
            lost = self._ground_lost[number] + before[number] - now[number] if ahead[number] < 1 else 0.0
            self._ground_lost[number] = lost = max(0.0, lost)
            if ahead[number] < least[number] and lost + now[number] - ahead[number] > noise:
                raise LimitReached(limit)

    def _way_ahead(self, last: Pose | None, pose: Pose) -> Iterator[Axes]:
        """Only its route makes a goto safe while a reply is missing. Off that, it needs as much room as a move."""
        axis = self._stalled_axis(last, pose) if last else None
        if axis is None:
            return self._run_out(pose, self._goals)
        # It may have been waiting at a stop on the way. The others are places where it need not pause at all.
        goal, *stops = self._goals
        reached = [stop for stop in stops if abs(stop[axis] - pose.axes[axis]) < _STALLED_SHORT_DEG]
        return self._run_out(pose, [goal, *reached], blind_s=DEAD_LINE_S)

    def _stalled_axis(self, last: Pose, pose: Pose) -> int | None:
        """One that stands short of its goal, while the other goes on."""
        if not self._goals or pose.is_blind or max(map(abs, pose.velocity)) < _UNDER_WAY_DEG_S:
            return None
        step, gap = pose.axes.minus(last.axes), self._goals[0].minus(pose.axes)
        for axis in (0, 1):
            is_standing = abs(pose.velocity[axis]) < _STANDING_DEG_S and abs(step[axis]) < _STANDING_DEG
            if is_standing and abs(gap[axis]) > _STALLED_SHORT_DEG:
                return axis
        return None

    def _stretch(self, pose: Pose) -> float:
        """How much a step of the reading is magnified in azimuth."""
        is_altaz = self.envelope.pointing.geometry.type == "altaz"
        return max(1.0, 60 / max(pose.axes.from_pole_deg, 2.0)) if is_altaz else 1.0

    def _passed_by(self, pose: Pose, steps: Iterable[Axes]) -> Limit | None:
        sun = self._sun.if_up(pose.time)
        now = self._margins(pose, _HERE, sun)
        for step in steps:
            margins = self._margins(pose, step, sun)
            for limit, then, at_present, least in zip(LIMITS, margins, now, _LEAST_FOR_COMMANDS, strict=True):
                if then < min(least, at_present - 1e-6):
                    return limit
        return None

    def _margins(self, pose: Pose, step: Axes, sun: tuple[float, float] | None) -> Margins:
        """After a step from the pose, whichever of the possible ones it is."""
        margins = self._in_force.margins(pose.axes.plus(step), sun)
        for other in pose.others:
            is_mirrored = self.envelope.pointing.geometry.type == "german"
            alike = self._in_force.margins(other.plus(Axes(step.first, -step.second) if is_mirrored else step), sun)
            # A goto's route was checked from each, and on it the wrong one is bound to seem astray.
            margins = Margins(*map(max if self._goals else min, margins, alike))
        return margins

    def _run_out(
        self, pose: Pose, goals: Sequence[Axes], velocity: Axes | None = None, blind_s: float = 0.0
    ) -> Iterator[Axes]:
        """Steps from the pose, along the way that the axes would go before they could be at rest."""
        speeds = velocity or pose.velocity
        braking = _GOTO_BRAKING_DEG_S2 if goals else _MOVE_BRAKING_DEG_S2
        seconds = [_REACTION_S + blind_s + abs(speed) / 2 / braking for speed in speeds]
        runs = [abs(speed) * time for speed, time in zip(speeds, seconds, strict=True)]
        for axis, room in enumerate(self._room_to_goal(pose, goals)):
            if room >= 0:
                runs[axis] = min(runs[axis], room)
        count = min(max(ceil(max(runs) / _SAMPLE_DEG), 1), 40)
        for sample in range(1, count + 1):
            time = max(seconds) * sample / count
            yield Axes(*(copysign(min(abs(speed) * time, run), speed) for speed, run in zip(speeds, runs, strict=True)))

    @staticmethod
    def _room_to_goal(pose: Pose, goals: Sequence[Axes]) -> list[float]:
        """How far each axis has to go to the nearest goal that both are heading for. Negative if it is leaving."""

        def room(goal: Axes) -> list[float]:
            return [
                GOTO_SWING_DEG + (gap * copysign(1, speed) if abs(speed) > 0.02 else 0.0)
                for gap, speed in zip(goal.minus(pose.axes), pose.velocity, strict=True)
            ]

        rooms = [room(goal) for goal in goals]
        ahead = [room for room in rooms if min(room) >= 0] or rooms[:1]
        return [min(room[axis] for room in ahead) for axis in (0, 1)] if ahead else []
