"""A whole daemon in this process, on loopback ports of its own choosing, with a quick simulated mount."""

import queue
import socket
import threading
from contextlib import contextmanager
from dataclasses import replace

import httpx

from mountctl import load_config
from mountctl.assembly import simulated_controller, simulated_hardware
from mountctl.clock import SimulatedClock
from mountctl.daemon.serve import serve
from mountctl.daemon.service import Service
from mountctl.files import write_atomically
from mountctl.simulator.mount import SimulatedMount
from mountctl.state_files import state_file
from tests.commands import write_config
from tests.peers import eventually
from tests.support import NIGHT, utc

NOON = "2026-03-20T12:00Z"
ANY = "listen: '127.0.0.1:0'"
ALL_PORTS = f"alpaca: {{{ANY}}}, stellarium: {{{ANY}}}, lx200: {{{ANY}}}"


class Daemon:
    def __init__(self, service, mount, addresses):
        self.service, self.mount, self.addresses = service, mount, addresses
        self.url = f"http://{addresses['web']}"
        self.http = httpx.Client(base_url=self.url, trust_env=False, timeout=20)

    @property
    def status(self):
        return self.service.status

    @property
    def lst_deg(self):
        return self.status.ra_deg + self.status.ha_deg

    def post(self, route, **body):
        return self.http.post(f"/api/{route}", json=body)

    def reaches(self, state):
        return eventually(lambda: self.status.state == state and self.status)

    def at_rest(self):
        return eventually(lambda: not self.status.busy and self.status)

    def connect(self, name, source="127.0.0.1"):
        return socket.create_connection(self.addresses[name], 5, (source, 0))


@contextmanager
def running(
    settings=ALL_PORTS,
    *,
    at=NIGHT,
    speed=25,
    personality="onstep",
    kind="german",
    latitude=45,
    rest="",
    prepare=None,
    listen="127.0.0.1:0",
):
    sections = f"mount: {{type: {kind}}}\ndaemon: {{listen: '{listen}', {settings}}}\n{rest}"
    config = load_config(write_config(latitude, rest=sections))
    clock = SimulatedClock(utc(at), speed)
    hardware = replace(simulated_hardware(config), slew_rate_deg_s=15, acceleration_deg_s2=15)
    mount = SimulatedMount(personality, hardware, clock)
    mount.firmware.history = []
    if prepare:
        prepare(mount)
    service, ending, ready = (
        Service(config, simulated_controller(config, mount, clock)),
        threading.Event(),
        queue.Queue(),
    )
    thread = threading.Thread(target=serve, args=[service, ending, ready.put])
    thread.start()
    try:
        daemon = Daemon(service, mount, ready.get(timeout=20))
        with daemon.http:
            yield daemon
    finally:
        ending.set()
        thread.join()


@contextmanager
def announced(**options):
    """One that commands and scripts find by their config."""
    with running(**options) as daemon:
        write_atomically(state_file(daemon.service.config, "address"), str(daemon.addresses["web"]))
        yield daemon


def is_closed(connection):
    """Whether the other end hangs up, after anything that it still had to say."""
    try:
        while connection.recv(4096):
            pass
    except TimeoutError:
        return False
    except ConnectionError:
        pass
    return True
