"""What Celestron's and Sky-Watcher's hand controllers have in common: a letter, and then so many bytes."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime, timedelta
from math import inf
from typing import ClassVar

from mountctl.simulator.astronomy import SIDEREAL_DEG_S, signed, to_equator, to_horizon
from mountctl.simulator.device import Device
from mountctl.simulator.drive import Pair, Stage
from mountctl.simulator.hardware import Hardware

#: How many bytes follow a letter. They are taken for its arguments, whatever they are.
_ARGUMENT_BYTES = {"K": 1, "T": 1, "P": 7, "W": 8, "H": 8, "R": 9, "B": 9, "S": 9, "r": 17, "b": 17, "s": 17}
_GIVES_UP_AFTER_S = 5.0
#: The speeds of the nine keys, in multiples of the sidereal rate.
_KEY_RATES = (0, 1, 8, 16, 32, 64, 128, 400, 600, 800)
_FIRST_MOTOR = 16


class Handset(Device):
    """It is found aligned, as its owner left it, and is not after a restart."""

    key_rates: ClassVar[tuple[float, ...]] = _KEY_RATES
    #: The reply to `V`.
    version: bytes
    #: The reply to `m`, by the kind of mount.
    models: Mapping[str, int]
    #: Hours ahead of UTC in winter, and 1 in summer.
    zone_h = summer_h = 0

    def __init__(self, hardware: Hardware, time: float) -> None:
        super().__init__(hardware, time)
        self.is_aligned = True
        self.drive.pulses_turn_axes = True

    def power_up(self) -> None:
        super().power_up()
        self.is_aligned, self.tracking_mode = False, 0
        self._unfinished, self._heard_at = b"", -inf
        #: For each motor, the rate that has taken the place of its tracking.
        self._overriding: list[float | None] = [None, None]

    # What differs between the makers

    def from_wire(self, ra: float, dec: float) -> Pair:
        return ra, dec

    def to_wire(self, ra: float, dec: float) -> Pair:
        return ra, dec

    def side_letter(self) -> bytes:
        raise NotImplementedError

    def own_tracking_mode(self) -> int:
        """The one that suits how the mount stands."""
        raise NotImplementedError

    def tracking_sense(self, mode: int) -> int:
        """1 with the sky, -1 against it, and 0 if it stands still in this mode."""
        raise NotImplementedError

    # The line

    def receive(self, data: bytes, time: float) -> list[bytes]:
        """It takes one command at a time, and drops what is sent before it has answered."""
        self.drive.advance(time)
        data = self._unfinished + data if time - self._heard_at < _GIVES_UP_AFTER_S else data
        self._unfinished, self._heard_at = b"", time
        for at, letter in enumerate(data.decode("latin-1")):
            end = at + 1 + _ARGUMENT_BYTES.get(letter, 0)
            if end > len(data):
                self._unfinished = data[at:]
                break
            if (reply := self.execute(letter, data[at + 1 : end])) is not None:
                self.history.append(data[at:end].decode("latin-1"))
                return [reply + b"#"]
        return []

    def execute(self, letter: str, arguments: bytes) -> bytes | None:
        """None for a letter that means nothing."""
        if letter in "EeZz":
            return _write_angles(self._position(letter), 8 if letter.islower() else 4)
        if letter in "RrBbSs":
            self._aim(letter.lower(), *_read_angles(arguments))
            return b""
        if letter == "P":
            return self._pass_through(arguments)
        if order := self._orders().get(letter):
            order(arguments)
            return b""
        return self.answer(letter, arguments)

    def answer(self, letter: str, arguments: bytes) -> bytes | None:
        answers: dict[str, Callable[[], bytes]] = {
            "K": lambda: arguments,
            "V": lambda: self.version,
            "m": lambda: bytes([self.models[self.hardware.type]]),
            "J": lambda: bytes([self.is_aligned]),
            "L": lambda: b"1" if self.drive.slewing else b"0",
            "t": lambda: bytes([self.tracking_mode]),
            "p": self.side_letter,
            "w": lambda: _write_place(self.drive.latitude) + _write_place(self.drive.longitude),
            "h": self._time,
        }
        return answers[letter]() if letter in answers else None

    def _orders(self) -> dict[str, Callable[[bytes], None]]:
        return {
            "M": self._cancel_goto,
            "T": lambda mode: self.set_tracking(mode[0]),
            "W": self._set_site,
            "H": self._set_time,
        }

    # Its own keys

    def handset_goto(self, ra_deg: float, dec_deg: float, time: float) -> None:
        self.drive.advance(time)
        if self.is_aligned:
            self.set_tracking(self.own_tracking_mode())
            self.go_to(ra_deg, dec_deg)

    def handset_sync(self, ra_deg: float, dec_deg: float, time: float) -> None:
        self.drive.advance(time)
        self.sync_on(ra_deg, dec_deg)

    def handset_stop(self, time: float) -> None:
        self.drive.advance(time)
        self._overriding = [None, None]
        self.drive.halt()

    # Position and gotos

    def _position(self, letter: str) -> Pair:
        drive = self.drive
        if letter in "Zz":
            return to_horizon(*drive.hadec(), drive.latitude) if self.is_aligned else drive.axes()
        return self.to_wire(*drive.radec()) if self.is_aligned else (drive.axes()[0] + 123.0, 0.0)

    def _aim(self, letter: str, first: float, second: float) -> None:
        if letter == "b":
            ha, dec = to_equator(first, second, self.drive.latitude)
            self.go_to(self.drive.sidereal() - ha, dec)
        elif letter == "r":
            self.go_to(*self.from_wire(first, second))
        else:
            self.sync_on(*self.from_wire(first, second))

    def go_to(self, ra: float, dec: float) -> None:
        """On the side that suits the hour angle, or the short way round."""
        if not self.is_aligned:
            return
        drive, is_german = self.drive, self.hardware.type == "german"
        west, near = is_german and signed(drive.sidereal() - ra) < 0, 90 if is_german else drive.axes()[0]
        self._overriding = [None, None]
        drive.goto([Stage(lambda time: drive.axes_for(ra, dec, time, west=west, near=near), 0.5)])

    def sync_on(self, ra: float, dec: float) -> None:
        drive = self.drive
        if self.is_aligned:
            drive.sync(drive.axes_for(ra, dec, drive.time, west=drive.west, near=drive.axes()[0]))

    def _cancel_goto(self, _: bytes) -> None:
        """A motor that was given a rate runs on."""
        if self.drive.slewing:
            self.drive.halt()

    def set_tracking(self, mode: int) -> None:
        """A motor that was given a rate runs on here too."""
        self.tracking_mode, sense = mode, self.tracking_sense(mode)
        self.drive.offsets = [2 * SIDEREAL_DEG_S if sense < 0 else 0.0, 0.0]
        for axis in (0, 1):
            if self._overriding[axis] == 0:
                self._run(axis, None)
        self.drive.track(bool(sense))

    # The motors

    def _pass_through(self, message: bytes) -> bytes:
        """A message for a motor's own controller. One that fails gets a byte too many."""
        _, motor, order, first, second, _, reply_bytes = message
        axis = motor - _FIRST_MOTOR
        reply = self.tell_motor(axis, order, first, second) if axis in (0, 1) else None
        return bytes(reply_bytes + 1) if reply is None else reply.ljust(reply_bytes, b"\0")[:reply_bytes]

    def tell_motor(self, axis: int, order: int, first: int, second: int) -> bytes | None:
        if order == 1:
            return (round(self.drive.axes()[axis] / 360 * 2**24) % 2**24).to_bytes(3, "big")
        if order == 0xFE:
            return bytes([7, 11])
        if order in (6, 7):
            self._run(axis, self.rate_deg_s(256 * first + second) * (1 if order == 6 else -1))
        elif order in (36, 37) and first < len(self.key_rates):
            self._press_key(axis, first, 1 if order == 36 else -1)
        else:
            return None
        return b""

    def rate_deg_s(self, quarters: int) -> float:
        return quarters / 4 / 3600

    def _press_key(self, axis: int, speed: int, sense: int) -> None:
        """Only the two slowest add to tracking, and only on an equatorial mount."""
        rate = sense * self.key_rates[speed] * SIDEREAL_DEG_S
        adds = speed <= 2 and self.hardware.type != "altaz"
        if (adds or not speed) and self._overriding[axis] is None:
            self.nudge(axis, rate, inf)
        else:
            self._run(axis, rate)

    def nudge(self, axis: int, rate: float, seconds: float) -> None:
        """Add to what a motor is doing."""
        self.drive.pulse(axis, self._in_the_sky(axis, rate), seconds)

    def _run(self, axis: int, rate: float | None) -> None:
        """In place of tracking. At a rate of 0 the motor stands, until tracking is switched on again."""
        if self.drive.slewing:
            return
        if not rate and not self.drive.tracking:
            rate = None
        self._overriding[axis] = rate
        self.drive.pulse(axis, 0.0, inf)
        self.drive.move(axis, rate and self._in_the_sky(axis, rate))

    def _in_the_sky(self, axis: int, rate: float) -> float:
        """A motor knows nothing of the hemisphere, or of the side of the pier."""
        if self.hardware.type == "altaz":
            return rate
        rate = rate if self.hardware.latitude_deg >= 0 else -rate
        return -rate if axis == 1 and self.drive.west else rate

    # Site and time. The alignment holds the old ones, so new ones spoil it by as much as they differ.

    def _set_site(self, fields: bytes) -> None:
        self.drive.latitude, self.drive.longitude = _read_place(fields[:4]), _read_place(fields[4:])

    def _time(self) -> bytes:
        utc = datetime.fromtimestamp(self.drive.time + self.drive.clock_error_s, UTC)
        local = utc + timedelta(hours=self.zone_h + self.summer_h)
        date = local.month, local.day, local.year % 100
        return bytes([local.hour, local.minute, local.second, *date, self.zone_h % 256, self.summer_h])

    def _set_time(self, fields: bytes) -> None:
        hour, minute, second, month, day, year, zone, summer = fields
        try:
            local = datetime(2000 + year, month, day, hour, minute, second, tzinfo=UTC)
        except ValueError:
            return
        self.zone_h, self.summer_h = (zone + 128) % 256 - 128, int(summer > 0)
        self.drive.clock_error_s = local.timestamp() - 3600 * (self.zone_h + self.summer_h) - self.drive.time


def _write_angles(angles: Pair, digits: int) -> bytes:
    """Fractions of a turn, of which no more than 24 bits count."""
    turns = (round(angle / 360 * 2**24) % 2**24 for angle in angles)
    return ",".join(f"{turn:06X}00"[:digits] for turn in turns).encode()


def _read_angles(text: bytes) -> Pair:
    """Nothing is checked: what is no digit counts as 0."""
    digits = len(text) // 2
    clean = "".join(digit if digit in "0123456789ABCDEFabcdef" else "0" for digit in text.decode("latin-1"))
    first, second = (int(part.ljust(6, "0")[:6], 16) * 360 / 2**24 for part in (clean[:digits], clean[-digits:]))
    return first, signed(second)


def _write_place(angle: float) -> bytes:
    minutes, seconds = divmod(round(abs(signed(angle)) * 3600), 60)
    return bytes([*divmod(minutes, 60), seconds, signed(angle) < 0])


def _read_place(fields: bytes) -> float:
    degrees, minutes, seconds, is_negative = fields
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1)
