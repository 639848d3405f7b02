"""A satellite's passes."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from mountctl.api.arguments import AnyTarget, Day, Sources, Where, config_from, day_from, target_from, warn_of_doubts
from mountctl.api.reprs import short_repr
from mountctl.errors import InputError
from mountctl.sky.events import crossings
from mountctl.sky.observer import Observer
from mountctl.sky.place import observe, observe_all
from mountctl.sky.site import Site
from mountctl.sky.times import to_datetime
from mountctl.targets.night import DUSK_DEG, local_time
from mountctl.targets.planets import THE_SUN
from mountctl.targets.satellites import Satellite

_STEP_S = 15
_LONGEST_PASS_S = 4 * 3600


class Pass(NamedTuple):
    """The keys of `mountctl visible SATELLITE --json`. `transit` is when it is highest."""

    target: str
    rise: datetime
    transit: datetime
    set: datetime
    max_alt_deg: float
    rise_az_deg: float
    set_az_deg: float
    rise_ha_deg: float
    hours_up: float
    sunlit: bool  #: for some of the pass
    visible: bool  #: sunlit while the Sun is 6° down here
    kind: str = "rises_and_sets"
    min_alt_deg: float = 0.0

    def __repr__(self) -> str:
        return short_repr(self, without=("rise_ha_deg", "hours_up", "kind", "min_alt_deg"))


def passes(target: AnyTarget, date: Day = None, *, config: Where = None, sources: Sources = ()) -> list[Pass]:
    """The passes of a satellite that begin on a local day."""
    settings = config_from(config)
    found = target_from(target, settings, sources)
    if not isinstance(found, Satellite):
        raise InputError(f"{found.name} is not a satellite. Use `visible` for it.")
    return passes_of(found, settings.site, day_from(date, settings.site))


def passes_of(satellite: Satellite, site: Site, day: date) -> list[Pass]:
    start, end = local_time(day, 0, site), local_time(day + timedelta(days=1), 0, site)
    observe_all(satellite, site, start)
    warn_of_doubts(satellite, start)
    return passes_between(satellite, site, start, end)


def passes_between(satellite: Satellite, site: Site, start: float, end: float) -> list[Pass]:
    sampled = observe(satellite, site, np.arange(start, end + _LONGEST_PASS_S, _STEP_S))
    rises, sets = crossings(satellite, site, sampled, lambda at: at.alt_deg)
    return [_describe(satellite, site, rise, sets[sets > rise][0]) for rise in rises[rises < end] if any(sets > rise)]


def _describe(satellite: Satellite, site: Site, rise: float, set_: float) -> Pass:
    times = np.linspace(rise, set_, 1500)
    place, lit = observe(satellite, site, times), satellite.is_sunlit(Observer(site, times))
    is_dark, top = observe(THE_SUN, site, times).alt_deg < DUSK_DEG, int(np.argmax(place.alt_deg))
    first, highest, last = (to_datetime(round(time), site.timezone) for time in (rise, times[top], set_))
    angles = place.alt_deg[top], place.az_deg[0], place.az_deg[-1], place.ha_deg[0]
    return Pass(
        satellite.name, first, highest, last, *angles, (set_ - rise) / 3600, bool(lit.any()), bool(any(lit & is_dark))
    )
