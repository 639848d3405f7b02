"""A fitted model with its uncertainties, its file format, and what it says about polar alignment."""

import json
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from math import atan2, cos, degrees, hypot, radians
from pathlib import Path
from typing import Any, NamedTuple

from mountctl.errors import InputError
from mountctl.files import read_text
from mountctl.pointing.geometry import Geometry
from mountctl.pointing.model import terms
from mountctl.pointing.model.model import PointingModel
from mountctl.remedies import Remedy
from mountctl.sky.angles import swap_horizon, wrap180

FORMAT_VERSION = 1
_LARGEST_TERM_ARCSEC = 15 * 3600
# With 1 to 4 degrees of freedom, a sigma may be small by luck. These are Student's t for 95%.
_WIDENING = {1: 12.7, 2: 4.3, 3: 3.2, 4: 2.8}
_CLOSE_ENOUGH_ARCSEC = 120


class PolarAdvice(NamedTuple):
    """How to move the end of the polar axis that faces the visible pole. The turn is one of azimuth."""

    raise_arcmin: float
    raise_sigma_arcmin: float
    east_arcmin: float
    east_sigma_arcmin: float


@dataclass(frozen=True)
class Solution:
    geometry: Geometry
    terms_arcsec: dict[str, float]
    sigmas_arcsec: dict[str, float]  #: 0 where too few points leave no way to tell
    points: int
    rms_arcsec: float
    #: Whose it is, once it has been made the active model.
    longitude_deg: float | None = None
    product: str | None = None

    def __post_init__(self) -> None:
        for name, value in self.terms_arcsec.items():
            if not abs(value) < (360 * 3600 if name.startswith("I") else _LARGEST_TERM_ARCSEC):
                raise InputError(f"{name} comes to {value / 3600:.0f}°, which no mount has. Look for wrong stars.")

    @cached_property
    def model(self) -> PointingModel:
        return PointingModel(self.geometry, self.terms_arcsec)

    def without(self, names: Collection[str]) -> "Solution":
        kept = [name for name in self.terms_arcsec if name not in names]
        terms_arcsec = {name: self.terms_arcsec[name] for name in kept}
        return replace(self, terms_arcsec=terms_arcsec, sigmas_arcsec={name: self.sigmas_arcsec[name] for name in kept})

    def polar_advice(self) -> PolarAdvice | None:
        """None unless there are enough points to tell the axis's tilt from the other errors, and from noise."""
        freedom = 2 * self.points - len(self.terms_arcsec)
        if not {"ME", "MA"} <= self.terms_arcsec.keys() or freedom < 1:
            return None
        doubt, tilt = (hypot(values["ME"], values["MA"]) for values in (self.sigmas_arcsec, self.terms_arcsec))
        if doubt * _WIDENING.get(freedom, 1) > max(tilt / 2, _CLOSE_ENOUGH_ARCSEC):
            return None
        return self.tilt()

    def tilt(self) -> PolarAdvice:
        """However uncertain it is."""
        latitude, sign = self.geometry.latitude_deg, self.geometry.pole_deg / 90
        x, y, z = (sign * component for component in self.model.first_axis_direction())
        az, alt = swap_horizon(degrees(atan2(y, x)), degrees(atan2(z, hypot(x, y))), latitude)
        too_far_east = az if sign > 0 else wrap180(180 - az)
        turn_sigma = self.sigmas_arcsec.get("MA", 0.0) / max(cos(radians(latitude)), 0.01)
        return PolarAdvice(
            (abs(latitude) - alt) * 60, self.sigmas_arcsec.get("ME", 0.0) / 60, -too_far_east * 60, turn_sigma / 60
        )

    def advice_in_words(self) -> str | None:
        def amount(arcmin: float, sigma: float) -> str:
            return f"{abs(arcmin):.1f}′" + (f" (±{max(sigma, 0.1):.1f}′)" if sigma else "")

        if advice := self.polar_advice():
            return (
                f"To align the polar axis, {'raise' if advice.raise_arcmin > 0 else 'lower'} it "
                f"{amount(*advice[:2])} and turn its {'north' if self.geometry.pole_deg > 0 else 'south'} end "
                f"{amount(*advice[2:])} {'east' if advice.east_arcmin > 0 else 'west'}. Then make a new model."
            )
        if not {"AN", "AW"} <= self.terms_arcsec.keys():
            return None
        south, west = (amount(self.terms_arcsec[name] / 60, self.sigmas_arcsec[name] / 60) for name in ("AN", "AW"))
        return (
            f"The azimuth axis leans {south} {'south' if self.terms_arcsec['AN'] > 0 else 'north'} and {west} "
            f"{'west' if self.terms_arcsec['AW'] > 0 else 'east'}. The model allows for that."
        )

    def as_json(self) -> dict[str, Any]:
        sigmas = self.sigmas_arcsec
        return {
            "type": self.geometry.type,
            "latitude_deg": self.geometry.latitude_deg,
            "longitude_deg": self.longitude_deg,
            "product": self.product,
            "points": self.points,
            "rms_arcsec": self.rms_arcsec,
            "terms": {
                name: {"value": value, "sigma": sigmas[name] or None} for name, value in self.terms_arcsec.items()
            },
        }

    def report(self) -> dict[str, Any]:
        advice = self.polar_advice()
        return self.as_json() | {"polar": advice and advice._asdict(), "advice": self.advice_in_words()}


def write_solution(solution: Solution) -> str:
    return json.dumps({"version": FORMAT_VERSION} | solution.as_json(), indent=1) + "\n"


def read_solution(path: Path) -> Solution:
    try:
        fields = json.loads(read_text(path, limit_mb=1))
        if fields["version"] > FORMAT_VERSION:
            raise InputError(f"{path} was written by a later mountctl. Upgrade mountctl.")
        geometry, longitude = Geometry(fields["type"], float(fields["latitude_deg"])), fields["longitude_deg"]
        named = {terms.term_named(name, geometry.type == "altaz"): term for name, term in fields["terms"].items()}
        values, sigmas = ({name: float(term[key] or 0) for name, term in named.items()} for key in ("value", "sigma"))
        quality = int(fields["points"]), float(fields["rms_arcsec"])
        return Solution(geometry, values, sigmas, *quality, longitude and float(longitude), fields["product"])
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError):
        raise InputError(
            f"The pointing model {path} is damaged. Fit it again, or ", Remedy("clear_model"), "."
        ) from None
