"""What the supervisor permits and stops, on poses made by hand.

Unless a test says otherwise, the mount is alt-az and its lower limit is 10°. A stop takes 0.45 s to act, and then a
goto slows by 3.2°/s² and any other motion by 1.5°/s². So a move at 1°/s needs 0.78°, and 10° more on a dead line.
"""

from contextlib import nullcontext
from types import SimpleNamespace as Stub

import pytest

from mountctl.clock import SimulatedClock
from mountctl.control.safety.manual import ManualMoves
from mountctl.control.safety.supervisor import LimitReached, Supervisor
from mountctl.errors import SafetyError
from mountctl.pointing.geometry import Axes
from mountctl.pointing.limits import Exemption, Limit
from tests.envelopes import envelope, pose, wall

#: Its zone reaches up to 50°, at azimuth 0.
SUN = (0, 30)
LOW_PLACE = Exemption(0, 2)
FLOOR, ZONE, MERIDIAN = "lower altitude limit", "Sun's exclusion zone", "meridian limit"


def supervisor(*kind, sun=None, exemptions=(), **limits):
    return Supervisor(envelope(*kind, **limits), Stub(if_up=lambda time: sun), exemptions)


def in_a_goto(goal, *kind, by_way_of=(), start=None, exemptions=(), **more):
    watching = supervisor(*kind, **more)
    watching.permit_goto(start or pose(0, 60), Axes(*goal), [Axes(*stop) for stop in by_way_of], exemptions)
    return watching


def refused_for(reason):
    """With no reason, it must be permitted."""
    return pytest.raises(SafetyError, match=reason) if reason else nullcontext()


def stops(watching, *poses):
    """Whether the last reading is stopped. Those before it must not be."""
    for earlier in poses[:-1]:
        watching.check(earlier)
    try:
        watching.check(poses[-1])
    except LimitReached:
        return True
    return False


# Manual moves


@pytest.mark.parametrize(("altitude", "reason"), [(20.9, None), (20.6, FLOOR), (15, FLOOR)])
def test_a_move_must_stay_inside_if_the_line_is_dead_for_10_seconds(altitude, reason):
    with refused_for(reason):
        supervisor().permit_move(pose(0, altitude), Axes(0, -1))


@pytest.mark.parametrize(("altitude", "reason"), [(61, None), (60.6, ZONE), (55, ZONE)])
def test_a_move_must_stay_clear_of_the_sun_if_the_line_is_dead_for_10_seconds(altitude, reason):
    with refused_for(reason):
        supervisor(sun=SUN).permit_move(pose(0, altitude), Axes(0, -1))


@pytest.mark.parametrize(("sun", "edge"), [(None, 10), (SUN, 50)])
def test_a_held_move_slows_down_so_that_a_dead_line_leaves_it_inside(sun, edge):
    rates = []
    mount = Stub(clock=SimulatedClock(0), reply_timeout_s=1, stops_if_unanswered=False, type="altaz")
    mount.can, mount.move_rate_deg_s = Stub(moves_at_any_rate=True), float
    mount.move = lambda axis, rate: rates.append(rate)
    moves = ManualMoves(mount, supervisor(sun=sun))
    moves.start(pose(0, edge + 25), 1, -2, "a finger", 60)
    assert rates == [-2]
    moves.step(pose(0, edge + 5))
    assert -0.5 < rates[-1] < -0.3


@pytest.mark.parametrize("azimuth", range(-15, -8))
def test_a_move_may_not_pass_through_something_narrow(azimuth):
    with refused_for("local horizon"):
        supervisor(horizon=wall(10, 11, 50)).permit_move(pose(azimuth + 5, 30), Axes(2, 0))


def test_the_slower_axis_of_a_move_comes_to_rest_sooner():
    """At 0.5°/s it runs 5.31°, and not the 5.56° that it would in the time that the faster one takes."""
    supervisor().permit_move(pose(0, 15.4), Axes(2, -0.5))


