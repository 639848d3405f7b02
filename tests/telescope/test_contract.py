"""A telescope gives the same results, refusals and exceptions in this process and through a daemon."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from itertools import islice, pairwise
from math import cos, nan, radians
from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.time import Time

import mountctl
from mountctl import InputError, NotParked, ParkedError, SafetyError, Superseded
from tests.peers import eventually
from tests.support import NIGHT, utc

# From SIMBAD.
CAPELLA = SkyCoord("05h16m41.36s", "+45d59m52.8s")
M42 = SkyCoord("05h35m17.3s", "-05d23m28s")
CROOKED = "simulator: {axis_high_arcmin: 18, cone_arcmin: 10}"


def test_wait_returns_on_the_target_and_settled(scope):
    job = scope.track("capella")
    assert not scope.status.settled
    status = job.wait()
    assert status.settled
    assert status.state == "tracking"
    assert status.true_error_arcsec < 2
    assert job.outcome == "running"


def test_a_duration_ends_the_job(scope):
    job = scope.track("capella", duration_s=timedelta(minutes=3))
    arrived = job.wait()
    ended = job.wait_for_end()
    # A daemon sends ten statuses a second, which at this speed are 10 s apart, or more on a busy computer.
    assert ended.time - arrived.time == pytest.approx(180, abs=90 if scope.is_remote else 25)
    assert ended.mount_tracking is False
    assert not ended.settled
    assert job.outcome == "done"


@pytest.mark.parametrize("until", ["+3m", "00:03", timedelta(minutes=3), Time("2026-01-03T00:03"), utc(NIGHT) + 180])
def test_until_is_on_the_mounts_clock(scope, until):
    ended = scope.track("capella", until=until).wait_for_end()
    assert 180 <= ended.time - utc(NIGHT) < 1200


@pytest.mark.parametrize("dialect", ["onstep", "meade", "generic"])
def test_a_shift_is_waited_for(connect, dialect):
    scope = connect(dialect=dialect)
    before = scope.track("capella").wait()
    after = scope.shift(right_arcsec=-15, up_arcsec=0.25 * u.arcmin).wait()
    within = 1.5 if dialect == "onstep" else 11  # the others read RA to a second of time
    assert after.settled
    assert (after.dec_deg - before.dec_deg) * 3600 == pytest.approx(15, abs=2)
    assert (after.ra_deg - before.ra_deg) * 3600 * cos(radians(46)) == pytest.approx(15, abs=within)


def test_a_target_from_astropy(scope):
    status = scope.track(CAPELLA).wait()
    there = mountctl.where(CAPELLA, status.time)
    assert status.alt_deg == pytest.approx(there.alt_deg, abs=2 / 3600)


def test_parking_and_going_on(scope):
    scope.track("capella").wait()
    assert scope.park().wait().state == "parked"
    assert scope.park().wait().state == "parked"
    with pytest.raises(ParkedError) as refusal:
        scope.track("capella")
    assert refusal.value.__notes__ == ["In a script: scope.unpark()"]
    assert scope.unpark().wait().state == "idle"
    assert scope.track("capella").wait().settled
    assert scope.unpark().wait().state == "tracking"
    assert scope.home().wait().at_home


def test_a_park_position(scope):
    scope.track("capella").wait()
    chosen = scope.stop().wait()
    assert scope.set_park().outcome == "done"
    scope.home().wait()
    assert scope.park().wait().axes_deg == pytest.approx(chosen.axes_deg, abs=0.1)


def test_a_job_that_is_cut_short_is_no_success(scope):
    first = scope.track("vega", wait=True)
    second = scope.track("capella")
    with pytest.raises(Superseded):
        first.wait()
    assert first.outcome == "superseded"
    assert second.wait().settled
    assert scope.stop().wait().mount_tracking is False
    with pytest.raises(Superseded):
        second.wait()


def test_a_park_that_is_cut_short_says_so(scope):
    scope.track("sirius").wait()
    park, stop = scope.park(), scope.stop()
    with pytest.raises(NotParked):
        park.wait()
    assert stop.wait().state == "stopped"


def test_a_park_is_no_success_once_the_mount_has_left_it(scope):
    park = scope.park()
    assert park.wait().state == "parked"
    scope.unpark().wait()
    scope.track("capella")
    with pytest.raises(NotParked):
        park.wait()


@pytest.mark.slow
@pytest.mark.parametrize("connect", ["flat out"], indirect=True)
@pytest.mark.parametrize("then", ["shift", "expose"])
def test_a_pause_at_the_meridian_is_waited_out(connect, then):
    scope = connect(rest="limits: {past_meridian_deg: -0.2}")
    scope.track(f"jnow {(scope.status.ra_deg + scope.status.ha_deg + 1) % 360}d 60d").wait()
    next(status for status in scope.statuses() if status.state == "waiting")
    if then == "shift":
        assert scope.shift(0, 20).wait().pier_side == "east"
    else:
        assert scope.expose(1).header["PIERSIDE"] == "EAST"


def test_a_shift_waits_for_a_slew_but_nothing_waits_for_hours(scope):
    scope.track("capella")
    assert scope.shift(0, 20).wait().offset_arcsec == pytest.approx((0, 20), abs=1)
    scope.track("vega", wait=True)
    with pytest.raises(SafetyError, match="not on a target"):
        scope.shift(0, 20)
    assert "OBJECT" not in scope.expose(1).header


def test_no_picture_is_taken_after_a_slew_that_fails(connect):
    words = ["sh", "-c", "touch asked-$1", "{file}", "{exposure_s}"]
    scope = connect(rest=f"camera: {{command: {words}, field_deg: 11, exposure_s: 1}}")
    scope.track("capella", centre=True)
    with pytest.raises(mountctl.CameraError):
        scope.expose(7)
    assert [path.name for path in Path().glob("asked-*")] == ["asked-1"]


def test_a_picture_that_outlasts_the_tracking_says_so(scope):
    scope.track("capella", duration_s=60)
    assert scope.expose(70).header["SETTLED"] is False


def test_no_picture_spoils_a_measurement(scope):
    scope.polar()
    with pytest.raises(SafetyError, match="measuring"):
        scope.expose(1)


def test_a_command_that_is_not_told_the_length_gives_no_picture(connect):
    scope = connect(rest="camera: {command: ['true', '{file}']}")
    with pytest.raises(InputError, match="exposure_s"):
        scope.expose(1)


def test_closing_ends_a_sleep_in_another_thread(scope):
    began = scope.status.time
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(scope.sleep, 1e4)
        eventually(lambda: scope.status.time > began + 30)
        scope.close()
        with pytest.raises(InputError, match="closed"):
            waiting.result()


def test_a_stop_is_not_spoilt_by_another(scope):
    scope.track("capella")
    first, _ = scope.stop(), scope.stop()
    assert first.wait().mount_tracking is False


def test_a_timeout_leaves_the_job_running(scope):
    job = scope.track("vega", wait=True)
    with pytest.raises(TimeoutError) as timeout:
        job.wait(timeout_s=30)
    assert isinstance(timeout.value, mountctl.MountctlError)
    assert job.outcome == "running"
    assert scope.status.time >= utc(NIGHT) + 30


def test_wait_raises_what_the_job_failed_with(connect):
    scope = connect(rest="limits: {min_altitude_deg: 20}")
    job = scope.track(f"jnow {(scope.status.ra_deg + scope.status.ha_deg - 59.5) % 360}d 0d")
    with pytest.raises(SafetyError, match="tracking has stopped"):
        job.wait_for_end()
    assert scope.status.mount_tracking is False
    assert job.outcome == "failed"


@pytest.mark.parametrize(
    ("order", "error", "words"),
    [
        (lambda scope: scope.track("jupyter"), InputError, "Did you mean Jupiter"),
        (lambda scope: scope.track(""), InputError, "target"),
        (lambda scope: scope.track(42), InputError, "42"),
        (lambda scope: scope.track("vega"), SafetyError, "comes within the limits"),
        (lambda scope: scope.track("sun"), SafetyError, "off limits"),
        (lambda scope: scope.track("moon", pier_side="up"), InputError, "pier_side"),
        (lambda scope: scope.track("moon", duration_s=-1), InputError, "negative"),
        (lambda scope: scope.track("moon", duration_s=3 * u.m), InputError, "3"),
        (lambda scope: scope.track("moon", until="-1h"), InputError, "has passed"),
        (lambda scope: scope.shift(nan), InputError, "nan"),
        (lambda scope: scope.shift(3 * u.deg), InputError, "7200"),
        (lambda scope: scope.shift_pass(1), SafetyError, "No satellite"),
        (lambda scope: scope.sync("sirius"), SafetyError, "--force"),
        (lambda scope: scope.restore(as_parked=True, camera=True), InputError, "Give one"),
        (lambda scope: scope.expose(0), InputError, "exposure_s"),
        (lambda scope: scope.expose("2h"), InputError, "3600"),
        (lambda scope: scope.align_auto(2), InputError, "points"),
        (lambda scope: scope.run_plan(None), InputError, "A file is wanted"),
        (lambda scope: scope.run_plan("none.yaml"), InputError, "none.yaml"),
    ],
)
def test_a_refusal_raises_at_the_call_and_disturbs_nothing(scope, order, error, words):
    job = scope.track("jnow 2h 80d")
    job.wait()
    with pytest.raises(error, match=words):
        order(scope)
    assert job.wait().settled


def test_the_mount_is_not_left_waiting_for_weeks(connect):
    scope = connect(at="2027-07-25T21:00Z")
    with pytest.raises(SafetyError, match="comes within the limits at 2027-08"):
        scope.track("M44", wait=True)
    assert scope.track("M45", wait=True).outcome == "running"


@pytest.mark.parametrize("adds", [True, False])
def test_the_config_says_whether_a_sync_adds_a_point(connect, adds):
    scope = connect(rest=f"pointing: {{sync_adds_point: {adds}}}")
    scope.track("capella").wait()
    assert "Synced on Capella" in scope.sync("capella").summary["message"]
    assert scope.doctor()["pointing_model"] is adds


def test_a_doubt_about_a_target_reaches_the_script(scope, caplog):
    scope.track("6.5 +80")
    own = [record for record in caplog.records if record.threadName == "MainThread" or not scope.is_remote]
    assert [record for record in own if "is read as degrees" in record.getMessage()]


def test_sleep_and_statuses_follow_the_mounts_clock(scope):
    before = scope.status
    assert 60 <= scope.sleep("1m").time - before.time < 600
    times = [status.time for status in islice(scope.statuses(), 4)]
    assert all(earlier < later for earlier, later in pairwise(times))


def test_a_plan(scope):
    Path("night.yaml").write_text("- {target: capella, duration: 20}\n- {target: park}\n")
    job = scope.run_plan("night.yaml")
    assert job.wait().state == "parked"
    assert [slot["state"] for slot in job.summary["slots"]] == ["done", "done"]
    Path("bad.yaml").write_text("- {target: capella, duration: soon}\n")
    with pytest.raises(InputError, match=r"bad\.yaml"):
        scope.run_plan("bad.yaml")


def test_a_star_by_eye(scope):
    star = scope.align_next().wait().target
    scope.shift(30, 0).wait()
    assert [point["target"] for point in scope.align_add()["points"]] == [star]


def test_a_picture_has_the_usual_cards(scope):
    scope.track("m42")
    picture = scope.expose(5 * u.s)  # it waits for the slew
    status = scope.status
    with fits.open(picture.save("m42.fits")) as file:
        file.verify("exception")
        header, pixels = file[0].header, file[0].data
        assert np.array_equal(pixels, np.asarray(picture))
    assert picture.pixels.shape == (768, 1024)
    assert header["EXPTIME"] == 5
    assert header["SETTLED"] is True
    assert "M42" in header["OBJECT"].replace(" ", "")
    assert header["PIERSIDE"] == "EAST"
    assert header["SITELAT"] == 45
    assert utc(NIGHT) < Time(header["DATE-OBS"]).unix < status.time - 4
    assert SkyCoord(header["RA"], header["DEC"], unit="deg").separation(M42).arcsec < 30
    assert SkyCoord(header["OBJCTRA"], header["OBJCTDEC"], unit=("hour", "deg")).separation(M42).arcsec < 30


@pytest.mark.slow
def test_the_cards_say_where_a_crooked_mount_was_centred(connect):
    from mountctl.camera.images import read_frame
    from mountctl.camera.settings import CameraSettings
    from mountctl.camera.solving import Solving

    scope = connect(rest=CROOKED)
    scope.track("m42", centre=True).wait()
    scope.shift(0, 120).wait()
    picture = scope.expose(2)
    plate = Solving(CameraSettings(field_deg=4)).solve(read_frame(picture.save("frame.fit")), None)
    told = SkyCoord(picture.header["RA"], picture.header["DEC"], unit="deg")
    assert told.separation(SkyCoord(plate.ra_deg, plate.dec_deg, unit="deg")).arcsec < 10
    assert told.separation(M42).arcsec == pytest.approx(120, abs=30)


def test_a_picture_from_a_mount_that_stands_still_claims_no_target(scope):
    header = scope.expose(1).header
    assert header["SETTLED"] is False
    assert "OBJECT" not in header


def test_a_closed_telescope_takes_no_orders(scope):
    assert "idle" in repr(scope) or "stopped" in repr(scope)
    assert repr(scope.track("capella")) == "<Job: track capella, running>"
    scope.close()
    scope.close()
    assert "closed" in repr(scope)
    with pytest.raises(InputError, match="closed"):
        scope.park()
