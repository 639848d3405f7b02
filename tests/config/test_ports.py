"""Each kind of port, as the config and `init` take it."""

from dataclasses import replace
from pathlib import Path

import pytest

from mountctl.config.schema import default_config, load_config
from mountctl.errors import InputError
from mountctl.mounts.base.address import parse_address
from mountctl.mounts.base.settings import MountSettings
from mountctl.state_files import state_file
from tests.commands import run

SITE = ("--latitude", "45", "--longitude", "11", "--timezone", "Europe/Rome")


def read_mount(section):
    Path("mountctl.yaml").write_text(f"site: {{latitude: 45, longitude: 0}}\nmount: {section}")
    return load_config().mount


@pytest.mark.parametrize(
    ("url", "parts"),
    [
        ("alpaca://pc.local:32323/1", ("alpaca", "pc.local", 32323, "1")),
        ("ALPACA://[::1]/", ("alpaca", "::1", 11111, "")),
        ("indi://pi/EQMod Mount #2", ("indi", "pi", 7624, "EQMod Mount #2")),
        ("indi://pi:7625/LX200%20OnStep", ("indi", "pi", 7625, "LX200 OnStep")),
        ("udp://scope", ("udp", "scope", 11880, "")),
        ("socket://scope:9998", ("socket", "scope", 9998, "")),
    ],
)
def test_the_parts_of_a_url(url, parts):
    assert parse_address(url) == parts


@pytest.mark.parametrize(
    ("port", "dialect"),
    [
        ("alpaca://pc:11111/0", "alpaca"),
        ("indi://pi:7624/EQMod Mount #2", "indi"),
        ("udp://scope:11880", "skywatcher"),
        ("socket://scope:9998", "auto"),
        ("/dev/serial/by-path/pci-0000:00:14.0-usb-0:1:1.0", "auto"),
        ("COM3", "auto"),
    ],
)
def test_init_writes_each_kind_of_port(port, dialect):
    assert run("init", *SITE, "--port", port).code == 0
    mount = load_config().mount
    assert mount.port == port
    assert mount.known_dialect == dialect
    assert mount.type is None


@pytest.mark.parametrize(
    "port",
    [
        *("alpaca:/pc:11111/0", "alpaca//pc/0", "alpacca://pc/0", "alpaca://:11111/0", "alpaca://pc:11111/telescope"),
        *("alpaca://pc:0/0", "alpaca://pc:111111/0", "alpaca://pc:port/0", "alpaca://pc/-1", "alpaca://p c/0"),
        *("alpaca://me@pc/0", "alpaca://[::1/0", "http://pc:11111", "indi://pi:7624", "udp://scope/0", "socket://pc"),
        *("pc:11111/0", "scope:9998", "192.0.2.1"),
    ],
)
def test_a_mistyped_url_is_refused_as_the_config_is_read(port):
    with pytest.raises(InputError, match=r"line 2.*is not a port.*://host"):
        read_mount(f"{{port: '{port}'}}")


def test_a_dialect_that_the_port_cannot_speak_is_refused():
    with pytest.raises(InputError, match="Set the dialect to auto"):
        read_mount("{port: 'alpaca://pc/0', dialect: onstep}")


@pytest.mark.parametrize(
    "words", [("--port", "alpaca:/pc"), ("--dialect", "onstop"), ("--port", "udp://scope", "--dialect", "meade")]
)
def test_init_keeps_the_old_file_if_it_refuses(words):
    run("init", *SITE, "--dialect", "Meade")
    assert run("init", "--force", *SITE, *words).code == 2
    assert load_config().mount.dialect == "meade"


def test_two_mounts_on_one_server_have_a_record_each():
    def record(port):
        return state_file(replace(default_config(), mount=MountSettings(port=port)), "json")

    first = record("alpaca://127.0.0.1:9/0")
    first.parent.mkdir(parents=True, exist_ok=True)
    first.write_text('{"version": 2, "port": "alpaca://127.0.0.1:9/0"}')
    assert record("alpaca://localhost:9/0") == first
    assert record("alpaca://127.0.0.1:9/1") != first
