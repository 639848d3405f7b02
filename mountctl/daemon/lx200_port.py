"""An LX200 on a TCP port, for SkySafari and INDI. Commands are interpreted here; none is passed on to the mount."""

import asyncio
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from mountctl import __version__
from mountctl.config.daemon import AppPort
from mountctl.control import orders
from mountctl.daemon.apps import AppServer
from mountctl.daemon.service import Service
from mountctl.errors import MountctlError, ParkedError
from mountctl.mounts.lx200 import codec
from mountctl.sky.times import to_datetime

# As on a real mount, bytes between commands are passed over: apps probe for other protocols first.
_NEXT = re.compile(rb"(\x06)|:([^#\x06]{0,64})#")
_LONGEST_COMMAND = 66
# But a web page can make a browser send commands inside a request.
_HTTP = re.compile(rb"^\s*(GET|POST|PUT|HEAD|OPTIONS|DELETE|PATCH|CONNECT|TRACE) |HTTP/")
_RATES_DEG_S = {"RG": 0.002, "RC": 0.033, "RM": 0.5, "RS": 2.0}
_DIRECTIONS = {"w": (0, 1), "e": (0, -1), "n": (1, 1), "s": (1, -1)}
# SkySafari reconnects for each command, so a client has vanished only when its polls stop coming.
_LEASE_S = 2.5
_MOST_SESSIONS = 64
# For the same reason, the short connections from one address count as one program. A longer one is its own.
_SHORT_CONNECTION_COMMANDS = 4


@dataclass
class _Session:
    """Kept for each address, because it must outlive a connection."""

    ra_deg: float | None = None
    dec_deg: float | None = None
    short: bool = False
    rate_deg_s: float = _RATES_DEG_S["RC"]


class _Caller:
    """One connection, and the names under which it may hold a lease."""

    def __init__(self, peer: str) -> None:
        self.peer = peer
        self.by = f"lx200 at {peer}"
        self.commands = 0
        self.has_moved_as: set[str] = set()

    @property
    def program(self) -> str:
        return self.by if self.commands <= _SHORT_CONNECTION_COMMANDS else f"{self.by} {id(self)}"


