"""The plain astronomy that mount firmware carries. Angles are in degrees, times in POSIX seconds."""

from math import atan2, cos, degrees, hypot, radians, sin, tan

SIDEREAL_DEG_S = 360 / 86164.0905


def signed(angle: float) -> float:
    return (angle + 180) % 360 - 180


def sidereal_time(utc: float, east_longitude: float) -> float:
    """Apparent, by the US Naval Observatory's approximation, taking the clock as UT1."""
    days = (utc - 946728000) / 86400
    mean = 280.46061837 + 360.98564736629 * days + 0.000387933 * (days / 36525) ** 2
    node, sun = radians(125.04 - 0.052954 * days), radians(280.47 + 0.98565 * days)
    return (mean - 0.00439 * sin(node) - 0.00033 * sin(2 * sun) + east_longitude) % 360


def to_horizon(ha: float, dec: float, latitude: float) -> tuple[float, float]:
    """Azimuth, from north through east, and altitude."""
    h, d, phi = radians(ha), radians(dec), radians(latitude)
    east = -cos(d) * sin(h)
    north = sin(d) * cos(phi) - cos(d) * cos(h) * sin(phi)
    up = sin(d) * sin(phi) + cos(d) * cos(h) * cos(phi)
    return degrees(atan2(east, north)), degrees(atan2(up, hypot(east, north)))


to_equator = to_horizon  # the same formulas lead back


def refraction(true_altitude: float) -> float:
    """Saemundsson's formula at 1010 hPa and 10 °C."""
    altitude = max(true_altitude, -1.9)
    return max(0.0, 1.02 / 60 / tan(radians(altitude + 10.3 / (altitude + 5.11))))


def without_refraction(altitude: float, passes: int = 2) -> float:
    """OnStep makes two passes, so near the horizon this is not quite the inverse."""
    true_altitude = altitude
    for _ in range(passes):
        true_altitude = altitude - refraction(true_altitude)
    return true_altitude
