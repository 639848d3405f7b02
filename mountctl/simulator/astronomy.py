"""The plain astronomy that mount firmware carries. Angles are in degrees, times in POSIX seconds."""

from math import atan2, cos, hypot, pi, sin, tan

SIDEREAL_DEG_S = 360 / 86164.0905
_TO_RAD, _TO_DEG = pi / 180, 180 / pi


def signed(angle: float) -> float:
    return (angle + 180.0) % 360.0 - 180.0


def sidereal_time(utc: float, east_longitude: float) -> float:
    """Apparent, by the US Naval Observatory's approximation, taking the clock as UT1."""
    days = (utc - 946728000.0) / 86400.0
    mean = 280.46061837 + 360.98564736629 * days + 0.000387933 * (days / 36525.0) ** 2
    node, sun = (125.04 - 0.052954 * days) * _TO_RAD, (280.47 + 0.98565 * days) * _TO_RAD
    return (mean - 0.00439 * sin(node) - 0.00033 * sin(2.0 * sun) + east_longitude) % 360.0


def to_horizon(ha: float, dec: float, latitude: float) -> tuple[float, float]:
    """Azimuth, from north through east, and altitude."""
    h, d, phi = ha * _TO_RAD, dec * _TO_RAD, latitude * _TO_RAD
    off_axis, c, s = cos(d), cos(phi), sin(phi)
    to_meridian, east, to_pole = off_axis * cos(h), -off_axis * sin(h), sin(d)
    north, up = to_pole * c - to_meridian * s, to_pole * s + to_meridian * c
    return atan2(east, north) * _TO_DEG, atan2(up, hypot(east, north)) * _TO_DEG


to_equator = to_horizon  # the same formulas lead back


def refraction(true_altitude: float) -> float:
    """Saemundsson's formula at 1010 hPa and 10 °C."""
    altitude = true_altitude if true_altitude > -1.9 else -1.9
    lift = 1.02 / 60 / tan((altitude + 10.3 / (altitude + 5.11)) * _TO_RAD)
    return lift if lift > 0.0 else 0.0


def without_refraction(altitude: float, passes: int = 2) -> float:
    """OnStep makes two passes, so near the horizon this is not quite the inverse."""
    true_altitude = altitude
    for _ in range(passes):
        true_altitude = altitude - refraction(true_altitude)
    return true_altitude
