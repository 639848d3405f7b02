"""Opening the line to a Sky-Watcher board."""

from contextlib import suppress

from mountctl.errors import LinkError
from mountctl.mounts.base.connection import LastFound
from mountctl.mounts.base.mount import TypeUnknown
from mountctl.mounts.handsets.line import handset_answers
from mountctl.mounts.port_connection import PortConnection
from mountctl.mounts.ports import Port
from mountctl.mounts.skywatcher.board import Board
from mountctl.mounts.skywatcher.line import BoardLine
from mountctl.mounts.skywatcher.mount import SkyWatcher

_CABLE_BAUD, _USB_BAUD = _BAUDS = 9600, 115200
_NOTHING_FOUND = LastFound()


class SkyWatcherConnection(PortConnection[BoardLine, SkyWatcher]):
    def open(self, last: LastFound = _NOTHING_FOUND, *, stop_first: bool = False) -> SkyWatcher:
        self.close()
        line, before = self._open_line(), self._found
        self._find_the_speed(line, last, stop_first=stop_first)
        board = Board(line)
        mount_type = self._settings.type or board.only_type()
        if mount_type is None:
            raise TypeUnknown("This motor board cannot tell how the mount stands. Set mount.type to german or altaz.")
        mount = SkyWatcher(board, mount_type, self._settings)
        if before and before.product == mount.product:
            mount.carry_on_from(before)
        self._found = mount
        return mount

    def stop_blindly(self, *, tracking_too: bool) -> None:
        if tracking_too and self._found:
            self._found.forget_tracking()
        with suppress(LinkError):
            line = self._open_line()
            if tracking_too:
                line.tracking_axes.clear()
            line.send_stop()

    def _new_line(self, port: Port) -> BoardLine:
        self._port, line = port, BoardLine(port, self.clock, self._settings.baud, self._trace)
        if self._found:
            line.set_baud(self._found.link.baud)
            line.tracking_axes = set(self._found.link.tracking_axes)
        return line

    def _find_the_speed(self, line: BoardLine, last: LastFound, *, stop_first: bool) -> None:
        settings, bauds = self._settings, [line.baud]
        if settings.tries_other_bauds and settings.is_serial and not self._found:
            is_known = last.dialect == SkyWatcher.dialect and last.baud in _BAUDS
            bauds = sorted(_BAUDS, key=lambda baud: is_known and baud != last.baud)
        for baud in bauds:
            if baud == _USB_BAUD and len(bauds) > 1:
                self._rule_out_a_handset(line)
            line.set_baud(baud)
            if stop_first:
                line.send_stop()
            if line.is_answered() or (not self._found and line.is_answered()):
                if stop_first:  # it may have begun to hear only just now
                    line.send_stop()
                return
        speeds = f" at {' or '.join(map(str, bauds))} baud" if settings.is_serial else ""
        raise LinkError(
            f"No Sky-Watcher motor board answers on {settings.port}{speeds}. Check the mount's power and mount.port. "
            "A handset in between must be in PC Direct Mode."
        )

    def _rule_out_a_handset(self, line: BoardLine) -> None:
        """Bytes at the speed of a USB socket hang a SynScan handset until it is switched off."""
        line.set_baud(_CABLE_BAUD)
        if handset_answers(self._port, self.clock, _CABLE_BAUD, self._trace):
            raise LinkError(
                f"A handset answers on {self._settings.port}, and not a motor board. "
                "Put it in PC Direct Mode, or set mount.dialect to auto."
            )
