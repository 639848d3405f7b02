"""What the tracking loop asks of a follower, and the two that have only gotos to work with."""

from math import cos, hypot, radians

from mountctl.control.course import Course, Demand, Offset
from mountctl.control.rig import SLOW_TICK_S, Rig
from mountctl.sky.angles import ARCSEC


def on_sky(error: Offset, dec_deg: float) -> float:
    """In degrees."""
    return hypot(error.ra * cos(radians(dec_deg)), error.dec)


class Follower:
    """Errors are the demand minus the reading, in the wire's RA and Dec."""

    #: An error above this is better closed by a goto.
    goto_above_deg = 0.5
    #: Whether the mount's own tracking runs underneath.
    needs_tracking = True
    #: Whether the mount must be waiting when the target comes by.
    ambushes = False

    def __init__(self, rig: Rig, course: Course) -> None:
        self.rig = rig
        self.course = course
        self.period_s = SLOW_TICK_S
        self.is_settled = False
        self._last_error: Offset | None = None

    def nudge_seen(self, error: Offset) -> Offset | None:
        """How far something else has moved the mount since the last tick, if it has."""
        last, self._last_error = self._last_error, error
        if last is None:
            return None
        moved = Offset(last.ra - error.ra, last.dec - error.dec)
        if not self._is_yielding() and on_sky(moved, self.rig.fix.reading.dec_deg) < self._explicable_deg():
            return None
        self._last_error = last
        return moved

    def correct(self, demand: Demand, error: Offset) -> None:
        self.is_settled = True

    def shift(self, by: Offset) -> None:
        """Aim off the target by a further amount."""
        self.course.shift(by)
        self._last_error = None

    def guide(self, ra_s: float, dec_s: float) -> float:
        """Move as a guide pulse of so many seconds would. Returns the seconds that this will take."""
        rate = self.rig.mount.can.guide_rate_arcsec_s * ARCSEC
        self.shift(Offset(ra_s * rate, dec_s * rate))
        return 1.4 * max(abs(ra_s), abs(dec_s)) + 0.2

    def _is_yielding(self) -> bool:
        return self.rig.moving_by_hand or self.rig.fix.reading.state.guided

    def _explicable_deg(self) -> float:
        """The largest change of error in one tick that needs no outside cause."""
        return 2 * self.rig.fix.reading.ra_resolution_deg + 30 * ARCSEC * self.period_s


class GotoFollower(Follower):
    """For a mount with no finer means: sidereal tracking, and another goto when the error has grown."""

    def __init__(self, rig: Rig, course: Course) -> None:
        super().__init__(rig, course)
        self.goto_above_deg = 20 * ARCSEC + rig.fix.reading.ra_resolution_deg


class StillFollower(Follower):
    """For a target fixed to the ground, on a mount that cannot cancel its own tracking: switch that off."""

    goto_above_deg = 90 * ARCSEC
    needs_tracking = False
