"""A driver's words and faults, judged on the stand-in's true axes."""

from math import inf, nan
from pathlib import Path

import pytest

from mountctl.control import orders
from mountctl.errors import InputError, LinkError, MountError
from mountctl.simulator.alpaca import AlpacaServer
from tests.ascom.rig import bench_with, orders_given
from tests.commands import run, write_config
from tests.support import NIGHT

EVENING = "2026-01-02T22:00Z"
slow = pytest.mark.slow


@slow
@pytest.mark.parametrize("latitude", [45, -33])
@pytest.mark.parametrize("kind", ["german", "fork", "altaz"])
def test_an_hour_on_the_moon(kind, latitude):
    bench = bench_with(kind, latitude, at=EVENING, start=None).track("moon", 3600)
    bench.run()
    print(f"{bench.true_rms():.2f}″ RMS")
    assert bench.controller.order.outcome == "done"
    assert bench.true_rms() < 2


@slow
@pytest.mark.parametrize(
    ("driver", "means"),
    [
        ({"quirks": {"is_j2000": True}}, "rate offsets"),
        ({"quirks": {"offset_gains": (-1, -1)}}, "rate offsets"),
        ({"quirks": {"offset_gains": (1 / 15, 1)}}, "guide pulses"),
        ({"quirks": {"offset_gains": (15, 1)}}, "rate offsets"),
        ({"quirks": {"refresh_s": 0.5}}, "rate offsets"),
        ({"overrides": {"cansetdeclinationrate": False}}, "guide pulses"),
        ({"overrides": {"declinationrate": Exception("Not in this firmware")}}, "guide pulses"),
        ({"overrides": {"sideofpier": 0}}, "rate offsets"),
    ],
)
def test_the_moon_through_a_driver_that_differs(driver, means):
    bench = bench_with(at=EVENING, start=None, **driver).track("moon", 400)
    bench.run(200)
    assert bench.controller.order.follower.means == means
    bench.run()
    print(f"{bench.true_rms():.2f}″ RMS")
    assert bench.controller.order.outcome == "done"
    assert bench.true_rms() < 2


@slow
def test_a_position_that_is_a_second_old_costs_a_little():
    bench = bench_with(at=EVENING, start=None, quirks={"refresh_s": 1.0}).track("moon", 400)
    assert bench.run()[-1].outcome == "done"
    assert bench.true_rms() < 3


@slow
@pytest.mark.parametrize(("kind", "latitude"), [("german", 45), ("german", -33), ("fork", 45)])
def test_a_j2000_driver_at_home_and_after_a_restart(kind, latitude):
    bench = bench_with(kind, latitude, start=None, quirks={"is_j2000": True})
    assert bench.controller.status.axes_deg == pytest.approx(bench.mount.true_axes(), abs=0.01)
    bench.on_target(-30, latitude / 2)
    orders.park(bench.controller)
    assert bench.run()[-1].outcome == "done"
    assert bench.restart_process().axes_deg == pytest.approx(bench.mount.true_axes(), abs=0.2)
    orders.unpark(bench.controller)
    bench.run()
    assert bench.on_target(30, latitude / 2).run(5)[-1].true_error_arcsec < 3
    bench.power_cycle()
    assert bench.run(15)[-1].position == "lost"


@slow
@pytest.mark.parametrize(
    ("kind", "latitude", "ha_deg"),
    [("german", 45, 0), ("german", -33, 180), ("german", 45, None), ("fork", 45, 90), ("fork", -33, None)],
)
def test_a_driver_that_makes_up_its_ra_at_the_pole(kind, latitude, ha_deg):
    bench = bench_with(kind, latitude, start=None, connect=False)
    driver = bench.mount.firmware
    true_position = driver._position

    def position():
        ra, dec = true_position()
        return (0.0 if ha_deg is None else driver.drive.sidereal() - ha_deg) if abs(dec) > 89.9999 else ra, dec

    driver._position = position
    bench.controller.connect()
    assert bench.controller.status.axes_deg == pytest.approx(bench.mount.true_axes(), abs=0.01)
    for _ in range(2):
        assert bench.on_target(-30, latitude / 2).run(5)[-1].true_error_arcsec < 3
        orders.park(bench.controller)
        assert bench.run()[-1].outcome == "done"
        assert bench.restart_process().axes_deg == pytest.approx(bench.mount.true_axes(), abs=0.2)
        orders.unpark(bench.controller)
        bench.run()
    bench.on_target(30, latitude / 2).power_cycle()
    assert bench.run(15)[-1].position == "lost"


