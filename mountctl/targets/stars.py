"""Stars and other distant objects, and the built-in catalogue of stars."""

import logging
import math
import re
from dataclasses import dataclass, replace
from functools import cache, cached_property

import erfa
import numpy as np

from mountctl.errors import quoted
from mountctl.sky.angles import separation
from mountctl.sky.earth import YEAR_DAYS
from mountctl.sky.observer import FAR_AU, Observer, Sight
from mountctl.sky.place import Target
from mountctl.sky.vectors import Array
from mountctl.targets.designations import (
    StarDesignation,
    is_variable,
    numbered_key,
    small_letter,
    star_designation,
    unspaced_designations,
)
from mountctl.targets.index import Index, data_lines, first_data_lines
from mountctl.targets.names import Ambiguous, Listing, key

_MAS_RAD = math.radians(1 / 3_600_000)
_HIPPARCOS_EPOCH = 1991.25
_LIGHT_YEARS_AT_ONE_MAS = 3261.56
_LEAST_PARALLAX_MAS = 2  # below this, Hipparcos's is mostly error
_ONE_STAR_TO_THE_EYE_DEG = 0.15
_DESIGNATION = r"(?:HD|HR|SAO|HIP) \d+|(?:\w{1,2}|[^a-z ;]+) [A-Z][A-Za-z]{2}(?: [A-D])?|V\d+ \w{3}"
_OMICRON = "\N{GREEK SMALL LETTER OMICRON}"

log = logging.getLogger(__name__)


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
    size_arcmin: float = math.nan

    @property
    def distance_ly(self) -> float | None:
        return _LIGHT_YEARS_AT_ONE_MAS / self.parallax_mas if self.parallax_mas > _LEAST_PARALLAX_MAS else None

    def sight(self, observer: Observer) -> Sight:
        ra, dec = math.radians(self.ra_deg), math.radians(self.dec_deg)
        motion = self.pm_ra * _MAS_RAD / math.cos(dec), self.pm_dec * _MAS_RAD
        years = observer.tdb / YEAR_DAYS + 2000 - self.epoch
        return observer.see(erfa.pmpx(ra, dec, *motion, self.parallax_mas / 1000, 0, years, observer.position) * FAR_AU)

    def magnitude(self, observer: Observer) -> Array:
        return np.full(observer.times.shape, self.visual_magnitude)

    def size_arcsec(self, observer: Observer) -> Array:
        return np.full(observer.times.shape, self.size_arcmin * 60)


def _star(line: str) -> Star:
    *numbers, names = line.split(",")
    ra, dec, pm_ra, pm_dec, parallax, magnitude = map(float, numbers)
    return Star(names.partition(";")[0], ra, dec, magnitude, pm_ra, pm_dec, parallax, _HIPPARCOS_EPOCH)


@cache
def bright_stars() -> Listing:
    """The well-known ones, brightest first, by their usual names."""
    stars = Listing()
    for line in first_data_lines("stars.csv"):
        stars.add(_star(line), line.rpartition(";")[2])
    return stars


class _Table:
    """A file of stars, of which only the rows that are asked for are parsed."""

    def __init__(self, file_name: str, description: str) -> None:
        self.index = Index(file_name, name_cells=1)
        self._description = description

    def stars(self, rows: list[int]) -> list[Star]:
        """Those that the eye sees as one are given as the brightest."""
        stars = [replace(_star(self.index.line(row)), description=self._description) for row in dict.fromkeys(rows)]
        stars.sort(key=lambda star: star.visual_magnitude)
        apart = (separation(stars[0].ra_deg, stars[0].dec_deg, star.ra_deg, star.dec_deg) for star in stars)
        return stars[:1] if max(apart, default=0) < _ONE_STAR_TO_THE_EYE_DEG else stars

    def designated(self, wanted: StarDesignation, letter: str) -> list[Star]:
        """A Bayer letter with no number stands for all the stars that share it."""
        rows = self._rows_of(wanted, letter)
        if not rows and len(letter) == 1 and not (wanted.number or wanted.component or is_variable(letter)):
            rows = [row for n in "123456789" for row in self._rows_of(wanted._replace(number=n), letter)]
        return self.stars(rows)

    def _rows_of(self, wanted: StarDesignation, letter: str) -> list[int]:
        spelt = wanted.spelt(letter)
        return [row for row in self.index.rows(wanted.key(letter)) if spelt in self.index.names(row)]


