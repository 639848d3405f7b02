"""Habits of INDI's drivers for real cameras, which its CCD simulator lacks."""

import pytest

from mountctl.camera.sources import base, indi
from mountctl.clock import Clock
from mountctl.links.indi import Blob, Property


class Driver:
    """Stands in for the connection. Asked for an exposure, it counts down, makes its changes, and sends a frame."""

    name, reason, is_gone = "Camera", "", False

    def __init__(self, countdown, changes):
        self._countdown, self._changes = countdown, changes
        self.blobs = []
        self.properties = {
            "CCD_EXPOSURE": Property("Idle", {"CCD_EXPOSURE_VALUE": 0.0}),
            "CCD_INFO": sensor(6000, 4000),
            "CCD_FRAME": area(6000, 4000),
        }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    connect = catch_up = ask_for_blobs = wait = __exit__
    holds = indi.IndiDevice.holds

    def send(self, name, values):
        for left_s in self._countdown:
            self.on_change(name, Property("Busy", {"CCD_EXPOSURE_VALUE": left_s}))
        self.properties |= self._changes
        self.blobs.append(Blob("CCD1", ".fits", b"frame"))


def sensor(width, height):
    return Property("Ok", {"CCD_MAX_X": width, "CCD_MAX_Y": height})


def area(width, height):
    return Property("Ok", {"X": 0.0, "Y": 0.0, "WIDTH": width, "HEIGHT": height})


@pytest.fixture
def take(monkeypatch):
    def take(*countdown, **changes):
        monkeypatch.setattr(indi, "IndiDevice", lambda *_: Driver(countdown, changes))
        monkeypatch.setattr(indi, "decode", lambda content, **_: content)
        return indi.IndiCamera("127.0.0.1", 0, "Camera", Clock())._take(countdown[0], unbinned=False)[0]

    return take


def test_a_countdown_may_be_rounded_up_to_a_whole_second(take):
    assert take(1.6, 2.0, 1.0) == b"frame"


@pytest.mark.parametrize("countdown", [(1.6, 3.0), (1.6, 1.9), (2.0, 1.2, 2.0)])
def test_a_countdown_that_grows_otherwise_is_another_programs(take, countdown):
    with pytest.raises(base.Disturbed):
        take(*countdown)


def test_a_dslr_may_learn_its_true_size_from_the_frame(take):
    assert take(1.0, CCD_INFO=sensor(6024, 4020), CCD_FRAME=area(6024, 4020)) == b"frame"


def test_a_subframe_that_is_set_meanwhile_spoils_the_frame(take):
    with pytest.raises(base.Disturbed):
        take(1.0, CCD_FRAME=area(600, 400))