def test_a_j2000_reading_shows_the_first_axis_as_the_tube_swings_through_the_pole():
    bench = bench_with(start=(10, 86), quirks={"is_j2000": True})
    bench.mount.handset_move(1, 4, 10)
    misses = []
    while bench.mount.true_axes()[1] < 92:
        pose = bench.controller.rig.read()
        misses += [abs(pose.axes.first - 10)] * (pose.axes.from_pole_deg > 0.1)
    assert max(misses) < 0.5


@slow
def test_refraction_is_applied_once(monkeypatch):
    monkeypatch.setattr(AlpacaServer, "refracts", True)
    assert bench_with().on_target(70, 10).run(20)[-1].true_error_arcsec < 3


def test_a_lunar_rate_that_was_left_on_is_undone():
    bench = bench_with()
    bench.mount.firmware.tracking_rate = 1
    bench.controller.mount.set_tracking(True)
    assert bench.mount.firmware.tracking_rate == 0


def test_a_goto_outlasts_the_pause_before_its_refinement():
    bench = bench_with(start=(40, 88)).on_target(60, 89)
    assert bench.run(5)[-1].state == "tracking"
    assert orders_given(bench).count("slewtocoordinatesasync") == 1


@pytest.mark.parametrize(
    ("member", "value"),
    [
        *(("rightascension", value) for value in (None, "5.0", nan, inf, -0.1, 180.0, True, [5])),
        *(("declination", value) for value in (90.1, 10**400)),
        *(("slewing", "false"), ("tracking", 1), ("atpark", None), ("connected", "yes")),
    ],
)
def test_a_value_that_cannot_be_is_named_and_nothing_moves(member, value):
    bench = bench_with(overrides={member: value}, connect=False)
    with pytest.raises(LinkError, match=f"for `{member}`, which cannot be"):
        bench.controller.connect()
    assert orders_given(bench) == []


@pytest.mark.parametrize("answer", [False, "true", 1, Exception("No idea")])
def test_an_ability_that_is_not_plainly_claimed_is_lacking(answer):
    members = "cansetrightascensionrate", "canpulseguide", "canmoveaxis", "cansync", "canunpark", "cansettracking"
    bench = bench_with(overrides=dict.fromkeys(members, answer), connect=False)
    can = bench.controller.connection.open().can
    claimed = can.max_offset_arcsec_s, can.guide_rate_arcsec_s, can.manual_moves, can.syncs, can.parks
    assert not any((*claimed, can.switches_tracking))


def test_a_guide_rate_in_the_wrong_unit_gets_no_pulses(caplog):
    bench = bench_with(overrides={"guideratedeclination": 15.0}, connect=False)
    assert bench.controller.connection.open().can.guide_rate_arcsec_s == 0
    assert "guide rate is 54000″/s" in caplog.text


@pytest.mark.parametrize(
    ("overrides", "words"),
    [({"equatorialsystem": 4}, "uses B1950"), ({"alignmentmode": 0}, "mount.type is german, but .* says altaz")],
)
def test_a_driver_that_cannot_be_the_configs_mount_is_refused(overrides, words):
    with pytest.raises(InputError, match=words):
        bench_with(overrides=overrides)


def test_an_epoch_that_is_not_named_draws_a_caution():
    assert "does not name its epoch" in bench_with(overrides={"equatorialsystem": 0}).controller.mount.caution
    assert not bench_with().controller.mount.caution


