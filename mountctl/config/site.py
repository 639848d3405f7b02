"""The `site` section."""

import logging
import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from mountctl.config.nodes import Node
from mountctl.errors import InputError, did_you_mean, quoted
from mountctl.sky.angles import parse_angle, wrap180
from mountctl.sky.site import Site

log = logging.getLogger(__name__)


def read_site(node: Node, ephemeris_file: Path | None) -> Site:
    fields = node.fields(
        {
            "name": Node.text,
            "latitude": _latitude,
            "longitude": lambda node: wrap180(node.number(-180, 360, lambda text: parse_angle(text, compass="ew"))),
            "elevation_m": _elevation,
            "timezone": lambda node: node.parsed(parse_zone),
            "pressure_hpa": _pressure,
            "temperature_c": lambda node: node.number(-90, 60),
            "polar_motion": Node.flag,
        },
        required=("latitude", "longitude"),
    )
    site = Site(fields.pop("latitude"), fields.pop("longitude"), **fields, ephemeris_file=ephemeris_file)
    if _sign_looks_reversed(site):
        log.warning(
            "%s: the time zone %s fits longitude %+.2f°, not %+.2f°. Is the sign reversed? East is positive.",
            *(node.file, site.timezone, -site.longitude_deg, site.longitude_deg),
        )
    return site


def _latitude(node: Node) -> float:
    value = node.parsed(lambda text: parse_angle(text, compass="ns"))
    if abs(value) > 90:
        raise node.error(f"{value:g} is beyond ±90°. Are latitude and longitude swapped?")
    return value


def _elevation(node: Node) -> float:
    value, text = node.number(-500, 10_000), node.text()
    if re.fullmatch(r"\+?[1-9]\.\d{3}", text):  # nobody knows their height to a millimetre
        whole = round(value * 1000)
        raise node.error(f"{text} is ambiguous: it may mean {whole} or {value:g}. Write {whole}, or {value:.1f}.")
    return value


def _pressure(node: Node) -> float:
    value = node.number(0, 1200)
    if 0 < value < 200:
        raise node.error(f"{value:g} is too low for hectopascals. Sea level is about 1013; 0 means no air.")
    return value


def parse_zone(name: str) -> tzinfo:
    """An IANA name in any letter case, or an offset such as UTC+05:30."""
    if name.upper() in ("UTC", "Z", "UT"):
        return UTC
    offset = re.fullmatch(r"(?:UTC|GMT)?\s*([+-])(1[0-4]|0?\d)(?::?([0-5]\d))?", name, re.IGNORECASE)
    if offset:
        return timezone(timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)) * (-1 if offset[1] == "-" else 1))
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError, ImportError, TypeError):
        known = {zone.lower(): zone for zone in available_timezones()}
    if match := known.get(name.lower().replace(" ", "_")):
        return ZoneInfo(match)
    raise InputError(
        f"{quoted(name)} is not a time zone.{did_you_mean(name, known.values())} Name one like Europe/Rome."
    )


def _sign_looks_reversed(site: Site) -> bool:
    if site.timezone is UTC:
        return False
    # The smaller of the winter and summer offsets is standard time. Zones stray up to two hours from the Sun.
    offsets = (datetime(2025, month, 1, tzinfo=site.timezone).utcoffset() or timedelta() for month in (1, 7))
    meridian_deg = min(offsets).total_seconds() / 240
    as_given, reversed_ = (abs(wrap180(sign * site.longitude_deg - meridian_deg)) for sign in (1, -1))
    return as_given > 25 and reversed_ < min(as_given - 15, 45)
