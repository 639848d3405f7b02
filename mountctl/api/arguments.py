"""The arguments that the calls have in common.

What reads other libraries' objects is imported when one is passed, so that a command given text starts no slower.
"""

import logging
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from math import inf
from os import PathLike, fspath
from pathlib import Path
from typing import Any, cast

import numpy as np

from mountctl.clock import Clock
from mountctl.config import Config, load_config
from mountctl.errors import InputError
from mountctl.sky.durations import parse_duration
from mountctl.sky.earth import orientation_table
from mountctl.sky.place import Target
from mountctl.sky.site import Site
from mountctl.sky.times import format_utc, parse_time, to_datetime
from mountctl.sky.typed_times import read_day, read_time
from mountctl.sky.vectors import Array
from mountctl.targets.library import Library
from mountctl.targets.names import Source

#: An object of astropy, Skyfield or numpy. To name its class would import the library.
Foreign = Any
#: A config, its file, or just a site: a Site, an EarthLocation or a wgs84.latlon. None looks in the usual places.
Where = Config | Site | str | Path | Foreign | None
#: Text such as `21:30`, `+2h` or ISO 8601, or a datetime, in the site's zone unless it has one; POSIX seconds;
#: a Time or a datetime64; or a length of time from now.
When = str | datetime | float | timedelta | Foreign | None
#: A local day: `2027-01-15`, `today`, `tonight`, `tomorrow`, a date, or any time in it. None is today.
Day = str | date | Foreign | None
#: A name, coordinates or a file; a SkyCoord; or a Skyfield Star, planet, EarthSatellite or position.
AnyTarget = str | Path | Foreign
#: Seconds, text such as `10m`, a timedelta, a timedelta64, a TimeDelta or a Quantity.
AnyDuration = float | str | timedelta | Foreign
#: A number in the unit that the argument's name gives, or an astropy or Skyfield angle.
AnyAngle = float | Foreign
Sources = Iterable[str | Path]

_LARGEST_DATE_AS_DIGITS = 99_991_231  # 20270115 is not meant as POSIX seconds

log = logging.getLogger(__name__)


def config_from(config: Where) -> Config:
    if config is None or isinstance(config, str | PathLike):
        return load_config(None if config is None else fspath(config))
    if isinstance(config, Config):
        return config
    return Config(config if isinstance(config, Site) else Site(cast("Foreign", config)))


def path_from(given: str | PathLike[str]) -> Path:
    if not isinstance(given, str | PathLike):
        raise InputError(f"A file is wanted, and this is of type {type(given).__name__}. Give its name or its Path.")
    return Path(given)


def paths_from(given: Sources | None) -> list[Path]:
    """From one file or many. They may come from a generator, which can be read only once."""
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    return [] if given is None else [path_from(each) for each in (given if is_many else [cast("Path", given)])]


def target_text(given: AnyTarget) -> str:
    """Text that `Library.find` takes for the same object, here or in a daemon."""
    if isinstance(given, str | PathLike):
        return fspath(given)
    from mountctl.targets.foreign import text_of

    return text_of(given)


def time_from(when: When, site: Site, after: float | None = None) -> float:
    """With `after`, a bare time of day, a `+2h` or a timedelta counts from then."""
    times = times_from(when, site, after)
    if times.ndim:
        raise InputError("An array of times was given where one is wanted. Give one, or pass them all to `ephem`.")
    return float(times)


def time_text(when: When) -> str:
    """Text for `read_time`, for where the site's zone and the mount's clock are known, which may be a daemon."""
    if isinstance(when, str | date):
        return str(when)
    anywhere = Site(0, 0)
    from_zero, from_one = time_from(when, anywhere, after=0), time_from(when, anywhere, after=1)
    return format_utc(from_zero) if from_zero == from_one else f"+{from_zero:.3f}s"


def times_from(when: When, site: Site, after: float | None = None) -> Array:
    """POSIX seconds in the shape of what was given, which may be one time, a list or an array."""
    now = Clock().now()
    if when is None:
        return np.array(now)
    if isinstance(when, datetime):
        return np.array(parse_time(when, site.timezone))
    if isinstance(when, str | date):
        return np.array(read_time(str(when), site.timezone, now, after))
    if isinstance(when, list | tuple) or (isinstance(when, np.ndarray) and when.ndim and when.dtype.kind in "OU"):
        if any(each is None for each in when):
            raise InputError("One of the times is None. Leave it out.")
        return np.array([time_from(each, site, after) for each in when])
    from mountctl.sky.foreign import posix_times

    return posix_times(when, now if after is None else after)


def day_from(day: Day, site: Site, *, by_night: bool = False) -> date:
    """With `by_night` and no day given, the small hours belong to the day before."""
    if day is None:
        day = "tonight" if by_night else "today"
    if isinstance(day, np.datetime64) and day.dtype == "M8[D]":
        day = str(day)
    if isinstance(day, str | date) and not isinstance(day, datetime):
        return read_day(str(day), site.timezone, Clock().now())
    if isinstance(day, int | float) and not abs(day) > _LARGEST_DATE_AS_DIGITS:
        raise InputError(f'{day} is not a day. Give text such as "2027-01-15", a date, or a time in that day.')
    return to_datetime(time_from(day, site), site.timezone).date()


def seconds_from(given: AnyDuration) -> float:
    """A finite length of time, which is not negative."""
    if isinstance(given, str):
        return parse_duration(given)
    from mountctl.sky.quantities import SECONDS, number_in

    seconds = number_in(SECONDS, given)
    if seconds < 0:
        raise InputError(f"A length of time cannot be negative, and this is {seconds:g} s. Give 0 or more.")
    return seconds


def unless_endless(given: AnyDuration | None) -> float | None:
    """Seconds, or None for None and for infinity."""
    return None if given is None or (isinstance(given, float) and given == inf) else seconds_from(given)


def degrees_from(given: AnyAngle) -> float:
    from mountctl.sky.quantities import DEGREES, number_in

    return number_in(DEGREES, given)


def arcseconds_from(given: AnyAngle) -> float:
    from mountctl.sky.quantities import ARCSECONDS, number_in

    return number_in(ARCSECONDS, given)


def library_for(config: Config, sources: Sources = ()) -> Library:
    def read(path: Path, look_up: Callable[[str], Target]) -> Source:
        # Imported here, so that a planet is found without loading any reader.
        from mountctl.config.orbits import read_orbits
        from mountctl.targets.sources import read_source

        return read_source(path, config.site, read_orbits, look_up)

    return Library(read, paths_from(sources), config.sources)


def target_from(given: AnyTarget, config: Config, sources: Sources = ()) -> Target:
    return library_for(config, sources).find(target_text(given))


def warn_of_doubts(target: Target, *times: float, to_the_arcsecond: bool = True) -> None:
    if to_the_arcsecond:
        orientation_table().warn_if_stale(max(times))
    if doubt := next(filter(None, map(target.doubt, times)), None):
        log.warning(doubt)
