"""Framing, number formats and the commands that every LX200 personality answers alike."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from math import inf
from typing import Any, ClassVar

from mountctl.simulator.astronomy import SIDEREAL_DEG_S, refraction, signed, to_equator, to_horizon
from mountctl.simulator.commands import ACK, command, method_for, split_commands
from mountctl.simulator.device import Device
from mountctl.simulator.drive import Pair, Stage
from mountctl.simulator.hardware import Hardware

#: For each direction letter, its axis and its sense.
COMPASS = {"w": (0, 1), "e": (0, -1), "n": (1, 1), "s": (1, -1)}


def read_fields(text: str) -> float | None:
    """The value of `sDD*MM:SS`, `HH:MM.T` and the like."""
    match = re.fullmatch(r"([+-]?)(\d{1,3})[*:\xdf](\d\d(?:\.\d)?)(?:[:'](\d\d?(?:\.\d+)?))?", text, re.ASCII)
    if not match or float(match[3]) >= 60 or float(match[4] or 0) >= 60:
        return None
    value = int(match[2]) + float(match[3]) / 60 + float(match[4] or 0) / 3600
    return -value if match[1] == "-" else value


def write_fields(value: float, width: int, mark: str, decimals: int | None, *, sign: bool = False) -> str:
    """Three fields with so many decimals on the last, or two if `decimals` is None."""
    per_minute = 1 if decimals is None else 60 * 10**decimals
    minutes, rest = divmod(int(abs(value) * 60.0 * per_minute + 0.5), per_minute)
    text = f"{'+-'[value < -1e-9] if sign else ''}{str(minutes // 60).zfill(width)}{mark}{str(minutes % 60).zfill(2)}"
    if decimals is None:
        return text
    seconds = str(rest).zfill(2 + decimals)
    return f"{text}:{seconds[:2]}.{seconds[2:]}" if decimals else f"{text}:{seconds}"


class Firmware(Device):
    """A personality subclasses this. Its own handlers are tried before those it inherits."""

    product: str | None = None
    version: ClassVar[str | None] = None
    unknown_reply: ClassVar[str | None] = None
    degree_mark: ClassVar[str] = "*"
    #: Speeds of manual moves, in multiples of the sidereal rate.
    presets: ClassVar[dict[str, float]] = {"G": 1, "C": 8, "M": 120, "S": 480}

    def __init__(self, hardware: Hardware, time: float) -> None:
        self.hours_behind_utc = 0.0
        self.altitude_range = list(hardware.altitude_range_deg)
        self._personality: type = type(self)
        super().__init__(hardware, time)

    def power_up(self) -> None:
        super().power_up()
        self.target = [0.0, 0.0]
        self.target_azalt = [0.0, 0.0]
        self.move_rates = [8 * SIDEREAL_DEG_S] * 2
        self.short = False
        self.park_axes = self.home_axes
        self.drive.on_arrival = self._arrived
        self._buffer = ""

    def receive(self, data: bytes, time: float) -> list[bytes]:
        self.drive.advance(time)
        commands, self._buffer = split_commands(self._buffer, data)
        replies = []
        for text in commands:
            if reply := self.execute(text):
                replies.append(reply.encode("latin-1"))
        return replies

    def handset_goto(self, ra_deg: float, dec_deg: float, time: float) -> None:
        self._handset_at(ra_deg, dec_deg, ":MS#", time)

    def handset_sync(self, ra_deg: float, dec_deg: float, time: float) -> None:
        self._handset_at(ra_deg, dec_deg, ":CM#", time)

    def handset_stop(self, time: float) -> None:
        self.receive(b":Q#", time)

    def _handset_at(self, ra_deg: float, dec_deg: float, command: str, time: float) -> None:
        """A handset has a target of its own, so the one that was set over the line stays."""
        target = list(self.target)
        ra, dec = write_fields(ra_deg % 360 / 15, 2, ":", 0), write_fields(dec_deg, 2, "*", 0, sign=True)
        self.receive(f":Sr{ra}#:Sd{dec}#{command}".encode("latin-1"), time)
        self.target = target

    def execute(self, framed: str) -> str | None:
        text = self.unframe(framed.replace(" ", ""))
        self.history.append(text)
        name, arguments = method_for(self._personality, text)
        reply: str | None = getattr(self, name)(*arguments)
        return reply

    def unframe(self, framed: str) -> str:
        return framed if framed == ACK else framed.partition(":")[2]

    def unknown(self) -> str | None:
        return self.unknown_reply

    # Number formats

    def hours(self, angle: float) -> str:
        if self.short:
            tenths = int(angle * 40 + 0.5) % 14400
            return f"{tenths // 600:02}:{tenths % 600 // 10:02}.{tenths % 10}#"
        return write_fields(angle / 15, 2, ":", 0).replace("24:00:00", "00:00:00") + "#"

    def latitude(self, angle: float) -> str:
        return write_fields(angle, 2, self.degree_mark, None if self.short else 0, sign=True) + "#"

    def azimuth(self, angle: float) -> str:
        return write_fields(angle % 360, 3, self.degree_mark, None if self.short else 0) + "#"

    # Identity and position

    @command("GV([PN])")
    def identify(self, what: str) -> str | None:
        text = self.product if what == "P" else self.version
        return text and text + "#"

    @command("G([RDrdAZ])")
    def position(self, what: str) -> str | None:
        if what in "AZ":
            az, alt = to_horizon(*self.drive.hadec(), self.drive.latitude)
            return self.latitude(alt) if what == "A" else self.azimuth(az)
        if what in "Rr":
            return self.hours(self.drive.radec()[0] if what == "R" else self.target[0])
        return self.latitude(self.drive.hadec()[1] if what == "D" else self.target[1])

    # Site and time

    def local_time(self) -> datetime:
        utc = self.drive.time + self.drive.clock_error_s
        return datetime.fromtimestamp(utc, UTC) - timedelta(hours=self.hours_behind_utc)

    def set_local_time(self, **fields: Any) -> bool:
        try:
            self.drive.clock_error_s += (self.local_time().replace(**fields) - self.local_time()).total_seconds()
        except ValueError:
            return False
        return True

    @command("G([tgSLCGcM])")
    def setting(self, what: str) -> str | None:
        return {
            "t": write_fields(self.drive.latitude, 2, self.degree_mark, None, sign=True),
            "g": write_fields(-self.drive.longitude, 3, self.degree_mark, None, sign=True),
            "S": write_fields(self.drive.sidereal() / 15, 2, ":", 0),
            "L": f"{self.local_time():%H:%M:%S}",
            "C": f"{self.local_time():%m/%d/%y}",
            "G": f"{self.hours_behind_utc:+05.1f}".removesuffix(".0"),
            "c": "24",
            "M": "Site 1",
        }[what] + "#"

    @command("S([tg])(.*)")
    def set_site(self, what: str, text: str) -> str | None:
        value = read_fields(text)
        if value is None or abs(value) > (90 if what == "t" else 360):
            return "0"
        if what == "t":
            self.drive.latitude = value
        else:
            self.drive.longitude = signed(-value)
        return "1"

    @command(r"SG([+-]?)(\d\d?(?:\.\d+)?)(?::(\d\d))?")
    def set_zone(self, sign: str, hours: str, minutes: str | None) -> str | None:
        self.hours_behind_utc = (float(hours) + int(minutes or 0) / 60) * (-1 if sign == "-" else 1)
        return "1"

    @command(r"SL(\d\d):(\d\d):(\d\d)(\.\d{1,5})?")
    def set_time(self, hour: str, minute: str, second: str, fraction: str | None) -> str | None:
        microsecond = round(float(fraction or 0) * 1e6)
        return "01"[
            self.set_local_time(hour=int(hour), minute=int(minute), second=int(second), microsecond=microsecond)
        ]

    @command(r"SC(\d\d)/(\d\d)/(\d\d)")
    def set_date(self, month: str, day: str, year: str) -> str | None:
        return "01"[self.set_local_time(year=2000 + int(year), month=int(month), day=int(day))]

    # Gotos

    @command("S([rdaz])(.*)")
    def set_target(self, what: str, text: str) -> str | None:
        value = read_fields(text)
        if value is None or not (0 <= value < {"r": 24, "z": 360}[what] if what in "rz" else abs(value) <= 90):
            return "0"
        (self.target if what in "rd" else self.target_azalt)[what in "da"] = value * (15 if what == "r" else 1)
        return "1"

    def aim_at_azalt(self) -> None:
        ha, dec = to_equator(self.target_azalt[0], self.target_azalt[1], self.drive.latitude)
        self.target = [(self.drive.sidereal() - ha) % 360, dec]

    def altitude_error(self) -> str | None:
        """The code that refuses the target for its altitude, if any."""
        altitude = to_horizon(self.drive.sidereal() - self.target[0], self.target[1], self.drive.latitude)[1]
        altitude += refraction(altitude) * self.refracts
        return "1" if altitude < self.altitude_range[0] else "2" if altitude > self.altitude_range[1] else None

    def target_is_east(self) -> bool:
        return signed(self.drive.sidereal() - self.target[0]) < 0

    def goal(self, *, west: bool, near: float, follow: bool = True) -> Callable[[float], Pair]:
        """The axes for the present target as a function of time, or frozen now if it is not to `follow` the sky."""
        (ra, dec), now = self.target, self.drive.time
        return lambda time: self.drive.axes_for(ra, dec, time if follow else now, west=west, near=near)

    def plain_goto(self, *, follow: bool = True) -> None:
        """Straight there: on the side that suits the hour angle, or the short way round."""
        german = self.hardware.type == "german"
        near = 90 if german else self.drive.axes()[0]
        self.drive.goto([Stage(self.goal(west=german and self.target_is_east(), near=near, follow=follow), 0.5)])

    def plain_sync(self) -> None:
        self.drive.sync(self.goal(west=self.drive.west, near=self.drive.axes()[0])(self.drive.time))

    @command("D")
    def distance_bars(self) -> str | None:
        return "\x7f#" if self.drive.slewing else "#"

    @command("Q")
    def stop(self) -> str | None:
        self.drive.halt()
        return None

    # Parking

    def start_parking(self, rest_s: float = 0.0) -> None:
        self.drive.track(False)
        self.parking = True
        self.drive.goto([Stage(lambda _: self.park_axes, rest_s)])

    def _arrived(self) -> None:
        self.parked, self.parking = self.parked or (self.parking and self.is_at(self.park_axes)), False

    # Guiding and manual moves

    @command(r"Mg([nsew])(\d{1,5})")
    def guide(self, letter: str, milliseconds: str) -> str | None:
        axis, sense = COMPASS[letter]
        self.drive.pulse(axis, sense * self.guide_rate, int(milliseconds) / 1000)
        return None

    @command("R([GCMS])")
    def choose_preset(self, letter: str) -> str | None:
        self.move_rates = [self.presets[letter] * SIDEREAL_DEG_S] * 2
        return None

    @command("M([nsew])")
    def move(self, letter: str) -> str | None:
        axis, sense = COMPASS[letter]
        if self.move_rates[axis] <= 2.01 * SIDEREAL_DEG_S:  # slow moves add to tracking, as pulses do
            self.drive.pulse(axis, sense * self.move_rates[axis], self.move_timeout_s)
        else:
            self.drive.move(axis, sense * self.move_rates[axis], self.move_timeout_s)
        return None

    @command("Q([nsew])")
    def end_move(self, letter: str) -> str | None:
        self.drive.pulse(COMPASS[letter][0], 0, inf)
        self.drive.move(COMPASS[letter][0], None)
        return None
