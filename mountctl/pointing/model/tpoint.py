"""TPOINT's files: runs (.dat) and solutions (.mod)."""

import logging
import math
import re
from pathlib import Path

from mountctl.errors import InputError, quoted
from mountctl.files import parse_number
from mountctl.pointing.geometry import Axes, Geometry
from mountctl.pointing.model import terms
from mountctl.pointing.model.run import Point, Run, checked
from mountctl.pointing.model.solution import Solution
from mountctl.sky.angles import sexagesimal, swap_horizon, wrap180
from mountctl.sky.refraction import Atmosphere

_DIURNAL_ABERRATION_DEG = 0.32 / 3600
_HARMLESS_OPTIONS = ("ALTAZ", "EQUAT", "NODA", "ROTNL", "ROTNR", "ROTTEL", "ALLSKY")
#: Latitude and date, of three each; temperature, pressure, height, humidity, wavelength and lapse rate.
_MOST_PARAMETERS = 12
#: A row may end in readings of other sensors. With more than this, it is two rows run together.
_MOST_EXTRA_READINGS = 3

log = logging.getLogger(__name__)


def _records(text: str, path: Path) -> list[tuple[int, str]]:
    lines = [(number, re.split(r"[!;]", line)[0].strip()) for number, line in enumerate(text.split("\n"), 1)]
    end = next((number for number, line in lines if line.upper() == "END"), math.inf)
    if unread := next((number for number, line in lines if number > end and re.search(r"\d", line)), None):
        log.warning("%s, line %d: nothing after END is read. If it belongs, remove the END.", path, unread)
    return [(number, line) for number, line in lines if line and number < end]


def _sexagesimal(fields: list[str]) -> float:
    values = [abs(parse_number(field)) for field in fields]
    if any(value > 60 for value in values[1:]):
        raise InputError("minutes or seconds are over 60. Correct the line, or disable it with `!`.")
    if any(field.startswith(("-", "−")) for field in fields[1:]) or any(value % 1 for value in values[:-1]):
        raise InputError(f"{quoted(' '.join(fields))} is not an angle. Is a number missing from the line?")
    size = sum(value / 60**place for place, value in enumerate(values))
    return -size if fields[0].startswith(("-", "−")) else size  # from the text, because -00 occurs


def parse_dat(text: str, path: Path) -> Run:
    records = _records(text, path)
    options = {line[1:].strip().upper(): number for number, line in records if line.startswith(":")}
    for option, number in options.items():
        if option not in _HARMLESS_OPTIONS:
            raise InputError(f"{path}, line {number}: this option is not supported. Export apparent places without it.")
    if "ALTAZ" in options and "EQUAT" in options:
        raise InputError(f"{path} says both :ALTAZ and :EQUAT. Keep one.")
    rows = [(number, line.split()) for number, line in records if not line.startswith(":")]
    start = next(
        (i for i, (_, row) in enumerate(rows[:10]) if re.match(r"[-+−]?\d+ \d+ [\d.,]+( |$)", " ".join(row))), None
    )
    if start is None:
        raise InputError(
            f"{path} is not a pointing run. Give a TPOINT .dat file, a MountWizzard4 .model, or our own run."
        )
    for number, row in rows[:start]:
        if (lost := re.search("ALTAZ|NODA", " ".join(row))) and lost[0] not in options:
            log.warning("%s, line %d is read as a caption. For the option, write :%s alone.", path, number, lost[0])
        if sum(bool(re.fullmatch(r"[-+−]?[\d.,]+", field)) for field in row) >= max(len(row) - 1, 3):
            raise InputError(f"{path}, line {number}: this is neither a caption nor a latitude, such as +45 24 29.")
    number, parameters = rows[start]
    try:
        _check_parameters(parameters)
        geometry = Geometry("altaz" if "ALTAZ" in options else "german", _sexagesimal(parameters[:3]))
        air, points, uneven = _air(parameters[6:], geometry), [], []
        for number, row in rows[start + 1 :]:
            point = (
                _altaz_point(row) if "ALTAZ" in options else _equatorial_point(row, geometry, air, "NODA" in options)
            )
            points.append(checked(point))
            if len(row) != len(rows[start + 1][1]):
                uneven.append(number)
    except InputError as error:
        raise InputError(f"{path}, line {number}: {error}") from None
    if uneven:
        log.warning("%s, line %d: it has not as many numbers as the first row. Check both.", path, uneven[0])
    return Run(geometry, tuple(points), " ".join(rows[start - 1][1]) if start else path.name)


