"""Where the Sun is, as far as the limits care."""

from math import inf

from mountctl.pointing.geometry import Axes
from mountctl.pointing.limits import Envelope
from mountctl.sky.angles import swap_horizon
from mountctl.sky.site import Site
from mountctl.sky.trajectory import Trajectory
from mountctl.targets.planets import THE_SUN

SUN_UP_DEG = -1.0  # its upper limb shows, with refraction
_FASTEST_RISE_DEG_S = 0.0042  # a little over the 15° an hour that it has at the equator
#: Plans and routes treat the Sun as up this long before it is.
SUNRISE_WARNING_S = 300
# A tube is out of the Sun's path if it has this much to spare from the zone, at each of these times from now.
_CLEAR_DEG, _AHEAD_S = 1.0, (0, 600, 1200, 1800)


class Sun:
    #: From when and until when it cannot be up, by the depth at which it was last found.
    _surely_down = inf, -inf

    def __init__(self, site: Site) -> None:
        self._trajectory = Trajectory(THE_SUN, site)
        self._latitude_deg = site.latitude_deg

    def hadec(self, time: float) -> tuple[float, float]:
        return self._trajectory.hadec(time)

    def azalt(self, time: float) -> tuple[float, float]:
        return swap_horizon(*self._trajectory.hadec(time), self._latitude_deg)

    def if_up(self, time: float, within_s: float = 0) -> tuple[float, float] | None:
        """Its azimuth and altitude if it is up, or will be within so many seconds."""
        since, until = self._surely_down
        if since <= time and time + within_s < until:
            return None
        place = self.azalt(time)
        self._surely_down = time, time + (SUN_UP_DEG - place[1]) / _FASTEST_RISE_DEG_S
        rising = within_s and place[1] > SUN_UP_DEG - 3 and self.azalt(time + within_s)[1] > SUN_UP_DEG
        return place if place[1] > SUN_UP_DEG or rising else None


def is_in_suns_path(sun: Sun, envelope: Envelope, axes: Axes, time: float, *, is_tracking: bool) -> bool:
    """Whether the Sun's zone is about to reach a tube that is left as it is."""
    if sun.azalt(time)[1] < SUN_UP_DEG - _AHEAD_S[-1] / 240:  # it cannot rise so soon
        return False
    for ahead_s in _AHEAD_S:
        pose = envelope.pointing.geometry.tracked(axes, ahead_s) if is_tracking else axes
        if envelope.margins(pose, sun.if_up(time + ahead_s)).sun < _CLEAR_DEG:
            return True
    return False
