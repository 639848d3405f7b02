"""Angles as people write them, and spherical trigonometry on single directions. Everything is in degrees."""

import re
from collections.abc import Callable
from math import asin, atan2, cos, hypot, pi, sin, sqrt, tan

from mountctl.errors import InputError, quoted
from mountctl.files import narrowed

#: Multiplying by these takes a third of the time of calling `math.radians` and `math.degrees`.
TO_RADIANS, TO_DEGREES = pi / 180, 180 / pi
ARCSEC = 1 / 3600
SIDEREAL_RATE_DEG_S = 360.98564736629 / 86400

_SPELLINGS = str.maketrans(dict(zip("\u2010\u2011−–—º˚*′’´″”ʰᵐˢ\xa0", "-----°°°'''\"\"hms ", strict=True)))
_NUMBER = r"(\d{1,3}(?:[.,]\d*)?|[.,]\d+)"
_ANGLE = re.compile(
    rf"([+-]?)\s*{_NUMBER}(?:\s*(hours?|hr?|deg(?:rees?)?|d|°|:)\s*|\s+|$)"
    rf"(?:{_NUMBER}(?:\s*(?:min|m|'|:)\s*|\s+|$)(?:{_NUMBER}\s*(?:sec|s|\"\"?|'')?)?)?",
    re.ASCII,
)
_COMPASS = {"north": "n", "south": "s", "east": "e", "west": "w"}
_LONGEST_ANGLE = 80
#: In 33d52m10S the other units are small letters, so the capital is no unit.
_CAPITAL_SOUTH = re.compile(r"(?<![-−–\d.,])(\d+ ?(?:d|deg|°) ?\d+ ?(?:m|min) ?[\d.,]+) ?S\b(?! ?[NS]\b)")
_SECONDS_OR_SOUTH = re.compile(
    r"[\d ]+(?:D|DEG)[\d ]+(?:M|MIN) ?[\d.,]+S|[\d ]+(?:d|deg) ?[\d.,]+s|\d.*m(?:in)? ?[\d.,]+ s"
)


def parse_angle(text: str, *, hours: bool = False, compass: str = "") -> float:
    """Read `12.5`, `12,5`, `12:30:00`, `12 30`, `12°30′` or `0h50m`.

    A bare decimal is in degrees. Sexagesimal with no unit is in hours if `hours`. `compass` gives the letters that
    may stand for plus and minus, such as "ns".
    """
    body = " ".join(narrowed(text).translate(_SPELLINGS).split())
    if len(body) > _LONGEST_ANGLE:
        body = ""
    if compass == "ns":
        if _SECONDS_OR_SOUTH.fullmatch(body):
            raise InputError(
                f"Does {quoted(text)} end in seconds or in south? Begin it with + or -, and end it with s."
            )
        body = body if body.startswith("N") else mark_south(body)
    body, side = _split_compass(body.lower(), compass) if compass else (body.lower(), "")
    match = _ANGLE.fullmatch(body)
    if not match:
        raise InputError(f"{quoted(text)} is not an angle. Write it like 22.5, +22:30:00, 22°30′00″ or 5h34m32s.")
    sign, whole, unit, *parts = match.groups()
    fields = [float(field.replace(",", ".")) for field in (whole, *parts) if field]
    if any(field >= 60 for field in fields[1:]) or any(field % 1 for field in fields[:-1]):
        raise InputError(f"In {quoted(text)}, minutes and seconds must be under 60, with decimals only on the last.")
    if side and sign and (sign == "-" or side == compass[1]):
        raise InputError(f"{quoted(text)} has both a sign and a compass letter. Keep one of them.")
    in_hours = (unit or "").startswith("h") or (hours and unit in (None, ":") and len(fields) > 1)
    if in_hours and compass == "ns":
        raise InputError(f"{quoted(text)} is in hours, and a latitude or a Dec is in degrees. Are the two swapped?")
    value = sum(field / 60**place for place, field in enumerate(fields)) * (15 if in_hours else 1)
    # The sign is kept apart from the digits, because -00:30 has no sign in its number.
    return -value if sign == "-" or (side and side == compass[1]) else value


def mark_south(text: str) -> str:
    """Text in which a capital S that means south still does so in lower case."""
    return _CAPITAL_SOUTH.sub(r'\1"S', text)


def _split_compass(body: str, letters: str) -> tuple[str, str]:
    for word, letter in _COMPASS.items():
        body = body.replace(word, letter)
    ends_in_seconds = re.search(r"m(in)? ?[\d.,]+s$|^[-+].*m(in)? ?[\d.,]+ s$", body)
    if body[-1:] in tuple(letters) and not ends_in_seconds:
        return body[:-1].strip(), body[-1]
    if body[:1] in tuple(letters):
        return body[1:].strip(), body[0]
    if middle := re.fullmatch(rf"(\d+)\s*([{letters}])\s*(\d.*)", body):
        return f"{middle[1]} {middle[3]}", middle[2]
    return body, ""


