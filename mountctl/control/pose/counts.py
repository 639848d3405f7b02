"""Whether the counts of a mount that only counts are still ours.

Each program has its own idea of what a count means, and may set it to anything. So counts are believed only if what we
left the mount doing leads to them. Such a mount says when it has been switched off, so that need not be guessed.
"""

from mountctl.control.pose.absence import STEP_DEG, LastSeen
from mountctl.control.pose.readings import FASTEST_DEG_S
from mountctl.control.pose.trust import Doubt
from mountctl.mounts.base.facts import State
from mountctl.pointing.geometry import Axes, Geometry
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S

#: The saved pose lags the mount by up to 0.2°.
_AS_LEFT_DEG = 0.3
#: With no host, each axis keeps its last rate. On the Moon, or high in the sky, that is not quite a star's.
_RATE_DOUBT = 0.25
#: A manual move with no host ends within this many degrees; or, if it is a slow one, goes on at up to this rate.
_LAST_HOP_DEG, _SLOW_MOVE_DEG_S = 15.0, 0.05
#: An axis that was seen to run, on whoever's command, may go on at that speed for so long after a stop.
_BRAKING_S = 4.0


def doubt_about(geometry: Geometry, before: LastSeen | None, axes: Axes, state: State) -> Doubt | None:
    """None if the counts can be believed. `before` is None on first use, when the custom is to switch on at home."""
    if state.is_fresh:
        if axes.travel_to(Axes(0.0, 0.0) if geometry.type == "altaz" else geometry.pole) > _AS_LEFT_DEG:
            return Doubt.FOREIGN
        return None if before is None or _stood_at(before, axes) else Doubt.POWER
    if before and not before.poses:
        return Doubt.UNRECORDED_COUNTS
    if before and any(_leads_to(geometry, before, start, axes, state) for start in before.poses):
        return None
    return Doubt.FOREIGN


def ways_of_the_trial(geometry: Geometry) -> tuple[str, str]:
    """Where the front of the tube goes in the move that tries the second axis: if that is normal, and if reversed."""
    return ("west", "east") if geometry.type == "german" else ("up", "down")


def _stood_at(before: LastSeen, home: Axes) -> bool:
    """Then a loss of power has changed nothing."""
    tracked_deg = before.ago_s * SIDEREAL_RATE_DEG_S if before.was_tracking else 0.0
    is_there = any(start.travel_to(home) + tracked_deg < _AS_LEFT_DEG for start in before.poses)
    return is_there and not (before.was_moving or before.goal)


def _leads_to(geometry: Geometry, before: LastSeen, start: Axes, axes: Axes, state: State) -> bool:
    if before.was_watched:
        is_running = before.was_moving or before.goal or state.slewing or state.guided
        return start.travel_to(axes) < STEP_DEG + (FASTEST_DEG_S * before.ago_s if is_running else 0.0)
    if start.travel_to(axes) < before.speed_deg_s * min(before.ago_s, _BRAKING_S):
        return True
    if goal := before.goal:
        return _is_on_the_way(start, axes, goal) or _runs_on_to(geometry, goal, axes, before.ago_s)
    if before.was_moving:
        return start.travel_to(axes) < _LAST_HOP_DEG + _SLOW_MOVE_DEG_S * before.ago_s
    return _runs_on_to(geometry, start, axes, before.ago_s if before.was_tracking else 0.0)


def _is_on_the_way(start: Axes, axes: Axes, goal: Axes) -> bool:
    ends = zip(start, axes, goal, strict=True)
    return all(min(one, other) - STEP_DEG < angle < max(one, other) + STEP_DEG for one, angle, other in ends)


def _runs_on_to(geometry: Geometry, start: Axes, axes: Axes, longest_s: float) -> bool:
    """Whether the rates of tracking at the start lead there, if they are kept for at most so long."""
    rates, moved = geometry.tracked(start, 1.0).minus(start), axes.minus(start)
    along_s = (moved.first * rates.first + moved.second * rates.second) / (rates.first**2 + rates.second**2 or 1.0)
    seconds = min(max(along_s, 0.0), longest_s)
    expected = Axes(rates.first * seconds, rates.second * seconds)
    doubt = _RATE_DOUBT if geometry.type == "altaz" else _RATE_DOUBT / 5
    return expected.travel_to(moved) < _AS_LEFT_DEG + doubt * max(map(abs, expected))
