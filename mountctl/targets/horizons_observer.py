"""Observer tables from JPL Horizons. The header tells the frame, the refraction and the site."""

import math
import re
from collections import Counter
from datetime import UTC, datetime

import numpy as np

from mountctl.errors import InputError, quoted
from mountctl.sky.angles import parse_angle, separation
from mountctl.sky.earth import J2000_JD, J2000_POSIX, from_tt_days
from mountctl.sky.ephemeris import AU_KM
from mountctl.sky.frames import to_icrs_axes
from mountctl.sky.observer import Observer
from mountctl.sky.site import Site
from mountctl.sky.times import DAY_S
from mountctl.sky.vectors import Array, apply, to_angles, to_vector, undo
from mountctl.targets.ephemerides import SLOW_FOR_PARALLAX_S, astrometric
from mountctl.targets.horizons import Report
from mountctl.targets.table import TabulatedTarget, shift_viewpoint

_KM_PER_DEG = 111.2
_NEAR_KM, _FAR_KM = 1, 25
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
#: The columns that can give a position, best first: astrometric ones need the least undoing.
_POSITIONS = {
    "icrs": r"R\.A\._*\((ICRF|J2000)(/J2000|/J2K)?(\.0)?\)",
    "b1950": r"R\.A\._*\((FK4|B1950)(/B1950|/B50)?(\.0)?\)",
    "date": r"R\.A\._*\((a|r|airless|rfct|refr\w*)-app\w*\)",
    "altaz": r"Azi\w*\((a|r|airless|rfct|refr\w*)-app\w*\)",
}


