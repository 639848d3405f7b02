"""TeenAstro, after firmware 1.6.2 as run on a PC, faults included."""

import re
from math import inf
from typing import ClassVar

from mountctl.simulator.astronomy import SIDEREAL_DEG_S
from mountctl.simulator.commands import ACK, command
from mountctl.simulator.drive import Pair, Stage
from mountctl.simulator.firmware import COMPASS, Firmware, write_fields

_OVERRUN_DEG = 1.25
_GRACE_S = 10.0


class TeenAstro(Firmware):
    """It counts its first axis from home, so that is where the hardware's range for that axis is centred."""

    product = "TeenAstro"
    version = "1.6.2"
    presets: ClassVar[dict[str, float]] = {"G": 1, "C": 4, "M": 16, "S": 64}
    _stored_park: Pair | None = None

    def power_up(self) -> None:
        was_parked = self._stored_park is not None and self.parked
        super().power_up()
        self.drive.pulses_turn_axes = True
        self.drive.on_second = self._check_limits
        self.guide_rate = SIDEREAL_DEG_S
        self.choose_preset("S")
        if was_parked and self._stored_park:
            self.parked = True
            self.drive.sync(self._stored_park)
        self._at_home = self.is_at(self.home_axes)
        self._homing = self._drops_next_goto = False
        self._standing_error: str | None = None
        self._grace_ends = -inf

    def home_at(self, latitude: float) -> Pair:
        faces_south = self.hardware.type == "altaz" and latitude >= 0
        return (180.0, 0.0) if faces_south else super().home_at(latitude)

    def unknown(self) -> str | None:
        return "#" if self.history[-1].startswith("G") else None

    @property
    def _sense(self) -> int:
        return -1 if self.drive.latitude < 0 and self.hardware.type != "altaz" else 1

    def _from_home(self, axes: Pair) -> Pair:
        """The axes as the firmware counts them."""
        first, second = (angle - home for angle, home in zip(axes, self.home_axes, strict=True))
        return first * self._sense, second * (self._sense if self.hardware.type == "fork" else 1)

    @property
    def _west(self) -> bool:
        """At the pole itself this is east in the north, and west in the south."""
        return self.hardware.type != "altaz" and (self._from_home(self.drive.axes())[1] > 0) != (self._sense < 0)

    # Status

    @command(ACK)
    def mode(self) -> str:
        return {"german": "G", "fork": "P", "altaz": "A"}[self.hardware.type]

    @command("GW")
    def status(self) -> str:
        return self.mode() + "NT"[self.drive.tracking] + ("H" if self._at_home else "P" if self.parked else "1") + "#"

    @command("Gm")
    def pier_side(self) -> str:
        return "EW"[self._west] + "##"

    @command("G([RDrd])L")
    def decimal_position(self, what: str) -> str:
        ra, dec = self.drive.radec() if what.isupper() else self.target
        return f"{ra:.5f}#" if what == "R" else f"{ra if what == 'r' else dec:+.5f}#"

    @command("GXP([12])")
    def axis_angle(self, axis: str) -> str:
        first, second = self._from_home(self.drive.axes())
        second += 0 if self.hardware.type == "altaz" else 90
        return write_fields(first if axis == "1" else second, 3, "*", 0, sign=True) + "#"

    @command(r"(G[GNeho]|GV[DT]|W\?|GXL[ABEUW]|GXR[0X]|GXr[gpt])")
    def parameter(self, name: str) -> str:
        low, high = self.hardware.first_axis_range_deg
        return {
            "GG": f"{self.hours_behind_utc:+05.1f}#",
            "GVD": "Jan 01 2026#",
            "GVT": "00:00:00#",
            "W?": "1#",
            "GN": "Site 1#",
            "Ge": "+000#",
            "Gh": f"{self.altitude_range[0]:+03.0f}*#",
            "Go": f"{self.altitude_range[1]:02.0f}*#",
            "GXLA": f"{low * 10:.0f}#",
            "GXLB": f"{high * 10:.0f}#",
            "GXLE": f"{self.hardware.past_meridian_deg * 4:.0f}#",
            "GXLU": "120#",
            "GXLW": f"{self.hardware.past_meridian_deg * 4:.0f}#",
            "GXR0": f"{self.guide_rate / SIDEREAL_DEG_S:.2f}#",
            "GXRX": f"{self.hardware.slew_rate_deg_s * 240:.0f}#",
        }.get(name, "n#")

    # Settings

    @command("G([tg])f")
    def precise_site(self, what: str) -> str:
        angle, width = (self.drive.latitude, 2) if what == "t" else (-self.drive.longitude, 3)
        return write_fields(angle, width, "*", 0, sign=True) + "#"

    def set_site(self, what: str, text: str) -> str | None:
        if not (self._at_home or self.parked) or not re.match(r"[+-]\d\d" if what == "t" else r"[+-]?\d{3}", text):
            return "0"
        home = self.home_axes
        reply = super().set_site(what, text)
        if self._at_home and self.home_axes != home:
            self.drive.sync(self.home_axes)
        return reply

    def set_zone(self, sign: str, hours: str, minutes: str | None) -> str | None:
        return super().set_zone(sign, hours, None) if float(hours) < 12 else "01"[float(hours) == 12]

    @command(r"SXT2,(\d{1,10})")
    def set_utc(self, seconds: str) -> str:
        self.drive.clock_error_s = int(seconds) - self.drive.time
        return "1"

    @command(r"SXR0[,:](\d{1,3})")
    def set_guide_rate(self, hundredths: str) -> str:
        self.guide_rate = int(hundredths) / 100 * SIDEREAL_DEG_S
        return "1"

    def set_target(self, what: str, text: str) -> str | None:
        return super().set_target(what, text) if re.fullmatch(r"[+-]?\d+[*:]\d\d[:']\d\d", text) else "0"

    @command(r"S([rd])L([+-]?\d*\.?\d+)")
    def set_decimal_target(self, what: str, text: str) -> str:
        if not (0 <= float(text) <= 360 if what == "r" else abs(float(text)) <= 90):
            return "0"
        self.target[what == "d"] = float(text)
        return "1"

    # Tracking and gotos

    @command("T([ed])")
    def switch_tracking(self, letter: str) -> str:
        if self.parked:
            return "0"
        if letter == "e":
            self._at_home, self._grace_ends = False, self.drive.time + _GRACE_S
        self.drive.track(letter == "e")
        return "1"

    @command("MS")
    def goto(self) -> str:
        drive = self.drive
        if drive.slewing:
            drive.stop_dead()
            self._drops_next_goto = True
            return "5"
        refusal = "4" if self.parked else "7" if drive.pulsing else self._standing_error or self.altitude_error()
        if refusal:
            return "8" if refusal == "2" else refusal
        for west in (self._west, not self._west) if self.hardware.type == "german" else (False,):
            goal = self.goal(west=west, near=self.home_axes[0])
            if self._limit_passed(goal(drive.time)[0], west) is None:
                self.switch_tracking("e")
                drive.goto([] if self._drops_next_goto else [Stage(goal)])
                self._drops_next_goto = False
                return "0"
        return "6"

    def _limit_passed(self, first: float, west: bool, overrun_deg: float = 0.0) -> str | None:
        """The code of the limit that this angle of the first axis is beyond, if any."""
        low, high = self.hardware.first_axis_range_deg
        if not low <= self._from_home((first, 0))[0] <= high:
            return ">"
        if self.hardware.type != "german":
            return None
        past_meridian = first - 180 if west else -first
        if past_meridian > self.hardware.past_meridian_deg + overrun_deg:
            return "A"
        return "@" if past_meridian < -180 - overrun_deg else None

    def _check_limits(self) -> None:
        drive = self.drive
        if drive.slewing:
            return
        too_low = drive.altitude() < self.altitude_range[0]
        self._standing_error = "<" if too_low else self._limit_passed(drive.axes()[0], self._west, _OVERRUN_DEG)
        if self._standing_error and drive.time > self._grace_ends:
            drive.track(False)

    @command("CM")
    def sync(self) -> str | None:
        if self.parked or self.drive.pulsing or self.drive.slewing:
            return None
        west = self._west and self.hardware.type == "german"
        self.drive.sync(self.goal(west=west, near=self.home_axes[0])(self.drive.time))
        self.switch_tracking("e")
        return "N/A#"

    # Park and home

    @command("h([CFPQRS])")
    def park_command(self, letter: str) -> str:
        drive = self.drive
        if letter in "CPQ" and (self.parked or drive.slewing or drive.pulsing):
            return "0"
        if letter in "PS" and self._stored_park is None:
            return "0"
        if letter == "Q":
            self._stored_park = drive.axes()
        elif letter == "P" and self._stored_park:
            self.park_axes = self._stored_park
            self.start_parking()
        elif letter == "R" and self.parked:
            self.parked = False
            self.switch_tracking("e")
        elif letter == "C":
            self._homing = True
            drive.track(False)
            drive.goto([Stage(lambda _: self.home_axes)])
        elif letter == "F":
            self.parked, self._at_home = False, True
            drive.track(False)
            drive.sync(self.home_axes)
        return "1"

    def _arrived(self) -> None:
        super()._arrived()
        if self._homing:
            self._homing, self._at_home = False, self.is_at(self.home_axes)

    # Guiding and manual moves. Both add to tracking, and both go the wrong way in the south.

    def guide(self, letter: str, milliseconds: str) -> str | None:
        if 0 < int(milliseconds) <= 30000 and not (self.drive.slewing or self._standing_error):
            axis, sense = COMPASS[letter]
            self.drive.pulse(axis, sense * self._sense * self.guide_rate, int(milliseconds) / 1000)
        return None

    def choose_preset(self, letter: str) -> str | None:
        return None if self.drive.pulsing or self.drive.slewing else super().choose_preset(letter)

    def move(self, letter: str) -> str | None:
        if not (self.parked or self.drive.slewing):
            axis, sense = COMPASS[letter]
            self._at_home = False
            self.drive.pulse(axis, sense * self._sense * self.move_rates[axis], inf)
        return None
