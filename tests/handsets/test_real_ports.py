"""The handsets' simulators as INDI finds them, and `mountctl stop` on a pseudo-terminal."""

import threading
from contextlib import contextmanager, suppress

import pytest
import serial

from mountctl.api import stopping
from tests.commands import run, write_config
from tests.peers import Indi, eventually, served

pytestmark = pytest.mark.slow
FAMILIES = ["nexstar", "synscan", "skywatcher", "onstep"]


@pytest.mark.parametrize(
    ("driver", "device", "personality"),
    [("indi_celestron_gps", "Celestron GPS", "nexstar"), ("indi_synscan_telescope", "SynScan", "synscan")],
)
def test_indi_slews_across_the_meridian_syncs_and_guides(driver, device, personality):
    with served(personality, "german", start_deg=(40, 50)) as (mount, port), Indi(driver, device) as indi:
        mount.firmware.set_tracking(2)
        indi.connect(port)
        drive = mount.firmware.drive
        eventually(lambda: indi.values["TELESCOPE_PIER_SIDE.PIER_EAST"] == "On")
        if personality == "synscan":  # the other driver does not ask
            eventually(lambda: abs(float(indi.values["GEOGRAPHIC_COORD.LAT"]) - 48.1) < 0.001)
        ra = (drive.sidereal() + 40) % 360
        indi.goto(ra, -10.25)
        eventually(lambda: indi.shows_dec(-10.25) and indi.values["TELESCOPE_PIER_SIDE.PIER_WEST"] == "On")
        # INDI's way to J2000 differs from ours by as much as aberration and nutation. Precession is 30 times that.
        assert drive.radec() == pytest.approx((ra, -10.25), abs=0.012 if personality == "synscan" else 0.001)
        dec = drive.radec()[1]
        assert drive.west
        indi.set("Number", "TELESCOPE_TIMED_GUIDE_NS", TIMED_GUIDE_N=900, TIMED_GUIDE_S=0)
        eventually(lambda: abs(drive.radec()[1] - dec) > 0.0015)
        eventually(lambda: not (drive.pulsing or drive.motors[1].state(drive.time)[1]))
        indi.goto(ra, -10.75, "SYNC")
        eventually(lambda: abs(drive.index[1] - 0.5) < 0.02)


def speeds(mount):
    return [motor.state(mount.time)[1] for motor in mount.firmware.drive.motors]


@contextmanager
def slewing(personality):
    """With no dialect, no type and no saved state to go by."""
    with served(personality, "german", start_deg=(60, 80), slew_rate_deg_s=0.5) as (mount, port):
        mount.set_clock()
        mount.handset_goto((mount.firmware.drive.sidereal() - 50) % 360, 0)
        assert eventually(lambda: any(speeds(mount)))
        write_config(48.1, 11.5, f"mount: {{port: {port}}}")
        yield mount, port


@pytest.mark.parametrize("personality", FAMILIES)
def test_stop_needs_nothing_but_the_port(personality):
    with slewing(personality) as (mount, _):
        result = run("stop")
        assert result.code == 0, result.err
        assert speeds(mount) == [0, 0]


@pytest.mark.parametrize("personality", FAMILIES)
def test_stop_gets_past_a_program_that_holds_the_port_and_takes_the_replies(personality, monkeypatch):
    monkeypatch.setattr(stopping, "_TRIES_ON_A_BUSY_PORT", 2)
    with slewing(personality) as (mount, port), serial.Serial(port, 9600, timeout=0.05, exclusive=True) as owner:
        done = threading.Event()

        def take_the_replies():
            while not done.is_set():
                with suppress(serial.SerialException):
                    owner.read(99)

        reader = threading.Thread(target=take_the_replies)
        reader.start()
        result = run("stop")
        done.set()
        reader.join()
        assert result.code == 4
        assert "another program has" in result.err
        assert max(map(abs, speeds(mount))) < 0.005
        assert not getattr(mount.firmware, "is_in_its_loader", False)


def test_a_stop_past_another_program_keeps_that_programs_rate(monkeypatch):
    monkeypatch.setattr(stopping, "_TRIES_ON_A_BUSY_PORT", 2)
    with slewing("synscan") as (mount, port), serial.Serial(port, 9600, exclusive=True):
        write_config(rest=f"mount: {{port: {port}, baud: 115200}}")
        assert run("stop").code == 4
        assert not mount.firmware.is_hung
        assert speeds(mount) == [0, 0]
