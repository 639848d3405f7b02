"""Other people's software, and a simulator served to it in real time."""

import os
import subprocess
import threading
import time
from contextlib import contextmanager
from xml.etree.ElementTree import XMLPullParser

from mountctl.clock import Clock
from mountctl.simulator.hardware import Hardware
from mountctl.simulator.mount import SimulatedMount
from mountctl.simulator.server import PtyServer
from tests.support import program


def eventually(condition, timeout_s=30):
    """Wait for another process."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.03)
    return result


@contextmanager
def served(personality, kind, **hardware):
    """A quick mount on a pty, and that pty's name."""
    quick = {"slew_rate_deg_s": 60, "acceleration_deg_s2": 200}
    mount = SimulatedMount(
        personality, Hardware(kind, **{"latitude_deg": 48.1, "longitude_deg": 11.5} | quick | hardware), Clock()
    )
    with serving(PtyServer(mount)) as address:
        yield mount, address


@contextmanager
def serving(server):
    """On a thread of its own. Yields its address."""
    stop = threading.Event()
    thread = threading.Thread(target=server.serve, args=[stop])
    thread.start()
    try:
        yield server.address
    finally:
        stop.set()
        thread.join()


class Indi:
    """An INDI driver, spoken to over its own standard input and output. No indiserver, so no port is opened."""

    def __init__(self, driver, device):
        self.device, self.values, self.states = device, {}, {}
        self._process = subprocess.Popen(
            [program(driver)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"HOME": os.environ["XDG_CONFIG_HOME"]},
        )
        self._reader = threading.Thread(target=self._listen)
        self._reader.start()
        self._send('<getProperties version="1.7"/>')

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._reader.join()
        self._process.communicate()

    def connect(self, port):
        self.set("Switch", "DEVICE_AUTO_SEARCH", INDI_ENABLED="Off", INDI_DISABLED="On")  # or it tries other ports
        eventually(lambda: self.values.get("DEVICE_AUTO_SEARCH.INDI_DISABLED") == "On")
        if isinstance(port, int):
            self.set("Switch", "CONNECTION_MODE", CONNECTION_TCP="On")
            self.set("Text", "DEVICE_ADDRESS", ADDRESS="127.0.0.1", PORT=port)
        else:
            self.set("Text", "DEVICE_PORT", PORT=port)
        self.set("Switch", "CONNECTION", CONNECT="On")
        eventually(lambda: float(self.values.get("EQUATORIAL_EOD_COORD.DEC", 0)) != 0)

    def goto(self, ra_deg, dec_deg, how="TRACK"):
        self.set("Switch", "ON_COORD_SET", **{how: "On"})
        self.set("Number", "EQUATORIAL_EOD_COORD", RA=ra_deg % 360 / 15, DEC=dec_deg)

    def shows_dec(self, dec_deg):
        is_busy = self.states["EQUATORIAL_EOD_COORD"] == "Busy"
        return not is_busy and abs(float(self.values["EQUATORIAL_EOD_COORD.DEC"]) - dec_deg) < 0.001

    def set(self, kind, name, **values):
        eventually(lambda: name in self.states)
        members = "".join(f'<one{kind} name="{member}">{value}</one{kind}>' for member, value in values.items())
        self._send(f'<new{kind}Vector device="{self.device}" name="{name}">{members}</new{kind}Vector>')

    def _send(self, xml):
        self._process.stdin.write(xml.encode() + b"\n")
        self._process.stdin.flush()

    def _listen(self):
        parser = XMLPullParser()
        parser.feed("<stream>")
        for line in self._process.stdout:
            parser.feed("".join(c for c in line.decode("latin-1").replace("<?xml version='1.0'?>", "") if c >= " "))
            for _, element in parser.read_events():
                if element.tag.endswith("Vector"):
                    name = element.get("name")
                    self.values.update({f"{name}.{one.get('name')}": (one.text or "").strip() for one in element})
                    self.states[name] = element.get("state")
