"""The Minor Planet Center's lines of elements, as in CometEls and MPCORB: in their columns, or with single spaces."""

import math
import re
from datetime import date
from pathlib import Path

from mountctl.errors import InputError, quoted
from mountctl.sky.place import Target
from mountctl.targets.names import Damage, Listing
from mountctl.targets.orbits import GAUSS_K, Elements, SmallBody, time_of_perihelion
from mountctl.targets.packed import unpack

_EPOCH = r"[I-L]\d\d[1-9A-C][1-9A-V]"
_DATE = r"(\d{4}) +(\d\d?) +(\d\d?\.\d+)"
_NUMBER = r" +(\d+\.\d+)"
#: These tell a line's kind by its start, so that one which is damaged further on is still known for what it is.
COMET_LINE = re.compile(
    r"^[ \t]*+\d{0,4}[CPDXAI].{0,9}[ \t]\d{4}[ \t]+\d\d?[ \t]+\d\d?\.\d+[ \t]+\d+\.\d+[ \t]+\d\.\d", re.MULTILINE
)
ASTEROID_LINE = re.compile(rf"^[ \t]*+\S.{{0,18}}[ \t]{_EPOCH}[ \t]+\d{{1,3}}\.\d{{5}}[ \t]", re.MULTILINE)
_COMET = re.compile(rf"(\d{{0,4}}[CPDXAI].{{0,9}}?) +{_DATE}{_NUMBER * 5}(?= |$)", re.ASCII)
_ASTEROID = re.compile(
    rf"(\S+)(?: +(-?\d*\.?\d+))?(?: +(-?\d*\.?\d+))? +({_EPOCH}){_NUMBER * 5} +(\d+\.\d{{1,8}}) *(\d+\.\d+)(?= |$)",
    re.ASCII,
)
_SQUEEZED_COMET_END = re.compile(r"(?: (\d{8}))?(?: (-?\d+\.\d+) (-?\d+\.\d+))?(?: (\d*[CPDXAI]\b.*))?", re.ASCII)
_REFERENCE = re.compile(r"(?<=\)) .*| (MPC|MPEC|MPO|NK|CCO|JPL|unp\b|\d+,).*")
#: For each number of a line, the column of its decimal point and how many decimals the MPC writes.
_COMET_LAYOUT = ((24, 4), (32, 6), (42, 6), (54, 4), (64, 4), (74, 4))
_ASTEROID_LAYOUT = ((29, 5), (40, 5), (51, 5), (62, 5), (71, 7), (82, 8))
ASTEROID_NAME = slice(166, 194)
_ASTEROID_ELEMENTS_END = 103
LONGEST_LINE = 500
#: The daily motion repeats what the semi-major axis says. Rounding parts them by a hundredth of this.
_MOTION_TOLERANCE = 1e-4


def pasted_line(text: str) -> Target | None:
    """The body whose line of elements this is, or None if it does not look like one."""
    squeezed = " ".join(text.split())
    has_numbers = len(re.findall(r"\d\.\d{4}", squeezed)) >= 2
    has_date = re.search(rf"(^| ){_EPOCH} \d|^\d{{0,4}}[CPDXAI].{{0,9}} \d{{4}} \d\d? \d\d?\.\d", squeezed[:60])
    if not (has_numbers and has_date):
        return None
    try:
        if "\n" in text.strip():
            raise InputError("it has several lines.")
        return parse_line(text.replace("\xa0", " "))
    except InputError as error:
        raise InputError(
            f"{quoted(squeezed)} looks like the MPC's elements, but {error} Paste one whole line, in quotes."
        ) from None


def parse_line(line: str) -> SmallBody:
    line = " ".join(line.split()) if "\t" in line else line.strip()
    try:
        if len(line) > LONGEST_LINE:
            raise ValueError(line)
        return parse_comet(line) if COMET_LINE.match(line) else parse_asteroid(line)
    except ValueError:
        raise InputError("it is not a whole line of orbital elements.") from None


def parse_comet(line: str) -> SmallBody:
    match = _COMET.match(line.strip())
    if not match:
        raise ValueError(line)
    day, q, e, argument, node, inclination = map(float, match.groups()[3:])
    if columns := _in_columns(match, 4, _COMET_LAYOUT):
        if columns[14:18] != match[2] or columns[79:81].strip() or columns[100:102].strip():
            raise ValueError(line)
        epoch_date, magnitude, slope = columns[81:90].strip(), columns[90:95], columns[95:100]
        name = re.split(r"\s{3,}", columns[102:158].strip())[0]
    elif end := _SQUEEZED_COMET_END.fullmatch(match.string, match.end()):
        epoch_date, magnitude, slope, name = end.groups("")
        name = _REFERENCE.sub("", name)
    else:
        raise ValueError(line)
    if not name or name.count("(") != name.count(")") or len(epoch_date) not in (0, 8):
        raise ValueError(line)
    perihelion = _days(int(match[2]), int(match[3]), day)
    epoch = _days(int(epoch_date[:4]), int(epoch_date[4:6]), int(epoch_date[6:])) if epoch_date else perihelion
    elements = Elements(q, e, inclination, node, argument, perihelion, epoch)
    return SmallBody(name, (elements,), _optional(magnitude, math.nan), _optional(slope, 4), "comet")


