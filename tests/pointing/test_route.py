"""Which gotos are clear, and the ways around what is not. Unless a test says otherwise, the mount is alt-az."""

from itertools import pairwise

import pytest

from mountctl.pointing.geometry import Axes
from mountctl.pointing.horizon import Horizon
from mountctl.pointing.limits import Exemption
from mountctl.pointing.route import Gotos, Router
from mountctl.sky.angles import separation
from tests.envelopes import Shifted, envelope, wall

HOME = (90, 90)
#: Firmware that goes 10° past the meridian on each side.
OWN_MERIDIAN = {"first_axis": (-10, 180), "first_axis_west": (0, 190)}
#: So little sky that a search of it all is quick.
SMALL_SKY = {"azimuth_range_deg": (-10, 60), "max_altitude_deg": 55}


def router(*kind, sun=None, chooses_side=False, keeps_side=False, exemptions=(), **limits):
    inside = envelope(*kind, **limits).with_exemptions(*exemptions)
    return Router(inside, Gotos(inside.pointing.geometry, inside.firmware, chooses_side, 4, keeps_side), sun)


def is_clear(start, goal, *kind, **more):
    return router(*kind, **more).is_clear(Axes(*start), Axes(*goal))


def lands_on(start, goal, *kind, **more):
    return router(*kind, **more).gotos.lands_on(Axes(*start), Axes(*goal))


def route(start, goal, *kind, **more):
    """None, or the stops. They must end at the goal, and each goto must be clear."""
    finder = router(*kind, **more)
    stops = finder.route(Axes(*start), Axes(*goal))
    if stops is not None:
        assert stops[-1] == goal
        assert all(finder.is_clear(*leg) for leg in pairwise([Axes(*start), *stops]))
    return stops


# What the firmware does


def test_a_goto_takes_as_long_as_its_longer_axis_and_4_seconds_more():
    assert router().gotos.duration_s(Axes(0, 20), Axes(40, 30)) == 14


@pytest.mark.parametrize(
    ("goal", "expected"),
    [((30, 20), True), ((150, 160), True), ((-5, 20), False), ((185, 160), False), ((0.5, 20), False)],
)
def test_most_firmware_chooses_the_pier_side_by_hour_angle(goal, expected):
    assert lands_on((60, 20), goal, "german") is expected
    assert router("german").gotos.can_end_at(Axes(*goal)) is expected


def test_other_firmware_can_end_past_the_meridian():
    assert router("german", chooses_side=True).gotos.can_end_at(Axes(-5, 20))
    assert router("german", keeps_side=True).gotos.can_end_at(Axes(-5, 20))
    assert router("fork").gotos.can_end_at(Axes(-5, 20))


@pytest.mark.parametrize(("start", "expected"), [((60, 20), True), ((90, 88), True), ((90, 89.5), False)])
def test_a_pier_side_can_be_chosen_but_not_from_home(start, expected):
    assert lands_on(start, (-5, 20), "german", chooses_side=True) is expected


@pytest.mark.parametrize(
    ("start", "goal", "expected"),
    [
        ((60, 20), (-9, 20), True),
        ((60, 20), (-9.8, 20), False),
        ((120, 160), (189, 160), True),
        ((120, 160), (189.8, 160), False),
        ((120, 160), (5, 20), False),
        ((120, 160), (11, 20), False),
        ((120, 160), (13, 20), True),
        ((60, 20), (167, 160), True),
        (HOME, (5, 20), False),
        (HOME, (30, 20), True),
    ],
)
def test_firmware_that_keeps_its_side_changes_it_only_when_it_must(start, goal, expected):
    assert lands_on(start, goal, "german", keeps_side=True, firmware=OWN_MERIDIAN) is expected


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("start", "goal", "own_range", "expected"),
    [
        (30, 200, 360, True),
        (30, 208, 360, False),  # the other wrap is too nearly as near
        (30, 250, 360, False),
        (-170, 170, 180, True),
        (-170, 179.5, 180, False),  # the firmware may round its way to the other end
    ],
)
def test_the_firmware_takes_the_nearest_wrap_that_it_has(start, goal, own_range, expected, sign):
    own = {"first_axis": (-own_range, own_range)}
    assert lands_on((sign * start, 30), (sign * goal, 30), firmware=own) is expected
    assert is_clear((sign * start, 30), (sign * goal, 30), firmware=own) is expected


