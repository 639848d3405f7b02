"""Telling a guider's or a hand's motion from the mount's own faults.

Few mounts say when their guide socket is in use, so it has to be inferred: motion is someone else's when neither our
own commands, however badly obeyed, nor noise can account for it.
"""

from collections import deque
from math import copysign, cos, exp, radians

from mountctl.control.planning.aim import Offset
from mountctl.sky.angles import ARCSEC, clamp

_NOISE_DEG = 0.7 * ARCSEC  # motor steps, and the reading's timing
_DRIFT_DEG_S = 0.02 * ARCSEC  # of a firmware's own tracking
# A command may do nothing, or twice what we expect; and on an alt-az mount some of it may go sideways.
_COMMAND_DOUBT, _SIDEWAYS_DOUBT = 1.0, 0.25
_DOUBT_FADES_S = 60.0
_STEADY_DEG_PER_MINUTE = 20 * ARCSEC


class _CoordinateWatch:
    """The motion in RA or in Dec that is yet to be explained."""

    def __init__(self) -> None:
        self._unexplained = 0.0
        # A coarse reading shows what a command did only when it next ticks over, and any reading may be a tick late.
        self._old_doubt = self._last_doubt = 0.0

    def stray(self, surprise: float, doubt: float, step: float, elapsed_s: float, shrink: float) -> float:
        motion = self._unexplained + surprise
        size, doubted = abs(motion), self._old_doubt + doubt
        beyond = size - doubted - self._last_doubt - _DRIFT_DEG_S * elapsed_s / shrink
        self._old_doubt = clamp(doubted - size, 0.0, step) * exp(-elapsed_s / _DOUBT_FADES_S)
        self._last_doubt = doubt
        if beyond * shrink > _NOISE_DEG:
            self._unexplained = 0.0
            return copysign(beyond, motion)
        self._unexplained = copysign(beyond, motion) if beyond > 0.0 else 0.0
        return 0.0


class NudgeWatch:
    def __init__(self) -> None:
        self._ra, self._dec = _CoordinateWatch(), _CoordinateWatch()

    def stray(
        self, surprise: Offset, commanded: Offset, steps: tuple[float, float], elapsed_s: float, dec_deg: float
    ) -> Offset:
        """Take in the motion that we did not expect. Returns what cannot be ours, once that is beyond the noise."""
        shrink = max(cos(radians(dec_deg)), 1e-6)
        sideways = _SIDEWAYS_DOUBT * commanded.on_sky(dec_deg)
        ra_doubt = _COMMAND_DOUBT * abs(commanded.ra) + sideways / shrink
        dec_doubt = _COMMAND_DOUBT * abs(commanded.dec) + sideways
        return Offset(
            self._ra.stray(surprise.ra, ra_doubt, steps[0], elapsed_s, shrink),
            self._dec.stray(surprise.dec, dec_doubt, steps[1], elapsed_s, 1.0),
        )


class DriftWatch:
    """A wrong tracking rate looks like a guider that always pushes one way. It is left alone, but not unmentioned."""

    def __init__(self) -> None:
        self._marks: deque[tuple[float, Offset]] = deque(maxlen=4)
        self._total = Offset()

    def add(self, nudge: Offset) -> None:
        if any(nudge):
            self._total = self._total.plus(nudge)

    def steady_arcsec_s(self, time: float, dec_deg: float) -> float | None:
        """The rate, once a minute, if each of the last three minutes has drifted the same way."""
        if self._marks and time - self._marks[-1][0] < 60:
            return None
        self._marks.append((time, self._total))
        if len(self._marks) < 4:
            return None
        (began, start), totals = self._marks[0], [total for _, total in self._marks]
        minutes = [totals[number + 1].plus(totals[number], -1).on_sky(dec_deg) for number in range(3)]
        whole = self._total.plus(start, -1).on_sky(dec_deg)
        is_steady = min(minutes) > _STEADY_DEG_PER_MINUTE and whole > 0.9 * sum(minutes)
        return whole * 3600 / (time - began) if is_steady else None
