"""The motors of a Sky-Watcher board. Each does as it was last told, and neither knows of the other or of the sky."""

from dataclasses import dataclass
from math import floor, inf

from mountctl.simulator.astronomy import SIDEREAL_DEG_S
from mountctl.simulator.drive import Drive, Pair
from mountctl.simulator.hardware import Hardware

_SLOW_GOTO_DEG_S = 64 * SIDEREAL_DEG_S
#: A run up to this counts as tracking. An alt-az mount's first axis needs more beside the zenith.
_TRACKING_DEG_S = 5.5 * SIDEREAL_DEG_S
#: From full speed, as measured on a Wave.
_STOPS_IN_S = 1.2
#: It says that a goto is over this long before the axis has crept to its goal.
_EARLY_S = 0.04


@dataclass
class Channel:
    """What one motor is doing."""

    rate: float = 0.0  #: of a run, in degrees a second
    is_in_a_goto: bool = False
    is_fast: bool = False
    #: When it will say that it has stopped, and when it will have.
    runs_until: float = -inf
    rests_at: float = -inf
    #: When the key of a handset is let go.
    held_until: float = inf


class BoardDrive(Drive):
    def __init__(self, hardware: Hardware, time: float, counts_per_deg: Pair) -> None:
        self.channels = [Channel(), Channel()]
        self.counts_per_deg = counts_per_deg
        super().__init__(hardware, time, refracts=False)

    def shafts(self, time: float) -> Pair:
        pairs = zip(self.motors, self.counts_per_deg, strict=True)
        first, second = (floor(motor.position(time) * counts + 0.5) / counts for motor, counts in pairs)
        return first, second

    def is_running(self, axis: int) -> bool:
        return self.time < self.channels[axis].runs_until

    @property
    def slewing(self) -> bool:
        return any(channel.is_in_a_goto and self.time < channel.runs_until for channel in self.channels)

    @property
    def moving(self) -> bool:
        stretch = 1.0
        if self.hardware.type == "altaz":
            stretch = 60 / max(abs(90 - self.axes()[1]), 0.6)
        first, second = self.channels
        is_held = first.held_until < inf or second.held_until < inf
        return is_held or abs(first.rate) > _TRACKING_DEG_S * max(stretch, 1) or abs(second.rate) > _TRACKING_DEG_S

    # What the board does

    def run(self, axis: int, rate: float, *, is_fast: bool = False) -> None:
        self.channels[axis] = Channel(rate, is_fast=is_fast, runs_until=inf, rests_at=inf)
        self._drive_motors()

    def go(self, axis: int, distance_deg: float, *, is_fast: bool) -> None:
        motor = self.motors[axis]
        motor.max_speed = self.hardware.slew_rate_deg_s if is_fast else _SLOW_GOTO_DEG_S
        ends_at = motor.go(self.time, self.shafts(self.time)[axis] + distance_deg)
        motor.max_speed = self.hardware.slew_rate_deg_s
        self.channels[axis] = Channel(0.0, True, is_fast, ends_at - _EARLY_S, ends_at)
        self._drive_motors()

    def stop(self, axis: int, *, at_once: bool = False) -> None:
        channel, motor = self.channels[axis], self.motors[axis]
        if at_once or motor.stalled:
            motor.stop_dead(self.time)
        braking = max(motor.acceleration, motor.max_speed / _STOPS_IN_S)
        ends_at = self.time if motor.stalled else motor.run(self.time, 0.0, braking)
        is_in_a_goto = channel.is_in_a_goto and self.is_running(axis)
        self.channels[axis] = Channel(0.0, is_in_a_goto, channel.is_fast, ends_at, ends_at)
        self._drive_motors()

    # What is done to it from outside

    def track(self, on: bool) -> None:
        for axis in (0, 1):
            self.stop(axis)
        if on:
            self.run(0, SIDEREAL_DEG_S)

    def halt(self) -> None:
        self._pulses, self._pulse_ends = [0.0] * 4, [inf] * 4
        for axis, channel in enumerate(self.channels):
            if not channel.rate or channel.is_fast or channel.held_until < inf:
                self.stop(axis)
        self._drive_motors()

    def move(self, axis: int, rate: float | None, seconds: float = inf) -> None:
        """A handset's key. It leaves the axis at rest."""
        self._move_ends[axis] = inf
        if rate is not None:
            self.run(axis, -rate if axis == 1 and self.west else rate, is_fast=abs(rate) > _TRACKING_DEG_S)
            self.channels[axis].held_until = self._move_ends[axis] = self._ending_at(self.time + seconds)
        elif self.channels[axis].held_until < inf:
            self.stop(axis)

    def stall(self, axis: int) -> None:
        self.motors[axis].stall(self.time)
        if self.channels[axis].is_in_a_goto and self.is_running(axis):
            self.channels[axis].runs_until = inf

    def _pulses_changed(self) -> None:
        self._drive_motors()

    def _update_rates(self, *, ease: bool = False) -> None:
        """It has no rates of its own."""

    def _drive_motors(self) -> None:
        """The autoguider's socket adds to a run, or turns an axis that is at rest."""
        for axis, (channel, motor) in enumerate(zip(self.channels, self.motors, strict=True)):
            if channel.rate or self.time >= channel.rests_at:
                motor.run(self.time, channel.rate + self._pulses[axis + 2] * (-1 if axis and self.west else 1))
        self.tracking = any(channel.rate and channel.held_until == inf for channel in self.channels)
