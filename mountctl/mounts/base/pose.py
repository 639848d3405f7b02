"""A reading that has been believed, and what it means for the axes."""

from typing import NamedTuple

from mountctl.mounts.base.facts import Reading
from mountctl.pointing.geometry import Axes


class Pose(NamedTuple):
    """Angles are as the firmware counts them. `Pointing.shafts` adds a model's zero points."""

    time: float
    reading: Reading
    ha_deg: float  #: as the wire knows it
    axes: Axes
    #: The other pier side or wraps, while they fit all that is known just as well.
    others: tuple[Axes, ...] = ()
    velocity: Axes = Axes(0.0, 0.0)
    is_still: bool = True  #: neither axis turns much faster than tracking needs
    #: At the pole, and the first axis's angle is reckoned instead of read.
    is_blind: bool = False

    @property
    def is_at_rest(self) -> bool:
        """But for tracking."""
        return self.is_still and not self.reading.state.slewing
