"""Between a catalogue's J2000 and the sky of the day, by the textbook formulas. They are good to about 0.3″."""

from math import atan2, cos, degrees, hypot, radians, sin

from mountctl.simulator.drive import Pair

_Vector = tuple[float, float, float]
_ARCSEC = radians(1 / 3600)
_ABERRATION = 20.49552 * _ARCSEC
_ECCENTRICITY = 0.0167


def to_date(ra: float, dec: float, utc: float) -> Pair:
    """The apparent place: precessed, displaced by the Earth's motion, and nutated."""
    turns, (ahead_x, ahead_y) = _day(utc)
    vector = _vector(ra, dec)
    for axis, angle in turns[:4]:
        vector = _turned(vector, axis, angle)
    vector = vector[0] + ahead_x, vector[1] + ahead_y, vector[2]
    for axis, angle in turns[4:]:
        vector = _turned(vector, axis, angle)
    return _angles(vector)


def to_j2000(ra: float, dec: float, utc: float) -> Pair:
    turns, (ahead_x, ahead_y) = _day(utc)
    vector = _vector(ra, dec)
    for axis, angle in reversed(turns[4:]):
        vector = _turned(vector, axis, -angle)
    vector = vector[0] - ahead_x, vector[1] - ahead_y, vector[2]
    for axis, angle in reversed(turns[:4]):
        vector = _turned(vector, axis, -angle)
    return _angles(vector)


def _day(utc: float) -> tuple[list[tuple[int, float]], Pair]:
    """Four turns that lead to the ecliptic of the day and two that lead on to its equator; and the Earth's velocity."""
    t = (utc - 946728000.0) / 3155760000.0
    zeta, z = (2306.0832 + 0.3019 * t) * t * _ARCSEC, (2306.0772 + 1.0947 * t) * t * _ARCSEC
    theta, obliquity = (2004.1919 - 0.4295 * t) * t * _ARCSEC, (84381.406 - 46.837 * t) * _ARCSEC
    node, moon = radians(125.04452 - 1934.136261 * t), radians(218.3165 + 481267.8813 * t)
    mean_sun, perigee = radians(280.4665 + 36000.7698 * t), radians(282.9373 + 1.7195 * t)
    sun = mean_sun + 2 * _ECCENTRICITY * sin(mean_sun - perigee)
    along = -17.20 * sin(node) - 1.32 * sin(2 * mean_sun) - 0.23 * sin(2 * moon) + 0.21 * sin(2 * node)
    across = 9.20 * cos(node) + 0.57 * cos(2 * mean_sun) + 0.10 * cos(2 * moon) - 0.09 * cos(2 * node)
    turns = [(2, zeta), (1, -theta), (2, z), (0, -obliquity), (2, along * _ARCSEC), (0, obliquity + across * _ARCSEC)]
    ahead_x, ahead_y = sin(sun) + _ECCENTRICITY * sin(perigee), -cos(sun) - _ECCENTRICITY * cos(perigee)
    return turns, (_ABERRATION * ahead_x, _ABERRATION * ahead_y)


def _turned(vector: _Vector, axis: int, angle: float) -> _Vector:
    (x, y, z), c, s = vector, cos(angle), sin(angle)
    if axis == 0:
        return x, c * y - s * z, s * y + c * z
    return (c * x + s * z, y, c * z - s * x) if axis == 1 else (c * x - s * y, s * x + c * y, z)


def _vector(ra: float, dec: float) -> _Vector:
    return cos(radians(dec)) * cos(radians(ra)), cos(radians(dec)) * sin(radians(ra)), sin(radians(dec))


def _angles(vector: _Vector) -> Pair:
    x, y, z = vector
    return degrees(atan2(y, x)) % 360, degrees(atan2(z, hypot(x, y)))
