"""Targets given as two angles in a frame."""

import re
from dataclasses import dataclass

from mountctl.errors import InputError, quoted
from mountctl.sky.angles import format_degrees, format_hours, split_pair
from mountctl.sky.frames import EPOCH, FRAME_NAMES, Frame, frame_named, parse_direction, sight_of
from mountctl.sky.observer import Observer, Sight
from mountctl.sky.place import Target

_FRAME_WORD = re.compile(rf"\(?\b({EPOCH}|{'|'.join(FRAME_NAMES)})\b[):]?", re.IGNORECASE)
_LABEL = re.compile(r"\b(ra|ha|dec|azimuth|az|altitude|alt|el|l|b)(?![a-z])\s*[=:]?", re.IGNORECASE)
_LABELLED: dict[tuple[str, str], Frame | None] = {
    ("ra", "de"): None,
    ("ha", "de"): "hadec",
    ("az", "al"): "altaz",
    ("az", "el"): "altaz",
    ("l", "b"): "galactic",
}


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
    """True for two or more numbers with nothing but frames, labels and units around them."""
    bare = _LABEL.sub(" ", _FRAME_WORD.sub(" ", text))
    words = re.findall(r"[a-z]+", bare.lower())
    units = {"h", "m", "s", "d", "n", "deg", "min", "sec"}
    return len(re.findall(r"\d+(?:\.\d+)?", bare)) >= 2 and units.issuperset(words)


def parse_coordinates(text: str) -> FixedPoint:
    """Read `05:34:32 +22:00:52`, `galactic 184.6 -5.8`, `83.6 22.0 jnow` or `alt 30 az 120`. J2000 by default."""
    named = _FRAME_WORD.search(text)
    frame: Frame = frame_named(named[1]) if named else "icrs"
    before, *labelled = _LABEL.split(_FRAME_WORD.sub(" ", text, count=1))
    if not labelled:
        return FixedPoint(text.strip(), *parse_direction(*split_pair(before), frame), frame)
    values = {label.lower()[:2]: value.strip(" ,;") for label, value in zip(labelled[::2], labelled[1::2], strict=True)}
    for (lon, lat), implied in _LABELLED.items():
        if values.keys() == {lon, lat}:
            frame = implied or frame
            return FixedPoint(text.strip(), *parse_direction(values[lon], values[lat], frame), frame)
    raise InputError(f'{quoted(text)} does not label a pair. Write it like "az 120 alt 30" or "ra 5h34m dec +22".')
