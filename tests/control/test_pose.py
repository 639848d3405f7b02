"""The pose, carried through syncs, the pole, outages, a killed process and a restart of the mount."""

from contextlib import suppress

import pytest

from mountctl.control import orders
from mountctl.control.planning.aim import Offset
from mountctl.errors import SafetyError
from mountctl.pointing.model.solution import Solution
from tests.support import Bench

SILENT_ON_SIDES = ["meade", "generic"]


def with_model(bench):
    first, second = ("IA", "IE") if bench.config.mount.type == "altaz" else ("IH", "ID")
    terms = {first: 30.0, second: -20.0}
    bench.store.activate(Solution(bench.controller.rig.geometry, terms, dict.fromkeys(terms, 1.0), 5, 10.0))
    bench.restart_process()
    return bench


def past_the_meridian(personality):
    bench = Bench(personality).on_target(-1.5, 40)
    assert bench.run(1200)[-1].pier_side == "west"
    return bench


@pytest.mark.parametrize("personality", SILENT_ON_SIDES)
def test_a_sync_past_the_meridian_keeps_the_pier_side(personality):
    bench = past_the_meridian(personality)
    orders.sync(bench.controller, bench.star(bench.controller.status.ha_deg, 41.2))
    assert bench.run(5)[-1].pier_side == "west"
    assert bench.run(2400)[-1].pier_side == "east"
    assert bench.past_meridian_deg < 10


@pytest.mark.parametrize("personality", SILENT_ON_SIDES)
@pytest.mark.parametrize("away_s", [1, 1200])
def test_the_pier_side_outlives_the_process(personality, away_s):
    status = past_the_meridian(personality).restart_process(away_s)
    assert (status.position, status.pier_side) == ("known", "west")


def test_the_wrap_outlives_a_process_that_is_killed_in_a_slew():
    bench = Bench("meade", "altaz", hardware={"start_deg": (60, 40)}).track(Bench().star(20, 10))
    bench.run(5)
    status = bench.restart_process(60)
    assert status.position == "known"
    assert status.axes_deg == pytest.approx(bench.mount.true_axes(), abs=0.1)


@pytest.mark.parametrize("start", [(4, 40), (184, 140)])
def test_an_unknown_pier_side_is_said_so_and_a_goto_settles_it(start):
    bench = Bench("meade", hardware={"start_deg": start})
    status = bench.controller.status
    assert (status.position, status.pier_side, status.axes_deg) == ("uncertain", None, None)
    assert "--pier-side" in status.message
    status = bench.on_target(-40, 30).controller.status
    assert (status.position, status.pier_side, bench.mount.firmware.drive.west) == ("known", "west", True)


@pytest.mark.parametrize("start", [(4, 40), (184, 140)])
def test_with_an_unknown_pier_side_tracking_ends_where_either_would(start):
    bench = Bench("meade", hardware={"start_deg": start})
    orders.track_here(bench.controller, Offset())
    last = bench.run(2400)[-1]
    assert (last.outcome, last.mount_tracking, last.ha_deg) == ("failed", False, pytest.approx(10, abs=0.3))


def test_an_unknown_wrap_allows_only_what_is_safe_either_way():
    bench = Bench("meade", "altaz", hardware={"start_deg": (-200, 40)})
    assert bench.on_target(0, 0).controller.status.position == "uncertain"
    with pytest.raises(SafetyError, match="wrap is not known"):
        bench.track(bench.star(-120, 70))
    with pytest.raises(SafetyError, match="--first-axis"):
        orders.park(bench.controller)
    orders.stop(bench.controller)
    bench.run()
    orders.restore(bench.controller, first_axis_deg=-180)
    assert bench.on_target(-120, 70).controller.status.axes_deg == pytest.approx(bench.mount.true_axes(), abs=0.1)


@pytest.mark.parametrize("kind", ["german", "fork", "altaz"])
@pytest.mark.parametrize("personality", ["onstep", "meade"])
@pytest.mark.parametrize("seen", ["while tracking", "after an outage", "by the next process"])
def test_a_restart_loses_the_position_until_it_is_restored(personality, kind, seen):
    bench = Bench(personality, kind).on_target(50, 10)
    bench.power_cycle()
    if seen == "after an outage":
        bench.unplug(20)
    if seen == "by the next process":
        bench.restart_process(20)
    bench.run(40)
    gotos = bench.gotos
    for status in (bench.controller.status, bench.restart_process()):
        assert (status.position, status.pier_side, "mountctl restore" in status.message) == ("lost", None, True)
    for order in (
        lambda: bench.track(bench.star(50, 10)),
        lambda: orders.park(bench.controller),
        lambda: orders.track_here(bench.controller, Offset()),
        lambda: orders.move(bench.controller, 1, -0.5, "test", 5),
    ):
        with pytest.raises(SafetyError, match="position is lost"):
            order()
    assert bench.gotos == gotos
    bench.mount.firmware.drive.index = [0.0, 0.0]  # the user aligns it again
    bench.run(5)
    orders.restore(bench.controller, first_axis_deg=bench.mount.true_axes()[0])
    assert bench.on_target(30, 30).controller.status.true_error_arcsec < 5


