"""What is up tonight, and when."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime, timedelta
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from mountctl.api.arguments import Day, Sources, Where, config_from, day_from, library_for
from mountctl.api.reprs import short_repr
from mountctl.config import Config
from mountctl.errors import InputError, did_you_mean, quoted
from mountctl.sky.observer import Observer
from mountctl.sky.place import Target, observe
from mountctl.sky.times import DAY_S, to_datetime
from mountctl.sky.vectors import Array, angle_between, known, to_angles, to_vector
from mountctl.targets.deep_sky import deep_sky, open_ngc
from mountctl.targets.library import Library
from mountctl.targets.night import Span, dusk_to_dawn
from mountctl.targets.planets import PLANETS, THE_SUN
from mountctl.targets.stars import Star, bright_stars

#: Each kind, and the descriptions that it takes in.
KINDS = {
    "planet": r"^(dwarf )?planet$|^moon$",
    "star": r"\bstar$|^nova$",
    "galaxy": r"galax(y|ies)",
    "nebula": r"nebula|remnant",
    "cluster": r"(?<!galaxy )cluster|star (group|cloud|association)",
    "globular": r"globular",
    "open cluster": r"open cluster|cluster with",
    "planetary": r"planetary",
    "comet": r"comet",
    "asteroid": r"asteroid",
}
_STEP_S = 20
_BRIGHTEST_STARS = 22
_FAINTEST_SMALL_BODY = 12


class UpTonight(NamedTuple):
    target: str
    description: str
    magnitude: float | None
    start: datetime  #: of the window in which it is highest
    best: datetime
    end: datetime
    max_alt_deg: float
    #: Every spell inside the limits, as (from, to).
    windows: Sequence[tuple[datetime, datetime]] = ()

    def __repr__(self) -> str:
        return short_repr(self, without=("windows",))


class Filters(NamedTuple):
    kinds: Sequence[str] = ()
    faintest: float | None = None
    min_alt_deg: float = -inf


def up_tonight(date: Day = None, *, config: Where = None, sources: Sources = ()) -> list[UpTonight]:
    """The planets, your sources, the brightest stars, and the Messier and Caldwell objects inside your limits."""
    settings = config_from(config)
    night = dusk_to_dawn(day_from(date, settings.site, by_night=True), settings.site)
    return list_up(Night(settings, night), library_for(settings, sources))


def until_dawn(config: Config, now: float) -> Span:
    today = to_datetime(now, config.site.timezone).date()
    days: Iterable[date] = (today + timedelta(days=ahead) for ahead in (-1, 0, 1))
    return Span(now, next(end for day in days if (end := dusk_to_dawn(day, config.site).end) > now + _STEP_S))


class Course(NamedTuple):
    """One element for each of a night's times."""

    az_deg: Array
    alt_deg: Array
    ha_deg: Array
    dec_deg: Array | float
    is_within_limits: Array


