"""The check on every reading: whatever is moving the mount, it stops before it passes a limit."""

from math import copysign

from mountctl.control.monitor import Fix
from mountctl.errors import SafetyError
from mountctl.pointing.geometry import Axes
from mountctl.pointing.limits import LIMITS, Envelope, Limit, Margins
from mountctl.pointing.route import GOTO_SWING_DEG

_REACTION_S = 0.45
# A move by hand has no goal to end at. It must survive a lost reply; and, near the Sun, a line that is dead this long.
_DEAD_LINE_S = 10
_GOTO_BRAKING_DEG_S2, _MOVE_BRAKING_DEG_S2 = 3.2, 1.5
# How far past a limit is taken for noise, or in a goto for its overshoot. The Sun gets no such benefit.
_TRACKING_GRACE = tuple(-0.1 if limit is Limit.SUN else 0.1 for limit in LIMITS)
_GOTO_GRACE = tuple(-0.1 if limit is Limit.SUN else 0.5 for limit in LIMITS)


class Guard:
    """A mount that starts outside a limit may move inward, and each gain is then kept."""

    def __init__(self, envelope: Envelope) -> None:
        self.watch(envelope)

    def watch(self, envelope: Envelope, goal: Axes | None = None, *, is_braking: bool = False) -> None:
        """Start afresh. A goto's goal tells where each axis will stop.

        A mount that is being stopped anyway is let off the next check, since stopping is all that a check could ask.
        """
        self._is_braking = is_braking
        self.envelope = envelope
        self._goal = goal
        self._best: Margins | None = None

    def check(self, fix: Fix, sun: tuple[float, float] | None, *, by_hand: bool = False) -> None:
        if self._is_braking:
            self._is_braking = False
            return
        margins = self.envelope.margins(fix.axes, sun)
        if self._best is None or (fix.is_still and fix.reading.state.tracking is False):
            self._best = margins
        ahead = margins if fix.is_still else self.envelope.margins(self._stopping_point(fix, 1 if by_hand else 0), sun)
        if by_hand and sun:
            blind = (self.envelope.margins(self._stopping_point(fix, s), sun)[-1] for s in range(2, _DEAD_LINE_S + 1))
            ahead = (*ahead[:-1], min(ahead[-1], *blind))
        if min(ahead) < 0.1:
            graces = _GOTO_GRACE if self._goal else _TRACKING_GRACE
            for limit, margin, best, grace in zip(LIMITS, ahead, self._best, graces, strict=True):
                if margin < min(-grace, best - abs(grace)):
                    self._best = None
                    raise SafetyError(f"The mount was stopped as it reached {limit.value}. Move it back inside.")
        self._best = tuple(map(max, self._best, margins))

    def _stopping_point(self, fix: Fix, blind_s: float) -> Axes:
        braking = _GOTO_BRAKING_DEG_S2 if self._goal else _MOVE_BRAKING_DEG_S2
        point = []
        for axis, (angle, speed) in enumerate(zip(fix.axes, fix.velocity, strict=True)):
            run = speed * (_REACTION_S + blind_s + abs(speed) / 2 / braking)
            if self._goal and (remaining := self._goal[axis] + copysign(GOTO_SWING_DEG, speed) - angle) * speed >= 0:
                run = min(run, remaining, key=abs)
            point.append(angle + run)
        return Axes(*point)
