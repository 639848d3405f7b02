"""A pointing run, and our own file format for one."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, cast

from mountctl.errors import InputError, printable
from mountctl.files import csv_text, parse_number, read_table
from mountctl.kinds import MountType
from mountctl.pointing.geometry import Axes, Geometry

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
    head = re.search(
        r"version (\d{1,4}).*?type: *(german|fork|altaz).*?latitude: *(-?\d\d?(?:[.,]\d+)?)", text[:1000], re.S | re.I
    )
    if not head:
        raise InputError(f"{path} has lost the lines that give its version, type and latitude. Restore them.")
    if int(head[1]) > FORMAT_VERSION:
        raise InputError(f"{path} was written by a later mountctl. Upgrade mountctl.")
    points = []
    for number, row in read_table(text, path, "firstaxisdeg"):
        try:
            angles = [parse_number(row.get(name.replace("_", ""), "")) for name in _ANGLES]
            notes = tuple(row.get(name.replace("_", ""), "").removeprefix("'") for name in _NOTES)
            points.append(checked(Point(Axes(*angles[:2]), Axes(*angles[2:]), notes)))
        except InputError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
    return Run(Geometry(cast(MountType, head[2].lower()), parse_number(head[3])), tuple(points), path.name)


def checked(point: Point) -> Point:
    if not all(abs(pose.first) <= 1000 and abs(pose.second) <= 270 for pose in point[:2]):
        raise InputError("an angle is out of range. Correct the line, or remove it.")
    return point
