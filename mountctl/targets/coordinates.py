"""Targets given by their numbers: two angles in a frame, perhaps with a motion, or a satellite's elements."""

import logging
import re
from dataclasses import dataclass

from mountctl.errors import InputError, quoted
from mountctl.sky.angles import format_degrees, format_hours, mark_south, split_pair
from mountctl.sky.frames import EPOCH, FRAME_NAMES, Frame, frame_named, parse_direction, sight_of, uses_hours
from mountctl.sky.observer import Observer, Sight
from mountctl.sky.place import Target

_BEFORE_A_YEAR = r"(\b(ep|eq|epoch|equinox)[\s=:]*|\()"
#: What pasted text may hold, and the plain form of each. They are applied in turn, to text in lower case.
_PLAINER = {
    r"\[[\d\s.~]*\].*\d{4}[a-z&].*$|\((optical|radio|infrared|nir|x-ray)\)": " ",  # SIMBAD's errors and sources
    r"\[(\d{1,3}|[abcefg]|note ?\d+)\]": " ",  # footnotes. Anything else in brackets may be a frame or a unit
    r"\[([^][]*)\]": r"(\1)",
    r"^(?=icrs|fk[45]|gal)(.*)\bep=[jb]?[\d.]+": r"\1 ",  # after a frame, this is only the date of the position
    rf"{_BEFORE_A_YEAR}1950(\.0)?\b": " b1950 ",
    rf"{_BEFORE_A_YEAR}2000(\.0)?\b": " j2000 ",
    r"\bcoord(inates|s)?\b\.?|\b(epoch|equinox)\b|\be[pq]=": " ",
    r"\b(on|of) date\b": "date",
    r"\bgal(actic)?\b\.?( long?\.?/lat\.?)?": "galactic ",
    r"\becl(iptic)?\b\.?( long?\.?/lat\.?)?": "ecliptic ",
    r"\br\. ?a\.?|\bright ascension|α": "ra ",  # noqa: RUF001
    r"\bdeclination|\bdecl?\b\.?|\bde\b|δ": "dec ",
    r"\bhour angle": "ha ",
    r"\bra\s*[/,&]\s*dec\b": " ",
    r"\bha\s*/\s*dec\b": "hadec ",
    r"\baz\.?\s*/\s*alt\b\.?": "altaz ",
    r"\balt\.?\s*/\s*az\b\.?[\s:=]*([^/]+)/(.+)": r"alt \1 az \2",
    r"(\d)([hmsd°'′\"″ʰᵐˢ])\.(\d+)": r"\1.\3\2",  # astronomers put the unit over the point
    r"(\d)\.([hmsd°'′\"″ʰᵐˢ])(\d+)": r"\1.\3\2",
    r"\bj(\d\d)(\d\d)(\d\d(?:\.\d+)?)([+−-]\d\d)(\d\d)(\d\d(?:\.\d+)?)": r"\1:\2:\3 \4:\5:\6",
}
_FRAME_WORD = re.compile(rf"\b({EPOCH}|{'|'.join(FRAME_NAMES)})\b")
_LABEL = re.compile(r"\b(ra|ha|dec|azimuth|az|altitude|alt|el|l|b)(?![a-z])")
_MOTION = re.compile(r"\s+pm\s+(?=[-+−.\d])", re.IGNORECASE)
_ELEMENTS = re.compile(r"(?:^|\s)sgp4\s+(?=\d{4}-)", re.IGNORECASE)
_LABELLED: dict[tuple[str, str], Frame | None] = {
    ("ra", "de"): None,
    ("ha", "de"): "hadec",
    ("az", "al"): "altaz",
    ("az", "el"): "altaz",
    ("l", "b"): "galactic",
}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FixedPoint(Target):
    name: str
    lon_deg: float
    lat_deg: float
    frame: Frame = "icrs"

    def sight(self, observer: Observer) -> Sight:
        return sight_of(self.lon_deg, self.lat_deg, self.frame, observer)


def point_at(lon_deg: float, lat_deg: float, frame: Frame) -> FixedPoint:
    """A point named for its own coordinates."""
    lon_deg %= 360
    if frame == "altaz":
        return FixedPoint(f"az {lon_deg:.3f} alt {lat_deg:.3f}", lon_deg, lat_deg, frame)
    return FixedPoint(f"{format_hours(lon_deg)} {format_degrees(lat_deg)} ({frame})", lon_deg, lat_deg, frame)