@pytest.mark.parametrize(
    ("latitude", "start", "goal", "pauses"),
    [
        (45, (80, -10), (60, 20), []),
        (45, HOME, (150, 160), []),
        (45, (30, 20), (150, 160), [[HOME]]),
        (45, (70, 0), (150, 160), [[HOME], [(45, 90), HOME], [(60, 90), HOME]]),
        (45, (110, 180), (30, 20), [[HOME], [(135, 90), HOME], [(120, 90), HOME]]),
        (15, (90, 87), (150, 160), [[HOME]]),
    ],
)
def test_a_flip_may_go_by_way_of_home_and_swing_wide_from_low_down(latitude, start, goal, pauses):
    courses = router("german", latitude).gotos.courses(Axes(*start), Axes(*goal))
    assert list(courses) == [[start, *between, goal] for between in [[], *pauses]]


# One goto


@pytest.mark.parametrize(("altitude", "expected"), [(10.1, True), (9.9, False)])
def test_a_goto_may_end_right_at_a_limit(altitude, expected):
    assert is_clear((0, 30), (20, altitude)) is expected


@pytest.mark.parametrize(("height", "expected"), [(29.4, True), (29.52, True), (29.7, False), (35, False)])
def test_a_goto_keeps_half_a_degree_from_a_limit_on_its_way(height, expected):
    assert is_clear((0, 30), (50, 30), horizon=wall(20, 30, height)) is expected


@pytest.mark.parametrize(("altitude", "expected"), [(51.6, True), (51.3, False)])
def test_a_goto_keeps_a_degree_and_a_half_from_the_suns_zone(altitude, expected):
    assert is_clear((-40, altitude), (40, altitude), sun=(0, 30)) is expected


@pytest.mark.parametrize("azimuth", range(20, 27))
def test_a_goto_does_not_pass_through_a_mast(azimuth):
    assert not is_clear((0, 30), (50, 30), horizon=wall(azimuth, azimuth + 0.2, 60))


@pytest.mark.parametrize(
    ("start", "goal", "height", "expected"),
    [
        ((0, 20), (40, 60), 33, True),
        ((0, 20), (40, 60), 37, False),
        ((40, 60), (0, 20), 33, True),
        ((40, 60), (0, 20), 37, False),
    ],
)
def test_either_axis_may_be_a_quarter_faster_than_the_other(start, goal, height, expected):
    """At equal speeds it would pass this wall at 40°, and otherwise as low as 36° going up and 35° coming down."""
    assert is_clear(start, goal, horizon=wall(20, 20.5, height)) is expected


def test_an_axis_that_has_arrived_waits_for_the_other():
    assert not is_clear((0, 50), (60, 30), horizon=wall(40, 45, 32))
    assert is_clear((0, 50), (60, 30), horizon=wall(40, 45, 28))


def test_from_outside_a_limit_a_goto_may_lead_only_inward():
    assert is_clear((0, 5), (0, 30))
    assert is_clear((0, 45), (0, 70), sun=(0, 30))
    assert not is_clear((0, 25), (0, 70), sun=(0, 30))


def test_a_goto_that_has_come_inside_may_not_go_out_again():
    two_walls = Horizon.through([(20, 0), (20, 20), (25, 20), (25, 0), (350, 0), (350, 25), (355, 25), (355, 0)])
    assert is_clear((-5.5, 18), (10, 18), horizon=two_walls)
    assert not is_clear((-5.5, 19.8), (60, 19.8), horizon=two_walls)


def test_a_flip_must_be_clear_by_way_of_home_too():
    """From latitude 45°, both ends are high, and the pole is behind the wall."""
    assert is_clear((20, 40), (160, 140), "german")
    assert not is_clear((20, 40), (160, 140), "german", horizon=wall(-3, 3, 46))


# The Sun's box: if an axis stalls, the tube may come to any pose between the two ends


