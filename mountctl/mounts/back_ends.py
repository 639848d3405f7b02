"""Which back end a config names."""

from collections.abc import Callable

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.mounts.alpaca.connection import AlpacaConnection
from mountctl.mounts.base.connection import Connection
from mountctl.mounts.base.settings import MountSettings
from mountctl.mounts.handsets.connection import HANDSETS, HandsetConnection
from mountctl.mounts.lx200.connection import Lx200Connection
from mountctl.mounts.lx200.dialects import DIALECTS
from mountctl.mounts.ports import Port, open_port
from mountctl.mounts.skywatcher.connection import SkyWatcherConnection


def dialects() -> list[str]:
    """What `mount.dialect` may be, besides `auto`."""
    return [*DIALECTS, "skywatcher", *HANDSETS, "alpaca", "indi"]


def connection_for(
    settings: MountSettings, clock: Clock, trace: LogFile | None = None, simulated: Port | None = None
) -> Connection:
    """To the port of the settings, or to a simulated mount in its place."""
    if settings.known_dialect == "alpaca":
        return AlpacaConnection(settings, clock, trace, simulated)
    if settings.known_dialect == "indi":
        from mountctl.mounts.indi.connection import IndiConnection  # only now, since its library is slow to load

        return IndiConnection(settings, clock, trace, simulated)
    opener: Callable[[], Port] = (lambda: simulated) if simulated else lambda: open_port(settings.port, settings.baud)
    if settings.dialect in HANDSETS:
        return HandsetConnection(opener, settings, clock, trace)
    if settings.known_dialect == "skywatcher":
        return SkyWatcherConnection(opener, settings, clock, trace)
    return Lx200Connection(opener, settings, clock, trace)
