"""Reaching a telescope, and the manual's script."""

import re
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from math import inf
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits

import mountctl
from mountctl import InputError, LinkError
from mountctl.clock import Clock
from mountctl.telescope.client import Client
from tests.commands import run, write_config
from tests.daemon.rig import announced, running
from tests.peers import eventually, served
from tests.support import NIGHT, ROOT, utc

TOKEN = "a-long-enough-token"


@pytest.mark.slow
@pytest.mark.parametrize("through_a_daemon", [False, True])
def test_the_manuals_script_runs_unchanged(through_a_daemon, capsys, monkeypatch):
    script = re.search(r"```python\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.DOTALL)[1]
    assert len(script.splitlines()) <= 20
    if not through_a_daemon:  # at noon, and quicker than real time
        monkeypatch.setattr(Clock, "now", lambda _: utc("2026-01-03T12:00Z"))
        monkeypatch.setattr(mountctl, "connect", partial(mountctl.connect, speed=30))
    with announced(speed=30) if through_a_daemon else nullcontext():
        exec(script, {})
    headers = [fits.getheader(path) for path in sorted(Path().glob("*.fits"))]
    assert [header["SETTLED"] for header in headers] == [True] * 3
    assert np.diff([header["RA"] for header in headers]) * 3600 == pytest.approx(-20, abs=3)
    assert "parked" in capsys.readouterr().out


def test_a_simulator_jumps_to_the_night_unless_it_was_given_a_time(monkeypatch):
    monkeypatch.setattr(Clock, "now", lambda _: utc("2026-01-03T12:00Z"))
    with mountctl.connect(write_config(), speed=inf) as scope:
        assert scope.track("m42").wait().time > utc("2026-01-03T17:00Z")
    with mountctl.connect(at="2026-01-03T12:00Z", speed=inf) as scope, pytest.raises(mountctl.SafetyError):
        scope.track("m42")


def test_sources_may_come_from_a_generator_and_outlast_the_jump(monkeypatch):
    monkeypatch.setattr(Clock, "now", lambda _: utc("2026-01-03T12:00Z"))
    for name in ("first", "second"):
        Path(f"{name}.csv").write_text(f"name,ra,dec\n{name},05:35:17,-05:23:28\n")
    with mountctl.connect(write_config(), speed=inf, sources=Path().glob("*.csv")) as scope:
        assert scope.track("first").wait().time > utc("2026-01-03T17:00Z")
        assert scope.track("second").wait().target == "second"


@pytest.mark.slow
def test_a_thread_that_watches_outlasts_the_jump(monkeypatch):
    monkeypatch.setattr(Clock, "now", lambda _: utc("2026-01-03T12:00Z"))
    with ThreadPoolExecutor() as pool, mountctl.connect(write_config(), speed=100) as scope:
        watching = pool.submit(next, (status for status in scope.statuses() if status.settled))
        scope.sleep(10)
        scope.track("m42")
        assert watching.result(20).time > utc("2026-01-03T17:00Z")


def test_a_flat_out_run_repeats_exactly():
    def night():
        with mountctl.connect(write_config(), at=NIGHT, speed=inf) as scope:
            return [scope.track("moon").wait(), scope.expose(3).header, scope.shift(9, 9).wait(), scope.sleep(9)]

    assert night() == night()


def test_a_url_and_a_token():
    with running(f"token: {TOKEN}") as daemon:
        assert mountctl.connect(daemon.url, token=TOKEN).track("capella").outcome == "running"
        assert mountctl.connect(url=f"{daemon.url}/?token={TOKEN}").status.ordered_by.startswith("script")
        for wrong in (None, "x" * 20, "a\nb"):
            with pytest.raises(InputError, match="token"):
                mountctl.connect(url=daemon.url, token=wrong)
        with pytest.raises(InputError, match="only the token"):
            mountctl.connect(url=daemon.url, speed=2)
        scope = mountctl.connect(daemon.url, token=TOKEN)
    with pytest.raises(LinkError, match="does not answer"):
        scope.stop()
    assert "out of reach" in repr(scope)


@pytest.mark.parametrize("url", ["ftp://127.0.0.1", "http://", "http://127.0.0.1:99999", "http://[", 7700])
def test_what_is_no_url(url):
    with pytest.raises(InputError, match="address"):
        mountctl.connect(url=url)


@pytest.mark.parametrize(("code", "body"), [(200, b"<html>"), (200, b"[]"), (200, b"{}"), (404, b"gone"), (500, b"{}")])
def test_another_kind_of_server(code, body):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(code)
            self.end_headers()
            self.wfile.write(body)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.handle_request).start()
        with pytest.raises(LinkError, match="no mountctl daemon"):
            mountctl.connect(f"http://127.0.0.1:{server.server_port}")


