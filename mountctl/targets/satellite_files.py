"""Satellites' elements as TLE, and as OMM in CSV, JSON or XML."""

import json
import math
import re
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

TLE_LINE = re.compile(r"^\s*[12] [ \dA-Z]{4}\d[ UCS] ?.{20,}\d\.\d{4}", re.MULTILINE)
OMM_FIELD = re.compile(r"MEAN[_ ]?MOTION", re.IGNORECASE)
_FIRST = re.compile(
    r"1 [ \dA-Z]{4}\d. .{8} [ \d]{5}\.\d{8} [ +\-0]\.\d{8} [ +\-]\d{5}[ +\-]\d [ +\-]\d{5}[ +\-]\d . [ \d]{4}\d", re.A
)
_SECOND = re.compile(r"2 [ \dA-Z]{4}\d( [ \d]{3}\.\d{4}){2} \d{7}( [ \d]{3}\.\d{4}){2} [ \d]\d\.\d{8}[ \d]{5}\d", re.A)
# A station's other modules are catalogued under its name too.
_STATIONS = {"iss": "25544", "css": "48274", "tiangong": "48274"}
_SGP4_EPOCH_POSIX = -631238400  # 1949-12-31


class _Entry(NamedTuple):
    line: int
    name: str
    number: str
    elements: Satrec | str  #: or what is wrong with them


class SatelliteListing(Listing):
    def __init__(self, entries: Iterable[_Entry], path: Path, unit: str = "line") -> None:
        super().__init__()
        self._damaged: dict[str, str] = {}
        damage, sets, names = Damage(path, unit), dict[str, list[Satrec]](), dict[str, str]()
        for line, name, number, elements in entries:
            if isinstance(elements, str):
                damage.skip(line, elements)
                complaint = f"{path}, {unit} {line}: {elements} Download the file again."
                self._damaged |= dict.fromkeys(keys_of(name) | {key(number)}, complaint)
            else:
                sets.setdefault(number, []).append(elements)
                names[number] = name or names.get(number, number)
        for number, name in names.items():
            shares_name = name != number and self.find(key(name))
            self.add(Satellite(f"{name} ({number})" if shares_name else name, sets[number]), number)
        if self._damaged and not self.targets:
            raise InputError(next(iter(self._damaged.values())))

    def find(self, wanted_key: str) -> list[Target]:
        for wanted in (_STATIONS.get(wanted_key, wanted_key), wanted_key):
            if found := super().find(wanted):
                return found
            if wanted in self._damaged:
                raise InputError(self._damaged[wanted])
        return []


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
            continue
        number, elements = first[2:7].strip().lstrip("0"), "this is one line of two."
        if first[0] == "1" and second.startswith("2 "):
            at += 1
            problems = [_tle_problem(first[:69], _FIRST), _tle_problem(second[:69], _SECOND)]
            line_number += bool(problems[1] and not problems[0])
            mismatch = "" if first[2:7] == second[2:7] else "its two lines are for different satellites."
            elements = problems[0] or problems[1] or mismatch or _usable(Satrec.twoline2rv(first[:69], second[:69]))
        yield _Entry(line_number, name, number, elements)
        name = ""


def _tle_problem(line: str, layout: re.Pattern[str]) -> str:
    if not (line.isascii() and line.isprintable() and layout.fullmatch(line)):
        return "its columns are not those of a TLE."
    total = sum(int(c) if c.isdigit() else c == "-" for c in line[:68])
    return "" if total % 10 == int(line[68]) else "its checksum is wrong."


def _usable(elements: Satrec) -> Satrec | str:
    return elements if elements.no_kozai > 0 else "its mean motion is not that of an orbit."


def read_omm(text: str, path: Path) -> SatelliteListing:
    start = text.lstrip()[:1]
    if start not in "[{<":
        return SatelliteListing((_omm_entry(*row) for row in read_table(text, path, {"meanmotion"})), path)
    try:
        records = _xml_records(text) if start == "<" else json.loads(text)
        records = [records] if isinstance(records, dict) else records
        rows = [{name.lower().replace("_", ""): str(value) for name, value in record.items()} for record in records]
    except (ValueError, AttributeError, RecursionError, LookupError, ElementTree.ParseError):
        raise InputError(f"{path} is not a whole OMM file. Download it again.") from None
    return SatelliteListing((_omm_entry(*row) for row in enumerate(rows, 1)), path, "record")


def _xml_records(text: str) -> list[dict[str, str]]:
    if "<!ENTITY" in text:  # they can expand without end, and no OMM has any
        raise ValueError(text)
    segments = ElementTree.fromstring(text.strip()).iterfind(".//{*}segment")
    return [{leaf.tag.rpartition("}")[2]: leaf.text or "" for leaf in segment.iter()} for segment in segments]


def _omm_entry(line: int, fields: Mapping[str, str]) -> _Entry:
    name = fields.get("objectname", "").strip()
    number = re.sub(r"[.,]0*$", "", fields.get("noradcatid", "").strip()) or name  # a spreadsheet may write 25544.0
    try:
        epoch_days = (_omm_value(fields, "EPOCH") - _SGP4_EPOCH_POSIX) / DAY_S
        drag, eccentricity, revolutions = (
            _omm_value(fields, column) for column in ("BSTAR", "ECCENTRICITY", "MEAN_MOTION")
        )
        angles = ("ARG_OF_PERICENTER", "INCLINATION", "MEAN_ANOMALY", "RA_OF_ASC_NODE")
        argument, inclination, anomaly, node = (math.radians(_omm_value(fields, column)) for column in angles)
    except InputError as error:
        return _Entry(line, name, number, str(error) if fields else "its cells do not match the header.")
    if not (0 <= eccentricity < 1 and 0.01 < revolutions < 20 and abs(drag) < 100 and abs(epoch_days) < 1e5):
        return _Entry(line, name, number, "these are not the elements of an Earth orbit.")
    elements, motion = Satrec(), revolutions * 2 * math.pi / 1440
    elements.sgp4init(WGS72, "i", 0, epoch_days, drag, 0, 0, eccentricity, argument, inclination, anomaly, motion, node)
    return _Entry(line, name, number, elements)


def _omm_value(fields: Mapping[str, str], column: str) -> float:
    text = fields.get(column.lower().replace("_", ""), "").strip()
    if not text:
        raise InputError(f"it has no {column}.")
    try:
        return parse_time(text, UTC) if column == "EPOCH" else parse_number(text)
    except InputError:
        kind = "a time like 2024-05-09T08:48:19.9; a spreadsheet may have rewritten it"
        raise InputError(f"its {column}, {quoted(text)}, is not {kind if column == 'EPOCH' else 'a number'}.") from None
