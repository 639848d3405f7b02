"""Choosing among a target's windows, and timing the moves between them."""

from mountctl.control.planning.aim import Aim
from mountctl.control.planning.events import Event
from mountctl.control.planning.scene import Scene
from mountctl.control.planning.windows import AXIS_LIMITS, Window, WindowFinder
from mountctl.kinds import PierSide
from mountctl.pointing.geometry import Axes

# A flip starts this early if it can, so that there is time to try again before the limit.
_FLIP_LEAD_S = 120
# Firmware that chooses its side by hour angle is sure to flip only this long after the transit.
_FLIP_WAIT_S = 200
_WORTHWHILE_S = 10
_AMBUSH_LEAD_S = 20


class Schedule:
    """The windows of one spell above the horizon."""

    def __init__(self, aim: Aim, windows: list[Window]) -> None:
        self._aim = aim
        self._passes = aim.target.has_passes
        self.windows = windows

    @property
    def last_end(self) -> float:
        return max(window.end for window in self.windows)

    def is_in_view(self, scene: Scene) -> bool:
        """Whether only the axes' own limits stand between the mount and the target."""
        finder = WindowFinder(scene, self._aim)
        poses = scene.pointing.poses_for(*self._aim.sky_at(scene.now))
        return any(finder.obstacle(scene.now, pose) in (None, *AXIS_LIMITS) for pose in poses)

    def meet(self, scene: Scene, window: Window) -> tuple[float, Axes]:
        """The earliest time at which a slew from here finds the target, and the pose there."""
        time = max(scene.now, window.start)
        for _ in range(10):
            time = min(time, window.end)
            pose = scene.pointing.axes_for(*self._aim.sky_at(time), window.pose_near(time))
            ready = scene.now + self._slew_s(scene, pose)
            if ready <= time + 0.2 or time == window.end:
                break
            time = ready
        return time, pose

    def departure(self, scene: Scene, window: Window) -> float:
        """When to start slewing, so as not to stand waiting where the Sun may come."""
        if window.start <= scene.now:
            return window.start
        return window.start - self._slew_s(scene, window.poses[0]) - _AMBUSH_LEAD_S * self._passes

    def choose(
        self, scene: Scene, side: PierSide | None = None, *, after: Window | None = None, in_place: bool = False
    ) -> Window | None:
        """The window to make for now: the soonest, in the best pose; for a satellite, what gives most of the pass.

        Unless the mount is to stay `in_place`, it must be one that a goto can enter.
        """
        ranked = []
        for window in self.windows:
            if window.end <= max(scene.now, after.end if after else scene.now):
                continue
            time, pose = self.meet(scene, window)
            is_there = window.start <= scene.now and scene.is_at(pose)
            can_enter = window.end - time > _WORTHWHILE_S and scene.gotos.can_end_at(pose)
            if in_place and is_there:
                return window
            if can_enter and side in (None, scene.geometry.side(pose)):
                ranked.append((self._rank(scene, window, time, pose, is_there=is_there), window))
        return min(ranked, key=lambda entry: entry[0])[1] if ranked else None

    def leaving_time(self, window: Window) -> float:
        if window.ended_by in AXIS_LIMITS and not self._passes and (following := self._first_after(window)):
            return min(window.end, max(window.end - _FLIP_LEAD_S, following.start))
        return window.end

    def event_ending(self, window: Window, *, is_german: bool) -> Event | None:
        if window.ended_by is None:
            return None
        if self._first_after(window) is None:
            return Event("stop", window.end, window.ended_by)
        if window.ended_by in AXIS_LIMITS:
            return Event("flip" if is_german else "unwind", self.leaving_time(window))
        return Event("pause", window.end, window.ended_by)

    def _rank(self, scene: Scene, window: Window, time: float, pose: Axes, *, is_there: bool) -> tuple[float, ...]:
        """Lower is better."""
        longest_then_nearest = -round(window.end / 60), scene.axes.travel_to(pose)
        if self._passes:
            return -round(self._seconds_in_view(scene, window, time)), *longest_then_nearest
        first = scene.pointing.shafts(pose).first if scene.geometry.type == "german" else 90
        # A goto to a target that has crossed the meridian is how sequencers ask for the flip.
        start = max(window.start, scene.now) + (_FLIP_WAIT_S if first > 180 else 0)
        has_counterweight_up = not 0 <= first <= 180
        return start, not is_there, has_counterweight_up, *longest_then_nearest

    def _seconds_in_view(self, scene: Scene, window: Window, start: float) -> float:
        """Of this window, and of the best one that the mount could catch after it."""
        later = [0.0]
        for other in self.windows:
            slew_s = scene.gotos.duration_s(window.poses[-1], other.poses[-1]) + _AMBUSH_LEAD_S
            later.append(other.end - max(other.start, window.end + slew_s))
        return window.end - start + max(later)

    def _first_after(self, window: Window) -> Window | None:
        for other in self.windows:
            if other.end > window.end + _WORTHWHILE_S:
                return other
        return None

    def _slew_s(self, scene: Scene, pose: Axes) -> float:
        seconds = scene.gotos.duration_s(scene.axes, pose)
        return 1.1 * seconds + 4 if self._passes else seconds