@cache
def _variables() -> _Table:
    return _Table("variables.csv", "variable star")


class AllStars:
    """Every star to magnitude 6.5, fainter ones that have a name, and variable stars, by any name or designation."""

    targets = ()

    def __init__(self) -> None:
        self._table = _Table("stars.csv", "star")

    @cached_property
    def names(self) -> list[str]:
        names = ";".join(line.rpartition(",")[2] for line in data_lines("stars.csv"))
        return re.findall(rf";(?!(?:{_DESIGNATION});)([^;]+)", f";{names};")

    def brighter_than(self, magnitude: float) -> list[Star]:
        return [_star(line) for line in data_lines("stars.csv") if line and float(line.split(",")[5]) <= magnitude]

    def find(self, name: str) -> list[Target]:
        if designation := star_designation(name):
            return [*self._designated(designation, name)]
        for wanted in (key(name), numbered_key(name)):
            for row in self._table.index.rows(wanted):
                if any(key(own) == wanted and not star_designation(own) for own in self._table.index.names(row)):
                    return [*self._table.stars(self._table.index.rows(wanted))]
        return [*self._unspaced(name)]

    def _unspaced(self, text: str) -> list[Star]:
        """`RRLyr` or `alphacen`. A plain word may spell a faint variable by chance, as Hydra does HY Dra."""
        is_word = text.isalpha() and (text.islower() or text.isupper() or text.istitle())
        for designation in unspaced_designations(text):
            is_bright = any(self._table.designated(designation, letter) for letter in designation.letters)
            is_by_chance = is_word and not is_bright and is_variable(designation.letters[-1])
            if not is_by_chance and (found := self._designated(designation, text)):
                return found
        return []

    def lettered(self, designation: StarDesignation, letter: str) -> list[Star]:
        found = self._table.designated(designation, letter)
        if not found and letter == "o":  # it looks the same as omicron, which most keyboards lack
            found = self._table.designated(designation, _OMICRON)
        if not found and is_variable(letter + designation.number):
            found = _variables().designated(designation, letter)
        return found

    def _designated(self, designation: StarDesignation, text: str) -> list[Star]:
        stars = {letter: self.lettered(designation, letter) for letter in designation.letters}
        known = [letter for letter in stars if stars[letter]]
        if not known:
            return self._in_capitals(designation, text)
        # Every constellation has the variables R to Z, whether or not they are built in. MU and NU are rarely meant.
        unknown = [letter for letter in stars if not stars[letter] and is_variable(letter) and not designation.number]
        rivals = known + [letter for letter in unknown if len(letter) == 1 or text.isupper()]
        if len({stars[letter][0] if stars[letter] else None for letter in rivals}) > 1:
            choices = (
                f"{designation.spelt(letter)}, "
                + (
                    f"of magnitude {stars[letter][0].visual_magnitude:.1f}"
                    if stars[letter]
                    else "which is not built in"
                )
                for letter in rivals
            )
            raise Ambiguous(
                f"{quoted(text)} may be two stars, which only case tells apart. Write {'; or '.join(choices)}."
            )
        return stars[known[0]]

    def _in_capitals(self, designation: StarDesignation, text: str) -> list[Star]:
        """`t CrB` can only be T CrB, since no star has the small letter. The reverse does not hold."""
        letter = designation.letters[0]
        found = self.lettered(designation, letter.upper()) if letter.isascii() and letter.islower() else []
        if found and not designation.number:
            log.info("Taking %s for %s.", quoted(text), designation.spelt(letter.upper()))
        return found

    def advice(self, designation: StarDesignation) -> str:
        """What to say of a designation that finds nothing."""
        letter = designation.letters[-1]
        advice = " Give its coordinates, or add it to a list of your own."
        if is_variable(letter + designation.number):
            advice = " That variable star is not built in: give its coordinates, or add it to a list of your own."
        if self.lettered(designation, small := small_letter(letter)):
            advice += f" {designation.spelt(small)} is another star."
        return advice


@cache
def all_stars() -> AllStars:
    return AllStars()
