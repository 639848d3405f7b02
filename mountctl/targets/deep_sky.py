"""Deep-sky objects: OpenNGC, which the pyongc package ships, and our own table of further lists and nicknames."""

import logging
import math
import re
import sqlite3
from contextlib import closing
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from mountctl.errors import InputError
from mountctl.sky.place import Target
from mountctl.targets.designations import numbered_key, star_keys
from mountctl.targets.index import Index, data_lines
from mountctl.targets.names import key
from mountctl.targets.stars import Star

# A duplicate entry takes its kind from the object that it duplicates.
_SELECT = """
    SELECT name, ra, dec, coalesce(vmag, bmag), majax, messier, CASE type WHEN 'Dup' THEN (
        SELECT type FROM objects AS first WHERE first.name IN ('NGC' || objects.ngc, 'IC' || objects.ic)
    ) ELSE type END FROM objects WHERE ra IS NOT NULL AND
"""
_IS_MESSIER = "messier != '' AND (type != 'Dup' OR name = 'M102')"
_DESCRIPTIONS = {
    "*": "star",
    "**": "double star",
    "*Ass": "star group",
    "OCl": "open cluster",
    "GCl": "globular cluster",
    "Cl+N": "cluster with nebula",
    "G": "galaxy",
    "GPair": "pair of galaxies",
    "GTrpl": "trio of galaxies",
    "GGroup": "group of galaxies",
    "PN": "planetary nebula",
    "HII": "emission nebula",
    "EmN": "emission nebula",
    "DrkN": "dark nebula",
    "Neb": "nebula",
    "RfN": "reflection nebula",
    "SNR": "supernova remnant",
    "Nova": "nova",
    "NonEx": "empty field",
}
#: Where OpenNGC's kind tells an observer nothing.
_OWN_DESCRIPTIONS = {"M102": "galaxy", "NGC6994": "star group", "C014": "open cluster"}
_DIGITS = {"ngc": 4, "ic": 4, "pgc": 6, "ugc": 5, "ugca": 3, "mwsc": 4, "hcg": 3, "cl": 3, "h": 2}
#: Abell numbered his planetary nebulae and his clusters of galaxies each from 1. The nebulae end here.
_ABELL_PLANETARIES = 86
#: Flaws in the photographic plates, which he listed as nebulae.
_ABELL_PLATE_FLAWS = (17, 32)

log = logging.getLogger(__name__)


class _Row(NamedTuple):
    open_ngc_name: str  #: if this is given, the next five are not, except for a position that corrects OpenNGC's
    ra: str
    dec: str
    magnitude: str
    size: str
    description: str
    designations: str
    nicknames: str

    @classmethod
    def of(cls, line: str) -> "_Row":
        return cls(*line.split(","))


@cache
def _index() -> Index:
    return Index("deep_sky.csv", name_cells=2)


def _row_for(open_ngc_name: str) -> _Row | None:
    line = _index().line_headed(open_ngc_name)
    return _Row.of(line) if line else None


def _label(designation: str, row: _Row | None) -> str:
    nickname = row.nicknames.partition(";")[0] if row else ""
    return f"{designation} ({nickname})" if designation and nickname else designation or nickname


def _query(condition: str, *values: str) -> list[Target]:
    package = find_spec("pyongc")  # not imported, which would be slow
    assert package and package.origin
    with closing(
        sqlite3.connect(Path(package.origin).with_name("ongc.db").as_uri() + "?mode=ro", uri=True)
    ) as database:
        records = database.execute(_SELECT + condition, values).fetchall()
    found: list[Target] = []
    for name, ra, dec, magnitude, size, messier, kind in records:
        designation = re.sub(r"^(NGC|IC|Mel|M|B|C|Cl|ESO|HCG|PGC|UGC)0*(?=\d)", r"\1 ", name).replace("Cl ", "Cr ")
        if messier and not designation.startswith("M "):
            designation = f"M {int(messier)}"
        row = _row_for(name)
        ra_deg, dec_deg = (float(row.ra), float(row.dec)) if row and row.ra else (math.degrees(ra), math.degrees(dec))
        found.append(
            Star(
                _label(designation, row),
                ra_deg,
                dec_deg,
                magnitude or math.nan,
                description=_OWN_DESCRIPTIONS.get(name) or _DESCRIPTIONS.get(kind, "deep-sky object"),
                size_arcmin=size or math.nan,
            )
        )
    return found


