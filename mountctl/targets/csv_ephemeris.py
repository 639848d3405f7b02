"""A CSV of time, RA and Dec. Whatever it does not say of its time scale, frame, unit and viewpoint draws a warning."""

import csv
import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import UTC
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mountctl.errors import InputError, quoted
from mountctl.files import parse_number
from mountctl.sky.angles import parse_angle
from mountctl.sky.earth import J2000_JD, J2000_POSIX, from_tt_days
from mountctl.sky.ephemeris import AU_KM
from mountctl.sky.site import Site
from mountctl.sky.times import DAY_S, parse_time
from mountctl.targets.ephemerides import Row, tabulate
from mountctl.targets.list_columns import Columns
from mountctl.targets.names import Damage, Listing


def _meaning(**words: str) -> dict[str, str]:
    return {word: meaning for meaning, spellings in words.items() for word in spellings.split()}


#: What a column holds, by the first word of its heading.
_ROLES = _meaning(
    time="time date datetime timestamp obstime utc ut jd mjd jdut jdtt tt tdb local",
    ra="ra",
    dec="dec de decl declination",
    name="name target object designation targetname",
    distance="delta distance dist range",
    magnitude="mag magnitude v vmag",
    statement="frame equinox epoch scale timescale zone timezone tz unit units center centre origin observer site",
)
#: What a heading, a title or a cell may state, by word.
_STATEMENTS = {
    "scale": _meaning(utc="utc ut gmt z jdut", tt="tt tdb jdtt", local="local"),
    "count": _meaning(jd="jd jdut jdtt", mjd="mjd", posix="unix posix"),
    "frame": _meaning(icrs="j2000 2000 icrs icrf fk5 astrometric", b1950="b1950 1950 fk4", date="apparent app jnow"),
    "viewpoint": _meaning(geocentric="geocentric geocenter geocentre", topocentric="topocentric"),
    "unit": _meaning(deg="deg degree degrees d", hours="h hr hrs hour hours", rad="rad radians", au="au", km="km"),
}
_FILLERS = {"time", "date", "str", "iso", "8601", "hms", "dms", "hh", "dd", "mm", "ss", "yyyy", "m", "s", "decimal"}
_KNOWN = _FILLERS.union(*_STATEMENTS.values())
_MJD_ZERO_JD = 2400000.5
_TITLE_LINES = 50
_DECIMAL = re.compile(r"[+-]?[\d.,]+(E[+-]?\d+)?", re.IGNORECASE)
#: In a list, a column headed `time` may be how long to expose.
_DURATION = re.compile(r"(\d{1,4}([.,:]\d\d?)? ?[a-z]*)?")
#: Each may state a scale or a frame, but in a sentence it more likely does not.
_EVERYDAY = re.compile(r"\b(local(?! time)|app|out of date)\b", re.IGNORECASE)
_CALENDAR = re.compile(r"(\d{4})[-/. ](\d\d)[-/. ](\d\d)(?:[T ] *(\d\d?)(:\d\d\S*?) *(Z|UTC?|[+-]\d\d(?::?\d\d)?)?)?")

log = logging.getLogger(__name__)


class _Column(NamedTuple):
    place: int
    heading: str
    role: str
    words: list[str]

    @property
    def unknown(self) -> list[str]:
        return [word for word in self.words[1:] if word not in _KNOWN]


def _words(text: str) -> list[str]:
    text = re.sub(r"r\.a\.?|right.ascension", "ra ", text.lower().replace("°", " deg "))
    text = re.sub(r"(?<=[12]\d{3})\.0\b", "", re.sub(r"^(ra|dec?)(?=j?2000|b?1950|deg)", r"\1 ", text))
    return re.findall(r"[a-z\d]+|[+-]\d+", text.replace("of date", "apparent"))


