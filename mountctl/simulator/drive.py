"""The part of a firmware that turns the motors: tracking, gotos, guide pulses and manual moves."""

from collections.abc import Callable
from dataclasses import dataclass
from math import floor, inf

from mountctl.simulator.astronomy import (
    SIDEREAL_DEG_S,
    refraction,
    sidereal_time,
    signed,
    to_equator,
    to_horizon,
    without_refraction,
)
from mountctl.simulator.axis import Axis
from mountctl.simulator.hardware import Hardware

Pair = tuple[float, float]
_EMERGENCY_DEG_S2 = 4.0


@dataclass(frozen=True)
class Stage:
    """One part of a goto: where the axes should be at a given time, and how long to rest there."""

    goal: Callable[[float], Pair]
    rest_s: float = 0.0


def _eased(rate: float, wanted: float) -> float:
    """A small change is made a tenth at a time."""
    return rate + (wanted - rate) / 10.0 if abs(wanted - rate) <= 0.005 * SIDEREAL_DEG_S else wanted


class Drive:
    """Time is true UTC. The firmware's idea of the time, the site and its own axes may be wrong."""

    def __init__(self, hardware: Hardware, time: float, *, refracts: bool, home: Pair | None = None) -> None:
        self.hardware = hardware
        self.time = time
        self.refracts = refracts
        start = hardware.start_deg or home or hardware.home_deg
        self.motors = [Axis(angle, hardware.slew_rate_deg_s, hardware.acceleration_deg_s2) for angle in start]
        #: Where the gears have carried the tube: up to half the backlash from each motor.
        self.carried = list(start)
        self._slack = abs(hardware.flaws.backlash_arcsec) / 7200 if hardware.flaws else 0.0
        self.index = [0.0, 0.0]  #: the firmware's axis angles minus the motors'
        self.latitude, self.longitude = hardware.latitude_deg, hardware.longitude_deg
        self.clock_error_s = 0.0
        self.tracking = False
        self.offsets = [0.0, 0.0]  #: added to the rates of RA and Dec, in degrees a second
        self.on_second: Callable[[], None] = lambda: None
        self.on_arrival: Callable[[], None] = lambda: None
        # Quirks that a personality may switch on.
        self.eases_small_changes = False
        self.updates_each_second_only = False
        self.pulses_turn_axes = False  #: on an alt-az mount, in place of hour angle and declination
        self.trim = (0.0, 0.0)  #: added to an alt-az mount's tracking rates from the next second on
        self._rates = 0.0, 0.0
        # Each axis has two channels: one for commands, and one for the autoguider socket.
        self._pulses, self._pulse_ends = [0.0] * 4, [inf] * 4
        self._moves: list[float | None] = [None, None]
        self._move_ends = [inf, inf]
        self._stages: list[Stage] | None = None
        self._stage_ends = inf
        self._next_second = floor(time) + 1.0
        #: No stage, pulse or move ends before this. Whatever sets one of those ends calls `_ending_at`.
        self._no_ending_before = inf

    # Where it is

    def sidereal(self, time: float | None = None) -> float:
        return sidereal_time((time or self.time) + self.clock_error_s, self.longitude)

    def axes(self) -> Pair:
        first, second = self.shafts(self.time)
        return first + self.index[0], second + self.index[1]

    def shafts(self, time: float) -> Pair:
        """The motors' true angles, which change in whole steps."""
        first, second = self.motors
        steps = self.hardware.steps_per_deg
        return floor(first.position(time) * steps + 0.5) / steps, floor(second.position(time) * steps + 0.5) / steps

    @property
    def west(self) -> bool:
        """Whether the tube has swung through the pole."""
        return self.hardware.type != "altaz" and abs(self.axes()[1]) > 90.0

    def mechanical_hadec(self) -> Pair:
        first, second = self.axes()
        if self.hardware.type == "altaz":
            return to_equator(first, second, self.latitude)
        return (signed(first + 180.0), signed(180.0 - second)) if abs(second) > 90.0 else (signed(first), second)

    def altitude(self) -> float:
        return self.azalt_at(*self.axes())[1]

    def azalt_at(self, first: float, second: float) -> Pair:
        """Where the firmware takes the tube to point, at these axis angles."""
        if self.hardware.type != "altaz":
            return to_horizon(first, second, self.latitude)
        return (first, second) if abs(second) <= 90.0 else (first + 180.0, signed(180.0 - second))

    def hadec(self) -> Pair:
        """As reported: without refraction, if this firmware adds that itself."""
        if not self.refracts:
            return self.mechanical_hadec()
        first, second = self.axes()
        if self.hardware.type != "altaz" and abs(abs(second) - 90.0) < 0.0003:  # at the pole it leaves that out
            return self.mechanical_hadec()
        az, alt = self.azalt_at(first, second)
        return to_equator(az, without_refraction(alt), self.latitude)

    def radec(self) -> Pair:
        ha, dec = self.hadec()
        return (self.sidereal() - ha) % 360.0, dec

    def axes_for(self, ra: float, dec: float, time: float, *, west: bool, near: float) -> Pair:
        """The firmware's axis angles for a target, with the first as close to `near` as can be."""
        az, alt = to_horizon(self.sidereal(time) - ra, dec, self.latitude)
        first, second = az, alt + refraction(alt) * self.refracts
        if self.hardware.type != "altaz":
            first, second = to_equator(first, second, self.latitude)
            if west:
                first, second = first + 180, (180 if self.latitude >= 0 else -180) - second
        return near + signed(first - near), second

    @property
    def slewing(self) -> bool:
        return self._stages is not None

    @property
    def pulsing(self) -> bool:
        return any(self._pulses)

    @property
    def moving(self) -> bool:
        return self._moves != [None, None]

    # What it can be told

    def track(self, on: bool) -> None:
        self.tracking = on
        self._update_rates()

    def goto(self, stages: list[Stage]) -> None:
        self._moves, self._stages = [None, None], stages
        self._next_stage()

    def halt(self) -> None:
        """End gotos, moves and pulses. Tracking goes on."""
        self._moves, self._move_ends = [None, None], [inf, inf]
        self._pulses, self._pulse_ends = [0.0] * 4, [inf] * 4
        if self.slewing:
            self._stages = []
            ends = (motor.run(self.time, 0, max(_EMERGENCY_DEG_S2, motor.acceleration)) for motor in self.motors)
            self._stage_ends = self._ending_at(min(max(ends), self.time + 1, self._stage_ends))
        self._drive_motors()

    def stop_dead(self) -> None:
        """Halt with no ramp."""
        for motor in self.motors:
            motor.stop_dead(self.time)
        self.halt()
        self.advance(self.time)

    def pulse(self, channel: int, rate: float, seconds: float) -> None:
        """Add to the rate of hour angle (channel 0 or 2) or declination (1 or 3) for a while."""
        self._pulses[channel], self._pulse_ends[channel] = rate, self._ending_at(self.time + seconds)
        self._pulses_changed()

    def move(self, axis: int, rate: float | None, seconds: float = inf) -> None:
        """Run a motor at a rate in place of tracking; positive raises declination on either side. None ends it."""
        if rate is not None and axis == 1 and self.west:
            rate = -rate
        self._moves[axis], self._move_ends[axis] = rate, self._ending_at(self.time + seconds)
        self._drive_motors()

    def stall(self, axis: int) -> None:
        self.motors[axis].stall(self.time)
        self._stage_ends = inf  # a goto never gets there

    def sync(self, axes: Pair) -> None:
        self.index = [angle - motor.position(self.time) for angle, motor in zip(axes, self.motors, strict=True)]

    # The passing of time

    def advance(self, time: float) -> None:
        while time >= self._next_second or time >= self._no_ending_before:
            if self._next_second <= self._no_ending_before:
                self._reach(self._next_second)
                self._next_second += 1.0
                self.on_second()
                self._update_rates(ease=self.eases_small_changes)
            else:
                self._end_what_is_due(self._no_ending_before)
                self._no_ending_before = min(self._stage_ends, *self._pulse_ends, *self._move_ends)
        self.time = time if time > self.time else self.time
        if self._slack:
            self._take_up_slack()

    def _ending_at(self, time: float) -> float:
        self._no_ending_before = min(self._no_ending_before, time)
        return time

    def _end_what_is_due(self, time: float) -> None:
        """One thing that ends at this time, unless it has been called off."""
        self._reach(time)
        if time == self._stage_ends:
            self._next_stage()
        elif time in self._pulse_ends:
            self.pulse(self._pulse_ends.index(time), 0.0, inf)
        elif time in self._move_ends:
            self.move(self._move_ends.index(time), None)

    def _reach(self, time: float) -> None:
        self.time = time
        if self._slack:
            self._take_up_slack()

    def _take_up_slack(self) -> None:
        pairs = zip(self.carried, self.shafts(self.time), strict=True)
        self.carried = [min(max(carried, shaft - self._slack), shaft + self._slack) for carried, shaft in pairs]

    def _next_stage(self) -> None:
        if not self._stages:
            self._stages, self._stage_ends = None, inf
            self._update_rates()
            self.on_arrival()
            return
        stage = self._stages.pop(0)
        arrival = self.time
        for _ in range(3):
            goals = [angle - index for angle, index in zip(stage.goal(arrival), self.index, strict=True)]
            travel_s = max(motor.travel_s(self.time, goal) for motor, goal in zip(self.motors, goals, strict=True))
            arrival = self.time + travel_s + stage.rest_s
        ends = [motor.go(self.time, goal) for motor, goal in zip(self.motors, goals, strict=True)]
        self._stage_ends = self._ending_at(max(ends) + stage.rest_s)

    def _pulses_changed(self) -> None:
        if self.hardware.type != "altaz" or self.pulses_turn_axes:
            self._drive_motors()
        elif not self.updates_each_second_only:
            self._update_rates()

    def _update_rates(self, *, ease: bool = False) -> None:
        ha_rate, dec_rate = (SIDEREAL_DEG_S - self.offsets[0], self.offsets[1]) if self.tracking else (0.0, 0.0)
        if self.hardware.type == "altaz" and self.pulses_turn_axes:
            az_rate, alt_rate = self._horizon_rates(ha_rate, dec_rate)
            rates = az_rate + self.trim[0], alt_rate + self.trim[1]
        elif self.hardware.type == "altaz":
            west, north, guider_west, guider_north = self._pulses
            rates = self._horizon_rates(ha_rate + west + guider_west, dec_rate + north + guider_north)
        else:
            rates = ha_rate, -dec_rate if dec_rate and self.west else dec_rate
            ease = ease and any(self.offsets)
        self._rates = (_eased(self._rates[0], rates[0]), _eased(self._rates[1], rates[1])) if ease else rates
        self._drive_motors()

    def _horizon_rates(self, ha_rate: float, dec_rate: float) -> Pair:
        if not (ha_rate or dec_rate):
            return 0.0, 0.0
        az, alt = self.azalt_at(*self.axes())
        alt = without_refraction(alt) if self.refracts else alt
        ha, dec = to_equator(az, alt, self.latitude)
        next_az, next_alt = to_horizon(ha + ha_rate, dec + dec_rate, self.latitude)
        return signed(next_az - az), next_alt - alt

    def _drive_motors(self) -> None:
        if self.slewing:
            return
        first, second = self._rates
        if self.pulsing and (self.hardware.type != "altaz" or self.pulses_turn_axes):
            first += sum(self._pulses[::2])
            second += sum(self._pulses[1::2]) * (-1 if self.west else 1)
        first_move, second_move = self._moves
        self.motors[0].run(self.time, first if first_move is None else first_move)
        self.motors[1].run(self.time, second if second_move is None else second_move)
