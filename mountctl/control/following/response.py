"""What a mount's pulses and rate offsets really do. No source settles that for every firmware, so it is measured."""

from itertools import product
from math import copysign, cos, radians, sin
from typing import NamedTuple

from mountctl.control.planning.aim import Offset
from mountctl.mounts.base.pose import Pose
from mountctl.sky.angles import ARCSEC, parallactic_angle

_ENOUGH_DEG = 4 * ARCSEC
_NOISE_DEG = 0.3 * ARCSEC


class NoResponse(Exception):
    """A follower's commands do not move the mount."""


class Response(NamedTuple):
    """How far each channel moves the mount, as a multiple of what it is said to. Negative if it is reversed."""

    gains: Offset = Offset(1.0, 1.0)
    #: The channels turn the azimuth and altitude axes, and not RA and Dec.
    turns_axes: bool = False

    def motion(self, command: Offset, pose: Pose, latitude_deg: float) -> Offset:
        if not self.turns_axes:
            return Offset(command.ra * self.gains.ra, command.dec * self.gains.dec)
        first, second = self._channels(pose, latitude_deg)
        return Offset().plus(first, command.ra).plus(second, command.dec)

    def command_for(self, motion: Offset, pose: Pose, latitude_deg: float) -> Offset:
        if not self.turns_axes:
            return Offset(motion.ra / self.gains.ra, motion.dec / self.gains.dec)
        first, second = self._channels(pose, latitude_deg)
        determinant = first.ra * second.dec - first.dec * second.ra
        return Offset(
            (motion.ra * second.dec - motion.dec * second.ra) / determinant,
            (first.ra * motion.dec - first.dec * motion.ra) / determinant,
        )

    def is_like(self, other: "Response") -> bool:
        ratios = (mine / theirs for mine, theirs in zip(self.gains, other.gains, strict=True))
        return self.turns_axes == other.turns_axes and all(0.65 < ratio < 1.5 for ratio in ratios)

    def _channels(self, pose: Pose, latitude_deg: float) -> tuple[Offset, Offset]:
        """What each does in RA and Dec, where they turn the axes."""
        dec = pose.reading.dec_deg
        angle, stretch = radians(parallactic_angle(pose.ha_deg, dec, latitude_deg)), 1 / max(cos(radians(dec)), 1e-3)
        left = self.gains.ra * max(cos(radians(pose.axes.second)), 0.02)  # the channel that raises RA lowers azimuth
        up = self.gains.dec
        return Offset(left * cos(angle) * stretch, -left * sin(angle)), Offset(
            up * sin(angle) * stretch, up * cos(angle)
        )


class Trial(NamedTuple):
    commanded: Offset
    moved: Offset


def is_telling(moved: Offset, pose: Pose, channels: list[int] | None) -> bool:
    """Whether the reading has changed by enough: in each of these coordinates, or else in any."""
    shrink = cos(radians(pose.reading.dec_deg)) if channels is None else 1.0
    steps = pose.reading.ra_resolution_deg * shrink, pose.reading.dec_resolution_deg
    seen = [
        abs(part) > max(0.7 * step, _ENOUGH_DEG)
        for part, step in zip((moved.ra * shrink, moved.dec), steps, strict=True)
    ]
    return any(seen) if channels is None else all(seen[channel] for channel in channels)


def best_response(
    trials: list[Trial], expected: Response, pose: Pose, latitude_deg: float, *, is_altaz: bool
) -> Response:
    """The frame, senses and size that fit best. What the reading is too coarse to tell stays as expected."""
    reading = pose.reading
    sigmas = Offset(reading.ra_resolution_deg / 2 + _NOISE_DEG, reading.dec_resolution_deg / 2 + _NOISE_DEG)
    size = abs(expected.gains.dec)
    fits = []
    for turns_axes, first, second in product((False, True) if is_altaz else (False,), (1, -1), (1, -1)):
        unit = Response(Offset(first, second), turns_axes)
        pairs = [
            (predicted / sigma, seen / sigma)
            for trial in trials
            for predicted, seen, sigma in zip(
                unit.motion(trial.commanded, pose, latitude_deg), trial.moved, sigmas, strict=True
            )
        ]
        weight = sum(predicted**2 for predicted, _ in pairs)
        gain = max(0.05, sum(predicted * seen for predicted, seen in pairs) / weight)
        if abs(gain - size) < 0.05 * size + 2 / weight**0.5:
            gain = size
        surprises = (turns_axes != expected.turns_axes) + (first < 0) + (second < 0)
        misfit = sum((gain * predicted - seen) ** 2 for predicted, seen in pairs)
        fits.append((misfit + 0.05 * surprises + 2 * (turns_axes != expected.turns_axes), gain, unit))
    _, gain, unit = min(fits)
    return unit._replace(gains=Offset().plus(unit.gains, gain))


def toward(error: Offset, size_deg: float) -> Offset:
    """A trial's motion, in the senses that should shrink the error."""
    return Offset(size_deg * copysign(1, error.ra), size_deg * copysign(1, error.dec))
