"""Alpaca servers that are not our stand-in."""

import os
import socket
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import yaml

from tests.peers import eventually
from tests.support import program


@contextmanager
def alpaca_simulators(telescope, **settings):
    """alpaca-simulators, on loopback and with no use of the internet. Yields its port."""
    command = Path(program("alpaca-simulators")).resolve()
    (template,) = command.parent.parent.glob("lib/*/site-packages/alpaca_simulators/config/template.yaml")
    config = yaml.safe_load(template.read_text()) | settings
    config["devices"]["telescope"][0] |= telescope
    Path("alpaca.yaml").write_text(yaml.dump(config))
    Path("XDG_CONFIG_HOME/astropy").mkdir()
    Path("XDG_CONFIG_HOME/astropy/astropy.cfg").write_text(
        "[utils.data]\nallow_internet = False\n[utils.iers.iers]\nauto_download = False\n"
    )
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    words = [command, "--host", "127.0.0.1", "--port", str(port), "--config", Path("alpaca.yaml").resolve()]
    with subprocess.Popen(words, env=os.environ | {"PYTHONPATH": ""}, stdout=subprocess.DEVNULL) as server:
        try:
            eventually(lambda: _listens(port) or server.poll() is not None, 90)
            yield port
        finally:
            server.kill()


def _listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True
    return False
