"""A ZWO AM5, after the protocol's digest in INDIGO and the INDI driver's source."""

from typing import ClassVar

from mountctl.simulator.astronomy import SIDEREAL_DEG_S
from mountctl.simulator.firmware import Firmware, command

_NUMBERED_RATES = (0.25, 0.5, 1, 2, 4, 8, 20, 60, 720, 1440)


class Zwo(Firmware):
    product = "AM5"
    presets: ClassVar[dict[str, float]] = {"G": 0.5, "C": 1, "M": 720, "S": 1440}

    def power_up(self) -> None:
        super().power_up()
        self.altitude_range = [0, 90]

    @command("G(U|m|ps|gr|Rl|LC|Ta)")
    def parameter(self, name: str) -> str:
        drive, at_home = self.drive, self.is_at(self.hardware.home_deg)
        kind = "Z" if self.hardware.type == "altaz" else "G"
        return {
            "U": "n" * (not drive.tracking) + "N" * (not drive.slewing) + "H" * at_home + kind + "#",
            "m": "N#" if at_home and not drive.tracking else "EW"[drive.west] + "#",
            "ps": "2#" if self.parked else "1#" if self.parking else "0#",
            "gr": f"{self.guide_rate / SIDEREAL_DEG_S:.2f}#",
            "Rl": "720#" if self.hardware.slew_rate_deg_s < 6 else "1440#",
            "LC": "0",
            "Ta": f"01{min(self.hardware.past_meridian_deg, 15):+03.0f}#",
        }[name]

    @command(r"R(\d)")
    def choose_numbered_rate(self, digit: str) -> None:
        self.move_rates = [_NUMBERED_RATES[int(digit)] * SIDEREAL_DEG_S] * 2

    @command("T([ed])")
    def switch_tracking(self, letter: str) -> str:
        self.drive.track(letter == "e" and not self.parked)
        return "1"

    @command("MS")
    def goto(self) -> str:
        if self.parked or self.altitude_error():
            return "e5#"
        self.drive.track(True)
        self.plain_goto()
        return "0"

    @command("CM")
    def sync(self) -> str:
        self.plain_sync()
        return "N/A#"

    @command("hP")
    def park(self) -> None:
        self.start_parking()

    @command("Spu")
    def unpark(self) -> str:
        self.parked = False
        return "1"
