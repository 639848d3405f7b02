"""The size of each step from a target's catalogue or ephemeris position to where it is seen."""

import numpy as np

from mountctl.sky.angles import SIDEREAL_RATE_DEG_S
from mountctl.sky.ephemeris import LIGHT_AU_DAY
from mountctl.sky.observer import FAR_AU, Observer
from mountctl.sky.place import Target, observe_all
from mountctl.sky.site import Site
from mountctl.sky.times import DAY_S
from mountctl.sky.vectors import Array, angle_between, apply, rotation, undo


def corrections_arcsec(target: Target, site: Site, time: float) -> dict[str, float]:
    """How far each correction moves the target on the sky, in the order in which they apply."""
    place = observe_all(target, site, time)
    observer = Observer(site, np.array([time]))
    sight = target.sight(observer)
    vector = sight.astrometric * sight.distance_au[:, None]
    deflected = observer.deflect(vector)
    of_date = observer.of_date(sight.apparent)
    turned = apply(rotation("z", observer.ut1_minus_utc * SIDEREAL_RATE_DEG_S), of_date)
    earth_fixed = apply(observer.to_earth, sight.apparent)
    sizes_deg = {
        "light time": angle_between(vector, _where_it_is_now(target, observer, vector)),
        "parallax": angle_between(vector, vector + observer.from_geocentre),
        "light deflection": angle_between(vector, deflected),
        "aberration": angle_between(deflected, sight.apparent),
        "precession-nutation": angle_between(sight.apparent, of_date),
        "UT1": angle_between(of_date, turned),
        "polar motion": angle_between(earth_fixed, undo(observer.polar_motion, earth_fixed)),
        "refraction": place.alt_deg - place.airless_alt_deg,
    }
    return {name: float(size[0]) * 3600 for name, size in sizes_deg.items()}


def _where_it_is_now(target: Target, observer: Observer, vector: Array) -> Array:
    """The light that leaves the target now arrives one light time later: look then, and step back to here."""
    distance = float(np.linalg.norm(vector))
    if distance > FAR_AU / 1e8 or target.description == "satellite":  # neither is given any light time
        return vector
    later = Observer(observer.site, observer.times + distance / LIGHT_AU_DAY * DAY_S)
    sight = target.sight(later)
    return np.asarray(later.position + sight.astrometric * sight.distance_au[:, None] - observer.position)
