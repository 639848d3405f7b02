"""A Losmandy Gemini at Level 5 that has finished starting, after digests of its manuals and the INDI driver."""

from functools import reduce
from operator import xor
from typing import ClassVar

from mountctl.simulator.astronomy import SIDEREAL_DEG_S, signed
from mountctl.simulator.commands import ACK, command
from mountctl.simulator.drive import Stage
from mountctl.simulator.firmware import Firmware, write_fields

_REFUSALS = {"1": "Object below horizon.", "2": "No object selected.", "7": "Rejected - Mount is parked!"}
#: A goto leaves at least this much to track before the western limit.
_GOTO_MARGIN_DEG = 2.5
_SIDEREAL, _TERRESTRIAL, _MOTOR_STOPPED, _MOTOR_RUNNING = 131, 135, 191, 192
#: How far the lunar and solar rates fall short of the sky's, as a share of it.
_TRACKING_LAGS = {133: 0.0366, 134: 0.00273}


def _checksum(text: str) -> str:
    return chr(reduce(xor, map(ord, text), 0) % 128 + 64)


class Gemini(Firmware):
    product = "Losmandy Gemini"
    version = "5.21"
    degree_mark = "\xdf"
    geometries = ("german",)
    presets: ClassVar[dict[str, float]] = {"G": 0.5, "C": 20, "M": 50, "S": 800}

    def power_up(self) -> None:
        super().power_up()
        self.altitude_range = [0, 90]
        self._selected = self._has_parked = False
        self._tracking_mode, self._motor = _SIDEREAL, _MOTOR_RUNNING
        self._apply_tracking()

    def unframe(self, framed: str) -> str:
        """A native command keeps its sign and colon. One with a wrong checksum is dropped without a word."""
        if framed[:1] not in ("<", ">"):
            return super().unframe(framed)
        return framed[:-1] if framed[-1] == _checksum(framed[:-1]) else ""

    def latitude(self, angle: float) -> str:
        return super().latitude(angle) if self.short else write_fields(angle, 2, ":", 0, sign=True) + "#"

    def azimuth(self, angle: float) -> str:
        return super().azimuth(angle) if self.short else write_fields(angle % 360, 3, ":", 0) + "#"

    # Status

    @command(ACK)
    def mode(self) -> str:
        return "G#"

    @command("U")
    def toggle_precision(self) -> None:
        self.short = not self.short

    @command(r"(GV[DT]?|G[cm]|h\?|D)")
    def parameter(self, name: str) -> str | None:
        return {
            "GV": "521#",
            "GVD": "01 01 2026#",
            "GVT": "12:00:00#",
            "Gc": "(24)#",
            "Gm": "EW"[self.drive.west] + "#",
            "h?": "2" if self.parking else "1" if self._has_parked else "0",
        }.get(name)

    @command("Gv")
    def velocity(self) -> str:
        """A goto ends at the centring speed, and says so."""
        drive = self.drive
        if any(motor.stalled for motor in drive.motors):
            return "!"
        if drive.slewing or drive.moving:
            speed = max(abs(motor.state(drive.time)[1]) for motor in drive.motors)
            return "S" if speed > (self.presets["C"] + 1) * SIDEREAL_DEG_S else "C"
        return "G" if drive.pulsing else "T" if drive.tracking else "N"

    @command("GG")
    def zone(self) -> str:
        return write_fields(self.hours_behind_utc, 2, ":", 0, sign=True).removesuffix(":00:00") + "#"

    def set_date(self, month: str, day: str, year: str) -> str | None:
        taken = super().set_date(month, day, year) == "1"
        return f"1Updating planetary data#{' ' * 24}#" if taken else "0"

    # Native commands

    @command(r"<(\d+):")
    def get_native(self, number: str) -> str:
        values = {130: self._tracking_mode, 190: self._motor, 120: 800, 140: 800, 145: 50, 170: 20, 21: 360, 27: 6400}
        guide_rates = dict.fromkeys((150, 151, 152), f"{self.guide_rate / SIDEREAL_DEG_S:.1f}")
        value = str((values | guide_rates).get(int(number), ""))
        return f"{value}{_checksum(value)}#" if value else "#"

    @command(r">(\d+):(\d+(?:\.\d+)?)?")
    def set_native(self, number: str, value: str | None) -> None:
        choice = int(float(value)) if int(number) == 130 and value else int(number)
        if choice == 150 and value and 0.2 <= float(value) <= 0.8:
            self.guide_rate = float(value) * SIDEREAL_DEG_S
        elif 131 <= choice <= 137:
            self._tracking_mode = choice
        elif choice in (_MOTOR_STOPPED, _MOTOR_RUNNING):
            self._motor = choice
        self._apply_tracking()

    def _apply_tracking(self) -> None:
        """There are two switches, and either one stops it."""
        is_switched_on = self._motor == _MOTOR_RUNNING and self._tracking_mode != _TERRESTRIAL
        self.drive.offsets = [_TRACKING_LAGS.get(self._tracking_mode, 0.0) * SIDEREAL_DEG_S, 0.0]
        self.drive.track(is_switched_on and not self.parked and not self.parking)

    # Gotos

    def set_target(self, what: str, text: str) -> str | None:
        """Right ascension begins a selection, and declination completes it."""
        reply = super().set_target(what, text)
        self._selected = what == "d" and reply == "1"
        return reply

    @command("M([SM])")
    def goto(self, letter: str) -> str:
        """It keeps to its side of the pier if its limits allow. `:MM#` changes sides if they allow."""
        drive = self.drive
        if error := "7" if self.parked else self.altitude_error() if self._selected else "2":
            return f"{error}{_REFUSALS[error]}#"
        hour_angle, past = signed(drive.sidereal() - self.target[0]), self.hardware.past_meridian_deg
        west = hour_angle <= -past
        if -past < hour_angle < past - _GOTO_MARGIN_DEG:
            west = drive.west if letter == "S" else not drive.west
        drive.goto([Stage(self.goal(west=west, near=90), 0.5)])
        return "0"

    @command("CM")
    def sync(self) -> str:
        if not self._selected:
            return "No object!#"
        self.plain_sync()
        return "PC Object#"

    # Parking and manual moves

    @command("h([PCNW])")
    def park_command(self, letter: str) -> None:
        if letter in "PC":
            self._has_parked = False
            self.start_parking()
            return
        self._motor = _MOTOR_RUNNING if letter == "W" else _MOTOR_STOPPED
        self.parked = self.parked and letter != "W"
        self._apply_tracking()

    def _arrived(self) -> None:
        super()._arrived()
        self._has_parked = self._has_parked or self.parked  # waking does not clear it

    def choose_preset(self, letter: str) -> str | None:
        super().choose_preset(letter)
        if letter == "G":
            self.move_rates = [self.guide_rate] * 2
        return None

    def move(self, letter: str) -> str | None:
        return None if self.parked else super().move(letter)

    def guide(self, letter: str, milliseconds: str) -> str | None:
        return None if self.parked else super().guide(letter, milliseconds)
