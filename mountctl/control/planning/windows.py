"""Looking ahead: when, and in which pose, a target can be followed."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from math import cos, hypot, isnan, radians

from mountctl.control.planning.aim import Aim
from mountctl.control.planning.scene import Scene
from mountctl.control.planning.sun import SUNRISE_WARNING_S
from mountctl.pointing.geometry import Axes
from mountctl.pointing.limits import LIMITS, Limit
from mountctl.pointing.route import DEAD_LINE_S, GOTO_SWING_DEG
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S, wrap180
from mountctl.sky.times import DAY_S

NO_POSITION = "the end of its positions"
TOO_FAST = "the mount's top speed"
AXIS_LIMITS = Limit.MERIDIAN.value, Limit.FIRST_AXIS.value
# The plan keeps a little inside each limit, so that the supervisor has no cause to act.
_INSETS_DEG = tuple(0.8 if limit is Limit.SUN else 0.02 for limit in LIMITS)
_LEAD_S = 2.0
_RUN_ON_S = _LEAD_S, DEAD_LINE_S / 2, DEAD_LINE_S
_LONG_STRIDE = 8
_KEYHOLE_DEG_S = 0.2


@dataclass
class Window:
    """A stretch of time for which one pose stays inside every limit."""

    start: float
    end: float = 0.0
    ended_by: str | None = None  #: None if the plan simply looks no further
    times: list[float] = field(default_factory=list)
    poses: list[Axes] = field(default_factory=list)
    top_sky_rate_deg_s: float = 0.0  #: against the stars
    top_ground_rate_deg_s: float = 0.0

    def pose_near(self, time: float) -> Axes:
        return self.poses[min(bisect_left(self.times, time), len(self.poses) - 1)]


class WindowFinder:
    def __init__(self, scene: Scene, aim: Aim) -> None:
        self._scene = scene
        self._aim = aim
        self._passes = aim.target.has_passes
        self.step_s = 2.0 if self._passes else 60.0

    def obstacle(self, time: float, near: Axes) -> str | None:
        """What forbids following the target at a time, in a pose like `near`."""
        ha, dec = self._aim.sky_at(time)
        return NO_POSITION if isnan(dec) else self._obstacle_at(time, self._scene.pointing.axes_for(ha, dec, near))

    def from_time(self, start: float, *, in_place: bool = False) -> list[Window]:
        """Every window from a time until the target sets, for a day at most. Those of different poses may overlap.

        Each begins where a goto can enter it, but for the one that the mount is in, if it is to stay `in_place`.
        """
        scene, finished, running = self._scene, list[Window](), list[Window]()
        time = before = start
        while time < start + DAY_S:
            ha, dec = self._aim.sky_at(time)
            known = not isnan(dec)
            poses = scene.pointing.poses_for(ha, dec) if known else []
            obstacles = {pose: self._obstacle_at(time, pose) for pose in poses}
            is_down = not known or set(obstacles.values()) <= {Limit.ALTITUDE.value, NO_POSITION}
            for window in list(running):
                pose = self._continuation(window.poses[-1], poses)
                if pose is not None and obstacles.pop(pose, NO_POSITION) is None:
                    self._extend(window, time, pose)
                else:
                    self._close(window, time)
                    running.remove(window)
                    finished.append(window)
            for pose in (pose for pose, obstacle in obstacles.items() if obstacle is None):
                if (in_place and time == start and scene.is_at(pose)) or self._can_enter(pose):
                    running.append(self._open(time, before, pose))
            if is_down and time > start + 2 * self.step_s:
                break
            is_easy = running and self._is_in_open_sky(time, running[0].poses[-1])
            before, time = time, time + self.step_s * (_LONG_STRIDE if is_easy else 1)
        for window in running:
            window.end = window.times[-1]
        return sorted(finished + running, key=lambda window: window.start)

    def _obstacle_at(self, time: float, pose: Axes) -> str | None:
        scene = self._scene
        sun = scene.sun.if_up(time, SUNRISE_WARNING_S)
        if limit := _first_breached(scene.envelope.margins(pose, sun)):
            return limit
        if pose.first < scene.envelope.firmware.tracks_from + GOTO_SWING_DEG:
            return Limit.FIRST_AXIS.value
        ha, dec = self._aim.sky_at(time + _LEAD_S)
        if isnan(dec):
            return NO_POSITION
        if not self._passes and not (scene.geometry.type == "altaz" and pose.second > 85):
            return None
        ahead = scene.pointing.axes_for(ha, dec, pose)
        top_deg_s = min(scene.gotos.speed_deg_s, scene.can.top_rate_deg_s or 90)
        if pose.travel_to(ahead) / _LEAD_S > min(0.75 * top_deg_s, 90 if self._passes else _KEYHOLE_DEG_S):
            return TOO_FAST
        # The axes follow a pass at rates, which go on if the line dies.
        run_on = (
            Axes(*(a + (b - a) * run_s / _LEAD_S for a, b in zip(pose, ahead, strict=True))) for run_s in _RUN_ON_S
        )
        poses = run_on if self._passes else [ahead]
        return next(filter(None, (_first_breached(scene.envelope.margins(one, sun)) for one in poses)), None)

    def _is_in_open_sky(self, time: float, pose: Axes) -> bool:
        """Whether no obstacle that is narrow enough to step over can lie just ahead."""
        scene = self._scene
        if not self._aim.target.smooth_all_day or any(self._aim.drift):
            return False
        horizon, (_, alt) = scene.envelope.limits.horizon, scene.pointing.azalt(pose)
        margins = scene.envelope.margins(pose, scene.sun.if_up(time, 1800))
        above_horizon = alt - max(horizon.ys) if horizon else 90
        return min(margins.floor, margins.ceiling, margins.sun, 85 - alt, above_horizon) > 3

    def _can_enter(self, pose: Axes) -> bool:
        """Whether a goto can end here, with room for its swing before the axes' limits."""
        return self._scene.gotos.can_end_at(pose) and min(self._scene.envelope.axis_margins(pose)) > GOTO_SWING_DEG

    def _continuation(self, last: Axes, poses: list[Axes]) -> Axes | None:
        side = self._scene.geometry.side
        return min((pose for pose in poses if side(pose) == side(last)), key=last.travel_to, default=None)

    def _open(self, time: float, before: float, pose: Axes) -> Window:
        def can_start(moment: float) -> bool:
            if self.obstacle(moment, pose):
                return False
            return self._can_enter(self._scene.pointing.axes_for(*self._aim.sky_at(moment), pose))

        window = Window(_edge(can_start, inside=time, outside=before))
        self._extend(window, time, pose)
        return window

    def _extend(self, window: Window, time: float, pose: Axes) -> None:
        window.times.append(time)
        window.poses.append(pose)
        (ha, dec), (next_ha, next_dec) = self._aim.sky_at(time), self._aim.sky_at(time + 1)
        ha_rate, dec_rate, shrink = wrap180(next_ha - ha), next_dec - dec, cos(radians(dec))
        sky_rate = hypot((ha_rate - SIDEREAL_RATE_DEG_S) * shrink, dec_rate)
        window.top_sky_rate_deg_s = max(window.top_sky_rate_deg_s, sky_rate)
        window.top_ground_rate_deg_s = max(window.top_ground_rate_deg_s, hypot(ha_rate * shrink, dec_rate))

    def _close(self, window: Window, time: float) -> None:
        last = window.poses[-1]
        window.end = _edge(lambda moment: not self.obstacle(moment, last), inside=window.times[-1], outside=time)
        window.ended_by = self.obstacle(window.end + 0.25, last) or self.obstacle(time, last) or Limit.FIRST_AXIS.value


def _first_breached(margins: tuple[float, ...]) -> str | None:
    for limit, margin, inset in zip(LIMITS, margins, _INSETS_DEG, strict=True):
        if margin < inset:
            return limit.value
    return None


def _edge(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    """The time nearest `outside` at which a condition still holds, to a fifth of a second."""
    while abs(inside - outside) > 0.2:
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside
