"""The commands, with the stand-in on a loopback port or in place of the server."""

import socket
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest

from mountctl.clock import Clock
from mountctl.config.schema import default_config
from mountctl.links import indi
from mountctl.links.indi_stream import Elements
from mountctl.mounts.base.settings import MountSettings
from mountctl.simulator.hardware import Hardware
from mountctl.simulator.mount import SimulatedMount
from mountctl.simulator.server import TcpServer
from mountctl.state_files import device, state_file
from tests.commands import run, write_config
from tests.peers import serving
from tests.support import NIGHT


@contextmanager
def served():
    mount = SimulatedMount("indi", Hardware("german", 45, 0, start_deg=(60, 60)), Clock())
    with serving(TcpServer(mount, 0)) as address:
        yield mount, address


@pytest.mark.slow
def test_init_doctor_and_a_stop_with_nothing_but_the_port():
    with served() as (mount, url):
        mount.firmware.drive.track(True)
        assert run("stop", "--port", url).code == 0
        assert not mount.firmware.drive.tracking
        assert run("init", "--latitude", 45, "--longitude", 0, "--timezone", "UTC", "--port", url).code == 0
        assert run("doctor", "--json").row["trust"] == "good"


def test_a_missing_device_is_told_with_those_that_are_there(monkeypatch):
    monkeypatch.setattr(indi, "_ASK_AGAIN_S", 0.3)
    monkeypatch.setattr(indi, "_ANSWER_S", 0.9)
    with served() as (mount, url):
        write_config(rest=f"mount: {{port: '{url}s'}}")
        result = run("doctor")
    assert result.code == 4
    assert "no device called Simulated Mounts. It has: Simulated Mount." in " ".join(result.err.split())
    assert not mount.firmware.history


def test_no_server():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        write_config(rest=f"mount: {{port: 'indi://127.0.0.1:{unheard.getsockname()[1]}/Mount'}}")
        result = run("doctor")
    assert result.code == 4
    assert "No INDI server answers" in result.err


@pytest.mark.slow
def test_a_rehearsal_needs_no_server():
    write_config(rest="mount: {port: 'indi://127.0.0.1:1/Mount'}")
    assert run("rehearse", "jupiter", "--at", NIGHT, "--duration", "5m").code == 0


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["german", "altaz"])
def test_selftest_passes_and_keeps_the_site_to_itself(kind):
    write_config(45.408, 11.869, f"mount: {{dialect: indi, type: {kind}}}")
    result = run("selftest", "--yes", "--at", NIGHT, "--speed", "max")
    report = Path("mountctl-selftest.txt").read_text()
    assert result.code == 0, result.out
    assert "new ON_COORD_SET TRACK=On" in report
    assert "GEOGRAPHIC_COORD" in report
    assert not [text for text in ("=45.408", "=11.869", "=-44.59", "=44.59", "LST=7.") if text in report]


def test_an_element_that_is_spoiled_costs_no_other():
    whole = b'<setTextVector name="%b"><oneText name="T">48\xdf\x06</oneText></setTextVector>\n'
    stream, elements = whole % b"A" + (whole % b"B")[:40] + whole % b"C" + b'<message message="D"/>', Elements()
    heard = [element for byte in stream for element in elements.feed(bytes([byte]))]
    assert [element if element is None else "".join(element.attrib.values()) for element in heard] == [
        "A",
        None,
        "C",
        "D",
    ]


@pytest.mark.parametrize(
    ("one", "other", "is_same"),
    [
        ("indi://localhost/EQMod Mount", "indi://LOCALHOST:7624/EQMod%20Mount/", True),
        ("indi://localhost/EQMod Mount", "indi://127.0.0.1/EQMod Mount", True),
        ("indi://localhost/EQMod Mount", "indi://127.0.0.1/EQMod Mount 2", False),
        ("indi://localhost/Mount", "indi://localhost/MOUNT", False),
        ("indi://localhost/Mount#1", "indi://127.0.0.1/Mount#2", False),
        ("alpaca://localhost", "alpaca://127.0.0.1:11111/0", True),
        ("alpaca://localhost/0", "alpaca://127.0.0.1/1", False),
    ],
)
def test_a_mount_is_one_device_of_a_server_however_that_is_spelt(one, other, is_same):
    first, second = (replace(default_config(), mount=MountSettings(port=port)) for port in (one, other))
    record = state_file(first, "json")
    record.parent.mkdir(parents=True)
    record.write_text(f'{{"port": "{one}"}}')
    assert (state_file(second, "json") == record) == is_same
    assert is_same or device(first) != device(second)
