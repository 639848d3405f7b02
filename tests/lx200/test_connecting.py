import os
import re

import pytest
import serial

from mountctl.errors import InputError, LinkError
from mountctl.mounts import ports as port
from mountctl.simulator.mount import PERSONALITIES
from tests.campaign.scenario import LX200
from tests.commands import run, write_config
from tests.support import Bench

DIALECT_OF = {"onstep4": "onstep", "onstep3": "onstep", "autostar": "meade", "classic": "meade"}
LX200_QUERIES = "\x06|X?G.*|V|pS|D|<.*"
QUERIES_OF = dict.fromkeys(("nexstar", "synscan"), "K.|[Vmt]|P\x01.\x27.*")


@pytest.mark.parametrize("personality", LX200)
def test_detection_finds_the_dialect_with_nothing_but_queries(personality):
    bench = Bench(personality, PERSONALITIES[personality].geometries[0], connect=False)
    assert bench.controller.connection.open().dialect == DIALECT_OF.get(personality, personality)
    assert all(re.fullmatch(QUERIES_OF.get(personality, LX200_QUERIES), command) for command in bench.commands)


@pytest.mark.parametrize("personality", ["onstep", "meade"])
def test_a_config_that_contradicts_the_mount_is_refused(personality):
    with pytest.raises(InputError, match=r"mount\.type is german"):
        Bench(personality, "german", hardware={"type": "altaz"})


def test_a_silent_port():
    bench = Bench(connect=False)
    bench.mount.deaf_until = float("inf")
    with pytest.raises(LinkError, match=r"is silent.*ports"):
        bench.controller.connect()


def test_a_missing_port():
    result = run("track", "moon", "--config", write_config(rest="mount: {port: ./no-such-port}"))
    assert result.code == 4
    assert re.search(r"does not exist.*ports", result.err)


def test_a_busy_port():
    master, slave = os.openpty()
    with serial.Serial(os.ttyname(slave), exclusive=True), pytest.raises(LinkError, match="is busy"):
        port.SerialPort(os.ttyname(slave), 9600)
    os.close(master)
    os.close(slave)


def test_a_forbidden_port(monkeypatch):
    def deny(*_):
        raise PermissionError(13, "Permission denied")  # root, as in CI, is denied nothing

    with monkeypatch.context() as patched:
        patched.setattr("serial.serialposix.os.open", deny)
        with pytest.raises(LinkError, match="dialout"):
            port.SerialPort("./port", 9600)
