"""Where a mount may have got to since it was last seen: a tick ago, before an outage, or by another process."""

from typing import NamedTuple

from mountctl.lx200.facts import State
from mountctl.pointing.geometry import Axes, Geometry
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S

_SAME_POSE_DEG = 2.5


class LastSeen(NamedTuple):
    #: Empty if it may have been left anywhere.
    poses: tuple[Axes, ...]
    ago_s: float
    was_tracking: bool
    was_moving: bool = False
    goal: Axes | None = None  #: of a goto that was under way
    #: Whether this process has been reading the mount ever since.
    was_watched: bool = False
    speed_deg_s: float = 0.0


def explained(geometry: Geometry, before: LastSeen, poses: list[Axes], state: State) -> list[Axes]:
    """Those of the poses to which standing, tracking or the last goto would have led."""
    tracking_s = before.ago_s if before.was_tracking or state.tracking is not False else 0.0
    found = []
    for pose in poses:
        has_stayed = any(tracks_to(geometry, start, pose, tracking_s, _SAME_POSE_DEG) for start in before.poses)
        goal = before.goal
        has_arrived = goal is not None and tracks_to(geometry, goal, pose, before.ago_s, _SAME_POSE_DEG)
        is_on_the_way = goal is not None and any(_is_between(start, pose, goal) for start in before.poses)
        if has_stayed or has_arrived or is_on_the_way:
            found.append(pose)
    if before.goal and len(before.poses) > 1 and geometry.type != "german":
        # The goal was worked out for one of the wraps, and the same goto would have run from any other.
        found += [pose for pose in poses if pose not in found and any(pose.second == one.second for one in found)]
    return found


def within(before: LastSeen, poses: list[Axes], reach_deg: float) -> list[Axes]:
    """Those of the poses to which neither axis has further to go than this."""
    return [pose for pose in poses if any(start.travel_to(pose) < reach_deg for start in before.poses)]


def tracks_to(geometry: Geometry, start: Axes, end: Axes, longest_s: float, within_deg: float) -> bool:
    """Whether tracking for at most so long leads from one pose to another."""
    if start.travel_to(end) < within_deg:
        return True
    turn_deg = (geometry.hadec(end)[0] - geometry.hadec(start)[0]) % 360
    if turn_deg > longest_s * SIDEREAL_RATE_DEG_S + within_deg:
        return False
    return geometry.tracked(start, turn_deg / SIDEREAL_RATE_DEG_S).travel_to(end) < within_deg


def _is_between(start: Axes, pose: Axes, goal: Axes) -> bool:
    return all(
        min(one, other) - _SAME_POSE_DEG < angle < max(one, other) + _SAME_POSE_DEG
        for one, angle, other in zip(start, pose, goal, strict=True)
    )
