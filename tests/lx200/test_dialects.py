"""Each dialect against its simulated firmware, judged by the true axes."""

import re
from random import Random

import pytest

from mountctl.control import orders
from mountctl.errors import SafetyError
from mountctl.mounts.lx200.dialects import DIALECTS
from mountctl.pointing.geometry import Axes
from mountctl.simulator.mount import PERSONALITIES
from tests.commands import run, write_config
from tests.support import NIGHT, Bench

MOUNTS = [(name, kind) for name, firmware in PERSONALITIES.items() for kind in firmware.geometries]
ABLE = [mount for mount in MOUNTS if mount[0] != "generic"]


def test_every_dialect_has_a_personality():
    assert DIALECTS.keys() <= PERSONALITIES.keys()


@pytest.mark.parametrize("latitude", [45, -33])
@pytest.mark.parametrize(("personality", "kind"), ABLE)
def test_a_first_night(personality, kind, latitude):
    bench = Bench(personality, kind, latitude, longitude=11.5, connect=False)
    drive, sense = bench.mount.firmware.drive, latitude / abs(latitude)
    drive.longitude, drive.clock_error_s = -70, 40_000
    bench.mount.firmware.is_aligned = False
    bench.controller.connect()
    if not bench.mount.firmware.only_counts:  # which has no clock or site to be wrong
        with pytest.raises(SafetyError, match="doctor --fix"):
            bench.track(bench.star(30, 20 * sense))
    orders.set_site_and_time(bench.controller)
    bench.mount.firmware.is_aligned = True
    within = 40 if personality == "oat" else 10
    for ha in (30, 10 if personality == "oat" else -40):
        assert bench.on_target(ha, 20 * sense).run(20)[-1].true_error_arcsec < within
    if bench.controller.mount.can.guide_rate_arcsec_s and kind != "altaz":
        before = bench.mount.true_radec()[1]
        orders.guide(bench.controller, 0, 0.9)
        bench.run(10)
        assert 3 < (bench.mount.true_radec()[1] - before) * 3600 < 30
    orders.stop(bench.controller)
    assert (bench.run()[-1].outcome, bench.is_at_rest()) == ("done", True)
    orders.home(bench.controller)
    assert bench.run()[-1].at_home, bench.controller.status.message
    assert bench.mount.true_axes() == pytest.approx(bench.mount.firmware.home_axes, abs=1.6)
    orders.park(bench.controller)
    assert (bench.run()[-1].state, bench.is_at_rest()) == ("parked", True)
    orders.unpark(bench.controller)
    bench.run()
    assert bench.on_target(30, 20 * sense).run(5)[-1].true_error_arcsec < within


@pytest.mark.parametrize("personality", [name for name, kind in ABLE if kind == "german"])
def test_a_flip(personality):
    bench = Bench(personality, past_meridian_deg=2, hardware={"past_meridian_deg": 15}).on_target(-1.5, 20)
    bench.run(until="flipping")
    last = bench.run(until="tracking")[-1]
    assert (last.pier_side, last.true_error_arcsec < 10, bench.past_meridian_deg < 2.3) == ("east", True, True)


@pytest.mark.parametrize("personality", ["onstep", "onstep4", "teenastro", "meade"])
def test_the_present_pose_can_be_made_the_park_position(personality):
    bench = Bench(personality).on_target(40, 10)
    orders.stop(bench.controller)
    bench.run()
    orders.set_park(bench.controller)
    chosen = bench.mount.true_axes()
    bench.restart_process()
    bench.on_target(20, 50)
    orders.park(bench.controller)
    assert (bench.run()[-1].state, bench.mount.true_axes()) == ("parked", pytest.approx(chosen, abs=0.1))
    assert bench.mount.firmware.parked == (personality != "meade")