@pytest.mark.parametrize(
    ("altitude", "velocity", "reason"),
    [(5, (0, 1), None), (5, (0, -0.01), FLOOR), (5, (1, 0), "back inside first"), (9.9, (1, 0), None)],
)
def test_from_outside_a_limit_a_move_must_lead_inward(altitude, velocity, reason):
    with refused_for(reason):
        supervisor().permit_move(pose(0, altitude), Axes(*velocity))


def test_a_degree_outside_is_too_far_for_a_move_along_the_limit():
    with refused_for(f"beyond the {FLOOR}"):
        supervisor().permit_move(pose(0, 9), Axes(1, 0))


def test_a_first_axis_that_the_reading_does_not_show_cannot_be_moved():
    blind = pose(90, 90, is_blind=True)
    supervisor("german").permit_move(blind, Axes(0, -1))
    supervisor("german").permit_move(pose(90, 90), Axes(1, 0))
    with refused_for("does not show its first axis"):
        supervisor("german").permit_move(blind, Axes(1, 0))


@pytest.mark.parametrize(
    ("kind", "second", "rate", "expected"),
    [
        ("altaz", 89.5, 0.01, None),
        ("altaz", 89.65, 0.01, Limit.SECOND_AXIS),
        ("altaz", 89.9, -0.01, None),
        ("fork", 89.65, 0.01, None),
    ],
)
def test_an_altaz_move_ends_short_of_the_zenith(kind, second, rate, expected):
    assert supervisor(kind, max_altitude_deg=90).limit_ahead(pose(0, second), Axes(0, rate), 10) is expected


def test_a_move_must_be_safe_on_both_pier_sides_while_either_may_be_true():
    either = pose(2, 20, others=[(182, 160)])
    supervisor("german").permit_move(pose(2, 20), Axes(1, 0))
    supervisor("german").permit_move(either, Axes(0.5, 0))
    with refused_for(MERIDIAN):
        supervisor("german").permit_move(either, Axes(1, 0))


@pytest.mark.parametrize(("kind", "other"), [("german", (180, 210)), ("fork", (360, -30))])
def test_north_is_north_in_each_pose_that_may_be_true(kind, other):
    """At Dec −30° on the meridian, the tube is 5° above the limit."""
    either, wide = pose(0, -30, others=[other]), {"hour_angle_range_deg": (-400, 400)}
    supervisor(kind, **wide).permit_move(either, Axes(0, 1))
    with refused_for(FLOOR):
        supervisor(kind, **wide).permit_move(either, Axes(0, -1))


# Nudges and tracking


@pytest.mark.parametrize(
    ("kind", "axes"), [("altaz", (180, 11)), ("altaz", (-180, 11)), ("german", (0, -34)), ("german", (180, 214))]
)
@pytest.mark.parametrize(("north_deg", "reason"), [(2, None), (-1.02, None), (-1.1, FLOOR)])
def test_a_nudge_from_a_degree_above_the_southern_limit(kind, axes, north_deg, reason):
    with refused_for(reason):
        supervisor(kind).permit_nudge(pose(*axes), 0, north_deg)


@pytest.mark.parametrize(("kind", "axes"), [("altaz", (-90, 11)), ("fork", (79, 0))])
@pytest.mark.parametrize(("ra_deg", "reason"), [(2, None), (-2, FLOOR)])
def test_a_nudge_from_a_degree_above_the_western_limit(kind, axes, ra_deg, reason):
    with refused_for(reason):
        supervisor(kind, 0).permit_nudge(pose(*axes), ra_deg, 0)


def test_a_nudge_may_take_a_german_mount_through_the_pole():
    supervisor("german").permit_nudge(pose(90, 89.9), 0, 0.2)


@pytest.mark.parametrize(("south_deg", "reason"), [(0.3, None), (0.7, "second axis")])
def test_south_leads_further_out_for_a_fork_that_is_through_the_pole(south_deg, reason):
    with refused_for(reason):
        supervisor("fork").permit_nudge(pose(10, 90.5), 0, -south_deg)


