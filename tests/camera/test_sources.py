"""The three kinds of camera: the user's command, INDI's CCD simulator, and an Alpaca simulator that is not ours."""

import json
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pytest
import yaml
from alpaca.camera import Camera, CameraStates

import mountctl
from mountctl.camera.frame import Frame
from mountctl.camera.images import as_fits, decode
from mountctl.camera.settings import CameraSettings
from mountctl.camera.solving import Solving
from mountctl.camera.sources import base
from mountctl.camera.sources.alpaca import AlpacaCamera
from mountctl.clock import Clock
from mountctl.errors import CameraError
from mountctl.simulator.stars import gaia
from mountctl.sky.angles import separation
from mountctl.sky.vectors import to_angles, to_vector
from tests.ascom.witnesses import alpaca_simulators
from tests.camera.loans import finish
from tests.commands import run, write_config
from tests.daemon.rig import running
from tests.peers import eventually
from tests.support import data, program

SERPENS_UP = "--at", "2026-05-10T00:00Z", "--speed", "max", "--duration", "2"
SERPENS = "230.66822 +11.03581"


def with_command(*words, **more):
    write_config(rest=yaml.dump({"camera": {"command": list(map(str, words)), "field_deg": 11.4, **more}}))


def test_a_command_is_given_its_file_and_exposure_with_no_shell():
    script = "import shutil, sys; open('told', 'w').write(repr(sys.argv[3:])); shutil.copy(*sys.argv[1:3])"
    picture = data("sky/serpens_wide.jpg")
    with_command(
        sys.executable, "-c", script, picture, "{file}.jpg", "{exposure_us}", "{exposure_s}; $HOME", exposure_s=1.5
    )
    result = run("track", SERPENS, "--centre", *SERPENS_UP, "--json")
    assert (result.code, result.rows[-3]["sky_error_arcsec"] < 10) == (0, True), result.err
    assert Path("told").read_text() == "['1500000', '1.5; $HOME']"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["cp", "picture", "{file}"], "stale"),
        (["cp", "half", "{file}"], "cut off or damaged"),
        (["true", "{file}"], "wrote nothing"),
        (["cp", "absent", "{file}"], "exit code 1. Try it by hand. It said: cp: "),
        (["sh", "-c", "sleep 100", "{file}"], "has hung"),
        (["no-such-camera", "{file}"], "is not found"),
    ],
)
def test_a_command_that_fails_is_exit_4_with_its_cause(words, cause, monkeypatch):
    monkeypatch.setattr(base, "PATIENCE_S", 0.2 if cause == "has hung" else 30)
    content = data("sky/serpens_wide.jpg").read_bytes()
    Path("picture").write_bytes(content)
    Path("half").write_bytes(content[: len(content) // 2])
    with_command(*words, exposure_s=0.1)
    result = run("track", "230.5 +11", "--centre", *SERPENS_UP)
    assert (result.code, cause in result.err) == (4, True), result.err


def test_a_camera_that_hangs_delays_no_tick_and_no_stop():
    with running(rest="camera: {command: [sh, -c, 'touch begun; sleep 3', '{file}']}") as daemon:
        daemon.post("track", target="capella", centre=True)
        eventually(Path("begun").exists)
        began = daemon.status.time
        eventually(lambda: daemon.status.time > began + 5)
        assert (daemon.status.state, daemon.post("stop").json()["state"]) == ("slewing", "stopped")


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("{command: rpicam-still -o x}", "list of words"),
        ("{device: 'indi://localhost'}", "write it like"),
        ("{device: simulator, command: [a, '{file}']}", "Keep one"),
    ],
)
def test_a_bad_camera_section(section, message):
    with pytest.raises(mountctl.InputError, match=message):
        mountctl.load_config(write_config(rest=f"camera: {section}"))


def test_a_real_mount_with_no_camera_is_refused_before_its_port_is_opened():
    write_config(rest="mount: {port: ./no-such-port}")
    assert "needs a camera" in run("track", "vega", "--centre").err


def test_doctor_names_what_to_install_for_the_field():
    write_config(rest="camera: {device: simulator, field_deg: 4}")
    assert "Solver tetra3      ready" in run("doctor").out
    write_config(rest="camera: {device: simulator, field_deg: 0.3, astap_database: none}")
    result = run("doctor")
    assert (result.code, "astrometry-data-2mass-04" in result.err, "D80" in result.err) == (4, True, True)


@pytest.mark.slow
def test_indis_ccd_simulator():
    program("indiserver")
    trial = [program("unshare"), "--net", "--map-root-user", sys.executable, Path(__file__).with_name("indi_trial.py")]
    no_server, no_device, field_deg = subprocess.check_output(trial, text=True, timeout=120).splitlines()
    assert ("No INDI server" in no_server, "It has: CCD Simulator" in no_device) == (True, True)
    plate = Solving(CameraSettings()).solve(Frame(np.load("frame.npy"), field_deg=float(field_deg)))
    assert separation(plate.ra_deg, plate.dec_deg, *mountctl.convert(90, 20, "date", "icrs")) < 0.01


