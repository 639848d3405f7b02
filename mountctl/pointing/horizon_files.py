"""The points in a horizon file. Any line that cannot be read is an error: a point left out might be a roof."""

import json
import logging
import re
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from mountctl.errors import InputError, quoted
from mountctl.files import parse_number
from mountctl.tables import FAILED_FORMULA

#: Longer than any row, and short enough for any pattern to be quick.
_LONGEST_LINE = 500
#: A step back in azimuth this small, among altitudes this alike, is a slip that sorting mends with no harm.
_SLIP_AZ_DEG, _SLIP_ALT_DEG = 5.0, 1.0
#: A line with this many words is a sentence, and not a row with a label.
_WORDS_IN_A_SENTENCE = 3
_AZIMUTH = re.compile(r"az(deg)?|azi|azm|azim\w*|bearing|direction|heading")
_ALTITUDE = re.compile(r"alt(deg)?|alti\w*|altezza|altura|el(deg)?|ele|elev\w*|height|hauteur|höhe|hoehe")
_HARMLESS = re.compile(r"deg|degs|degrees?|grad[io]|degrés?|in|true|angle|horizon|min|minimum|limit|integer|decimal")
#: In "Alt/Az horizon", alt-az is the name of the frame, and not the order of the columns.
_ALT_AZ_TITLE = re.compile(r"\b(horizon|limits?|coordinates|file|mask|profile|table|points|values|data)\b")
_COMPASS = re.compile(r"[nsew]{1,3}|(north|south|east|west)+")
_OTHER_CONVENTION = re.compile(
    r"\b(from (the )?south|south ?(=|is) ?0|s ?= ?0|0°? ?(=|is) ?s(outh)?|radians?|rad|zenith (distance|angle)"
    r"|(anti|counter)-?clockwise|per ?cent|magnetic)\b"
)
_DATE_OR_TIME = re.compile(r"\d+[-/.]\d+[-/.]\d+|\d\d?:\d\d(:\d\d)?|\d{4,}")
_NOTE = re.compile(r"[\s,;|](?=[^\W\d_]{2}|[NSEW]$)")
_QUOTED_CELL = re.compile(r'(?<![^\s,;|])"([^"]*)"(?![^\s,;|])')
_TWO_NUMBERS = re.compile(r"\d[\s,;|]+[-+−]?\d")

log = logging.getLogger(__name__)


class Point(NamedTuple):
    az_deg: float
    alt_deg: float
    where: str  #: such as "line 3"


class _Layout(NamedTuple):
    az_place: int = 0
    alt_place: int = 1
    width: int = 2
    delimiter: str = ""


def read_points(text: str, path: Path) -> list[Point]:
    return _json_points(text, path) if text.lstrip().startswith("[") else _listed_points(text, path)


def in_order(points: list[Point], path: Path) -> list[Point]:
    """From north round through east. An outline that doubles back is refused: sorted, it would be another shape."""
    azimuths = sorted(point.az_deg for point in points)
    gaps = {round(after - before, 3) for before, after in pairwise(azimuths)}
    if len(gaps) == 1 and gaps != {0}:  # a regular table means the same in any order
        return sorted(points)
    if not _is_rising(points):  # a wide window between two walls is shorter the other way round, and inside out
        points = min(points, points[::-1], key=lambda way: sum(_steps(way)))
    steps = _steps(points)
    if round(sum(steps), 6) > 360 and not _is_rising(points) and not _only_overlaps(points, steps):
        too_far = next(place for place, turned in enumerate(accumulate(steps)) if turned > 360)
        turn = points[1 + next((place for place, step in enumerate(steps) if step > 180), too_far)]
        raise InputError(
            f"{path}, {turn.where}: the outline doubles back at azimuth {turn.az_deg:g}. Put the points in order of "
            "azimuth. Only the sky above the line is used, so an overhang cannot be drawn: see max_altitude_deg."
        )
    bearings = [point.az_deg if point.az_deg == 360 else point.az_deg % 360 for point in points]
    north = next((at for at in range(1, len(points)) if bearings[at] < bearings[at - 1] - _SLIP_AZ_DEG), 0)
    return points[north:] + points[:north]


def _is_rising(points: list[Point]) -> bool:
    return all(before.az_deg <= after.az_deg for before, after in pairwise(points))