@pytest.mark.parametrize(("south_deg", "reason"), [(0.8, None), (0.95, ZONE)])
def test_a_nudge_keeps_a_tenth_of_a_degree_from_the_suns_zone(south_deg, reason):
    with refused_for(reason):
        supervisor(sun=(180, 30)).permit_nudge(pose(180, 51), 0, -south_deg)


@pytest.mark.parametrize(("axes", "reason"), [((189.9, 150), None), ((190, 150), MERIDIAN), ((-15, 30), None)])
def test_tracking_may_not_start_outward_at_a_limit(axes, reason):
    with refused_for(reason):
        supervisor("german").permit_tracking(pose(*axes))


@pytest.mark.parametrize(("altitude", "reason"), [(51, None), (49, ZONE)])
def test_tracking_may_not_start_in_the_suns_zone_even_away_from_the_sun(altitude, reason):
    with refused_for(reason):
        supervisor("altaz", 0, sun=(90, 30)).permit_tracking(pose(90, altitude))


# Readings with no goto


@pytest.mark.parametrize(("altitude", "rate", "expected"), [(14.5, -3, False), (14.2, -3, True), (10.1, 3, False)])
def test_any_motion_is_stopped_in_time(altitude, rate, expected):
    """At 3°/s it needs 4.35°."""
    assert stops(supervisor(), pose(0, altitude, (0, rate))) is expected


@pytest.mark.parametrize(("altitude", "expected"), [(51, False), (50.83, True)])
def test_any_motion_is_stopped_a_tenth_of_a_degree_short_of_the_suns_zone(altitude, expected):
    assert stops(supervisor(sun=SUN), pose(0, altitude, (0, -1))) is expected


def test_the_stop_names_the_limit():
    with refused_for(MERIDIAN):
        supervisor("german").check(pose(189.5, 150, (1, 0)))


@pytest.mark.parametrize(("altitude", "expected"), [(9.97, False), (9.9, True)])
def test_tracking_is_stopped_just_past_a_limit(altitude, expected):
    assert stops(supervisor(), pose(0, 10.1), pose(0, altitude)) is expected


def test_the_noise_in_a_still_mounts_speed_is_not_projected():
    assert not stops(supervisor(), pose(0, 9.9)._replace(velocity=Axes(0, -0.015)))


def test_outside_a_limit_the_mount_may_stand_or_come_inward():
    assert not stops(supervisor(), pose(275, 30), pose(275, 30), pose(274, 30, (-1, 0)), pose(273, 30))


def test_outside_a_limit_the_slowest_creep_adds_up():
    assert stops(supervisor(), *(pose(275 + 0.0008 * step, 30) for step in range(4)))


def test_ground_that_was_won_cannot_be_spent():
    assert stops(supervisor(), pose(275, 30), pose(273, 30), pose(273.1, 30))


def test_the_way_to_a_limit_does_not_count_as_ground_lost():
    """One axis is outside all the while. The other comes near its limit, and then a sync puts it just beyond."""
    watching = supervisor()
    assert not stops(watching, pose(275, 30), pose(275, 20))
    watching.use(envelope())
    assert not stops(watching, pose(275, 9.9))


def test_ground_lost_is_forgotten_well_inside():
    watching = supervisor()
    assert not stops(watching, pose(0, 10.2), pose(0, 10), pose(0, 10.5), pose(0, 10.4))
    watching.use(envelope())
    assert not stops(watching, pose(0, 9.9))


@pytest.mark.parametrize(
    ("kind", "first", "second", "noise"),
    [("fork", 186, 80, 0.02), ("altaz", 271, 15, 0.02), ("altaz", 271, 80, 0.12), ("altaz", 271, 89.5, 0.6)],
)
@pytest.mark.parametrize(("share", "expected"), [(0.95, False), (1.2, True)])
def test_two_steps_of_a_coarse_reading_are_not_motion(kind, first, second, noise, share, expected):
    """Towards the zenith, a step is ever more in azimuth."""
    readings = (pose(first + step, second, resolution=0.01) for step in (0, noise * share))
    assert stops(supervisor(kind, max_altitude_deg=90), *readings) is expected


