"""A place on Earth and its air."""

import math
from dataclasses import dataclass
from datetime import UTC, tzinfo
from functools import cached_property
from pathlib import Path

from mountctl.errors import InputError
from mountctl.sky.ephemeris import Ephemeris, load_ephemeris
from mountctl.sky.refraction import Atmosphere


@dataclass(frozen=True)
class Site:
    """Geodetic (WGS84), with east longitude positive. A pressure of 0 switches refraction off."""

    latitude_deg: float
    longitude_deg: float
    elevation_m: float = 0.0
    name: str = ""
    timezone: tzinfo = UTC
    pressure_hpa: float | None = None
    temperature_c: float = 10.0
    polar_motion: bool = True
    ephemeris_file: Path | None = None

    def __post_init__(self) -> None:
        if not (abs(self.latitude_deg) <= 90 and abs(self.longitude_deg) <= 360):
            raise InputError("A site needs a latitude within ±90° and a longitude within ±360°. Are they swapped?")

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
