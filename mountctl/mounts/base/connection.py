"""Opening the line to a mount, again and again if need be."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from mountctl.clock import Clock
from mountctl.mounts.base.mount import Mount


class LastFound(NamedTuple):
    """What an earlier connection found on this port, for when the mount cannot be asked or does not say."""

    dialect: str | None = None
    type: str | None = None
    baud: int | None = None


class Connection(ABC):
    """Making one opens nothing."""

    clock: Clock

    @abstractmethod
    def open(self, last: LastFound = LastFound(), *, stop_first: bool = False) -> Mount:  # noqa: B008 - immutable
        """Close any line that is open, and find the mount. It sends only queries, unless told to stop first."""

    @abstractmethod
    def interrupt(self) -> None:
        """Slip a stop in before the next command. Safe to call from any thread."""

    @abstractmethod
    def stop_blindly(self, *, tracking_too: bool) -> None:
        """A mount that cannot be heard may still hear. This never raises."""

    @abstractmethod
    def close(self) -> None: ...
