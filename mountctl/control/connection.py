"""Opening the line to a mount, again and again if need be."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import cast, get_args

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.control.pose.memory import Saved
from mountctl.control.settings import MountSettings
from mountctl.errors import LinkError, MountctlError
from mountctl.kinds import MountType
from mountctl.lx200.detect import detect
from mountctl.lx200.link import Link
from mountctl.lx200.mount import Mount, TypeUnknown
from mountctl.lx200.port import Port

_LONGEST_BACK_OFF_S = 8.0
_USUAL_BAUDS = (9600, 19200, 57600, 115200, 38400)
_NOTHING_SAVED = Saved()


@dataclass
class Outage:
    since: float
    retry_at: float
    cause: MountctlError
    back_off_s: float = 0.5

    def postpone(self, now: float, cause: MountctlError, *, is_urgent: bool) -> None:
        self.cause, self.retry_at = cause, now + self.back_off_s
        self.back_off_s = min(2 * self.back_off_s, 1.0 if is_urgent else _LONGEST_BACK_OFF_S)


class Connection:
    def __init__(
        self, open_port: Callable[[], Port], settings: MountSettings, clock: Clock, trace: LogFile | None = None
    ) -> None:
        self.clock = clock
        self._open_port = open_port
        self._settings = settings
        self._trace = trace
        self._link: Link | None = None
        self._found: Mount | None = None

    def open(self, saved: Saved = _NOTHING_SAVED, *, stop_first: bool = False) -> Mount:
        """Sends only queries, unless told to stop first. The port is found by name, so a replugged one is too."""
        self.close()
        link, settings = self._open_link(), self._settings
        is_searching = settings.tries_other_bauds and settings.is_serial
        if is_searching and saved.baud in _USUAL_BAUDS:
            link.set_baud(saved.baud)
        if stop_first:
            if link.stop_command == Mount.stop_command:
                link.write(b"#")
            link.send_stop()
            link.repeats_stop = self._found is not None
        bauds = _USUAL_BAUDS if is_searching and not self._found else ()
        try:
            mount = detect(link, settings.port, settings.dialect, settings.type, bauds, is_patient=not self._found)
        except TypeUnknown:
            if saved.type not in get_args(MountType):
                raise
            mount = detect(link, settings.port, settings.dialect, cast(MountType, saved.type))
        link.repeats_stop = False
        self._found = mount
        return mount

    def interrupt(self) -> None:
        """Slip a stop in before the next command. Safe to call from any thread."""
        if link := self._link:
            link.stop_is_wanted = True

    def stop_blindly(self, *, tracking_too: bool) -> None:
        """A mount that cannot be heard may still hear."""
        with suppress(LinkError):
            link = self._link or self._open_link()
            for command in (self._found or Mount).blind_stop if tracking_too else (link.stop_command,):
                link.send(command)
            link.drain()

    def close(self) -> None:
        if self._link:
            self._link.close()
            self._link = None

    def _open_link(self) -> Link:
        self._link = Link(self._open_port(), self.clock, self._settings.baud, self._trace)
        if self._found:
            self._link.set_baud(self._found.link.baud)
            self._link.stop_command = self._found.stop_command
        return self._link