def _check_parameters(fields: list[str]) -> None:
    """If their line is lost or damaged, the first star must not be taken for the latitude."""
    date = [parse_number(field) for field in fields[3:6]]
    is_date = len(date) == 3 and not any(part % 1 for part in date) and 0 <= date[1] <= 12 and 0 <= date[2] <= 31
    if len(fields) > _MOST_PARAMETERS or (date and not is_date):
        raise InputError("this should be the latitude, and then any date and weather. Restore the run parameters.")


def _numbers(row: list[str], needed: int, what: str) -> list[float]:
    if not needed <= len(row) <= needed + _MOST_EXTRA_READINGS:
        raise InputError(f"a row needs {needed} numbers, and this has {len(row)}. Give {what}.")
    return [parse_number(field) for field in row][:needed]


def _air(fields: list[str], geometry: Geometry) -> Atmosphere:
    given = [parse_number(field) for field in fields[:5]]
    temperature, pressure, _, humidity, wavelength = given + [10, 0, 0, 0.5, 0.55][len(given) :]
    if not (abs(geometry.latitude_deg) <= 90 and abs(temperature) < 100 and 0 <= pressure < 1200):
        raise InputError("the latitude, temperature or pressure is impossible. Check the run parameters.")
    if not (0 <= humidity <= 1 and wavelength > 0):
        raise InputError("the humidity must be from 0 to 1, and the wavelength above 0. Check the run parameters.")
    return Atmosphere(pressure, temperature, humidity, wavelength)


def _altaz_point(row: list[str]) -> Point:
    what = "the star's azimuth and elevation, then the mount's, in degrees"
    star_az, star_alt, mount_az, mount_alt = _numbers(row, 4, what)
    if max(abs(star_alt), abs(mount_alt)) > 95:
        raise InputError("an elevation is beyond the zenith. Correct the line, or disable it with `!`.")
    return Point(Axes(180 - mount_az, mount_alt), Axes(180 - star_az, star_alt))


def _equatorial_point(row: list[str], geometry: Geometry, air: Atmosphere, no_aberration: bool) -> Point:
    _numbers(row, 14, "the star's RA and Dec, the mount's, and the sidereal time")
    ra, dec, mount_ra, mount_dec, sidereal = (
        _sexagesimal(row[start : min(start + 3, 14)]) for start in range(0, 14, 3)
    )
    if max(abs(ra), abs(mount_ra), abs(sidereal)) > 48 or abs(dec) > 90:
        raise InputError("an RA, a Dec or the sidereal time is out of range. Correct the line, or disable it with `!`.")
    az, alt = swap_horizon((sidereal - ra) * 15, dec, geometry.latitude_deg)
    if not no_aberration:  # towards the east point
        size, bearing = _DIURNAL_ABERRATION_DEG * math.cos(math.radians(geometry.latitude_deg)), math.radians(az)
        az += size * math.cos(bearing) / max(math.cos(math.radians(alt)), 1e-3)
        alt -= size * math.sin(bearing) * math.sin(math.radians(alt))
    axes = Axes(90 + wrap180((sidereal - mount_ra) * 15 - 90), mount_dec)
    return Point(axes, geometry.pose(*swap_horizon(az, air.refract(alt), geometry.latitude_deg), axes))


