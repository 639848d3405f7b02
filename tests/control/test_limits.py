"""Limits, flips and the zenith, with the faults that other software has shipped."""

from itertools import pairwise
from pathlib import Path

import pytest

from mountctl.control import orders
from mountctl.errors import InputError, MountError, ParkedError, SafetyError
from mountctl.pointing.horizon import Horizon, read_horizon
from mountctl.pointing.profile import Profile
from mountctl.targets.coordinates import FixedPoint
from tests.referee import Referee
from tests.support import Bench, data

GERMANS = ["onstep", "meade", "10micron", "zwo"]


@pytest.mark.parametrize("personality", GERMANS)
@pytest.mark.parametrize("latitude", [35, -35])
@pytest.mark.parametrize(("ha", "side"), [(-45, "west"), (45, "east")])
def test_pier_side_in_both_hemispheres(personality, latitude, ha, side):
    bench = Bench(personality, "german", latitude)
    assert bench.track(bench.star(ha, latitude / 2)).run(until="tracking")[-1].pier_side == side
    assert bench.mount.firmware.drive.west == (side == "west")


@pytest.mark.slow
@pytest.mark.parametrize("personality", GERMANS)
@pytest.mark.parametrize("latitude", [50, -50])
@pytest.mark.parametrize(("ha", "dec", "sides"), [(-1.5, 20, ["west", "east"]), (178.5, 75, ["east", "west"])])
def test_one_flip_above_and_below_the_pole(personality, latitude, ha, dec, sides):
    bench = Bench(personality, "german", latitude, past_meridian_deg=2)
    first = bench.track(bench.star(ha, dec * latitude / 50), 1200).run(until="tracking")[-1]
    began = bench.run(until="flipping")[-1].time
    last = [status for status in bench.run() if status.state == "tracking"][-1]
    assert [first.pier_side, last.pier_side] == sides
    assert bench.states.count("flipping") == 1
    assert (first.next_event, last.true_error_arcsec < 3) == ("flip", True)
    assert began - first.time == pytest.approx(first.next_event_s, abs=300 if "waiting" in bench.states else 2)
    assert all(-2.3 < pose[0] < 182.3 for pose in bench.poses)


def test_an_early_flip_keeps_its_side_across_the_meridian():
    bench = Bench()
    star = bench.star(-1.75, 20)
    bench.track(star).run(until="tracking")
    statuses = bench.track(star, 600, side="east").run()
    tracked = [status for status in statuses if status.state == "tracking"]
    assert tracked[0].ha_deg < -1 < 0.5 < tracked[-1].ha_deg
    assert {status.pier_side for status in tracked} == {"east"}


def test_firmware_that_goes_by_hour_angle_under_the_pole_is_given_time_to_flip():
    bench = Bench("gemini", past_meridian_deg=3).on_target(170, 78)
    bench.track(bench.star(179.7, 78), 10, side="west").run()
    assert bench.controller.order.error is None
    assert bench.controller.status.pier_side == "west"
    assert bench.past_meridian_deg < 0


def test_a_mount_that_will_not_flip_stops_at_the_limit():
    bench = Bench(past_meridian_deg=1)
    bench.track(bench.star(-0.5, 20)).run(until="tracking")
    execute = bench.mount.firmware.execute
    bench.mount.firmware.execute = lambda text: execute(text.replace("SX96,E", "SX96,W"))
    bench.run()
    assert bench.gotos == 1 + 3
    assert "will not flip" in str(bench.controller.order.error)
    assert max(pose[0] for pose in bench.poses) < 181.3
    assert bench.is_at_rest()


def test_a_flip_of_just_over_180_degrees_stays_inside_the_axis_limits():
    bench = Bench(past_meridian_deg=0.005, hardware={"first_axis_range_deg": (-180, 180)})
    bench.track(bench.star(-1, 20), 600).run()
    assert [status.pier_side for status in bench.statuses if status.state == "tracking"][-1] == "east"
    assert all(-0.005 <= pose[0] <= 180.005 for pose in bench.poses)


def test_the_meridian_limit_may_depend_on_declination():
    for dec, minutes in ((0, 40), (45, 8)):
        bench = Bench(past_meridian_by_declination=Profile((0, 45), (10, 2)))
        first = bench.track(bench.star(-0.5, dec)).run(until="tracking")[-1]
        assert first.next_event_s / 60 == pytest.approx(minutes, abs=1)


