"""Opening the line to an LX200 mount."""

from contextlib import suppress
from typing import cast, get_args

from mountctl.errors import LinkError
from mountctl.kinds import MountType
from mountctl.mounts.base.connection import LastFound
from mountctl.mounts.base.mount import TypeUnknown
from mountctl.mounts.lx200.detect import detect
from mountctl.mounts.lx200.dialects import DIALECTS
from mountctl.mounts.lx200.link import Link
from mountctl.mounts.lx200.mount import Lx200Mount
from mountctl.mounts.port_connection import PortConnection
from mountctl.mounts.ports import Port

USUAL_BAUDS = (9600, 19200, 57600, 115200, 38400)
_NOTHING_FOUND = LastFound()


class Lx200Connection(PortConnection[Link, Lx200Mount]):
    def open(self, last: LastFound = _NOTHING_FOUND, *, stop_first: bool = False) -> Lx200Mount:
        """The port is found by name, so a replugged one is too."""
        self.close()
        link, settings = self._open_line(), self._settings
        is_searching = settings.tries_other_bauds and settings.is_serial
        if is_searching and last.baud in USUAL_BAUDS:
            link.set_baud(last.baud)
        if stop_first:
            if link.stop_command == Lx200Mount.stop_command:
                link.write(b"#")
            link.send_stop()
            link.repeats_stop = self._found is not None
        bauds = USUAL_BAUDS if is_searching and not self._found else ()
        try:
            mount = detect(link, settings.port, settings.dialect, settings.type, bauds, is_patient=not self._found)
        except TypeUnknown:
            if last.type not in get_args(MountType):
                raise
            mount = detect(link, settings.port, settings.dialect, cast(MountType, last.type))
        link.repeats_stop = False
        self._found = mount
        return mount

    def stop_blindly(self, *, tracking_too: bool) -> None:
        with suppress(LinkError):
            link = self._open_line()
            kind = self._found or DIALECTS.get(self._settings.dialect, Lx200Mount)
            for command in kind.blind_stop if tracking_too else (link.stop_command,):
                link.send(command)
            link.drain()

    def _new_line(self, port: Port) -> Link:
        link = Link(port, self.clock, self._settings.baud, self._trace)
        if self._found:
            link.set_baud(self._found.link.baud)
            link.stop_command = self._found.stop_command
        return link