def parse_asteroid(line: str) -> SmallBody:
    match = _ASTEROID.match(line.strip())
    if not match:
        raise ValueError(line)
    packed, magnitude, slope, packed_epoch = match.groups("")[:4]
    anomaly, argument, node, inclination, e, motion, a = map(float, match.groups()[4:])
    if columns := _in_columns(match, 5, _ASTEROID_LAYOUT):
        magnitude, slope, name = columns[7:13], columns[13:19], columns[ASTEROID_NAME].strip()
        has_moved = columns[20:25] != packed_epoch or bool(columns[_ASTEROID_ELEMENTS_END:105].strip())
        is_damaged = has_moved or len(columns) < _ASTEROID_ELEMENTS_END
    else:
        numbered = re.search(r"\(\d+\) .*?(?= \d{8}\b|$)", line)
        name, is_damaged = numbered[0] if numbered else "", len(match[11].partition(".")[2]) < 7
        magnitude = magnitude if slope else ""  # one number alone may be either
    if is_damaged or e >= 1:
        raise ValueError(line)
    # The epoch is packed: K205V is 2020-05-31.
    century, _, _, month, day = (int(digit, 36) for digit in packed_epoch)
    epoch = _days(century * 100 + int(packed_epoch[1:3]), month, day)
    elements = Elements(a * (1 - e), e, inclination, node, argument, time_of_perihelion(a, anomaly, epoch), epoch)
    name, caveat = name or unpack(packed) or packed, None
    if not math.isclose(motion, math.degrees(GAUSS_K / a**1.5), rel_tol=_MOTION_TOLERANCE, abs_tol=2e-8):
        caveat = f"The daily motion of {name} does not fit its semi-major axis, so its line is damaged. Get it again."
    return SmallBody(name, (elements,), _optional(magnitude, math.nan), _optional(slope, 0.15), caveat=caveat)


def _in_columns(match: re.Match[str], first_group: int, layout: tuple[tuple[int, int], ...]) -> str | None:
    """The line at its proper indent, or None if its spaces are squeezed. A lost digit fits neither, and is refused."""
    groups = range(first_group, first_group + len(layout))
    points = [match.string.index(".", match.start(group)) for group in groups]
    indents = {column - point for (column, _), point in zip(layout, points, strict=True)}
    decimals = [match.end(group) - point - 1 for group, point in zip(groups, points, strict=True)]
    if len(indents) == 1 and min(indents) >= 0 and "  " in match.string:
        return " " * min(indents) + match.string
    if "  " in match.string or decimals != [count for _, count in layout]:
        raise InputError("its numbers are not in the MPC's columns.")
    return None


def _days(year: int, month: int, day: float) -> float:
    return (date(year, month, int(day) or 1) - date(2000, 1, 1)).days + day - (int(day) or 1) - 0.5


def _optional(text: str, default: float) -> float:
    return float(text) if text.strip() else default


def header_lines(head: str) -> int:
    """MPCORB's prose ends with a line of dashes."""
    first = min((match.start() for line in (COMET_LINE, ASTEROID_LINE) if (match := line.search(head))), default=0)
    dashes = re.search(r"^-{20,}", head[:first], re.MULTILINE)
    return head.count("\n", 0, dashes.end()) + 1 if dashes else 0


def body_on(line: str, number: int, damage: Damage) -> list[SmallBody]:
    """The body on a line of a file, or none and a warning."""
    try:
        if len(re.findall(rf" {_EPOCH} +\d+\.| \d{{4}} \d\d +\d+\.\d{{4}} ", line[:LONGEST_LINE])) > 1:
            raise InputError("it is two lines run together.")
        return [parse_line(line)]
    except InputError as error:
        damage.skip(number, error)
        return []


class ElementListing(Listing):
    def find(self, name: str) -> list[Target]:
        return super().find(name) or super().find(unpack(name) or "")


def read_elements(text: str, path: Path) -> Listing:
    damage, header = Damage(path), header_lines(text)
    listing = ElementListing(damage=damage)
    for number, line in enumerate(text.split("\n"), 1):
        if number > header and line.strip():
            for body in body_on(line, number, damage):
                listing.add(body)
    return listing
