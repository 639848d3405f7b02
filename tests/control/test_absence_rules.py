"""Where a mount may have got to while nobody was reading it."""

import pytest

from mountctl.control.pose.absence import LastSeen, explained, tracks_to, within
from mountctl.mounts.base.facts import State
from mountctl.pointing.geometry import Axes, Geometry
from tests.envelopes import HOUR_DEG

FORK = Geometry("fork", 45)
START = Axes(20, 10)


def is_explained(pose, *, was_tracking=False, tracking=False, goal=None):
    """An hour after it was seen at the start."""
    before = LastSeen((START,), 3600, was_tracking, goal=goal)
    return explained(FORK, before, [Axes(*pose)], State(tracking=tracking)) == [pose]


@pytest.mark.parametrize(
    ("pose", "expected"), [((20, 10), True), ((18, 12), True), ((20, 13), False), ((24, 10), False)]
)
def test_a_mount_that_was_not_tracking_stays_where_it_was(pose, expected):
    assert is_explained(pose) is expected


@pytest.mark.parametrize(("was_tracking", "tracking"), [(True, False), (False, True), (False, None)])
@pytest.mark.parametrize(("turn", "expected"), [(-4, False), (7, True), (HOUR_DEG + 2, True), (HOUR_DEG + 3, False)])
def test_tracking_may_have_run_for_any_part_of_the_time(was_tracking, tracking, turn, expected):
    assert is_explained((20 + turn, 10), was_tracking=was_tracking, tracking=tracking) is expected


def test_tracking_does_not_change_the_declination():
    assert not is_explained((27, 14), was_tracking=True)


@pytest.mark.parametrize("pose", [(60, -30), (60 + HOUR_DEG, -30), (40, 0), (18, -32), (62, 12)])
def test_a_goto_may_have_stopped_on_its_way_or_arrived_and_tracked(pose):
    assert is_explained(pose, goal=Axes(60, -30))


@pytest.mark.parametrize("pose", [(80, -30), (17, -10), (63, -10), (40, 13), (40, -33)])
def test_a_goto_does_not_explain_a_pose_off_its_way(pose):
    assert not is_explained(pose, goal=Axes(60, -30))


def test_only_the_wrap_that_was_left_is_explained():
    wraps = [Axes(-340, 10), START, Axes(380, 10)]
    assert explained(FORK, LastSeen((START,), 60, True), wraps, State()) == [START]


def test_a_goto_that_was_not_watched_does_not_settle_a_wrap():
    on_the_way, off_the_way = [Axes(-25, 0), Axes(335, 0)], [Axes(-25, 40), Axes(335, 40)]
    unsure = LastSeen((Axes(-33, 10), Axes(327, 10)), 2, False, goal=Axes(0, -10))
    assert explained(FORK, unsure, on_the_way, State()) == on_the_way
    assert explained(FORK, unsure, off_the_way, State()) == []
    assert explained(FORK, unsure._replace(poses=unsure.poses[:1]), on_the_way, State()) == on_the_way[:1]


def test_each_axis_must_be_within_reach():
    poses = [Axes(24, 14), Axes(26, 10), Axes(20, 4)]
    assert within(LastSeen((START,), 1, False), poses, 5) == [Axes(24, 14)]


def test_an_altaz_mount_tracks_with_both_axes():
    """On the equator, a star that rises due east climbs straight up."""
    geometry = Geometry("altaz", 0)
    assert tracks_to(geometry, Axes(90, 20), Axes(90, 35), 3600, 0.5)
    assert not tracks_to(geometry, Axes(90, 20), Axes(105, 20), 3600, 0.5)
