"""An Astro-Physics GTOCP4, after the protocol's digest in INDIGO and the INDI driver's source."""

from math import inf

from mountctl.simulator.astronomy import SIDEREAL_DEG_S
from mountctl.simulator.commands import command
from mountctl.simulator.firmware import COMPASS, Firmware, write_fields

_GUIDE_RATES = (0.25, 0.5, 1)
_BUTTON_RATES = (12, 64, 200, 600, 1200, 0.25, 0.5, 1)
#: How far the lunar, solar and sidereal rates fall short of the sky's, as a share of it.
_TRACKING_LAGS = {"0": 0.0366, "1": 0.00273, "2": 0.0}


class AstroPhysics(Firmware):
    """Silent about its name, about its target, and about a goto that it refuses."""

    geometries = ("german",)

    def power_up(self) -> None:
        super().power_up()
        self.short = True
        self.altitude_range = [0, 90]
        self._checks_horizon = False
        self._directions = ["0", "0"]
        self._swapped = [False, False]
        self.choose_guide_rate("1")
        self.choose_button_rate("1")
        self.choose_tracking_rate("2")

    def hours(self, angle: float) -> str:
        if self.short:
            return super().hours(angle)
        return write_fields(angle / 15, 2, ":", 1).replace("24:00:00", "00:00:00") + "#"

    # Status

    @command("U")
    def choose_long_format(self) -> None:
        self.short = False

    @command("G[rdcM]|D|R[MS]|Mg.*")
    def ignore(self) -> None:
        """Meade's commands that it lacks. `:RS#` exists, but is about gotos, not moves."""

    @command("(V|pS|Gp|G\x05|G_E)")
    def parameter(self, name: str) -> str:
        return {"V": "VCP4-P02-15#", "pS": "West#" if self.drive.west else "East#"}.get(name, "0#")

    @command("GOS")
    def status(self) -> str:
        drive = self.drive
        park = "P" if self.parked else "0"
        tracking = self._tracking_rate if drive.tracking else "9"
        slew = "S" if drive.slewing else "0"
        moves = "".join(self._directions) if drive.moving or drive.pulsing else "00"
        fault = "Z" if any(motor.stalled for motor in drive.motors) else self.fault or "0"
        swaps = "".join("01"[is_swapped] for is_swapped in self._swapped)
        return f"{park}{tracking}9{slew}{moves}{self._guide_rate_digit}{self._button_rate_digit}2O{fault}{swaps}0#"

    # Site and time

    @command("G([tgSLGC])")
    def site_or_time(self, what: str) -> str:
        drive, now = self.drive, self.local_time()
        seconds = now.hour * 3600 + now.minute * 60 + now.second + now.microsecond / 1e6
        return {
            "t": self.latitude(drive.latitude),
            "g": "+" + self.azimuth(-drive.longitude),
            "S": self.hours(drive.sidereal()),
            "L": self.hours(seconds / 240),
            "G": self.hours(self.hours_behind_utc % 24 * 15),  # the format has no room for a sign
            "C": f"{now:%m:%d:%y}#",
        }[what]

    @command(r"SG([+-]?)(\d\d):(\d\d)(?:\.\d|:\d\d)")
    def set_long_zone(self, sign: str, hours: str, minutes: str) -> str | None:
        return self.set_zone(sign, hours, minutes)

    def set_zone(self, sign: str, hours: str, minutes: str | None) -> str | None:
        """Its command language has no decimal hours."""
        return None if "." in hours else super().set_zone(sign, hours, minutes)

    def set_date(self, month: str, day: str, year: str) -> str | None:
        super().set_date(month, day, year)
        return f"{' ' * 32}#" * 2

    @command("B[rd].+")
    def set_backlash(self) -> str:
        return "1"

    # Tracking, gotos and parking

    @command("RT([0129])")
    def choose_tracking_rate(self, digit: str) -> None:
        self._tracking_rate = digit
        self.drive.offsets = [_TRACKING_LAGS.get(digit, 0.0) * SIDEREAL_DEG_S, 0.0]
        self.drive.track(digit != "9" and not self.parked)

    @command("h([oq])")
    def switch_horizon_check(self, letter: str) -> None:
        self._checks_horizon = letter == "o"

    @command("MS")
    def goto(self) -> str | None:
        if self.parked:
            return None
        if self._checks_horizon and self.altitude_error():
            return f"{'1Object is below horizon':32}#"
        self.plain_goto()
        return "0"

    @command("CM(R?)")
    def sync(self, keeps_side: str) -> str:
        """Without the R it assumes that the counterweight is down, whichever side the tube is truly on."""
        if keeps_side:
            self.plain_sync()
        else:
            self.drive.sync(self.goal(west=self.target_is_east(), near=90)(self.drive.time))
        return f"{'Coordinates     matched.':32}#"

    @command("KA")
    def park(self) -> None:
        self.parked = True
        self.drive.track(False)

    @command("PO")
    def unpark(self) -> None:
        self.parked = False
        self.choose_tracking_rate(self._tracking_rate)

    # Guiding and manual moves

    @command("RG([012]?)")
    def choose_guide_rate(self, digit: str) -> None:
        if digit:
            self._guide_rate_digit = digit
            self.guide_rate = _GUIDE_RATES[int(digit)] * SIDEREAL_DEG_S
        self.move_rates = [self.guide_rate] * 2

    @command("RC([0-7]?)")
    def choose_button_rate(self, digit: str) -> None:
        if digit:
            self._button_rate_digit = digit
        self.move_rates = [_BUTTON_RATES[int(self._button_rate_digit)] * SIDEREAL_DEG_S] * 2

    @command(r"M([nsew])(\d{1,5})")
    def timed_move(self, letter: str, milliseconds: str) -> None:
        if not self.parked:
            axis, sense = COMPASS[self._start_turning(letter)]
            self.drive.pulse(axis, sense * self.guide_rate, int(milliseconds) / 1000 or inf)

    @command("(EW|NS)")
    def swap_buttons(self, pair: str) -> None:
        self._swapped[pair == "NS"] ^= True

    def move(self, letter: str) -> str | None:
        if self._swapped[COMPASS[letter][0]]:
            letter = letter.translate(str.maketrans("nsew", "snwe"))
        return None if self.parked else super().move(self._start_turning(letter))

    def end_move(self, letter: str) -> str | None:
        self._directions[COMPASS[letter][0]] = "0"
        return super().end_move(letter)

    def _start_turning(self, letter: str) -> str:
        """Note the button for the status, and give its direction on the sky.

        North and south name the motor's turning senses, so a flip swaps them. No source says on which side of the
        pier they are true to their names: here it is the east.
        """
        self._directions[COMPASS[letter][0]] = letter.upper()
        return {"n": "s", "s": "n"}.get(letter, letter) if self.drive.west else letter
