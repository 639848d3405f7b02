"""All that planning needs to know, frozen at one moment."""

from typing import NamedTuple

from mountctl.control.planning.sun import Sun
from mountctl.mounts.base.facts import Capabilities
from mountctl.pointing.geometry import Axes, Geometry
from mountctl.pointing.limits import Envelope, Exemption
from mountctl.pointing.route import Gotos
from mountctl.pointing.transform import Pointing
from mountctl.sky.site import Site


class Scene(NamedTuple):
    now: float
    site: Site
    sun: Sun
    envelope: Envelope
    gotos: Gotos
    can: Capabilities
    axes: Axes
    other_side: Axes | None  #: while a German mount may just as well be there
    exemptions: tuple[Exemption, ...]  #: in force until the tube is back inside the limits

    @property
    def pointing(self) -> Pointing:
        return self.envelope.pointing

    @property
    def geometry(self) -> Geometry:
        return self.envelope.pointing.geometry

    def is_at(self, pose: Axes) -> bool:
        """Whether the mount is known to be in this pose, or nearly."""
        return self.other_side is None and self.axes.travel_to(pose) < 1
