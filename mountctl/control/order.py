"""A job that drives the mount, a step at each tick."""

from typing import Any

from mountctl.control.centring import Centring
from mountctl.control.following import Follower
from mountctl.control.job import Job
from mountctl.control.planning.aim import Aim, Aiming
from mountctl.control.planning.events import Event
from mountctl.control.rig import SLOW_TICK_S, Rig, Steps
from mountctl.control.status import Outcome, State
from mountctl.errors import MountctlError, MountError
from mountctl.mounts.base.pose import Pose


class Interrupted(MountError):
    """An outage has ended an order that may well be given again."""


class Order(Job):
    """This one has nothing to do. The kinds that have are in `orders`."""

    #: What the mount is doing while the order runs.
    activity: State = "idle"
    #: What it is left as, unless it is parked or at fault.
    leaves: State = "stopped"
    aiming: Aiming | None = None
    #: While the mount is on the target.
    follower: Follower | None = None
    centring: Centring | None = None
    slew_progress: float | None = None
    #: While the mount stands still, waiting for a time. A guard may take it elsewhere meanwhile.
    is_standing_by = False
    #: The guard whose remedy it is carrying out at this moment.
    guard: str | None = None

    def __init__(self, by: str | None = None) -> None:
        super().__init__(by)
        #: When it last stood, tracked or otherwise got on. Monotonic.
        self.got_on_at = 0.0
        #: Whether the mount was tracking before this slew, and any that it superseded, began.
        self.was_tracking = False
        self.ends_a_slew = False
        self._steps: Steps | None = None

    # What each kind does

    def steps(self, rig: Rig) -> Steps:
        yield from ()

    def steps_after_outage(self, rig: Rig) -> Steps:
        """Raises if the order cannot go on."""
        raise Interrupted("The link was lost during a slew, which has been stopped. Give the order again.")

    def next_event(self) -> Event | None:
        """What happens next, and when."""
        return None

    def recovery_from(self, error: MountctlError, rig: Rig) -> Steps | None:
        """Another way to the same end, after the supervisor has stepped in."""
        return None

    def is_home(self, pose: Pose) -> bool:
        return False

    @property
    def has_arrived(self) -> bool:
        """Whether what the order was to reach has been reached."""
        return self.outcome == "done"

    # What all have in common

    @property
    def aim(self) -> Aim | None:
        return self.aiming.aim if self.aiming else None

    @property
    def is_settled(self) -> bool:
        return self.activity == "tracking" and self.follower is not None and self.follower.is_settled

    @property
    def is_busy(self) -> bool:
        """An order that has ended may still be bringing the mount to rest."""
        return self.is_running or self._steps is not None

    @property
    def is_slewing(self) -> bool:
        """Whether the mount is slewing under this order, or will be without being asked again."""
        return self.is_running and self.activity in ("waiting", "slewing", "flipping", "parking")

    def go_on_with(self, steps: Steps | None) -> None:
        self._steps = steps

    def go_first_by(self, detour: Steps) -> None:
        def both(rest: Steps | None) -> Steps:
            yield from detour
            yield from rest or ()

        self._steps = both(self._steps)

    def step(self) -> float:
        """Returns the seconds until the next step is due."""
        if self._steps is None:
            return SLOW_TICK_S
        period_s = next(self._steps, None)
        if period_s is None:
            self._steps = None
            self.end("done")
        return period_s or 0.0

    def end(self, outcome: Outcome, message: str | None = None) -> None:
        if self.is_running:
            super().end(outcome, message)
            self._steps = self.follower = self.slew_progress = self.guard = None
            self.is_standing_by = False

    def fail(self, error: MountctlError) -> None:
        super().fail(error)
        self._steps = None

    def summary(self) -> dict[str, Any]:
        return {"order": self.number} | super().summary()