def looks_like_coordinates(text: str) -> bool:
    """True for two or more numbers with nothing but frames, labels and units around them, and for elements."""
    if text.isascii() and len(re.findall(r"\d+", text)) < 2:  # as most names are, which saves compiling `_PLAINER`
        return False
    if _ELEMENTS.search(text):
        return True
    bare = _LABEL.sub(" ", _FRAME_WORD.sub(" ", _plain(_MOTION.split(text)[0])))
    units = {"h", "m", "s", "d", "n", "deg", "min", "sec"}
    return len(re.findall(r"\d+(?:\.\d+)?", bare)) >= 2 and units.issuperset(re.findall(r"[a-z]+", bare))


def parse_coordinates(text: str) -> Target:
    """Read a fixed point, `RA DEC pm EAST NORTH epoch YEAR`, or `NAME sgp4 ELEMENTS`."""
    marker = _ELEMENTS.search(text) or _MOTION.search(text)
    if not marker:
        return parse_point(text)
    from mountctl.targets import moving

    before, after = text[: marker.start()].strip(), text[marker.end() :]
    if marker.re is _ELEMENTS:
        return moving.satellite(before, after)
    point = parse_point(before)
    if point.frame != "icrs":
        raise InputError(f"A proper motion needs an ICRS position, and {quoted(before)} is not one. Convert it.")
    return moving.moving_star(text.strip(), point.lon_deg, point.lat_deg, after)


def parse_point(text: str) -> FixedPoint:
    """Read `05:34:32 +22:00:52`, `galactic 184.6 -5.8`, `83.6 22.0 jnow` or `alt 30 az 120`. J2000 by default."""
    plain = _plain(text)
    frames = {frame_named(word) for word in _FRAME_WORD.findall(plain)}
    before, *labelled = (
        part.strip(" ,;:=/") for part in _LABEL.split(re.sub(r"[()]", " ", _FRAME_WORD.sub(" ", plain)))
    )
    if labelled and re.fullmatch(r"[-+−\d\s.,:]+", before):
        raise InputError(f"{quoted(before)} in {quoted(text)} has no label. Remove it, or put it after its label.")
    lon, lat = _by_labels(labelled, frames, text) if labelled else split_pair(before)
    frame = _one_frame(frames, text)
    if "ra" in labelled[::2] and (frame == "hadec" or not uses_hours(frame)):
        raise InputError(f"{quoted(text)} gives an RA, which the frame {frame} does not have. Keep one of them.")
    point = FixedPoint(text.strip(), *parse_direction(lon, lat, frame), frame)
    if uses_hours(frame) and frame != "hadec" and point.lon_deg < 0 and not re.fullmatch(r".[\d.,]+°?", lon):
        raise InputError(f"An RA cannot be {quoted(lon)}. Are the two swapped? RA comes first.")
    if uses_hours(frame) and re.fullmatch(r"[\d.,]+", lon) and 0 < point.lon_deg < 24:
        log.warning("%s is read as degrees, which is %s. For hours, write %sh.", lon, format_hours(point.lon_deg), lon)
    return point


def _plain(text: str) -> str:
    plain = mark_south(" ".join(text.split())).lower()
    for pasted, simple in _PLAINER.items():
        plain = re.sub(pasted, simple, plain)
    return plain


def _by_labels(labelled: list[str], frames: set[Frame], text: str) -> tuple[str, str]:
    """Adds the frame that the labels imply."""
    values = {label[:2]: value for label, value in zip(labelled[::2], labelled[1::2], strict=True)}
    for (lon, lat), implied in _LABELLED.items():
        if values.keys() == {lon, lat} and len(labelled) == 4:
            frames.update([implied] if implied else [])
            return values[lon], values[lat]
    raise InputError(f'{quoted(text)} does not label a pair. Write it like "az 120 alt 30" or "ra 5h34m dec +22".')


def _one_frame(frames: set[Frame], text: str) -> Frame:
    if frames & {"altaz", "hadec"}:
        frames = frames - {"date"}  # "apparent"
    if len(frames) > 1 and frames & {"galactic", "ecliptic", "altaz", "hadec"}:
        frames = frames - {"icrs"}  # "J2000"
    if len(frames) > 1:
        raise InputError(f"{quoted(text)} names both {' and '.join(sorted(frames))}. Which is it in? Keep one.")
    return next(iter(frames), "icrs")
