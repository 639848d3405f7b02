"""Comets and asteroids in two-body motion about the Sun."""

import math
from dataclasses import dataclass

import numpy as np

from mountctl.errors import InputError
from mountctl.sky.earth import tt_days
from mountctl.sky.ephemeris import SUN
from mountctl.sky.observer import Observer, Sight
from mountctl.sky.place import Target
from mountctl.sky.vectors import Array, rotation, undo
from mountctl.targets.planets import illumination

GAUSS_K = 0.01720209895
_OBLIQUITY_DEG = 84381.448 / 3600  # the value by which the MPC and JPL define the J2000 ecliptic
_FRESH_DAYS = 200


@dataclass(frozen=True)
class Elements:
    """Heliocentric, J2000. Times are TT days from J2000."""

    perihelion_au: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    perihelion_argument_deg: float
    perihelion_time: float
    epoch: float
    on_equator: bool = False  #: the angles refer to the equator, not the ecliptic

    def __post_init__(self) -> None:
        shape = 1e-4 < self.perihelion_au < 1e4 and 0 <= self.eccentricity < 1000 and 0 <= self.inclination_deg <= 180
        angles = abs(self.node_deg) <= 360 and abs(self.perihelion_argument_deg) <= 360
        if not (shape and angles and abs(self.perihelion_time) < 1e10 and abs(self.epoch) < 1e10):
            raise InputError("these are not the elements of an orbit: check q or a, e and the angles.")

    def position(self, tdb: Array) -> Array:
        """From the Sun, on ICRS axes, in au."""
        x, y = in_orbital_plane(self.perihelion_au, self.eccentricity, tdb - self.perihelion_time)
        to_plane = (
            rotation("z", self.perihelion_argument_deg)
            @ rotation("x", self.inclination_deg)
            @ rotation("z", self.node_deg)
            @ rotation("x", 0 if self.on_equator else _OBLIQUITY_DEG)
        )
        return undo(to_plane, np.stack([x, y, np.zeros_like(x)], axis=-1))


def time_of_perihelion(semi_major_axis_au: float, mean_anomaly_deg: float, epoch: float) -> float:
    if not 1e-4 < abs(semi_major_axis_au) < 1e8:
        raise InputError("the semi-major axis is not that of an orbit.")
    return epoch - math.radians(mean_anomaly_deg) * math.sqrt(abs(semi_major_axis_au) ** 3) / GAUSS_K


def in_orbital_plane(q: float, e: float, days_since_perihelion: Array) -> tuple[Array, Array]:
    """Kepler's equation in the universal anomaly χ, which covers ellipses, parabolas and hyperbolas alike.

    k t = q χ + e χ³ S(z), where z = χ²/a. Laguerre's method converges on it from any start.
    """
    inverse_a = (1 - e) / q
    kt = GAUSS_K * days_since_perihelion
    if e < 1:
        period = 2 * np.pi / inverse_a**1.5
        kt = kt - period * np.round(kt / period)
    chi = np.minimum(np.abs(kt) / q, np.cbrt(6 * np.abs(kt)))
    if e > 1:  # far out on a hyperbola, the anomaly grows only as a logarithm
        chi = np.minimum(chi, np.log(2 * np.abs(kt) * (-inverse_a) ** 1.5 / e + 1.8) / math.sqrt(-inverse_a))
    chi = np.copysign(chi, kt)
    for _ in range(50):
        z = inverse_a * chi**2
        c, s = _stumpff(z)
        miss, slope, bend = q * chi + e * chi**3 * s - kt, q + e * chi**2 * c, e * chi * (1 - z * s)
        step = 5 * miss / (slope + np.sqrt(np.abs(16 * slope**2 - 20 * miss * bend)))
        if np.all(np.abs(step) <= 1e-13 * (1 + np.abs(chi))):
            break
        chi = chi - step
    return q - chi**2 * c, math.sqrt(q * (1 + e)) * chi * (1 - z * s)


def _stumpff(z: Array) -> tuple[Array, Array]:
    """C(z) and S(z): by series near zero, where the closed forms cancel."""
    is_small = np.abs(z) < 0.05
    far = np.where(is_small, 1.0, z)
    root = np.sqrt(far.astype(complex))
    c_series = 1 / 2 - z * (1 / 24 - z * (1 / 720 - z * (1 / 40320 - z / 3628800)))
    s_series = 1 / 6 - z * (1 / 120 - z * (1 / 5040 - z * (1 / 362880 - z / 39916800)))
    c, s = ((1 - np.cos(root)) / far).real, ((root - np.sin(root)) / root**3).real
    return np.where(is_small, c_series, c), np.where(is_small, s_series, s)


@dataclass(frozen=True)
class SmallBody(Target):
    """Of several sets of elements, the one nearest in time is used."""

    name: str
    elements: tuple[Elements, ...]
    absolute_magnitude: float = math.nan
    slope: float = 0.15  #: G for an asteroid; for a comet, n in 2.5 n log r
    description: str = "asteroid"
    caveat: str | None = None  #: a standing warning
    piece_s = 120.0

    def sight(self, observer: Observer) -> Sight:
        nearest = self._nearest(observer.tt)

        def barycentric(tdb: Array) -> Array:
            position = observer.site.ephemeris.position(SUN, tdb)
            for index in np.unique(nearest):
                position[nearest == index] += self.elements[index].position(tdb[nearest == index])
            return position

        return observer.see_body(barycentric)

    def magnitude(self, observer: Observer) -> Array:
        sight = self.sight(observer)
        sun_distance, phase = illumination(observer, sight)
        at_distance = self.absolute_magnitude + 5 * np.log10(sight.distance_au)
        if self.description == "comet":
            return np.asarray(at_distance + 2.5 * self.slope * np.log10(sun_distance))
        half_tan = np.tan(np.radians(phase) / 2)
        lit = (1 - self.slope) * np.exp(-3.33 * half_tan**0.63) + self.slope * np.exp(-1.87 * half_tan**1.22)
        return np.asarray(at_distance + 5 * np.log10(sun_distance) - 2.5 * np.log10(np.maximum(lit, 1e-9)))

    def doubt(self, time: float) -> str | None:
        tt = tt_days(np.array([time]))
        age = abs(tt[0] - self.elements[self._nearest(tt)[0]].epoch)
        if self.caveat or age <= _FRESH_DAYS:
            return self.caveat
        return (
            f"The elements of {self.name} are {age:.0f} days old at this date. Two-body motion leaves out the planets' "
            "pull, so it may be arcminutes off or more: get current elements, or a Horizons table."
        )

    def _nearest(self, tt: Array) -> Array:
        epochs = np.array([elements.epoch for elements in self.elements])
        return np.searchsorted((epochs[1:] + epochs[:-1]) / 2, tt)
