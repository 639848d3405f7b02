"""Telling apart the objects that share a name, and choosing among them."""

import copy
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mountctl.errors import quoted
from mountctl.sky.angles import separation
from mountctl.sky.place import Target
from mountctl.targets.names import Ambiguous, Listing, Source, key, short_name

ORBITS = ("asteroid", "comet", "satellite")
_SAME_PLACE_DEG = 0.05  # a list rounds its positions, and leaves out proper motion
_MOST_LISTED = 12


class Match(NamedTuple):
    target: Target
    path: Path | None = None  #: None if it is built in
    catalogue_number: str = ""  #: a satellite's
    note: str = ""  #: what to say if it is chosen

    @classmethod
    def of(cls, target: Target, source: Source, path: Path | None) -> "Match":
        is_satellite = target.description == "satellite"
        aliases = source.aliases_of(target) if is_satellite and isinstance(source, Listing) else ()
        # A file of elements ends a satellite's aliases with its number and its launch.
        return cls(target, path, aliases[-2] if len(aliases) > 1 and aliases[-2].isdigit() else "")

    @property
    def is_orbit(self) -> bool:
        return self.target.description in ORBITS and not hasattr(self.target, "ra_deg")

    def is_called(self, text: str) -> bool:
        """Whether this is the whole of its name. A satellite's name is often only its kind, so it does not count."""
        return key(self.target.name) == key(text) and not self.catalogue_number

    def __str__(self) -> str:
        return f"{self.target.name} in {self.path}" if self.path else f"{self.target.name} in the catalogues"


def is_same_object(one: Match, other: Match) -> bool:
    if one.target == other.target:
        return True
    if one.catalogue_number and other.catalogue_number:
        return one.catalogue_number == other.catalogue_number
    place, other_place = _place(one.target), _place(other.target)
    if place and other_place:
        return one.path != other.path and separation(*place, *other_place) < _tolerance_deg(one.target, other.target)
    could_be = (one.is_orbit and other.is_orbit) or (one.path != other.path and not place and not other_place)
    return could_be and _designation(one.target) == _designation(other.target)


def _place(target: Target) -> tuple[float, float] | None:
    return (target.ra_deg, target.dec_deg) if hasattr(target, "ra_deg") and hasattr(target, "dec_deg") else None


def _tolerance_deg(*targets: Target) -> float:
    radii = (getattr(target, "size_arcmin", math.nan) / 120 for target in targets)
    return max([_SAME_PLACE_DEG, *(radius for radius in radii if radius > 0)])


def _designation(target: Target) -> str:
    """Without an asteroid's provisional designation or a comet's discoverer. Other brackets may be what differs."""
    return key(short_name(target.name) if re.search(r"\d", short_name(target.name)) else target.name)


def distinct(matches: Iterable[Match]) -> list[Match]:
    """One match for each object, in order."""
    objects: list[Match] = []
    for match in matches:
        same = next((index for index, known in enumerate(objects) if is_same_object(known, match)), None)
        if same is None:
            objects.append(match)
        elif objects[same].target != match.target and not _place(match.target):
            objects[same] = _joined(objects[same], match)
    return objects


def _joined(first: Match, second: Match) -> Match:
    """Orbits of one object are pooled, since it uses the set of elements that is nearest in time."""
    from mountctl.targets.orbits import SmallBody
    from mountctl.targets.satellites import Satellite

    one, other = first.target, second.target
    files = " and ".join(dict.fromkeys(map(str, (first.path, second.path))))
    pooled = f"{one.name} has several orbits, in {files}. The one whose epoch is nearest to the time is used."
    if isinstance(one, Satellite) and isinstance(other, Satellite):
        return first._replace(target=one.with_sets_of(other), note=pooled)
    if isinstance(one, SmallBody) and isinstance(other, SmallBody):
        by_epoch = {elements.epoch: elements for elements in (*other.elements, *one.elements)}
        if len(by_epoch) > len(one.elements):
            return first._replace(
                target=replace(one, elements=tuple(map(by_epoch.__getitem__, sorted(by_epoch)))), note=pooled
            )
    return first._replace(note=f"{one.name} is given more than once, in {files}. The first is used.")


def labelled(matches: Sequence[Match], doubtful_name: str = "") -> list[Match]:
    """The same, each under a name that picks it from among the others."""
    numbered = {
        match.target.name.removesuffix(f" ({match.catalogue_number})") for match in matches if _shows_number(match)
    }
    counts, seen = Counter(key(match.target.name) for match in matches), Counter[str]()
    result = []
    for match in matches:
        name = match.target.name
        seen[key(name)] += 1
        needs_number = name in numbered or counts[key(name)] > 1 or key(name) == key(doubtful_name)
        if match.catalogue_number and needs_number and not _shows_number(match):
            match = _renamed(match, f"{name} ({match.catalogue_number})")
        elif counts[key(name)] > 1 and not match.catalogue_number:
            match = _renamed(match, f"{name} (no. {seen[key(name)]})")
        result.append(match)
    return result


def _shows_number(match: Match) -> bool:
    return match.target.name.endswith(f" ({match.catalogue_number})")


def _renamed(match: Match, name: str) -> Match:
    target = copy.copy(match.target)
    object.__setattr__(target, "name", name)  # most targets are frozen
    return match._replace(target=target)


def only(matches: Sequence[Match], text: str) -> Match:
    """The one whose whole name this is; of several, the one in the first file. Otherwise the user must choose."""
    best = [match for match in matches if match.is_called(text)]
    best = [match for match in best if match.path == best[0].path] or list(matches)
    if len(best) > 1:
        raise Ambiguous(f"{quoted(text)} is ambiguous. Choose one of: {some_of(labelled(matches, text))}.")
    return best[0]


def some_of(matches: Sequence[Match]) -> str:
    names = "; ".join(match.target.name for match in matches[:_MOST_LISTED])
    return names + f"; and {len(matches) - _MOST_LISTED} more" * (len(matches) > _MOST_LISTED)
