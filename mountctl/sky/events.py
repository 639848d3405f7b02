"""Rising, culmination and setting.

A target rises when its centre, lifted by the site's air, crosses 0° altitude.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mountctl.errors import InputError
from mountctl.sky.place import Places, Target, observe
from mountctl.sky.site import Site
from mountctl.sky.times import DAY_S
from mountctl.sky.vectors import Array

Kind = Literal["rises_and_sets", "circumpolar", "never_rises"]
_STEP_S = 120


class DailyArc(NamedTuple):
    """Of a fixed declination, without air."""

    setting_ha_deg: Array  #: 180 if it never sets, 0 if it never rises
    highest_deg: Array
    lowest_deg: Array


def daily_arc(dec_deg: ArrayLike, latitude_deg: float) -> DailyArc:
    """The textbook formulas."""
    dec = np.asarray(dec_deg, dtype=float)
    cosine = -np.tan(np.radians(latitude_deg)) * np.tan(np.radians(dec))
    setting = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
    return DailyArc(setting, 90 - np.abs(latitude_deg - dec), np.abs(latitude_deg + dec) - 90)


def crossings(target: Target, site: Site, places: Places, measure: Callable[[Places], Array]) -> tuple[Array, Array]:
    """The times at which a measure passes through zero, upward and downward, refined from sampled places."""
    values = measure(places)
    before = np.flatnonzero(((values[:-1] < 0) != (values[1:] < 0)) & np.isfinite(values[:-1] + values[1:]))
    if not len(before):
        return np.empty(0), np.empty(0)
    fine = np.linspace(places.time[before], places.time[before + 1], 25, axis=1)
    fine_values = measure(observe(target, site, fine.ravel())).reshape(fine.shape)
    rows, at = np.arange(len(fine)), np.argmax((fine_values[:, :-1] < 0) != (fine_values[:, 1:] < 0), axis=1)
    low, high = fine_values[rows, at], fine_values[rows, at + 1]
    times = fine[rows, at] + (fine[rows, at + 1] - fine[rows, at]) * low / (low - high)
    upward = values[before] < 0
    return times[upward], times[~upward]


@dataclass(frozen=True)
class Passage:
    """One crossing of the sky. Times are None where there is no such event."""

    kind: Kind
    rise: float | None
    transit: float | None
    set: float | None
    lower_transit: float | None
    hours_up: float


def passage(target: Target, site: Site, start: float, end: float) -> Passage:
    """The crossing that begins within a day, or else the one under way at its start."""
    places = observe(target, site, np.arange(start - 1.5 * DAY_S, end + 1.5 * DAY_S, _STEP_S))
    in_day = (places.time >= start) & (places.time <= end)
    known = in_day & np.isfinite(places.alt_deg)
    if not known.any():
        raise InputError(target.why_missing((start + end) / 2))
    rises, sets = crossings(target, site, places, lambda at: at.alt_deg)
    uppers, lowers = crossings(target, site, places, lambda at: np.sin(np.radians(at.ha_deg)))
    is_up = places.alt_deg[known] > 0
    kind: Kind = "circumpolar" if is_up.all() else "rises_and_sets" if is_up.any() else "never_rises"
    arc = daily_arc(places.dec_deg[known].mean(), site.latitude_deg)
    if not known[in_day].all():  # a table that covers only part of the day
        kind = "circumpolar" if arc.lowest_deg > 0 else "never_rises" if arc.highest_deg < 0 else "rises_and_sets"
    rise = set_ = None
    hours_up = float(is_up.mean() * 24 if known[in_day].all() else arc.setting_ha_deg / 7.5)
    if kind == "rises_and_sets":
        rise = _first(rises[rises < end], start) or _first(rises[rises < start][-1:], 0)
        set_ = _first(sets, rise or start)
        hours_up = (set_ - rise) / 3600 if rise and set_ else hours_up
    transit = _first(uppers, rise if rise and rise > start - DAY_S else start)
    lower_transit = _first(lowers, start)
    if 2 * np.ptp(places.dec_deg[known]) > arc.highest_deg - arc.lowest_deg:
        # Near a pole the change in declination outweighs the daily circle, and the meridian marks no extreme.
        span = (places.time > rise - _STEP_S) & (places.time < set_ + _STEP_S) if rise and set_ else known
        transit = float(places.time[span][np.nanargmax(places.alt_deg[span])])
        lower_transit = float(places.time[known][np.argmin(places.alt_deg[known])])
    return Passage(kind, rise, transit, set_, lower_transit, hours_up)


def _first(times: Array, after: float) -> float | None:
    later = times[times >= after] if after else times
    return float(later[0]) if len(later) else None
