"""A 10micron, after the protocol's digest in INDIGO and the INDI driver's source."""

from mountctl.simulator.astronomy import to_horizon
from mountctl.simulator.commands import ACK, command
from mountctl.simulator.firmware import Firmware, write_fields

_REFUSALS = {"1": "Object Below Horizon", "2": "Object Below Higher", "4": "Mount Parked"}


class TenMicron(Firmware):
    version = "3.1.10"
    degree_mark = "\xdf"
    refracts = True
    geometries = ("german", "altaz")

    def power_up(self) -> None:
        super().power_up()
        self.product = "10micron AZ2000HPS" if self.hardware.type == "altaz" else "10micron GM1000HPS"
        self.short, self._ultra = True, False

    def hours(self, angle: float) -> str:
        return write_fields(angle / 15, 2, ":", 2) + "#" if self._ultra else super().hours(angle)

    def latitude(self, angle: float) -> str:
        return write_fields(angle, 2, ":", 1, sign=True) + "#" if self._ultra else super().latitude(angle)

    @command(ACK)
    def mode(self) -> str:
        return "LP"[self.drive.tracking]

    @command("U([012]?)")
    def precision(self, level: str) -> None:
        self.short, self._ultra = level == "0" or (not level and not self.short), level == "2"

    def _status(self) -> int:
        if self.fault:
            return int(self.fault)
        if self.drive.slewing:
            return 2 if self.parking else 6
        return 5 if self.parked else 0 if self.drive.tracking else 7

    @command("Ginfo")
    def everything(self) -> str:
        drive = self.drive
        (ra, dec), (az, alt) = drive.radec(), to_horizon(*drive.hadec(), drive.latitude)
        julian = (drive.time + drive.clock_error_s) / 86400 + 2440587.5
        place = f"{ra / 15:09.6f},{dec:+09.5f},{'EW'[drive.west]},{az % 360:09.5f},{alt:+09.5f}"
        return f"{place},{julian:.8f},{self._status()},{drive.slewing:d}#"

    @command("(G(?:stat|REF|TRK|gui|Ms|lm[ts]|[hoT]|V[DTZ]|RTMP|RPRS|uaf)|pS|getalst|modelcnt)")
    def parameter(self, name: str) -> str:
        return {
            "Gstat": f"{self._status()}#",
            "GTRK": f"{self.drive.tracking:d}",
            "pS": "West#" if self.drive.west else "East#",
            "Ggui": f"{self.guide_rate * 3600:.2f}#",
            "GMs": f"{self.hardware.slew_rate_deg_s:02.0f}#",
            "Glmt": f"{self.hardware.past_meridian_deg:02.0f}#",
            "Glms": f"{self.hardware.past_meridian_deg:02.0f}#",
            "Go": f"{self.altitude_range[0]:+03.0f}*#",
            "Gh": f"{self.altitude_range[1]:+03.0f}*#",
            "GREF": "1",
            "Guaf": "0",
            "GT": "60.2#",
            "GVD": "Jan 01 2026#",
            "GVT": "12:00:00#",
            "GVZ": "Q-TYPE2012#",
            "GRTMP": "+010.0#",
            "GRPRS": "1010.0#",
        }.get(name, "0#")

    @command(r"SC20(\d\d)-(\d\d)-(\d\d)")
    def set_iso_date(self, year: str, month: str, day: str) -> str | None:
        return self.set_date(month, day, year)

    def set_date(self, month: str, day: str, year: str) -> str | None:
        reply = super().set_date(month, day, year)
        return reply if self._ultra or reply == "0" else f"1Updating        Planetary Data. #{' ' * 32}#"

    @command("(AP|AL|STOP|PO)")
    def switch_tracking(self, order: str) -> None:
        self.parked = self.parked and order != "PO"
        if order == "STOP":
            self.drive.halt()
        self.drive.track(order in ("AP", "PO") and not self.parked)

    @command("M([SA])")
    def goto(self, letter: str) -> str:
        if letter == "A":
            self.aim_at_azalt()
        if error := "4" if self.parked else self.altitude_error():
            return f"{error}{_REFUSALS[error]:28}#"
        self.drive.track(letter == "S")
        self.plain_goto(follow=letter == "S")
        return "0"

    @command("CM")
    def sync(self) -> str:
        self.plain_sync()
        return "Coordinates     matched        #"

    @command("KA|hP")
    def park(self) -> None:
        self.start_parking()
