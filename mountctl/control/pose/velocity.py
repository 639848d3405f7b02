"""How fast the axes turn, from one pose to the next."""

from math import cos, radians

from mountctl.mounts.base.pose import Pose
from mountctl.pointing.geometry import Axes
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S

_STILL_DEG_S = 0.02
_SHORTEST_BASELINE_S = 0.08


class Speedometer:
    def __init__(self) -> None:
        self._baseline: Pose | None = None

    def start_afresh(self) -> None:
        """The axes' angles have changed by something other than motion."""
        self._baseline = None

    def pass_over_first_axis(self, first_deg: float) -> None:
        """Its angle has come from another source, and the difference between the two is no motion."""
        if self._baseline:
            self._baseline = self._baseline._replace(axes=Axes(first_deg, self._baseline.axes.second))

    def timed(self, pose: Pose, last: Pose | None, *, is_altaz: bool) -> Pose:
        """The pose with its velocity."""
        baseline = self._baseline
        if baseline is None or last is None:
            self._baseline = pose
            return pose if last is None or last.is_still else pose._replace(is_still=False)
        elapsed = pose.time - baseline.time
        if elapsed < _SHORTEST_BASELINE_S:
            return pose._replace(velocity=last.velocity, is_still=last.is_still)
        self._baseline = pose
        first = (pose.axes.first - baseline.axes.first) / elapsed
        second = (pose.axes.second - baseline.axes.second) / elapsed
        noise = 1.5 * pose.reading.ra_resolution_deg / elapsed
        # Towards the zenith, both tracking and the reading's steps turn the azimuth ever faster.
        stretch = 1 / max(abs(cos(radians(pose.axes.second))), 0.005) if is_altaz else 1.0
        is_still = (
            abs(first) < _STILL_DEG_S + (SIDEREAL_RATE_DEG_S + noise) * stretch and abs(second) < _STILL_DEG_S + noise
        )
        return Pose(*pose[:5], Axes(first, second), is_still, pose.is_blind)
