"""OpenAstroTracker, after firmware 1.13.9 as run on a PC, faults included.

The first axis is the RA ring. The firmware counts the ring's slews and its tracking apart, and takes RA from the slews
alone, so it knows nothing of the time that passes while it stands still.
"""

import re
from datetime import UTC, datetime
from math import inf
from typing import ClassVar

from mountctl.simulator.astronomy import SIDEREAL_DEG_S, signed
from mountctl.simulator.commands import ACK, command
from mountctl.simulator.drive import Pair, Stage
from mountctl.simulator.firmware import COMPASS, Firmware, read_fields, write_fields

_RING_STEPS_PER_DEG, _DEC_STEPS_PER_DEG = 314.647, 314.167
_TRACKING_STEPS_PER_STEP = 32
_RING_PER_RA = 14.959 / 15
_SIDEREAL_LAG_DEG = 7 / 240
_TRACKING_LIMIT_DEG = 105


class OpenAstroTracker(Firmware):
    product = "OpenAstroTracker"
    version = "V1.13.9"
    geometries = ("fork",)
    presets: ClassVar[dict[str, float]] = {"G": 46, "C": 182, "M": 455, "S": 910}

    def power_up(self) -> None:
        super().power_up()
        self.drive.on_second = self._check_ring
        self.choose_preset("S")
        self._zero_counts()
        self._counted_at = self.drive.time
        self._paused_at: float | None = None
        self._dec_pulse_rate, self._dec_pulse_ends = 0.0, -inf
        self._swallows_until = -inf
        self._was_parked = False
        self._slewed = self.drive.axes()[0]
        self.drive.track(True)

    def receive(self, data: bytes, time: float) -> list[bytes]:
        """A stray `#` is taken as the start of a command, which the next `#` ends."""
        replies = []
        for piece in re.findall(rb"[^#]*#|[^#]+", data):
            if time < self._swallows_until:
                self._swallows_until = -inf if piece.endswith(b"#") else self._swallows_until
            elif piece == b"#" and not self._buffer:
                self._swallows_until = time + 1
            else:
                replies += super().receive(piece, time)
        return replies

    def execute(self, framed: str) -> str | None:
        self._count()
        return super().execute(framed)

    def unknown(self) -> str | None:
        return {"S": "0", "M": "0", "C": "FAIL#"}.get(self.history[-1][:1])

    # Its counts

    @property
    def _sense(self) -> int:
        return 1 if self.drive.latitude >= 0 else -1

    def _zero_counts(self) -> None:
        self._origin = self.home_axes  # the axes at which the counts are zero, which a sync shifts
        self._slewed = self._tracked = 0.0
        self._reset_zero_ra()

    def _reset_zero_ra(self) -> None:
        """Its sidereal time is a little slow, and pairs the local date with the time in UTC."""
        utc = datetime.fromtimestamp(self.drive.time + self.drive.clock_error_s, UTC)
        wrong_days = (self.local_time().date() - utc.date()).days
        self._zero_ra = self.drive.sidereal() - _SIDEREAL_LAG_DEG + wrong_days * 0.98565

    def _count(self) -> None:
        """Credit the ring's latest motion to slewing or to tracking, and lose count of a pulse in declination."""
        drive = self.drive
        drive.index[1] -= self._dec_pulse_rate * max(0.0, min(drive.time, self._dec_pulse_ends) - self._counted_at)
        self._counted_at = drive.time
        ring = drive.axes()[0] - self._origin[0]
        if drive.slewing or drive.moving:
            self._slewed = ring - self._tracked
        else:
            self._tracked = ring - self._slewed

    def _radec(self) -> Pair:
        is_through_the_pole = (
            round((90 - self.drive.axes()[1] * self._sense) * _DEC_STEPS_PER_DEG) < 0
        )  # it counts steps
        ra = self._zero_ra - self._slewed / _RING_PER_RA + 180 * is_through_the_pole
        return ra % 360, self.drive.mechanical_hadec()[1]

    def _check_ring(self) -> None:
        """In the south this is half a turn out, so it will not track east of the ring's centre."""
        drive = self.drive
        self._count()
        if drive.tracking and not drive.slewing and round(drive.time) % 5 == 0:
            ring = self._tracked + self._slewed / _RING_PER_RA
            is_inverted = self._sense < 0 and drive.axes()[1] != -90
            drive.track(signed(ring + 180 * is_inverted) <= _TRACKING_LIMIT_DEG)

    # Status

    @command(ACK)
    def mode(self) -> str:
        return "P"

    def position(self, what: str) -> str | None:
        if what in "AZ":
            return None
        ra, dec = self._radec() if what.isupper() else self.target
        return self.hours(ra) if what in "Rr" else self.latitude(dec).replace(":", "'")

    def distance_bars(self) -> str | None:
        return "|#" if self.flag("S") == "1#" else " #"

    @command("GI([STG])")
    def flag(self, what: str) -> str:
        drive = self.drive
        busy = drive.slewing or drive.moving
        state = "G" if drive.pulsing else "S" if busy else "T" if drive.tracking else ""
        return "01"[what == state] + "#"

    @command("GX")
    def status(self) -> str:
        drive = self.drive
        motion = "-----"
        if drive.pulsing:
            state = "Guiding"
        elif drive.slewing or drive.moving:
            state = "Parking" if self.parking else "SlewToTarget" if drive.slewing else "FreeSlew"
            ring, dec = (motor.state(drive.time)[1] for motor in drive.motors)
            motion = (("Rr"[ring > 0] if ring else "-") + ("Dd"[dec * self._sense < 0] if dec else "-")).ljust(5, "-")
        else:
            state, motion = ("Tracking", "--T--") if drive.tracking else ("Parked", motion)
        steps = (
            self._slewed * _RING_STEPS_PER_DEG,
            (self._origin[1] - drive.axes()[1]) * self._sense * _DEC_STEPS_PER_DEG,
            self._tracked * _RING_STEPS_PER_DEG * _TRACKING_STEPS_PER_STEP,
        )
        angles = (re.sub(r"[:*'#]", "", self.position(what) or "") for what in "RD")
        return ",".join([state, motion + "-", *(str(round(count)) for count in steps), *angles, "", "#"])

    @command("XG(R|D|MS|HS)")
    def parameter(self, name: str) -> str:
        return {
            "R": f"{_RING_STEPS_PER_DEG:.1f}#",
            "D": f"{_DEC_STEPS_PER_DEG:.1f}#",
            "MS": "TU,8,256|TU,16,256|#",
            "HS": "NS"[self._sense < 0] + "#",
        }[name]

    # Settings

    def setting(self, what: str) -> str | None:
        if what == "g":
            return write_fields(-self.drive.longitude, 2, "*", None, sign=True).replace("-00*", "+00*") + "#"
        return None if what == "S" else super().setting(what)

    def set_site(self, what: str, text: str) -> str | None:
        home, value = self.home_axes, read_fields(text)
        if what == "t":
            super().set_site(what, text)
        elif value is not None:
            self.drive.longitude = signed(-value if text[0] in "+-" else 180 - value)
            self._reset_zero_ra()
        if self.home_axes != home:
            self.set_home()
        return "1"

    def set_zone(self, sign: str, hours: str, minutes: str | None) -> str | None:
        local_time = self.local_time()  # its clock keeps local time, so it is UTC that moves
        super().set_zone(sign, hours.partition(".")[0], None)
        self.drive.clock_error_s += (local_time - self.local_time()).total_seconds()
        self._reset_zero_ra()
        return "1"

    def set_time(self, hour: str, minute: str, second: str, fraction: str | None) -> str | None:
        reply = super().set_time(hour, minute, second, None)
        self._reset_zero_ra()
        return reply

    def set_date(self, month: str, day: str, year: str) -> str | None:
        super().set_date(month, day, year)
        self._reset_zero_ra()
        return f"1Updating Planetary Data#{' ' * 30}#"

    def set_target(self, what: str, text: str) -> str | None:
        form = {"r": r"\d\d:\d\d:\d\d", "d": r"[+-]\d\d[*:]\d\d:\d\d"}.get(what)
        return super().set_target(what, text) if form and re.fullmatch(form, text) else "0"

    # Tracking and gotos

    @command("MT([01])")
    def switch_tracking(self, digit: str) -> str:
        self.drive.track(digit == "1")
        return "1"

    @command("MS")
    def goto(self) -> str:
        """The target alone decides the side, and nothing is refused."""
        ra, dec = self.target
        ring = signed(self._zero_ra + self._tracked - ra)
        if not -105 <= ring * self._sense <= 75:
            ring, dec = signed(ring + 180), 180 * self._sense - dec
        slewed = int((ring - self._tracked) * _RING_PER_RA * _RING_STEPS_PER_DEG) / _RING_STEPS_PER_DEG
        second = self._origin[1] + int((dec - self._origin[1]) * _DEC_STEPS_PER_DEG) / _DEC_STEPS_PER_DEG
        first = self._origin[0] + slewed + self._tracked
        self._pause_tracking()
        self.parking = False
        self.drive.goto([Stage(lambda time: (first + self._owed_deg(time), second))])
        return "0"

    def _pause_tracking(self) -> None:
        if self.drive.tracking and not self.drive.slewing:
            self._paused_at = self.drive.time

    def _owed_deg(self, time: float) -> float:
        """The tracking that a goto makes up at its end. A park leaves its own pause for the next goto."""
        return 0.0 if self._paused_at is None else (time - self._paused_at) * SIDEREAL_DEG_S

    def _arrived(self) -> None:
        drive = self.drive
        if self.parking:  # even if it was stopped on the way
            self.set_home()
        else:
            self._tracked += self._owed_deg(drive.time)
            self._paused_at = None
            self._slewed = drive.axes()[0] - self._origin[0] - self._tracked
        drive.track(not (self.parking or self._was_parked))
        self._was_parked, self.parking = self.parking, False

    @command("CM")
    def sync(self) -> str:
        drive, (ra, dec) = self.drive, self.target
        second = drive.axes()[1]
        shift = signed(ra - self._radec()[0]), (180 * self._sense - dec if drive.west else dec) - second
        self._zero_ra += shift[0]
        self._origin = self._origin[0] - shift[0], self._origin[1] + shift[1]
        drive.index = [drive.index[0] - shift[0], drive.index[1] + shift[1]]
        return "NONE#"

    def stop(self) -> str | None:
        """It ends a slew before it reads another command, and otherwise it ends tracking."""
        if self.drive.slewing or self.drive.moving:
            self.drive.stop_dead()
        else:
            self.drive.track(False)
        return None

    @command("Qa")
    def stop_slewing(self) -> None:
        if self.drive.slewing or self.drive.moving:
            self.drive.halt()

    # Park and home

    @command("SHP")
    def set_home(self) -> str:
        self.drive.sync(self.home_axes)
        self._zero_counts()
        return "1"

    @command("h([PU])")
    def park_command(self, letter: str) -> str | None:
        if letter == "U":
            return self.switch_tracking("1")
        self._pause_tracking()
        self.park_axes = self._origin
        self.start_parking()
        return None

    # Guiding and manual moves. North turns the second axis one way, whichever side of the pole it is on.

    def guide(self, letter: str, milliseconds: str) -> str | None:
        if len(milliseconds) != 4:
            return "0"
        drive, (axis, sense), seconds = self.drive, COMPASS[letter], int(milliseconds) / 1000
        rate = sense * self.guide_rate if drive.tracking and not drive.slewing else 0.0
        if axis == 1:
            self._dec_pulse_rate, self._dec_pulse_ends = -rate * self._sense, drive.time + seconds
            rate = self._dec_pulse_rate * (-1 if drive.west else 1)
        drive.pulse(axis, rate, seconds)
        return None

    def move(self, letter: str) -> str | None:
        axis, sense = COMPASS[letter]
        sense *= self._sense * (-1 if axis == 1 and not self.drive.west else 1)
        self.drive.move(axis, sense * self.move_rates[axis])
        return None

    def end_move(self, letter: str) -> str | None:
        if self.drive.moving:
            self.drive.motors[COMPASS[letter][0]].stop_dead(self.drive.time)
            self.drive.track(True)
        return super().end_move(letter)
