"""The ways of closing the gap between a mount and its target, from the finest to the coarsest."""

from mountctl.control.course import Course
from mountctl.control.followers.axis_rates import AxisRateFollower
from mountctl.control.followers.base import Follower, GotoFollower, StillFollower
from mountctl.control.followers.offsets import OffsetFollower
from mountctl.control.followers.pulses import PulseFollower
from mountctl.control.plan import Stint
from mountctl.control.rig import Rig
from mountctl.errors import SafetyError

# Offsets take a second to act, which is too slow for anything faster than this.
_FASTEST_BY_OFFSETS_ARCSEC_S = 120


def choose_follower(rig: Rig, course: Course, stint: Stint) -> Follower:
    """The finest means that this mount has for this target."""
    can, needed = rig.mount.can, stint.top_sky_rate_deg_s * 3600
    if needed < min(can.max_offset_arcsec_s, _FASTEST_BY_OFFSETS_ARCSEC_S):
        return OffsetFollower(rig, course)
    if can.axis_rates:
        return AxisRateFollower(rig, course)
    if needed < 0.6 * can.guide_rate_arcsec_s:
        return PulseFollower(rig, course)
    if stint.top_ground_rate_deg_s * 3600 < 1 and can.switches_tracking:
        return StillFollower(rig, course)
    if needed < 20:
        return GotoFollower(rig, course)
    raise SafetyError(
        f"{course.target.name} moves at up to {needed / 3600:.2g}°/s against the stars, and this {rig.mount.product} "
        "has no safe way to follow that. It takes a mount with axis rates, such as OnStepX."
    )


__all__ = ["Follower", "choose_follower"]