class OpenNgc:
    """By Messier, NGC, IC, PGC, UGC or ESO number. Its `targets` are the Messier objects."""

    names = ()

    @cached_property
    def targets(self) -> list[Target]:
        return sorted(_query(_IS_MESSIER), key=lambda target: int(target.name.split()[1]))

    def find(self, name: str) -> list[Target]:
        if eso := re.fullmatch(r"eso\s*(\d{1,3})\s*-\s*g?(\d{1,3})", name.strip().lower()):
            return self._known_as(f"ESO{eso[1]:0>3}-{eso[2]:0>3}")
        numbered = re.fullmatch(r"([a-z]+)(\d{1,7})([a-z]?|ned\d\d)", numbered_key(name))
        if numbered and numbered[1] == "m":
            number = numbered[2].zfill(3)
            found = _query(f"(messier = ? OR name = ?) AND {_IS_MESSIER}", number, f"M{number}")
            return [target for target in found if target.name.split()[1] == numbered[2] + numbered[3]]
        if not numbered or numbered[1] not in _DIGITS:
            return []
        suffix = f" {numbered[3]}" if len(numbered[3]) > 1 else numbered[3]
        return self._known_as(f"{numbered[1]}{numbered[2].zfill(_DIGITS[numbered[1]])}{suffix}".upper())

    def _known_as(self, identifier: str) -> list[Target]:
        by_identifier = "name = (SELECT name FROM objIdentifiers WHERE identifier = ?)"
        return _query("name = ?", identifier) or _query(by_identifier, identifier)


class DeepSky:
    """By a nickname, or by its number in another list. Its `targets` are the Caldwell objects."""

    @cached_property
    def targets(self) -> list[Target]:
        return [target for number in range(1, 110) for target in self.find(f"C {number}")]

    @cached_property
    def names(self) -> list[str]:
        rows = (_Row.of(line) for line in data_lines("deep_sky.csv") if not line.endswith(","))
        return [name for row in rows for name in row.nicknames.split(";")]

    def find(self, name: str) -> list[Target]:
        if abell := re.fullmatch(r"abell(\d{1,4})", key(name)):
            return self._abell(int(abell[1]))
        for wanted in (*reversed(star_keys(name)), key(name)):
            if rows := _index().rows(wanted):
                return [target for row in rows for target in _targets_of(_Row.of(_index().line(row)))]
        return []

    def _abell(self, number: int) -> list[Target]:
        """A number that is in both of his lists means the nebula, as it mostly does to observers."""
        nebula, cluster = f"PN A66 {number}", f"ACO {number}"
        if not 1 <= number <= _ABELL_PLANETARIES:
            return self.find(cluster)
        if number in _ABELL_PLATE_FLAWS:
            raise InputError(
                f"The planetary nebula Abell {number} does not exist: it was a flaw in the plate. "
                f"For the cluster of galaxies, write {cluster}."
            )
        log.info("Taking Abell %d for %s, of his planetary nebulae. The galaxy cluster is %s.", number, nebula, cluster)
        return self.find(nebula)


def _targets_of(row: _Row) -> list[Target]:
    if row.open_ngc_name:
        return _query("name = ?", row.open_ngc_name)
    magnitude, size = (float(text) if text else math.nan for text in (row.magnitude, row.size))
    label = _label(row.designations.partition(";")[0], row)
    return [Star(label, float(row.ra), float(row.dec), magnitude, description=row.description, size_arcmin=size)]


@cache
def open_ngc() -> OpenNgc:
    return OpenNgc()


@cache
def deep_sky() -> DeepSky:
    return DeepSky()