def read_positions(text: str, path: Path, site: Site) -> Listing | None:
    """None if it is not such a table. A list in which each name has one place is not, even if it has dates."""
    lines = text.split("\n")
    try:
        for (number, line), delimiter in product(enumerate(lines[:_TITLE_LINES], 1), ";\t|,"):
            headings = next(csv.reader([line.lstrip("# ")], delimiter=delimiter, skipinitialspace=True), [])
            columns = [_column(index, heading.strip()) for index, heading in enumerate(headings)]
            if {"time", "ra", "dec"} <= {column.role for column in columns}:
                columns = _with_name_of_a_list(columns)
                reader = csv.reader(lines[number:], delimiter=delimiter, skipinitialspace=True)
                rows = [(number + reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
                rows = [(at, cells) for at, cells in rows if any(cells)]
                return _Table(path, site, columns, lines[: number - 1], rows).read() if _moves(columns, rows) else None
    except csv.Error:
        pass  # the reader of lists says what is wrong
    return None


def _angle(text: str) -> float:
    return parse_number(text) if _DECIMAL.fullmatch(text) else parse_angle(text, compass="ns")


def _column(index: int, heading: str) -> _Column:
    words = _words(heading)
    return _Column(index, heading, _ROLES.get(words[0], "") if words else "", words)


def _with_name_of_a_list(columns: list[_Column]) -> list[_Column]:
    """Whatever names the rows of a list, such as `Catalogue Entry`, names them here."""
    fields = Columns([column.heading for column in columns]).fields
    best = [place for place in fields["name"] + fields["nickname"] if columns[place].role in ("", "name")][:1]
    return [column._replace(role="name", words=["name"]) if column.place in best else column for column in columns]


def _moves(columns: list[_Column], rows: list[tuple[int, list[str]]]) -> bool:
    """Whether most rows give another place for an object that is already there."""
    known = [column for column in columns if column.role in ("ra", "dec")]
    labels = [column for column in columns if column.role == "name"]
    labels += [column for column in columns if {"name", "id", "star"} & set(column.words)]
    if any(column.words == ["state"] for column in columns):  # a tracking log
        return False
    if not labels:
        return bool(rows) and not any(_is_of_names(column, rows) for column in columns if not column.role)
    times = (text for column in columns if column.role == "time" for _, row in rows for text in row[column.place :][:1])
    if all(_DURATION.fullmatch(text) for text in times):
        return False
    names = {tuple(cells[labels[0].place :][:1]) for _, cells in rows}
    places = {tuple(tuple(cells[column.place :][:1]) for column in known) for _, cells in rows}
    return 0 < 2 * len(names) <= len(places)


def _is_of_names(column: _Column, rows: list[tuple[int, list[str]]]) -> bool:
    """Whether each row has a word of its own there, under whatever heading."""
    texts = {text for _, cells in rows for text in cells[column.place :][:1] if text[:1].isalpha()}
    return len(texts) == len(rows)


class _Table:
    def __init__(
        self, path: Path, site: Site, columns: list[_Column], titles: list[str], rows: list[tuple[int, list[str]]]
    ) -> None:
        self._path, self._site, self._columns, self._rows = path, site, columns, rows
        self._assumed: dict[str, None] = {}
        self._ra, self._dec = self._choose("ra"), self._choose("dec")
        first = self._choose("time")
        # A date and a time of day may have a column each.
        halves = [column for column in self._understood("time") if not {"jd", "mjd"} & set(column.words)]
        is_split = len(halves) == 2 and first in halves and any(":" in cell for _, cells in rows[:5] for cell in cells)
        is_split = is_split and ":" not in "".join(rows[0][1][halves[0].place :][:1])
        self._times = halves if is_split else [first]
        self._extras = {role: next(iter(self._understood(role)), None) for role in ("name", "distance", "magnitude")}
        used = [self._ra, self._dec, *self._times, *self._extras.values()]
        if unused := [c.heading for c in columns if c.heading and c not in used and c.role != "statement"]:
            log.info("%s: these columns are not used: %s.", path, ", ".join(map(quoted, unused)))
        said = [*self._title_words(titles), *self._cell_words()]
        of_time = [word for column in self._times for word in column.words]
        self._scale, self._count = self._stated("scale", of_time + said), self._stated("count", of_time)
        self._frame = self._stated("frame", self._ra.words + self._dec.words + said)
        self._viewpoint = self._stated("viewpoint", self._ra.words + self._dec.words + said)
        self._ra_unit = self._stated("unit", self._ra.words) or self._stated("unit", set(said) - {"au", "km"})
        self._dec_unit = self._stated("unit", self._dec.words) or ("rad" if self._ra_unit == "rad" else "deg")
        if self._ra_unit in ("au", "km") or self._dec_unit not in ("deg", "rad"):
            raise InputError(f"{path} has a unit that does not suit its RA or Dec. Give them in deg, or RA in hours.")

    def _understood(self, role: str) -> list[_Column]:
        return [column for column in self._columns if column.role == role and not column.unknown]

    def _choose(self, role: str) -> _Column:
        """Of several columns, one that says it is in J2000; else the first."""
        columns = self._understood(role)
        if not columns:
            column = next(column for column in self._columns if column.role == role)
            raise InputError(
                f"{self._path}: {quoted(column.unknown[0])} in the heading {quoted(column.heading)} is not understood. "
                "Head the columns like `time (UTC)`, `RA (J2000, deg)` and `Dec (J2000, deg)`."
            )
        return next((column for column in columns if self._stated("frame", column.words) == "icrs"), columns[0])

    def _title_words(self, titles: list[str]) -> Iterable[str]:
        for number, title in enumerate(titles, 1):
            # A bare year or letter in a title is as likely to be part of a name.
            words = [word for word in _words(title) if len(word) > 1 and not word.isdigit()]
            if re.search(r"(UTC?|GMT) *[+-] *\d", title, re.IGNORECASE):
                raise InputError(f"{self._path}, line {number} names a time zone. Put the offset after each time.")
            if set(words) - _KNOWN:
                log.info("%s, line %d is taken for a title: %s", self._path, number, quoted(title))
                words = [word for word in _words(_EVERYDAY.sub("", title)) if word in words]
            yield from (word for word in words if word not in _STATEMENTS["unit"] or set(words) <= _KNOWN)

    def _cell_words(self) -> Iterable[str]:
        for column in (column for column in self._columns if column.role == "statement"):
            for cell in {cell for _, cells in self._rows for cell in cells[column.place :][:1]}:
                if set(_words(cell)) - _KNOWN:
                    raise InputError(
                        f"{self._path}: {quoted(cell)} under {quoted(column.heading)} is not understood. "
                        "Use words such as UTC, TT, J2000, apparent, geocentric or topocentric, or drop the column."
                    )
                yield from _words(cell)

    def _stated(self, topic: str, words: Iterable[str]) -> str | None:
        meanings = {_STATEMENTS[topic][word] for word in words if word in _STATEMENTS[topic]}
        if len(meanings) > 1:
            raise InputError(f"{self._path} gives its {topic} as {' and as '.join(sorted(meanings))}. Keep one.")
        return meanings.pop() if meanings else None

    def read(self) -> Listing:
        damage, by_name = Damage(self._path), defaultdict[str, list[Row]](list)
        width = max(column.place for column in self._columns if column.heading) + 1
        for number, cells in self._rows:
            try:
                if len(cells) < width or any(cells[width:]):
                    raise InputError("its cells do not match the header.")
                row, name = self._row(cells), self._extras["name"]
                rows = by_name[cells[name.place] if name else self._path.stem]
                if rows and row.time <= rows[-1].time:
                    raise InputError("its time is not after that of the row before.")
                rows.append(row)
            except InputError as error:
                damage.skip(number, error)
        if not by_name:
            raise InputError(f"{self._path} has columns of time, RA and Dec, but no row that can be read. Mend those.")
        if not self._frame:
            self._assumed["in J2000"] = None
        if not self._viewpoint:
            self._assumed["topocentric (as seen from your site)"] = None
        caveat = f"{self._path} is taken to be {'; '.join(self._assumed)}. Say so, or what is true, in its header."
        caveats, geocentric = [caveat] if self._assumed else [], self._viewpoint == "geocentric"
        targets = (
            tabulate(name, rows, self._site, caveats, geocentric=geocentric, frame=self._frame or "icrs")
            for name, rows in by_name.items()
        )
        return Listing(targets, damage)

    def _row(self, cells: list[str]) -> Row:
        time = self._time(" ".join(cells[column.place] for column in self._times))
        ra, dec = self._ra_deg(cells[self._ra.place]), cells[self._dec.place]
        dec_deg = math.degrees(parse_number(dec)) if self._dec_unit == "rad" else _angle(dec)
        if not (0 <= ra <= 360 and abs(dec_deg) <= 90):
            raise InputError("its RA or Dec is out of range.")
        distance_au = magnitude = math.nan
        if (column := self._extras["distance"]) and cells[column.place]:
            unit = self._stated("unit", column.words)
            distance_au = parse_number(cells[column.place]) / (AU_KM if unit == "km" else 1)
            if unit not in ("au", "km"):
                self._assumed["with distances in au"] = None
        if (column := self._extras["magnitude"]) and re.fullmatch(r"[+-]?\d\d?([.,]\d*)?", cells[column.place]):
            magnitude = parse_number(cells[column.place])
        return Row(time, ra, dec_deg, distance_au, magnitude)

    def _ra_deg(self, text: str) -> float:
        if self._ra_unit == "rad":
            return math.degrees(parse_number(text))
        if not _DECIMAL.fullmatch(text):
            return parse_angle(text, hours=self._ra_unit != "deg")
        value = parse_number(text)
        if not self._ra_unit and value < 24:
            self._assumed["with RA in degrees, not hours"] = None
        return value * 15 if self._ra_unit == "hours" else value

    def _time(self, text: str) -> float:
        calendar = _CALENDAR.fullmatch(text.upper())
        if calendar and not self._count:
            year, month, day, hour, rest, zone = calendar.groups("")
            moment = f"{year}-{month}-{day}T{hour.zfill(2)}{rest}{'Z' if zone.startswith('U') else zone}"
            time = parse_time(moment, self._site.timezone if self._scale == "local" else UTC)
            if zone and self._scale == "tt":
                raise InputError(f"{quoted(text)} has a time zone, but the header says TT.")
            if zone:
                return time
        elif self._count or re.fullmatch(r"24\d{5}([.,]\d*)?", text):
            days = parse_number(text) + (_MJD_ZERO_JD if self._count == "mjd" else 0) - J2000_JD
            time = parse_number(text) if self._count == "posix" else round(days * DAY_S + J2000_POSIX, 3)
            if self._scale == "local" or abs(time - J2000_POSIX) > 200 * 365 * DAY_S:
                raise InputError(f"{quoted(text)} is not a time of the kind that its heading names.")
        else:
            raise InputError(f"{quoted(text)} is not a time like 2026-03-01T20:30Z, nor a Julian date.")
        if not self._scale and self._count != "posix":
            self._assumed["in UTC"] = None
        return float(from_tt_days(np.array([time - J2000_POSIX]) / DAY_S)[0]) if self._scale == "tt" else time
