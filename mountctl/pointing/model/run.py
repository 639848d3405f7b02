"""A pointing run, and our own file format for one."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, cast

from mountctl.errors import InputError, printable
from mountctl.files import csv_text, parse_number
from mountctl.kinds import MountType
from mountctl.pointing.geometry import Axes, Geometry
from mountctl.sky.angles import parse_angle
from mountctl.tables import SUMMARY, find_table, plain_name

FORMAT_VERSION = 1
SIGNATURE = "mountctl pointing run"
MOST_POINTS = 5000
_ANGLES = ("first_axis_deg", "second_axis_deg", "true_first_deg", "true_second_deg")
_NOTES = ("time", "target", "raw_ra_deg", "raw_dec_deg")


class Point(NamedTuple):
    axes: Axes
    true: Axes  #: where the star was seen, refraction included, as a perfect mount's axes
    #: For the record: the time, the star, and the RA and Dec that the firmware gave.
    notes: tuple[str, ...] = ("", "", "", "")


@dataclass(frozen=True)
class Run:
    geometry: Geometry
    points: tuple[Point, ...]
    caption: str = ""


def write_run(run: Run) -> str:
    text = io.StringIO()
    text.write(f"# {SIGNATURE}, version {FORMAT_VERSION}\n")
    text.write(f"# type: {run.geometry.type}\n# latitude: {run.geometry.latitude_deg}\n")
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow((*_NOTES, *_ANGLES))
    for axes, true, (time, target, *raw) in run.points:
        name = csv_text(printable(target).replace("\n", " "))
        writer.writerow((time, name, *raw, *(f"{angle:.7f}" for angle in (*axes, *true))))
    return text.getvalue()


def parse_run(text: str, path: Path) -> Run:
    geometry = _read_geometry(text.lstrip()[:2000], path)
    table = find_table(text, path, lambda cells: plain_name(_ANGLES[0]) in map(plain_name, cells))
    headings = [plain_name(cell) for cell in table.header.cells] if table else []
    if table is None or any(headings.count(plain_name(name)) != 1 for name in _ANGLES):
        raise InputError(f"{path} needs a header with one column each of {', '.join(_ANGLES)}. Restore it.")
    if above := table.rows_above_header():
        raise InputError(f"{path}, line {above[0]}: this row is above the header. Move it down.")
    points = []
    for row in table.rows():
        if row.is_comment:
            continue
        cells = dict(zip(headings, row.cells, strict=False))
        try:
            if any(row.cells[len(headings) :]):
                raise InputError("it has more cells than the header. Correct the line, or remove it.")
            is_timed = cells.get("time", "")[:1].isdigit()  # then Max is a star's name
            if not is_timed and any(map(SUMMARY.fullmatch, row.cells)):
                raise InputError("it sums up other rows. Remove it.")
            angles = [parse_number(cells.get(plain_name(name), "")) for name in _ANGLES]
            notes = tuple(cells.get(plain_name(name), "").removeprefix("'") for name in _NOTES)
            points.append(checked(Point(Axes(*angles[:2]), Axes(*angles[2:]), notes)))
        except InputError as error:
            raise InputError(f"{path}, line {row.line_number}: {error}") from None
    return Run(geometry, tuple(points), path.name)


def _read_geometry(head: str, path: Path) -> Geometry:
    version = re.search(r"version (\d{1,4})", head, re.IGNORECASE)
    kind = re.search(r"type: *(german|fork|altaz)\b", head, re.IGNORECASE)
    latitude = re.search(r"latitude:(.*)", head, re.IGNORECASE)
    if not (version and kind and latitude):
        raise InputError(f"{path} has lost the lines that give its version, type and latitude. Restore them.")
    if int(version[1]) > FORMAT_VERSION:
        raise InputError(f"{path} was written by a later mountctl. Upgrade mountctl.")
    typed = latitude[1].strip(' \t,;|"')  # a spreadsheet pads the line with empty cells
    try:
        latitude_deg = parse_number(typed) if re.fullmatch(r"[-+\d.e]+", typed) else parse_angle(typed, compass="ns")
        if abs(latitude_deg) > 90:
            raise InputError(f"{latitude_deg:g} is beyond ±90°. Correct it.")
    except InputError as error:
        raise InputError(f"{path}, latitude: {error}") from None
    return Geometry(cast(MountType, kind[1].lower()), latitude_deg)


def checked(point: Point) -> Point:
    if not all(abs(pose.first) <= 1000 and abs(pose.second) <= 270 for pose in point[:2]):
        raise InputError("an angle is out of range. Correct the line, or remove it.")
    return point
