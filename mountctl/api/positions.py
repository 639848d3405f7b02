"""Where a target is."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from mountctl.api.arguments import Sources, When, Where, config_from, library_for, time_from, warn_of_doubts
from mountctl.sky.place import Places, observe_all
from mountctl.sky.times import to_datetime


class Position(NamedTuple):
    """The keys of `mountctl where --json`."""

    time: datetime
    target: str
    ra_icrs_deg: float  #: astrometric
    dec_icrs_deg: float
    ra_deg: float  #: apparent, topocentric, of date, airless
    dec_deg: float
    ha_deg: float
    alt_deg: float  #: refracted
    az_deg: float
    lst_hours: float


def where(target: str, at: When = None, *, config: Where = None, sources: Sources = ()) -> Position:
    """A target's position at one time."""
    settings = config_from(config)
    found, time = library_for(settings, sources).find(target), time_from(at, settings.site)
    places = observe_all(found, settings.site, time)
    warn_of_doubts(found, time)
    return next(positions(found.name, places))


def positions(name: str, places: Places) -> Iterator[Position]:
    columns = [getattr(places, field).tolist() for field in ("time", *Position._fields[2:])]
    for time, *angles in zip(*columns, strict=True):
        yield Position(to_datetime(time), name, *angles)
