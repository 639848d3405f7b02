"""Both axes of a motor board, judged on the true shafts."""

import numpy as np
import pytest

from mountctl.control import orders
from mountctl.errors import SafetyError
from mountctl.routines.modelling import ModelRun
from mountctl.simulator.skywatcher import AzGti
from mountctl.sky.angles import separation
from tests.camera.rig import with_camera
from tests.commands import run, write_config
from tests.control.test_passes import OVERHEAD, SITE_55, tracked_s
from tests.referee import Referee
from tests.skywatcher.rig import BOARDS, sent, tell
from tests.support import NIGHT, Bench, rms, skyfield, skyfield_site, skyfield_time
from tests.targets.test_satellites import find

slow = pytest.mark.slow


def errors_by_skyfield(bench, seconds):
    """Of the true tube from the Moon, in arcseconds, at moments that have nothing to do with the ticks."""
    sleep, samples = bench.clock.sleep, []

    def sleep_and_look(wait_s, wake=None):
        part_s = wait_s * (len(samples) * 0.618 % 1)
        sleep(part_s)
        if wait_s > 0.3:
            samples.append((bench.mount.time, *bench.mount.true_azalt()))
        sleep(wait_s - part_s)

    bench.clock.sleep = sleep_and_look
    bench.run(seconds)
    samples = samples[::7]
    times = skyfield_time(np.array([time for time, _, _ in samples]))
    alt, az, _ = skyfield_site(bench.site).at(times).observe(skyfield()[1]["moon"]).apparent().altaz()
    refract = bench.site.atmosphere.refract
    pairs = zip(samples, az.degrees, alt.degrees, strict=True)
    return [separation(*tube[1:], moon_az, refract(moon_alt)) * 3600 for tube, moon_az, moon_alt in pairs]


@slow
@pytest.mark.parametrize("latitude", [45, -33])
@pytest.mark.parametrize(("personality", "kind"), BOARDS)
def test_an_hour_on_the_moon(personality, kind, latitude):
    bench = Bench(personality, kind, latitude, at="2026-01-03T00:30Z")
    bench.track("moon").run(until="tracking")
    errors = errors_by_skyfield(bench, 3600)
    print(f"{bench.true_rms():.2f}″ RMS; {rms(errors):.2f}″ by Skyfield, with polar motion")
    assert bench.states == ["slewing", "tracking"]
    assert bench.true_rms() < 0.5
    assert rms(errors) < 0.5


def test_a_few_minutes_on_the_moon_with_axes_that_are_geared_differently(monkeypatch):
    monkeypatch.setattr(AzGti, "counts_per_turn", (3628800, 2903040))
    bench = Bench("skywatcher", latitude=-33)
    bench.track("moon", 200).run()
    assert bench.true_rms() < 0.5


@slow
@pytest.mark.parametrize(("personality", "kind"), BOARDS)
def test_spoiled_replies_do_not_spoil_the_tracking(personality, kind):
    bench = Bench(personality, kind, at="2026-01-03T00:30Z")
    bench.mount.fault_rate = 0.05
    bench.track("moon", 600).run()
    assert bench.controller.order.outcome == "done"
    assert bench.true_rms() < 0.5


@slow
@pytest.mark.parametrize(("personality", "kind"), BOARDS)
def test_tracking_goes_on_through_an_outage(personality, kind):
    bench = Bench(personality, kind).on_target(-30, 20)
    bench.run(10)
    bench.unplug(8)
    last = bench.run(10)[-1]
    assert last.state == "tracking"
    assert last.true_error_arcsec < 1.5


@slow
@pytest.mark.parametrize(("ra_s", "dec_s"), [(0.3, 0), (-2, 0), (0, 0.3), (1, -1)])
@pytest.mark.parametrize(("personality", "kind", "latitude"), [("eq6", "german", -33), ("skywatcher", "altaz", 45)])
def test_a_guide_pulse_is_delivered_whole_and_kept(personality, kind, latitude, ra_s, dec_s):
    bench = Bench(personality, kind, latitude).on_target(-30, latitude / 3)
    bench.run(5)
    ra, dec = bench.mount.true_radec()
    orders.guide(bench.controller, ra_s, dec_s)
    bench.run(12)
    new_ra, new_dec = bench.mount.true_radec()
    assert (new_ra - ra) * 3600 == pytest.approx(7.52 * ra_s, abs=1)
    assert (new_dec - dec) * 3600 == pytest.approx(7.52 * dec_s, abs=1)


