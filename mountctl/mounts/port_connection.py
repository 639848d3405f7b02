"""What the connections that carry bytes through a port have in common."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.mounts.base.connection import Connection
from mountctl.mounts.base.mount import Mount
from mountctl.mounts.base.settings import MountSettings
from mountctl.mounts.byte_line import ByteLine
from mountctl.mounts.ports import Port

LineT = TypeVar("LineT", bound=ByteLine)
MountT = TypeVar("MountT", bound=Mount)


class PortConnection(Connection, Generic[LineT, MountT]):
    def __init__(
        self, open_port: Callable[[], Port], settings: MountSettings, clock: Clock, trace: LogFile | None = None
    ) -> None:
        self.clock = clock
        self._open_port, self._settings, self._trace = open_port, settings, trace
        self._line: LineT | None = None
        #: The mount that was last found. It is kept through an outage.
        self._found: MountT | None = None

    def interrupt(self) -> None:
        if line := self._line:
            line.stop_is_wanted = True

    def close(self) -> None:
        if self._line:
            self._line.close()
            self._line = None

    def _open_line(self) -> LineT:
        """The line that is open, or else a new one."""
        self._line = self._line or self._new_line(self._open_port())
        return self._line

    @abstractmethod
    def _new_line(self, port: Port) -> LineT: ...