def test_the_firmwares_own_limits_hold_too():
    bench = Bench(hardware={"altitude_range_deg": (30, 80), "past_meridian_deg": 3})
    with pytest.raises(SafetyError, match="upper altitude"):
        bench.track(bench.star(2, 45))
    bench.track(bench.star(-1, 25), 1200).run()
    assert bench.states == ["slewing", "tracking", "flipping", "tracking", "stopped"]
    assert bench.controller.order.error is None


@pytest.mark.parametrize("personality", ["onstep", "meade"])
def test_from_past_a_limit_only_inward_moves_and_parking_work(personality):
    def stranded():
        return Bench(personality, "altaz", hardware={"start_deg": (60, 9)})

    bench = stranded()
    with pytest.raises(SafetyError, match="lower altitude limit"):
        orders.move(bench.controller, 1, -0.5, "test", 5)
    orders.move(bench.controller, 1, 0.5, "test", 4)
    bench.run(10)
    assert bench.mount.true_axes()[1] > 10.5
    bench = stranded()
    orders.park(bench.controller)
    assert bench.run()[-1].state == "parked"
    assert bench.controller.order.error is None


@pytest.mark.parametrize("personality", [*GERMANS, "autostar"])
def test_park_and_unpark(personality):
    bench = Bench(personality).track("jupiter")
    bench.run(until="tracking")
    orders.park(bench.controller)
    assert bench.run()[-1].state == "parked"
    assert bench.mount.true_axes() == pytest.approx((90, 90), abs=2.1)
    assert bench.is_at_rest()
    bench.controller.connect()
    with pytest.raises(ParkedError):
        bench.track("jupiter")
    orders.unpark(bench.controller)
    bench.run()
    assert bench.is_at_rest()
    assert bench.track("jupiter").run(until="tracking")[-1].true_error_arcsec < 5


@pytest.mark.parametrize("kind", ["german", "altaz"])
def test_a_target_is_picked_up_beyond_a_tree_and_dropped_when_it_sets(kind):
    tree = [(0, 0), (254, 0), (254, 40), (256, 40), (256, 0)]
    bench = Bench("onstep", kind, horizon=Horizon.through(tree), min_altitude_deg=12, hardware={"start_deg": (60, 60)})
    referee = Referee(bench, tree)
    bench.track(bench.star(67, 0)).run()
    assert bench.states == ["slewing", "tracking", "waiting", "slewing", "tracking", "stopped"]
    assert not [status for status in bench.statuses if status.state == "tracking" and 254 < status.az_deg < 256]
    assert "lower altitude limit" in str(bench.controller.order.error)
    assert bench.mount.true_azalt()[1] == pytest.approx(12, abs=0.05)
    assert referee.fouls == set()


@pytest.mark.parametrize("personality", ["onstep", "meade"])
@pytest.mark.parametrize("kind", ["german", "fork", "altaz"])
def test_a_slew_goes_round_the_sun(personality, kind):
    bench = Bench(personality, kind, at="2026-03-20T10:00Z")
    bench.track(bench.star(-65, 0)).run(until="tracking")
    referee = Referee(bench)
    bench.track(bench.star(-2, 0)).run(until="tracking")
    assert referee.fouls == set()
    assert bench.gotos > 2


def test_the_tube_is_taken_away_before_the_sun_rises_beside_it():
    bench = Bench(at="2026-03-20T05:45Z", min_altitude_deg=5)
    referee = Referee(bench)
    order = bench.track(bench.star(-82, 8)).controller.order
    bench.run(1500)
    assert "tracking" in bench.states
    assert "Sun" in str(order.error)
    assert bench.controller.status.dec_deg > 87
    assert referee.fouls == set()


def test_alt_az_takes_the_wrap_that_lasts_and_unwinds_when_it_must():
    bench = Bench("onstep", "altaz", hardware={"start_deg": (240, 40)})
    assert bench.track(bench.star(50, 20)).run(until="tracking")[-1].axes_deg[0] < 0
    bench = Bench("meade", "altaz", azimuth_range_deg=(-185, 185))
    bench.track(bench.star(-4, 20), 1800).run()
    assert bench.states == ["slewing", "tracking", "slewing", "tracking", "stopped"]
    assert max(abs(pose[0]) for pose in bench.poses) < 185
    assert bench.poses[-1][0] < 0


