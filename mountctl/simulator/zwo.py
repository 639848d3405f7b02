"""A ZWO AM5, after the protocol's digest in INDIGO, the INDI driver's source and a capture of firmware 1.8.8."""

import re
from datetime import datetime, timedelta
from typing import ClassVar

from mountctl.simulator.astronomy import SIDEREAL_DEG_S, to_horizon
from mountctl.simulator.commands import command
from mountctl.simulator.drive import Stage
from mountctl.simulator.firmware import Firmware, write_fields
from mountctl.simulator.hardware import Hardware

_NUMBERED_RATES = (0.25, 0.5, 1, 2, 4, 8, 20, 60, 720, 1440)
_REFUSED_WHILE_PARKED = re.compile(r"M[Snsew]|Mg.*|T[edQSL]|h[A-Z]")


class Zwo(Firmware):
    product = "AM5"
    geometries = ("german", "altaz")
    presets: ClassVar[dict[str, float]] = {"G": 0.5, "C": 1, "M": 720, "S": 1440}

    def __init__(self, hardware: Hardware, time: float) -> None:
        """It starts as if its owner had switched it on and unparked it."""
        super().__init__(hardware, time)
        self.parked = False
        self.altitude_range = [0, 90]
        self._limits_apply = self._summer_time = False

    def power_up(self) -> None:
        super().power_up()
        self.parked = True

    def execute(self, framed: str) -> str | None:
        if self.parked and _REFUSED_WHILE_PARKED.fullmatch(text := self.unframe(framed)):
            self.history.append(text)
            return "e14#"  # also to commands that otherwise have no reply
        return super().execute(framed)

    # Status

    @command("GU")
    def status(self) -> str:
        """A parked mount lacks the N, just as a slewing one does."""
        drive = self.drive
        return (
            "n" * (not drive.tracking)
            + "N" * (not drive.slewing and not self.parked)
            + self.fault
            + "H" * (self.is_at(self.home_axes) and not self.parked)
            + ("Z" if self.hardware.type == "altaz" else "G")
            + "".join(letter for letter, motor in zip("Ss", drive.motors, strict=True) if motor.stalled)
            + f"M00000000{5 if self.parked else 0}#"
        )

    @command("Gm")
    def pier_side(self) -> str:
        is_at_home = not self.drive.tracking and self.is_at(self.hardware.home_deg)
        return "N#" if is_at_home else "EW"[self.drive.west] + "#"

    @command("G(ps|gr|Rl|L[CLH]|Ta|AT|Bu|[VTWHGtg]|VN)")
    def parameter(self, name: str) -> str:
        drive = self.drive
        return {
            "ps": "2#" if self.parked else "1#" if self.parking else "0#",
            "gr": f"{self.guide_rate / SIDEREAL_DEG_S:.2f}#",
            "Rl": "720#" if self.hardware.slew_rate_deg_s < 6 else "1440#",
            "LC": f"{self._limits_apply:d}#",
            "LL": f"{self.altitude_range[0]:02.0f}#",
            "LH": f"{self.altitude_range[1]:02.0f}#",
            "Ta": f"01{min(self.hardware.past_meridian_deg, 15):+03.0f}#",
            "AT": f"{drive.tracking:d}#",
            "Bu": "0#",
            "T": "0#",
            "V": "1.8.8#",
            "VN": "#",
            "W": "#",
            "H": f"{self._summer_time:d}",
            "G": write_fields(self.hours_behind_utc, 2, ":", None, sign=True) + "#",
            "t": self.latitude(drive.latitude),
            "g": self.azimuth(-drive.longitude),
        }[name]

    def distance_bars(self) -> str | None:
        return None

    # Settings

    def local_time(self) -> datetime:
        return super().local_time() + timedelta(hours=self._summer_time)

    @command("SH([01])")
    def set_summer_time(self, flag: str) -> str:
        self._summer_time = flag == "1"
        return "1"

    @command("SL([ED])")
    def switch_limits(self, letter: str) -> str:
        self._limits_apply = letter == "E"
        return "1"

    @command(r"SL([LH])(\d\d)")
    def set_limit(self, which: str, degrees: str) -> str:
        low, high = (0, 30) if which == "L" else (60, 90)
        if not low <= int(degrees) <= high:
            return "0"
        self.altitude_range[which == "H"] = int(degrees)
        return "1"

    @command(r"R(\d)")
    def choose_numbered_rate(self, digit: str) -> None:
        self.move_rates = [_NUMBERED_RATES[int(digit)] * SIDEREAL_DEG_S] * 2

    # Motion

    @command("T([ed])")
    def switch_tracking(self, letter: str) -> str:
        self.drive.track(letter == "e")
        return "1"

    @command("MS")
    def goto(self) -> str:
        if to_horizon(self.drive.sidereal() - self.target[0], self.target[1], self.drive.latitude)[1] < 0:
            return "e5#"
        if self._limits_apply and (error := self.altitude_error()):
            return "e6#" if error == "1" else "e13#"
        self.drive.track(True)
        self.plain_goto()
        return "0"

    @command("CM")
    def sync(self) -> str:
        if self.hardware.type != "altaz" and abs(self.drive.axes()[1] - self.hardware.pole_deg) < 0.01:
            return "e11#"
        self.plain_sync()
        return "N/A#"

    @command("hC")
    def go_home(self) -> None:
        self.drive.track(False)
        self.drive.goto([Stage(lambda _: self.home_axes)])

    @command("hP")
    def park(self) -> None:
        if self.hardware.type != "altaz":  # it parks in equatorial mode only
            self.start_parking()

    @command("Spu")
    def unpark(self) -> str:
        was_parked, self.parked = self.parked, False
        return "01"[was_parked]
