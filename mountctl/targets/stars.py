"""Stars and other distant objects: the built-in bright stars, and a user's own CSV list."""

import csv
import math
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path

import erfa
import numpy as np

from mountctl.errors import InputError
from mountctl.files import parse_number, read_table
from mountctl.sky.earth import YEAR_DAYS
from mountctl.sky.frames import frame_named, parse_direction
from mountctl.sky.observer import FAR_AU, Observer, Sight
from mountctl.sky.place import Target
from mountctl.sky.vectors import Array
from mountctl.targets.coordinates import FixedPoint
from mountctl.targets.names import Damage, Listing

_MAS_RAD = math.radians(1 / 3_600_000)
_HIPPARCOS_EPOCH = 1991.25
_OTHER_NAMES = {
    "Rigil Kentaurus": ("Alpha Centauri", "Rigil Kent"),
    "Hadar": ("Agena",),
    "Mimosa": ("Becrux",),
    "Polaris": ("Pole Star", "North Star"),
}
_COLUMNS = {
    "name": ("name", "object", "target", "objectname", "id"),
    "ra": ("ra", "radeg", "raj2000", "ra2000", "rightascension", "rahms", "lon"),
    "ra_hours": ("rah", "rahours"),
    "dec": ("dec", "decdeg", "decj2000", "dej2000", "dec2000", "declination", "decdms", "de", "lat"),
    "mag": ("mag", "magnitude", "vmag"),
    "pm_ra": ("pmra",),
    "pm_dec": ("pmdec", "pmde"),
    "frame": ("frame",),
}
RA_COLUMNS = {*_COLUMNS["ra"], *_COLUMNS["ra_hours"]}


@dataclass(frozen=True)
class Star(Target):
    """ICRS at an epoch. Proper motion is in mas a year, on the sky."""

    name: str
    ra_deg: float
    dec_deg: float
    visual_magnitude: float = math.nan
    pm_ra: float = 0.0
    pm_dec: float = 0.0
    parallax_mas: float = 0.0
    epoch: float = 2000.0
    description: str = "star"

    def sight(self, observer: Observer) -> Sight:
        ra, dec = math.radians(self.ra_deg), math.radians(self.dec_deg)
        motion = self.pm_ra * _MAS_RAD / math.cos(dec), self.pm_dec * _MAS_RAD
        years = observer.tdb / YEAR_DAYS + 2000 - self.epoch
        return observer.see(erfa.pmpx(ra, dec, *motion, self.parallax_mas / 1000, 0, years, observer.position) * FAR_AU)

    def magnitude(self, observer: Observer) -> Array:
        return np.full(observer.times.shape, self.visual_magnitude)


@cache
def bright_stars() -> Listing:
    """Brightest first."""
    lines = (resources.files("mountctl.targets") / "stars.csv").read_text(encoding="utf-8").splitlines()
    stars = Listing()
    for row in csv.DictReader(line for line in lines if not line.startswith("#")):
        ra, dec, mag, pm_ra, pm_dec, parallax = (
            float(row[c]) for c in ("ra", "dec", "mag", "pm_ra", "pm_dec", "parallax")
        )
        star = Star(row["name"], ra, dec, mag, pm_ra, pm_dec, parallax, _HIPPARCOS_EPOCH)
        stars.add(star, f"HIP {row['hip']}", *_OTHER_NAMES.get(star.name, ()))
    return stars


def read_list(text: str, path: Path) -> Listing:
    listing, damage = Listing(), Damage(path)
    for line_number, row in read_table(text, path, RA_COLUMNS):
        cells = {field: next((row[name] for name in names if row.get(name)), "") for field, names in _COLUMNS.items()}
        try:
            if not row:
                raise InputError("it has more cells than the header. Put quotes around a cell with a comma in it.")
            listing.add(_listed_target(cells))
        except InputError as error:
            damage.skip(line_number, error)
    return listing


def _listed_target(cells: dict[str, str]) -> Target:
    ra = cells["ra"] or cells["ra_hours"]
    if not (cells["name"] and ra and cells["dec"]):
        raise InputError("it needs a name, an RA and a Dec.")
    if not cells["ra"] and ra.replace(".", "").replace(",", "").isdigit():
        ra += "h"
    frame = frame_named(cells["frame"] or "icrs")
    lon, lat = parse_direction(ra, cells["dec"], frame)
    if frame != "icrs":
        return FixedPoint(cells["name"], lon, lat, frame)
    pm_ra, pm_dec = (parse_number(cells[column] or "0") for column in ("pm_ra", "pm_dec"))
    try:
        magnitude = parse_number(cells["mag"])
    except InputError:  # the object can be found without it
        magnitude = math.nan
    return Star(cells["name"], lon, lat, magnitude, pm_ra, pm_dec, description="from your list")
