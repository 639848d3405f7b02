"""The hand controllers' bytes: a letter and a fixed number of arguments one way, and a reply that ends in `#`.

A binary reply can hold `#` too, so each is read by its length.
"""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Generic, NamedTuple, TypeVar

from mountctl.sky.angles import wrap180

T = TypeVar("T")
#: Of the 32 bits of an angle, the top 24 count.
_STEPS_IN_A_TURN = 2**24
STEP_DEG = 360 / _STEPS_IN_A_TURN
_FIRST_MOTOR = 16
#: Celestron's motors take the three highest rates to mean lunar, solar and sidereal.
_HIGHEST_RATE = 0xFFFC
RATE_STEP_DEG_S = 0.25 / 3600


class Reply(Generic[T]):
    """The shape of a reply without its `#`, and what it means."""

    def __init__(self, longest: int, pattern: bytes, meaning: Callable[[bytes], T]) -> None:
        self._longest, self._meaning = longest, meaning
        self._pattern = re.compile(b"(" + pattern + b")#", re.DOTALL)

    def is_complete(self, received: bytes) -> bool:
        """Whether there is no use in waiting for more."""
        return len(received) > self._longest or bool(self._pattern.fullmatch(received))

    def parse(self, received: bytes) -> T | None:
        """None unless that is all of it, and it makes sense."""
        match = self._pattern.fullmatch(received)
        return self._meaning(match[1]) if match else None


class Motor(NamedTuple):
    """Spells the messages that a handset passes on to one axis's motor."""

    axis: int

    def run(self, rate_deg_s: float) -> bytes:
        """At any rate, in place of tracking, until told otherwise."""
        quarters = min(round(abs(rate_deg_s) / RATE_STEP_DEG_S), _HIGHEST_RATE)
        return self._message(6 if rate_deg_s >= 0 else 7, *divmod(quarters, 256))

    def creep(self, *, forward: bool) -> bytes:
        """At the slowest speed of the keys, which adds to equatorial tracking, until told otherwise."""
        return self._message(36 if forward else 37, 1)

    def halt(self) -> bytes:
        return self._message(36, 0)

    def pulse(self, percent: int, centiseconds: int) -> bytes:
        """At a signed share of the sidereal rate. Only Celestron's newer motors take it."""
        return self._message(0x26, percent % 256, centiseconds)

    def is_pulsing(self) -> bytes:
        return self._message(0x27, reply_bytes=1)

    def _message(self, order: int, *data: int, reply_bytes: int = 0) -> bytes:
        head = bytes([ord("P"), 1 + len(data), _FIRST_MOTOR + self.axis, order, *data])
        return head.ljust(7, b"\0") + bytes([reply_bytes])


MOTORS = Motor(0), Motor(1)
#: Cancelling a goto leaves a rate running.
STOP = b"M", MOTORS[0].halt(), MOTORS[1].halt()


def tracking(mode: int) -> bytes:
    """0 is off. What the others mean differs between the makers."""
    return b"T" + bytes([mode])


def write_angles(ra_deg: float, dec_deg: float) -> bytes:
    return b"%06X00,%06X00" % tuple(round(angle / STEP_DEG) % _STEPS_IN_A_TURN for angle in (ra_deg, dec_deg))


def write_site(latitude_deg: float, longitude_deg: float) -> bytes:
    fields: list[int] = []
    for angle in (latitude_deg, wrap180(longitude_deg)):
        minutes, seconds = divmod(round(abs(angle) * 3600), 60)
        fields += [*divmod(minutes, 60), seconds, angle < 0]
    return bytes(fields)


def write_time(utc: float, hours_ahead: int) -> bytes:
    """With the flag for summer time clear, since that has upset flips. The zone holds it already."""
    local = datetime.fromtimestamp(round(utc) + 3600 * hours_ahead, UTC)
    return bytes(
        [local.hour, local.minute, local.second, local.month, local.day, local.year % 100, hours_ahead % 256, 0]
    )


def _read_angles(text: bytes) -> tuple[float, float]:
    """A declination beyond the pole is the same direction as one short of it, half a turn round."""
    ra, dec = int(text[:6], 16) * STEP_DEG, wrap180(int(text[9:15], 16) * STEP_DEG)
    return (ra, dec) if abs(dec) <= 90 else ((ra + 180) % 360, wrap180(180 - dec))


def _read_site(fields: bytes) -> tuple[float, float]:
    latitude, longitude = (
        (degrees + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1)
        for degrees, minutes, seconds, is_negative in (fields[:4], fields[4:])
    )
    return latitude, longitude


def _read_time(fields: bytes) -> float:
    """The seconds are cut short, so half a one is added. A date that does not exist was never set."""
    hour, minute, second, month, day, year, zone, summer = fields
    try:
        local = datetime(2000 + year, month, day, hour, minute, second, tzinfo=UTC)
    except ValueError:
        return 0.0
    return local.timestamp() + 0.5 - 3600 * ((zone + 128) % 256 - 128 + summer)


DONE = Reply(0, b"", lambda _: True)
BYTE = Reply(1, b".", lambda byte: byte[0])
FLAG = Reply(1, b"[\0\1]", lambda byte: byte == b"\1")
DIGIT_FLAG = Reply(1, b"[01]", lambda digit: digit == b"1")
TRACKING_MODE = Reply(1, b"[\0-\3]", lambda byte: byte[0])
SIDE_LETTER = Reply(1, b"[EW]", bytes.decode)
ANGLES = Reply(17, b"[0-9A-Fa-f]{8},[0-9A-Fa-f]{8}", _read_angles)
SITE = Reply(8, b"[\0-\x5a][\0-\x3c]{2}[\0\1][\0-\xb4][\0-\x3c]{2}[\0\1]", _read_site)
TIME = Reply(8, b"[\0-\x17][\0-\x3b]{2}[\0-\x0c][\0-\x1f]..[\0\1]", _read_time)
#: Two numbers from a Celestron, and three in hexadecimal from a SynScan.
VERSION = Reply(6, b"..|[0-9A-F]{6}", lambda text: tuple(text if len(text) == 2 else bytes.fromhex(text.decode())))
#: A motor that does not know a query gives a byte too many.
KNOWS_QUERY = Reply(2, b"..?", lambda answer: len(answer) == 1)
