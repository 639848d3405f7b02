"""Earth satellites, by SGP4.

Positions are geometric, as Skyfield's are. Light time would move the ISS by 5″, far less than the elements' error.
"""

import erfa
import numpy as np
from sgp4.api import SGP4_ERRORS, Satrec

from mountctl.sky.earth import J2000_JD, J2000_POSIX
from mountctl.sky.ephemeris import AU_KM
from mountctl.sky.observer import Observer, Sight
from mountctl.sky.place import Target
from mountctl.sky.times import DAY_S, format_utc
from mountctl.sky.vectors import Array, apply, length, rotation, undo, unit

_EARTH_RADIUS_KM = 6378.137
_LOW_ORBIT_REVOLUTIONS = 4  # a day
_FRESH_DAYS_LOW, _FRESH_DAYS_HIGH = 5, 30
_DECAYED = 6


def _epoch(elements: Satrec) -> float:
    return float((elements.jdsatepoch - J2000_JD + elements.jdsatepochF) * DAY_S + J2000_POSIX)


class Satellite(Target):
    """Of several sets of elements, the one nearest in time is used."""

    description = "satellite"
    smooth_all_day = False
    piece_s = 4.0

    def __init__(self, name: str, sets: list[Satrec]) -> None:
        self.name = name
        self._sets = sorted(sets, key=_epoch)
        self._epochs = np.array([_epoch(elements) for elements in self._sets])
        self.has_passes = sets[0].no_kozai * 1440 / (2 * np.pi) > _LOW_ORBIT_REVOLUTIONS
        if not self.has_passes:
            self.piece_s = 30.0

    def with_sets_of(self, other: "Satellite") -> "Satellite":
        """The same satellite, with the other's elements too. Of two sets with one epoch, its own is kept."""
        by_epoch = {_epoch(elements): elements for elements in (*other._sets, *self._sets)}
        return Satellite(self.name, list(by_epoch.values()))

    def sight(self, observer: Observer) -> Sight:
        vector = self._geocentric_au(observer) - observer.from_geocentre
        return Sight(unit(vector), unit(vector), length(vector))

    def is_sunlit(self, observer: Observer) -> Array:
        position = self._geocentric_au(observer)
        to_sun = unit(observer.from_geocentre - observer.from_sun - position)
        sunward = np.einsum("ni,ni->n", position, to_sun)
        return np.asarray((sunward > 0) | (length(position - sunward[:, None] * to_sun) * AU_KM > _EARTH_RADIUS_KM))

    def doubt(self, time: float) -> str | None:
        age_days = np.abs(self._epochs - time).min() / DAY_S
        if age_days <= (_FRESH_DAYS_LOW if self.has_passes else _FRESH_DAYS_HIGH):
            return None
        return f"The elements of {self.name} are {age_days:.0f} days old then, so it may be degrees off. Get new ones."

    def why_missing(self, time: float) -> str:
        code = int(self.teme_km(np.array([time]))[0][0]) or _DECAYED
        fate = "it has decayed" if code == _DECAYED else f"its orbit has decayed or broken down ({SGP4_ERRORS[code]})"
        epoch = format_utc(self._epochs[np.abs(self._epochs - time).argmin()])[:10]
        return f"By the elements of {self.name} from {epoch}, {fate} by {format_utc(time)[:10]}. Get new elements."

    def teme_km(self, times: Array) -> tuple[Array, Array]:
        """SGP4's error codes, and positions in its own frame: NaN where there is an error."""
        codes, positions = np.zeros(len(times), int), np.empty((len(times), 3))
        nearest = np.searchsorted((self._epochs[1:] + self._epochs[:-1]) / 2, times)
        for index in np.unique(nearest):
            rows, elements = nearest == index, self._sets[index]
            codes[rows], positions[rows] = _propagate(elements, times[rows])
            # Long after a decay, SGP4's drag terms turn over and give positions again, with no error.
            on_the_way = np.linspace(self._epochs[index], times[rows].min(), 40)
            if np.count_nonzero(_propagate(elements, on_the_way)[0]) > 1:
                codes[rows] = np.where(codes[rows], codes[rows], _DECAYED)
            codes[rows & (length(positions) > 1.5 * (elements.alta + 1) * _EARTH_RADIUS_KM)] = _DECAYED
        return codes, np.where(codes[:, None] == 0, positions, np.nan)

    def _geocentric_au(self, observer: Observer) -> Array:
        # SGP4's frame has its own equinox, which the mean sidereal time of 1982 defines.
        turn = np.degrees(erfa.gmst82(J2000_JD, observer.ut1)) - observer.greenwich_sidereal_deg
        return undo(observer.to_date, apply(rotation("z", turn), self.teme_km(observer.times)[1])) / AU_KM


def _propagate(elements: Satrec, times: Array) -> tuple[Array, Array]:
    codes, positions, _ = elements.sgp4_array(np.full(len(times), J2000_JD), (times - J2000_POSIX) / DAY_S)
    return codes, positions