def test_the_suns_own_drift_is_not_the_mounts_motion():
    watching = Supervisor(envelope(), Stub(if_up=lambda time: (0, 30 + time / 240)))
    assert not stops(watching, pose(0, 50.5), pose(0, 50.5, time=600))


def test_tracking_is_stopped_in_the_suns_zone_but_a_way_out_is_not():
    assert stops(supervisor(sun=SUN), pose(0, 49, tracking=True))
    assert not stops(supervisor(sun=SUN), pose(0, 51, tracking=True))
    assert not stops(supervisor(sun=SUN), pose(0, 49, tracking=False))
    assert not stops(supervisor(sun=SUN), pose(0, 49, (0, 1), tracking=True))
    assert not stops(in_a_goto((0, 70), sun=SUN), pose(0, 49, tracking=True))


def test_a_stop_excuses_one_reading():
    watching = supervisor()
    watching.expect_braking(tracking_too=False)
    assert stops(watching, pose(0, 11, (0, -3)), pose(0, 10.5, (0, -3)))


@pytest.mark.parametrize("tracking_too", [True, False])
def test_a_stop_that_leaves_tracking_on_does_not_excuse_tracking(tracking_too):
    watching = supervisor()
    watching.check(pose(0, 10))
    watching.expect_braking(tracking_too=tracking_too)
    assert stops(watching, pose(0, 9.9)) is not tracking_too


# Gotos


@pytest.mark.parametrize(("goal", "reason"), [((90, 10.1), None), ((90, 9.9), FLOOR), ((0, 49), ZONE), ((0, 51), None)])
def test_a_goto_must_end_inside(goal, reason):
    with refused_for(reason):
        in_a_goto(goal, sun=SUN)


def test_a_goto_is_expected_to_slow_down_at_its_goal():
    assert not stops(in_a_goto((0, 10.1)), pose(0, 11, (0, -3)))


def test_a_goto_is_expected_to_slow_down_where_the_firmware_pauses():
    assert not stops(in_a_goto((90, 60), by_way_of=[(0, 10.5)]), pose(0, 11, (0, -3)))
    assert stops(in_a_goto((90, 60)), pose(0, 11, (0, -3)))


@pytest.mark.parametrize(("altitude", "expected"), [(12.7, False), (12.5, True)])
def test_a_goto_that_leaves_its_goal_behind_is_stopped_in_time(altitude, expected):
    """At 3°/s it needs 2.76°, and may overrun by 0.15°."""
    assert stops(in_a_goto((0, 60)), pose(0, altitude, (0, -3))) is expected


@pytest.mark.parametrize(("altitude", "expected"), [(9.85, False), (9.7, True)])
def test_a_goto_may_swing_a_little_past_a_goal_at_a_limit(altitude, expected):
    assert stops(in_a_goto((0, 10.1)), pose(0, 11), pose(0, altitude, (0, -0.5))) is expected


def test_a_goto_may_not_swing_into_the_suns_zone():
    assert stops(in_a_goto((0, 50.2), sun=SUN), pose(0, 51, (0, -3)))
    assert not stops(in_a_goto((0, 50.5), sun=SUN), pose(0, 51, (0, -3)))


def test_a_goto_from_outside_a_limit_may_first_take_up_its_backlash():
    assert not stops(in_a_goto((200, 30)), pose(275, 30), pose(275.1, 30))
    assert stops(in_a_goto((200, 30)), pose(275, 30), pose(275.2, 30))


def test_if_one_axis_stalls_the_other_is_stopped_at_a_limit():
    assert stops(in_a_goto((90, 15), horizon=wall(-20, 20, 40)), pose(0, 42, (0, -3)))


