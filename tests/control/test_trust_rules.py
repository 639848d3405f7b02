"""The table of what revokes trust, in docs/safety.md, row by row."""

import pytest

from mountctl.control.pose.absence import LastSeen
from mountctl.control.pose.trust import Doubt, Interval, doubt_about, is_at_home
from mountctl.mounts.base.facts import State
from mountctl.pointing.geometry import Axes, Geometry
from tests.envelopes import HOUR_DEG
from tests.support import Bench

HOME, STAR, ELSEWHERE = (90, 90), (30, 10), (30, 50)
ORDINARY = {
    "is_accounted_for": False,
    "tells_time": True,
    "has_wrong_time": False,
    "has_stopped_unseen": False,
    "is_kept_by_firmware": False,
    "zero_points_deg": 0.0,
}


def doubt(start, end, ago_s=10, *, kind="german", latitude=45, slewing=False, tracking=False, **more):
    """About a reading at `end`. With no `start`, there is no sound record of where the mount was left."""
    facts = {name: more.pop(name, default) for name, default in ORDINARY.items()}
    before = LastSeen((Axes(*start),) if start else (), ago_s, more.pop("was_tracking", False), **more)
    return doubt_about(Interval(Geometry(kind, latitude), before, [Axes(*end)], State(slewing, tracking), **facts))


# The reading is home, or where tracking from home would have led


@pytest.mark.parametrize(
    ("kind", "latitude", "home"),
    [
        *[("german", 45, (90, 90)), ("german", -30, (90, -90)), ("fork", 45, (0, 90))],
        *[("altaz", 45, (0, 0)), ("altaz", 45, (180, 0)), ("altaz", 45, (-180, 0))],
    ],
)
def test_a_mount_that_turns_up_at_home_may_have_restarted(kind, latitude, home):
    assert doubt(STAR, home, kind=kind, latitude=latitude) is Doubt.RESTART
    assert doubt(None, home, kind=kind, latitude=latitude) is Doubt.UNRECORDED
    assert doubt(home, home, kind=kind, latitude=latitude) is None
    assert is_at_home(Geometry(kind, latitude), Axes(home[0] + 0.5, home[1]))
    assert not is_at_home(Geometry(kind, latitude), Axes(home[0] + 1, home[1]))


@pytest.mark.parametrize("tracking", [True, None])
def test_firmware_may_track_as_soon_as_it_has_restarted(tracking):
    assert doubt(STAR, HOME, tracking=tracking) is Doubt.RESTART


def test_a_goto_that_leads_home_is_no_evidence_against_a_restart():
    assert doubt(STAR, HOME, is_accounted_for=True) is Doubt.RESTART


def test_firmware_that_keeps_its_position_is_believed_at_home():
    assert doubt(STAR, HOME, is_kept_by_firmware=True) is None


@pytest.mark.parametrize(("dec", "expected"), [(89.98, Doubt.RESTART), (89.9, None), (89.3, None)])
def test_a_star_beside_the_pole_is_not_home(dec, expected):
    assert doubt(STAR, (90, dec)) is expected


@pytest.mark.parametrize("quarter", [0, 90, 180])
@pytest.mark.parametrize(
    ("turn", "expected"),
    [(-1, None), (-0.5, Doubt.RESTART), (7, Doubt.RESTART), (HOUR_DEG + 0.5, Doubt.RESTART), (HOUR_DEG + 1, None)],
)
def test_it_may_have_tracked_from_home_for_any_part_of_an_hour(quarter, turn, expected):
    assert doubt(STAR, (quarter + turn, 90), 3600) is expected


def test_any_hour_angle_may_be_home_if_the_mount_does_not_tell_its_time():
    assert doubt(STAR, (45, 90), tells_time=False) is Doubt.RESTART
    assert doubt(STAR, (45, 90)) is None


@pytest.mark.parametrize(
    ("end", "ago_s", "expected"),
    [
        ((0, 0.5), 10, Doubt.RESTART),
        ((0, 1), 10, None),
        ((90, 0), 10, None),
        # From latitude 45°, the north point is on the circle of declination 45°. Six hours lead to here.
        ((54.74, 30), 7 * 3600, Doubt.RESTART),
        ((54.74, 30), 5 * 3600, None),
        ((54.74, 35), 7 * 3600, None),
    ],
)
def test_an_altaz_mount_tracks_up_from_its_home(end, ago_s, expected):
    assert doubt(STAR, end, ago_s, kind="altaz") is expected