@pytest.mark.parametrize(
    ("sun", "expected"),
    [
        ((48, 25), False),  # inside the box, and far from its edges
        ((40, 10), False),  # below it, with the zone over its lower edge
        ((64, 25), False),
        ((-4, 55), False),
        ((40, 8), True),
        ((70, 25), True),
        ((-20, 40), True),
    ],
)
@pytest.mark.parametrize("is_reversed", [False, True])
def test_the_sun_must_be_clear_of_every_pose_between_the_two_ends(sun, expected, is_reversed):
    ends = [(0, 15), (60, 75)][:: -1 if is_reversed else 1]
    assert is_clear(*ends, sun=sun, sun_avoidance_deg=5) is expected


def test_with_no_zone_the_sun_may_be_between_the_ends():
    assert is_clear((0, 15), (60, 75), sun=(48, 25), sun_avoidance_deg=0)


def test_the_sun_is_found_between_the_ends_on_the_west_side_too():
    """On the equator, the Sun at hour angle −60° is due east and 30° up."""
    more = {"sun": (90, 30), "sun_avoidance_deg": 3}
    assert not is_clear((110, 140), (170, 190), "german", 0, **more)
    assert is_clear((130, 140), (170, 190), "german", 0, **more)


def test_both_axes_may_lead_away_from_inside_the_suns_zone():
    assert is_clear((5, 40), (40, 70), sun=(0, 30))


# Several gotos


def test_a_clear_goto_is_the_whole_route():
    assert route((0, 20), (50, 30)) == [(50, 30)]


def test_a_clear_goto_needs_no_room_for_a_stop():
    assert route((0, 20), (0, 22), horizon=wall(1, 359, 60), **SMALL_SKY) == [(0, 22)]


def test_a_route_climbs_straight_out_of_a_narrow_gap():
    assert route((0, 15), (40, 50), horizon=wall(1, 359, 45), azimuth_range_deg=(-10, 60))


def test_there_is_no_route_to_a_goal_outside_the_limits():
    assert route((0, 20), (50, 5), **SMALL_SKY) is None


def test_a_route_climbs_over_a_wall_in_few_gotos():
    stops = route((0, 20), (50, 20), horizon=wall(20, 30, 40), **SMALL_SKY)
    assert 40.5 <= max(stop.second for stop in stops) <= 50
    assert len(stops) <= 3


def test_there_is_no_route_past_a_wall_that_reaches_the_upper_limit():
    assert route((0, 20), (50, 20), horizon=wall(20, 30, 60), **SMALL_SKY) is None


@pytest.mark.parametrize(
    "top",
    [
        {"max_altitude_deg": 44},
        {"max_altitude_deg": 44, "model": Shifted(0, 0.02)},
        {"firmware": {"altitude": (0, 44.5)}},
    ],
)
def test_a_route_finds_the_gap_under_the_upper_limit(top):
    assert route((0, 20), (50, 20), horizon=wall(20, 30, 42.7), **SMALL_SKY | top)


def test_a_route_goes_round_the_sun():
    stops = route((0, 20), (50, 20), sun=(25, 20), sun_avoidance_deg=12, **SMALL_SKY)
    assert all(separation(*stop, 25, 20) > 13.5 for stop in stops)
    assert max(stop.second for stop in stops) > 33


def test_a_long_unwinding_is_split_so_that_the_firmware_takes_the_right_wrap():
    stops = route((-100, 30), (100, 30))
    assert len(stops) == 2
    assert -75 < stops[0].first < 75


def test_a_side_that_cannot_be_chosen_from_home_is_reached_by_a_stop_on_the_way():
    assert len(route(HOME, (-5, 20), "german", chooses_side=True)) == 2


def test_from_the_pole_a_first_stop_is_found_near_home():
    """This firmware has one pose only for directions that are far from the meridian. A goto cannot name the pole."""
    own = {"first_axis": (-40, 180), "first_axis_west": (0, 220)}
    stops = route((-30, 89.9), (40, 0), "german", 8, exemptions=[Exemption(0, 4)], keeps_side=True, firmware=own)
    assert min(stop.from_pole_deg for stop in stops) > 2


