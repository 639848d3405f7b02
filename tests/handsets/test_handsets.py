"""The two hand controllers against their simulated selves, judged by the true axes."""

from zoneinfo import ZoneInfo

import pytest

from mountctl.control import orders
from mountctl.errors import InputError, LinkError, SafetyError
from mountctl.mounts.back_ends import connection_for
from mountctl.mounts.base.connection import LastFound
from mountctl.mounts.base.settings import MountSettings
from mountctl.mounts.handsets import codec
from mountctl.simulator import j2000
from mountctl.simulator.handset import Handset
from mountctl.simulator.nexstar import NexStar
from mountctl.simulator.synscan import SynScan
from mountctl.sky.angles import separation
from tests.commands import run, write_config
from tests.control.test_passes import SITE_55, bench_for, tracked_s
from tests.referee import Referee
from tests.support import NIGHT, Bench, skyfield, skyfield_time, utc
from tests.targets.test_satellites import find

MOUNTS = [("nexstar", kind) for kind in NexStar.geometries] + [("synscan", kind) for kind in SynScan.geometries]
BOTH = ["nexstar", "synscan"]
AWAY = {"start_deg": (60, 40)}


def error_arcsec(bench, seconds=5):
    return bench.run(seconds)[-1].true_error_arcsec


# Tracking


@pytest.mark.slow
@pytest.mark.parametrize("latitude", [45, -33])
@pytest.mark.parametrize(("personality", "kind"), MOUNTS)
def test_an_hour_on_the_moon(personality, kind, latitude):
    bench = Bench(personality, kind, latitude).track("moon", 3600)
    assert bench.run()[-1].outcome == "done"
    print(f"{personality}, {kind}, {latitude:+}°: {bench.true_rms():.2f}″ RMS")
    assert bench.true_rms() < 1


@pytest.mark.parametrize("kind", ["german", "altaz"])
def test_celestron_motors_that_take_no_pulses_follow_the_moon(kind, monkeypatch):
    monkeypatch.setattr(NexStar, "times_pulses", False)
    bench = Bench("nexstar", kind, hardware=AWAY).track("moon", 60)
    assert bench.run()[-1].message is None
    assert bench.true_rms() < 1


def test_the_simulators_j2000_is_skyfields():
    from skyfield.api import Star

    time = utc(NIGHT)
    seen = skyfield()[1]["earth"].at(skyfield_time(time)).observe(Star(ra_hours=3, dec_degrees=-50)).apparent()
    ra, dec, _ = seen.radec("date")
    assert separation(*j2000.to_date(45, -50, time), ra.hours * 15, dec.degrees) * 3600 < 0.3


@pytest.mark.parametrize("version", [(3, 2), (4, 21)])
def test_a_southern_cge_tracks_the_right_way_whatever_its_version(version, monkeypatch):
    monkeypatch.setattr(NexStar, "version", bytes(version))
    monkeypatch.setattr(NexStar, "models", {"german": 5})
    assert error_arcsec(Bench("nexstar", latitude=-33).on_target(30, -40)) < 2


def test_a_synscans_periodic_error_correction_outlasts_a_stop():
    bench = Bench("synscan", hardware=AWAY)
    bench.mount.firmware.set_tracking(3)
    orders.stop(bench.controller)
    bench.run()
    assert bench.on_target(50, 30).mount.firmware.tracking_mode == 3


# Rates that replace tracking


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize(("personality", "kind"), MOUNTS[::2])
def test_a_move_goes_its_way_and_tracking_comes_back(personality, kind, axis):
    bench = Bench(personality, kind, -33, hardware={"start_deg": (130, -140 if kind == "german" else 40)})
    bench.on_target(-50, -40)
    before, start = bench.controller.status, bench.mount.true_axes()
    orders.move(bench.controller, axis, 0.3, "test", 3)
    after = bench.run(8)[-1]
    moved = bench.mount.true_axes()[axis] - start[axis]
    assert abs(moved) == pytest.approx(0.8, abs=0.15)
    assert (after.dec_deg > before.dec_deg) if (axis, kind) == (1, "german") else moved > 0
    kept = bench.mount.true_radec()
    assert bench.run(10)[-1].state == "tracking"
    assert separation(*kept, *bench.mount.true_radec()) * 3600 < 2


