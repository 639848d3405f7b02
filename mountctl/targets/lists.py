"""Lists of targets in a spreadsheet: one's own, or one that Telescopius or a catalogue service has saved."""

import logging
import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from mountctl.errors import InputError, quoted
from mountctl.files import parse_number
from mountctl.remedies import Remedy
from mountctl.sky.place import Target
from mountctl.tables import SUMMARY, Row, Table, find_table
from mountctl.targets.coordinates import FixedPoint
from mountctl.targets.list_columns import Columns, read_words
from mountctl.targets.list_positions import Position, Title
from mountctl.targets.names import Damage, Listing
from mountctl.targets.stars import Star

LookUp = Callable[[str], Target]

MOVES = re.compile(r"(dwarf |minor ?)?planet|moon|comet|asteroid|(artificial )?satellite", re.IGNORECASE)
_ASTEROID = re.compile(r"asteroid|minor ?planet", re.IGNORECASE)
#: Each name that is not found costs a search of everything. This many take a few seconds.
MOST_UNKNOWN = 5000
#: A line with more cells is not a header. The widest catalogues have a few hundred.
_MOST_COLUMNS = 1000
_MOST_REMARKS = 10
_TITLE_FRAME = re.compile(
    r"\b(?:[BJ](?:18|19|20)\d\d(?:\.\d+)?(?![\d+-])|JNow|FK4|ICRS|(?<!out )of date"
    r"|apparent(?= (?:place|pos|coord|RA)))\b"
    r"|(?:(?<=epoch[ :=])|(?<=equinox[ :=])|(?<=epoch: )|(?<=equinox: )|(?<=epoch = )|(?<=equinox = ))"
    r"(?:18|19|20)\d\d(?:\.\d+)?(?![\d-])|(?<=\()1950(?:\.0)?(?=\))|\b1950\.0\b",
    re.IGNORECASE,
)
#: Beside J2000 or ICRS, this is only the date of the positions.
_TITLE_EPOCH = re.compile(r"\bepoch[ :=]+J?(?:199\d|20\d\d)(?:\.\d+)?", re.IGNORECASE)
_TITLE_RA_UNIT = re.compile(r"\b(?:r\.?a|right ascension)\b\W{1,3}(?:(?:is|in|decimal) ){0,3}(hours|degrees)", re.I)
#: How a spreadsheet shows, and then saves, a time with decimal seconds.
_MINUTES_AND_SECONDS = re.compile(r"([0-5]\d):[0-5]\d[.,]\d")
_ANGLE = re.compile(r"[-+−]?\d{1,3}[:. hd°]\d[\d:. ms'\"]*")
_WITH_SECONDS = re.compile(r"[-+−]?\d+:\d+:\d")

log = logging.getLogger(__name__)


def read_list(text: str, path: Path, look_up: LookUp) -> Listing | None:
    """None if no header names a coordinate."""
    table = find_table(text, path, _fit)
    return _Reading(table, look_up).listing() if table else None


def moving_body(name: str, look_up: LookUp, kind: str = "") -> Target:
    """It is no longer where the list saw it. Nor is Iris the asteroid a nebula, or Atlas the moon a star."""
    if _ASTEROID.search(kind):
        with suppress(InputError):
            return look_up(f"asteroid {name}")
    found = look_up(name)
    if isinstance(found, Star):
        raise InputError(f"{quoted(name)} moves, and no source has its orbit. ", Remedy("see_downloads"), ".")
    return found


def magnitude_in(text: str) -> float:
    try:
        return parse_number(text)
    except InputError:  # the object can be found without it
        return math.nan


def is_commented_out(row: Row) -> bool:
    """`#1 pick` with cells after it is a name."""
    return row.is_comment and not (row.cells[0][1:2].isdigit() and any(row.cells[1:]))


def _fit(cells: list[str]) -> int:
    return Columns(cells).fit if 1 < len(cells) <= _MOST_COLUMNS else 0


def _read_title(text: str) -> Title:
    in_radians = "r" if re.search(r"\bradians\b", text, re.IGNORECASE) else ""
    ra_unit = _TITLE_RA_UNIT.search(text)
    undated = _TITLE_EPOCH.sub("", text)
    if re.search(r"\b(J2000|ICRS)\b", undated, re.IGNORECASE) and "precess" not in text.lower():
        text = undated
    frames = frozenset(frame.lower() for frame in _TITLE_FRAME.findall(text))
    return Title(frames, ra_unit[1][0].lower() if ra_unit else in_radians, in_radians)


