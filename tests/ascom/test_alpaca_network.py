"""Real sockets on loopback: the stand-in as `simulate` serves it, and servers that are wrong, hung or dead."""

import socket
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from mountctl.clock import Clock
from mountctl.errors import LinkError
from mountctl.mounts.alpaca import line
from mountctl.mounts.alpaca.connection import AlpacaConnection
from mountctl.mounts.base.settings import MountSettings
from mountctl.simulator.hardware import Hardware
from mountctl.simulator.mount import SimulatedMount
from mountctl.simulator.server import TcpServer
from tests.commands import run, write_config
from tests.peers import eventually, serving

YES = b'{"Value": true, "ErrorNumber": 0}'


@contextmanager
def stand_in():
    mount = SimulatedMount("alpaca", Hardware("german", 45, 0, start_deg=(40, 20)), Clock())
    with serving(TcpServer(mount, 0)) as url:
        yield mount, url


@contextmanager
def server_that(answer):
    """`answer` is given each request's handler and member. Yields the URL, and the members that were put."""
    put = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            with suppress(OSError):
                answer(self, self.path.partition("?")[0].rpartition("/")[2])

        def do_PUT(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            put.append(self.path.rpartition("/")[2])
            self.do_GET()

        def say(self, content, status=200):
            self.send_response(status)
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"alpaca://127.0.0.1:{server.server_port}/0", put
        finally:
            server.shutdown()


def connection_to(url):
    return AlpacaConnection(MountSettings("german", url), Clock())


@pytest.mark.slow
def test_init_doctor_and_a_stop_with_nothing_but_the_port():
    with stand_in() as (mount, url):
        mount.handset_move(1, 0.05, 60)
        mount.firmware.drive.track(True)
        assert run("stop", "--port", url).code == 0
        assert not mount.firmware.drive.moving
        assert not mount.firmware.drive.tracking
        assert run("init", "--latitude", 45, "--longitude", 0, "--timezone", "UTC", "--port", url).code == 0
        report = run("doctor")
    assert report.code == 0, report.err
    assert "Simulated ASCOM driver, german, alpaca dialect" in report.out
    assert "baud" not in report.out


def test_a_missing_device():
    with stand_in() as (_, url), pytest.raises(LinkError, match=r"for telescope 3 \(There is no such device"):
        connection_to(url.removesuffix("0") + "3").open()


def test_a_server_that_is_not_running():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        write_config(rest=f"mount: {{port: 'alpaca://127.0.0.1:{unheard.getsockname()[1]}/0'}}")
        result = run("doctor")
    assert result.code == 4
    assert "does not answer" in result.err


@pytest.mark.parametrize(
    ("content", "words"),
    [
        *((content, "does not speak Alpaca") for content in (b"<html>Log in</html>", b"[]", b"", b"[" * 99_999)),
        (b'{"ErrorNumber": NaN}', "does not speak Alpaca"),
        (b"{}", "gives nothing for `connected`"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_a_server_of_another_kind_is_given_no_order(content, words):
    with server_that(lambda handler, _: handler.say(content)) as (url, put), pytest.raises(LinkError, match=words):
        connection_to(url).open()
    assert put == []


@pytest.mark.slow
def test_a_reply_that_trickles_is_given_up_on(monkeypatch):
    monkeypatch.setattr(line, "_PATIENCE_S", 0)
    is_over = threading.Event()

    def trickle(handler, _):
        handler.say(b"")
        while not is_over.wait(0.1):
            handler.wfile.write(b" ")

    with server_that(trickle) as (url, _):
        with pytest.raises(LinkError, match="timed out"):
            connection_to(url).open()
        is_over.set()


def test_a_stop_overtakes_a_request_that_hangs():
    is_hung, is_stopped = threading.Event(), threading.Event()

    def hang_until_stopped(handler, member):
        if member == "abortslew":
            is_stopped.set()
        elif member == "athome":
            is_hung.set()
            is_stopped.wait(30)
        handler.say(YES)

    with server_that(hang_until_stopped) as (url, put):
        connection = connection_to(url)
        link = connection.open().link
        link.timeout_s = 30  # so that only a stop in the midst of the wait can end it
        threading.Thread(target=lambda: eventually(is_hung.is_set) and connection.interrupt()).start()
        asked = link._device._transactions
        link.need("athome", bool)
    assert put == ["abortslew"]
    assert link._device._transactions == asked + 2


def test_a_goto_on_which_the_server_hangs_up_is_not_repeated():
    def hang_up(handler, member):
        if member != "slewtocoordinatesasync":
            handler.say(YES)

    with server_that(hang_up) as (url, put):
        connection_to(url).open().goto_radec(10, 20)
    assert put == ["slewtocoordinatesasync"]
