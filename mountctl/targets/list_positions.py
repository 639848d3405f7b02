"""The position in one row of a list. What may have been meant otherwise is refused, or remarked on."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from mountctl.errors import InputError, quoted
from mountctl.files import parse_number
from mountctl.sky.angles import split_pair
from mountctl.sky.frames import Frame, parse_direction, uses_hours
from mountctl.tables import Row, plain_name
from mountctl.targets.list_columns import Angle, Columns, read_frame, read_unit

_EXPONENT = re.compile(r"[+-]?\d+([.,]\d+)?e[+-]?\d\d?", re.IGNORECASE)
_DECIMAL = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)")
_WHOLE = re.compile(r"[-+−]? ?\d+ ?[hd°m']?")
_UNDER_60 = re.compile(r"[0-5]?\d([.,]\d+)?")
_SEXAGESIMAL = re.compile(r"^(\d+)[: ]\s*(?=\d)")
_FRAME_CELL = re.compile(r"[jb](19|20)\d\d(\.\d+)?|1950(\.0)?|jnow|fk4|of date|galactic|ecliptic", re.IGNORECASE)
_UNIT_CELL = re.compile(r"hours|radians|rad", re.IGNORECASE)
#: The two ways to keep a spreadsheet from taking a cell for a time or a formula.
_KEPT_AS_TEXT = re.compile(r"""^'|^="(.*)"$""")
_SIGNS = dict.fromkeys(("+", "n", "north", "1", "+1"), "+") | dict.fromkeys(("-", "−", "–", "s", "south", "-1"), "-")
#: Longer than any angle, and short enough for any pattern to be quick.
_LONGEST_CELL = 100


@dataclass(frozen=True)
class Title:
    """What the lines above the header say, for columns that do not."""

    frames: frozenset[str]
    ra_unit: str
    dec_unit: str


