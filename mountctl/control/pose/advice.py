"""What is not known of the position, and how to settle it, in words."""

from mountctl.control.pose import counts
from mountctl.control.pose.site_and_time import Agreement
from mountctl.control.pose.trust import Doubt
from mountctl.messages import Message
from mountctl.mounts.base.mount import Mount
from mountctl.mounts.base.pose import Pose
from mountctl.remedies import Remedy

_HOW_TO_RESTORE = Message(
    "Align the mount again from its handset, or switch it off and on in its home position. Then ",
    Remedy("restore"),
    ".",
)
_HOW_TO_RESTORE_COUNTS = Message("Switch the mount off and on in its home position. Then ", Remedy("restore"), ".")


def advice_on(mount: Mount, pose: Pose, agreement: Agreement, lost: Doubt | None) -> str | None:
    """None if the position is known."""
    if lost:
        way_out = _HOW_TO_RESTORE_COUNTS if mount.can.only_counts else _HOW_TO_RESTORE
        return Message(f"The position is lost: {lost.value}. ", way_out)
    if not mount.second_axis:
        return Message(
            "The second axis turns one way on some of these mounts and the other way on others, so nothing moves "
            "until you have watched one small move. For that, ",
            Remedy("try_second_axis", ways=list(counts.ways_of_the_trial(mount.siting.pointing.geometry))),
            ". Or set mount.second_axis to normal or reversed.",
        )
    if agreement.level == "refuse":
        return agreement.message
    if not pose.others:
        return None
    if mount.type == "german":
        return Message("The pier side is not known. A goto settles it, or ", Remedy("restore_pier_side"), ".")
    angles_deg = [round(axes.first) for axes in (pose.axes, *pose.others)]
    angles = " or ".join(f"{angle}°" for angle in angles_deg)
    return Message(
        f"The cable wrap is not known: the first axis is at {angles}. Look at the cables, then ",
        Remedy("restore_first_axis", angles_deg=angles_deg),
        ".",
    )