@pytest.mark.parametrize(
    "dialect", [name if name == "onstep" else pytest.param(name, marks=pytest.mark.slow) for name in DIALECTS]
)
def test_selftest_writes_a_report_that_keeps_the_site_to_itself(dialect, tmp_path):
    write_config(45.408, 11.869, f"mount: {{dialect: {dialect}}}")
    assert "--yes" in run("selftest").err
    result = run("selftest", "--yes", "--at", NIGHT, "--speed", "max")
    report = (tmp_path / "mountctl-selftest.txt").read_text()
    assert (result.code, "Park: passed" in report, "':MS#'" in report) == (0, True, True), result.out
    assert "+45°, +12° east" in report
    assert not [
        text for text in ("45.4", "11.8", "45*24", "11*52", "348*08", "2026") if text in report.split("Abilities")[0]
    ]
    assert not [text for text in ("45*24", "45\\xdf24", "11*52", "11\\xdf52", "348*0", "2026-") if text in report]


def test_selftest_fails_when_an_ability_does(monkeypatch):
    monkeypatch.setattr(PERSONALITIES["onstep"], "move", lambda *_: None)
    result = run("selftest", "--yes", "--at", NIGHT, "--speed", "max")
    assert (result.code, "These failed: Manual move." in result.err) == (4, True)


def test_a_cleared_park_position_is_not_left_to_the_firmware():
    bench = Bench().on_target(40, 20)
    orders.set_park(bench.controller)
    orders.set_park(bench.controller, clear=True)
    orders.park(bench.controller)
    assert bench.run()[-1].state == "parked"
    assert bench.mount.true_axes() == pytest.approx((90, 90), abs=0.1)
    assert "hP" not in bench.commands


def test_a_southern_teenastro_leaves_its_home():
    bench = Bench("teenastro", latitude=-33, hardware={"past_meridian_deg": 15})
    assert bench.controller.status.axes_deg == pytest.approx((90, -90), abs=0.01)
    assert bench.on_target(30, -30).controller.status.true_error_arcsec < 5


def test_the_report_of_an_alt_az_mount_does_not_give_its_latitude_as_a_declination(tmp_path):
    write_config(45.408, 11.869, "mount: {dialect: teenastro, type: altaz}\nlimits: {azimuth_range_deg: [0, 360]}")
    assert run("selftest", "--yes", "--at", NIGHT, "--speed", "max").code == 0
    assert "'-44.59" not in (tmp_path / "mountctl-selftest.txt").read_text()


@pytest.mark.parametrize(("latitude", "ha"), [(45, -30), (45, 30), (-33, 30)])
def test_an_openastrotracker_goes_to_the_nearest_step(latitude, ha):
    bench = Bench("oat", "fork", latitude).on_target(ha, latitude / 2)
    mount, misses = bench.controller.mount, []
    start, dice = mount.read(), Random(0)
    for _ in range(200):
        ra, dec = start.ra_deg + dice.random(), start.dec_deg + dice.random()
        mount.goto_radec(ra, dec)
        mount.link.clock.sleep(5)
        reading = mount.read()
        misses.append(((reading.ra_deg - ra) * 3600, (reading.dec_deg - dec) * 3600))
    assert [sum(axis) / len(axis) for axis in zip(*misses, strict=True)] == pytest.approx([0, 0], abs=2)


@pytest.mark.parametrize("query", ["GX", "GR", "GD"])
def test_one_wrong_digit_does_not_misdirect_an_oats_goto(query, monkeypatch):
    bench = Bench("oat", "fork").on_target(20, 40)
    firmware, spoilt = bench.mount.firmware, []
    execute = firmware.execute

    def spoil_once(framed):
        reply = execute(framed)
        if framed.endswith(query) and not spoilt:
            spoilt.append(reply)
            return re.sub(r"\d", lambda digit: str(int(digit[0]) ^ 1), reply, count=1)
        return reply

    monkeypatch.setattr(firmware, "execute", spoil_once)
    bench.controller.mount.goto(Axes(30, 30), bench.clock.now())
    bench.clock.sleep(20)
    assert spoilt
    assert bench.mount.true_axes() == pytest.approx((30, 30), abs=0.2)
