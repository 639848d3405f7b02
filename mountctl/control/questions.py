"""What to ask the owner, so that a yes restores a lost position. Each question says what to look at."""

from mountctl.control.pose.trust import Doubt, is_at_home
from mountctl.control.rig import Rig
from mountctl.pointing.geometry import Axes

_COMPASS = "north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"
_AT_HOME_DEG = 0.7


def can_be_as_it_reads(rig: Rig) -> bool:
    """Counts that are not ours mean nothing. The owner can vouch for them only at home, which can be seen by eye."""
    are_ours = not rig.mount.can.only_counts or rig.memory.saved.lost in (None, Doubt.CAMERA)
    return are_ours or rig.pose.axes.travel_to(rig.home) < _AT_HOME_DEG


def is_it_as_it_reads(rig: Rig) -> str | None:
    """A yes is `restore`. None unless the position is lost, and that would restore it."""
    if rig.keeper.position != "lost" or not can_be_as_it_reads(rig):
        return None
    axes, geometry = rig.pose.axes, rig.geometry
    if geometry.type != "altaz" and axes.from_pole_deg < 1:
        stance = "counterweight down" if geometry.type == "german" else "fork level"
        return f"Is the {stance} and the tube toward the pole?"
    return f"Is the tube {_in_words(rig, axes)}?"


def is_it_as_it_was_parked(rig: Rig) -> str | None:
    """A yes is `restore --as-parked`. None unless the mount has restarted since it was parked away from home."""
    parked_at, geometry = rig.memory.saved.lost_while_parked_deg, rig.geometry
    if parked_at is None or not rig.mount.can.syncs or is_at_home(geometry, parked_at):
        return None
    if rig.pose.axes.travel_to(parked_at) < 1:
        return None
    return f"Is the tube untouched since it was parked, {_in_words(rig, rig.pointing.shafts(parked_at))}?"


def _in_words(rig: Rig, shafts: Axes) -> str:
    az, alt = rig.geometry.azalt(shafts)
    height = "level" if abs(alt) < 1 else f"{abs(alt):.0f}° {'up' if alt > 0 else 'down'}"
    side = rig.geometry.side(shafts)
    on_pier = f", on the {side} side of the pier" if side and shafts.from_pole_deg > 3 and not rig.pose.others else ""
    return f"{height} toward the {_COMPASS[round(az / 45) % 8]} (azimuth {az % 360:.0f}°){on_pier}"