def test_a_pulse_at_the_guiders_socket_is_left_alone():
    bench = Bench("eq6").on_target(30, 20)
    bench.run(5)
    dec = bench.mount.true_radec()[1]
    bench.mount.autoguide("n", 1.5)
    assert bench.run(30)[-1].state == "tracking"
    assert (bench.mount.true_radec()[1] - dec) * 3600 == pytest.approx(11.3, abs=1)


@pytest.mark.parametrize("rate_deg_s", [0.03, -0.1, 0.5, -2])
def test_a_manual_move_keeps_near_its_rate_and_never_gets_ahead(rate_deg_s):
    bench = Bench("skywatcher", hardware={"start_deg": (60, 50)})
    orders.move(bench.controller, 1, rate_deg_s, "test", 10)
    bench.run(15)
    assert 5 < (bench.mount.true_axes()[1] - 50) / rate_deg_s < 10.7
    assert bench.is_at_rest()


@pytest.mark.parametrize("moved_s", [0.3, 8])
def test_a_fast_move_ends_by_itself_when_the_host_dies(moved_s):
    bench = Bench("skywatcher", hardware={"start_deg": (60, 60)})
    orders.move(bench.controller, 1, -1, "test", 100)
    bench.run(moved_s)
    bench.clock.sleep(10)
    assert bench.is_at_rest()
    assert 0.3 < 60 - bench.mount.true_axes()[1] < moved_s + 1
    assert bench.restart_process().position == "known"


def test_a_sync_sets_the_counts_and_tracking_goes_on():
    bench = Bench("skywatcher")
    star, seen = bench.star(30, 20), bench.star(30.3, 19.8)
    bench.track(star).run(until="tracking")
    bench.mount.slip(0.3, -0.2)
    orders.sync(bench.controller, seen)
    assert bench.run(10)[-1].state == "tracking"
    assert len(sent(bench, "E")) == 2
    assert bench.on_target(50, 40).controller.status.true_error_arcsec < 3


def test_another_program_that_stops_it_is_not_fought():
    bench = Bench("skywatcher", "altaz").on_target(30, 20)
    tell(bench, "K1")
    assert bench.run()[-1].outcome == "superseded"
    assert bench.is_at_rest()


def test_a_satellite_needs_the_owners_setting():
    bench = Bench("skywatcher", latitude=SITE_55[0], longitude=SITE_55[1], at=OVERHEAD - 400)
    with pytest.raises(SafetyError, match="open_ended_rates"):
        bench.track(find("iss", "stations_2024.tle"))


@slow
@pytest.mark.parametrize(("personality", "kind"), BOARDS)
def test_a_pass_with_that_setting(personality, kind):
    settings = {"open_ended_rates": True}
    bench = Bench(personality, kind, SITE_55[0], longitude=SITE_55[1], at=OVERHEAD - 400, mount=settings)
    referee = Referee(bench)
    bench.track(find("iss", "stations_2024.tle")).run()
    print(f"{bench.true_rms():.1f}″ RMS over {tracked_s(bench.statuses):.0f} s")
    assert tracked_s(bench.statuses) > 100
    assert bench.controller.order.error is None
    assert referee.fouls == set()
    assert bench.true_rms() < 10
    assert bench.is_at_rest()


@slow
@pytest.mark.parametrize(("kind", "latitude"), [("german", -33), ("altaz", 45)])
def test_a_crooked_mount_tracks_through_its_model(kind, latitude):
    def drift_arcsec():
        bench.on_target(20, latitude / 3)
        before = bench.mount.true_radec(unrefract=bench.site.atmosphere.unrefract)
        bench.run(900)
        return separation(*before, *bench.mount.true_radec(unrefract=bench.site.atmosphere.unrefract)) * 3600

    bench = with_camera("skywatcher", kind, latitude)
    assert drift_arcsec() > 40
    assert bench.see_through(ModelRun(bench.controller, 10)).outcome == "done"
    assert drift_arcsec() < 4


@slow
@pytest.mark.parametrize("kind", ["german", "altaz"])
def test_selftest(kind, tmp_path):
    write_config(45.408, 11.869, f"mount: {{dialect: skywatcher, type: {kind}}}")
    result = run("selftest", "--yes", "--at", NIGHT, "--speed", "max")
    report = (tmp_path / "mountctl-selftest.txt").read_text()
    assert result.code == 0, result.out
    assert "skipped" not in result.out
    assert ("=xxxxxx" in report) == (kind == "altaz")  # whose counts at a known spot give the latitude