class _Columns:
    """Finds a row's cells: by commas, or by where each heading ends."""

    def __init__(self, heading: str) -> None:
        self._is_csv = "," in heading
        words = list(re.finditer(r"\S+", heading.lstrip()))
        self.names = [name.strip() for name in heading.split(",")] if self._is_csv else [word[0] for word in words]
        self._width = len(heading.rstrip(", ").split(","))
        self._ends = [0, *(word.end() for word in words)]

    def find(self, pattern: str) -> int | None:
        return next((i for i, name in enumerate(self.names) if re.match(pattern, name, re.IGNORECASE)), None)

    def cell(self, line: str, index: int) -> str:
        if self._is_csv:
            cells = line.split(",")
            if len(line.rstrip(", ").split(",")) != self._width:
                raise ValueError("the cells do not match the headings")
            return cells[index]
        line, end = line.lstrip(), self._ends[index + 1]
        if len(line) < end - 1 or line[end : end + 1].isdigit():
            raise ValueError("the row does not line up with its headings")
        return line[self._ends[index] : end]

    def shape(self, line: str, index: int) -> tuple[int, ...]:
        """How a pair of angles is laid out. In a row that has lost or gained a character, that is unlike the rest."""
        if self._is_csv:
            return tuple(len(cell.split()) for cell in line.split(",")[index : index + 2])
        cell = line.lstrip()[self._ends[index] : self._ends[index + 1]]
        return (*(at for at, character in enumerate(cell) if character == "."), len(cell.rstrip()))

    def has_second_angle(self, index: int) -> bool:
        name = "".join(self.names[index + 1 : index + 2]) if self._is_csv else self.names[index].rpartition(")")[2]
        return bool(re.match(r"_*(DEC|Elev)", name, re.IGNORECASE))

    def pair(self, line: str, index: int, *, hours: bool) -> tuple[float, float]:
        if self._is_csv:
            lon, lat = self.cell(line, index), self.cell(line, index + 1)
        else:
            numbers = re.sub(r"^[^\d+-]*\s", "", self.cell(line, index)).split()  # after the day and moon markers
            if len(numbers) not in (2, 6):
                raise ValueError("not a pair of angles")
            lon, lat = " ".join(numbers[: len(numbers) // 2]), " ".join(numbers[len(numbers) // 2 :])
        angles = parse_angle(lon, hours=hours), parse_angle(lat)
        if not (0 <= angles[0] <= 360 and abs(angles[1]) <= 90):
            raise ValueError("out of range")
        return angles

    def number(self, line: str, index: int | None) -> float:
        if index is None or "n.a." in self.cell(line, index):
            return math.nan
        if not abs(value := float(self.cell(line, index))) < 1e12:
            raise ValueError("out of range")
        return value


def read_observer_table(report: Report, site: Site) -> TabulatedTarget:
    columns = _Columns(report.column_line)
    table_site = _table_site(report)
    frames = [(frame, columns.find(pattern)) for frame, pattern in _POSITIONS.items() if frame != "altaz" or table_site]
    frame, position = next(((frame, index) for frame, index in frames if index is not None), ("", 0))
    if not frame:
        raise report.error("has no RA/Dec or azimuth/elevation columns. Ask Horizons for quantities 1 and 20.")
    if not columns.has_second_angle(position):
        raise report.error(
            f"has no Dec or elevation beside {quoted(columns.names[position])}. Save it again, unchanged."
        )
    apart_km = _require_nearby(report, table_site, site) if table_site else 0.0
    times, lon, lat, distance, magnitude, breaks = _read_rows(report, columns, position, hours=frame != "altaz").T

    observer = Observer(table_site or site, times)
    is_refracted = table_site is not None and _is_refracted(report, columns.names[position])
    vectors = _astrometric(lon, lat, frame, observer, refracted=is_refracted, geocentric=table_site is None)
    has_distances = bool(np.all(distance > 0))
    if has_distances:
        vectors = vectors * (distance / AU_KM if distance.min() > 300 else distance)[:, None]
        if table_site:
            vectors = shift_viewpoint(vectors, observer, -observer.from_geocentre)
    target = TabulatedTarget(report.name, times, vectors, magnitude, breaks > 0)
    target.has_distances = has_distances
    if not has_distances:
        _note_missing_parallax(report, target, table_site, apart_km)
    return target


def _is_refracted(report: Report, heading: str) -> bool:
    """An apparent position's heading says so, as (r-appar) or (a-appar), and the header must not gainsay it."""
    if "app" not in heading.lower():
        return False
    is_refracted, stated = "(r" in heading.lower(), report.field("Atmos refraction")
    if stated.upper().startswith("NO" if is_refracted else "YES"):
        raise report.error(f"has the column {quoted(heading)}, but gives refraction as {stated}. Save it again.")
    return is_refracted


def _table_site(report: Report) -> Site | None:
    """None for the Earth's centre."""
    body = report.field("Center body name")
    if not body.lower().startswith("earth (399)"):
        raise report.error(f"was made for an observer on {body or 'an unknown world'}. Make one for your own site.")
    if re.match("geocentric|body center", report.field("Center-site name"), re.IGNORECASE):
        return None
    try:
        longitude, latitude, height_km = map(float, report.field("Center geodetic").split(","))
        return Site(
            latitude, (longitude + 180) % 360 - 180, float(np.clip(height_km * 1000, -1e4, 1e5)), pressure_hpa=0
        )
    except (ValueError, InputError):
        raise report.error("does not say where its site is. Save the table with its whole header.") from None


def _require_nearby(report: Report, table_site: Site, site: Site) -> float:
    apart_deg = separation(table_site.longitude_deg, table_site.latitude_deg, site.longitude_deg, site.latitude_deg)
    if apart_deg * _KM_PER_DEG > _FAR_KM:
        raise report.error(
            f"was made for a site at {table_site}, {apart_deg * _KM_PER_DEG:.0f} km from yours. "
            "Make one for your own site, or a geocentric one with distances."
        )
    return apart_deg * _KM_PER_DEG


def _read_rows(report: Report, columns: _Columns, position: int, *, hours: bool) -> Array:
    extras = columns.find("delta$"), columns.find("(APmag|T-mag)$")
    rows, after_notice = list[tuple[float, ...]](), False
    shapes = Counter(columns.shape(line, position) for _, line in report.rows if not line.lstrip().startswith(">"))
    usual = max(shapes, key=shapes.__getitem__, default=None)
    for number, line in report.rows:
        if line.lstrip().startswith(">") and line.rstrip(", ").endswith("<"):  # such as "Daylight Cut-off Requested"
            after_notice = True
            continue
        try:
            time = _seconds(columns.cell(line, 0))
            if (rows and time <= rows[-1][0]) or columns.shape(line, position) != usual:
                raise ValueError("out of order, or out of shape")
            numbers = [columns.number(line, index) for index in extras]
            rows.append((time, *columns.pair(line, position, hours=hours), *numbers, after_notice))
            after_notice = False
        except (ValueError, IndexError, InputError):
            report.damage.skip(number, "it is not a whole row of the table, in order of time.")
    if not rows:
        raise report.error("has no rows that can be read. Save it from Horizons again, unchanged.")
    table = np.array(rows)
    table[:, 0] = _to_utc(table[:, 0], columns.names[0].upper(), report)
    return table


def _seconds(text: str) -> float:
    """A calendar date or a Julian date as POSIX seconds, whatever its time scale."""
    if re.fullmatch(r"\s*\d{7}\.\d*\s*", text):
        return round((float(text) - J2000_JD) * DAY_S + J2000_POSIX, 3)
    match = re.fullmatch(r"\s*(\d{4})-(\w{3})-(\d\d) (\d\d):(\d\d)(?::([0-5]\d(?:\.\d+)?))?\s*", text)
    if not match:
        raise ValueError("not a date")
    year, month, day, hour, minute, second = match.groups()
    moment = datetime(int(year), _MONTHS.index(month.lower()) + 1, int(day), int(hour), int(minute), tzinfo=UTC)
    return moment.timestamp() + float(second or 0)


def _to_utc(times: Array, heading: str, report: Report) -> Array:
    scale = re.search(r"(?:\(|JD)(UT|TT|TDB|CT|ZONE)(?![A-Z\d])", heading)
    if not scale:
        raise report.error(f"has times headed {quoted(heading)}, in no known scale. Ask Horizons for UT.")
    if scale[1] == "UT":
        return times
    if scale[1] != "ZONE":
        return from_tt_days((times - J2000_POSIX) / DAY_S)
    zone = re.search(r"UT([+-])(\d\d):(\d\d)", report.field("Time zone") + report.field("Start time"))
    if not zone:
        raise report.error("does not say which time zone it uses. Save the table with its whole header.")
    return times - (int(zone[2]) * 3600 + int(zone[3]) * 60) * (-1 if zone[1] == "-" else 1)


def _astrometric(lon: Array, lat: Array, frame: str, observer: Observer, *, refracted: bool, geocentric: bool) -> Array:
    vectors = to_icrs_axes(lon, lat, frame, observer)
    if refracted:
        az, alt = to_angles(apply(observer.to_altaz, vectors))
        vectors = undo(observer.to_altaz, to_vector(az, _without_their_refraction(alt)))
    return astrometric(vectors, frame, observer, geocentric=geocentric)


def _without_their_refraction(alt_deg: Array) -> Array:
    """Horizons uses Saemundsson's formula in standard air, and holds it steady below -1°."""
    airless = alt_deg
    for _ in range(15):
        held = np.maximum(airless, -1)
        airless = alt_deg - np.maximum(0, 1.02 / 60 / np.tan(np.radians(held + 10.3 / (held + 5.11))))
    return airless


def _note_missing_parallax(report: Report, target: TabulatedTarget, table_site: Site | None, apart_km: float) -> None:
    is_moon = "(301)" in report.name
    remedy = "Add quantity 20 (range) to the table."
    if table_site is None:
        if is_moon:
            raise report.error(f"is geocentric and has no distances, which leaves the Moon up to 1° off. {remedy}")
        target.caveat = f"{report.path} is geocentric and has no distances, so parallax is left out. {remedy}"
    elif target.step_s > SLOW_FOR_PARALLAX_S:
        target.rows_only = is_moon
        target.caveat = None if is_moon else f"{report.path} has too long a step to show the daily parallax. {remedy}"
    elif apart_km > _NEAR_KM:
        target.caveat = f"{report.path} was made {apart_km:.0f} km from here, which matters for a near object. {remedy}"
