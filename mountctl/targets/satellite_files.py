"""Satellites' elements as TLE, and as OMM in CSV, JSON or XML."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from sgp4.api import WGS72, Satrec

from mountctl.errors import InputError, quoted
from mountctl.files import parse_number, read_table
from mountctl.sky.place import Target
from mountctl.sky.times import DAY_S, parse_time
from mountctl.targets.names import Damage, Listing, key, keys_of
from mountctl.targets.satellites import Satellite

TLE_LINE = re.compile(r"^[ \t]*+[12] [ \dA-Z]{4}\d[ UCS] ?.{20,}\d\.\d{4}", re.MULTILINE)
OMM_FIELD = re.compile(r"MEAN[_ ]?MOTION", re.IGNORECASE)
_FIRST = re.compile(
    r"1 [ \dA-Z]{4}\d. .{8} [ \d]{5}\.\d{8} [ +\-0]\.\d{8}( [ +\-]\d{5}[ +\-]\d| \d{5}-\d\d){2} . [ \d]{4}\d", re.A
)
_SECOND = re.compile(r"2 [ \dA-Z]{4}\d( [ \d]{3}\.\d{4}){2} \d{7}( [ \d]{3}\.\d{4}){2} [ \d]\d\.\d{8}[ \d]{5}\d", re.A)
# A station's other modules are catalogued under its name too.
_NICKNAMES = {"iss": "25544", "css": "48274", "tiangong": "48274", "hubble": "20580"}
_ALPHA_5 = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"  # a TLE writes 100001 as A0001
_SGP4_EPOCH_POSIX = -631238400  # 1949-12-31
#: What an OMM must say, if it says anything, for its elements to be SGP4's. Ephemeris type 4 is SGP4-XP.
_OMM_THEORY = {
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME",),
    "TIME_SYSTEM": ("UTC",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"),
    "EPHEMERIS_TYPE": ("0", "2", "3", "SGP4", "SDP4"),
}
_OMM_UNITS = ("deg", "rev/day", "1/er")


class _Entry(NamedTuple):
    line: int
    name: str
    number: str
    elements: Satrec | str  #: or what is wrong with them
    launch: str = ""  #: as 98067A


class SatelliteListing(Listing):
    def __init__(self, entries: Iterable[_Entry], path: Path, unit: str = "line") -> None:
        damage = Damage(path, unit)
        super().__init__(damage=damage)
        self._damaged: dict[str, str] = {}
        sets = dict[str, list[_Entry]]()
        for entry in entries:
            if isinstance(entry.elements, str):
                damage.skip(entry.line, entry.elements)
                complaint = f"{path}, {unit} {entry.line}: {entry.elements} Download the file again."
                self._damaged |= dict.fromkeys(keys_of(entry.name) | {_catalogue_key(entry.number)}, complaint)
            else:
                sets.setdefault(entry.number, []).append(entry)
        names = {number: [entry.name for entry in group if entry.name] or [number] for number, group in sets.items()}
        bearers = Counter(key(known_as[-1]) for known_as in names.values())
        for number, group in sets.items():
            name = names[number][-1]
            full_name = f"{name} ({number})" if bearers[key(name)] > 1 else name
            satellite = Satellite(full_name, [entry.elements for entry in group])
            self.add(satellite, *names[number], _catalogue_key(number), _catalogue_key(group[-1].launch))
        if self._damaged and not self.targets:
            raise InputError(next(iter(self._damaged.values())))

    def find(self, name: str) -> list[Target]:
        for wanted in (_NICKNAMES.get(key(name), key(name)), key(name), _catalogue_key(name)):
            if found := super().find(wanted):
                return found
            if wanted and wanted in self._damaged:
                raise InputError(self._damaged[wanted])
        return []


def _catalogue_key(text: str) -> str:
    """One spelling for `25544`, `NORAD 025544` and `25544U`; for `A0001` and `100001`; for `1998-067A` and `98067A`."""
    bare = re.sub(r"^(NORAD|SATCAT|SAT|COSPAR)(CAT)?(ID|NO)?", "", re.sub(r"[\W_]", "", text.upper()))
    if launch := re.fullmatch(r"(?:19|20)(\d{5}[A-Z]{1,3})", bare):
        bare = launch[1]
    if number := re.fullmatch(r"([\dA-HJ-NP-Z])(\d{4})U?", bare):
        return str(_ALPHA_5.index(number[1]) * 10_000 + int(number[2]))
    return key(bare)


def read_tle(text: str, path: Path) -> SatelliteListing:
    return SatelliteListing(_tle_entries(text), path)


def _tle_entries(text: str) -> Iterator[_Entry]:
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip() and line[0] != "#"]
    name, at = "", 0
    while at < len(lines):
        (line_number, first), second = lines[at], lines[at + 1][1] if at + 1 < len(lines) else ""
        at += 1
        if not re.match(r"[12] [ \dA-Z]{4}\d", first):
            name = first.removeprefix("0 ")
            if not re.match(r"[12] [ \dA-Z]{4}\d", second):
                yield _Entry(line_number, "", "", "it is neither a line of elements nor the name above one.")
            continue
        number, elements = first[2:7].strip().lstrip("0"), "this is one line of two."
        if first[0] == "1" and second.startswith("2 "):
            at += 1
            problems = [_tle_problem(first, _FIRST), _tle_problem(second, _SECOND)]
            line_number += bool(problems[1] and not problems[0])
            mismatch = "" if first[2:7] == second[2:7] else "its two lines are for different satellites."
            elements = problems[0] or problems[1] or mismatch or _tle_elements(first[:69], second[:69])
        yield _Entry(line_number, name, number, elements, first[9:17].strip())
        name = ""


def _tle_problem(line: str, layout: re.Pattern[str]) -> str:
    line, rest = line[:69], line[69:]  # the verification cases have numbers of their own there
    if not (line.isascii() and line.isprintable() and layout.fullmatch(line)) or rest[:1].strip():
        return "its columns are not those of a TLE."
    total = sum(int(c) if c.isdigit() else c == "-" for c in line[:68])
    return "" if total % 10 == int(line[68]) else "its checksum is wrong."


def _tle_elements(first: str, second: str) -> Satrec | str:
    if first[62] == "4":
        return "its elements are for SGP4-XP, which is another theory than SGP4."
    # A term under 1e-9 is written with a two-digit exponent, as 87000-10, which the library would read as 0.87.
    elements = Satrec.twoline2rv(first[:43] + re.sub(r" \d{5}-\d\d", "  00000+0", first[43:]), second)
    return elements if elements.no_kozai > 0 else "its mean motion is not that of an orbit."


def read_omm(text: str, path: Path) -> SatelliteListing:
    start = text.lstrip()[:1]
    if start not in "[{<":
        return SatelliteListing(_csv_entries(text, path), path)
    try:
        records = _xml_records(text) if start == "<" else json.loads(text)
        records = [records] if isinstance(records, dict) else records
        rows = [{_field(name): str(value) for name, value in record.items() if value is not None} for record in records]
    except (ValueError, AttributeError, RecursionError, LookupError, ElementTree.ParseError):
        raise InputError(f"{path} is not a whole OMM file. Download it again.") from None
    return SatelliteListing((_omm_entry(*row) for row in enumerate(rows, 1)), path, "record")


def _field(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def _csv_entries(text: str, path: Path) -> Iterator[_Entry]:
    header = next(line for line in text.split("\n") if OMM_FIELD.search(line))
    names = [name for name in map(_field, re.split(r"[,;\t|]", header)) if name]
    if len(set(names)) < len(names):
        raise InputError(f"{path} has two columns headed {Counter(names).most_common(1)[0][0]}. Keep one.")
    for line, fields in read_table(text, path, "meanmotion"):
        # In a row that is short of cells, the last may be cut and any may have moved.
        if fields and names[-1] not in fields:
            yield _omm_entry(line, fields)._replace(elements="its cells do not match the header.")
        else:
            yield _omm_entry(line, fields)


def _xml_records(text: str) -> list[dict[str, str]]:
    if "<!ENTITY" in text:  # they can expand without end, and no OMM has any
        raise ValueError(text)
    records: list[dict[str, str]] = []
    for element in ElementTree.fromstring(text.strip()).iter():
        tag, value, unit = element.tag.rpartition("}")[2], element.text or "", element.get("units", "deg")
        if tag == "segment":
            records.append({})
        elif records:
            # An unknown unit, or a second value, stays in the text, which is then refused as no number.
            text = value if unit.lower() in _OMM_UNITS else f"{value} {unit}"
            records[-1][tag] = f"{records[-1][tag]} and {text}"[:100] if tag in records[-1] else text
    return records


def _omm_entry(line: int, fields: Mapping[str, str]) -> _Entry:
    name, launch = fields.get("objectname", "").strip(), fields.get("objectid", "").strip()
    number = _whole(fields.get("noradcatid", "")).lstrip("0") or launch or name
    for column, allowed in _OMM_THEORY.items():
        if (stated := _whole(fields.get(_field(column), ""))) and stated.upper() not in allowed:
            return _Entry(line, name, number, f"its {column} is {quoted(stated)}, and SGP4 needs {allowed[0]}.")
    try:
        epoch_days = (_omm_value(fields, "EPOCH") - _SGP4_EPOCH_POSIX) / DAY_S
        drag, eccentricity, revolutions = (
            _omm_value(fields, column) for column in ("BSTAR", "ECCENTRICITY", "MEAN_MOTION")
        )
        angles = ("ARG_OF_PERICENTER", "INCLINATION", "MEAN_ANOMALY", "RA_OF_ASC_NODE")
        argument, inclination, anomaly, node = (math.radians(_omm_value(fields, column)) for column in angles)
    except InputError as error:
        return _Entry(line, name, number, str(error) if fields else "its cells do not match the header.")
    if not number:
        return _Entry(line, name, number, "it has no OBJECT_NAME and no NORAD_CAT_ID.")
    has_angles = 0 <= inclination <= math.pi and max(map(abs, (argument, anomaly, node))) <= 2 * math.pi
    has_shape = 0 <= eccentricity < 1 and 0.01 < revolutions < 20
    if not (has_angles and has_shape and abs(drag) < 100 and abs(epoch_days) < 1e5):
        return _Entry(line, name, number, "these are not the elements of an Earth orbit.")
    elements, motion = Satrec(), revolutions * 2 * math.pi / 1440
    elements.sgp4init(WGS72, "i", 0, epoch_days, drag, 0, 0, eccentricity, argument, inclination, anomaly, motion, node)
    return _Entry(line, name, number, elements, launch)


def _whole(text: str) -> str:
    """A spreadsheet may write 25544 as 25544.0."""
    return re.sub(r"[.,]0*$", "", text.strip())


def _omm_value(fields: Mapping[str, str], column: str) -> float:
    text = fields.get(_field(column), "").strip()
    if not text:
        raise InputError(f"it has no {column}.")
    try:
        if column == "EPOCH" and not re.search(r"\d[T ]\d\d:\d\d:\d\d", text.upper()):
            raise InputError("A satellite moves 8 km in a second.")
        return parse_time(text, UTC) if column == "EPOCH" else parse_number(text)
    except InputError:
        kind = "a time like 2024-05-09T08:48:19.9; a spreadsheet may have rewritten it"
        raise InputError(f"its {column}, {quoted(text)}, is not {kind if column == 'EPOCH' else 'a number'}.") from None