def split_pair(text: str) -> tuple[str, str]:
    """Divide two angles written one after the other."""
    body = " ".join(narrowed(text).translate(_SPELLINGS).split())
    for separator in (r"\s*[;/]\s*|\s*,\s+|,(?=[+-])", r"(?<=[\d\s'\"s°])\s*(?=[+-])"):
        parts = [part for part in re.split(separator, body) if part]
        if len(parts) == 2:
            return parts[0], parts[1]
    words = body.split() if " " in body else body.split(",")
    if len(words) not in (2, 4, 6):
        raise InputError(f'{quoted(text)} is not a pair of angles. Write it like "05:34:32 +22:00:52" or "83.6 22.0".')
    if len(words) == 4 and " " not in body:
        raise InputError(f"Are the commas in {quoted(text)} decimal? Put a space between the two angles.")
    half = len(words) // 2
    return " ".join(words[:half]), " ".join(words[half:])


def sexagesimal(value: float, decimals: int = 0, wrap_at: int | None = None) -> tuple[str, int, int, str]:
    """Sign, whole units, minutes, and the seconds as text."""
    # Round once, then split: rounding the seconds alone prints 05:59:60, which mounts misread.
    scale = 10**decimals
    ticks = round(value * 3600 * scale)
    if wrap_at:
        ticks %= wrap_at * 3600 * scale
    minutes, seconds = divmod(abs(ticks), 60 * scale)
    width = decimals + 3 if decimals else 2
    return "-" if ticks < 0 else "+", minutes // 60, minutes % 60, f"{seconds / scale:0{width}.{decimals}f}"


def format_hours(angle_deg: float, decimals: int = 1) -> str:
    _, hours, minutes, seconds = sexagesimal(angle_deg / 15, decimals, wrap_at=24)
    return f"{hours:02}h{minutes:02}m{seconds}s"


def format_degrees(angle_deg: float, decimals: int = 0) -> str:
    sign, whole, minutes, seconds = sexagesimal(angle_deg, decimals)
    return f"{sign}{whole:02}°{minutes:02}′{seconds}″"


def format_azimuth(az_deg: float, decimals: int) -> str:
    """Rounded before it is wrapped, so that north is never 360°."""
    return f"{round(az_deg, decimals) % 360:.{decimals}f}°"


def format_small(arcsec: float) -> str:
    """An error or offset, in whichever of ″, ′ and ° suits its size."""
    if abs(arcsec) < 100:
        return f"{arcsec:.2f}″"
    return f"{arcsec / 60:.1f}′" if abs(arcsec) < 6000 else f"{arcsec / 3600:.1f}°"


def wrap180(angle_deg: float) -> float:
    return (angle_deg + 180.0) % 360.0 - 180.0


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


def separation(lon1: float, lat1: float, lon2: float, lat2: float) -> float:
    """The angle between two directions, by the haversine, which keeps its precision when they are close."""
    along = sin((lon2 - lon1) * TO_RADIANS / 2.0)
    across = sin((lat2 - lat1) * TO_RADIANS / 2.0)
    haversine = across * across + cos(lat1 * TO_RADIANS) * cos(lat2 * TO_RADIANS) * along * along
    return 2.0 * asin(sqrt(clamp(haversine, 0.0, 1.0))) * TO_DEGREES


def swap_horizon(lon_deg: float, lat_deg: float, latitude_deg: float) -> tuple[float, float]:
    """Hour angle and declination to azimuth (±180°) and altitude, or back: the change is its own inverse."""
    lon, lat, site = lon_deg * TO_RADIANS, lat_deg * TO_RADIANS, latitude_deg * TO_RADIANS
    cos_lat, cos_site, sin_site = cos(lat), cos(site), sin(site)
    x, y, z = cos_lat * cos(lon), cos_lat * sin(lon), sin(lat)
    north, up = z * cos_site - x * sin_site, z * sin_site + x * cos_site
    return atan2(-y, north) * TO_DEGREES, atan2(up, hypot(north, y)) * TO_DEGREES


def change_altitude(
    ha_deg: float, dec_deg: float, latitude_deg: float, change: Callable[[float], float]
) -> tuple[float, float]:
    """The hour angle and declination of a direction that keeps its azimuth, and takes the altitude `change` gives."""
    ha, dec, site = ha_deg * TO_RADIANS, dec_deg * TO_RADIANS, latitude_deg * TO_RADIANS
    cos_dec, cos_site, sin_site = cos(dec), cos(site), sin(site)
    x, y, z = cos_dec * cos(ha), cos_dec * sin(ha), sin(dec)
    north, up = z * cos_site - x * sin_site, z * sin_site + x * cos_site
    if level := hypot(north, y):
        up = level * tan(change(atan2(up, level) * TO_DEGREES) * TO_RADIANS)
    x, z = up * cos_site - north * sin_site, up * sin_site + north * cos_site
    return atan2(y, x) * TO_DEGREES, atan2(z, hypot(x, y)) * TO_DEGREES


def parallactic_angle(ha_deg: float, dec_deg: float, latitude_deg: float) -> float:
    """The angle at a target from the north celestial pole to the zenith, positive west of the meridian."""
    ha, dec, site = ha_deg * TO_RADIANS, dec_deg * TO_RADIANS, latitude_deg * TO_RADIANS
    return atan2(cos(site) * sin(ha), sin(site) * cos(dec) - cos(site) * sin(dec) * cos(ha)) * TO_DEGREES
