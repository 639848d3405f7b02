"""One motor with limited speed and acceleration. Motion is closed-form, so it can be evaluated at any time."""

from math import copysign, inf, sqrt

#: A stretch of steady acceleration: when it starts, the position and the velocity then, and the acceleration.
_Ramp = tuple[float, float, float, float]


class Axis:
    """Degrees and seconds. Its motion is a few ramps, and then a steady run with no end."""

    def __init__(self, position: float, max_speed: float, acceleration: float) -> None:
        self.max_speed = max_speed
        self.acceleration = acceleration
        self.stalled = False
        self._ramps: list[_Ramp] = []
        self._steady_from, self._position, self._velocity = 0.0, position, 0.0

    def state(self, time: float) -> tuple[float, float]:
        """Position and velocity."""
        if time >= self._steady_from or not self._ramps:
            return self._position + self._velocity * (time - self._steady_from), self._velocity
        for start, position, velocity, acceleration in reversed(self._ramps):  # noqa: B007
            if start <= time:
                break
        elapsed = time - start
        return position + (velocity + acceleration * elapsed / 2.0) * elapsed, velocity + acceleration * elapsed

    def position(self, time: float) -> float:
        if time >= self._steady_from:
            return self._position + self._velocity * (time - self._steady_from)
        return self.state(time)[0]

    def run(self, time: float, velocity: float, acceleration: float | None = None) -> float:
        """Ramp to a steady velocity. Returns when it is reached."""
        if abs(velocity) > self.max_speed:
            velocity = copysign(self.max_speed, velocity)
        if self.stalled:
            return inf
        if velocity == self._velocity and time >= self._steady_from:
            return time
        position, before = self.state(time)
        rate = copysign(acceleration or self.acceleration, velocity - before)
        ramp_s = (velocity - before) / rate
        self._ramps = [(time, position, before, rate)]
        self._steady_from, self._velocity = time + ramp_s, velocity
        self._position = position + (before + rate * ramp_s / 2.0) * ramp_s
        return self._steady_from

    def go(self, time: float, goal: float) -> float:
        """Travel to a position and stop. Returns the time of arrival."""
        if self.stalled:
            return inf
        (position, velocity), phases = self.state(time), self._phases(time, goal)
        self._ramps = []
        for duration, acceleration in phases:
            self._ramps.append((time, position, velocity, acceleration))
            position += (velocity + acceleration * duration / 2) * duration
            velocity += acceleration * duration
            time += duration
        self._steady_from, self._position, self._velocity = time, position, 0.0
        return time

    def travel_s(self, time: float, goal: float) -> float:
        return sum(duration for duration, _ in self._phases(time, goal))

    def stall(self, time: float) -> None:
        self.stalled = True
        self.stop_dead(time)

    def stop_dead(self, time: float) -> None:
        self._position = self.position(time)
        self._ramps, self._steady_from, self._velocity = [], time, 0.0

    def _phases(self, time: float, goal: float) -> list[tuple[float, float]]:
        """Brake, speed up, cruise and slow down, each as a duration and an acceleration."""
        position, velocity = self.state(time)
        rate = self.acceleration
        braking_s = abs(velocity) / rate
        distance = goal - position - velocity * braking_s / 2
        peak = min(self.max_speed, sqrt(abs(distance) * rate))
        cruise_s = abs(distance) / peak - peak / rate if peak else 0.0
        push = copysign(rate, distance)
        return [(braking_s, -copysign(rate, velocity)), (peak / rate, push), (cruise_s, 0.0), (peak / rate, -push)]
