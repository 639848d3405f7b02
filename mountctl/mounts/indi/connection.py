"""Opening the way to a mount on an INDI server."""

from contextlib import suppress
from functools import partial
from typing import Protocol, cast

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.errors import LinkError, MountctlError
from mountctl.links.indi import IndiDevice
from mountctl.links.indi_stream import Arrival
from mountctl.mounts.base.address import parse_address
from mountctl.mounts.base.connection import Connection, LastFound
from mountctl.mounts.base.settings import MountSettings
from mountctl.mounts.indi.line import POSITION, TRACKING, IndiLine
from mountctl.mounts.indi.mount import IndiMount
from mountctl.mounts.ports import Port
from mountctl.sky.times import format_utc

#: For a driver to find its mount and ask it everything.
_CONNECTING_S = 20.0
#: For a driver to list its properties, before a stop that may change them.
_LISTING_S = 0.1
_SIMULATED = "indi://simulator/Simulated Mount"
_NOTHING_FOUND = LastFound()


class SimulatedServer(Port, Protocol):
    def news(self) -> list[tuple[float, bytes]]:
        """What it has sent unasked, each with how many seconds ago."""


class _SimulatedStream:
    def __init__(self, server: SimulatedServer, clock: Clock) -> None:
        self._server, self._clock = server, clock
        self._arrivals: list[Arrival] = []

    def write(self, data: bytes) -> None:
        self._gather(0.0)
        self._server.write(data)

    def read(self, timeout_s: float) -> list[Arrival]:
        self._gather(0.0 if self._arrivals else timeout_s)
        arrivals, self._arrivals = self._arrivals, []
        return arrivals

    def close(self) -> None:
        self._server.close()

    def _gather(self, timeout_s: float) -> None:
        replies, now = self._server.read(timeout_s), self._clock.monotonic()
        self._arrivals += [(now, replies)] if replies else []
        self._arrivals += [(now - age_s, data) for age_s, data in self._server.news()]


class IndiConnection(Connection):
    def __init__(
        self,
        settings: MountSettings,
        clock: Clock,
        trace: LogFile | None = None,
        simulated: Port | None = None,
    ) -> None:
        self.clock = clock
        self._address = parse_address(_SIMULATED if simulated else settings.port)
        self._settings, self._trace = settings, trace
        self._simulated = cast(SimulatedServer | None, simulated)
        self._line: IndiLine | None = None
        self._has_found_mount = False

    def open(self, last: LastFound = _NOTHING_FOUND, *, stop_first: bool = False) -> IndiMount:
        """A driver that is not connected to its mount is told to connect, as one that has been restarted must be."""
        self.close()
        line = self._call()
        try:
            line.device.find()
        except LinkError:
            if stop_first:  # a server that is only held up will pass it on
                with suppress(LinkError):
                    line.send_stop()
            raise
        was_connected = line.is_on("CONNECTION", "CONNECT")
        if stop_first and was_connected:
            line.device.catch_up("CONNECTION", _LISTING_S)
            # Some drivers end tracking at a stop, so after an outage one that shows no other motion is left alone.
            if not (self._has_found_mount and line.is_only_tracking):
                line.send_stop()
        line.device.connect(POSITION, _CONNECTING_S)
        if stop_first and not was_connected:
            line.send_stop()
        line.await_first_poll(is_new=not was_connected)
        self._has_found_mount = True
        return IndiMount(line, self._settings.type)

    def interrupt(self) -> None:
        if line := self._line:
            line.stop_is_wanted = True

    def stop_blindly(self, *, tracking_too: bool) -> None:
        for _ in range(2):  # the first try may be on a connection that has ended
            with suppress(MountctlError):
                line = self._line if self._line and not self._line.device.is_gone else self._call()
                line.send_stop()
                if tracking_too:
                    line.device.press(TRACKING, "TRACK_OFF")
                return

    def close(self) -> None:
        if self._line:
            self._line.close()
            self._line = None

    def _call(self) -> IndiLine:
        self.close()
        _, host, port, name = self._address
        stream = _SimulatedStream(self._simulated, self.clock) if self._simulated else None
        device = IndiDevice(host, port, name, LinkError, self.clock, stream)
        device.trace = partial(self._record, self._trace) if self._trace else None
        device.call()
        self._line = IndiLine(device, self.clock)
        return self._line

    def _record(self, trace: LogFile, direction: str, text: str) -> None:
        trace.write(f"{format_utc(self.clock.now())} {direction} {text!r}\n")
