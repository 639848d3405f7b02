"""LX200 commands and replies as bytes. No I/O happens here."""

import re
from collections.abc import Callable
from enum import Enum
from functools import lru_cache, reduce
from operator import xor
from typing import Generic, NamedTuple, TypeVar

from mountctl.sky.angles import sexagesimal, wrap180

ACK, NAK = b"\x06", b"\x15"
MAX_REPLY_BYTES = 256
T = TypeVar("T", covariant=True)


class GarbledReply(ValueError):
    """The bytes that came are not an answer to the command that went."""


class Shape(Enum):
    """Replies carry no tag, so the shape of each must be known in advance. Each value matches a whole one."""

    BYTE = rb"."
    STRING = rb"[^#]*#"
    ZERO_OR_STRING = rb"0|[^#]*#"  #: `0` alone, or a code and text
    DIGIT_OR_STRING = rb"\d|[^#]*#"
    TWO_MARKS = rb"[^#]*#[^#]*#"
    DATE = rb"0|[^#]*#[^#]*#"  #: `0` alone, or `1` and two strings


class Reply(Generic[T]):
    def __init__(self, shape: Shape, parse: Callable[[bytes], T]) -> None:
        self.shape = shape
        self.parse = parse
        self.is_string = shape is Shape.STRING
        self._is_whole = re.compile(shape.value, re.DOTALL).match

    def trimmed(self, received: bytes) -> bytes:
        """Autostars send a stray `#` now and then."""
        return received if self.is_string and len(received) == 1 else received.lstrip(b"#")

    def is_complete(self, received: bytes) -> object:
        """Whether there is nothing more to wait for."""
        if received[:1] == b"#":
            received = self.trimmed(received)
        return self._is_whole(received) or received == NAK or len(received) >= MAX_REPLY_BYTES


@lru_cache(maxsize=2048)  # the same commands and rates are sent again and again
def frame(command: str) -> bytes:
    """A command on the wire. One that could hide a second command inside it is a bug, and is never sent."""
    if command == ACK.decode():
        return ACK
    if not (command.isascii() and command.isprintable()) or "#" in command:
        raise ValueError(f"not an LX200 command: {command!r}")
    if command.startswith((">", "<")):  # Gemini's own kind, which ends in a checksum
        return b"%b%c#" % (command.encode(), reduce(xor, command.encode()) % 128 + 64)
    return b":%b#" % command.encode()


def shown(reply: bytes) -> str:
    """A reply as text for a message."""
    return repr(reply[:60])[1:]


def matching(pattern: bytes, shape: Shape = Shape.STRING) -> Reply[str]:
    """A reply that must match a pattern in full, and is returned as text without its `#`."""
    compiled = re.compile(pattern, re.DOTALL)

    @lru_cache(maxsize=16)  # flags and statuses come again and again
    def parse(reply: bytes) -> str:
        if not compiled.fullmatch(reply):
            raise GarbledReply(reply)
        return reply.removesuffix(b"#").decode("latin-1")

    return Reply(shape, parse)


class Angle(NamedTuple):
    degrees: float
    resolution_deg: float


def _decimal(reply: bytes, unit_deg: float, limit_deg: float) -> Angle:
    match = re.fullmatch(rb"[+-]?\d{1,3}\.(\d{4,8})#", reply)
    if not match or abs(degrees := float(reply[:-1]) * unit_deg) > limit_deg:
        raise GarbledReply(reply)
    return Angle(degrees, unit_deg / 10 ** len(match[1]))


