"""The first axis of a mount that points exactly at the pole, where every RA is the same and a driver may give any."""

from math import remainder

from mountctl.mounts.base.facts import Reading
from mountctl.mounts.base.mount import Siting
from mountctl.mounts.base.pose import Pose
from mountctl.sky.angles import ARCSEC

#: A driver's clock may be so far from ours, and its hour angle still be meant as a round one.
_ROUND_WITHIN_DEG = 0.7


def first_axis_at_the_pole(siting: Siting, reading: Reading | None, last: Pose | None) -> float | None:
    """None unless the RA may be a mere convention: zero, or an hour angle of whole quarter turns. That means home.

    If the mount is not at home after all, its reading leaps as it leaves the pole, and the position is then lost.
    """
    geometry = siting.pointing.geometry
    if reading is None or geometry.type == "altaz" or abs(reading.dec_deg - geometry.pole_deg) > ARCSEC:
        return None
    ha_deg = siting.sidereal.at(reading.ra_time) - reading.ra_deg
    past_a_quarter_deg = remainder(ha_deg, 90) if reading.ra_deg else 0.0
    if abs(past_a_quarter_deg) > _ROUND_WITHIN_DEG:
        return None
    if last and not last.others:
        step_deg = remainder(ha_deg - last.axes.first, 180 if geometry.type == "german" else 360)
        if abs(step_deg) < _ROUND_WITHIN_DEG and reading.ra_deg:
            return last.axes.first + step_deg
        if reading.state.slewing:
            return last.axes.first
    return geometry.pole.first + past_a_quarter_deg
