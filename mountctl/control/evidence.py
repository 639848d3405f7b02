"""What a solved frame that has been believed means for the limits, and for trust in the position."""

from mountctl.control.eye import FURTHEST_DEG, Sighting
from mountctl.control.pose.keeper import PositionLost
from mountctl.control.pose.trust import Doubt
from mountctl.control.rig import Rig
from mountctl.pointing.geometry import Axes
from mountctl.remedies import Remedy
from mountctl.sky.angles import format_degrees, format_hours

#: A smaller miss is within the clearance that every route keeps from the limits.
FAR_OFF_DEG = 0.5
# So close to the pole or the zenith, a frame says nothing of the first axis.
_FIRST_AXIS_UNSEEN_DEG = 10
_SAME_DEG = 0.1


def take_as_evidence(rig: Rig, sighting: Sighting) -> None:
    """Raises, and revokes trust, if the tube is too far from where the mount says."""
    if sighting.miss_deg > FURTHEST_DEG:
        rig.keeper.revoke_trust(Doubt.CAMERA)
        place = f"{format_hours(sighting.plate.ra_deg)} {format_degrees(sighting.plate.dec_deg)}"
        raise PositionLost(
            f"Two frames agree that the tube is {sighting.miss_deg:.0f}° from where the mount says, so its limits are "
            "out too. Check the camera and the alignment. If they are right: ",
            Remedy("sync_on", target=place),
        )
    known = rig.envelope.seen_off or Axes(0.0, 0.0)
    offset = rig.pointing.axes_for(*sighting.hadec, sighting.axes).minus(sighting.axes)
    if sighting.axes.from_pole_deg < _FIRST_AXIS_UNSEEN_DEG:
        offset = Axes(known.first, offset.second)
    if offset.travel_to(known) > _SAME_DEG:
        rig.set_seen_off(offset if max(map(abs, offset)) > FAR_OFF_DEG else None)
