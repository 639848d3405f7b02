"""Finding a mount on an Alpaca server."""

from contextlib import suppress

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.errors import LinkError
from mountctl.links.alpaca import AlpacaDevice
from mountctl.mounts.alpaca.carriers import over_the_network, to_a_stand_in
from mountctl.mounts.alpaca.line import AlpacaLine
from mountctl.mounts.alpaca.mount import AlpacaMount
from mountctl.mounts.base.address import Address, parse_address
from mountctl.mounts.base.connection import Connection, LastFound
from mountctl.mounts.base.settings import MountSettings
from mountctl.mounts.ports import Port

_NOTHING_FOUND = LastFound()
_STAND_IN = Address("alpaca", "simulator", 11111, "0")
#: Longer than the line waits for a reply, so that a driver that is slow to obey does not see its client hang up.
_SOCKET_TIMEOUT_S = 2.0
#: For a driver to find its mount. In an outage it is tried again and again instead.
_FIRST_CONNECTION_S, _LATER_CONNECTION_S = 20.0, 0.5


class AlpacaConnection(Connection):
    def __init__(
        self, settings: MountSettings, clock: Clock, trace: LogFile | None = None, simulated: Port | None = None
    ) -> None:
        self.clock = clock
        self._settings, self._trace, self._simulated = settings, trace, simulated
        self._line: AlpacaLine | None = None
        self._has_tried = False

    def open(self, last: LastFound = _NOTHING_FOUND, *, stop_first: bool = False) -> AlpacaMount:
        """The one order that it may give unasked is for the driver to connect to its mount."""
        line = self._line = self._new_line()
        patience_s, self._has_tried = _LATER_CONNECTION_S if self._has_tried else _FIRST_CONNECTION_S, True
        if stop_first:
            _stop(line)
        if line.connect(patience_s) and stop_first:  # until then, the driver could pass no stop on
            _stop(line)
        return AlpacaMount(line, self._settings, last.type)

    def interrupt(self) -> None:
        if line := self._line:
            line.stop_is_wanted = True

    def stop_blindly(self, *, tracking_too: bool) -> None:
        with suppress(LinkError):
            line = self._line or self._new_line()
            _stop(line)
            if tracking_too:
                line.stop_tracking_blindly()

    def close(self) -> None:
        self._line = None

    def _new_line(self) -> AlpacaLine:
        _, host, port, number = _STAND_IN if self._simulated else parse_address(self._settings.port)
        device = AlpacaDevice(host, port, "telescope", int(number or 0), LinkError, _SOCKET_TIMEOUT_S)
        carry = to_a_stand_in(self._simulated) if self._simulated else over_the_network(device, self.clock)
        return AlpacaLine(device, carry, self.clock, self._trace)


def _stop(line: AlpacaLine) -> None:
    line.send_stop()
    line.end_every_move()
