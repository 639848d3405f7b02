"""Opening the line to a hand controller, and telling whose it is."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import cast, get_args

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.errors import InputError, LinkError
from mountctl.kinds import MountType
from mountctl.mounts.base.connection import Connection, LastFound
from mountctl.mounts.base.mount import TypeUnknown
from mountctl.mounts.base.settings import MountSettings
from mountctl.mounts.handsets import codec
from mountctl.mounts.handsets.line import BAUD, HandsetLine
from mountctl.mounts.handsets.mount import Handset
from mountctl.mounts.handsets.nexstar import NexStar
from mountctl.mounts.handsets.synscan import SynScan
from mountctl.mounts.ports import Port, ports_present

HANDSETS = NexStar.dialect, SynScan.dialect
#: For so long after it is switched on, a handset may hear and not answer.
STARTING_S = 10.0
_NOTHING_FOUND = LastFound()


class HandsetConnection(Connection):
    def __init__(
        self, open_port: Callable[[], Port], settings: MountSettings, clock: Clock, trace: LogFile | None = None
    ) -> None:
        self.clock = clock
        self._open_port, self._settings, self._trace = open_port, settings, trace
        #: The latest, which is kept after it is closed for what it knows of the mount's tracking.
        self._link: HandsetLine | None = None
        self._is_open = False
        self._found: Handset | None = None

    def open(self, last: LastFound = _NOTHING_FOUND, *, stop_first: bool = False) -> Handset:
        if self._settings.baud != BAUD:
            raise InputError(f"A handset speaks only at {BAUD} baud, and other rates can hang it. Remove mount.baud.")
        self.close()
        link = self._open_link()
        self._await_an_answer(link, stop_first=stop_first)
        try:
            mount = self._identify(link, self._settings)
        except TypeUnknown:
            if last.type not in get_args(MountType):
                raise
            mount = self._identify(link, replace(self._settings, type=cast(MountType, last.type)))
        if self._found:
            mount.carry_on_from(self._found)
        self._found = mount
        return mount

    def interrupt(self) -> None:
        if link := self._link:
            link.stop_is_wanted = True

    def stop_blindly(self, *, tracking_too: bool) -> None:
        if tracking_too and self._link:
            self._link.suspended_mode = 0
        with suppress(LinkError):
            link = self._link if self._link and self._is_open else self._open_link()
            link.send_stop()
            if tracking_too:
                link.tell_blindly(codec.tracking(0))

    def close(self) -> None:
        if self._link and self._is_open:
            self._is_open = False
            self._link.close()

    def _open_link(self) -> HandsetLine:
        link = HandsetLine(self._open_port(), self.clock, BAUD, self._trace)
        link.suspended_mode = self._link.suspended_mode if self._link else 0
        self._link, self._is_open = link, True
        return link

    def _await_an_answer(self, link: HandsetLine, *, stop_first: bool) -> None:
        """After an outage the caller tries again, so there is no waiting here."""
        give_up_at = self.clock.monotonic() + (0.0 if self._found else STARTING_S)
        while True:
            is_stopped = not stop_first or link.is_sure_of_a_stop()
            if link.is_answered():
                break
            if self.clock.monotonic() > give_up_at:
                raise LinkError(
                    f"The port {self._settings.port} is silent: no handset answers there. Check the mount's power and "
                    f"the cable, and that the handset is past its first screens. {ports_present()}"
                )
        if not is_stopped:  # it may have begun to hear only since
            link.send_stop()

    def _identify(self, link: HandsetLine, settings: MountSettings) -> Handset:
        version = link.ask_agreed(b"V", codec.VERSION)
        kind = NexStar if len(version) == 2 else SynScan
        if settings.dialect not in ("auto", kind.dialect):
            raise InputError(f"mount.dialect is {settings.dialect}, but this is a {kind.maker}. Set it to auto.")
        return kind(link, version, settings)
