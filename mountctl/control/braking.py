"""Bringing the mount to rest."""

from mountctl.control.pose.absence import STEP_DEG
from mountctl.control.rig import FAST_TICK_S, Rig, Steps
from mountctl.errors import MountError
from mountctl.pointing.geometry import Axes


def brake(rig: Rig, *, keep_tracking: bool = False) -> Steps:
    """Stop, and believe it only when the position says so."""
    keep_tracking = keep_tracking or not rig.mount.can.switches_tracking
    rig.manual.call_off()
    for _ in range(4):
        rig.mount.stop()
        if not keep_tracking:
            rig.mount.set_tracking(False)
        sent_at = rig.clock.monotonic()
        while rig.clock.monotonic() < sent_at + 3:
            rig.supervisor.expect_braking(tracking_too=not keep_tracking)
            before = rig.pose.axes
            yield FAST_TICK_S
            is_telling = rig.clock.monotonic() > sent_at + 0.1  # a request may have brought this tick forward
            is_telling = is_telling and not _has_jumped(rig, before)
            if is_telling and rig.pose.is_at_rest and (keep_tracking or not rig.pose.reading.state.tracking):
                rig.supervisor.motion_is_over()
                rig.keeper.goto_is_over()
                return
            rig.mount.send_stop()  # it has no reply, so it may have been lost
    raise MountError("The mount accepts the order to stop but keeps moving. Cut its power now.")


def _has_jumped(rig: Rig, before: Axes) -> bool:
    """A long step that nothing explains loses the position, and is given no speed. But it may be a very fast axis."""
    return rig.keeper.position == "lost" and before.travel_to(rig.pose.axes) > STEP_DEG
