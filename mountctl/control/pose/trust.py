"""The one question that is asked of every reading: could a restart, or anything else that we did not see, explain it?

A mount without encoders only counts steps, and starts counting from its home wherever it stands. So a reading that a
restart could explain is believed only on evidence. docs/safety.md has the same two tables.

| Trust is revoked when                                                   | Unless                                    |
|-------------------------------------------------------------------------|-------------------------------------------|
| The reading is home, or where tracking since then leads from home       | It was seen to get there, and cannot have |
|                                                                         | left                                      |
| The reading has leapt as no motor could                                 | We asked for that, by a sync or an unpark |
| It is somewhere new, and has lost its clock or stopped tracking unseen  |                                           |
| It is somewhere new, and may have been aligned from its handset         | The model's zero points are under 1°      |
| Two solved frames put the tube over 5° from the reading                 |                                           |

A mount that is parked in firmware that keeps its position is believed whatever it reads. For one that only counts,
`counts` takes the place of the first four rows.

| Trust is granted by     | Which is                                                                  |
|-------------------------|---------------------------------------------------------------------------|
| The owner's word        | `restore`, or a yes to the question                                       |
| A star                  | A forced sync, or two solved frames that agree                            |
| Nothing to the contrary | On first use; and after the handset has taken it somewhere away from home |

Once revoked, trust stays revoked in every later process, until one of the first two grants it.
"""

from enum import Enum
from typing import NamedTuple

from mountctl.control.pose.absence import LastSeen, tracks_to
from mountctl.control.pose.readings import FASTEST_DEG_S, QUICKEST_BOOT_S
from mountctl.mounts.base.facts import State
from mountctl.pointing.geometry import Axes, Geometry
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S, separation

#: Zero points under this are the small errors of any set-up, and move no limit by enough to matter.
HARMLESS_ZERO_POINTS_DEG = 1.0
_AT_THE_POLE_DEG = 0.05
# Firmwares differ by this much on the refraction at the horizon, where an alt-az mount has its home.
_AT_HOME_DEG = 0.7
_ALTAZ_HOMES = Axes(0, 0), Axes(180, 0), Axes(-180, 0)
_UNMOVED_DEG, _AS_LEFT_DEG = 0.3, 0.7
# A goto slows down as it ends, so the last reading before its arrival is this close.
_LAST_STEP_DEG = 0.8
# How far a goto has got by the first reading after it was sent.
_FIRST_STEP_DEG = 2.0


class Doubt(Enum):
    """Why trust was revoked. Each value completes "The position is lost: ..."."""

    RESTART = "the mount says that it is at home, and may have been left elsewhere, so it may have restarted"
    UNRECORDED = "the mount says that it is at home, and there is no sound record of where it was left"
    LEAP = "the mount's reading jumped, so it may have restarted"
    REALIGNED = "the mount may have been aligned from its handset, which would undo the pointing model's zero points"
    POWER = "the mount has been switched off, and may not have stood at home then"
    FOREIGN = "mountctl did not leave the mount with these counts, and each program counts in a way of its own"
    UNRECORDED_COUNTS = "there is no sound record of the counts that mountctl left, so these may be another program's"
    CAMERA = "the camera has found the tube far from where the mount says"


class Interval(NamedTuple):
    """From the last reading that was believed, to the one that has just been taken."""

    geometry: Geometry
    before: LastSeen
    #: All that fit the new reading.
    poses: list[Axes]
    state: State
    #: Whether standing, tracking or a motion that we knew of leads there.
    is_accounted_for: bool
    tells_time: bool
    has_wrong_time: bool
    #: Whether its tracking has ended in an outage.
    has_stopped_unseen: bool
    #: Whether it is parked in a firmware that keeps its position while it is off.
    is_kept_by_firmware: bool
    zero_points_deg: float


def doubt_about(interval: Interval) -> Doubt | None:
    """None if the reading can be believed."""
    before = interval.before
    if interval.is_kept_by_firmware:
        return None
    if _could_be_a_restart(interval) and not _was_seen_to_get_there(interval):
        return Doubt.RESTART if before.poses else Doubt.UNRECORDED
    is_new = bool(before.poses) and not interval.is_accounted_for
    if is_new and (interval.has_wrong_time or interval.has_stopped_unseen or _has_leapt(interval)):
        return Doubt.LEAP
    if interval.zero_points_deg > HARMLESS_ZERO_POINTS_DEG and _may_have_been_aligned(interval):
        return Doubt.REALIGNED
    return None


