"""Where a mount may have got to since it was last seen: a tick ago, before an outage, or by another process."""

from typing import NamedTuple

from mountctl.control.pose.readings import FASTEST_DEG_S, QUICKEST_BOOT_S, distance
from mountctl.mounts.base.facts import Reading, State
from mountctl.mounts.base.pose import Pose
from mountctl.pointing.geometry import Axes, Geometry
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S, wrap180

_SAME_POSE_DEG = 2.5
#: A mount at rest may seem to move by this much between two readings, and a running one by this much more than it can.
STEP_DEG = 1.0
_NOISE_DEG = 0.02
_FURTHEST_OVER_DEG = 20.0
#: After a longer gap between two readings, the second need not follow on from the first.
LONGEST_GAP_S = 3.0
_QUICKEST_START_DEG_S2 = 4.0
_AT_THE_POLE_DEG = 89.95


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
    #: How far the axes ran on from there while the mount still answered, and so before any restart.
    ran_on: Axes = Axes(0.0, 0.0)
    #: For how long it went on answering.
    answered_s: float = 0.0


class Return(NamedTuple):
    """A mount that is read twice after a break."""

    geometry: Geometry
    before: LastSeen
    #: All that fit the second reading.
    poses: list[Axes]
    first: Reading
    second: Reading
    slew_rate_deg_s: float
    has_wrong_time: bool

    @property
    def is_accounted_for(self) -> bool:
        """Whether standing, tracking or a motion that we knew of leads to one of the poses."""
        before, state = self.before, self.second.state
        if not before.was_watched:
            is_as_after_a_boot = self.has_wrong_time or (before.was_tracking and state.tracking is False)
            return bool(self._explained or (before.was_moving and self._in_reach and not is_as_after_a_boot))
        if before.goal and self._explained:  # some firmware's reading stays frozen until its goto is over
            return True
        is_running = before.was_moving or state.slewing or distance(self.first, self.second) > _NOISE_DEG
        return bool(self._in_reach if is_running else within(before, self.poses, STEP_DEG))

    @property
    def is_in_the_same_goto(self) -> bool:
        """A restart ends a goto, so one that is seen to go on through both readings has had none."""
        goes_on = all(reading.state.slewing and reading.state.tracking for reading in (self.first, self.second))
        return goes_on and self.before.was_watched and self.before.was_moving and self.is_accounted_for

    @property
    def likeliest_poses(self) -> list[Axes]:
        """Empty if the past says nothing."""
        # A move runs on over the pole. From rest, a handset may as well have turned the first axis.
        may_have_run_on = self.before.was_moving and self.geometry.type != "german"
        run_over = [axes for axes in self._in_reach if may_have_run_on and abs(axes.second) > 90]
        return self._explained or run_over or self._in_reach

    @property
    def _explained(self) -> list[Axes]:
        return list(dict.fromkeys(explained(self.geometry, self.before, self.poses, self.second.state)))

    @property
    def _in_reach(self) -> list[Axes]:
        return within(self.before, self.poses, STEP_DEG + 1.5 * self.slew_rate_deg_s * self.before.ago_s)


def follows_on(last: Pose, reading: Reading) -> bool:
    """Whether a reading comes so soon after a pose, and is so near it, that nothing can have happened between."""
    elapsed, moved_deg = abs(reading.ra_time - last.time), distance(reading, last.reading)
    if elapsed > LONGEST_GAP_S:
        return False
    if reading.state.slewing:
        if elapsed > QUICKEST_BOOT_S and abs(reading.dec_deg) > _AT_THE_POLE_DEG:  # a flip passes home
            return False
        speed_deg_s = _QUICKEST_START_DEG_S2 * elapsed / 2 if last.is_at_rest else FASTEST_DEG_S
        return moved_deg < STEP_DEG + speed_deg_s * elapsed
    if elapsed < QUICKEST_BOOT_S and not last.is_at_rest:
        return moved_deg < STEP_DEG + FASTEST_DEG_S * elapsed
    # At the pole, every RA is the same spot on the sky.
    has_turned = (
        abs(reading.dec_deg) > _AT_THE_POLE_DEG and abs(wrap180(reading.ra_deg - last.reading.ra_deg)) > STEP_DEG
    )
    return moved_deg < STEP_DEG and not has_turned


def swung_over(geometry: Geometry, before: LastSeen, poses: list[Axes]) -> list[Axes]:
    """A tube that was at the pole, or running by hand, may have gone over it with its first axis where it was."""
    was_at_pole = any(abs(axes.second) > 90 - STEP_DEG for axes in before.poses)
    if geometry.type == "german" or not (was_at_pole or (before.was_moving and not before.goal)):
        return []
    overs = (over for pose in poses if abs(pose.second) <= 90 for over in geometry.over_the_pole(pose))
    return [
        over
        for over in dict.fromkeys(overs)
        if over.from_pole_deg < _FURTHEST_OVER_DEG and any(abs(over.first - start.first) < 45 for start in before.poses)
    ]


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
