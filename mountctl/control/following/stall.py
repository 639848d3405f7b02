"""Noticing an axis that stands still while it should be tracking."""

from dataclasses import dataclass

from mountctl.control.planning.aim import Demand
from mountctl.errors import MountError
from mountctl.mounts.base.pose import Pose

_PATIENCE_S = 12.0
_ENOUGH_DEG, _NOISE_DEG = 0.015, 0.0005
_LARGE_ERROR_DEG = 0.008


@dataclass(slots=True)
class _Stretch:
    """One axis, since it was last seen to move as it should."""

    began: float
    lowest: float
    highest: float
    expected: float = 0.0


class StallWatch:
    def __init__(self, axes: tuple[int, ...]) -> None:
        self._axes = axes
        self._stretches: dict[int, _Stretch] = {}
        self._time = self._error_deg = 0.0

    def reset(self) -> None:
        self._stretches.clear()

    def check(self, pose: Pose, demand: Demand, error_deg: float, steps_deg: tuple[float, float]) -> None:
        """`steps_deg` is how finely the reading shows each axis."""
        is_closing_a_gap = _LARGE_ERROR_DEG < error_deg < self._error_deg  # which may well cancel the sky's own motion
        elapsed, self._time, self._error_deg = pose.time - self._time, pose.time, error_deg
        if is_closing_a_gap or pose.axes.from_pole_deg < 0.3:
            self.reset()
        for axis in self._axes:
            angle, stretch = pose.axes[axis], self._stretches.get(axis)
            if stretch is None or stretch.highest - stretch.lowest > 1.5 * steps_deg[axis] + _NOISE_DEG:
                self._stretches[axis] = _Stretch(pose.time, angle, angle)
                continue
            if angle < stretch.lowest:
                stretch.lowest = angle
            elif angle > stretch.highest:
                stretch.highest = angle
            stretch.expected += demand.axis_rates[axis] * elapsed
            if pose.time - stretch.began > _PATIENCE_S and abs(stretch.expected) > _ENOUGH_DEG + 4 * steps_deg[axis]:
                name = ("first", "second")[axis]
                raise MountError(f"The {name} axis has stalled. Check for a snagged cable and the clutches.")
