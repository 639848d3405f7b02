"""Shares INDI's CCD simulator with another client. indiserver listens everywhere, so pytest is given this file only
in a network of its own: see `test_an_indi_camera_is_borrowed`.
"""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from mountctl.camera.sources import base
from mountctl.camera.sources.indi import IndiCamera
from mountctl.clock import Clock
from mountctl.errors import CameraError
from tests.camera.indi_trial import NAME, bring_up_loopback
from tests.camera.loans import finish
from tests.peers import eventually

AS_LEFT = {
    "CCD_BINNING.HOR_BIN;VER_BIN": "2;2",
    "CCD_FRAME.X;Y;WIDTH;HEIGHT": "40;20;600;400",
    "CCD_FRAME_TYPE.FRAME_DARK": "On",
    "UPLOAD_MODE.UPLOAD_LOCAL": "On",
    "CCD_TRANSFER_FORMAT.FORMAT_NATIVE": "On",
    "CCD_COMPRESSION.INDI_ENABLED": "On",
    "CCD_FAST_COUNT.FRAMES": "5",
    "CCD_FAST_TOGGLE.INDI_ENABLED": "On",
}
SECONDS = "CCD_EXPOSURE.CCD_EXPOSURE_VALUE"


def put(name, value):
    subprocess.run(["indi_setprop", "-h", "127.0.0.1", f"{NAME}.{name}={value}"], check=True)


def get(name):
    vector, _, members = name.partition(".")
    words = ["indi_getprop", "-1", "-t", "1", "-h", "127.0.0.1"]
    answers = (
        subprocess.run([*words, f"{NAME}.{vector}.{member}"], capture_output=True, text=True).stdout.strip()
        for member in members.split(";")
    )
    return ";".join(answers)


def settings():
    return {name: get(name) for name in AS_LEFT}


def is_exposing():
    return get("CCD_EXPOSURE._STATE") == "Busy"


@pytest.fixture
def server():
    bring_up_loopback()
    words = ["indiserver", "-u", Path("socket").resolve(), "indi_simulator_ccd"]
    with subprocess.Popen(words, env=os.environ | {"HOME": str(Path.cwd())}, stderr=subprocess.DEVNULL) as server:
        try:
            eventually(lambda: get("CONNECTION.CONNECT"))
            put("CONNECTION.CONNECT", "On")
            for name, value in AS_LEFT.items():
                put(name, value)
            eventually(lambda: settings() == AS_LEFT)
            yield server
        finally:
            server.terminate()


@pytest.fixture
def camera(server):
    return IndiCamera("127.0.0.1", 7624, NAME, Clock())


def under_way(camera):
    exposing = camera.expose(60)
    next(exposing)
    eventually(is_exposing)
    return exposing


def test_the_frame_is_whole_and_light_and_all_is_put_back(camera):
    exposing = camera.expose(1)
    next(exposing)
    eventually(lambda: get("CCD_FRAME_TYPE.FRAME_LIGHT") == "On")
    assert finish(exposing).pixels.shape == (1024, 1280)
    assert settings() == AS_LEFT
    assert not is_exposing()


def test_live_video_is_paused(camera):
    put("CCD_VIDEO_STREAM.STREAM_ON", "On")
    eventually(lambda: get("CCD_VIDEO_STREAM.STREAM_ON") == "On")
    assert finish(camera.expose(0.1)).pixels.shape == (1024, 1280)
    assert get("CCD_VIDEO_STREAM.STREAM_ON") == "On"


def test_a_refusal_has_the_drivers_reason_and_the_next_frame_comes(camera):
    with pytest.raises(CameraError, match="out of bounds"):
        finish(camera.expose(0.001))
    assert settings() == AS_LEFT
    assert finish(camera.expose(0.1)).pixels.size


def test_an_exposure_that_is_dropped_is_aborted(camera):
    under_way(camera)
    eventually(lambda: settings() == AS_LEFT)
    assert not is_exposing()


def test_ctrl_c_puts_all_back(server):
    script = f"""
from mountctl.camera.sources.indi import Clock, IndiCamera
exposing = IndiCamera("127.0.0.1", 7624, {NAME!r}, Clock()).expose(60)
for _ in exposing:
    Clock().sleep(0.1)
"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.DEVNULL) as child:
        eventually(is_exposing)
        child.send_signal(signal.SIGINT)
    assert settings() == AS_LEFT
    assert not is_exposing()


def test_a_camera_in_use_is_not_touched(camera):
    put(SECONDS, 300)
    eventually(is_exposing)
    with pytest.raises(base.InUse):
        finish(camera.expose(0.1))
    assert settings() == AS_LEFT
    assert is_exposing()


@pytest.mark.parametrize("seconds", [300, 30])
def test_an_exposure_that_replaces_ours_runs_on(camera, seconds, caplog):
    exposing = under_way(camera)
    put(SECONDS, seconds)
    with pytest.raises(base.Disturbed):
        finish(exposing)
    assert is_exposing()
    assert get("UPLOAD_MODE.UPLOAD_LOCAL") == "On"
    assert "could not be put back: CCD_FRAME, CCD_BINNING" in caplog.text


def test_a_server_that_dies_is_noticed(camera, server):
    exposing = under_way(camera)
    server.kill()
    with pytest.raises(CameraError, match="closed the connection"):
        finish(exposing)