def _angle(lead: bytes, unit_deg: float, limit_deg: float) -> Reply[Angle]:
    # After the leading field comes the degree mark: 0xDF on Meade, 0xE1 on ESP32Go, `*` or `:` elsewhere.
    pattern = re.compile(lead + rb"[*:\xdf\xb0\xe1]([0-5]\d(?:\.\d{1,2})?)(?:[:']([0-5]\d(?:\.\d{1,6})?|60))?#")

    @lru_cache(maxsize=256)  # a mount that tracks gives the same position again and again
    def parse(reply: bytes) -> Angle:
        match = pattern.fullmatch(reply)
        if not match:
            return _decimal(reply, unit_deg, limit_deg)
        sign, whole, minutes, seconds = match.groups()
        value = (int(whole) + float(minutes) / 60.0 + float(seconds or 0.0) / 3600.0) * unit_deg
        if value > limit_deg:
            raise GarbledReply(reply)
        decimals = len((seconds or minutes).partition(b".")[2])
        return Angle(-value if sign == b"-" else value, unit_deg / (3600 if seconds else 60) / 10**decimals)

    return Reply(Shape.STRING, parse)


HOURS = _angle(rb"()(\d\d)", 15, 360)
LATITUDE = _angle(rb"([+-])(\d\d)", 1, 90)  #: also declination and altitude
WEST_LONGITUDE = _angle(rb"([+-]?)(\d{2,3})", 1, 360)
AXIS_ANGLE = _angle(rb"([+-]?)(\d{2,3})", 1, 720)
DEGREES = Reply(Shape.STRING, lambda reply: _decimal(reply, 1, 360))
TEXT = matching(rb"[ -\"$-~]*#")
ANY_TEXT = matching(rb"[^#]*#")
FLAG = matching(rb"[01]", Shape.BYTE)
DIGIT = matching(rb"\d", Shape.BYTE)
_NUMBER = matching(rb"[+-]?\d{1,6}(\.\d*)?[*\xdf]?#")
NUMBER = Reply(Shape.STRING, lambda reply: float(_NUMBER.parse(reply).rstrip("*\xdf")))


def format_ra(ra_deg: float, decimals: int = 0, *, short: bool = False) -> str:
    """`HH:MM:SS`, or `HH:MM.T` for a mount in low precision."""
    if short:
        tenths = round(ra_deg * 40) % 14400
        return f"{tenths // 600:02}:{tenths % 600 / 10:04.1f}"
    _, hours, minutes, seconds = sexagesimal(ra_deg / 15, decimals, wrap_at=24)
    return f"{hours:02}:{minutes:02}:{seconds}"


def format_latitude(angle_deg: float, decimals: int = 0, *, short: bool = False) -> str:
    """`sDD*MM:SS` or `sDD*MM`, for a declination, altitude or latitude."""
    sign, degrees, minutes, seconds = sexagesimal(round(angle_deg * 60) / 60 if short else angle_deg, decimals)
    return f"{sign}{degrees:02}*{minutes:02}" + ("" if short else f":{seconds}")


def format_azimuth(angle_deg: float, decimals: int = 0, *, short: bool = False) -> str:
    """`DDD*MM:SS` or `DDD*MM`, from 0° to 360°."""
    _, degrees, minutes, seconds = sexagesimal(round(angle_deg * 60) / 60 if short else angle_deg, decimals, 360)
    return f"{degrees:03}*{minutes:02}" + ("" if short else f":{seconds}")


def format_longitude(east_deg: float, *, short: bool = True, signed: bool = False) -> str:
    """The wire counts longitude westward."""
    if signed:
        return "+-"[east_deg > 0] + format_azimuth(abs(east_deg), short=short)
    return format_azimuth(-east_deg, short=short)


def east_longitude(west: Angle) -> float:
    return wrap180(-west.degrees)


def format_utc_offset(hours_ahead: float, *, with_minutes: bool) -> str:
    """The wire gives the hours to add to local time to reach UTC: the reverse of a time zone."""
    minutes = round(-hours_ahead * 60)
    sign = "-" if minutes < 0 else "+"
    hours, rest = divmod(abs(minutes), 60)
    return f"{sign}{hours:02}:{rest:02}" if with_minutes else f"{sign}{hours + rest / 60:04.1f}"
