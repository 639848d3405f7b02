"""The observed place: where a target is, in every frame that an observer uses."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mountctl.errors import InputError
from mountctl.sky.interpolation import interpolate
from mountctl.sky.observer import Observer, Sight
from mountctl.sky.site import Site
from mountctl.sky.times import format_utc
from mountctl.sky.vectors import Array, apply, to_angles


class Target(ABC):
    """Anything with a direction at any time."""

    name: str
    description: str = "point"
    #: For how long a cubic follows its path to 0.01″. Must divide a day.
    piece_s = 600.0
    #: False if it may have gaps, or crosses the sky in minutes.
    smooth_all_day = True
    #: True for a satellite: it comes in short passes, and the end of one is no surprise.
    has_passes = False

    @property
    def distance_ly(self) -> float | None:
        return None

    @abstractmethod
    def sight(self, observer: Observer) -> Sight: ...

    def magnitude(self, observer: Observer) -> Array:
        """Visual magnitude, NaN if unknown."""
        return np.full(observer.times.shape, np.nan)

    def size_arcsec(self, observer: Observer) -> Array:
        """Its greatest width on the sky, NaN if unknown."""
        return np.full(observer.times.shape, np.nan)

    def doubt(self, time: float) -> str | None:
        """A warning, if its position at this time deserves one."""
        return None

    def why_missing(self, time: float) -> str:
        return f"{self.name} has no position at {format_utc(time)}. Choose another time."


@dataclass(frozen=True)
class Places:
    """One element per instant. Azimuth runs from north through east; hour angle is ±180°, west positive."""

    time: Array  #: POSIX seconds
    ra_icrs_deg: Array  #: astrometric
    dec_icrs_deg: Array
    ra_deg: Array  #: apparent, topocentric, of date, airless
    dec_deg: Array
    ha_deg: Array
    alt_deg: Array  #: refracted
    az_deg: Array
    airless_alt_deg: Array
    lst_hours: Array
    distance_au: Array

    def __repr__(self) -> str:
        span = f" from {format_utc(self.time.min())} to {format_utc(self.time.max())}" if self.time.size else ""
        return f"<Places at {self.time.size:,} times{span}: {', '.join(vars(self))}>"


def observe(target: Target, site: Site, times: ArrayLike) -> Places:
    """A target's places at POSIX times: NaN where it has none."""
    time = np.atleast_1d(np.asarray(times, dtype=float))

    def components(instants: Array) -> Array:
        observer = Observer(site, instants)
        sight = target.sight(observer)
        sidereal = np.radians(observer.sidereal_deg)
        vectors = sight.astrometric, observer.of_date(sight.apparent), apply(observer.to_altaz, sight.apparent)
        return np.column_stack([*vectors, np.cos(sidereal), np.sin(sidereal), np.log(sight.distance_au)])

    rows = interpolate(components, time) if target.smooth_all_day else components(time)
    ra_icrs, dec_icrs = to_angles(rows[:, 0:3])
    ra, dec = to_angles(rows[:, 3:6])
    az, airless_alt = to_angles(rows[:, 6:9])
    lst = np.degrees(np.arctan2(rows[:, 10], rows[:, 9])) % 360
    ha = (lst - ra + 180) % 360 - 180
    alt = site.atmosphere.refract_all(airless_alt)
    return Places(time, ra_icrs, dec_icrs, ra, dec, ha, alt, az, airless_alt, lst / 15, np.exp(rows[:, 11]))


def observe_all(target: Target, site: Site, times: ArrayLike) -> Places:
    """As `observe`, but a time at which the target has no position is an error."""
    places = observe(target, site, times)
    missing = np.isnan(places.alt_deg)
    if missing.any():
        raise InputError(target.why_missing(float(places.time[missing][0])))
    return places