@pytest.mark.parametrize(
    ("goal", "last", "now", "is_stopped"),
    [
        pytest.param((90, 15), pose(0, 60.7), pose(0, 60, (0, -3)), True, id="the first axis stands"),
        pytest.param((-40, 60), pose(40.7, 30), pose(40, 30, (-3, 0)), True, id="the second axis stands"),
        pytest.param((90, 15), pose(0, 75.7), pose(0, 75, (0, -3)), False, id="the limit is over 10 s away"),
        pytest.param((90, 45), pose(0, 60.7), pose(0, 60, (0, -3)), False, id="the other axis ends short of it"),
        pytest.param((90, 15), pose(-0.7, 60.7), pose(0, 60, (0, -3)), False, id="only its speed is unknown"),
        pytest.param((90, 15), pose(0, 60.7), pose(0, 60, (0, -3), is_blind=True), False, id="it is not read"),
        pytest.param((90, 15), pose(0, 43.1), pose(0, 43, (0, -0.4)), False, id="the goto is only beginning"),
        pytest.param((20.5, 15), pose(19.9, 60.7), pose(19.9, 60, (0, -3)), False, id="it has all but arrived"),
    ],
)
def test_a_goto_with_a_stalled_axis_must_stay_inside_on_a_dead_line(goal, last, now, is_stopped):
    assert stops(in_a_goto(goal, horizon=wall(-20, 20, 40)), last, now) == is_stopped


@pytest.mark.parametrize(("stop", "is_stopped"), [((0, 45), False), ((45, 45), True)])
def test_an_axis_that_stands_is_waiting_only_at_a_stop_that_it_has_reached(stop, is_stopped):
    watching = in_a_goto((90, 15), by_way_of=[stop], horizon=wall(-20, 20, 40))
    assert stops(watching, pose(0, 60.7), pose(0, 60, (0, -3))) == is_stopped


def test_the_nearest_stop_ahead_is_where_it_slows_down():
    watching = in_a_goto((90, 15), by_way_of=[(0, 41)], horizon=wall(-20, 20, 40))
    assert not stops(watching, pose(0, 42, (0, -3)))


def test_a_stop_that_one_axis_is_leaving_is_not_where_the_other_slows_down():
    watching = in_a_goto((90, 15), by_way_of=[(-10, 41)], horizon=wall(-20, 20, 40))
    assert stops(watching, pose(0, 42, (3, -3)))


def test_an_axis_slows_down_at_the_goal_though_the_other_is_leaving_it():
    assert not stops(in_a_goto((0, 10.5)), pose(20, 11, (1, -3)))


def test_an_axis_that_stands_has_no_say_in_which_stop_is_ahead():
    watching = in_a_goto((90, 60), by_way_of=[(-20, 10.5)])
    assert not stops(watching, pose(0, 11, (0.004, -3)))


def test_the_firmware_may_take_the_other_pier_side_if_that_is_inside_the_limits():
    assert not stops(in_a_goto((9, 20), "german"), pose(188, 160, (3, 0)))
    assert stops(in_a_goto((11, 20), "german"), pose(189, 160, (3, 0)))


def test_a_pose_outside_the_limits_is_no_goal():
    """The other side of this goal is 0.1° beyond the limit, and so within a swing of it."""
    assert stops(
        in_a_goto((-9.95, 20), "german", past_meridian_deg=10, firmware={"first_axis_west": (0, 170.5)}),
        pose(169, 160, (3, 0)),
    )


def test_in_a_goto_from_either_side_the_one_that_seems_astray_is_ignored():
    start = pose(5, 20, others=[(185, 160)])
    assert not stops(in_a_goto((60, 20), "german", start=start), pose(9, 20, (3, 0), others=[(189, 160)]))


