"""Targets whose text says how they move: a star with its proper motion, or a satellite with its elements."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

import erfa

from mountctl.errors import InputError, quoted
from mountctl.sky.earth import YEAR_DAYS
from mountctl.sky.observer import FAR_AU, Observer, Sight
from mountctl.sky.place import Target

_MAS_RAD = math.radians(1 / 3_600_000)
_MOTION_FORM = "pm EAST NORTH epoch YEAR [parallax MAS] [rv KM/S]"
#: Far beyond Barnard's Star, Proxima and the fastest stars known: a larger figure is in the wrong unit.
_MOST_MAS_A_YEAR, _MOST_PARALLAX_MAS, _MOST_KM_S = 100_000, 100_000, 300_000
#: What follows `sgp4`, in the order of an OMM's columns.
ELEMENTS = (
    *("EPOCH", "MEAN_MOTION", "ECCENTRICITY", "INCLINATION"),
    *("RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY", "BSTAR"),
)


@dataclass(frozen=True)
class MovingStar(Target):
    """ICRS at an epoch, in Julian years. Proper motion is in mas a year, on the sky."""

    name: str
    ra_deg: float
    dec_deg: float
    pm_ra: float
    pm_dec: float
    epoch: float
    parallax_mas: float = 0.0
    radial_km_s: float = 0.0

    def sight(self, observer: Observer) -> Sight:
        ra, dec = math.radians(self.ra_deg), math.radians(self.dec_deg)
        rates = self.pm_ra * _MAS_RAD / math.cos(dec), self.pm_dec * _MAS_RAD
        elapsed = observer.tdb / YEAR_DAYS + 2000 - self.epoch
        direction = erfa.pmpx(ra, dec, *rates, self.parallax_mas / 1000, self.radial_km_s, elapsed, observer.position)
        return observer.see(direction * FAR_AU)


def moving_star(name: str, ra_deg: float, dec_deg: float, motion: str) -> MovingStar:
    """`motion` is what follows `pm`, such as `-798.6 +10328.1 epoch 1991.25 parallax 548.3`."""
    words = motion.lower().replace("−", "-").split()
    try:
        east, north = map(float, words[:2])
        labelled = dict(zip(words[2::2], (float(word.removeprefix("j")) for word in words[3::2]), strict=True))
        if 2 * len(labelled) != len(words) - 2 or not {"epoch"} <= labelled.keys() <= {"epoch", "parallax", "rv"}:
            raise ValueError(motion)
    except ValueError:
        raise InputError(f"{quoted('pm ' + motion)} is not a star's motion. Write {_MOTION_FORM}.") from None
    epoch, parallax, radial = labelled["epoch"], labelled.get("parallax", 0.0), labelled.get("rv", 0.0)
    is_a_star = math.hypot(east, north) < _MOST_MAS_A_YEAR and 0 <= parallax < _MOST_PARALLAX_MAS
    if not (is_a_star and abs(radial) < _MOST_KM_S and 1000 < epoch < 3000):
        raise InputError(
            f"No star moves as {quoted('pm ' + motion)} says. "
            "Give proper motion in mas a year, the epoch as a year, parallax in mas and rv in km/s."
        )
    return MovingStar(name, ra_deg, dec_deg, east, north, epoch, parallax, radial)


def satellite(name: str, elements: str) -> Target:
    """`elements` is what follows `sgp4`."""
    from mountctl.targets.satellite_files import read_omm

    try:
        record = dict(zip(ELEMENTS, elements.split(), strict=True), OBJECT_NAME=name or "satellite")
        return read_omm(json.dumps(record), Path()).targets[0]
    except (InputError, ValueError):
        raise InputError(
            f"{quoted(elements)} are not the elements of an Earth orbit. After sgp4, give {' '.join(ELEMENTS)}."
        ) from None
