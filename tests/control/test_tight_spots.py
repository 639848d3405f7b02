"""Starts, goals and faults at the very edge of what a mount or its limits allow."""

from contextlib import suppress
from dataclasses import replace

import pytest

from mountctl.control import orders
from mountctl.errors import SafetyError
from mountctl.pointing.geometry import Axes
from mountctl.pointing.limits import FirmwareLimits
from mountctl.pointing.route import Router
from tests.referee import Referee
from tests.support import Bench


def starting_at(first, second, *mount, **more):
    return Bench(*mount, hardware={"start_deg": (first, second)}, **more)


def test_a_goto_that_a_stall_leads_astray_comes_to_rest_at_the_limit():
    bench = starting_at(81.7, 49.6, "10micron", "german", 10.4, min_altitude_deg=12.9)
    referee = Referee(bench)
    bench.mount.stall(0)
    order = orders.home(bench.controller)
    bench.run(40)
    assert order.outcome == "failed"
    assert referee.rules.excesses(bench.mount.true_axes(), bench.mount.time)["altitude"] < 0.2


def test_a_park_position_near_the_pole_is_reached_in_both_axes():
    bench = starting_at(106, 89.6, "meade", mount={"park_axes_deg": (107.2, 89.6)})
    orders.park(bench.controller)
    assert bench.run()[-1].state == "parked"
    assert bench.mount.true_axes() == pytest.approx((107.2, 89.6), abs=0.2)


def test_a_mount_found_beyond_its_firmwares_range_is_not_given_another_wrap():
    bench = starting_at(-150, -59, "oat", "fork", -45)
    assert bench.controller.status.axes_deg == pytest.approx((-150, -59), abs=0.1)


def test_a_restart_is_seen_though_the_firmware_then_claims_to_slew():
    bench = Bench("zwo", "altaz").on_target(-30, 20)
    bench.mount.reboot()
    bench.mount.firmware.drive.clock_error_s = 0
    assert bench.restart_process(10).position == "lost"


def test_no_sync_where_the_firmware_would_count_another_wrap():
    bench = Bench("teenastro", "altaz").on_target(40, 20)
    rig = bench.controller.rig
    rig.supervisor.use(replace(rig.envelope, firmware=FirmwareLimits(first_axis=(-180, 180))))
    with pytest.raises(SafetyError, match="cable wrap"):
        orders.sync(bench.controller, bench.star(40, 20.1))


def test_from_far_outside_a_limit_the_way_in_goes_round_another():
    bench = Bench("meade", "fork", 50, declination_range_deg=(-60, 65), max_altitude_deg=85)
    referee = Referee(bench)
    bench.on_target(2, 20)
    assert not referee.fouls


def test_a_mount_that_keeps_its_side_leaves_the_pole_at_any_hour_angle():
    starting_at(111.4, 90.8, "teenastro", "german", 61).on_target(-120, 46)


def test_no_waypoint_is_below_the_firmwares_horizon():
    bench = starting_at(28, 35, "classic", "german", -1.4, min_altitude_deg=15.4)
    bench.on_target(-49, -61.5)


def test_a_narrow_way_between_the_sun_and_the_upper_limit_is_found():
    rig = Bench("zwo", "altaz", min_altitude_deg=20, max_altitude_deg=81, sun_avoidance_deg=35).controller.rig
    stops = Router(rig.envelope, rig.gotos, (287, 42.5)).route(Axes(-257, 70), Axes(1, 33))
    assert stops and max(stop.second for stop in stops) > 79


def test_a_fork_parks_from_the_corner_in_which_its_target_has_set():
    limits = {"min_altitude_deg": 9, "declination_range_deg": (-60, 65)}
    bench = Bench("onstep", "fork", -36, mount={"park_axes_deg": (-20, -10)}, **limits).on_target(143, -58.2)
    assert "lower altitude limit" in bench.run()[-1].message
    referee = Referee(bench)
    orders.park(bench.controller)
    assert bench.run()[-1].state == "parked"
    assert referee.fouls == set()


def test_a_teenastro_flips_below_the_pole_before_its_firmware_would_halt():
    bench = Bench("teenastro").on_target(178.6, 70)
    last = bench.run(900)[-1]
    assert last.state == "tracking"
    assert last.pier_side == "west"
    assert max(first for first, second in bench.poses if second < 90) < 180


def test_a_target_in_the_suns_zone_is_refused_for_that_and_not_for_the_meridian():
    bench = Bench(latitude=45.4, longitude=11.9, at="2026-10-12T11:00Z")
    with pytest.raises(SafetyError, match="19° from the Sun"):
        bench.track("venus")


def test_a_teenastro_that_is_found_beyond_its_own_limit_creeps_back_inside():
    bench = Bench("teenastro", latitude=61, hardware={"start_deg": (-7, 97.5)})
    bench.run(12)
    assert bench.on_target(30, 30).controller.status.true_error_arcsec < 100


@pytest.mark.parametrize("personality", ["gemini", "meade"])
def test_a_german_mount_flips_over_a_pole_on_the_horizon(personality):
    bench = Bench(personality, latitude=0.2, hardware={"start_deg": (160, 190)})
    assert bench.on_target(20, -10).controller.status.pier_side == "east"


def test_large_shifts_in_a_row_are_not_taken_for_gotos_that_miss():
    bench = Bench("onstep3", "fork").on_target(10, 20)
    for _ in range(200):
        with suppress(SafetyError):
            orders.shift(bench.controller, 2, 0)
        bench.run(0.3)
    assert bench.run(60)[-1].state == "tracking"


def test_a_goto_that_is_refused_during_a_guiders_pulse_is_sent_again():
    bench = Bench("teenastro").on_target(30, 30)
    bench.track(bench.star(50, 30)).run(0.3)
    bench.mount.autoguide("n", 2)
    assert bench.run(until="tracking")[-1].true_error_arcsec < 100


def test_a_target_that_the_sun_walls_off_on_one_side_of_the_pier_is_taken_on_the_other():
    limits = {"min_altitude_deg": 17, "sun_avoidance_deg": 28, "past_meridian_deg": 12}
    bench = Bench(latitude=34, at="2026-03-17T13:15Z", hardware={"start_deg": (176, 78)}, **limits)
    referee = Referee(bench)
    assert bench.on_target(1, -32).controller.status.pier_side == "west"
    assert referee.fouls == set()


def test_a_southern_oat_goes_where_it_will_not_track_and_is_given_no_target_there():
    bench = Bench("oat", "fork", -35, mount={"park_axes_deg": (-40, -30)})
    with pytest.raises(SafetyError, match="first axis"):
        bench.track(bench.star(-20, -30))
    bench.on_target(20, -30)
    orders.park(bench.controller)
    assert bench.run()[-1].state == "parked"
    assert bench.mount.true_axes() == pytest.approx((-40, -30), abs=0.3)


def test_a_fork_leaves_home_though_the_way_straight_down_to_its_range_is_too_high():
    bench = Bench("meade", "fork", 54, declination_range_deg=(-60, 65), max_altitude_deg=79.7)
    referee = Referee(bench)
    assert bench.on_target(0.5, 0).controller.status.state == "tracking"
    assert not referee.fouls
