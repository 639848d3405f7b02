"""When a target is up."""

import math
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from mountctl.api.arguments import AnyTarget, Day, Sources, Where, config_from, day_from, target_from, warn_of_doubts
from mountctl.api.reprs import short_repr
from mountctl.errors import InputError
from mountctl.sky.events import Kind, passage
from mountctl.sky.observer import Observer
from mountctl.sky.place import Target, observe
from mountctl.sky.site import Site
from mountctl.sky.times import to_datetime
from mountctl.sky.vectors import angle_between, known
from mountctl.targets.night import DARK_DEG, local_time, noon_of
from mountctl.targets.planets import THE_MOON, THE_SUN

_DETAILS = "lower_transit", "rise_ha_deg", "set_ha_deg", "min_alt_deg", "transit_side", "lower_transit_side"


class Visibility(NamedTuple):
    """The keys of `mountctl visible TARGET --json`. None where there is no such event or figure."""

    target: str
    kind: Kind
    rise: datetime | None
    transit: datetime | None
    set: datetime | None
    lower_transit: datetime | None
    rise_ha_deg: float | None
    set_ha_deg: float | None
    max_alt_deg: float | None
    min_alt_deg: float | None
    transit_side: str | None  #: north or south of the zenith
    lower_transit_side: str | None
    hours_up: float
    hours_dark: float  #: up, with the Sun 18° down, in the night that begins on the date
    magnitude: float | None
    moon_distance_deg: float | None
    sun_distance_deg: float | None

    def __repr__(self) -> str:
        return short_repr(self, without=_DETAILS)


def visible(target: AnyTarget, date: Day = None, *, config: Where = None, sources: Sources = ()) -> Visibility:
    """A target's rising on a local day, with the transit and setting that follow it."""
    settings = config_from(config)
    return visibility_of(target_from(target, settings, sources), settings.site, day_from(date, settings.site))


def visibility_of(target: Target, site: Site, day: date) -> Visibility:
    if target.has_passes:
        raise InputError(f"{target.name} crosses the sky many times a day. Use `passes`, or `ephem`.")
    start, end = local_time(day, 0, site), local_time(day + timedelta(days=1), 0, site)
    events = passage(target, site, start, end)
    times = events.rise, events.transit, events.set, events.lower_transit
    at = observe(target, site, [moment or start for moment in times])
    ha, alt, az = (np.where([bool(t) for t in times], column, np.nan) for column in (at.ha_deg, at.alt_deg, at.az_deg))
    rise, transit, set_, lower = (to_datetime(round(moment), site.timezone) if moment else None for moment in times)
    sides = [None if math.isnan(azimuth) else "south" if 90 < azimuth < 270 else "north" for azimuth in az]
    night = noon_of(day, site) + np.arange(0, 86400, 60)
    in_darkness = (observe(target, site, night).alt_deg > 0) & (observe(THE_SUN, site, night).alt_deg < DARK_DEG)
    observer = Observer(site, np.array([events.transit or (start + end) / 2]))
    warn_of_doubts(target, observer.times[0])
    direction = target.sight(observer).apparent
    moon, sun = (known(angle_between(direction, body.sight(observer).apparent)[0]) for body in (THE_MOON, THE_SUN))
    return Visibility(
        *(target.name, events.kind, rise, transit, set_, lower),
        *(known(ha[0]), known(ha[2]), known(alt[1]), known(alt[3]), sides[1], sides[3]),
        *(events.hours_up, int(in_darkness.sum()) / 60, known(target.magnitude(observer)[0]), moon, sun),
    )