@pytest.mark.parametrize("latitude", [0, 0.5])
def test_a_flip_crosses_a_pole_that_is_on_the_horizon(latitude):
    stops = route((5, 0), (175, 180), "german", latitude, exemptions=[Exemption(0, latitude - 4)])
    assert min(stop.from_pole_deg for stop in stops) > 2


@pytest.mark.parametrize(
    ("kind", "latitude", "stop", "firmware", "expected"),
    [
        ("german", 0, (170, 170), {}, True),
        ("german", 0, (170, -100), {}, False),  # through the wrong pole
        ("german", -1, (170, -170), {}, True),
        ("fork", 45, (0, 89.8), {}, True),
        ("fork", 45, (0, 90.2), {}, False),
        ("altaz", 45, (0, 0.6), {}, True),
        ("altaz", 45, (0, 0.4), {}, False),
        ("altaz", 45, (0, 4.6), {"altitude": (4, 90)}, True),
        ("altaz", 45, (0, 4.4), {"altitude": (4, 90)}, False),
    ],
)
def test_a_stop_is_a_pose_that_the_firmware_will_go_to(kind, latitude, stop, firmware, expected):
    finder = router(kind, latitude, firmware=firmware, min_altitude_deg=2, exemptions=[Exemption(0, -5)])
    assert finder._can_stop_at(Axes(*stop)) is expected


def test_the_search_steps_straight_across_home():
    assert (102.5, 92.5) in router("german")._next_to(Axes(77.5, 87.5))


def test_a_route_leads_out_from_far_beyond_a_limit():
    assert route((130, 20), (0, 20), horizon=wall(20, 30, 40), **SMALL_SKY)


@pytest.mark.parametrize(("firmware", "lowest"), [({}, 0.5), ({"altitude": (4, 90)}, 4.5)])
def test_no_stop_is_lower_than_the_firmware_will_go(firmware, lowest):
    """The way under the Sun is exempt from our limit, and the way over it is shut."""
    low = {"exemptions": [Exemption(az, -20) for az in (0, 25, 50)], "firmware": firmware, "sun_avoidance_deg": 15}
    sky = {"azimuth_range_deg": (-10, 60), "max_altitude_deg": 25}
    assert route((0, 20), (50, 20), sun=(25, lowest + 12), **low, **sky) is None
    assert route((0, 20), (50, 20), sun=(25, lowest + 22), **low, **sky)


def test_only_the_near_side_of_a_wall_can_be_reached():
    azimuths = {stop.first for stop in router(horizon=wall(20, 30, 60), **SMALL_SKY).reachable(Axes(0, 20))}
    assert min(azimuths) < -5
    assert 15 < max(azimuths) < 20


# From either of two poses


def test_one_start_is_no_doubt():
    finder, start, goal = router(horizon=wall(20, 30, 40), **SMALL_SKY), Axes(0, 20), Axes(50, 20)
    assert finder.route_from_either([start], goal) == finder.route(start, goal)


def test_a_goto_that_is_clear_from_both_starts_is_the_whole_route():
    assert router("german").route_from_either([Axes(2, 40), Axes(182, 140)], Axes(40, 30)) == [(40, 30)]


def test_the_first_stop_has_half_a_degree_to_spare():
    finder = router(horizon=wall(20, 30, 40), min_altitude_deg=19, **SMALL_SKY)
    assert finder.route_from_either([Axes(0, 20), Axes(5, 20)], Axes(50, 20))[0].second >= 19.5


@pytest.mark.parametrize("starts", [(Axes(0, 20), Axes(45, 50)), (Axes(45, 50), Axes(0, 20))])
def test_the_first_goto_is_clear_from_both_starts(starts):
    finder = router(horizon=wall(20, 30, 28), **SMALL_SKY)
    stops = finder.route_from_either(starts, Axes(50, 20))
    assert finder.is_clear(starts[0], stops[0])
    assert finder.is_clear(starts[1], stops[0])
    assert stops[-1] == (50, 20)


@pytest.mark.parametrize("other", [(5, 30), (45, 30)])
def test_there_is_no_route_if_either_start_is_cut_off(other):
    finder = router(horizon=wall(20, 30, 60), **SMALL_SKY)
    assert finder.route_from_either([Axes(0, 20), Axes(*other)], Axes(50, 20)) is None
