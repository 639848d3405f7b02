"""Downloads, from a server of the test's own."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import astropy_iers_data
import pytest

from mountctl.api import update
from mountctl.clock import Clock
from mountctl.targets.downloads import SETS
from tests.commands import run, write_config
from tests.support import data

AT = "--at", "2024-05-09T12:00Z"


class Provider(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests += 1
        if server.code is None:
            server.released.wait(10)
            return
        self.send_response(403 if self.path == "/forbidden" else server.code)
        if server.retry_after:
            self.send_header("Retry-After", server.retry_after)
        if server.length is not None:
            self.send_header("Content-Length", str(server.length + len(server.body)))
        self.end_headers()
        self.wfile.write(server.body)

    def log_message(self, *_):
        pass


@pytest.fixture
def provider(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Provider) as server:
        server.url = f"http://127.0.0.1:{server.server_port}/set"
        server.code, server.length, server.requests, server.released = 200, 0, 0, threading.Event()
        server.retry_after = ""
        server.body = data("satellites/stations_2024.tle").read_bytes()
        monkeypatch.setenv("no_proxy", "*")
        for name, download in SETS.items():
            monkeypatch.setitem(SETS, name, download._replace(url=server.url))
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.released.set()
        server.shutdown()


def test_a_set_is_found_once_downloaded_and_is_not_fetched_again_too_soon(provider):
    assert run("where", "iss", *AT).code == 2
    assert run("update", "stations").out == "stations: 27 objects\n"
    assert run("where", "iss", *AT, "--json").row["target"] == "ISS (ZARYA)"
    assert "kept" in run("update", "stations").out
    assert "Stations" in run("doctor").out
    assert provider.requests == 1
    assert (run("update", "stations", "--force").code, provider.requests) == (0, 2)


def test_with_no_name_only_the_configs_sources_are_fetched(provider):
    assert (run("update").code, provider.requests) == (0, 0)
    write_config(rest=f"sources: ['{provider.url}']")
    assert (run("where", "vega").code, "not downloaded" in run("doctor").out, provider.requests) == (0, True, 0)
    assert (run("update").code, provider.requests, run("where", "iss", *AT).code) == (0, 1, 0)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"code": 403}, "too often"),
        ({"body": b"<!DOCTYPE html><p>Log in to the hotel's WiFi"}, "a web page"),
        ({"body": b"No GP data found\n"}, "no targets"),
        ({"body": b""}, "empty"),
        ({"length": 500}, "cut off"),
        ({"length": None, "keep": 1000}, "cut off"),
        ({"keep": 1000}, "cut off"),
        ({"code": 206}, "only a part"),
        ({"length": None, "keep": 26 * 168}, "gave no length"),
        ({"keep": 2 * 168}, "7% as long"),
        ({"keep": 26 * 168}, "only the start"),
        ({"keep": 26 * 168 + 5}, "cut off"),
        ({"length": 10**9}, "over the limit"),
        ({"code": None}, "timed out"),
    ],
)
def test_a_bad_download_loses_nothing(provider, fault, cause, monkeypatch):
    monkeypatch.setattr(update, "SILENCE_S", 0.3 if "code" in fault else 10)
    good = provider.body
    SETS["stations"].path.parent.mkdir(parents=True)
    SETS["stations"].path.write_bytes(good)
    vars(provider).update({"body": good[: fault.get("keep")]} | fault)
    result = run("update", "stations", "--force")
    assert (result.code, cause in result.err, "last good copy" in result.err) == (1, True, True), result.err
    assert SETS["stations"].path.read_bytes() == good


def test_a_set_may_lose_an_object_and_may_lose_many_if_told_so(provider):
    whole = provider.body
    run("update", "stations")
    provider.body = whole[168:]
    assert run("update", "stations", "--force").out == "stations: 26 objects\n"
    provider.body = whole[-2 * 168 :]
    assert run("update", "stations", "--force").code == 1
    assert run("update", "stations", "--force", "--accept-shorter").out == "stations: 2 objects\n"


def test_a_horizons_table_that_is_cut_off_is_not_taken(provider):
    write_config(rest=f"sources: ['{provider.url}']")
    whole = data("horizons/mars_geocentric_default_2024.txt").read_bytes()
    provider.body = whole[: whole.index(b"$$EOE")]
    assert "cut off" in run("update").err
    provider.body = whole
    assert run("update").code == 0


def later(monkeypatch, seconds):
    now = Clock().now() + seconds
    monkeypatch.setattr(Clock, "now", lambda _: now)


@pytest.mark.parametrize(("code", "retry_after", "wait_s"), [(403, "", 7200), (429, "20000", 20000), (503, "x", 7200)])
def test_a_server_that_refuses_is_left_alone_for_a_time(provider, code, retry_after, wait_s, monkeypatch):
    good = provider.body
    provider.code, provider.retry_after, provider.body = code, retry_after, b"<p>You have the newest data.</p>"
    assert '"You have the newest data."' in run("update", "stations", "satellites").err
    later(monkeypatch, wait_s - 60)
    again = run("update", "satellites")
    assert again.code == 1
    assert "You have the newest data." in again.err
    assert provider.requests == 1
    later(monkeypatch, 120)
    provider.code, provider.body = 200, good
    assert run("update", "stations", "satellites").code == 0


def test_force_asks_a_refusing_server_only_once(provider):
    provider.code = 403
    run("update", "stations")
    run("update", "stations", "satellites", "--force")
    assert provider.requests == 2


def test_a_forbidden_address_does_not_starve_the_others(provider, monkeypatch):
    write_config(rest=f"sources: ['{provider.url.replace('/set', '/forbidden')}', stations]")
    run("update")
    later(monkeypatch, 7300)
    assert run("update").out == "stations: 27 objects\n"


def test_a_set_that_cannot_be_saved_does_not_stop_the_next(provider):
    SETS["stations"].path.mkdir(parents=True)
    result = run("update", "stations", "satellites", "--force")
    assert result.code == 1
    assert result.out == "satellites: 27 objects\n"


def test_only_the_start_of_the_asteroids_is_taken(provider):
    text = data("mpc/mpcorb_2019_with_header.dat").read_bytes()
    provider.body = text + text.splitlines(keepends=True)[-1] * 2000
    assert run("update", "asteroids").code == 0
    assert (SETS["asteroids"].path.read_bytes().count(b"\n"), run("where", "ceres").code) == (1043, 0)


def test_the_earths_orientation_is_checked(provider):
    whole = provider.body = Path(astropy_iers_data.IERS_A_FILE).read_bytes()
    assert "measured up to" in run("update", "earth").out
    provider.body = whole[: 188 * 15_000]
    assert (run("update", "earth", "--force").code, SETS["earth"].path.read_bytes() == whole) == (1, True)