@pytest.mark.parametrize(("dec", "expected"), [(89.5, None), (89, Doubt.RESTART)])
def test_it_is_seen_to_get_home_only_if_the_last_step_is_short(dec, expected):
    assert doubt((90, dec), HOME, 0.2, was_watched=True, was_moving=True) is expected


@pytest.mark.parametrize(
    ("dec", "ago_s", "expected"), [(88, 0.3, None), (87, 0.3, Doubt.RESTART), (88, 0.5, Doubt.RESTART)]
)
def test_a_longer_last_step_is_believed_if_there_was_no_time_to_boot(dec, ago_s, expected):
    """At 4°/s, with half as much again to spare, 0.3 s add 1.8° to the step."""
    assert doubt((90, dec), HOME, ago_s, was_watched=True, was_moving=True, speed_deg_s=4) is expected


@pytest.mark.parametrize(("ran_on_deg", "expected"), [(0.3, None), (0.1, Doubt.RESTART), (-0.3, Doubt.RESTART)])
def test_the_way_that_it_went_while_it_still_answered_is_no_part_of_the_last_step(ran_on_deg, expected):
    assert doubt((90, 89), HOME, 2, was_watched=True, was_moving=True, ran_on=Axes(0, ran_on_deg)) is expected


@pytest.mark.parametrize("leaving", [{"was_moving": True}, {"goal": Axes(*STAR)}])
def test_a_mount_that_was_leaving_home_may_have_restarted_elsewhere(leaving):
    assert doubt(HOME, HOME, **leaving) is Doubt.RESTART


def test_a_restart_of_a_mount_that_stood_at_home_changes_nothing():
    assert doubt(HOME, (97, 90), 3600) is None
    assert doubt(HOME, (89.8, 90), 3600) is None
    assert doubt(HOME, (0, 90), 3600) is Doubt.RESTART


@pytest.mark.parametrize(("short_by", "expected"), [(0.2, None), (0.5, Doubt.RESTART), (HOUR_DEG, Doubt.RESTART)])
def test_a_mount_that_was_tracking_at_home_must_have_gone_the_whole_way(short_by, expected):
    assert doubt(HOME, (90 + HOUR_DEG - short_by, 90), 3600, was_tracking=True) is expected


def test_a_mount_that_stood_at_the_pole_away_from_home_must_not_have_moved():
    assert doubt((95, 90), (95, 90), 3600) is None
    assert doubt((95, 90), (100, 90), 3600) is Doubt.RESTART


@pytest.mark.parametrize("tracking", [True, None])
@pytest.mark.parametrize(
    ("kind", "start", "end", "expected"),
    [
        ("german", STAR, (89, 89), Doubt.RESTART),
        ("german", (90, 85), (89, 89), Doubt.RESTART),
        ("german", (90, 87), (89, 89), None),
        ("german", HOME, (89, 89), None),
        ("german", STAR, (87, 87), None),
        ("altaz", STAR, (1, 1), Doubt.RESTART),
        ("altaz", (0, 0), (1, 1), None),
        ("altaz", STAR, (3, 3), None),
    ],
)
def test_a_goto_that_sets_off_from_home(kind, start, end, expected, tracking):
    assert doubt(start, end, kind=kind, slewing=True, tracking=tracking) is expected


@pytest.mark.parametrize(
    ("under_way", "expected"),
    [
        ({"was_moving": True}, Doubt.RESTART),
        ({"goal": Axes(*ELSEWHERE)}, Doubt.RESTART),
        ({"goal": Axes(89, 89), "slewing": True}, Doubt.RESTART),
        ({"goal": Axes(89, 89)}, None),
    ],
)
def test_a_motion_that_ends_beside_home_began_there_unless_that_was_its_goal(under_way, expected):
    assert doubt(STAR, (89, 89), **under_way) is expected


def test_a_goto_that_is_watched_may_pass_by_home():
    passing = {"slewing": True, "tracking": True, "is_accounted_for": True}
    assert doubt((85, 85), (89, 89), was_moving=True, was_watched=True, **passing) is None
    assert doubt((85, 85), (89, 89), was_moving=True, **passing) is Doubt.RESTART
    assert doubt((85, 85), (89, 89), was_watched=True, **passing) is Doubt.RESTART


