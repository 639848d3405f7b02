"""A place on Earth and its air."""

import math
from dataclasses import dataclass, fields
from datetime import UTC, tzinfo
from functools import cached_property
from pathlib import Path
from zoneinfo import ZoneInfo

from mountctl.errors import InputError, quoted
from mountctl.sky.ephemeris import Ephemeris, load_ephemeris
from mountctl.sky.refraction import Atmosphere

_NOT_GIVEN = float("nan")
#: The least and the most that a site can have. Anything else is in the wrong unit, or is not on Earth.
_RANGES = {"elevation_m": (-12_000, 100_000), "pressure_hpa": (0, 2000), "temperature_c": (-150, 100)}


@dataclass(frozen=True)
class Site:
    """Geodetic (WGS84), with east longitude positive. A pressure of 0 switches refraction off.

    Any figure may be a quantity with a unit. An EarthLocation or a `wgs84.latlon` may stand for the first three.
    """

    latitude_deg: float
    longitude_deg: float = _NOT_GIVEN
    elevation_m: float = 0.0
    name: str = ""
    timezone: tzinfo = UTC
    pressure_hpa: float | None = None
    temperature_c: float = 10.0
    polar_motion: bool = True
    ephemeris_file: Path | None = None

    def __post_init__(self) -> None:
        figures = self.latitude_deg, self.longitude_deg, self.elevation_m, self.temperature_c
        are_bare = {*map(type, figures)} <= {int, float} and type(self.pressure_hpa) in (int, float, type(None))
        if self.longitude_deg is _NOT_GIVEN or not are_bare:
            self._convert_figures()
        if not isinstance(self.timezone, tzinfo):
            object.__setattr__(self, "timezone", _zone_named(self.timezone))
        if not (abs(self.latitude_deg) <= 90 and abs(self.longitude_deg) <= 360):
            raise InputError("A site needs a latitude within ±90° and a longitude within ±360°. Are they swapped?")
        for name, (least, most) in _RANGES.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise InputError(f"A site's {name} cannot be {value:g}. Give {least} to {most}, and check the unit.")

    def _convert_figures(self) -> None:
        from mountctl.sky.foreign import geodetic
        from mountctl.sky.quantities import CELSIUS, DEGREES, HECTOPASCALS, METRES, number_in

        elevation = number_in(METRES, self.elevation_m)
        if self.longitude_deg is _NOT_GIVEN:
            latitude, longitude, own_elevation = geodetic(self.latitude_deg)
            elevation = elevation or own_elevation
        else:
            latitude, longitude = number_in(DEGREES, self.latitude_deg), number_in(DEGREES, self.longitude_deg)
        vars(self).update(
            latitude_deg=latitude,
            longitude_deg=longitude,
            elevation_m=elevation,
            pressure_hpa=None if self.pressure_hpa is None else number_in(HECTOPASCALS, self.pressure_hpa),
            temperature_c=number_in(CELSIUS, self.temperature_c),
        )

    @cached_property
    def atmosphere(self) -> Atmosphere:
        standard = 1013.25 * math.exp(-self.elevation_m / (29.3 * (self.temperature_c + 273.15)))
        return Atmosphere(standard if self.pressure_hpa is None else self.pressure_hpa, self.temperature_c)

    @property
    def ephemeris(self) -> Ephemeris:
        return load_ephemeris(self.ephemeris_file)

    def __str__(self) -> str:
        north, east = self.latitude_deg, self.longitude_deg
        place = f"{abs(north):.4f}° {'NS'[north < 0]}, {abs(east):.4f}° {'EW'[east < 0]}"
        return f"{self.name} ({place})" if self.name else place

    def __repr__(self) -> str:
        chosen = {each.name: value for each in fields(self)[2:] if (value := getattr(self, each.name)) != each.default}
        shown = {name: value if isinstance(value, int | float) else str(value) for name, value in chosen.items()}
        rest = "".join(f", {name}={value!r}" for name, value in shown.items())
        return f"Site({self.latitude_deg!r}, {self.longitude_deg!r}{rest})"


def _zone_named(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (LookupError, ValueError, TypeError, OSError):
        raise InputError(
            f'{quoted(str(name))} is not a time zone. Give a tzinfo, or a name like "Europe/Rome".'
        ) from None