def test_a_pier_side_that_differs_from_ours_draws_a_caution():
    bench = bench_with()
    bench.mount.firmware.overrides["sideofpier"] = 1
    warnings = orders.examine(bench.controller, fix=False)["warnings"]
    assert bench.controller.status.pier_side == "east"
    assert "says that the tube is west of the pier" in " ".join(warnings)
    bench.mount.firmware.overrides["sideofpier"] = 0
    assert "pier" not in " ".join(orders.examine(bench.controller, fix=False)["warnings"])


@slow
@pytest.mark.parametrize(
    ("start", "latitude", "is_truthful", "position"),
    [
        ((140, 160), 45, True, "known"),
        ((200, 150), 45, True, "uncertain"),
        ((-20, -30), -33, True, "uncertain"),
        ((250, 120), 45, True, "uncertain"),
        ((140, 160), 45, False, "uncertain"),
    ],
)
def test_a_mount_that_is_first_seen_with_its_counterweight_said_to_be_up(start, latitude, is_truthful, position):
    bench = bench_with(latitude=latitude, start=start, connect=False)
    bench.controller.memory.update(axes_deg=None)
    driver = bench.mount.firmware
    setting = driver._setting
    driver._setting = lambda member: (
        int(is_truthful and driver.drive.west) if member == "sideofpier" else setting(member)
    )
    bench.controller.connect()
    assert bench.controller.status.position == position
    last = bench.on_target(25, latitude / 2).run(3)[-1]
    assert last.position == "known"
    assert last.axes_deg == pytest.approx(bench.mount.true_axes(), abs=0.05)


def test_the_side_is_kept_past_the_meridian_where_the_driver_changes_it():
    bench = bench_with(start=(179.95, 160))
    orders.restore(bench.controller, side="west")
    bench.run()
    bench.mount.firmware.drive.track(True)
    assert bench.run(25)[-1].pier_side == "west"
    assert bench.mount.true_axes()[0] > 180


@pytest.mark.parametrize("member", ["slewtocoordinatesasync", "tracking", "slewing"])
def test_the_drivers_words_reach_the_user(member):
    bench = bench_with()
    bench.mount.firmware.overrides[member] = Exception("The RA motor\nis too hot\x1b[2J")
    bench.track(bench.star(42, 22)).run(12)
    assert "The RA motor is too hot" in bench.controller.status.message
    assert "\x1b" not in bench.controller.status.message


def test_the_words_with_which_a_stop_is_refused_reach_the_user(caplog):
    bench = bench_with()
    bench.mount.firmware.parked = True
    bench.controller.mount.stop()
    assert not caplog.text
    bench.mount.firmware.overrides["abortslew"] = Exception("The board is busy")
    bench.controller.mount.stop()
    assert "refuses a stop (`abortslew`). It says: The board is busy" in caplog.text


@pytest.mark.parametrize(("delay_s", "is_too_slow"), [(0.05, False), (0.15, True)])
def test_a_server_that_is_too_slow_is_named(delay_s, is_too_slow, caplog):
    bench = bench_with()
    link = bench.controller.mount.link
    carry = link._carry
    link._carry = lambda *given: bench.clock.sleep(delay_s) or carry(*given)
    bench.run(5)
    assert ("too slow to hold a target" in caplog.text) == is_too_slow


def test_a_driver_with_only_blocking_gotos_is_given_none():
    bench = bench_with(overrides={"canslewasync": False})
    bench.track(bench.star(42, 22)).run()
    assert isinstance(bench.controller.order.error, MountError)
    assert "slewtocoordinatesasync" not in orders_given(bench)


def test_a_server_that_answers_while_disconnected_is_connected_again(caplog):
    bench = bench_with().on_target(41, 21)
    bench.mount.firmware.connected = False
    last = bench.run(15)[-1]
    assert "is not connected to its mount" in caplog.text
    assert last.state == "tracking"
    assert last.true_error_arcsec < 3


def test_a_driver_that_cannot_connect_says_why():
    bench = bench_with(connect=False)
    bench.mount.firmware.connected, bench.mount.firmware.connecting_fails = False, "COM3 is in use"
    with pytest.raises(LinkError, match="It says: COM3 is in use"):
        bench.controller.connect()


