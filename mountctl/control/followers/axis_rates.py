"""Following a fast target by running each axis at a rate of its own."""

from mountctl.control.course import Course, Demand, Offset
from mountctl.control.followers.base import Follower, on_sky
from mountctl.control.motion import Takeover
from mountctl.control.rig import Rig
from mountctl.sky.angles import ARCSEC, clamp

_GAIN_PER_TICK = 0.35
_SETTLED_DEG = 15 * ARCSEC
_SLOWEST_DEG_S = 1e-6  # a zero would end the move


class AxisRateFollower(Follower):
    """It runs as fast as the line allows. Each rate is the target's mean over the coming tick."""

    goto_above_deg = 3.0
    needs_tracking = False
    ambushes = True

    def __init__(self, rig: Rig, course: Course) -> None:
        super().__init__(rig, course)
        self.period_s = 0.1
        self._tick_s = 0.12
        self._is_running = False

    def nudge_seen(self, error: Offset) -> Offset | None:
        if self._is_running and not self.rig.fix.reading.state.guided:
            raise Takeover("The mount was stopped from its handset.")
        return None

    def correct(self, demand: Demand, error: Offset) -> None:
        rig = self.rig
        if self._is_running:
            self._tick_s += 0.2 * (clamp(rig.fix.time - rig.previous_fix_time, 0.05, 1.5 * self._tick_s) - self._tick_s)
        # The error already allows for RA and Dec having been read at different moments, which the fix's axes do not.
        actual = rig.pointing.from_wire(demand.ha_deg + error.ra, demand.dec_deg - error.dec, demand.axes)
        fastest = rig.gotos.speed_deg_s
        for axis in (0, 1):
            start = rig.clock.now() + rig.mount.link.delay_s(rig.mount.move_bytes)
            here, there = (
                rig.pointing.axes_for(*self.course.sky_at(time), demand.axes) for time in (start, start + self._tick_s)
            )
            closing = _GAIN_PER_TICK * (demand.axes[axis] - actual[axis])
            rate = clamp((there[axis] - here[axis] + closing) / self._tick_s, -fastest, fastest)
            if axis == 1 and rig.geometry.side(demand.axes) == "west":
                rate = -rate  # the command speaks of declination
            rig.mount.move(axis, rate if abs(rate) > _SLOWEST_DEG_S else _SLOWEST_DEG_S)
        self._is_running = True
        self.is_settled = on_sky(error, demand.dec_deg) < _SETTLED_DEG
