"""What an observer wants to know of a target before choosing it."""

from typing import Any

import numpy as np

from mountctl.api.appearance import appearance_of
from mountctl.api.tonight import Night
from mountctl.config import Config
from mountctl.daemon.views.night import this_night, twilights
from mountctl.sky.place import Target, observe
from mountctl.sky.vectors import angle_between, known, to_vector
from mountctl.targets.night import Span
from mountctl.targets.planets import THE_MOON

Json = dict[str, Any]
_SHORTEST_S = 4 * 3600


def card(config: Config, target: Target, now: float) -> Json:
    site, (dusk, dawn) = config.site, this_night(config.site, now)
    place, moon = observe(target, site, now), observe(THE_MOON, site, now)
    night = Night(config, Span(min(now, dusk), max(dawn, now + _SHORTEST_S)))
    course = night.course(target)
    from_the_moon = angle_between(to_vector(place.ra_deg, place.dec_deg), to_vector(moon.ra_deg, moon.dec_deg))
    stride = 1 if target.has_passes else 6
    floors = [config.limits.floor_deg(azimuth) for azimuth in np.nan_to_num(course.az_deg[::stride])]
    rows = np.column_stack([night.times[::stride], course.alt_deg[::stride], floors])
    now_at = min(int(np.searchsorted(night.times, now)), len(night.times) - 1)
    return appearance_of(target, site, now)._asdict() | {
        "target": target.name,
        "ra_icrs_deg": known(place.ra_icrs_deg[0]),
        "dec_icrs_deg": known(place.dec_icrs_deg[0]),
        "az_deg": known(place.az_deg[0]),
        "alt_deg": known(place.alt_deg[0]),
        "moon_distance_deg": known(from_the_moon[0]),
        "is_the_moon": target is THE_MOON,
        "has_passes": target.has_passes,
        "time_s": now,
        "is_within_limits": bool(course.is_within_limits[now_at]),
        "course": rows[np.isfinite(rows[:, 1])].round(1).tolist(),
        "windows_s": [night.times[list(spell)].tolist() for spell in night.spells(course.is_within_limits)],
        "flips_s": night.times[night.flips(course)].tolist(),
        "twilights_s": twilights(site, (dusk + dawn) / 2),
    }
