"""However a script ends, it leaves the mount as the command line would."""

import signal
import subprocess
import sys
from contextlib import nullcontext, suppress
from math import inf
from pathlib import Path

import pytest

import mountctl
from mountctl.control.controller import Controller
from mountctl.control.runner import Runner
from tests.commands import write_config
from tests.daemon.rig import announced
from tests.peers import eventually, served
from tests.support import NIGHT, Bench

ENDINGS = [None, ZeroDivisionError, KeyboardInterrupt]


def leave(scope, ending):
    with suppress(ending) if ending else nullcontext(), scope:
        scope.track("capella").wait()
        if ending:
            raise ending


@pytest.mark.parametrize("speed", [inf, pytest.param(100, marks=pytest.mark.slow)])
@pytest.mark.parametrize("ending", ENDINGS)
def test_a_mount_of_its_own_is_stopped(ending, speed):
    leave(scope := mountctl.connect(write_config(), at=NIGHT, speed=speed), ending)
    assert scope.status.state == "stopped"
    assert scope.status.mount_tracking is False


@pytest.mark.slow
@pytest.mark.parametrize("ending", ENDINGS)
def test_only_ctrl_c_stops_a_daemon(ending):
    with announced() as daemon:
        leave(mountctl.connect(), ending)
        assert daemon.status.state == ("stopped" if ending is KeyboardInterrupt else "tracking")


@pytest.mark.slow
@pytest.mark.parametrize("has_ordered", [True, False])
def test_ctrl_c_does_not_stop_what_another_client_ordered(has_ordered):
    with announced() as daemon, suppress(KeyboardInterrupt), mountctl.connect() as scope:
        if has_ordered:
            scope.track("sirius")
        daemon.post("track", target="capella")
        daemon.reaches("tracking")
        scope.close(stop=True)
        assert scope.status.state == "tracking"


def test_ctrl_c_in_a_wait_stops_the_mount_with_no_block_to_leave(connect):
    scope = connect()
    statuses = scope.track("sirius").statuses()
    next(statuses)
    with pytest.raises(KeyboardInterrupt):
        statuses.throw(KeyboardInterrupt)
    assert scope.status.state == "stopped"
    assert scope.status.mount_tracking is False
    assert scope.track("sirius").wait().settled


def test_a_guards_remedy_is_seen_through():
    with mountctl.connect(write_config(), at="2026-03-20T12:00Z", speed=inf) as scope:
        scope.track("hadec 2h30m 0d").wait()
        scope.stop().wait()
        next(status for status in scope.statuses() if status.ordered_by == "the Sun")
    assert scope.status.dec_deg > 85


@pytest.mark.slow
@pytest.mark.parametrize("number", [None, signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGTSTP])
def test_a_real_mount_is_stopped_when_a_script_ends_with_it_open(number):
    script = "import mountctl, sys; mountctl.connect().track('hadec 30d 0d'); sys.stdin.read()"
    with served("onstep", "german", slew_rate_deg_s=8, acceleration_deg_s2=8) as (mount, port):
        write_config(48.1, 11.5, f"mount: {{port: {port}}}\nlimits: {{sun_avoidance_deg: 0}}")
        drive = mount.firmware.drive
        with subprocess.Popen(
            [sys.executable, "-c", script], stdin=subprocess.PIPE, stderr=subprocess.DEVNULL
        ) as child:
            eventually(lambda: drive.slewing)
            child.send_signal(number) if number else child.stdin.close()
            child.wait(20)
        assert not drive.slewing
        assert not drive.tracking
        assert drive.axes()[1] > 30


def test_the_mount_is_stopped_even_if_no_tick_can_be_run(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't create new thread at interpreter shutdown")

    bench = Bench()
    bench.on_target(30, 40)
    assert bench.mount.firmware.drive.tracking
    monkeypatch.setattr(Controller, "tick", refuse)
    with pytest.raises(RuntimeError):
        Runner(bench.controller).wind_up()
    assert not bench.mount.firmware.drive.tracking


def test_a_saved_picture_never_replaces_a_file_unasked():
    with mountctl.connect(write_config(), at=NIGHT, speed=inf) as scope:
        picture = scope.expose(1)
    for earlier in (b"first", b"second"):
        Path("a.fits").write_bytes(earlier)
        picture.save("a.fits")
    picture.save("a.fits", overwrite=True)
    assert Path("a.fits").read_bytes().startswith(b"SIMPLE")
    assert [path.read_bytes() for path in sorted(Path().glob("a.?.fits"))] == [b"first", b"second"]
    with pytest.raises(mountctl.InputError, match="FITS"):
        picture.save("a.png")
