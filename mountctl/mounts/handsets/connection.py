"""Opening the line to a hand controller, and telling whose it is."""

from contextlib import suppress
from dataclasses import replace
from typing import cast, get_args

from mountctl.errors import InputError, LinkError
from mountctl.kinds import MountType
from mountctl.mounts.base.connection import LastFound
from mountctl.mounts.base.mount import TypeUnknown
from mountctl.mounts.base.settings import MountSettings
from mountctl.mounts.handsets import codec
from mountctl.mounts.handsets.line import BAUD, HandsetLine
from mountctl.mounts.handsets.mount import Handset
from mountctl.mounts.handsets.nexstar import NexStar
from mountctl.mounts.handsets.synscan import SynScan
from mountctl.mounts.port_connection import PortConnection
from mountctl.mounts.ports import Port, ports_present

HANDSETS = NexStar.dialect, SynScan.dialect
#: For so long after it is switched on, a handset may hear and not answer.
STARTING_S = 10.0
_NOTHING_FOUND = LastFound()


class HandsetConnection(PortConnection[HandsetLine, Handset]):
    #: The latest line, which is kept after it is closed for what it knows of the mount's tracking.
    _latest: HandsetLine | None = None

    def open(self, last: LastFound = _NOTHING_FOUND, *, stop_first: bool = False) -> Handset:
        if self._settings.baud != BAUD:
            raise InputError(f"A handset speaks only at {BAUD} baud, and other rates can hang it. Remove mount.baud.")
        self.close()
        link = self._open_line()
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

    def stop_blindly(self, *, tracking_too: bool) -> None:
        if tracking_too and self._latest:
            self._latest.suspended_mode = 0
        with suppress(LinkError):
            link = self._open_line()
            link.send_stop()
            if tracking_too:
                link.tell_blindly(codec.tracking(0))

    def _new_line(self, port: Port) -> HandsetLine:
        link = HandsetLine(port, self.clock, BAUD, self._trace)
        link.suspended_mode = self._latest.suspended_mode if self._latest else 0
        self._latest = link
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
