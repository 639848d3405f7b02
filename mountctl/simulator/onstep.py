"""OnStepX, after firmware 10.28u as run on a PC, faults included."""

import re
from bisect import bisect_left
from collections.abc import Callable
from math import copysign, inf
from typing import ClassVar

from mountctl.simulator.astronomy import SIDEREAL_DEG_S, to_horizon
from mountctl.simulator.commands import ACK, command
from mountctl.simulator.drive import Pair, Stage
from mountctl.simulator.firmware import COMPASS, Firmware, write_fields

_APPROACH_DEG = 0.25
_SETTLE_S = 1.5
_FREQUENCIES_HZ = {"Q": 60.16427, "L": 57.9, "S": 60.0, "K": 60.136}
#: The first eight move rates, in multiples of the sidereal rate. The last two are half and all of the slew rate.
_RATES = (0.25, 0.5, 1, 2, 4, 8, 20, 48)
_RATES_DEG_S = [times * SIDEREAL_DEG_S for times in _RATES]
_TYPE_LETTERS = {"german": "E", "fork": "K", "altaz": "A"}
_RATE_NUMBERS = {"G": "2", "C": "5", "M": "6", "S": "8"}


class OnStepX(Firmware):
    product = "On-Step"
    version = "10.28u"
    unknown_reply = "0"
    refracts = True
    presets: ClassVar[dict[str, float]] = {"G": 1, "C": 8, "M": 20, "S": 480}
    move_timeout_s = 10.0
    numbered_rates: ClassVar[tuple[float, ...]] = _RATES

    def note_the_time(self, *, is_set: bool) -> None:
        self.time_is_set = is_set

    def power_up(self) -> None:
        super().power_up()
        self.drive.eases_small_changes = self.drive.updates_each_second_only = True
        self.drive.on_second = self._check_limits
        self.time_is_set = True
        self._synced = self._custom_rate = self._has_slewed = self._homing = False
        self.choose_rate_number("6")
        self._last_error, self._limit_error, self._preferred_side = 0, "0", "B"
        self._offsets = [0.0, 0.0]
        self._frequency_hz = _FREQUENCIES_HZ["Q"]

    def unframe(self, framed: str) -> str:
        framed = framed.lstrip("\r\n")
        return framed[1:] if framed[:1] == ":" else ACK if framed == ACK else "?"

    def unknown(self) -> str | None:
        self._last_error = 2
        return "0"

    @property
    def _at_home(self) -> bool:
        return not self.drive.tracking and not self.drive.slewing and self.is_at(self.home_axes, 1e-4)

    # Status

    @command(ACK)
    def mode(self) -> str:
        return "P"

    @command("GV([^PN])")
    def build(self, what: str) -> str | None:
        return {"D": "Jan 01 2026#", "T": "12:00:00#", "M": f"OnStepX {self.version}#"}.get(what)

    @command("GU")
    def status(self) -> str:
        drive, at_home = self.drive, self._at_home
        return (
            f"{'' if drive.tracking else 'n'}{'' if drive.slewing else 'N'}"
            f"{'P' if self.parked else 'I' if self.parking else 'p'}"
            f"{'e' if self._synced else ''}{'H' if at_home else ''}{'h' if self._homing else ''}"
            f"{'G' if drive.pulsing else ''}{'g' if drive.moving else ''}"
            f"v{_TYPE_LETTERS[self.hardware.type]}{'o' if at_home else 'W' if drive.west else 'T'}"
            f"{bisect_left(_RATES_DEG_S, self.guide_rate)}{':' if self._custom_rate else self._rate_number}"
            f"{self.fault or self._limit_error}#"
        )

    @command("GW")
    def alignment(self) -> str:
        kind = {"german": "G", "fork": "P", "altaz": "A"}[self.hardware.type]
        return kind + "NT"[self.drive.tracking] + ("P" if self.parked else "H" if self._at_home else "0") + "#"

    @command("Gm")
    def pier_side(self) -> str:
        return "N#" if self._at_home else "EW"[self.drive.west] + "#"

    @command("GE")
    def last_error(self) -> str:
        return f"{self._last_error:02}#"

    @command("G([RDAZStg])H")
    def precise(self, what: str) -> str:
        drive = self.drive
        if what in "RS":
            return write_fields((drive.radec()[0] if what == "R" else drive.sidereal()) / 15, 2, ":", 4) + "#"
        if what == "D":
            return write_fields(drive.hadec()[1], 2, "*", 3, sign=True) + "#"
        az, alt = to_horizon(*drive.hadec(), drive.latitude)
        value = {"A": alt, "Z": az % 360, "t": drive.latitude, "g": -drive.longitude}[what]
        return write_fields(value, 3 if what in "Zg" else 2, "*", 3, sign=what != "Z") + "#"

    @command("GG")
    def zone(self) -> str:
        return write_fields(self.hours_behind_utc, 2, ":", None, sign=True) + "#"

    @command(r"(G[hoT]|GX..|%B[DR]|A\?)")
    def parameter(self, name: str) -> str | None:
        hardware = self.hardware
        low, high = hardware.first_axis_range_deg
        minutes = f"{hardware.past_meridian_deg * 4:.0f}#"
        values = {
            "Gh": f"{self.altitude_range[0]:+03.0f}*#",
            "Go": f"{self.altitude_range[1]:02.0f}*#",
            "GT": f"{self._frequency_hz:.5f}#" if self.drive.tracking else "0#",
            "GXEM": f"{('german', 'fork', 'altaz').index(hardware.type) + 1}#",
            "GXEE": "1",
            "GX89": "10"[self.time_is_set],
            "GX90": f"{self.guide_rate / SIDEREAL_DEG_S:.2f}#",
            "GX96": self._preferred_side + "#" if hardware.type == "german" else "E#",
            "GX97": f"{hardware.slew_rate_deg_s:.1f}#",
            "GXE9": minutes,
            "GXEA": minutes,
            "GXEe": f"{low:.0f}#",
            "GXEw": f"{high:.0f}#",
            "GXEC": "-90#",
            "GXED": "90#",
            "GX42": f"{self.drive.axes()[0]:.6f}#",
            "GX43": f"{self.drive.axes()[1]:.6f}#",
            "GXTR": f"{self._offsets[0]:.8f}#",
            "GXTD": f"{self._offsets[1]:.8f}#",
            "A?": "600#",
        }
        values |= dict.fromkeys(("%BD", "%BR", "GX95", *(f"GX0{digit}" for digit in range(10))), "0#")
        values |= dict.fromkeys(("GX9A", "GX9B", "GX9C", "GX9E"), "nan#")
        return values.get(name) or self.unknown()

    # Settings

    def set_site(self, what: str, text: str) -> str | None:
        return "0" if what == "g" and not re.match(r"[+-]?\d{3}", text) else super().set_site(what, text)

    def set_time(self, hour: str, minute: str, second: str, fraction: str | None) -> str | None:
        self.time_is_set = True
        return super().set_time(hour, minute, second, fraction)

    def set_target(self, what: str, text: str) -> str | None:
        if what in "da" and text[:1] not in ("+", "-"):
            return "0"
        return super().set_target(what, re.sub(r"('.*|:60)$", "", text) if what == "d" else text)

    @command("SX96,([EWBA])")
    def prefer_side(self, side: str) -> str | None:
        self._preferred_side = side
        return "1" if self.hardware.type == "german" else self.unknown()

    # Tracking

    @command("T([ed])")
    def switch_tracking(self, letter: str) -> str:
        if self.parked:
            return "0"
        self.drive.track(letter == "e" and self.time_is_set)
        return "1"

    @command("T([QLSK])")
    def choose_rate(self, letter: str) -> None:
        self._frequency_hz = _FREQUENCIES_HZ[letter]
        self._apply_offsets()

    @command(r"SXT([RD]),([+-]?\d*\.?\d+)")
    def set_offset(self, letter: str, value: str) -> str | None:
        offset = float(value)
        self._offsets[letter == "D"] = offset if abs(offset) < 1800.0 else copysign(1800.0, offset)
        self._apply_offsets()
        return "1"

    def _apply_offsets(self) -> None:
        # A fault in the firmware lets only half of each offset reach an alt-az mount's motors.
        scale = SIDEREAL_DEG_S / 15 * (0.5 if self.hardware.type == "altaz" else 1.0)
        slower = SIDEREAL_DEG_S * (1.0 - self._frequency_hz / _FREQUENCIES_HZ["Q"])
        self.drive.offsets = [self._offsets[0] * scale + slower, self._offsets[1] * scale]

    # Gotos

    @command("M([SA])")
    def goto(self, letter: str) -> str:
        drive = self.drive
        if letter == "A":
            self.aim_at_azalt()
        if drive.slewing:
            drive.halt()
            return "5"
        error = "4" if self.parked else "8" if drive.moving or drive.pulsing else self.altitude_error()
        pose = self._choose_pose()
        if error or pose is None or not self.time_is_set or self._limit_error == "<":
            self._last_error = 14 + int(error or "6")
            return error or "6"
        west, first = pose
        flips = west != drive.west and not self._at_home and self.hardware.type == "german"
        if not self._has_slewed:
            drive.track(True)
        self._has_slewed, self._synced = True, False
        goal = self.goal(west=west, near=first, follow=drive.tracking)
        drive.goto([*(self._way_home() if flips else ()), *self._way_to(goal)])
        return "0"

    def _way_to(self, goal: Callable[[float], Pair]) -> list[Stage]:
        swing = _APPROACH_DEG if self.drive.tracking and self.hardware.type != "altaz" else 0

        def approach(time: float) -> Pair:
            return goal(time)[0] - swing, goal(time)[1] - swing

        return [Stage(approach, _SETTLE_S), Stage(goal)]

    def _way_home(self) -> list[Stage]:
        """A flip goes by way of home, and from a low start it first swings wide of the horizon."""
        drive, home = self.drive, self.home_axes
        (ha, dec), altitude, latitude = drive.mechanical_hadec(), drive.altitude(), abs(drive.latitude)
        if altitude < 10 and abs(ha) > 90:
            swing = 60
        elif altitude < 20 and latitude < 45 and abs(dec - home[1]) >= latitude:
            swing = 45
        else:
            return [Stage(lambda _: home)]
        wide = 180 - swing if drive.west else swing, home[1]
        return [Stage(lambda _: wide), Stage(lambda _: home)]

    def _choose_pose(self) -> tuple[bool, float] | None:
        """Whether to end west of the pier, and the first axis's angle there."""
        now, here = self.drive.time, self.drive.axes()
        if self.hardware.type != "german":
            low, high = self.hardware.first_axis_range_deg
            first = self.goal(west=False, near=0)(now)[0]
            turns = [first + turn for turn in (0, -360, 360) if low <= first + turn <= high]
            return (False, min(turns, key=lambda angle: abs(angle - here[0]))) if turns else None
        poses = {west: self.goal(west=west, near=90)(now) for west in (False, True)}
        reachable = [west for west, pose in poses.items() if not self._past_meridian(pose[0], west)]
        if not reachable:
            return None
        if self._at_home or self._preferred_side in "EW":
            wanted = self.target_is_east() if self._at_home else self._preferred_side == "W"
            west = wanted if wanted in reachable else reachable[0]
        else:
            west = min(reachable, key=lambda side: max(abs(a - b) for a, b in zip(poses[side], here, strict=True)))
        return west, poses[west][0]

    def _past_meridian(self, first: float, west: bool) -> bool:
        (low, high), past = self.hardware.first_axis_range_deg, self.hardware.past_meridian_deg
        return not (low + 180 <= first <= 180 + past if west else -past <= first <= high)

    def _check_limits(self) -> None:
        drive = self.drive
        first, second = drive.axes()
        altitude = drive.azalt_at(first, second)[1]
        low, high = self.hardware.first_axis_range_deg
        if self.hardware.type == "german":
            error = "7" if self._past_meridian(first, abs(second) > 90.0) else "0"
        else:
            error = "0" if low <= first <= high else "5" if self.hardware.type == "altaz" else "6"
        error = "2" if altitude < self.altitude_range[0] else "<" if altitude > self.altitude_range[1] else error
        if error != "0" and self._limit_error == "0":
            drive.halt()
            drive.track(False)
        self._limit_error = error

    @command("CM")
    def sync(self) -> str:
        if error := "4" if self.parked else "5" if self.drive.slewing else self.altitude_error():
            return f"E{error}#"
        if self._at_home and self.hardware.type == "german":
            self.drive.sync(self.goal(west=self.target_is_east(), near=90)(self.drive.time))
            self.drive.track(True)
        else:
            self.plain_sync()
        self._synced = True
        return "N/A#"

    # Parking

    @command("h([PQRF])")
    def park_command(self, letter: str) -> str | None:
        if letter == "F":
            self.drive.track(False)
            self.drive.sync(self.home_axes)
            return None
        if letter == "Q":
            self.park_axes = self.drive.axes()
        elif letter == "R":
            if not (self.parked and self.time_is_set):
                return "0"
            self.parked, self._synced = False, True
            self.drive.track(True)
        elif not self.parked:
            self._synced = False
            self.start_parking(_SETTLE_S)
        return "1"

    @command("hC")
    def go_home(self) -> None:
        if not (self.parked or self.drive.slewing or self.drive.moving):
            self._homing, self._synced = True, False
            self.drive.track(False)
            self.drive.goto([Stage(lambda _: self.home_axes)])

    def _arrived(self) -> None:
        super()._arrived()
        self._homing = False

    # Guiding and manual moves

    def guide(self, letter: str, milliseconds: str) -> str | None:
        if self.drive.slewing:  # any pulse aborts a goto, silently
            self.drive.halt()
        else:
            axis, sense = COMPASS[letter]
            self.drive.pulse(axis, sense * self.guide_rate, int(milliseconds) / 1000 or inf)
        return None

    def choose_preset(self, letter: str) -> str | None:
        self.choose_rate_number(_RATE_NUMBERS[letter])
        return super().choose_preset(letter)

    @command(r"R(\d)")
    def choose_rate_number(self, digit: str) -> None:
        """The three slowest also replace the rate of pulses."""
        number, fastest = int(digit), self.hardware.slew_rate_deg_s
        rate = [*(times * SIDEREAL_DEG_S for times in self.numbered_rates), fastest / 2, fastest][number]
        self._custom_rate, self._rate_number, self.move_rates = False, number, [rate, rate]
        if number <= 2:
            self.guide_rate = rate

    @command(r"R([AE])([+-]?\d*\.?\d+)")
    def set_move_rate(self, letter: str, value: str) -> None:
        self._custom_rate = True
        self.move_rates[letter == "E"] = max(0.0, float(value))

    def move(self, letter: str) -> str | None:
        if self.drive.slewing:
            self.drive.halt()
        elif self._custom_rate and not self.parked:
            axis, sense = COMPASS[letter]
            self.drive.move(axis, sense * self.move_rates[axis], self.move_timeout_s)
        elif not self.parked:
            super().move(letter)
        return None
