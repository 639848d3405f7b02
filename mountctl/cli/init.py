import json
import logging
import os
import re
import sys
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import TypeVar

import click
from serial.tools.list_ports import comports
from tzlocal import get_localzone_name

from mountctl.cli import common
from mountctl.config.schema import FILE_NAME, default_config, load_config
from mountctl.config.site import parse_zone
from mountctl.errors import InputError, printable, quoted
from mountctl.files import write_atomically
from mountctl.mounts.back_ends import dialects
from mountctl.mounts.base.address import checked_port
from mountctl.mounts.base.settings import SIMULATOR, MountSettings
from mountctl.sky.angles import parse_angle, wrap180
from mountctl.sky.site import Site

T = TypeVar("T")
_TYPES = click.Choice(["german", "fork", "altaz"], case_sensitive=False)
_URLS = "socket://HOST:PORT, udp://HOST:11880, indi://HOST:7624/NAME or alpaca://HOST:11111/0"

log = logging.getLogger(__name__)


@click.command(cls=common.Command)
@click.argument("file", required=False, type=Path)
@click.option("--latitude", metavar="ANGLE", help="Such as 45.408 or '45 24 29 N'.")
@click.option("--longitude", metavar="ANGLE", help="East is positive.")
@click.option("--timezone", metavar="ZONE", help="Such as Europe/Rome. Default: this computer's.")
@click.option("--port", metavar="PORT", help=f"Such as /dev/ttyUSB0, COM3, {_URLS}. Default: simulator.")
@click.option("--dialect", metavar="NAME", default="auto", help="Such as onstep or skywatcher. Default: auto.")
@click.option("--type", "kind", type=_TYPES, help="The kind of mount. Default: what the mount says.")
@click.option("--force", is_flag=True, help="Replace an existing file.")
@click.option("--config", "config_file", metavar="FILE", type=Path, help="The same as FILE.")
def init(
    file: Path | None,
    latitude: str | None,
    longitude: str | None,
    timezone: str | None,
    port: str | None,
    dialect: str,
    kind: str | None,
    force: bool,
    config_file: Path | None,
) -> None:
    """Write a config file for your site and mount.

    At a terminal it asks for what it lacks. The file is mountctl.yaml here, unless you name another.

    \b
    Example:
      mountctl init --latitude -33.87 --longitude 151.21 --port /dev/ttyUSB0
    """
    path = file or config_file or Path(FILE_NAME)
    if os.path.lexists(path) and not force:
        raise InputError(f"{path} exists already. Edit it, or add --force to replace it.")
    north, east = _latitude(latitude) if latitude else None, _longitude(longitude) if longitude else None
    zone = parse_zone(timezone) if timezone else None
    port, dialect = port and _port(port), _dialect(dialect)
    if sys.stdin.isatty() and sys.stdout.isatty() and None in (north, east, port):
        if north is None or east is None:
            north = _ask("Latitude, such as 45.408 or 33 52 S", _latitude) if north is None else north
            east = _ask("Longitude, such as 11.869 E or 71 03 W", _longitude) if east is None else east
            zone = zone or _ask("Time zone", parse_zone, _own_zone())
        port = port or _ask_for_port()
        kind = kind or click.prompt("Kind of mount", "german", type=_TYPES)
    mount = MountSettings(port=port or SIMULATOR, dialect=dialect)
    mount.require_fitting_dialect()
    if north is not None and east is not None:
        site = Site(north, east, name="Home", timezone=zone or parse_zone(_own_zone()))
    elif (north, east) != (None, None) or port not in (None, SIMULATOR):
        raise InputError("Give both --latitude and --longitude. A real mount must not be driven for another site.")
    else:
        site = default_config().site
    text = (
        (resources.files("mountctl.config") / "template.yaml")
        .read_text(encoding="utf-8")
        .format(
            name=site.name,
            latitude=round(site.latitude_deg, 6),
            longitude=round(site.longitude_deg, 6),
            elevation_m=round(site.elevation_m),
            timezone=zone or site.timezone,
            type=kind or "",
            dialect=dialect,
            port=mount.port if re.fullmatch(r"[\w/][\w/.:-]*\w", mount.port) else json.dumps(mount.port),
        )
    )
    write_atomically(path, text)
    load_config(path)  # which warns if the zone and the longitude do not fit
    print(printable(f"Wrote {path} for {site}, in {zone or site.timezone}. Check it, then run `mountctl doctor`."))


def _latitude(text: str) -> float:
    return Site(parse_angle(text, compass="ns"), 0).latitude_deg


def _longitude(text: str) -> float:
    return wrap180(Site(0, parse_angle(text, compass="ew")).longitude_deg)


def _port(text: str) -> str:
    return SIMULATOR if text.lower() == SIMULATOR else checked_port(text.strip())


def _dialect(text: str) -> str:
    known = ["auto", *dialects()]
    if text.lower() not in known:
        raise InputError(f"{quoted(text)} is not a dialect. Choose from {', '.join(known)}.")
    return text.lower()


def _own_zone() -> str:
    try:
        return str(parse_zone(get_localzone_name() or "UTC"))
    except (LookupError, ValueError, OSError, InputError):
        return "UTC"


def _ask(question: str, read: Callable[[str], T], default: str | None = None) -> T:
    while True:
        try:
            return read(click.prompt(question, default).strip())
        except InputError as error:
            log.error("%s", error)


def _ask_for_port() -> str:
    # A name by id stays the same whichever socket the cable is in.
    by_id = {os.path.realpath(link): str(link) for link in Path("/dev/serial/by-id").glob("*")}
    present = {by_id.get(port.device, port.device): port.description for port in sorted(comports())}
    choices = [*present, SIMULATOR]
    for number, name in enumerate(choices, 1):
        print(printable(f"  {number}. {name}  {present.get(name, '').replace('n/a', '')}".rstrip()))

    def chosen(answer: str) -> str:
        if answer.isdecimal() and not 0 < int(answer) <= len(choices):
            raise InputError(f"Give a number from 1 to {len(choices)}, or type the port.")
        return choices[int(answer) - 1] if answer.isdecimal() else _port(answer)

    print(f"  For WiFi or a server, type {_URLS}")
    return _ask("The mount's port: a number, a name or a URL", chosen, str(len(choices)))