@pytest.mark.parametrize("axis", [0, 1])
def test_a_motor_that_turns_the_other_way_is_found_out_within_an_arcminute(axis, monkeypatch):
    expected = Handset._in_the_sky
    monkeypatch.setattr(Handset, "_in_the_sky", lambda *arguments: -expected(*arguments))
    bench = Bench("synscan", hardware=AWAY)
    orders.move(bench.controller, axis, 2, "test", 3)
    bench.run(6)
    assert min(pose[axis] for pose in bench.poses) > AWAY["start_deg"][axis] - 1 / 60
    assert bench.poses[-1][axis] > AWAY["start_deg"][axis] + 3


def test_a_fast_rate_is_never_one_that_celestron_takes_for_a_name():
    assert codec.MOTORS[0].run(9)[4:6] == b"\xff\xfc"


def test_a_missing_reply_ends_a_move_and_gives_tracking_back():
    bench = Bench("nexstar", hardware=AWAY).on_target(60, 40)
    orders.move(bench.controller, 1, 1, "test", 100)
    bench.run(3)
    bench.mount.fault_rate, bench.mount.faults = 1, ("lost",)
    bench.run(1)
    assert not bench.mount.firmware.drive.moving
    assert bench.mount.firmware.drive.tracking


def test_an_alt_az_synscan_is_given_its_tracking_back_at_the_end():
    bench = Bench("synscan", "altaz", hardware=AWAY, mount={"keep_tracking_on_exit": True}).track("moon", 10)
    bench.run()
    assert not bench.mount.firmware.drive.moving
    assert bench.mount.firmware.drive.tracking


def test_an_alt_az_synscans_coarse_rates_do_not_drift_while_it_is_left_to_a_guider():
    bench = Bench("synscan", "altaz", hardware=AWAY).on_target(70, 30)
    bench.run(20)
    bench.controller.order.follower.yield_to_pulse(1)
    bench.run(5)
    before = bench.mount.true_radec()
    bench.run(100)
    assert separation(*before, *bench.mount.true_radec()) * 3600 < 2


def test_near_the_zenith_no_fast_rate_is_left_running():
    bench = Bench("synscan", "altaz", max_altitude_deg=89.5).on_target(-0.5, 43)
    bench.run(20)
    assert not [command for command in bench.commands if command.startswith("P\x03")]
    assert error_arcsec(bench) < 30