@pytest.mark.parametrize("tracking", [True, None])
def test_in_a_goto_home_is_doubted_but_not_where_tracking_from_it_leads(tracking):
    assert doubt((90, 87), HOME, 3600, slewing=True, tracking=tracking) is Doubt.RESTART
    assert doubt((90, 87), (97, 90), 3600, slewing=True, tracking=tracking) is None
    assert doubt((90, 87), (97, 90), 3600, slewing=False, tracking=tracking) is Doubt.RESTART


def test_a_slewing_flag_with_tracking_off_is_no_goto():
    assert doubt((90, 87), (97, 90), 3600, slewing=True, tracking=False) is Doubt.RESTART


def test_tracking_beside_the_pole_is_no_goto():
    assert doubt(STAR, (89, 89), tracking=True) is None


# The mount is somewhere new


@pytest.mark.parametrize("was_watched", [True, False])
@pytest.mark.parametrize(("moved_deg", "expected"), [(5.5, None), (6.5, Doubt.LEAP), (40, Doubt.LEAP)])
def test_a_leap_that_no_motor_could_make(moved_deg, expected, was_watched):
    """In 0.2 s the fastest motors turn 5°, and the reading is given 1° more."""
    assert doubt(STAR, (30, 10 + moved_deg), 0.2, was_watched=was_watched) is expected


def test_a_leap_on_the_wire_loses_the_position():
    bench = Bench().on_target(30, 10)
    assert bench.run(1)[-1].position == "known"
    bench.mount.handset(":Sr02:00:00#:Sd+60*00:00#:CM#")
    assert bench.run(2)[-1].position == "lost"


def test_a_leap_that_was_asked_for():
    assert doubt(STAR, ELSEWHERE, 0.2, is_accounted_for=True) is None


@pytest.mark.parametrize("sign", ["has_wrong_time", "has_stopped_unseen"])
def test_somewhere_new_with_a_sign_of_a_restart(sign):
    assert doubt(STAR, ELSEWHERE, **{sign: True}) is Doubt.LEAP
    assert doubt(STAR, ELSEWHERE, **{sign: True}, is_kept_by_firmware=True) is None
    assert doubt(STAR, STAR, **{sign: True}, is_accounted_for=True) is None


@pytest.mark.parametrize("start", [STAR, None])
@pytest.mark.parametrize(("zero_points_deg", "expected"), [(0, None), (0.9, None), (1.1, Doubt.REALIGNED)])
def test_the_handset_may_take_it_elsewhere_unless_that_undoes_a_model(start, zero_points_deg, expected):
    assert doubt(start, ELSEWHERE, zero_points_deg=zero_points_deg) is expected


def test_a_small_jump_that_is_watched_may_be_an_alignment_too():
    assert doubt(STAR, (32, 10), 1, was_watched=True, zero_points_deg=20) is Doubt.REALIGNED


def test_a_model_is_no_cause_for_doubt_while_the_mount_stays():
    assert doubt(STAR, STAR, zero_points_deg=20, is_accounted_for=True) is None


@pytest.mark.parametrize(
    ("was_tracking", "tracking", "turn", "expected"),
    [
        (False, False, 0.5, None),
        (False, False, 1, Doubt.REALIGNED),
        (False, True, 7, Doubt.REALIGNED),
        (True, True, HOUR_DEG - 0.5, None),
        (True, True, HOUR_DEG - 1, Doubt.REALIGNED),
        (True, None, 7, Doubt.REALIGNED),
        (True, False, 7, None),
    ],
)
def test_under_a_model_a_mount_must_be_just_as_it_was_left_an_hour_ago(was_tracking, tracking, turn, expected):
    facts = {"was_tracking": was_tracking, "tracking": tracking, "is_accounted_for": True, "zero_points_deg": 20}
    assert doubt(STAR, (30 + turn, 10), 3600, **facts) is expected


@pytest.mark.parametrize(
    "cause", [{"was_watched": True}, {"was_moving": True}, {"goal": Axes(32, 10)}, {"has_wrong_time": True}]
)
def test_a_shift_with_a_known_cause_is_no_alignment(cause):
    assert doubt(STAR, (32, 10), 2, zero_points_deg=20, is_accounted_for=True, **cause) is None


def test_with_no_record_a_mount_away_from_home_has_not_leapt():
    assert doubt(None, STAR, has_wrong_time=True) is None
