"""Moves that last only as long as someone keeps asking for them."""

from mountctl.control.rig import Rig
from mountctl.errors import SafetyError
from mountctl.pointing.geometry import Axes
from mountctl.pointing.limits import LIMITS
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S, clamp

FASTEST_DEG_S = 2.0


class ManualMove:
    """Positive raises hour angle or azimuth on the first axis, and declination or altitude on the second."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._rates = [0.0, 0.0]
        self._owners: list[str | None] = [None, None]
        self._expires_at = [0.0, 0.0]

    @property
    def top_speed_deg_s(self) -> float:
        return min(FASTEST_DEG_S, self._rig.gotos.speed_deg_s)

    def start(self, axis: int, rate_deg_s: float, owner: str, lease_s: float) -> None:
        rate = clamp(rate_deg_s, -self.top_speed_deg_s, self.top_speed_deg_s)
        if rate != self._rates[axis]:
            if rate:
                self._refuse_if_outward(axis, rate)
            if self._rates[axis] and not (rate and self._rig.mount.can.axis_rates):
                self._rig.mount.move(axis, 0)
            self._rates[axis] = rate
            if rate:
                self._send(axis)
        self._owners[axis] = owner
        self.renew(owner, lease_s)
        self._rig.moving_by_hand = self._rig.moving_by_hand or any(self._rates)

    def renew(self, owner: str, lease_s: float) -> None:
        """Safe to call from any thread."""
        for axis in (0, 1):
            if owner == self._owners[axis]:
                self._expires_at[axis] = self._rig.clock.monotonic() + lease_s

    def tick(self) -> None:
        rig = self._rig
        if not any(self._rates):
            rig.moving_by_hand = rig.moving_by_hand and not rig.fix.is_still
        for axis in (0, 1):
            if rig.clock.monotonic() > self._expires_at[axis]:
                self._end(axis)
            elif self._rates[axis] and rig.mount.can.axis_rates:  # such firmware stops unless it is told again
                self._send(axis)

    def end(self) -> None:
        for axis in (0, 1):
            self._end(axis)

    def _end(self, axis: int) -> None:
        if self._rates[axis]:
            self._rates[axis] = 0.0
            self._rig.mount.move(axis, 0)

    def _send(self, axis: int) -> None:
        rig = self._rig
        replaces_tracking = rig.mount.can.axis_rates and rig.geometry.type != "altaz" and rig.fix.reading.state.tracking
        rig.mount.move(axis, self._rates[axis] + (SIDEREAL_RATE_DEG_S if replaces_tracking and axis == 0 else 0))

    def _refuse_if_outward(self, axis: int, rate: float) -> None:
        rig = self._rig
        here, sun = rig.fix.axes, rig.sun.if_up(rig.fix.time)
        step = (0.3 + abs(rate)) * (1 if rate > 0 else -1)
        if axis == 0:
            there = Axes(here.first + step, here.second)
        else:
            there = Axes(here.first, here.second + (-step if rig.geometry.side(here) == "west" else step))
        for limit, now, then in zip(LIMITS, *(rig.envelope.margins(pose, sun) for pose in (here, there)), strict=True):
            if then < min(0.1, now - 0.01):
                raise SafetyError(f"That move leads past {limit.value}. Move the other way.")
