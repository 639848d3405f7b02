"""One site and one instant, in each library's terms."""

import astropy.units as u
from astropy.coordinates import EarthLocation
from astropy.time import Time

from mountctl import Site
from mountctl.sky.angles import separation

AT = "2024-05-09T21:00Z"
TIME = Time("2024-05-09T21:00")
AIRLESS = Site(45, 11, 300, pressure_hpa=0)
LOCATION = EarthLocation.from_geodetic(11 * u.deg, 45 * u.deg, 300 * u.m)


def arcsec_apart(position, az_deg, alt_deg):
    return 3600 * separation(position.az_deg, position.alt_deg, az_deg, alt_deg)