class _Reading:
    """One pass through a table, in which each row becomes a target or draws a message."""

    def __init__(self, table: Table, look_up: LookUp) -> None:
        self._table, self._look_up = table, look_up
        self._title = _read_title("\n".join(table.title))
        self._damage = Damage(table.path)
        self._remarks: set[str] = set()
        self._unlabelled_ras: list[float] = []
        self._unknown_names = 0

    def listing(self) -> Listing:
        listing, rows = Listing(damage=self._damage), list(self._table.rows())
        for number in self._table.rows_above_header():
            self._damage.skip(number, "it is above the header. If it is a row, move it down.")
        columns = self._columns(self._table.header, rows)
        lost_hours = self._rows_that_lost_their_hours(rows, columns)
        for row in rows:
            if is_commented_out(row):
                self._look_at_comment(row, columns)
            elif row.cells != self._table.header.cells or columns.headings != row.cells:
                try:
                    if row.line_number in lost_hours:
                        raise InputError(
                            "a spreadsheet has dropped the hours of its RA, and left minutes and seconds. "
                            "Format the column as text, and enter it again."
                        )
                    self._add(row, columns, listing)
                except InputError as error:
                    if _fit(row.cells) >= columns.fit:  # a second table, whose columns may be others
                        columns = self._columns(row, [])
                    else:
                        self._damage.skip(row.line_number, error)
        if self._unlabelled_ras and max(self._unlabelled_ras) < 24:
            log.warning(
                "%s: every RA is below 24, and is read as degrees. If they are hours, name the column ra_hours.",
                self._table.path,
            )
        return listing

    def _columns(self, header: Row, rows: list[Row]) -> Columns:
        """If the first of the rows gives the units, it is taken out of them and joined to the header."""
        columns = Columns(header.cells)
        places = {angle.place for angle in (*columns.ra, *columns.dec)}
        below = [read_words(rows[0].cell(place)) for place in places] if rows else []
        if below and all(words and (words.unit or words.frames) for words in below):
            units = rows.pop(0)
            columns = Columns(
                [f"{text} {units.cell(at)}" if at in places else text for at, text in enumerate(header.cells)]
            )
        try:
            columns.check()
        except InputError as error:
            raise InputError(f"{self._table.path}, line {header.line_number}: {error}") from None
        if angle := next(filter(_ANGLE.fullmatch, header.cells), None):
            self._remark(header, f"the header holds {quoted(angle)}. Has a row run into it?")
        for place in columns.puzzling:
            self._remark(header, f"the column {quoted(columns.headings[place])} is not understood, and is not used.")
        return columns

    def _rows_that_lost_their_hours(self, rows: list[Row], columns: Columns) -> set[int]:
        """Excel saves 18:16:56.3 as 16:56.3. That is also a way to write 16h 56.3m, so the column has to show it."""
        lost = set[int]()
        has_seconds = any(_WITH_SECONDS.match(row.cell(ra.place)) for ra in columns.ra for row in rows)
        for angle in (*columns.ra, *columns.dec):
            short = [row for row in rows if _MINUTES_AND_SECONDS.fullmatch(row.cell(angle.place))]
            in_hours = angle in columns.ra and not angle.unit.startswith("d")
            if in_hours and any(int(row.cell(angle.place)[:2]) >= 24 for row in short):
                lost.update(row.line_number for row in short)
            elif short and (has_seconds or any(_WITH_SECONDS.match(row.cell(angle.place)) for row in rows)):
                text = quoted(short[0].cell(angle.place))
                self._remark(short[0], f"{text} has no seconds. Check that a spreadsheet has not dropped its start.")
        return lost

    def _look_at_comment(self, row: Row, columns: Columns) -> None:
        if any(row.cell(angle.place)[:1].isdigit() for angle in columns.ra):
            self._remark(row, "it begins with #, so it is a comment. If that is part of a name, quote the name.")
        elif _read_title(" ".join(row.cells)).frames - self._title.frames - {"j2000", "icrs"}:
            self._remark(row, "a frame in a comment below the header is not used. Give it in a column `frame`.")

    def _remark(self, row: Row, text: str) -> None:
        """Each is made once, at the first line that calls for it."""
        if text not in self._remarks and len(self._remarks) < _MOST_REMARKS:
            self._remarks.add(text)
            log.warning("%s, line %d: %s", self._table.path, row.line_number, text)

    def _add(self, row: Row, columns: Columns, listing: Listing) -> None:
        if any(row.cells[len(columns.headings) :]):
            raise InputError("it has more cells than the header. Put quotes around a cell with a comma in it.")
        position = Position(row, columns, self._title, partial(self._remark, row))
        name = position.field("name") or position.field("nickname")
        if not name:
            raise InputError("it needs a name, an RA and a Dec.")
        if SUMMARY.fullmatch(name):
            raise InputError(f"{quoted(name)} sums up other rows. If it is a target, rename it.")
        if MOVES.fullmatch(position.field("kind")):
            target = self._find(partial(moving_body, look_up=self._look_up, kind=position.field("kind")), name)
        elif not position.is_given:
            target = self._find(self._look_up, name)
            self._remark(row, "it has no coordinates. Such rows are looked up by name.")
        else:
            target = self._fixed_target(name, position, row)
        listing.add(target, position.field("name"))

    def _find(self, look_up: LookUp, name: str) -> Target:
        if self._unknown_names > MOST_UNKNOWN:
            raise InputError("it is not looked up, after so many unknown names. Give its coordinates.")
        try:
            return look_up(name)
        except InputError:
            self._unknown_names += 1
            if self._unknown_names > MOST_UNKNOWN:
                log.warning(
                    "%s: over %d names are unknown, so none after %s is looked up. Give their coordinates.",
                    *(self._table.path, MOST_UNKNOWN, quoted(name)),
                )
            raise

    def _fixed_target(self, name: str, position: Position, row: Row) -> Target:
        if position.field("nickname") not in ("", name):
            name = f"{name} ({position.field('nickname')})"
        lon, lat, frame = position.read()
        if position.unlabelled_ra is not None:
            self._unlabelled_ras.append(position.unlabelled_ra)
        if frame != "icrs":
            if position.field("pm_ra") or position.field("pm_dec"):
                self._remark(row, "proper motion is used only with J2000 positions.")
            return FixedPoint(name, lon, lat, frame)
        pm_ra, pm_dec = (parse_number(position.field(role) or "0") for role in ("pm_ra", "pm_dec"))
        kind = position.field("kind").lower()[:40] or "from your list"
        return Star(name, lon, lat, magnitude_in(position.field("mag")), pm_ra, pm_dec, description=kind)
