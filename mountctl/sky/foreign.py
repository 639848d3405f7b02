"""Instants and places on Earth, from the objects of astropy, Skyfield and numpy."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

import numpy as np

from mountctl.errors import InputError
from mountctl.sky.quantities import DEGREES, METRES, SECONDS, described, has_unit, is_a, number_in, numbers_in
from mountctl.sky.times import DAY_S
from mountctl.sky.vectors import Array

#: The years 1000 to 9000, as for a time that is typed.
_EARLIEST, _LATEST = -30_610_224_000, 221_845_392_000
#: As POSIX seconds these are a day in January 1970. As Julian dates they are the years 1858 to 2132.
_JULIAN_DATES = 2_400_000, 2_500_000


@contextmanager
def astropy_offline(given: object, remedy: str) -> Iterator[None]:
    """Let astropy convert an object with the tables that it has, and make its failure an InputError."""
    from astropy.utils import iers

    try:
        with iers.conf.set_temp("auto_download", False):
            yield
    except InputError:
        raise
    except Exception as error:  # its errors share no base class
        reason = str(error).strip().partition("\n")[0].rstrip(".")
        raise InputError(f"astropy cannot convert this {type(given).__name__} ({reason}). {remedy}") from None


def posix_times(given: Any, origin: float) -> Array:
    """POSIX seconds, as an array of any shape. A length of time counts from `origin`."""
    try:
        times = _posix_times(given, origin)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f'{described(given)} is not a time. Give text such as "2027-01-15T21:30", a datetime, '
            "an astropy or Skyfield Time, or POSIX seconds."
        ) from None
    if not np.all((times > _EARLIEST) & (times < _LATEST)):
        raise InputError(f"{described(given)} is not a time in the years 1000 to 9000. Give a number as POSIX seconds.")
    return times


def _posix_times(given: Any, origin: float) -> Array:
    if is_a(given, "astropy.time", "Time"):
        if np.any(given.mask):
            raise ValueError(given)
        with astropy_offline(given, "Give a time in UTC, TAI, TT or TDB."):
            calendar = given.utc.ymdhms
        return _from_calendar(*(calendar[field] for field in calendar.dtype.names))
    if is_a(given, "skyfield.timelib", "Time"):
        if not np.isfinite(given.tt).all():
            raise ValueError(given)
        return _from_calendar(*given.utc)
    kind = given.dtype.kind if isinstance(given, np.generic | np.ndarray) else ""
    if kind == "M":
        return np.asarray((given.astype("M8[us]") - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
    if kind == "m" or has_unit(given) or isinstance(given, timedelta) or is_a(given, "astropy.time", "TimeDelta"):
        return np.asarray(origin + numbers_in(SECONDS, given))
    if np.asarray(given).dtype.kind not in "iuf" or hasattr(given, "units") or np.ma.is_masked(given):
        raise TypeError(given)
    times = np.asarray(given, dtype=float)
    if times.size and np.all((times > _JULIAN_DATES[0]) & (times < _JULIAN_DATES[1])):
        raise InputError(f'{described(given)} looks like a Julian date. Give Time(..., format="jd"), or POSIX seconds.')
    return times


def _from_calendar(year: Any, month: Any, day: Any, hour: Any, minute: Any, second: Any) -> Array:
    """A leap second is counted as the second after it. astropy's `unix` would spread it over the whole day."""
    months = np.asarray((year - 1970) * 12 + month - 1).astype(np.int64).astype("M8[M]")
    days = months.astype("M8[D]").astype(float) + day - 1
    return np.asarray(days * DAY_S + hour * 3600.0 + minute * 60.0 + second)


def geodetic(given: Any) -> tuple[float, float, float]:
    """The latitude and longitude in degrees, and the elevation in metres, of an EarthLocation or a `wgs84.latlon`."""
    if is_a(given, "skyfield.vectorlib", "VectorSum"):  # earth + wgs84.latlon(...)
        given = given.target if is_a(given.target, "skyfield.toposlib", "GeographicPosition") else given
    if is_a(given, "astropy.coordinates", "EarthLocation"):
        longitude, latitude, elevation = given.to_geodetic("WGS84")
    elif is_a(given, "skyfield.toposlib", "GeographicPosition"):
        longitude, latitude, elevation = given.longitude, given.latitude, given.elevation
    else:
        raise InputError(
            f"{described(given)} is not a site. Give Site(latitude, longitude), an EarthLocation or a wgs84.latlon. "
            "As `config`, a file's path will also do."
        )
    return number_in(DEGREES, latitude), number_in(DEGREES, longitude), number_in(METRES, elevation)
