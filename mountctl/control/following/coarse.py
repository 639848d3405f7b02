"""The two followers that have only gotos to work with."""

from typing import ClassVar

from mountctl.control.following.follower import Follower
from mountctl.control.planning.aim import Offset
from mountctl.control.planning.plan import Means
from mountctl.messages import Message
from mountctl.mounts.base.pose import Pose
from mountctl.sky.angles import ARCSEC


class GotoFollower(Follower):
    """For a mount with no finer means: sidereal tracking, and another goto when the error has grown."""

    means: ClassVar[Means] = "gotos"
    corrects = False
    _miss_deg = 0.0

    @property
    def goto_above_deg(self) -> float:
        # A goto would ruin a guided exposure, and the guider takes out what we see as error.
        return (300 if self.is_guided else 20) * ARCSEC + self.rig.pose.reading.ra_resolution_deg + self._miss_deg

    def correct(self) -> None:
        pass

    def put_up_with_the_miss(self) -> None:
        self._miss_deg = self.error_deg
        miss = f"{self.error_deg * 3600:.0f}″"
        self.remark = Message(f"The mount's gotos get no closer than {miss}. Align it again.", kind="coarse_gotos")

    def _start_closing(self) -> None:
        self.is_closing = False

    def _nudge(self, pose: Pose, before: Offset, elapsed_s: float) -> Offset:
        nudge = super()._nudge(pose, before, elapsed_s)
        surprise = before.plus(self.demand.rate, elapsed_s).plus(self.error, -1)
        return surprise if any(nudge) else nudge  # the rest of the error is the target's own motion

    def _commanded(self, elapsed_s: float) -> tuple[Offset, Offset]:
        reading = self.rig.pose.reading
        return Offset(), Offset(reading.ra_resolution_deg, reading.dec_resolution_deg)  # one step may be a flicker


class StillFollower(GotoFollower):
    """For a target fixed to the ground, on a mount that cannot cancel its own tracking: switch that off."""

    means = "standing still"
    needs_tracking = False

    @property
    def goto_above_deg(self) -> float:
        return 90 * ARCSEC + self._miss_deg

    def _nudge(self, pose: Pose, before: Offset, elapsed_s: float) -> Offset:
        moved, reading = before.plus(self.error, -1), self.rig.pose.reading
        is_beyond_noise = moved.on_sky(reading.dec_deg) > 2 * reading.ra_resolution_deg + 5 * ARCSEC
        return moved if is_beyond_noise or self._is_yielding else Offset()
