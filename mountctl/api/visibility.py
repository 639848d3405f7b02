"""When a target is up, and what is up tonight."""

import math
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from mountctl.api.arguments import Day, Sources, Where, config_from, day_from, library_for, warn_of_doubts
from mountctl.config import Config
from mountctl.errors import InputError
from mountctl.sky.events import Kind, passage
from mountctl.sky.observer import Observer
from mountctl.sky.place import Target, observe
from mountctl.sky.site import Site
from mountctl.sky.times import to_datetime
from mountctl.sky.vectors import Array, angle_between
from mountctl.targets.deep_sky import deep_sky
from mountctl.targets.library import Library
from mountctl.targets.planets import PLANETS, THE_MOON, THE_SUN
from mountctl.targets.stars import bright_stars

DARK_DEG, DUSK_DEG = -18, -6
_BRIGHTEST_STARS = 22
_MOST_OWN_TARGETS = 1000
_FAINTEST_SMALL_BODY = 12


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


class UpTonight(NamedTuple):
    target: str
    description: str
    magnitude: float | None
    start: datetime  #: first inside the altitude limit and the local horizon
    best: datetime
    end: datetime
    max_alt_deg: float


def local_time(day: date, hour: int, site: Site) -> float:
    return datetime.combine(day, time(hour), site.timezone).timestamp()


def night_of(day: date, site: Site, step_s: float = 300) -> Array:
    """Times from noon to noon by the Sun, whatever the clocks there say."""
    noon = local_time(day, 12, site)
    noon -= observe(THE_SUN, site, noon).ha_deg[0] * 240
    return np.arange(noon, noon + 86400, step_s)


def visible(target: str, date: Day = None, *, config: Where = None, sources: Sources = ()) -> Visibility:
    """A target's rising on a local day, with the transit and setting that follow it."""
    settings = config_from(config)
    return visibility_of(library_for(settings, sources).find(target), settings.site, day_from(date, settings.site))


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
    night = night_of(day, site, step_s=60)
    in_darkness = (observe(target, site, night).alt_deg > 0) & (observe(THE_SUN, site, night).alt_deg < DARK_DEG)
    observer = Observer(site, np.array([events.transit or (start + end) / 2]))
    warn_of_doubts(target, observer.times[0])
    direction = target.sight(observer).apparent
    moon, sun = (_known(angle_between(direction, body.sight(observer).apparent)[0]) for body in (THE_MOON, THE_SUN))
    return Visibility(
        *(target.name, events.kind, rise, transit, set_, lower),
        *(_known(ha[0]), _known(ha[2]), _known(alt[1]), _known(alt[3]), sides[1], sides[3]),
        *(events.hours_up, int(in_darkness.sum()) / 60, _known(target.magnitude(observer)[0]), moon, sun),
    )


def up_tonight(date: Day = None, *, config: Where = None, sources: Sources = ()) -> list[UpTonight]:
    """The planets, your own sources, the brightest stars and the Messier objects that clear your limits after dusk."""
    settings = config_from(config)
    return list_tonight(settings, library_for(settings, sources), day_from(date, settings.site, by_night=True))


def dark_hours(day: date, site: Site) -> Array:
    """Times from dusk to dawn; or, where the Sun does not sink so far, the two hours around its lowest."""
    night = night_of(day, site)
    is_dark = observe(THE_SUN, site, night).alt_deg < DUSK_DEG
    return np.asarray(night[is_dark | (np.abs(night - night.mean()) < 3600)])


def list_tonight(config: Config, library: Library, day: date) -> list[UpTonight]:
    site, times = config.site, dark_hours(day, config.site)
    midnight = Observer(site, times[len(times) // 2 :][:1])
    listed = []
    for target in _candidates(library):
        magnitude = _known(target.magnitude(midnight)[0])
        if target.description in ("comet", "asteroid") and (magnitude or 0) > _FAINTEST_SMALL_BODY:
            continue
        place = observe(target, site, times)
        clear = np.flatnonzero(place.alt_deg > [config.limits.floor_deg(az) for az in np.nan_to_num(place.az_deg)])
        if len(clear):
            best = clear[np.argmax(place.alt_deg[clear])]
            start, peak, end = (to_datetime(times[i] // 60 * 60, site.timezone) for i in (clear[0], best, clear[-1]))
            listed.append(UpTonight(target.name, target.description, magnitude, start, peak, end, place.alt_deg[best]))
    return listed


def _candidates(library: Library) -> Iterable[Target]:
    own = [target for target in library.own_targets() if not target.has_passes][:_MOST_OWN_TARGETS]
    messier = [target for target in deep_sky().targets if target.name.startswith("M ")]
    messier.sort(key=lambda target: int(target.name.split()[1]))
    return (*PLANETS[1:], *own, *bright_stars().targets[:_BRIGHTEST_STARS], *messier)


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