def _only_overlaps(points: list[Point], steps: list[float]) -> bool:
    """Whether the outline ends just past its start, at much the same altitude, as one traced by hand may."""
    turns = [0.0, *accumulate(steps)]
    excess = turns[-1] - 360
    shared = [point.alt_deg for point, turn in zip(points, turns, strict=True) if turn <= excess or turn >= 360]
    around = [*shared, points[sum(turn <= excess for turn in turns)].alt_deg]
    around.append(points[sum(turn < 360 for turn in turns) - 1].alt_deg)
    return excess <= _SLIP_AZ_DEG and max(around) - min(around) <= _SLIP_ALT_DEG


def _steps(points: list[Point]) -> list[float]:
    """How far each point is from the one before, going the way that azimuth rises."""
    steps = []
    for place, (before, after) in enumerate(pairwise(points)):
        step = after.az_deg - before.az_deg
        around = [point.alt_deg for point in points[max(place - 1, 0) : place + 3]]
        is_slip = -_SLIP_AZ_DEG <= step < 0 and max(around) - min(around) <= _SLIP_ALT_DEG
        steps.append(step if step >= 0 or is_slip else step % 360)
    return steps


def _json_points(text: str, path: Path) -> list[Point]:
    try:
        pairs = json.loads(text)
        if not all(isinstance(pair, list) for pair in pairs):
            raise TypeError(pairs)
        return [_point(float(az), float(alt), f"point {number}") for number, (alt, az) in enumerate(pairs, 1)]
    except (ValueError, TypeError, RecursionError, OverflowError, InputError):
        raise InputError(f"{path} is not a list of [altitude, azimuth] pairs. Export it again.") from None


def _listed_points(text: str, path: Path) -> list[Point]:
    points, layout = list[Point](), _Layout()
    has_decimal_comma, first_bare_comma = False, ""
    for number, line in enumerate(text.split("\n"), 1):
        body, *comment = re.split(r"#|//", line, maxsplit=1)
        body = body.removeprefix('"') if comment and body == '"' else body  # a spreadsheet has quoted the comment
        body, where = _QUOTED_CELL.sub(r"\1", body).replace("°", "").strip(" "), f"line {number}"
        try:
            if failed := FAILED_FORMULA.match(line):
                raise InputError(f"{failed[0]} is not a number. Correct the formula in the spreadsheet.")
            if len(body) > _LONGEST_LINE and body.strip(" \t,;|"):
                raise InputError(f"{quoted(line)} is too long. Write one `azimuth altitude` to a line.")
            if not body.strip(" \t,;|"):
                if comment and not points:
                    layout = _read_comment(comment[0][:_LONGEST_LINE].lower(), layout, f"{path}, {where}")
            elif not points and (header := _read_header(body.lower())):
                layout = header
            elif points or not _is_title(body, layout, f"{path}, {where}"):
                cells, is_by_bare_comma = _cells(body, layout)
                points.append(_point(parse_number(cells[0]), parse_number(cells[1]), where))
                has_decimal_comma |= "," in "".join(cells)
                first_bare_comma = first_bare_comma or where * is_by_bare_comma
        except InputError as error:
            hint = "" if points else " If it is a title, begin it with #."
            raise InputError(f"{path}, {where}: {error}{hint}") from None
    if has_decimal_comma and first_bare_comma:
        raise InputError(f"{path}, {first_bare_comma}: is this one number or two? Other lines have decimal commas.")
    return points


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|%", text.lower())


def _read_header(text: str) -> _Layout | None:
    """The layout that a line gives, if it names the columns."""
    unbracketed = re.sub(r"\([^()]*\)|\[[^][]*\]", " ", text)
    if re.search(r"\d", unbracketed):
        return None
    delimiter = next((mark for mark in ";\t|," if mark in unbracketed.strip("\t")), "")
    if delimiter:
        cells = [_words(cell) for cell in re.split(r"\t+" if delimiter == "\t" else re.escape(delimiter), text.strip())]
    else:
        cells = [[word] for word in _words(unbracketed) if not _HARMLESS.fullmatch(word)]
    az, alt = (
        [at for at, words in enumerate(cells) if any(map(name.fullmatch, words))] for name in (_AZIMUTH, _ALTITUDE)
    )
    if len(az) != 1 or len(alt) != 1 or az == alt or (not delimiter and {*az, *alt} != {0, 1}):
        return None
    if not delimiter and alt < az and _ALT_AZ_TITLE.search(unbracketed):
        return None
    for word in cells[az[0]] + cells[alt[0]] if delimiter else _words(" ".join(re.findall(r"[(\[][^)\]]*", text))):
        if not any(pattern.fullmatch(word) for pattern in (_AZIMUTH, _ALTITUDE, _HARMLESS)):
            raise InputError(
                f"{quoted(word)} in the header is not understood. Give azimuth, from north through east, and altitude "
                "in degrees, under `azimuth altitude`."
            )
    _refuse_other_convention(text)
    return _Layout(az[0], alt[0], max(at for at, words in enumerate(cells) if words) + 1, delimiter)