def test_a_forced_sync_restores_a_lost_position():
    bench = Bench().on_target(50, 10)
    star = bench.controller.order.aim.target
    bench.power_cycle()
    bench.run(10)
    with pytest.raises(SafetyError, match="position is lost"):
        orders.sync(bench.controller, star)
    orders.sync(bench.controller, star, force=True)
    assert bench.on_target(30, 30).controller.status.true_error_arcsec < 300


def test_a_restart_at_home_or_in_a_firmware_park_loses_nothing():
    at_home, parked = Bench(), Bench().on_target(50, 10)
    at_home.power_cycle()
    orders.park(parked.controller)
    parked.run()
    assert at_home.run(20)[-1].position == parked.restart_process(86400).position == "known"


@pytest.mark.slow
@pytest.mark.parametrize("personality", ["10micron", "onstep4", "onstep"])
def test_tracking_at_the_pole_is_stopped_at_the_meridian_limit(personality):
    bench = Bench(personality)
    orders.track_here(bench.controller, Offset())
    for _ in range(8 * 60):
        bench.run(2)
        bench.clock.sleep(58)
    assert 9.5 < bench.past_meridian_deg < 10.6  # it is looked at only once a minute


def test_a_first_axis_that_cannot_be_read_is_reckoned_and_not_moved_by_hand():
    bench = Bench("10micron").on_target(60, 89.9)
    orders.track_here(bench.controller, Offset())
    assert bench.run(600)[-1].axes_deg == pytest.approx(bench.mount.true_axes(), abs=1)
    with pytest.raises(SafetyError, match="does not show"):
        orders.move(bench.controller, 0, 0.5, "test", 5)


@pytest.mark.parametrize("wait_s", [0.1 * n for n in range(1, 12)])
def test_the_second_axis_runs_from_home(wait_s):
    bench = Bench()
    orders.track_here(bench.controller, Offset())
    bench.run(1 + wait_s)
    orders.move(bench.controller, 1, -0.5, "test", 10)
    last = bench.run(12)[-1]
    assert (last.outcome, last.dec_deg) == ("done", pytest.approx(85, abs=0.3))


@pytest.mark.parametrize("kind", ["fork", "altaz"])
def test_a_tube_that_cannot_swing_through_the_pole_is_stopped_there(kind):
    bench = Bench("meade", kind, hardware={"start_deg": (20, 85)}, max_altitude_deg=90)
    orders.move(bench.controller, 1, 0.5, "test", 200)
    last = bench.run(200)[-1]
    assert (last.outcome, last.axes_deg) == ("failed", pytest.approx(bench.mount.true_axes(), abs=0.2))
    assert 88 < bench.mount.true_axes()[1] < 91


@pytest.mark.slow
@pytest.mark.parametrize("has_model", [False, True])
def test_the_pier_limit_follows_a_sync(has_model):
    bench = Bench(hardware={"start_deg": (160, 150)})
    if has_model:
        with_model(bench)
    bench.mount.firmware.drive.sync((145, 150))  # the clutch has slipped by 15°
    bench.restart_process()
    star = bench.star(-20, 30)
    orders.sync(bench.controller, star, force=True)
    assert bench.track(star).run(until="tracking")[-1].axes_deg == pytest.approx(bench.mount.true_axes(), abs=0.05)
    bench.run(until="flipping")
    assert 9 < bench.past_meridian_deg < 10


@pytest.mark.parametrize("has_model", [False, True])
@pytest.mark.parametrize(("kind", "ha", "dec"), [("german", 60, 89.9), ("german", 60, 89.35), ("altaz", 0, 46)])
def test_a_sync_near_the_pole_or_zenith_does_not_spoil_later_gotos(kind, ha, dec, has_model):
    bench = Bench("onstep", kind, max_altitude_deg=90)
    if has_model:
        with_model(bench)
    status = bench.on_target(ha, dec).controller.status
    aside = 0.118 if kind == "altaz" else 5 / 60 * 57.3 / (90 - dec)  # 5′ on the sky
    with pytest.raises(SafetyError, match="first axis"):
        orders.sync(bench.controller, bench.star(status.ha_deg + aside, dec), force=True)
    with suppress(SafetyError):  # one that changes nothing is taken, unless it is on the very pole
        orders.sync(bench.controller, bench.star(status.ha_deg, dec))
    assert bench.on_target(40, 10).controller.status.true_error_arcsec < 300


def test_a_command_with_the_wrong_site_does_not_spoil_the_saved_pose():
    bench = Bench("meade", latitude=-35).on_target(-1.5, -40)
    bench.run(1200)
    config, bench.config = bench.config, Bench().config
    assert bench.restart_process().position == "uncertain"
    bench.config = config
    assert bench.restart_process().pier_side == "west"


def test_an_outage_while_the_first_axis_turns_at_the_pole_is_no_restart():
    bench = Bench()
    orders.move(bench.controller, 0, 0.5, "test", 20)
    bench.run(4)
    bench.unplug(5)
    assert bench.run(10)[-1].position == "known"
