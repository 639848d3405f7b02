"""Where the older OnSteps differ from OnStepX. OnStep 4 follows firmware 4.24s as run on a PC, faults included."""

from collections.abc import Callable
from math import inf

from mountctl.simulator.astronomy import SIDEREAL_DEG_S, signed, to_equator, to_horizon, without_refraction
from mountctl.simulator.commands import command
from mountctl.simulator.drive import Pair, Stage
from mountctl.simulator.firmware import write_fields
from mountctl.simulator.hardware import Hardware
from mountctl.simulator.onstep import OnStepX

_PARK_GRAIN_STEPS = 1024
_SETTLING_S = 5
_STALE_RATES_S = 5.5
_CHASE_DEG_S = 5 * SIDEREAL_DEG_S


class OnStep4(OnStepX):
    version = "4.24s"
    move_timeout_s = inf
    _stored_park: Pair | None = None

    def __init__(self, hardware: Hardware, time: float) -> None:
        self.guide_rate = SIDEREAL_DEG_S
        super().__init__(hardware, time)

    def power_up(self) -> None:
        stored_guide_rate = self.guide_rate
        super().power_up()
        self.guide_rate = stored_guide_rate
        self.drive.eases_small_changes = self.drive.updates_each_second_only = False
        self.drive.pulses_turn_axes = True
        self.drive.on_second = self._each_second
        self._settling_s = 0
        self._last_radec = 0.0, 0.0

    @property
    def _at_home(self) -> bool:
        """A change of hemisphere goes unnoticed, though it leaves the mount reading the wrong pole."""
        is_there = self.is_at(self.home_at(1), 1e-4) or self.is_at(self.home_at(-1), 1e-4)
        return is_there and not self.drive.tracking and not self.drive.slewing

    @property
    def _in_standby(self) -> bool:
        """Its motors are off, from power-up or `:hF#` until tracking or a goto."""
        return not self._has_slewed

    # Status and settings

    def mode(self) -> str:
        return "A" if self.hardware.type == "altaz" else "P"

    def status(self) -> str:
        flags = super().status().translate(str.maketrans("", "", "vhe"))
        flags = flags[:-3] + flags[-3].replace(":", "9") + flags[-2:]
        return flags.replace("N", "") if self._settling_s else flags

    def parameter(self, name: str) -> str | None:
        if name in ("GXEM", "GXTR", "GXTD") or (name in ("GXE9", "GXEA") and self.hardware.type != "german"):
            return self.unknown()
        return self._preferred_side + "#" if name == "GX96" else super().parameter(name)

    @command("G(Ra|De)")
    def older_precise(self, what: str) -> str:
        return super().precise(what[0])

    @command("G([tg])H")
    def precise_site(self, what: str) -> str:
        angle, width = (self.drive.latitude, 2) if what == "t" else (-self.drive.longitude, 3)
        return write_fields(angle, width, "*", 3, sign=True) + "#"

    @command("U")
    def toggle_precision(self) -> None:
        self.short = not self.short

    def set_offset(self, letter: str, value: str) -> str | None:
        return self.unknown()

    # Tracking and gotos

    def switch_tracking(self, letter: str) -> str:
        if self.drive.slewing or self._settling_s:
            return "0"
        self._has_slewed |= letter == "e"
        return super().switch_tracking(letter)

    def goto(self, letter: str) -> str:
        if self._settling_s:
            return "8"
        if letter == "S":
            self._last_radec = self.target[0], self.target[1]
        target = self.target
        reply = super().goto(letter)
        self.target = target  # `:MA#` leaves it alone
        return reply

    def aim_at_azalt(self) -> None:
        """It takes the altitude to be refracted already."""
        az, alt = self.target_azalt
        ha, dec = to_equator(az, without_refraction(alt), self.drive.latitude)
        self.target = [(self.drive.sidereal() - ha) % 360, dec]

    def _way_to(self, goal: Callable[[float], Pair]) -> list[Stage]:
        is_altaz = self.hardware.type == "altaz"
        return [Stage(self._dead_reckoned(*goal(self.drive.time)) if is_altaz and self.drive.tracking else goal)]

    def _dead_reckoned(self, az: float, alt: float) -> Callable[[float], Pair]:
        """In a slew the target moves at the tracking rates, and for some seconds those are still the old ones.

        The new ones are wrong too for a negative azimuth, whose count of steps is read as unsigned.
        """
        drive, began = self.drive, self.drive.time
        old_az_rate, old_alt_rate = (motor.state(began)[1] for motor in drive.motors)
        misread_az = az + 2**32 / self.hardware.steps_per_deg * (az < 0)
        ha, dec = to_equator(misread_az, alt, drive.latitude)
        next_az, next_alt = to_horizon(ha + SIDEREAL_DEG_S, dec, drive.latitude)

        def goal(time: float) -> Pair:
            old_s, new_s = min(time - began, _STALE_RATES_S), max(time - began - _STALE_RATES_S, 0)
            return (
                az + old_az_rate * old_s + signed(next_az - misread_az) * new_s,
                alt + old_alt_rate * old_s + (next_alt - alt) * new_s,
            )

        return goal

    def _arrived(self) -> None:
        super()._arrived()
        self._settling_s = _SETTLING_S * self.drive.tracking

    def _each_second(self) -> None:
        """After a goto it edges towards the target of the last `:MS#`, even if this goto was an `:MA#`."""
        drive = self.drive
        if not self._at_home:
            self._check_limits()
        self._settling_s = max(0, self._settling_s - 1) * drive.tracking
        drive.trim = 0.0, 0.0
        if self._settling_s and self.hardware.type == "altaz":
            here = drive.axes()
            there = drive.axes_for(*self._last_radec, drive.time, west=False, near=here[0])
            az, alt = (
                max(-_CHASE_DEG_S, min(_CHASE_DEG_S, signed(b - a) / 8)) for a, b in zip(here, there, strict=True)
            )
            drive.trim = az, alt

    # Park and home

    def park_command(self, letter: str) -> str | None:
        drive = self.drive
        is_busy = drive.slewing or drive.moving or self._settling_s
        if letter == "F":
            if not is_busy:
                self.parked = self._has_slewed = False
                super().park_command(letter)
            return None
        if letter == "R":
            return self._unpark()
        if self.parked or is_busy:
            return "0"
        if letter == "Q":
            grain = _PARK_GRAIN_STEPS / self.hardware.steps_per_deg
            first, second = (round(angle / grain) * grain for angle in drive.axes())
            self._stored_park = first, second
        elif self._stored_park and not self._in_standby:
            self.park_axes = self._stored_park
            self.start_parking()
        else:
            return "0"
        return "1"

    def _unpark(self) -> str | None:
        """From home too, where it takes itself to be at the park position without going there."""
        if self._stored_park and self._at_home and not self.parked and self.time_is_set:
            self.parked = True
            self.drive.sync(self._stored_park)
        self._has_slewed |= self.parked
        return super().park_command("R")

    def go_home(self) -> None:
        if not self._in_standby:
            super().go_home()

    # Guiding

    def guide(self, letter: str, milliseconds: str) -> str | None:
        if int(milliseconds) > 16399:
            return "0"
        return None if self._settling_s or self.drive.slewing else super().guide(letter, milliseconds)


class OnStep3(OnStep4):
    """It gives its finest position only to `:GRa#` and `:GDe#`. Nothing here was checked against the firmware."""

    version = "3.16q"

    def precise(self, what: str) -> str:
        return "0"

    def precise_site(self, what: str) -> str:
        return "0"