class Position:
    def __init__(self, row: Row, columns: Columns, title: Title, remark: Callable[[str], None]) -> None:
        self._row, self._columns, self._title, self._remark = row, columns, title, remark
        self._ras = [angle for angle in columns.ra if row.cell(angle.place)]
        self._decs = [angle for angle in columns.dec if row.cell(angle.place)]
        self._pairs = [angle for angle in columns.both if row.cell(angle.place)]
        self.is_given = bool(self._ras or self._decs or self._pairs)
        #: The RA, if it is a bare decimal that nothing gives a unit to.
        self.unlabelled_ra: float | None = None

    def field(self, role: str) -> str:
        return next(filter(None, map(self._row.cell, self._columns.fields[role])), "")

    def read(self) -> tuple[float, float, Frame]:
        ra, dec = self._chosen()
        ra_text, dec_text = self._cell(ra.place), self._cell(dec.place)
        if ra is dec:
            ra_text, dec_text = split_pair(ra_text)
        frame = self._frame(ra, dec)
        self._look_at_unread_cells(ra, dec, frame)
        ra_text = self._ra_text(_without_exponent(ra_text), ra, frame)
        lon, lat = parse_direction(ra_text, self._dec_text(_without_exponent(dec_text), dec, ra), frame)
        if lon < 0 and uses_hours(frame) and frame != "hadec" and not _DECIMAL.fullmatch(ra_text.rstrip("°")):
            raise InputError(f"an RA cannot be {quoted(ra_text)}. Are RA and Dec swapped?")
        return lon, lat, frame

    def _cell(self, place: int | None) -> str:
        text = self._row.cell(place)
        if len(text) > _LONGEST_CELL:
            raise InputError(f"{quoted(text)} is not an angle. Is a quote or a delimiter missing?")
        return _KEPT_AS_TEXT.sub(r"\1", text) or text

    def _chosen(self) -> tuple[Angle, Angle]:
        if self._pairs and not self._ras and not self._decs:
            return self._pairs[0], self._pairs[0]
        if not self._ras or not self._decs:
            raise InputError("it needs a name, an RA and a Dec.")
        ra = self._ras[0]
        dec = next((angle for angle in self._decs if angle.frames == ra.frames), self._decs[0])
        if len(self._ras) > 1 or len(self._decs) > 1 or self._pairs:
            self._remark(
                f"there are several positions. The one in column {ra.place + 1}, {quoted(ra.heading)}, "
                f"and column {dec.place + 1}, {quoted(dec.heading)}, is used."
            )
        return ra, dec

    def _frame(self, ra: Angle, dec: Angle) -> Frame:
        # Beside a frame or an equinox, an epoch is only the date of the position.
        cells = {self.field("frame"), self.field("equinox")} - {""} or {self.field("epoch")} - {""}
        named = set(map(read_frame, cells | ra.frames | dec.frames))
        if not named and self._title.frames:
            named = set(map(read_frame, self._title.frames))
            if len(named) == 1 and not named & {"icrs", "b1950", "date"}:  # a year may be a pulsar's name, or a season
                self._remark(f"its frame is {min(named)}, as the title seems to say. If not, head it RA (J2000).")
        elif len(self._title.frames) == 1 and not any(self._title.frames & angle.frames for angle in self._ras):
            self._compare_frame(min(self._title.frames), "the title", min(named))
        if len(named) > 1:
            raise InputError(f"it is given in both {' and '.join(sorted(named))}. Keep one frame.")
        if not named and plain_name(ra.heading).startswith("lon"):
            self._remark(f"{quoted(ra.heading)} is read as RA. If it is galactic or ecliptic, add a column `frame`.")
        return named.pop() if named else "icrs"

    def _compare_frame(self, text: str, where: str, frame: Frame) -> None:
        try:
            differs = read_frame(text) != frame
        except InputError:
            differs = frame != "icrs"  # the date of a Gaia position
        if differs:
            self._remark(f"{where} says {quoted(text)}, but it is read as {frame}. Give the frame in a column `frame`.")

    def _look_at_unread_cells(self, ra: Angle, dec: Angle, frame: Frame) -> None:
        """A column that we do not know may yet hold a frame, minutes or a sign."""
        row, columns = self._row, self._columns
        for place, text in enumerate(row.cells):
            if place in columns.unread and _FRAME_CELL.fullmatch(text):
                self._compare_frame(text, f"the column {quoted(columns.headings[place])}", frame)
            elif place in columns.unread and _UNIT_CELL.fullmatch(text) and not ra.unit:
                self._remark(f"the column {quoted(columns.headings[place])} is not used. For units, head it `unit`.")
        suspects = [
            angle.last_place + 1
            for angle in (ra, dec)
            if "s" not in angle.parts
            and _WHOLE.fullmatch(row.cell(angle.last_place))
            and _UNDER_60.fullmatch(row.cell(angle.last_place + 1))
        ]
        is_split = ra.has_minutes or dec.has_minutes or bool(self._parts(ra, ra)[0])
        if "sign" not in dec.parts and row.cell(dec.place)[0].isdigit():
            suspects += [dec.place - 1] * (row.cell(dec.place - 1).lower() in ("-", "−", "s", "south"))
            after = row.cell(dec.last_place + 1).lower()
            suspects += [dec.last_place + 1] * (after in ("s", "south") or (is_split and after in ("-", "−")))
        for place in sorted(columns.unread.intersection(suspects)):
            doubt = f"the column {quoted(columns.headings[place])} is not understood, and may be part of the position."
            remedy = "If it is, head it like RA min, Dec sec or Dec sign."
            # An RA in hours and decimal minutes goes with a Dec that has no seconds.
            is_whole = ra.has_minutes and "s" not in ra.parts and not _WHOLE.fullmatch(row.cell(ra.last_place))
            follows_whole = is_whole and dec.has_minutes and place > dec.last_place and row.cell(place)[0].isdigit()
            if (is_split and not follows_whole) or place in columns.puzzling:
                raise InputError(f"{doubt} {remedy} If not, move it away.")
            self._remark(f"{doubt} {remedy}")
        four = [row.cell(ra.place + step).lstrip("+-−") for step in range(4)]
        if dec.place == ra.place + 1 and not is_split and all(map(str.isdigit, four)):
            self._remark("RA, Dec and the next two cells are whole numbers. If they have decimal commas, quote them.")

    def _parts(self, angle: Angle, ra: Angle) -> tuple[str, str]:
        """The minutes and the seconds."""
        minutes, seconds = (self._cell(angle.parts.get(part)) for part in ("m", "s"))
        if angle.parts.get("m") in angle.unsure:
            if not _WHOLE.fullmatch(self._row.cell(angle.place)):
                return "", ""
            if "m" not in ra.parts:
                if not _UNDER_60.fullmatch(minutes):
                    return "", ""
                heading = self._columns.headings[angle.parts["m"]]
                raise InputError(
                    f"is {quoted(minutes)} under {quoted(heading)} the minutes of Dec? "
                    "Head it Dec min if so. If not, rename it."
                )
        if not minutes and _DECIMAL.fullmatch(seconds):
            raise InputError(f"{quoted(angle.heading)} has seconds and no minutes. Write 0 if there are none.")
        if angle.has_minutes and not minutes and _WHOLE.fullmatch(self._row.cell(angle.place)):
            self._remark(f"{quoted(angle.heading)} has no minutes, which are taken as 0.")
        return minutes, seconds

    def _unit(self, angle: Angle, in_row: str, in_title: str) -> str:
        if angle.unit and in_row and angle.unit[0] != in_row[0]:
            raise InputError(f"its unit is not that of the column {quoted(angle.heading)}. Keep one.")
        return angle.unit or in_row or in_title

    def _ra_text(self, text: str, ra: Angle, frame: Frame) -> str:
        unit = self._unit(ra, read_unit(self.field("ra_unit") or self.field("unit")), self._title.ra_unit)
        minutes, seconds = self._parts(ra, ra)
        if unit == "r":
            return _from_radians(text, minutes)
        if minutes:
            mark = "d" if unit.startswith("d") or not uses_hours(frame) else "h"
            return f"{text}{mark if text[-1].isdigit() else ''} {minutes} {seconds}"
        if sexagesimal := _SEXAGESIMAL.match(text):
            if unit in ("dm", "dms") or (unit == "d" and int(sexagesimal[1]) >= 24):
                return _SEXAGESIMAL.sub(r"\1d", text)
            if unit == "d" and uses_hours(frame):
                self._remark(
                    f"{quoted(ra.heading)} has minutes, so it is read as hours. For degrees, head it RA (dms)."
                )
        if not _DECIMAL.fullmatch(text):
            return text
        if unit in ("hm", "hms") and parse_number(text) >= 24:
            raise InputError(f"{quoted(text)} has no separators. Write it like 05:34:32.")
        self._remark_on_decimal(ra, unit)
        if not unit and ra.has_minutes and _WHOLE.fullmatch(text):
            unit = "h"
        if not unit and uses_hours(frame):
            self.unlabelled_ra = parse_number(text)
        return text + "h" * unit.startswith("h")

    def _dec_text(self, text: str, dec: Angle, ra: Angle) -> str:
        shared = read_unit(self.field("unit"))
        in_row = read_unit(self.field("dec_unit")) or (shared if shared == "r" else "")
        unit = self._unit(dec, in_row, self._title.dec_unit)
        minutes, seconds = self._parts(dec, ra)
        if unit.startswith("h") and dec is not ra:
            raise InputError("a Dec cannot be in hours. Give it in degrees.")
        if unit == "r":
            text = _from_radians(text, minutes)
        elif minutes:
            text = f"{text} {minutes} {seconds}"
        elif _DECIMAL.fullmatch(text):
            self._remark_on_decimal(dec, unit)
        return self._signed(text, self._cell(dec.parts.get("sign")))

    def _remark_on_decimal(self, angle: Angle, unit: str) -> None:
        if len(unit) > 1:
            self._remark(f"{quoted(angle.heading)} has no separators, so it is read as a decimal, and not as minutes.")

    @staticmethod
    def _signed(text: str, mark: str) -> str:
        if not mark:
            return text
        sign = _SIGNS.get(mark.lower())
        if sign is None:
            raise InputError(f"{quoted(mark)} is not the sign of a Dec. Write +, -, N or S.")
        return text if _SIGNS.get(text[0]) == sign and not text[0].isdigit() else sign + text


def _without_exponent(text: str) -> str:
    return f"{parse_number(text):.9f}" if _EXPONENT.fullmatch(text) else text


def _from_radians(text: str, minutes: str) -> str:
    if minutes:
        raise InputError("an angle in radians cannot have minutes. Correct the header.")
    return f"{math.degrees(parse_number(text)):.9f}"