def test_a_goto_from_either_side_slows_down_at_its_goal_though_we_guessed_the_wrong_one():
    """The goal is 0.55° above the lower limit."""
    watching = in_a_goto((75, 0), "german", start=pose(185, 180, others=[(5, 0)]))
    assert not stops(watching, pose(254, 180, (3, 0), others=[(74, 0)]))


@pytest.mark.parametrize(("still_until_s", "expected"), [(104, False), (106, True)])
def test_a_goto_is_over_once_the_mount_has_stood_for_5_seconds(still_until_s, expected):
    watching = in_a_goto((0, 10.1), start=pose(0, 60, time=50))
    readings = pose(0, 30, (0, -3), time=100), pose(0, 11, time=still_until_s), pose(0, 11, (0, -3), time=107)
    assert stops(watching, *readings) is expected


def test_a_goto_that_is_over_excuses_nothing():
    watching = in_a_goto((0, 10.1))
    watching.motion_is_over()
    assert stops(watching, pose(0, 11, (0, -3)))


def test_tracking_after_a_goto_may_not_swing_past_a_limit():
    watching = in_a_goto((0, 10.1))
    watching.motion_is_over()
    assert stops(watching, pose(0, 10.1), pose(0, 9.9))


# Exemptions


def test_a_goto_may_end_in_an_exempt_place():
    watching = in_a_goto((0, 3), exemptions=(LOW_PLACE,))
    assert not stops(watching, pose(0, 60), pose(0, 8, (0, -3)), pose(0, 3), pose(0, 3, time=60))
    assert watching.exemptions == (LOW_PLACE,)


def test_the_firmwares_own_goto_may_be_given_an_exemption():
    watching = supervisor()
    watching.permit_unplanned_goto((LOW_PLACE,))
    assert not stops(watching, pose(0, 12, (0, -3)), pose(0, 8, (0, -3)))


def test_an_exemption_ends_when_the_tube_is_at_rest_inside():
    watching = supervisor(exemptions=(LOW_PLACE,))
    watching.check(pose(0, 11))
    assert watching.exemptions == ()


@pytest.mark.parametrize(("altitude", "expected"), [(5, (Exemption(40, 5),)), (9.5, (Exemption(40, 9.5),)), (9.9, ())])
def test_a_tube_that_is_found_below_the_limit_is_exempt_no_lower_than_it_is(altitude, expected):
    assert supervisor().exemptions_for(pose(40, altitude)) == expected


def test_a_tube_that_was_seen_to_go_below_the_limit_is_not_exempt_until_a_sync():
    watching = supervisor()
    watching.check(pose(40, 30))
    assert watching.exemptions_for(pose(40, 5)) == ()
    watching.use(envelope())
    assert watching.exemptions_for(pose(40, 5)) == (Exemption(40, 5),)


@pytest.mark.parametrize(("altitude", "expected"), [(0.5, LOW_PLACE), (-5, Exemption(0, -5))])
def test_a_new_process_gains_no_ground_from_the_overrun_of_a_stop(altitude, expected):
    assert supervisor(exemptions=(LOW_PLACE,)).exemptions_for(pose(0, altitude)) == (expected,)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_tube_that_has_overrun_to_the_side_is_put_on_the_edge(side):
    (exemption,) = supervisor(exemptions=(LOW_PLACE,)).exemptions_for(pose(18 * side, 5))
    assert exemption.margin(18 * side, 5) == pytest.approx(0, abs=1e-6)
    assert exemption.margin(17 * side, 5) > 0


def test_an_exemption_elsewhere_does_not_deny_one_to_a_tube_that_is_found_just_below():
    assert supervisor(exemptions=(LOW_PLACE,)).exemptions_for(pose(90, 9)) == (Exemption(90, 9),)


def test_new_limits_hold_at_once_and_keep_the_exemptions():
    watching = supervisor(exemptions=(LOW_PLACE,))
    watching.use(envelope(min_altitude_deg=30))
    assert watching.exemptions == (LOW_PLACE,)
    with refused_for(FLOOR):
        watching.permit_move(pose(90, 35), Axes(0, -1))