class Night:
    """A span of time at a site, with the work that all targets share done once."""

    def __init__(self, config: Config, span: Span) -> None:
        self.config, self.span = config, span
        self.times = np.arange(ceil(span.start), min(span.end, span.start + DAY_S) + 1, _STEP_S, dtype=float)
        self.middle = Observer(config.site, self.times[len(self.times) // 2 :][:1])
        self.sun = observe(THE_SUN, config.site, self.times)
        self._observer = Observer(config.site, self.times)

    def course(self, target: Target) -> Course:
        if isinstance(target, Star):  # in one night its apparent place changes by less than an arcsecond
            direction = target.sight(self.middle).apparent[0]
            az, airless = to_angles(self._observer.to_altaz @ direction)
            (ra,), (dec,) = to_angles(self.middle.of_date(direction[None]))
            alt, ha = (
                self.config.site.atmosphere.refract_all(airless),
                (self._observer.sidereal_deg - ra + 180) % 360 - 180,
            )
        else:
            place = observe(target, self.config.site, self.times)
            az, alt, ha, dec = place.az_deg, place.alt_deg, place.ha_deg, place.dec_deg
        is_within = self.config.limits.allow(self.config.mount.type or "german", az, alt, ha, dec)
        if self.sun.airless_alt_deg.max() > -1:
            from_sun = angle_between(to_vector(az, alt), to_vector(self.sun.az_deg, self.sun.alt_deg))
            is_within &= (self.sun.airless_alt_deg < -1) | (from_sun >= self.config.limits.sun_avoidance_deg)
        return Course(az, alt, ha, dec, is_within)

    def flips(self, course: Course) -> list[int]:
        """Where a German mount that follows it reaches its meridian limit, above the pole or below."""
        if self.config.mount.type not in (None, "german"):
            return []
        since_limit = (course.ha_deg - self.config.limits.past_meridian_at(course.dec_deg)) % 180
        return [int(at) for at in np.flatnonzero(np.diff(since_limit) < -90) if course.is_within_limits[at]]

    def spells(self, is_so: Array) -> list[tuple[int, int]]:
        """The first and the last of each run of times."""
        edges = np.flatnonzero(np.diff(is_so, prepend=False, append=False))
        return [
            (int(first), int(end) - 1) for first, end in zip(edges[::2], edges[1::2], strict=True) if end - first > 1
        ]

    def moment(self, index: int) -> datetime:
        return to_datetime(self.times[index], self.config.site.timezone)


def list_up(
    night: Night,
    library: Library,
    filters: Filters = Filters(),  # noqa: B008 - immutable
    *,
    from_the_start: bool = False,
    progress: Callable[[list[Target]], Iterable[Target]] = iter,
) -> list[UpTonight]:
    """With `from_the_start`, only what is up as the span begins."""
    kind = re.compile("|".join(map(_descriptions_of, filters.kinds)))
    listed = []
    for target in progress([target for target in candidates(library) if kind.search(target.description)]):
        magnitude = known(target.magnitude(night.middle)[0])
        if not _is_bright_enough(target, magnitude, filters.faintest):
            continue
        course = night.course(target)
        spells = night.spells(course.is_within_limits & (course.alt_deg >= filters.min_alt_deg))
        if not spells or (from_the_start and spells[0][0] > 0):
            continue
        peaks = [first + int(np.argmax(course.alt_deg[first : last + 1])) for first, last in spells]
        chosen = 0 if from_the_start else int(np.argmax(course.alt_deg[peaks]))
        windows = [(night.moment(first), night.moment(last)) for first, last in spells]
        (start, end), best, height = windows[chosen], night.moment(peaks[chosen]), float(course.alt_deg[peaks[chosen]])
        listed.append(UpTonight(target.name, target.description, magnitude, start, best, end, height, windows))
    return listed


def _descriptions_of(kind: str) -> str:
    word = " ".join(kind.lower().split())
    singular = re.sub(r"(?<=nebula)e$|s$", "", re.sub(r"ies$", "y", word))
    singular = re.sub(r"(?<=globular) cluster|(?<=planetary) nebula", "", singular)
    if singular not in KINDS:
        raise InputError(f"{quoted(kind)} is not a kind.{did_you_mean(word, KINDS)} Use one of: {', '.join(KINDS)}.")
    return KINDS[singular]


def _is_bright_enough(target: Target, magnitude: float | None, faintest: float | None) -> bool:
    if faintest is not None:
        return magnitude is not None and magnitude <= faintest
    return target.description not in ("comet", "asteroid") or (magnitude or 0) <= _FAINTEST_SMALL_BODY


def candidates(library: Library) -> list[Target]:
    own = [target for target in library.own_targets() if not target.has_passes]
    built_in = (*bright_stars().targets[:_BRIGHTEST_STARS], *open_ngc().targets, *deep_sky().targets)
    return list(dict.fromkeys((*PLANETS[1:], *own, *built_in)))
