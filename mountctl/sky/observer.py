"""A site at a run of instants: how it is turned, how it moves, and what that does to the light reaching it."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import erfa
import numpy as np

from mountctl.sky import earth
from mountctl.sky.ephemeris import AU_KM, EARTH, LIGHT_AU_DAY, SUN
from mountctl.sky.interpolation import interpolate
from mountctl.sky.site import Site
from mountctl.sky.times import DAY_S
from mountctl.sky.vectors import Array, apply, length, reflection, rotation, undo, unit

FAR_AU = 1e12
_SPIN_RAD_DAY = 2 * np.pi * 1.00273781191135448


class Sight(NamedTuple):
    """A target as seen by an observer. Directions are unit vectors on ICRS axes; NaN where it has no position."""

    astrometric: Array
    apparent: Array
    distance_au: Array


def _precession_nutation(times: Array) -> Array:
    tt = earth.tt_days(times)
    matrix = erfa.pnm06a(earth.J2000_JD, tt)
    equation_of_origins = erfa.eors(matrix, erfa.s06(earth.J2000_JD, tt, *erfa.bpn2xy(matrix)))
    return np.column_stack([matrix.reshape(-1, 9), equation_of_origins])


def hadec_to_altaz(latitude_deg: float) -> Array:
    """The matrix between the hour-angle and the horizon frame, in either direction."""
    return np.asarray(rotation("z", 180) @ rotation("y", 90 - latitude_deg))


class Observer:
    """IAU 2006/2000A throughout. Every attribute has one row per instant."""

    def __init__(self, site: Site, times: Array) -> None:
        self.site = site
        self.times = times
        self.tt = earth.tt_days(times)
        self.tdb = earth.tdb_days(self.tt)
        self.ut1_minus_utc, pole_x, pole_y = earth.orientation_table().at(times)
        self.ut1 = (times - earth.J2000_POSIX + self.ut1_minus_utc) / DAY_S
        slow = interpolate(_precession_nutation, times)
        #: From ICRS axes to the true equator and equinox of date.
        self.to_date = slow[:, :9].reshape(-1, 3, 3)
        self.greenwich_sidereal_deg = np.degrees(erfa.era00(earth.J2000_JD, self.ut1) - slow[:, 9])
        pole = np.radians([pole_x, pole_y]) / 3600 * site.polar_motion
        self.polar_motion = erfa.pom00(*pole, 0.0)

    @property
    def sidereal_deg(self) -> Array:
        """Local apparent sidereal time."""
        return np.asarray((self.greenwich_sidereal_deg + self.site.longitude_deg) % 360)

    @cached_property
    def to_earth(self) -> Array:
        """From ICRS axes to axes fixed in the Earth's crust."""
        return np.asarray(self.polar_motion @ rotation("z", self.greenwich_sidereal_deg) @ self.to_date)

    @cached_property
    def to_hadec(self) -> Array:
        return np.asarray(reflection("y") @ rotation("z", self.site.longitude_deg) @ self.to_earth)

    @cached_property
    def to_altaz(self) -> Array:
        return np.asarray(hadec_to_altaz(self.site.latitude_deg) @ self.to_hadec)

    @cached_property
    def from_geocentre(self) -> Array:
        """The site's offset from the Earth's centre, in au."""
        site = self.site
        metres = erfa.gd2gc(erfa.WGS84, np.radians(site.longitude_deg), np.radians(site.latitude_deg), site.elevation_m)
        return undo(self.to_earth, metres / 1000 / AU_KM)

    @cached_property
    def earth_state(self) -> tuple[Array, Array]:
        return self.site.ephemeris.state(EARTH, self.tdb)

    @cached_property
    def position(self) -> Array:
        """Barycentric, in au."""
        return np.asarray(self.earth_state[0] + self.from_geocentre)

    @cached_property
    def velocity(self) -> Array:
        """Barycentric, in au a day."""
        return np.asarray(self.earth_state[1] + np.cross(self.to_date[:, 2], self.from_geocentre) * _SPIN_RAD_DAY)

    @cached_property
    def from_sun(self) -> Array:
        return np.asarray(self.position - self.site.ephemeris.position(SUN, self.tdb))

    def see_body(self, barycentric: Callable[[Array], Array]) -> Sight:
        """Look at a body of the solar system, given its position as a function of TDB, allowing for light time."""
        vector = barycentric(self.tdb) - self.position
        for _ in range(2):  # each pass gains four digits
            vector = barycentric(self.tdb - length(vector) / LIGHT_AU_DAY) - self.position
        return self.see(vector)

    def see(self, astrometric_au: Array) -> Sight:
        """Look along an astrometric vector: the Sun's gravity bends the ray, and our own speed tilts it."""
        return Sight(unit(astrometric_au), self.aberrate(self.deflect(astrometric_au)), length(astrometric_au))

    def trace_back(self, apparent: Array, distance_au: Array | float = FAR_AU) -> Sight:
        """The reverse of `see`, for a target known by its apparent direction."""
        distance = np.broadcast_to(distance_au, apparent.shape[:1])
        astrometric = apparent
        for _ in range(4):
            astrometric = unit(astrometric + apparent - self.see(astrometric * distance[:, None]).apparent)
        return Sight(astrometric, apparent, distance)

    def deflect(self, astrometric_au: Array) -> Array:
        sun_to_target = self.from_sun + astrometric_au
        # The Sun does not bend its own light: leave alone a target within 0.004 au of its centre.
        mass = np.where(length(sun_to_target) > 0.004, 1.0, 0.0)
        source = unit(sun_to_target + (1 - mass)[:, None])
        with np.errstate(invalid="ignore"):
            return unit(erfa.ld(mass, unit(astrometric_au), source, unit(self.from_sun), length(self.from_sun), 1e-6))

    def aberrate(self, direction: Array, velocity: Array | None = None) -> Array:
        beta = (self.velocity if velocity is None else velocity) / LIGHT_AU_DAY
        with np.errstate(invalid="ignore"):
            return np.asarray(erfa.ab(direction, beta, length(self.from_sun), np.sqrt(1 - length(beta) ** 2)))

    def of_date(self, direction: Array) -> Array:
        return apply(self.to_date, direction)
