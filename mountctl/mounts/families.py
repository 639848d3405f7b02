"""The families of mounts that may be at the end of a serial line, and a harmless question for each."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.mounts.base.connection import Connection
from mountctl.mounts.base.settings import MountSettings
from mountctl.mounts.byte_line import traced
from mountctl.mounts.handsets.connection import HANDSETS, HandsetConnection
from mountctl.mounts.handsets.line import BAUD, handset_answers
from mountctl.mounts.lx200.connection import USUAL_BAUDS, Lx200Connection
from mountctl.mounts.lx200.detect import lx200_answers
from mountctl.mounts.lx200.dialects import DIALECTS
from mountctl.mounts.ports import Port
from mountctl.mounts.skywatcher.connection import SkyWatcherConnection
from mountctl.mounts.skywatcher.line import board_answers

_REFUSAL_COMES_WITHIN_S = 0.05


class Family(NamedTuple):
    name: str
    dialects: Collection[str]
    bauds: Collection[int]
    #: Whether one is on a port that is open at a rate. The question must do nothing to any other family.
    answers: Callable[[Port, Clock, int, LogFile | None], bool]
    connection: Callable[[Callable[[], Port], MountSettings, Clock, LogFile | None], Connection]


def _board_answers(port: Port, clock: Clock, baud: int, trace: LogFile | None) -> bool:
    """To an LX200 mount the question is the start of a command, which must be ended."""
    if board_answers(port, clock, baud, trace):
        return True
    traced(port, clock, trace).write(b"#")
    clock.sleep(_REFUSAL_COMES_WITHIN_S)
    return False


LX200 = Family("an LX200 mount", DIALECTS, USUAL_BAUDS, lx200_answers, Lx200Connection)
HANDSET = Family("a NexStar or SynScan handset", HANDSETS, (BAUD,), handset_answers, HandsetConnection)
BOARD = Family("a Sky-Watcher motor board", ("skywatcher",), (9600, 115200), _board_answers, SkyWatcherConnection)
#: In the order in which they are asked. Most LX200 mounts answer the first byte, and so never hear the others'.
FAMILIES = LX200, HANDSET, BOARD


def family_of(dialect: str | None) -> Family | None:
    return next((family for family in FAMILIES if dialect in family.dialects), None)