def test_another_clients_goto_ends_our_tracking_and_is_left_alone():
    bench = bench_with().on_target(41, 21)
    star = bench.star(45, 28)
    bench.mount.handset_goto(star.lon_deg, star.lat_deg)
    assert bench.run(10)[-1].outcome == "superseded"
    assert bench.mount.true_axes()[1] == pytest.approx(28, abs=0.01)


@slow
@pytest.mark.parametrize("blocks", [False, True])
def test_the_driver_parks(blocks):
    bench = bench_with(quirks={"park_blocks": blocks})
    bench.mount.firmware.park_axes = 90, 70
    orders.park(bench.controller)
    assert bench.run()[-1].outcome == "done"
    assert bench.mount.firmware.parked
    assert bench.mount.true_axes() == pytest.approx((90, 70), abs=0.01)


@slow
@pytest.mark.parametrize("refresh_s", [0.4, 0.6, 0.8, 1.0])
def test_a_park_at_home_is_no_restart_however_old_the_readings(refresh_s):
    bench = bench_with(start=(80, 70), quirks={"refresh_s": refresh_s})
    for motor in bench.mount.firmware.drive.motors:
        motor.acceleration = 15
    orders.park(bench.controller)
    assert bench.run()[-1].outcome == "done"
    assert bench.mount.firmware.parked


def test_a_stop_holds_where_an_abort_starts_tracking():
    bench = bench_with(quirks={"abort_starts_tracking": True})
    bench.track(bench.star(60, 40)).run(3)
    orders.stop(bench.controller)
    statuses = bench.run()
    assert not any(status.mount_tracking for status in statuses[1:])
    assert statuses[-1].outcome == "done"
    assert bench.is_at_rest()


def test_a_stop_that_was_heard_is_not_repeated_until_a_motion_is_ordered():
    bench = bench_with()
    mount = bench.controller.mount
    mount.set_tracking(True)
    mount.send_stop()
    mount.send_stop()
    mount.goto_radec(10, 20)
    mount.send_stop()
    assert orders_given(bench) == ["tracking", "abortslew", "slewtocoordinatesasync", "abortslew"]


def test_a_sync_at_rest_leaves_it_at_rest():
    bench = bench_with()
    orders.sync(bench.controller, bench.star(41, 21))
    assert bench.mount.firmware.drive.axes() == pytest.approx((41, 21), abs=0.05)
    assert not bench.mount.firmware.drive.tracking


@slow
def test_a_restart_loses_the_position():
    bench = bench_with().on_target(41, 21)
    bench.power_cycle()
    assert bench.run(15)[-1].position == "lost"
    assert bench.is_at_rest()


@slow
@pytest.mark.parametrize("kind", ["german", "altaz"])
def test_selftest_keeps_the_site_to_itself(kind):
    write_config(45.408, 11.869, f"mount: {{dialect: alpaca, type: {kind}}}")
    result = run("selftest", "--yes", "--at", NIGHT, "--speed", "max")
    report = Path("mountctl-selftest.txt").read_text()
    assert result.code == 0, result.out
    assert "PUT slewtocoordinatesasync" in report
    assert not [text for text in ("'45.408'", "'11.869'", "'-44.59", "2026-", "baud") if text in report]


@slow
def test_a_rehearsal_uses_the_stand_in_and_no_server(monkeypatch):
    write_config(rest="mount: {port: 'alpaca://127.0.0.1:9/0'}")
    Path("plan.yaml").write_text("- {target: jupiter, duration: 1m}")
    gotos, goto = [], AlpacaServer.put_slewtocoordinatesasync
    monkeypatch.setattr(AlpacaServer, "put_slewtocoordinatesasync", lambda *given: gotos.append(goto(*given)))
    result = run("rehearse", "plan.yaml", "--at", NIGHT)
    assert result.code == 0, result.err
    assert gotos
    assert "OnStep" not in result.err + result.out


def test_a_dialect_with_no_server_is_refused():
    write_config(rest="mount: {port: COM3, dialect: alpaca}")
    assert "needs a port that begins alpaca://" in run("doctor").err
