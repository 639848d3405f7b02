"""Following a fast target by running each axis at a rate of its own."""

from mountctl.control.following.follower import Follower
from mountctl.control.planning.aim import Aiming, Offset
from mountctl.control.rig import Rig, Takeover
from mountctl.mounts.base.pose import Pose
from mountctl.sky.angles import ARCSEC, clamp

_GAIN_PER_TICK = 0.35
_SETTLED_DEG = 15 * ARCSEC
_SLOWEST_DEG_S = 1e-6  # a zero would end the move


class AxisRateFollower(Follower):
    """It runs as fast as the line allows. Each rate is the target's mean over the coming tick."""

    means = "axis rates"
    needs_tracking = False
    ambushes = True

    def __init__(self, rig: Rig, aiming: Aiming) -> None:
        super().__init__(rig, aiming)
        self.period_s = 0.1
        self._tick_s = 0.12
        self._corrected_at: float | None = None

    @property
    def goto_above_deg(self) -> float:
        return 3.0

    def carry_on(self) -> None:
        super().carry_on()
        self._corrected_at = None

    def correct(self) -> None:
        rig, demand, error = self.rig, self.demand, self.error
        if self._corrected_at is not None:
            self._tick_s += 0.2 * (clamp(rig.pose.time - self._corrected_at, 0.05, 1.5 * self._tick_s) - self._tick_s)
        # The error already allows for RA and Dec having been read at different moments, which the pose's axes do not.
        actual = rig.pointing.from_wire(demand.ha_deg + error.ra, demand.dec_deg - error.dec, demand.axes)
        fastest = rig.gotos.speed_deg_s
        for axis in (0, 1):
            start = rig.clock.now() + rig.mount.move_delay_s
            here, there = (
                rig.pointing.axes_for(*self.aim.sky_at(time), demand.axes) for time in (start, start + self._tick_s)
            )
            closing = _GAIN_PER_TICK * (demand.axes[axis] - actual[axis])
            rate = clamp((there[axis] - here[axis] + closing) / self._tick_s, -fastest, fastest)
            if axis == 1 and rig.geometry.side(demand.axes) == "west":
                rate = -rate  # the command speaks of declination
            rig.mount.move(axis, rate if abs(rate) > _SLOWEST_DEG_S else _SLOWEST_DEG_S)
        self._corrected_at = rig.pose.time
        self.is_closing = self.error_deg > _SETTLED_DEG

    def _nudge(self, pose: Pose, before: Offset, elapsed_s: float) -> Offset:
        if self._corrected_at is not None and not self.rig.pose.reading.state.guided:
            raise Takeover("The mount was stopped from its handset.")
        return Offset()
