"""Messier, NGC and IC objects, from the OpenNGC database that the pyongc package ships."""

import math
import re
import sqlite3
from contextlib import closing
from functools import cache
from importlib import resources
from pathlib import Path

from mountctl.sky.place import Target
from mountctl.targets.names import Listing, key
from mountctl.targets.stars import Star

_SELECT = (
    "SELECT name, ra, dec, coalesce(vmag, bmag), messier, commonnames, typedesc "
    "FROM objects JOIN objTypes USING (type) WHERE ra IS NOT NULL AND "
)
_MISSING_NAMES = {"NGC5457": "Pinwheel Galaxy"}


def _query(condition: str, *values: str) -> list[tuple[Star, list[str]]]:
    """Matching objects, each with its other names."""
    database = Path(str(resources.files("pyongc") / "ongc.db")).as_uri()
    with closing(sqlite3.connect(database + "?mode=ro", uri=True)) as connection:
        rows = connection.execute(_SELECT + condition, values).fetchall()
    found = []
    for name, ra, dec, magnitude, messier, common, kind in rows:
        common = common or _MISSING_NAMES.get(name, "")
        names = [re.sub(r"^(NGC|IC|Mel|M|B|C)0*(?=\d)", r"\1 ", name), *filter(None, common.split(","))]
        if messier and not names[0].startswith("M "):
            names.insert(0, f"M {int(messier)}")
        label = names[0] + (f" ({common.split(',')[0]})" if common else "")
        star = Star(label, math.degrees(ra), math.degrees(dec), magnitude or math.nan, description=kind.lower())
        found.append((star, [*names, *(name.removeprefix("the ") for name in names)]))
    return found


class DeepSky:
    """Its `targets` are the showpieces: those with a Messier number or a common name."""

    def __init__(self) -> None:
        self._showpieces = Listing()
        for star, names in _query("(messier != '' OR commonnames != '') AND (type != 'Dup' OR name = 'M102')"):
            self._showpieces.add(star, *names)
        self.targets = self._showpieces.targets

    def find(self, wanted_key: str) -> list[Target]:
        if found := self._showpieces.find(re.sub("^messier", "m", wanted_key)):
            return found
        numbered = re.fullmatch(r"(ngc|ic)(\d{1,4})([a-z]?)", wanted_key)
        if not numbered:
            return []
        name = f"{numbered[1]}{numbered[2].zfill(4)}{numbered[3]}".upper()
        return [star for star, names in _query("name = ?", name) if wanted_key in map(key, names)]


@cache
def deep_sky() -> DeepSky:
    return DeepSky()