def write_dat(run: Run) -> str:
    """The stars' places are as observed, so no air is declared. Sidereal time is 0, which makes RA minus hour angle."""

    def fields(value: float, decimals: int) -> str:
        return "{}{:02} {:02} {}".format(*sexagesimal(value, decimals))

    def radec(ha_deg: float, dec_deg: float) -> str:
        return f"{fields(-ha_deg % 360 / 15, 4)[1:]} {fields(dec_deg, 3)}"

    is_altaz = run.geometry.type == "altaz"
    lines = [
        "mountctl pointing data",
        ":NODA",
        ":ALTAZ" if is_altaz else ":EQUAT",
        fields(run.geometry.latitude_deg, 1),
    ]
    for axes, true, _ in run.points:
        if is_altaz:
            lines.append(" ".join(f"{(180 - pose.first) % 360:.7f} {pose.second:.7f}" for pose in (true, axes)))
        else:
            lines.append(f"{radec(*run.geometry.hadec(true))} {radec(*axes)} 00 00.000")
    return "\n".join([*lines, "END", ""])


def parse_mod(text: str, path: Path, geometry: Geometry) -> Solution:
    records = _records(text, path)
    summary = next((i for i, (_, line) in enumerate(records[:4]) if re.match(r"[TS] +\d+ +[\d.,]+", line, re.I)), None)
    if summary is None or summary + 1 == len(records):
        raise InputError(f"{path} is not a TPOINT model. Save one from TPOINT with OUTMOD.")
    _require_same_kind([line for _, line in records[summary + 1 :]], path, geometry.type == "altaz")
    values, sigmas, (number, line) = {}, {}, records[summary]
    try:
        points, rms = map(parse_number, line.split()[1:3])
        for number, line in records[summary + 1 :]:  # noqa: B007 - for the message
            word, *numbers = re.sub(r"(?<=\w)([-+])", r" \1", line.lstrip("&= ")).split() or [""]
            name = terms.term_named(word, geometry.type == "altaz")
            if name in values or len(numbers) > 2:
                raise InputError(f"{name} needs one line, with its value and its sigma. Remove what is extra.")
            values[name], sigmas[name] = map(parse_number, [*(numbers or [""]), "0"][:2])
    except InputError as error:
        raise InputError(f"{path}, line {number}: {error}") from None
    if "END" not in text.upper().split():
        log.warning("%s has no END, so it may be cut short. Check that it has all its terms.", path)
    return Solution(geometry, values, sigmas, int(points), rms)


def _require_same_kind(rows: list[str], path: Path, is_altaz: bool) -> None:
    """The file does not say what kind of mount it is for, but its terms do."""
    names = {name for row in rows for name in re.findall(r"^[&= ]*(\w+)", row.upper())}
    own, other = (terms.physical_terms(kind).keys() for kind in (is_altaz, not is_altaz))
    if names & (other - own) and not names & (own - other):
        model, mount = ("equatorial", "alt-az") if is_altaz else ("alt-az", "equatorial")
        raise InputError(
            f"{path} is an {model} model, and the mount is {mount}. Check mount.type, or use another model."
        )


def write_mod(solution: Solution) -> str:
    """In the order in which we apply them, which is the order in which TPOINT will."""
    last = ("CH", "CA", "NP", "NPAE", "ME", "AN", "MA", "AW", "TF", "TX")
    names = sorted(solution.terms_arcsec, key=lambda name: last.index(name) if name in last else -1 - (name[0] == "I"))
    rows = [f"  {name:8}{solution.terms_arcsec[name]:+10.4f}{solution.sigmas_arcsec[name]:12.5f}" for name in names]
    return "\n".join(
        [
            "mountctl pointing model",
            f"T{solution.points:5}{solution.rms_arcsec:9.4f}    0.000   0.0000",
            *rows,
            "END",
            "",
        ]
    )