def _refuse_other_convention(text: str) -> None:
    if other := _OTHER_CONVENTION.search(text.lower()):
        raise InputError(
            f"{quoted(other[0])} is not understood. Give degrees, with azimuth from true north through east."
        )


def _read_comment(text: str, layout: _Layout, where: str) -> _Layout:
    """A comment may name the two columns. It is free text, so what is odd in it draws only a warning."""
    try:
        _refuse_other_convention(text)
        header = _read_header(text.strip("# "))
    except InputError as error:
        log.warning("%s: %s", where, error)
        return layout
    return _Layout(header.az_place, header.alt_place) if header and header.az_place + header.alt_place == 1 else layout


def _is_title(text: str, layout: _Layout, where: str) -> bool:
    """Whether a line above the first point is surely not a point itself."""
    if re.match(r"[\s,;|]*[-+−.]?\d", _DATE_OR_TIME.sub("", text)) or layout.width > 2:
        return False
    words = [word for word in _words(text) if len(word) >= 3 and not _COMPASS.fullmatch(word)]
    has_number = bool(re.search(r"\d", _DATE_OR_TIME.sub("", text) if words else text))
    is_prose = len(words) >= _WORDS_IN_A_SENTENCE or "horizon" in words
    if has_number and (not is_prose or layout != _Layout()):
        return False
    _refuse_other_convention(text)
    if len(names := _words(text)) == 2 and (_AZIMUTH.fullmatch(names[1]) or _ALTITUDE.fullmatch(names[0])):
        raise InputError(f"{quoted(text)} is not understood. Head the columns `azimuth` and `altitude`.")
    may_name_columns = any(map(_ALTITUDE.fullmatch, _words(text))) or re.search(r"\w\W*[,;\t|]\W*\w", text)
    if has_number or may_name_columns or not words:
        log.warning(
            "%s: %s is taken for a title, above `azimuth altitude`. If it is one, begin it with #.", where, quoted(text)
        )
    return True


def _cells(body: str, layout: _Layout) -> tuple[tuple[str, str], bool]:
    """The azimuth and the altitude, and whether nothing but a comma between digits divides them."""
    if layout.width > 2 and layout.delimiter:
        cells = re.split(r"\t+", body.strip()) if layout.delimiter == "\t" else body.split(layout.delimiter)
        extra = [cell for cell in cells[layout.width - 1 :] if cell.strip().isdigit()]
        is_whole = len(cells) > max(layout.az_place, layout.alt_place) and not (any(cells[layout.width :]) and extra)
        is_by_bare_comma = False
    else:
        numbers, *note = _NOTE.split(re.sub(r"(?<=[\d ])deg(rees)?\b", "", body), maxsplit=1)
        _refuse_other_convention("".join(note))
        numbers = " ".join(numbers.split()).strip(" ,;|")
        # A comma between digits is a decimal comma, unless nothing else divides the line.
        cells = re.split(r" ?[;|] ?| ?, | ,?", numbers)
        is_by_bare_comma = len(cells) == 1
        cells = numbers.split(",") if is_by_bare_comma else cells
        is_whole = 2 <= len(cells) <= layout.width and not _TWO_NUMBERS.search("".join(note))
    if not is_whole:
        raise InputError(f"{quoted(body)} is not two numbers. Write `azimuth altitude`, like 120.5 15.")
    return (cells[layout.az_place], cells[layout.alt_place]), is_by_bare_comma


def _point(az_deg: float, alt_deg: float, where: str) -> Point:
    if not (-360 <= az_deg <= 720 and -90 <= alt_deg <= 90):
        raise InputError(f"azimuth {az_deg:g}, altitude {alt_deg:g} is not in the sky. Are the two swapped?")
    return Point(az_deg, alt_deg, where)
