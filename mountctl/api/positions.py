"""Where a target is."""

import math
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from mountctl.api.arguments import (
    AnyDuration,
    AnyTarget,
    Sources,
    When,
    Where,
    config_from,
    seconds_from,
    target_from,
    time_from,
    times_from,
    warn_of_doubts,
)
from mountctl.errors import InputError
from mountctl.sky.place import Places, Target, observe_all
from mountctl.sky.site import Site
from mountctl.sky.times import DAY_S, to_datetime
from mountctl.sky.vectors import Array

MOST_INSTANTS = 20_000_000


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

    def __repr__(self) -> str:
        from mountctl.api.reprs import short_repr  # not at the top, since the command `where` has no use for it

        return short_repr(self)


def where(target: AnyTarget, at: When = None, *, config: Where = None, sources: Sources = ()) -> Position:
    """A target's position at one time."""
    settings = config_from(config)
    return position_of(target_from(target, settings, sources), settings.site, time_from(at, settings.site))


def position_of(target: Target, site: Site, time: float) -> Position:
    places = observe_all(target, site, time)
    warn_of_doubts(target, time)
    return next(positions(target.name, places))


class Grid(NamedTuple):
    """Evenly spaced times, with both ends included."""

    start: float
    end: float
    step_s: float

    @classmethod
    def of(cls, start: When, end: When, step: AnyDuration, site: Site) -> "Grid":
        first = time_from(start, site)
        last = first + DAY_S if end is None else time_from(end, site, after=first)
        grid = cls(first, last, seconds_from(step))
        if last < first:
            raise InputError("The end is before the start. Are they swapped?")
        if not grid.step_s >= 0.001 or grid.size > MOST_INSTANTS:
            raise InputError(f"That step gives over {MOST_INSTANTS:,} rows, or is under 1 ms. Use a longer step.")
        return grid

    @property
    def size(self) -> int:
        return math.ceil((self.end - self.start - 1e-4) / self.step_s) + 1

    def times(self, first: int, stop: int) -> Array:
        return np.minimum(self.start + self.step_s * np.arange(first, min(stop, self.size)), self.end)


def ephem(
    target: AnyTarget,
    start: When,
    end: When = None,
    step: AnyDuration = "10m",
    *,
    config: Where = None,
    sources: Sources = (),
) -> Places:
    """A target's positions as arrays, from `start` to `end`, or for a day. `start` may also hold all the times."""
    settings = config_from(config)
    found, times = target_from(target, settings, sources), times_from(start, settings.site)
    if not times.ndim:
        grid = Grid.of(start, end, step, settings.site)
        times = grid.times(0, grid.size)
    elif end is not None or times.ndim > 1 or not times.size:
        raise InputError("Give either a start and an end, or one flat list of times and no end.")
    places = observe_all(found, settings.site, times)
    warn_of_doubts(found, times.min(), times.max())
    return places


def positions(name: str, places: Places) -> Iterator[Position]:
    columns = [getattr(places, field).tolist() for field in ("time", *Position._fields[2:])]
    for time, *angles in zip(*columns, strict=True):
        yield Position(to_datetime(time), name, *angles)
