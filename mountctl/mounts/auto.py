"""`dialect: auto`: finding which family is on a line, and at what rate, in an order that harms none.

| Harm                                                     | So                                                       |
|----------------------------------------------------------|----------------------------------------------------------|
| Bytes at 115200 baud hang a SynScan handset              | Before any rate but 9600, a handset is asked for an echo |
| It does not answer while it starts                       | Before a rate that is new, it is given the time to start |
| To a handset, the R of `:GR#` begins a goto              | LX200 is asked with ACK and `:GD#`                       |
| To a board, LX200's stop `:Q` calls the boot loader      | See `stop_any_family`                                    |
| Other questions spoil an LX200 mount's next command      | It is asked first, and each of them ends with a `#`      |
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.errors import LinkError
from mountctl.mounts.base.connection import Connection, LastFound
from mountctl.mounts.base.mount import Mount
from mountctl.mounts.base.settings import MountSettings
from mountctl.mounts.byte_line import traced
from mountctl.mounts.families import BOARD, FAMILIES, HANDSET, LX200, Family, family_of
from mountctl.mounts.handsets.connection import STARTING_S
from mountctl.mounts.handsets.line import BAUD
from mountctl.mounts.lx200.detect import strange_reply
from mountctl.mounts.ports import Port, ports_present, set_baud

#: The commonest first.
_OTHER_BAUDS = (115200, 19200, 57600, 38400)
_NOTHING_FOUND = LastFound()


class AutoConnection(Connection):
    """Once a mount has been found, its family's own connection does everything, so an outage ends as soon as it can."""

    def __init__(
        self, open_port: Callable[[], Port], settings: MountSettings, clock: Clock, trace: LogFile | None = None
    ) -> None:
        self.clock = clock
        self._open_port, self._settings, self._trace = open_port, settings, trace
        self._last = _NOTHING_FOUND
        #: Until it is handed over. It stays open for that, since opening it again restarts some mounts.
        self._port: Port | None = None
        self._baud = settings.baud
        self._own: Connection | None = None
        self._has_found = False

    def open(self, last: LastFound = _NOTHING_FOUND, *, stop_first: bool = False) -> Mount:
        if not (self._own and self._has_found):
            self.close()
            self._own, self._last = None, last
            family = self._search(stop_first=stop_first)
            settings = replace(self._settings, baud=self._baud, tries_other_bauds=False)
            self._own = family.connection(self._hand_over, settings, self.clock, self._trace)
        mount = self._own.open(last, stop_first=stop_first)
        self._has_found = True
        return mount

    def interrupt(self) -> None:
        if own := self._own:
            own.interrupt()

    def stop_blindly(self, *, tracking_too: bool) -> None:
        if self._own:
            self._own.stop_blindly(tracking_too=tracking_too)
            return
        with suppress(LinkError):
            baud = self._likeliest_baud
            if baud != BAUD and HANDSET.answers(self._port_at(BAUD), self.clock, BAUD, self._trace):
                baud = BAUD
            stop_any_family(
                self._port_at(baud), self._last.dialect, baud, self.clock, self._trace, tracking_too=tracking_too
            )

    def close(self) -> None:
        if self._own:
            self._own.close()
        if self._port:
            self._port.close()
            self._port = None

    # The search

    def _search(self, *, stop_first: bool) -> Family:
        for number, questions in enumerate(self._rounds()):
            for family, baud in questions:
                if family.answers(self._port_at(baud), self.clock, baud, self._trace):
                    return family
            if stop_first and not number:
                self.stop_blindly(tracking_too=False)
        raise self._silence()

    def _rounds(self) -> Iterator[list[tuple[Family, int]]]:
        started_by = self.clock.monotonic() + STARTING_S  # that also outlasts a board that restarts as its port opens
        yield self._questions_at(self._likeliest_baud)
        while self.clock.monotonic() < started_by:
            yield self._questions_at(BAUD if self._may_search else self._likeliest_baud)
        for baud in self._other_bauds:
            yield self._questions_at(baud)

    def _questions_at(self, baud: int) -> list[tuple[Family, int]]:
        """The family that was last found comes first, unless a handset must be ruled out."""
        remembered, is_serial = family_of(self._last.dialect), self._settings.is_serial
        families = sorted(FAMILIES, key=lambda family: family is not remembered)
        if baud == BAUD or not is_serial:
            return [(family, BAUD if family is HANDSET else baud) for family in families]
        able = [
            family for family in families if baud in family.bauds or (family is not HANDSET and not self._may_search)
        ]
        return [(HANDSET, BAUD), *((family, baud) for family in able)]

    @property
    def _may_search(self) -> bool:
        return self._settings.tries_other_bauds and self._settings.is_serial

    @property
    def _likeliest_baud(self) -> int:
        return self._last.baud if self._may_search and self._last.baud in _OTHER_BAUDS else self._settings.baud

    @property
    def _other_bauds(self) -> list[int]:
        """None where a handset was last found: it may wait at its first screens for any time."""
        if not self._may_search or family_of(self._last.dialect) is HANDSET:
            return []
        return sorted(_OTHER_BAUDS, key=lambda baud: baud != self._last.baud)

    def _silence(self) -> LinkError:
        if reply := strange_reply(self._port_at(self._settings.baud), self.clock, self._baud, self._trace):
            return LinkError(
                f"The port {self._settings.port} answers :GD# with {reply}, which is no mount's reply. "
                "Check that it is the mount's port, and mount.baud."
            )
        settings, bauds = self._settings, sorted({self._likeliest_baud, *self._other_bauds, *[BAUD] * self._may_search})
        rates = f" at {_listed([*map(str, bauds)])} baud" if settings.is_serial else ""
        advice = "Check the mount's power and the cable, and that a handset is past its first screens."
        if self._may_search and not self._other_bauds:
            advice += " A handset was last found here, so no other rate was tried: for another mount, set mount.baud."
        elif settings.is_serial and not self._may_search:
            advice += " To have other rates tried, remove mount.baud."
        tried = _listed([family.name for family in FAMILIES])
        return LinkError(
            f"The port {settings.port} is silent: nothing{rates} answers like {tried}. {advice} {ports_present()}"
        )

    # The port

    def _port_at(self, baud: int) -> Port:
        self._port = self._port or self._open_port()
        self._baud = baud
        set_baud(self._port, baud)
        return self._port

    def _hand_over(self) -> Port:
        port, self._port = self._port_at(self._baud), None
        return port


def stop_any_family(
    port: Port, likeliest: str | None, baud: int, clock: Clock, trace: LogFile | None = None, *, tracking_too: bool
) -> None:
    """Send each family's stop on an open port, and rely on no reply. The dialect is the one last found there, if any.

    LX200's is left out if a board answers. One that cannot be heard is safe too: it carries out nothing before a
    carriage return, and the colon of its own stop makes it drop what it has.
    """

    def stop(family: Family, dialect: str = "auto") -> None:
        settings = MountSettings(dialect=dialect, baud=baud)
        family.connection(lambda: port, settings, clock, trace).stop_blindly(tracking_too=tracking_too)

    if baud == BAUD:
        stop(HANDSET)
    if not BOARD.answers(port, clock, baud, trace):
        stop(LX200, likeliest or "auto")
    stop(BOARD)
    traced(port, clock, trace).write(b"#")


def _listed(words: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
