"""Pages from the Minor Planet Ephemeris Service and the NEO Confirmation Page, saved as text or as HTML."""

import html
import logging
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from mountctl.errors import InputError, quoted
from mountctl.sky.angles import format_small, parse_angle
from mountctl.sky.observer import Observer
from mountctl.sky.site import Site
from mountctl.sky.vectors import angle_between, apply, to_vector
from mountctl.targets.ephemerides import PARALLAX_ARCSEC, Row, tabulate
from mountctl.targets.mpc import ElementListing
from mountctl.targets.names import Damage, Listing, key, keys_of
from mountctl.targets.packed import unpack
from mountctl.targets.table import DOUBTFUL_DEG, USELESS_DEG, TabulatedTarget

HEADING = re.compile(r"\bDate[ \t]+(\S+)[ \t*]+R\. ?A\. *\(([^()\n]{1,20})\) *Decl\.?")
# RA is in hours in each of the page's forms: full, truncated and decimal.
_ROW = re.compile(
    r"(\d{4}) (\d\d) (\d\d) (\d\d)(\d\d)?(\d\d)? "
    r"(?:(\d\d \d\d \d\d\.\d+) ([+-]\d\d \d\d \d\d(?:\.\d+)?)|(\d\d \d\d\.\d+) ([+-]\d\d \d\d(?:\.\d+)?)"
    r"|(\d\d?\.\d+) ([+-]\d\d?\.\d+))( .*|$)",
    re.ASCII,
)
_PART_OF_A_ROW = re.compile(r"^\d{4} \d\d\b|\d [+-]\d\d[ .]\d")
_UNITS_LINE = re.compile(r"h( m)?( s)?( |$)")
#: The object's azimuth and its altitude; then the Sun's altitude and the Moon's phase.
_HORIZON = re.compile(r" (\d{3}) ([+-]\d\d) [+-]\d\d [01]\.\d\d ")
_HORIZON_TOLERANCE_DEG = 1.5  # each is rounded to a degree, and refraction may add half of one
_LONGEST_TITLE = 80

log = logging.getLogger(__name__)


@dataclass
class _Table:
    name: str
    alias: str
    heading: re.Match[str]
    #: The words after "Ephemerides are for".
    place: str
    #: Each row's line number, its text, and whether rows were suppressed before it.
    lines: list[tuple[int, str, bool]] = field(default_factory=list)


def read_page(text: str, path: Path, site: Site) -> Listing:
    damage = Damage(path)
    listing = ElementListing(damage=damage)
    for table in _tables(text, path, damage):
        scale, frame = table.heading.groups()
        if scale not in ("UT", "UTC") or frame not in ("J2000", "J2000.0"):
            raise InputError(
                f"{path} has times in {quoted(scale)} and positions in {quoted(frame)}. "
                "Save a page of the MPC's Ephemeris Service or NEO Confirmation Page, which use UT and J2000."
            )
        if target := _target(table, path, site, damage):
            listing.add(target, table.alias)
    if not listing.targets:
        raise InputError(f"{path} is an ephemeris from the MPC with no row that can be read. Ask for other times.")
    return listing


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Without tags or runs of spaces."""
    for number, line in enumerate(text.split("\n"), 1):
        for part in re.split(r"(?i)</?(?:p|pre|br|hr|h\d)\b[^<>]*>", line):
            bare = html.unescape(re.sub(r"<(?!suppressed)[^<>]*>", "", part))
            if words := bare.replace("−", "-").split():
                yield number, " ".join(words)


def _tables(text: str, path: Path, damage: Damage) -> list[_Table]:
    tables, prose = list[_Table](), list[tuple[int, str]]()
    table, place, suppressed = None, "", False
    for number, line in _lines(text):
        if heading := HEADING.search(line):
            if prose or not table:
                above = [words for _, words in prose]
                if stated := re.search(r"Ephemerides are for (.{1,100}?)(?:\.(?: |$)|$)", " ".join(above)):
                    place = stated[1]
                table = _Table(*_names(above, path), heading, place)
                tables.append(table)
            prose = []
        elif re.fullmatch(r"\W*suppressed\W*", line, re.IGNORECASE):
            suppressed = True
        elif _PART_OF_A_ROW.search(line):
            if len(prose) > 1:  # another object's title, whose heading is damaged
                table = None
            if table and prose:
                damage.skip(prose[0][0], "it is not a row of the table.")
            if table:
                table.lines.append((number, line, suppressed))
            else:
                damage.skip(number, "it is under no heading of Date, UT, R.A. and Decl.")
            prose, suppressed = [], False
        elif prose or not table or not _UNITS_LINE.match(line):
            prose.append((number, line))
    return tables


def _names(above: list[str], path: Path) -> tuple[str, str]:
    """An object's name and designation, from the lines above its table."""
    above = [line.strip("*# ") for line in above]
    links = [at for at, line in enumerate(above) if at and line.startswith("Get the")]
    label = (above[links[-1] - 1] if links else above[-1] if above else "").partition("[")[0].strip()
    if not label or len(label) > _LONGEST_TITLE or label.endswith("."):
        return path.stem, ""
    # The confirmation page has the observers' own designations, which may look packed and are not.
    designation = None if links else unpack(label)
    if not designation:
        return label, ""
    titles = (line for line in above[:-1] if len(line) <= _LONGEST_TITLE and key(designation) in keys_of(line))
    return next(titles, designation), designation