def test_a_goto_from_the_handset_is_left_alone_by_our_rates():
    bench = Bench("synscan", "altaz", hardware=AWAY).on_target(-70, 40)
    goal = bench.star(-60, 50).lon_deg % 360
    bench.mount.handset_goto(goal, 50)
    sent = len(bench.commands)
    assert bench.run(30)[-1].outcome == "superseded"
    assert not [command for command in bench.commands[sent:] if command[0] in "MPT"]
    assert bench.mount.true_radec() == pytest.approx((goal, 50), abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize(("personality", "kind"), [("nexstar", "german"), ("synscan", "altaz")])
def test_a_satellite_is_followed_only_with_the_owners_setting(personality, kind):
    iss = find("iss", "stations_2024.tle")
    with pytest.raises(SafetyError, match="no safe way"):
        bench_for(kind, SITE_55, personality).track(iss)
    bench = bench_for(kind, SITE_55, personality, mount={"open_ended_rates": True})
    referee = Referee(bench)
    statuses = bench.track(iss).run()
    print(f"{personality}, {kind}: {bench.true_rms():.1f}″ RMS over {tracked_s(statuses):.0f} s")
    assert statuses[-1].outcome == "done"
    assert referee.fouls == set()
    assert bench.true_rms() < 15
    assert tracked_s(statuses) > 250
    assert bench.is_at_rest()


@pytest.mark.parametrize(("personality", "kind"), [("nexstar", "german"), ("synscan", "german"), ("synscan", "altaz")])
def test_a_guiders_pulse_is_whole_and_is_kept(personality, kind):
    bench = Bench(personality, kind, hardware=AWAY).on_target(60, 40)
    before = bench.mount.true_radec()[1]
    orders.guide(bench.controller, 0, 4)
    bench.run(15)
    wanted = 4 * bench.controller.mount.can.guide_rate_arcsec_s
    assert (bench.mount.true_radec()[1] - before) * 3600 == pytest.approx(wanted, rel=0.08)


# The line


@pytest.mark.parametrize("personality", BOTH)
def test_replies_that_hold_their_own_end_mark(personality, monkeypatch):
    monkeypatch.setattr(SynScan, "models", {"german": 35})
    minutes = 35 / 60 + 35 / 3600
    bench = Bench(personality, latitude=35 + minutes, longitude=-35 - minutes, at="2026-01-03T01:35:35Z")
    report = orders.examine(bench.controller, fix=False)
    assert report["trust"] == "good"
    assert report["mount_longitude_deg"] == pytest.approx(-35 - minutes)
    assert "35" in report["product"]


def test_a_late_reply_is_not_taken_for_the_next():
    bench = Bench("nexstar", hardware=AWAY)
    receive, link = bench.mount.firmware.receive, bench.controller.mount.link

    def once_late(data, time):
        bench.mount.firmware.receive = receive
        bench.mount._outbox.append((time + 3.4, b"\x01#"))
        return []

    bench.mount.firmware.receive = once_late
    assert link.ask(b"t", codec.TRACKING_MODE) == 0
    assert link.ask(b"m", codec.BYTE) == 20


def ignore(bench, starts, reply, times=10**9):
    """Have the handset give this reply, or none, to the commands that start so. Returns those that it is sent."""
    receive, ignored = bench.mount.firmware.receive, []

    def lacking(data, time):
        if not data.startswith(starts) or len(ignored) >= times:
            return receive(data, time)
        ignored.append(data)
        return [reply] if reply else []

    bench.mount.firmware.receive = lacking
    return ignored


@pytest.mark.parametrize("reply", [b"", b"#"])
@pytest.mark.parametrize(
    ("personality", "starts"), [("synscan", b"p"), ("nexstar", b"P\x01\x10\x27"), ("nexstar", (b"m", b"w", b"h"))]
)
def test_a_handset_that_lacks_a_query_is_driven_without_it(personality, starts, reply):
    bench = Bench(personality, connect=False)
    ignored = ignore(bench, starts, reply)
    bench.controller.connect()
    assert error_arcsec(bench.on_target(30, 20)) < 2
    assert 0 < len(ignored) < 10


def test_a_query_whose_replies_are_lost_twice_is_not_taken_to_be_lacking():
    bench = Bench("nexstar", connect=False)
    ignore(bench, b"w", b"", times=2)
    bench.controller.connect()
    assert bench.controller.mount.setup().latitude_deg == pytest.approx(45)


def test_nor_is_one_that_is_first_asked_during_an_outage():
    bench = Bench("nexstar")
    link = bench.controller.mount.link
    bench.mount.deaf_until = bench.mount.time + 4
    assert link.offers(b"z", codec.ANGLES)


def test_a_reply_that_cannot_be_read_is_shown(monkeypatch):
    monkeypatch.setattr(NexStar, "side_letter", lambda _: b"?")
    with pytest.raises(LinkError, match=r"answers 'p' with '\?#'"):
        Bench("nexstar")


@pytest.mark.parametrize(("personality", "kind"), [("nexstar", "german"), ("synscan", "german"), ("synscan", "altaz")])
def test_tracking_goes_on_through_spoiled_replies_and_an_outage(personality, kind):
    bench = Bench(personality, kind, hardware=AWAY).on_target(60, 40)
    bench.mount.fault_rate = 0.05
    bench.run(60)
    bench.unplug(8)
    assert bench.run(30)[-1].state == "tracking"
    assert error_arcsec(bench) < 3


# What it is


@pytest.mark.parametrize(
    ("personality", "kind", "settings", "cause"),
    [
        ("nexstar", "german", {"mount": {"dialect": "synscan"}}, "this is a Celestron"),
        ("synscan", "german", {"mount": {"dialect": "synscan", "baud": 115200}}, "Remove mount.baud"),
        ("nexstar", "altaz", {"hardware": {"type": "german"}}, "the handset says german"),
        ("synscan", "german", {"hardware": {"type": "altaz"}}, "the handset says altaz"),
    ],
)
def test_a_config_that_contradicts_the_handset_is_refused(personality, kind, settings, cause):
    with pytest.raises(InputError, match=cause):
        Bench(personality, kind, **settings)


def test_a_wedge_is_told_by_the_tracking_or_by_what_was_last_found():
    bench = Bench("nexstar", "fork", connect=False)
    connection = connection_for(MountSettings(dialect="nexstar"), bench.clock, simulated=bench.mount)
    with pytest.raises(InputError, match=r"Set mount\.type"):
        connection.open()
    assert connection.open(LastFound(type="altaz")).type == "altaz"
    bench.mount.firmware.set_tracking(2)
    assert connection.open(LastFound(type="altaz")).type == "fork"


# Alignment, site and time


@pytest.mark.parametrize("personality", BOTH)
def test_a_handset_that_is_not_aligned_takes_no_order_until_it_is(personality):
    bench = Bench(personality, connect=False)
    bench.mount.firmware.is_aligned = False
    bench.controller.connect()
    with pytest.raises(SafetyError, match="Align it from its handset"):
        bench.track("moon")
    with pytest.raises(SafetyError, match="Align it from its handset"):
        orders.move(bench.controller, 1, 1, "test", 1)
    bench.mount.firmware.is_aligned = True
    assert error_arcsec(bench.on_target(30, 40)) < 2


@pytest.mark.parametrize(("personality", "kind"), MOUNTS[::2])
def test_a_restart_loses_the_position(personality, kind):
    bench = Bench(personality, kind, hardware=AWAY).on_target(60, 40)
    bench.power_cycle()
    assert bench.run(20)[-1].position == "lost"
    assert bench.is_at_rest()
    with pytest.raises(SafetyError, match="not aligned"):
        orders.restore(bench.controller)
    bench.mount.firmware.drive.index, bench.mount.firmware.is_aligned = [0, 0], True
    bench.run(5)
    orders.restore(bench.controller)
    assert error_arcsec(bench.on_target(30, 40)) < 2


@pytest.mark.parametrize("personality", BOTH)
def test_an_alignment_is_not_spoiled_by_a_new_time(personality):
    bench = Bench(personality, hardware=AWAY, connect=False)
    drive = bench.mount.firmware.drive
    drive.clock_error_s, drive.index = 30, [30 / 239.345, 0]  # as it is aligned on stars with its clock 30 s fast
    bench.controller.connect()
    with pytest.raises(SafetyError, match="would spoil"):
        orders.set_site_and_time(bench.controller)
    assert error_arcsec(bench.on_target(30, 40)) < 2
    bench.mount.handset("H" + codec.write_time(bench.mount.time, 0).decode("latin-1"))
    assert separation(*drive.radec(), *bench.mount.true_radec()) * 3600 > 300


@pytest.mark.parametrize("zone", ["America/Santiago", "Asia/Kolkata"])
def test_the_site_and_the_time_are_set_before_an_alignment(zone):
    bench = Bench("nexstar", latitude=-33.45, longitude=-70.66, connect=False)
    object.__setattr__(bench.site, "timezone", ZoneInfo(zone))
    firmware, drive = bench.mount.firmware, bench.mount.firmware.drive
    firmware.is_aligned, firmware.summer_h, drive.clock_error_s, drive.longitude = False, 1, -3600, 10
    bench.controller.connect()
    orders.set_site_and_time(bench.controller)
    assert drive.clock_error_s == pytest.approx(0, abs=0.1)
    assert drive.longitude == pytest.approx(-70.66, abs=1 / 3600)
    assert firmware.summer_h == 0


def test_summer_time_and_a_western_zone_are_read():
    bench = Bench("synscan", connect=False)
    bench.mount.firmware.zone_h, bench.mount.firmware.summer_h = -5, 1
    bench.controller.connect()
    assert orders.examine(bench.controller, fix=True)["trust"] == "good"


# The pier side and the pole


@pytest.mark.parametrize("latitude", [45, -33])
@pytest.mark.parametrize(("personality", "version"), [("nexstar", b"\5\x18"), ("nexstar", b"\5#"), ("synscan", None)])
def test_the_letter_for_the_side_is_believed_once_a_goto_has_shown_its_meaning(personality, version, latitude):
    bench = Bench(personality, latitude=latitude, hardware={"start_deg": (60, latitude)}, connect=False)
    bench.mount.firmware.version = version or bench.mount.firmware.version
    bench.controller.connect()
    assert bench.controller.rig.pose.reading.state.side is None
    assert bench.on_target(40, latitude).controller.rig.pose.reading.state.side == "east"
    bench.clock.sleep(60)
    bench.mount.place((175, (180 if latitude > 0 else -180) - latitude))
    assert bench.controller.mount.read().state.side == "west"


@pytest.mark.parametrize("ha", [-40, -10])
def test_a_letter_that_contradicts_itself_is_not_believed(ha, monkeypatch):
    monkeypatch.setattr(NexStar, "side_letter", lambda _: b"W")
    bench = Bench("nexstar", hardware=AWAY).on_target(40, 40).on_target(ha, 40)
    assert bench.controller.rig.pose.reading.state.side is None
    assert bench.controller.status.pier_side == "west"


def test_a_synscan_at_the_pole_is_not_turned_blindly():
    bench = Bench("synscan")
    assert bench.run(5)[-1].axes_deg == pytest.approx((90, 90), abs=0.01)
    with pytest.raises(SafetyError, match="Move the second one first"):
        orders.move(bench.controller, 0, 1, "test", 2)
    for axis, rate in ((1, -1), (0, 1)):
        orders.move(bench.controller, axis, rate, "test", 2)
        assert bench.run(5)[-1].axes_deg == pytest.approx(bench.mount.true_axes(), abs=0.01)
    assert bench.mount.true_axes() == pytest.approx((91.5, 88.5), abs=0.5)


# Commands


@pytest.mark.slow
@pytest.mark.parametrize(("dialect", "kind"), MOUNTS)
def test_selftest_passes_and_keeps_the_site_to_itself(dialect, kind, tmp_path):
    write_config(45.408, 11.869, f"mount: {{dialect: {dialect}, type: {kind}}}")
    result = run("selftest", "--yes", "--at", NIGHT, "--speed", "max")
    report = (tmp_path / "mountctl-selftest.txt").read_text()
    assert result.code == 0, result.out
    assert "skipped" not in report
    assert "> 'w'" in report
    assert repr(codec.write_site(45.408, 11.869))[2:-1] not in report
    assert "\\x01\\x03\\x1a" not in report  # the date
    assert (",1F" in report or ",2A" in report) == (
        kind != "altaz"
    )  # at home, an alt-az mount's Dec tells its latitude
