"""Meade personalities, after the protocol's text and a capture of an LX200GPS."""

from datetime import datetime, timedelta
from typing import ClassVar

from mountctl.simulator.astronomy import SIDEREAL_DEG_S
from mountctl.simulator.commands import ACK, command
from mountctl.simulator.firmware import Firmware


class Classic(Firmware):
    """Silent about its name, with no timed pulses, and with distance bars that look busy while it is idle."""

    degree_mark = "\xdf"
    presets: ClassVar[dict[str, float]] = {"G": 2, "C": 8, "M": 120, "S": 480}

    def power_up(self) -> None:
        super().power_up()
        self.short = True
        self.altitude_range = [0, 90]
        self.drive.track(True)

    @command(ACK)
    def mode(self) -> str:
        return "L" if not self.drive.tracking else "A" if self.hardware.type == "altaz" else "P"

    @command("A([LPA])")
    def set_mode(self, letter: str) -> None:
        self.drive.track(letter != "L")

    @command("U")
    def toggle_precision(self) -> None:
        self.short = not self.short

    @command("GT")
    def tracking_frequency(self) -> str:
        return "60.1#"

    def set_date(self, month: str, day: str, year: str) -> str | None:
        taken = super().set_date(month, day, year) == "1"
        return f"1Updating Planetary Data#{' ' * 32}#" if taken else "0"

    @command("MS")
    def goto(self) -> str:
        if error := self.altitude_error():
            return error + ("Object Below Horizon #" if error == "1" else "Object Above Limit #")
        self.plain_goto()
        return "0"

    @command("MA")
    def goto_azalt(self) -> str:
        self.aim_at_azalt()
        if self.altitude_error():
            return "1"
        self.plain_goto(follow=False)
        return "0"

    @command("CM")
    def sync(self) -> str:
        self.plain_sync()
        return " M31 EX GAL MAG 3.5 SZ178.0'#"

    def distance_bars(self) -> str | None:
        return "\xff" + " " * 31 + "#"

    def guide(self, letter: str, milliseconds: str) -> str | None:
        return None


class Autostar(Classic):
    product = "Autostar"
    version = "43Eg"
    presets: ClassVar[dict[str, float]] = {"G": 0.665, "C": 8, "M": 120, "S": 480}
    distance_bars = Firmware.distance_bars
    guide = Firmware.guide

    def power_up(self) -> None:
        super().power_up()
        self.guide_rate = 0.665 * SIDEREAL_DEG_S

    def execute(self, framed: str) -> str | None:
        return None if self.parked else super().execute(framed)  # mute until its power is cycled

    @command("GV([DTF])")
    def build(self, what: str) -> str:
        return {"D": "Nov 08 2007#", "T": "12:00:00#", "F": f"{self.product}|{self.version}#"}[what]

    @command("GW")
    def alignment(self) -> str:
        return {"altaz": "A", "fork": "P", "german": "G"}[self.hardware.type] + "NT"[self.drive.tracking] + "1"

    @command("hP")
    def park(self) -> None:
        self.start_parking()


class LX200GPS(Autostar):
    product = "LX2001"
    version = "4.2l"
    _summer_time = False

    def local_time(self) -> datetime:
        return super().local_time() + timedelta(hours=self._summer_time)

    def set_date(self, month: str, day: str, year: str) -> str | None:
        """It takes the date in UTC, though `:GC#` gives the local one."""
        zone = self.hours_behind_utc
        self.hours_behind_utc = float(self._summer_time)  # for this moment, local time is UTC
        reply = super().set_date(month, day, year)
        self.hours_behind_utc = zone
        return reply

    @command("SH([01])")
    def set_summer_time(self, flag: str) -> None:
        self._summer_time = flag == "1"

    @command("GH")
    def summer_time(self) -> str:
        return f"{self._summer_time:d}#"

    @command("GG")
    def zone(self) -> str:
        """With summer time counted in, which `:SG` leaves out."""
        return f"{self.hours_behind_utc - self._summer_time:+05.1f}".removesuffix(".0") + "#"

    @command(r"Rg(\d\d?\.\d)")
    def set_guide_rate(self, arcsec_s: str) -> None:
        self.guide_rate = min(float(arcsec_s), 15.04) / 3600
