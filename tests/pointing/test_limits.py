"""The margin from each limit, worked out by plain geometry. From latitude 45°, the meridian's altitude is 45° + Dec."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from pytest import approx

from mountctl.pointing.geometry import Axes
from mountctl.pointing.limits import Exemption, Limits
from mountctl.pointing.profile import Profile
from tests.envelopes import Shifted, envelope, wall

BY_DECLINATION = Profile((0, 40), (0, 20))


def margins(inside, first, second, sun=None):
    return inside.margins(Axes(first, second), sun)


def test_the_defaults_of_an_altaz_mount():
    assert margins(envelope(), 100, 30, (100, 65)) == approx((20, inf, 58, inf, 170, 61, 15))


def test_the_defaults_of_a_fork():
    assert margins(envelope("fork"), 0, 5) == approx((40, inf, inf, inf, 185, 86, inf))


def test_the_defaults_of_a_german_mount():
    assert margins(envelope("german"), 0, 5) == approx((40, inf, inf, 10, inf, inf, inf))


def test_the_upper_limit():
    assert margins(envelope(max_altitude_deg=70), 0, 75).ceiling == -5
    assert margins(envelope(max_altitude_deg=90), 0, 75).ceiling == inf


def test_a_zone_of_0_lets_the_tube_face_the_sun():
    assert margins(envelope(sun_avoidance_deg=0), 0, 30, (0, 30)).sun == inf


def test_the_ground_is_the_higher_of_the_altitude_limit_and_the_horizon():
    inside = envelope(horizon=wall(20, 60, 35))
    assert margins(inside, 40, 30).ground == -5
    assert margins(inside, 100, 30).ground == 20
    assert inside.limits.floor_deg(40) == 35
    assert inside.limits.floor_deg(100) == 10
    assert Limits().floor_deg(40) == 10


@pytest.mark.parametrize(("axes", "expected"), [((-4, 20), 6), ((-12, 20), -2), ((184, 160), 6), ((192, 160), -2)])
def test_the_meridian_limit_on_each_side(axes, expected):
    assert margins(envelope("german"), *axes).meridian == expected


@pytest.mark.parametrize("axes", [(0, 10), (180, 170)])
def test_the_meridian_limit_by_declination(axes):
    assert margins(envelope("german", past_meridian_by_declination=BY_DECLINATION), *axes).meridian == 5


@pytest.mark.parametrize(("kind", "axes"), [("fork", (-50, 20)), ("german", (130, 160))])
def test_the_ranges_of_hour_angle_and_declination(kind, axes):
    found = margins(envelope(kind, hour_angle_range_deg=(-60, 90), declination_range_deg=(-30, 25)), *axes)
    assert found.first_axis == 10
    assert found.second_axis == 5


@pytest.mark.parametrize("dec", [89, -89])
def test_a_range_that_ends_at_a_pole_has_no_limit_there(dec):
    assert margins(envelope("german", declination_range_deg=(-90, 90)), 90, dec).second_axis == inf


def test_a_range_of_declination_has_a_lower_end():
    assert margins(envelope("german", declination_range_deg=(-30, 90)), 0, -35).second_axis == -5


@pytest.mark.parametrize(("kind", "second"), [("altaz", 92), ("fork", 92), ("fork", -92)])
def test_only_a_german_mount_goes_over_a_degree_through_the_pole(kind, second):
    assert margins(envelope(kind), 0, second).second_axis == -1


# The firmware's own, less 0.5°


def test_the_firmwares_altitudes():
    found = margins(envelope(firmware={"altitude": (20, 80)}), 0, 30)
    assert found.floor == 9.5
    assert found.ceiling == 49.5


def test_the_config_holds_where_it_is_tighter():
    found = margins(envelope(firmware={"altitude": (0, 89)}), 0, 30)
    assert found.floor == 20
    assert found.ceiling == 58


def test_firmware_that_allows_the_zenith_has_no_upper_limit():
    assert margins(envelope("fork", firmware={"altitude": (0, 90)}), 0, 45).ceiling == inf


@pytest.mark.parametrize("kind", ["altaz", "fork"])
def test_the_firmwares_first_axis(kind):
    assert margins(envelope(kind, firmware={"first_axis": (-120, 120)}), 110, 30).first_axis == 9.5


def test_the_firmwares_meridian_limit_on_each_side():
    inside = envelope("german", firmware={"first_axis": (-5, 180), "first_axis_west": (0, 183)})
    assert margins(inside, 0, 20).meridian == 4.5
    assert margins(inside, 180, 160).meridian == 2.5


def test_the_firmwares_declinations():
    assert margins(envelope("german", firmware={"second_axis": (-40, 60)}), 90, 130).second_axis == 9.5


# What moves the limits


def test_zero_points_move_the_configs_limits():
    inside = envelope("german", model=Shifted(-3, 2), declination_range_deg=(-30, 25))
    found = margins(inside, 3, 10)
    assert found.floor == approx(47)
    assert found.meridian == 10
    assert found.second_axis == 13


def test_zero_points_leave_the_firmwares_limits():
    own = {"altitude": (30, 80), "first_axis": (-5, 180), "second_axis": (-40, 60)}
    found = margins(envelope("german", model=Shifted(3, 2), firmware=own), 0, 10)
    assert found.floor == approx(24.5)
    assert found.ceiling == approx(24.5)
    assert found.meridian == 4.5
    assert found.second_axis == 49.5


@pytest.mark.parametrize(("off", "floor", "first_axis", "sun"), [(2, 20, 168, 13), (-2, 18, 170, 15)])
def test_the_limits_are_held_both_by_the_reading_and_by_the_camera(off, floor, first_axis, sun):
    assert margins(replace(envelope(), seen_off=Axes(0, off)), 100, 30).floor == floor
    assert margins(replace(envelope(), seen_off=Axes(0, off)), 100, 30, (100, 65)).sun == approx(sun)
    assert margins(replace(envelope(), seen_off=Axes(off, 0)), 100, 30).first_axis == first_axis


@pytest.mark.parametrize(("azimuth", "expected"), [(-100, 10), (-200, 70), (-80, -10)])
def test_an_unknown_wrap_must_be_safe_in_every_one(azimuth, expected):
    assert margins(replace(envelope(), other_wraps=(360,)), azimuth, 30).first_axis == expected


@pytest.mark.parametrize(
    ("axes", "expected"),
    [((100, 0), 2), ((100, -3), -1), ((114, 0), 1), ((84, 0), -1), ((-260, 0), 2), ((160, 30), 20)],
)
def test_an_exemption_reaches_15_degrees_to_either_side_and_down_to_its_floor(axes, expected):
    inside = envelope(horizon=wall(60, 140, 20)).with_exemptions(Exemption(100, -2))
    assert margins(inside, *axes).ground == expected


def test_an_exemption_is_as_wide_on_the_sky_at_any_altitude():
    assert Exemption(0, 0).margin(20, 60) == approx(5)


def test_exemptions_add_up_with_no_repeats():
    one, other = Exemption(0, 0), Exemption(90, 0)
    assert envelope().with_exemptions(one).with_exemptions(other, one).exemptions == (one, other)


# Whether any pose shows a direction


@pytest.mark.parametrize(
    ("kind", "limits", "changed", "inside", "outside"),
    [
        ("fork", {}, "alt", 11, 9),
        ("altaz", {}, "alt", 87, 89),
        ("german", {"max_altitude_deg": 70}, "alt", 69, 71),
        ("fork", {"horizon": wall(20, 60, 55)}, "az", 10, 40),
        ("altaz", {"azimuth_range_deg": (-60, 120)}, "az", 310, 290),
        ("altaz", {"azimuth_range_deg": (-60, 120)}, "az", 110, 130),
        ("fork", {"hour_angle_range_deg": (-60, 90)}, "ha", -50, -70),
        ("german", {"declination_range_deg": (-30, 25)}, "dec", 20, 30),
        ("german", {"past_meridian_deg": -5}, "ha", -6, -4),
        ("german", {"past_meridian_deg": -5}, "ha", 174, 176),
        ("german", {"past_meridian_by_declination": Profile((0, 40), (0, -40))}, "dec", 20, 35),
    ],
)
def test_a_direction_is_allowed_only_inside_each_limit(kind, limits, changed, inside, outside):
    place = {"az": 100, "alt": 50, "ha": 30, "dec": 10, changed: [inside, outside]}
    assert Limits(**limits).allow(kind, *np.broadcast_arrays(*place.values())).tolist() == [True, False]


@pytest.mark.parametrize(
    ("kind", "limits"),
    [
        ("fork", {"past_meridian_deg": -5}),
        ("fork", {"azimuth_range_deg": (0, 90)}),
        ("altaz", {"declination_range_deg": (20, 30)}),
    ],
)
def test_a_limit_for_another_kind_of_mount_does_not_apply(kind, limits):
    assert Limits(**limits).allow(kind, *np.array([180, 55, 0, 10]))
