"""What the header of a list says of each column. A word that is not known is never passed over."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from mountctl.errors import InputError, quoted
from mountctl.sky.frames import Frame, frame_named
from mountctl.tables import plain_name

NAME_COLUMNS = ("name", "object", "target", "objectname", "targetname", "catalogueentry", "catalogentry", "designation")
#: The names of the other columns, the best first.
_FIELDS = {
    "name": (*NAME_COLUMNS, "starname", "id", "mainid", "identifier", "star", "pane", "objectid", "sourceid", "label"),
    "nickname": ("familiarname", "commonname"),
    "kind": ("type", "kind", "objecttype"),
    "mag": ("mag", "magnitude", "vmag", "magv"),
    "pm_ra": ("pmra", "pmramasyr", "pmracosdec", "pmracosdecmasyr"),
    "pm_dec": ("pmdec", "pmde", "pmdecmasyr", "pmdemasyr"),
    "frame": ("frame", "radesys", "coordsys", "coordinatesystem"),
    "equinox": ("equinox", "equinoxyr", "equinoxyear"),
    "epoch": ("epoch", "epochyr", "epochyear"),
    "unit": ("unit", "units"),
    "ra_unit": ("raunit", "raunits"),
    "dec_unit": ("decunit", "decunits"),
}
_SYMBOLS = {
    r"\+ ?/? ?[-−]|±|\bn ?/ ?s\b|(?<=^de)-$": "sign",
    r"''|[\"″”]": "sec",
    r"['′’]": "min",
    r"[°º]": "deg",
    "\N{GREEK SMALL LETTER ALPHA}": "ra",
    "δ": "dec",
    r"(?<!\d)\.|\.(?!\d)|[^\w.%]|_": "",
}
_FRAME = r"icrs|fk[45]|[jb]?(?:1[89]|2[01])\d\d(?:\.\d+|0)?|jnow|now|(?:of|on)?date|apparent"
_FILLER = r"in(?!a)|decimal|sexagesimal|epoch|equinox|center|centre|target|object|objct|obj|star"
#: What may follow the name of a coordinate. The first that fits is taken, so single letters come last.
_WORD = re.compile(
    rf"(?P<frame>{_FRAME})|(?P<filler>{_FILLER})|(?P<sign>sign|hemi(?:sphere)?|ns$)|(?P<r>radians?|rad)"
    r"|(?P<h>hours?|hrs?|h+)|(?P<d>degrees?|degs?|d+)"
    r"|(?P<m>(?:arc)?min(?:ute)?(?:s(?!ec))?|m+)|(?P<s>(?:arc)?sec(?:ond)?s?|s+)"
)
_COORDINATE = re.compile(
    rf"(?P<before>(?:{_FRAME}|{_FILLER}){{0,3}})"
    r"(?:(?P<both>radec(?!imal)|coordinates|coords?)|(?P<ra>rightascension|ra|g?lon)"
    r"|(?P<dec>declination|decl|dec|de|g?lat))(?P<after>.*)"
)
_MENTIONS_A_COORDINATE = re.compile(
    r"(?i:(?<![a-z])(r\.?a|decl?|right.?ascension|declination|pmra|pmdec?)(?![a-z]))|^(RA|DE|Dec)[A-Z]|[a-z](RA|Dec)\b"
)
#: Words which show that a column is about a coordinate, and is not one.
_ASIDE = re.compile(r"err|sig|unc|corr|rate|offset|size|^e_", re.IGNORECASE)
#: Beside other columns of RA and Dec, these are a site's place or a radius.
_MAYBE_SOMETHING_ELSE = re.compile(r"g?lon|g?lat|rad$|coord")
_LONGEST_HEADING = 100
#: Hours, degrees, radians, and the sexagesimal forms, as the initials of their parts.
_WHOLE_UNITS = ("", "h", "d", "r", "hm", "hms", "dm", "dms")


class Words(NamedTuple):
    frames: frozenset[str]
    unit: str  #: one of _WHOLE_UNITS; or m, s or sign, for a part of an angle


@dataclass
class Angle:
    """The column of a coordinate, and those of its parts."""

    heading: str
    place: int
    frames: frozenset[str]
    unit: str
    parts: dict[str, int] = field(default_factory=dict)  #: the places of m, s and sign
    #: The places of the parts whose headings do not name the coordinate. `m` may as well be a magnitude.
    unsure: set[int] = field(default_factory=set)

    @property
    def has_minutes(self) -> bool:
        return "m" in self.parts and self.parts["m"] not in self.unsure

    @property
    def last_place(self) -> int:
        return max(self.place, self.parts.get("m", 0), self.parts.get("s", 0))


class Columns:
    def __init__(self, headings: list[str]) -> None:
        self.headings = headings
        names = [plain_name(heading) for heading in headings]
        self.fields = {
            role: [place for name in known for place, found in enumerate(names) if found == name]
            for role, known in _FIELDS.items()
        }
        if not self.fields["name"] and not self.fields["nickname"]:
            self.fields["name"] = [place for place, name in enumerate(names) if name.endswith("name")][:1]
        self._known = {place for places in self.fields.values() for place in places}
        self._angles: dict[str, list[Angle]] = {"ra": [], "dec": [], "both": []}
        self._read_angles()
        has_sure = any(_is_sure(angle) for angles in self._angles.values() for angle in angles)
        self.ra, self.dec, self.both = (
            sorted((angle for angle in angles if _is_sure(angle) or not has_sure), key=_rank)
            for angles in self._angles.values()
        )
        #: The places of the columns that mean nothing to us.
        self.unread = {place for place in range(len(headings)) if place not in self._known}
        #: Those of them that seem to be about a coordinate.
        self.puzzling = [place for place in sorted(self.unread) if _is_puzzling(headings[place])]

    @property
    def fit(self) -> int:
        """How much the cells look like a header: 0 if no coordinate is named."""
        coordinates = bool(self.ra or self.both) + bool(self.dec or self.both)
        if coordinates == 0 and len(self.puzzling) < 2:
            return 0
        return 1 + 2 * coordinates + self.has_names

    @property
    def has_names(self) -> bool:
        return bool(self.fields["name"] or self.fields["nickname"])

    def check(self) -> None:
        """Raises unless there is a name and a position."""
        if not self.both and not (self.ra and self.dec):
            if self.puzzling:
                raise InputError(
                    f"the column {quoted(self.headings[self.puzzling[0]])} is not understood. "
                    "Head it like RA, RA (hours), Dec (deg) or Dec (B1950)."
                )
            missing = "Dec" if self.ra else "RA"
            raise InputError(f"none of the columns {quoted(', '.join(self.headings))} is {missing}. Head one so.")
        if not self.has_names:
            raise InputError(f"none of the columns {quoted(', '.join(self.headings))} is the name. Head one `name`.")

    def _read_angles(self) -> None:
        parts: list[tuple[str, int, str]] = []
        latest = None
        for place, heading in enumerate(self.headings):
            if place in self._known or len(heading) > _LONGEST_HEADING:
                continue
            if plain_name(heading) == "dec" and plain_name(self.headings[place - 1]) == "nov":
                self._known.add(place)  # the month
                continue
            axis, words = _read_heading(heading)
            if words is None:
                continue
            if axis and words.unit in _WHOLE_UNITS and not (axis == "dec" and words.unit.startswith("h")):
                latest = Angle(heading, place, words.frames, words.unit)
                self._angles[axis].append(latest)
                self._known.add(place)
            elif words.unit == "sign" or (axis and words.unit in ("m", "s")):
                parts.append((axis or "dec", place, words.unit))
            elif not axis and latest and place == latest.last_place + 1 and not words.frames:
                part = "s" if "m" in latest.parts else "m"
                if words.unit in (part, "") and part not in latest.parts:
                    latest.parts[part] = place
                    latest.unsure.add(place)
                    self._known.add(place)
        for axis, place, part in parts:
            self._attach(axis, place, part)

    def _attach(self, axis: str, place: int, part: str) -> None:
        """Minutes and seconds belong to the column before them, and a sign to the nearest."""
        lacking = [angle for angle in self._angles[axis] if part not in angle.parts]
        if not lacking or (axis == "ra" and part == "sign"):
            return
        angle = min(lacking, key=lambda angle: (part != "sign" and angle.place > place, abs(angle.place - place)))
        if axis == "ra" and "arc" in self.headings[place].lower() and angle.unit != "d":
            return  # minutes of arc are not minutes of time
        angle.parts[part] = place
        self._known.add(place)


def read_words(text: str) -> Words | None:
    """The frames and the unit that a text names. None if it holds anything else."""
    squeezed = _squeezed(text)
    found = list(_WORD.finditer(squeezed))
    if sum(len(match[0]) for match in found) != len(squeezed):
        return None
    frames = frozenset(match[0] for match in found if match.lastgroup == "frame")
    units = dict.fromkeys(str(match.lastgroup) for match in found if match.lastgroup not in ("frame", "filler"))
    if len(units) > 1:
        units.pop("sign", None)
    return Words(frames, "".join(units))


def read_unit(text: str) -> str:
    words = read_words(text)
    if words is None or words.frames or words.unit not in _WHOLE_UNITS:
        raise InputError(f"{quoted(text)} is not a unit of RA or Dec. Write hours or degrees.")
    return words.unit


def read_frame(text: str) -> Frame:
    word = re.sub(r"[\s()]", "", text.lower()).replace(",", ".")
    if re.fullmatch(r"now|(of|on)?date", word):
        return "date"
    year = re.fullmatch(r"([jb]?)(\d{4})(?:0|\.0*|(\.\d+))?", word)
    if not year:
        return frame_named(word)
    if not year[1] and year[2] in ("2015", "2016", "1991"):
        raise InputError(f"{quoted(text)} may be the date of Gaia's or Hipparcos's position. Write J2000 or J{word}.")
    return frame_named((year[1] or "jb"[int(year[2]) < 1975]) + year[2] + (year[3] or ""))


def _read_heading(heading: str) -> tuple[str, Words | None]:
    """The coordinate that it names, if any, and the rest of its words."""
    match = _COORDINATE.fullmatch(_squeezed(heading))
    words = read_words(match["before"] + match["after"]) if match else None
    if not match or words is None:
        return "", read_words(heading)
    axis = next(axis for axis in ("both", "ra", "dec") if match[axis])
    return axis, words._replace(frames=words.frames | {"galactic"}) if match[axis].startswith("gl") else words


def _squeezed(text: str) -> str:
    text = text.lower().strip()
    for symbol, word in _SYMBOLS.items():
        text = re.sub(symbol, word, text)
    return text


def _is_puzzling(heading: str) -> bool:
    if len(heading) > _LONGEST_HEADING or _ASIDE.search(heading):
        return False
    return bool(_MENTIONS_A_COORDINATE.search(heading) or re.match(r"(ra|dec?)[hdms]$", plain_name(heading)))


def _is_sure(angle: Angle) -> bool:
    return angle.has_minutes or not _MAYBE_SOMETHING_ELSE.match(plain_name(angle.heading))


def _rank(angle: Angle) -> tuple[bool, bool]:
    """J2000 is preferred: a position of date is only as good as the day on which the file was saved."""
    is_other = not all(re.fullmatch(r"icrs|fk5|j?2000(\.?0+)?", frame) for frame in angle.frames)
    return is_other, not angle.frames  # beside a column that says J2000, one that says nothing is likely of date