def test_a_missing_port_is_reported_at_once_but_a_command_first_checks_its_words():
    write_config(rest="mount: {port: ./no-such-port}")
    with pytest.raises(LinkError):
        mountctl.connect()
    assert run("track", "jupyter").code == 2
    assert run("track", "jupiter").code == 4


@pytest.mark.slow
def test_connecting_twice_names_the_telescope_that_is_open():
    with served("onstep", "german") as (_, port):
        write_config(48.1, 11.5, f"mount: {{port: {port}}}")
        with mountctl.connect(), pytest.raises(LinkError, match="has a telescope open"):
            mountctl.connect()
        with mountctl.connect() as scope:
            assert scope.status.connected


@pytest.mark.slow
def test_an_exposure_does_not_take_an_outage_for_the_end_of_a_slew():
    with running(speed=5) as daemon:
        scope = mountctl.connect(daemon.url)
        scope.expose(0.1)  # the first one is slow to begin
        scope.track("sirius")
        daemon.mount.plugged_in = False
        daemon.reaches("fault")
        with pytest.raises(LinkError, match="silent"):
            scope.expose(1)


@pytest.mark.slow
def test_a_picture_claims_no_position_that_is_lost():
    with running() as daemon:
        scope = mountctl.connect(daemon.url)
        scope.track("capella")
        assert "RA" in scope.expose(1).header
        daemon.service.runner.submit(lambda _: daemon.mount.reboot())
        eventually(lambda: daemon.status.position == "lost" and daemon.status.connected)
        assert "RA" not in scope.expose(1).header


def test_track_sends_no_goto_if_it_is_stopped_beforehand_and_takes_none_for_no():
    stop = threading.Event()
    stop.set()
    options = {"config": write_config(), "at": NIGHT, "speed": inf, "wait": None, "duration_s": 0}
    list(mountctl.track("capella", trace="stopped.txt", stop=stop, **options))
    list(mountctl.track("capella", trace="run.txt", **options))
    assert ":MS#" not in Path("stopped.txt").read_text()
    assert ":MS#" in Path("run.txt").read_text()


@pytest.mark.slow
def test_a_job_is_not_taken_for_one_of_a_restarted_daemon():
    with running() as daemon:
        scope = mountctl.connect(daemon.url)
        job = scope.track("sirius")
    with running(listen=str(daemon.addresses["web"])) as again:
        again.post("track", target="capella")
        with pytest.raises(InputError, match="restarted"):
            job.wait()
        scope.close(stop=True)
        assert again.status.outcome == "running"


@pytest.mark.slow
def test_ctrl_c_is_not_swallowed_when_the_daemon_has_gone(caplog):
    with running() as daemon:
        statuses = mountctl.connect(daemon.url).track("sirius").statuses()
        next(statuses)
    with pytest.raises(KeyboardInterrupt):
        statuses.throw(KeyboardInterrupt)
    assert "may not have stopped" in caplog.text


@pytest.mark.slow
def test_a_daemon_of_an_earlier_release_can_be_parked_and_a_failure_shows(monkeypatch):
    call = Client.call

    def as_it_was(*arguments, **options):
        reply = call(*arguments, **options)
        return {key: value for key, value in reply.items() if key not in ("simulated_clock", "job", "failure")}

    monkeypatch.setattr(Client, "call", as_it_was)
    with running() as daemon:
        scope = mountctl.connect(daemon.url)
        with pytest.raises(InputError, match="earlier release"):
            scope.track("sirius")
        assert scope.park().wait().state == "parked"
        stop = scope.stop()
        stop.wait()
        daemon.service.controller.order.fail(mountctl.MountError("It will not stop."))
        with pytest.raises(mountctl.MountError, match="will not stop"):
            stop.wait()


@pytest.mark.slow
def test_one_exposure_at_a_time_and_none_for_a_client_that_has_left():
    with running(speed=1) as daemon:
        shutter = daemon.service.station.shutter
        with daemon.connect("web") as line:
            line.sendall(
                b'POST /api/expose HTTP/1.1\r\nHost: localhost\r\nContent-Length: 19\r\n\r\n{"exposure_s": 900}'
            )
            eventually(lambda: shutter.is_in_use)
            with pytest.raises(mountctl.CameraError, match="another client"):
                mountctl.connect(daemon.url).expose(0.1)
        eventually(lambda: not shutter.is_in_use)
        assert daemon.post("expose", exposure_s=0.1).content.startswith(b"SIMPLE")


def test_a_notebook_completes_the_public_names():
    assert set(mountctl.__all__) <= set(dir(mountctl))
