"""Noticing an axis that stands still while it should be tracking."""

from mountctl.control.course import Demand
from mountctl.control.rig import Rig
from mountctl.errors import MountError
from mountctl.pointing.geometry import Axes

_WINDOW_S = 12
_ENOUGH_DEG = 0.02
_LARGE_ERROR_DEG = 0.008


class StallWatch:
    def __init__(self) -> None:
        self._since: tuple[float, Axes] | None = None
        self._expected = [0.0, 0.0]
        self._error_deg = 0.0

    def check(self, rig: Rig, demand: Demand, error_deg: float) -> None:
        fix, last_error_deg, self._error_deg = rig.fix, self._error_deg, error_deg
        is_closing_a_gap = _LARGE_ERROR_DEG < error_deg < last_error_deg  # which may well cancel the sky's own motion
        if self._since is None or rig.moving_by_hand or is_closing_a_gap or abs(abs(fix.axes.second) - 90) < 0.3:
            self._since, self._expected = (fix.time, fix.axes), [0.0, 0.0]
            return
        for axis, rate in enumerate(demand.axis_rates):
            self._expected[axis] += rate * (fix.time - rig.previous_fix_time)
        began, start = self._since
        if fix.time - began < _WINDOW_S:
            return
        for axis, expected in enumerate(self._expected):
            is_telling = abs(expected) > _ENOUGH_DEG + 2 * fix.reading.ra_resolution_deg
            if is_telling and abs(fix.axes[axis] - start[axis]) < 0.1 * abs(expected):
                raise MountError(
                    f"The {('first', 'second')[axis]} axis has stalled. Check for a snagged cable and the clutches."
                )
        self._since, self._expected = (fix.time, fix.axes), [0.0, 0.0]
