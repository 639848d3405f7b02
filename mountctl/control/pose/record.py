"""The pose as it is left for the next process, and what that process can make of it."""

from mountctl.control.pose.absence import LastSeen
from mountctl.control.pose.memory import Memory, Saved
from mountctl.mounts.base.pose import Pose
from mountctl.pointing.geometry import Axes
from mountctl.sky.times import DAY_S


def last_seen(saved: Saved, now: float, *, has_wrong_time: bool) -> LastSeen | None:
    """None on first use."""
    if saved.axes_deg is None:
        return LastSeen((), DAY_S, was_tracking=False) if saved.is_unsound else None
    # If the clocks differ it may be ours that is wrong, and then there is no telling how long ago it was.
    is_timed = saved.time is not None and saved.time <= now and not has_wrong_time
    ago_s = now - saved.time if saved.time and is_timed else DAY_S
    was_tracking = saved.tracking and saved.time is not None  # the first format has neither
    return LastSeen((saved.axes_deg, *saved.other_axes_deg), ago_s, was_tracking, saved.moving, saved.goal_deg)


def keep_up(memory: Memory, pose: Pose, *, has_wrong_time: bool) -> None:
    """Save the pose if it has changed enough to matter, and note a mount that has left its park."""
    saved, is_tracking = memory.saved, pose.reading.state.tracking is not False
    moved_deg = pose.axes.travel_to(saved.axes_deg) if saved.axes_deg else 0.0
    has_woken = pose.reading.state.tracking or (moved_deg > 0.5 and not has_wrong_time)
    if saved.parked and has_woken and not pose.reading.state.parked:
        memory.update(parked=False)
    elif saved.parked and saved.axes_deg:  # those stay the axes at which it was parked
        return
    was = saved.tracking, saved.moving, len(saved.other_axes_deg)
    has_changed = was != (is_tracking, not pose.is_at_rest, len(pose.others))
    if saved.axes_deg is None or has_changed or moved_deg > (0.2 if pose.is_still else 2.0):
        save(memory, pose, saved.goal_deg, has_wrong_time=has_wrong_time)


def save(memory: Memory, pose: Pose, goal: Axes | None, *, has_wrong_time: bool) -> None:
    if has_wrong_time:  # it may be our site or clock that is wrong
        return
    memory.update(
        axes_deg=pose.axes,
        other_axes_deg=pose.others,
        time=pose.time,
        tracking=pose.reading.state.tracking is not False,
        moving=not pose.is_at_rest,
        goal_deg=goal,
        is_unsound=False,
    )