def is_at_home(geometry: Geometry, pose: Axes) -> bool:
    if geometry.type == "altaz":
        return any(home.travel_to(pose) < _AT_HOME_DEG for home in _ALTAZ_HOMES)
    return pose.travel_to(geometry.pole) < _AT_HOME_DEG


def _could_be_a_restart(interval: Interval) -> bool:
    geometry, before, poses, state = interval[:4]
    if _has_set_off_from_home(interval):
        return True
    # The flags are read first, and so may be from before a restart that the position is from after.
    tracking_s = 0.0 if state.slewing and state.tracking is not False else before.ago_s
    if geometry.type == "altaz":
        reach_deg = _AT_HOME_DEG + tracking_s * SIDEREAL_RATE_DEG_S
        low_poses = [pose for pose in poses if abs(pose.second) < reach_deg]
        return any(
            tracks_to(geometry, home, pose, tracking_s, _AT_HOME_DEG) for home in _ALTAZ_HOMES for pose in low_poses
        )
    if poses[0].from_pole_deg > _AT_THE_POLE_DEG:
        return False
    # Firmwares differ in the hour angle that they give at home, by quarter turns.
    past_a_quarter_deg = (poses[0].first + _AT_HOME_DEG) % 90
    return not interval.tells_time or past_a_quarter_deg < 2 * _AT_HOME_DEG + tracking_s * SIDEREAL_RATE_DEG_S


def _has_set_off_from_home(interval: Interval) -> bool:
    """A restart can come between a reading, and the goto or the move that follows it."""
    before, is_altaz = interval.before, interval.geometry.type == "altaz"

    def from_home_deg(pose: Axes) -> float:
        return abs(pose.second) if is_altaz else pose.from_pole_deg

    if (before.was_moving and before.was_watched) or from_home_deg(interval.poses[0]) > _FIRST_STEP_DEG:
        return False
    has_arrived = (
        before.goal is not None and from_home_deg(before.goal) < 2 * _FIRST_STEP_DEG and not interval.state.slewing
    )
    if has_arrived or not (before.goal or before.was_moving or interval.state.slewing):
        return False
    return all(from_home_deg(start) > 2 * _FIRST_STEP_DEG for start in before.poses)


def _was_seen_to_get_there(interval: Interval) -> bool:
    """Whether a restart, had there been one, would have found the mount at home and so changed nothing."""
    geometry, before, poses = interval[:3]
    if before.was_watched:
        had_time_to_boot = before.ago_s - before.answered_s >= QUICKEST_BOOT_S
        run_deg = 0.0 if had_time_to_boot else 1.5 * before.speed_deg_s * before.ago_s
        starts = [*before.poses, *(start.plus(before.ran_on) for start in before.poses)]
        return any(start.travel_to(pose) < _LAST_STEP_DEG + run_deg for start in starts for pose in poses)
    if before.was_moving or before.goal:
        return False
    for start in before.poses:
        if is_at_home(geometry, start) and not before.was_tracking:
            fits = (tracks_to(geometry, start, pose, before.ago_s, _UNMOVED_DEG) for pose in poses)
        else:  # any less than the whole way leaves room for a restart
            expected = geometry.tracked(start, before.ago_s if before.was_tracking else 0.0)
            fits = (expected.travel_to(pose) < _UNMOVED_DEG for pose in poses)
        if any(fits):
            return True
    return False


def _may_have_been_aligned(interval: Interval) -> bool:
    """After a night, tracking accounts for any hour angle. So a mount that was at rest must be just as it was left."""
    geometry, before, poses, state = interval[:4]
    if not interval.is_accounted_for:
        return True
    if before.was_watched or before.was_moving or before.goal or interval.has_wrong_time:
        return False
    tracking_s = before.ago_s if before.was_tracking else 0.0
    if state.tracking is False:  # it may have been stopped on the way
        fits = (tracks_to(geometry, start, pose, tracking_s, _AS_LEFT_DEG) for start in before.poses for pose in poses)
    else:
        ends = [geometry.tracked(start, tracking_s) for start in before.poses]
        fits = (end.travel_to(pose) < _AS_LEFT_DEG for end in ends for pose in poses)
    return not any(fits)


def _has_leapt(interval: Interval) -> bool:
    hadec, before = interval.geometry.hadec, interval.before
    moved_deg = separation(*hadec(before.poses[0]), *hadec(interval.poses[0]))
    return moved_deg > 1.0 + FASTEST_DEG_S * before.ago_s