class Lx200Server(AppServer):
    name = "lx200"

    def __init__(self, service: Service, settings: AppPort) -> None:
        super().__init__(service, settings)
        self._sessions: dict[str, _Session] = {}

    async def converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, peer: str) -> None:
        if len(self._sessions) >= _MOST_SESSIONS and peer not in self._sessions:
            self._sessions.clear()
        session, pending = self._sessions.setdefault(peer, _Session()), b""
        caller = _Caller(peer)
        while received := await reader.read(256):
            pending += received
            if _HTTP.search(pending):
                return
            for owner in {caller.program, *caller.has_moved_as}:
                self.service.controller.renew_move(owner, _LEASE_S)
            while match := _NEXT.search(pending):
                pending, command = pending[match.end() :], (match[1] or match[2]).decode("latin-1").replace(" ", "")
                caller.commands += 1
                if not (position := self.position()):
                    return
                reply = self._query(command, session, position) or await self._order(command, session, caller)
                await self.reply(writer, reply.encode("latin-1"))
            pending = pending[-_LONGEST_COMMAND:]
            await asyncio.sleep(0)

    def _query(self, command: str, session: _Session, position: tuple[float, float]) -> str:
        status, site, mount = self.service.status, self.service.config.site, self.service.controller.mount
        geometry = "A" if mount and mount.type == "altaz" else "P"
        if command in ("\x06", "GW"):
            return geometry + (f"{'T' if status.mount_tracking else 'N'}1" if command == "GW" else "")
        if command == "D":
            return "\x7f#" if status.state in ("slewing", "flipping", "parking") else "#"
        if not command.startswith("G"):
            return ""
        local = to_datetime(status.time, site.timezone)
        hours_ahead = (local.utcoffset() or timedelta()).total_seconds() / 3600
        answer = {
            "GR": codec.format_ra(position[0], short=session.short),
            "GD": codec.format_latitude(position[1], short=session.short),
            "Gr": codec.format_ra(session.ra_deg or 0, short=session.short),
            "Gd": codec.format_latitude(session.dec_deg or 0, short=session.short),
            "GA": codec.format_latitude(status.alt_deg or 0, short=session.short),
            "GZ": codec.format_azimuth(status.az_deg or 0, short=session.short),
            "GS": codec.format_ra((status.ra_deg or 0) + (status.ha_deg or 0)),
            "Gt": codec.format_latitude(site.latitude_deg, short=True),
            "Gg": codec.format_longitude(site.longitude_deg, signed=True),
            "GG": codec.format_utc_offset(hours_ahead, with_minutes=False).removesuffix(".0"),
            "GL": f"{local:%H:%M:%S}",
            "GC": f"{local:%m/%d/%y}",
            "Gc": "24",
            "GT": "60.1",
            "GVN": __version__,
            **dict.fromkeys(("GM", "GVP", "GVF", "GVD", "GVT"), "mountctl"),
        }.get(command)
        return answer + "#" if answer else ""

    async def _order(self, command: str, session: _Session, caller: _Caller) -> str:
        if command[:2] in ("Sr", "Sd"):
            return _set_target(command, session)
        if command[:2] in ("St", "Sg", "SG", "SL", "SC"):  # the config and this computer's clock stay in charge
            return f"1Updating Planetary Data#{' ' * 32}#" if command[:2] == "SC" else "1"
        if command in ("MS", "CM"):
            return await self._use_target(command, session, caller.peer)
        session.short ^= command == "U"
        session.rate_deg_s = _RATES_DEG_S.get(command, session.rate_deg_s)
        with suppress(MountctlError):  # these commands have no reply in which to refuse
            await self._move(command, session, caller)
        return ""

    async def _use_target(self, command: str, session: _Session, peer: str) -> str:
        ra, dec = session.ra_deg, session.dec_deg
        if ra is None or dec is None:
            return "2No object selected#"
        try:
            if command == "MS":
                await self.goto(ra, dec, peer)
                return "0"
            await self.service.order(lambda controller: orders.sync(controller, self.point(ra, dec)))
            return "Coordinates matched#"
        except MountctlError as error:
            reason = "Mount is parked" if isinstance(error, ParkedError) else "Outside limits or mount not ready"
            return f"1{reason}#" if command == "MS" else "Match failed#"

    async def _move(self, command: str, session: _Session, caller: _Caller) -> None:
        service, by = self.service, caller.by
        if command == "Q":  # as on a real one, tracking goes on
            await service.abort(by)
        elif command == "hP":
            await service.order(lambda controller: orders.park(controller, by))
        elif match := re.fullmatch(r"([MQ])([nsew])", command):
            axis, sense = _DIRECTIONS[match[2]]
            rate = sense * session.rate_deg_s if match[1] == "M" else 0.0
            caller.has_moved_as.add(owner := caller.program)
            await service.order(lambda controller: orders.move(controller, axis, rate, by, _LEASE_S, owner))
        elif match := re.fullmatch(r"Mg([nsew])([0-9]{1,4})", command):
            axis, sense = _DIRECTIONS[match[1]]
            seconds = sense * int(match[2]) / 1000
            await service.order(lambda controller: orders.guide(controller, *((0, seconds) if axis else (-seconds, 0))))


def _set_target(command: str, session: _Session) -> str:
    """A refused value is forgotten, so that the next goto cannot use half of an old target."""
    is_ra, degrees = command[1] == "r", None
    with suppress(codec.GarbledReply):
        degrees = (codec.HOURS if is_ra else codec.LATITUDE).parse(command[2:].encode("latin-1") + b"#").degrees
    if is_ra:
        session.ra_deg = degrees
    else:
        session.dec_deg = degrees
    return "0" if degrees is None else "1"
