"""The simulator as INDI and Hamlib find it."""

import subprocess

import pytest

from tests.peers import Indi, eventually, served
from tests.support import program


@pytest.mark.parametrize(
    ("driver", "device", "personality", "kind"),
    [
        ("indi_lx200generic", "Standard LX200", "meade", "fork"),
        ("indi_lx200_OnStep", "LX200 OnStep", "onstep", "german"),
        ("indi_lx200_10micron", "10micron", "10micron", "german"),
    ],
)
def test_indi_slews_and_syncs(driver, device, personality, kind):
    with served(personality, kind, start_deg=(40, 50)) as (mount, port), Indi(driver, device) as indi:
        indi.connect(port)
        drive = mount.firmware.drive
        ra = (drive.sidereal() - 30) % 360
        indi.goto(ra, 30.25)
        eventually(lambda: indi.shows_dec(30.25))
        assert drive.radec() == pytest.approx((ra, 30.25), abs=0.005)
        assert drive.shafts(drive.time) == pytest.approx((30, 30.25), abs=0.2)
        indi.goto(ra, 30.75, "SYNC")
        eventually(lambda: abs(drive.index[1] - 0.5) < 0.002)


def test_rotctl_points_an_alt_az_mount():
    with served("meade", "altaz", start_deg=(100, 20)) as (mount, port):
        command = [program("rotctl"), "-m", "1801", "-r", port, "-s", "9600", "P", "120.5", "30.25", "p"]
        result = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
        drive = mount.firmware.drive
        assert drive.shafts(drive.time) == pytest.approx((120.5, 30.25), abs=0.02)
    assert [float(word) for word in result.stdout.split()[-2:]] == pytest.approx([120.5, 30.25], abs=0.02)