@pytest.mark.slow
def test_an_indi_camera_is_borrowed():
    program("indiserver")
    tests = [sys.executable, "-m", "pytest", "-n", "0", "-q", Path(__file__).with_name("indi_loans.py")]
    subprocess.run([program("unshare"), "--net", "--map-root-user", *tests], check=True, timeout=300)


@pytest.fixture
def alpaca_port():
    """alpaca-simulators, on loopback, with Gaia's stars from a file and no use of the internet."""
    stars = gaia().around(to_vector(90, 20), 6)
    telescope = {
        "rightascension": 6.0,
        "declination": 20.0,
        "focallength": 0.15,
        "aperturediameter": 0.15,  # its own 1 m burns out every star, so that noise alone puts them in order
        "tracking": True,
    }
    with closing(sqlite3.connect("stars.sqlite")) as database, database:
        database.execute("CREATE TABLE gaia_sources (ra, dec, pmra, pmdec, phot_g_mean_mag)")
        rows = np.column_stack([*to_angles(stars.directions), stars.magnitudes + 5]).tolist()
        database.executemany("INSERT INTO gaia_sources VALUES (?, ?, 0, 0, ?)", rows)
    with alpaca_simulators(telescope, tap_source=str(Path("stars.sqlite").resolve())) as port:
        yield port


@pytest.mark.slow
def test_an_alpaca_camera_that_we_did_not_write(alpaca_port):
    camera = AlpacaCamera("127.0.0.1", alpaca_port, 0, Clock())

    def name():
        with suppress(CameraError):
            return camera.check()

    assert eventually(name) == "Simulator Camera, by Alpaca"
    with pytest.raises(CameraError, match=r"camera 7|says"):
        AlpacaCamera("127.0.0.1", alpaca_port, 7, Clock()).check()
    plate = Solving(CameraSettings(field_deg=3.9)).solve(camera._take(1, unbinned=True)[0])
    assert (separation(plate.ra_deg, plate.dec_deg, 90, 20) < 0.01, plate.field_deg) == (
        True,
        pytest.approx(3.91, abs=0.02),
    )


@pytest.mark.slow
def test_an_alpaca_camera_is_borrowed(alpaca_port):
    camera, other = AlpacaCamera("127.0.0.1", alpaca_port, 0, Clock()), Camera(f"127.0.0.1:{alpaca_port}", 0)

    def is_up():
        with suppress(CameraError):
            return camera.check()

    def settings():
        return {name: getattr(other, name) for name in as_left}

    def under_way():
        exposing = camera.expose(60)
        next(exposing)
        eventually(lambda: other.CameraState == CameraStates.cameraExposing)
        return exposing

    eventually(is_up)
    other.Connected = True
    as_left = {"BinX": 2, "BinY": 2, "StartX": 10, "StartY": 20, "NumX": 200, "NumY": 100}
    for name, value in as_left.items():
        setattr(other, name, value)
    assert finish(camera.expose(0.2)).pixels.shape == (other.CameraYSize, other.CameraXSize)
    assert settings() == as_left

    with pytest.raises(CameraError, match="too long"):
        finish(camera.expose(1e6))
    assert settings() == as_left

    under_way().close()
    eventually(lambda: settings() == as_left)
    assert other.CameraState == CameraStates.cameraIdle

    exposing = under_way()
    time.sleep(0.3)  # for it to be seen exposing
    other.AbortExposure()
    other.StartExposure(300, True)
    with pytest.raises(base.Disturbed):
        finish(exposing)
    with pytest.raises(base.InUse):
        finish(camera.expose(1))
    assert other.CameraState == CameraStates.cameraExposing


@pytest.mark.parametrize("indent", [None, 1])
def test_an_alpaca_frame_as_json_whole_cut_off_and_refused(indent, monkeypatch):
    camera, pixels = AlpacaCamera("127.0.0.1", 0, 0, Clock()), np.arange(64 * 80).reshape(64, 80)

    def image(cut=None, **reply):
        content = json.dumps({"Value": pixels.T.tolist(), "Rank": 2} | reply, indent=indent).encode()[:cut]
        monkeypatch.setattr(camera._device, "request", lambda *_: (content, "application/json"))
        return camera._image()

    assert np.array_equal(image(), pixels)
    with pytest.raises(CameraError, match="cut off"):
        image(cut=9000)
    with pytest.raises(CameraError, match="says: no image"):
        image(ErrorNumber=1035, ErrorMessage="no image")


def test_a_thin_strip_is_refused():
    with pytest.raises(CameraError, match="thin strip"):
        decode(as_fits(np.zeros((64, 4000))))