def _target(table: _Table, path: Path, site: Site, damage: Damage) -> TabulatedTarget | None:
    matches = [_ROW.fullmatch(line) for _, line, _ in table.lines]
    shapes = Counter(_shape(match) for match in matches if match)
    usual = max(shapes, key=shapes.__getitem__, default=None)
    columns = table.heading.string[table.heading.end() :].split()
    rows, horizon = list[Row](), list[tuple[float, ...]]()
    error = 0.0
    for (number, _, follows_gap), match in zip(table.lines, matches, strict=True):
        try:
            if not match or _shape(match) != usual:
                raise ValueError("unlike the other rows")
            row = _row(match, columns, follows_gap)
            if rows and row.time <= rows[-1].time:
                raise ValueError("out of order")
        except (ValueError, IndexError, InputError):
            damage.skip(number, "it is not a whole row of the table, in order of time.")
            continue
        rows.append(row)
        if row.distance_au > 0:  # a nearer object's distance has more decimals
            rounding_au = 0.5 * 10.0 ** -len(match[13].split()[0].partition(".")[2])
            error = max(error, PARALLAX_ARCSEC * rounding_au / row.distance_au**2)
        if seen := _HORIZON.search(match.string):
            horizon.append((row.time, row.ra_deg, row.dec_deg, int(seen[1]), int(seen[2])))
    if not rows or usual is None:
        log.warning("%s has no rows for %s.", path, table.name)
        return None
    geocentric = bool(re.fullmatch(r"the geocent(er|re)|observatory code 500", table.place))
    nearest_au = float(np.min([row.distance_au for row in rows]))
    caveats = [_coarseness(usual[-1], path)]
    if not geocentric:
        caveats.append(_other_site(table, path, _fits_site(horizon, site), nearest_au))
    elif nearest_au > 0 and error > DOUBTFUL_DEG * 3600:
        caveats.append(
            f"{path} is geocentric, and its rounded distances leave the parallax of {table.name} "
            f"{_up_to(error)} off. Make one for your own site."
        )
    return tabulate(table.name, rows, site, list(filter(None, caveats)), geocentric=geocentric)


def _shape(match: re.Match[str]) -> tuple[str, ...]:
    """How the time, RA and Dec are written, with 0 for each digit."""
    ra, dec = filter(None, match.groups()[6:12])
    time = "".join(match.groups("")[3:6])
    return tuple(re.sub(r"\d", "0", text) for text in (time, ra.zfill(len(ra) + (ra[1] == ".")), dec[1:].zfill(2)))


def _row(match: re.Match[str], columns: list[str], follows_gap: bool) -> Row:
    year, month, day, hour, minute, second = map(int, match.groups("0")[:6])
    ra, dec = filter(None, match.groups()[6:12])
    ra_deg, dec_deg = parse_angle(ra) * 15, parse_angle(dec)
    if ra_deg > 360 or abs(dec_deg) > 90:
        raise ValueError("out of range")
    cells = dict(zip(columns, match[13].split(), strict=False))
    has_distance = columns[:1] == ["Delta"]
    if has_distance and not re.fullmatch(r"\d+\.\d{3,}|\d{3,}\.\d+", cells.get("Delta", "")):
        raise ValueError("not a distance")
    magnitude = next((cells[name] for name in ("V", "m1", "m2") if name in cells), "")
    # A comet may have no magnitude, which brings the motion into its place: that has more decimals, or a sign.
    brightness = float(magnitude) if re.fullmatch(r"\d\d?\.\d", magnitude) else math.nan
    time = datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp()
    return Row(time, ra_deg, dec_deg, float(cells["Delta"]) if has_distance else math.nan, brightness, follows_gap)


def _coarseness(dec_shape: str, path: Path) -> str | None:
    step_deg = 60.0 ** -dec_shape.count(" ") * 10.0 ** -len(dec_shape.partition(".")[2])
    if step_deg <= DOUBTFUL_DEG:
        return None
    return f"{path} rounds its positions to {format_small(step_deg * 3600)}. Ask for full sexagesimal ones."


def _fits_site(horizon: list[tuple[float, ...]], site: Site) -> bool | None:
    """Whether the page's azimuths and altitudes are those at this site. None if it has none."""
    if not horizon:
        return None
    times, ra, dec, az, alt = np.array(horizon).T
    ours = apply(Observer(site, times).to_altaz, to_vector(ra, dec))
    # Azimuths run from the north or from the south, as the page was asked, and it does not say which.
    misses = (np.median(angle_between(ours, to_vector(az + origin, alt))) for origin in (0, 180))
    return bool(min(misses) < _HORIZON_TOLERANCE_DEG)


def _other_site(table: _Table, path: Path, fits: bool | None, nearest_au: float) -> str:
    """What to say of a page that is not geocentric. The observatories' places are not built in."""
    made_for = f"{path} was made for {table.place}" if table.place else f"{path} does not say which site it is for"
    remedy = "Make one for your own site, or for the geocenter, and save the whole page."
    if fits:
        return f"{made_for}. It is taken to be for your site, whose sky its altitudes fit to a degree (100 km)."
    worst_arcsec = 2 * PARALLAX_ARCSEC / nearest_au if nearest_au > 0 else math.inf
    if fits is False:
        made_for += ", and its altitudes are not those at your site"
        if worst_arcsec > USELESS_DEG * 3600:
            raise InputError(f"{made_for}, so parallax may put {table.name} far off. {remedy}")
    off = f"{_up_to(worst_arcsec)} off"
    return f"{made_for}. It is taken as seen from here, so parallax may put {table.name} {off}. {remedy}"


def _up_to(arcsec: float) -> str:
    return f"up to {format_small(arcsec)}" if arcsec < 3600 else "far"
