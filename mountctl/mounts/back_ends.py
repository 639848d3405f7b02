"""Which back end a config names."""

from collections.abc import Callable

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.mounts.alpaca.connection import AlpacaConnection
from mountctl.mounts.auto import AutoConnection
from mountctl.mounts.base.connection import Connection
from mountctl.mounts.base.settings import MountSettings
from mountctl.mounts.families import FAMILIES, family_of
from mountctl.mounts.ports import Port, open_port


def dialects() -> list[str]:
    """What `mount.dialect` may be, besides `auto`."""
    return [*(dialect for family in FAMILIES for dialect in family.dialects), "alpaca", "indi"]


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
    family = family_of(settings.known_dialect)
    return (family.connection if family else AutoConnection)(opener, settings, clock, trace)