@pytest.mark.parametrize("top", [88, 90])
def test_through_the_zenith(top):
    bench = Bench("onstep", "altaz", max_altitude_deg=top)
    bench.track(bench.star(-3.6, 45.01), 1800).run()
    assert bench.states == ["slewing", "tracking", "waiting", "slewing", "tracking", "stopped"]
    assert max(pose[1] for pose in bench.poses) < min(top + 0.01, 90)
    assert bench.true_rms() < 3


def test_field_rotation_is_the_rate_of_the_parallactic_angle():
    bench = Bench("onstep", "altaz")
    tracked = [status for status in bench.track(bench.star(0, 0), 10).run() if status.state == "tracking"]
    assert tracked[0].field_rotation_deg_h == pytest.approx(15.04, abs=0.02)  # ω cos φ / cos(altitude), due south
    for a, b in pairwise(tracked):
        rate = (b.parallactic_angle_deg - a.parallactic_angle_deg) / (b.time - a.time) * 3600
        assert rate == pytest.approx(a.field_rotation_deg_h, abs=0.5)


def test_a_stop_that_is_ignored_is_retried_and_raised():
    bench = Bench().track("jupiter")
    bench.run(3)
    bench.mount.firmware.drive.halt = lambda: None
    orders.stop(bench.controller)
    bench.run()
    assert isinstance(bench.controller.order.error, MountError)
    assert "keeps moving" in bench.controller.status.message
    assert bench.commands.count("Q") > 4


@pytest.mark.parametrize("personality", GERMANS)
def test_a_sync_far_away_needs_force(personality):
    bench = Bench(personality)
    bench.track(bench.star(40, 20)).run(until="tracking")
    with pytest.raises(SafetyError, match="--force"):
        orders.sync(bench.controller, bench.star(40, 30))
    before = bench.mount.true_axes()
    assert orders.sync(bench.controller, bench.star(40, 30), force=True) == pytest.approx(10, abs=0.01)
    assert bench.run(20)[-1].dec_deg == pytest.approx(30, abs=0.001)
    assert bench.mount.true_axes()[1] == pytest.approx(before[1], abs=0.001)


def test_a_target_beyond_the_cable_wrap_is_refused():
    bench = Bench("onstep", "altaz", azimuth_range_deg=(-90, 90))
    with pytest.raises(SafetyError, match="first axis"):
        bench.track(FixedPoint("south", 180, 40, "altaz"))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("nina_full360.hrz", {0.5: 35.9, 24: 48.2}),
        ("nina_mixed_separators.hrz", {115: 10, 120: 24, 230: 23, 265: 33}),
        ("nina_incomplete.hrz", {352.6: 25, 270: 10}),
        ("mountwizzard_hohenbrunn.hpts", {0: 35, 15: 31}),
        ("cdc_geneva.txt", {40: 0.5, 80: 3.5}),
        ("stellarium_gent_1.txt", {319.99: 5, 320.01: 10, 359: 8}),
        ("astroplan.txt", {141: 40.5}),
    ],
)
def test_every_horizon_format(name, expected):
    horizon = read_horizon(data(f"local_horizon/{name}"))
    assert {az: horizon.at(az) for az in expected} == pytest.approx(expected, abs=0.01)


def test_a_horizon_as_people_save_it():
    path = Path("horizon.txt")
    for text in ("Garden\r\n0,0;10,5\r\n180;20,5", "alt,az\n10.5,0\n20.5,180\n", "0 10,5 # house\n180\t20,5"):
        path.write_text(text, encoding="utf-16")
        assert read_horizon(path).at(90) == 15.5
    path.write_text("0 10\n90,5,20,5\n")
    with pytest.raises(InputError, match="line 2"):
        read_horizon(path)


def test_a_flip_from_low_down_avoids_the_wide_swing_that_onstepx_would_make():
    planned, direct = (Bench(latitude=30, hardware={"start_deg": (75, 5)}) for _ in range(2))
    star = planned.star(-40, 30)
    assert planned.track(star, 1).run()[-1].exit_code == 0
    assert min(first for first, _ in planned.poses) >= 75
    direct.controller.mount.goto_radec(direct.place(star).ra_deg[0], 30, "west")
    direct.clock.sleep(15)
    assert direct.mount.true_axes()[0] == pytest.approx(45, abs=0.5)
