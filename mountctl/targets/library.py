"""Finding a target by whatever the user typed.

A name is sought in this order, and whatever else has the same name is mentioned:

1. the files given with the order;
2. the planets, the brightest stars, and the Messier, NGC and IC numbers;
3. the user's own lists;
4. the other catalogues, and then the nicknames that the text is a part of;
5. downloads and files of orbits. They come last, so that a download never changes what a name means.
"""

import logging
import math
import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from mountctl.errors import InputError, did_you_mean, quoted
from mountctl.sky.place import Target
from mountctl.targets import designations, downloads, matching, moons
from mountctl.targets.coordinates import looks_like_coordinates, parse_coordinates
from mountctl.targets.lookup import (
    PLANET_NAMES,
    SHORTEST_PART,
    Sources,
    catalogues,
    in_all,
    in_first,
    named_for,
    nicknamed,
    parts,
    short_for,
    well_known,
)
from mountctl.targets.names import Ambiguous, Source, key, short_name
from mountctl.targets.namesakes import ORBITS, Match, distinct, is_same_object, labelled, only, some_of
from mountctl.targets.shelf import Shelf

#: Reads a file. A list of names alone is given the means to look them up.
Reader = Callable[[Path, Callable[[str], Target]], Source]
_LONGEST_NAME = 200
_SHORTEST_ORBIT_LINE = 50
_MOST_SPELLINGS = 20_000
_FAMOUS_MAGNITUDE = 2.0  # nobody who types `vega` means the crater
_HINTS_PER_FILE = 15  # a guess at the spelling is slow, and only a list's first few complaints are shown
#: The article, and what SIMBAD puts before a name.
_PREFIX = re.compile(r"^\s*(the|name|v\*|\*)\s+", re.IGNORECASE)
_KIND_FIRST = re.compile(rf"\s*({'|'.join(ORBITS)})\s+(.+)", re.IGNORECASE)
_NUMBERED_ASTEROID = re.compile(r"\(?\d+\)? ")

log = logging.getLogger(__name__)


class Library:
    """Every target that can be named: in the catalogues, and in the user's files."""

    def __init__(self, read: Reader, given: Sequence[Path], configured: Sequence[Path]) -> None:
        self._shelf = Shelf(lambda path: read(path, self._look_up_for_a_file()), given, configured)
        self._said: set[str] = set()

    def find(self, text: str, *, may_be_file: bool = True) -> Target:
        if may_be_file and os.path.isfile(text) and not in_all([*self._shelf.given(), (None, PLANET_NAMES)], text):  # noqa: PTH113 - never raises
            return self._only_object_in(Path(text))
        return self._find(text, guess_spelling=True)

    def named(self, text: str) -> list[Target]:
        """The targets with this whole name, in the first place that has any."""
        return [match.target for match in self._whole(text)[0]]

    def search(self, text: str) -> list[Target]:
        """Whatever has this name, and then whatever has it in a name."""
        _check_length(text)
        sources, whole = self._everywhere(), list[Match]()
        for spelling in designations.spellings(text):
            with suppress(InputError):
                best, others = self._whole(spelling)
                whole += best + others
            for source in sources:
                with suppress(InputError):
                    whole += in_all([source], spelling)
        partial = [*parts(sources, text, matching.named_for), *parts(sources, text, matching.containing)]
        whole = distinct(whole)
        shown = {match.target.name for match in whole}
        rest = {match.target.name: match for match in reversed(partial) if match.target.name not in shown}
        return [match.target for match in labelled([*whole, *reversed(rest.values())])]

    def own_targets(self) -> list[Target]:
        sources = (*self._shelf.given(), *self._shelf.standing())
        return list(dict.fromkeys(target for _, source in sources for target in source.targets))

    def load(self, path: Path) -> Source:
        """A file is read again when it has changed, so that a daemon sees fresh elements."""
        return self._shelf.load(path)

    def _look_up_for_a_file(self) -> Callable[[str], Target]:
        failures = 0

        def look_up(name: str) -> Target:
            nonlocal failures
            try:
                return self._find(name, guess_spelling=failures < _HINTS_PER_FILE)
            except InputError:
                failures += 1
                raise

        return look_up

    def _find(self, text: str, *, guess_spelling: bool) -> Target:
        if len(text) > _SHORTEST_ORBIT_LINE:
            from mountctl.targets.mpc import pasted_line

            if body := pasted_line(text):
                return body
        _check_length(text)
        with suppress(InputError):
            if looks_like_coordinates(text) and not in_all(self._shelf.given(), text):
                return parse_coordinates(text)
        best, others = self._whole(text)
        if refusal := moons.refusal(_PREFIX.sub("", text)):
            best = [match for match in best if match.path and not _NUMBERED_ASTEROID.match(match.target.name)]
            if not best:
                raise InputError(refusal)
        if not best and looks_like_coordinates(text) and not designations.is_catalogue_number(text):
            return parse_coordinates(text)
        if not best:
            return self._by_part_of_name(text, guess_spelling=guess_spelling)
        chosen = only(best, text)
        self._mention_namesakes(text, chosen, [*best, *others])
        return chosen.target

    def _whole(self, text: str) -> tuple[list[Match], list[Match]]:
        """The objects that have the first claim to this whole name, and the others that have it."""
        for name in dict.fromkeys((text, _PREFIX.sub("", text))):
            best, others = self._ranked(name)
            if best:
                return best, others
        return self._qualified(text), []

    def _ranked(self, name: str) -> tuple[list[Match], list[Match]]:
        if given := in_all(self._shelf.given(), name):
            return distinct(given), self._built_in_namesakes(name)
        if famous := in_first(well_known(), name):
            return famous, in_all(self._shelf.mentioning(name), name)
        standing = in_all(self._shelf.standing(), name)
        own = [match for match in standing if self._is_own(match, name)]
        if own:
            return distinct(own + [match for match in standing if match.is_orbit]), self._built_in_namesakes(name)
        if built_in := in_first(catalogues(), name) or (named_for(name) if standing else []):
            return built_in, standing
        shortened = nicknamed(name) if standing else []
        # AQUA is all of a satellite's name, and the start of the Aquarius Dwarf's. Only the user can choose.
        is_whole = any(match.catalogue_number and key(match.target.name) == key(name) for match in standing)
        return (shortened, standing) if shortened and not is_whole else (distinct(standing + shortened), [])

    def _is_own(self, match: Match, name: str) -> bool:
        """Whether the user chose the name. One that merely comes in a file of orbits gives way to the catalogues."""
        assert match.path
        return not self._shelf.is_download(match.path) and (not match.is_orbit or match.is_called(name))

    def _built_in_namesakes(self, name: str) -> list[Match]:
        if name.strip()[:1].isdigit() and not designations.star_designation(name):  # no catalogue need be loaded
            return []
        with suppress(InputError):
            return in_first(well_known(), name) or in_first(catalogues(), name) or named_for(name)
        return []

    def _qualified(self, text: str) -> list[Match]:
        """A name with more to it: `asteroid Iris`, `SL-8 R/B (12139)`, `M 31 (Andromeda)` or `M1 Crab`."""
        if kind := _KIND_FIRST.fullmatch(text):
            found = in_all([*self._shelf.given(), *self._shelf.standing()], kind[2])
            found = [match for match in found if match.target.description == kind[1].lower()]
            return distinct([match for match in found if match.path in self._shelf.given_paths] or found)
        if " (" in text:
            return self._with_brackets(text)
        both = re.fullmatch(r"\s*([a-z]+\W*\d+)(\D.*)", text, re.IGNORECASE)
        if not both or len(key(both[2])) < SHORTEST_PART:
            return []
        return [match for match in self._ranked(both[1])[0] if key(both[2]) in key(match.target.name)]

    def _with_brackets(self, text: str) -> list[Match]:
        """What is in brackets picks one of several. Where there is no choice it is a remark, unless it is a number."""
        name, _, remark = text.strip().removesuffix(")").rpartition(" (")
        best, others = self._ranked(name)
        picked = [match for match in labelled(best) if key(match.target.name) == key(text)]
        picked = picked or [match for match in best + others if key(remark) == match.catalogue_number != ""]
        picked = picked or [match for match in best + others if match.target.name.startswith(f"({remark}) ")]
        if picked or key(remark).isdigit() or re.fullmatch(r"no\. \d+", remark):
            return picked or [match for match in best if not match.is_orbit and key(remark).isdigit()]
        if moons.refusal(name):
            return []
        return [match for match in best or self._ranked(short_name(text))[0] if not match.catalogue_number]

    def _everywhere(self) -> list[tuple[Path | None, Source]]:
        return [*self._shelf.given(), *well_known(), *self._shelf.standing(), *catalogues()]

    def _only_object_in(self, path: Path) -> Target:
        targets = self.load(path).targets
        if len(targets) != 1:
            example = f'"{targets[0].name}"' if targets else "NAME"
            raise InputError(f"{path} holds {len(targets) or 'many'} objects. Name one: {example} --source {path}")
        return targets[0]

    def _mention_namesakes(self, text: str, chosen: Match, matches: Sequence[Match]) -> None:
        rivals = [match for match in distinct(matches) if not is_same_object(match, chosen)]
        others = [str(match) for match in rivals if match.path != chosen.path]
        is_a_persons_name = chosen.target.description in ("comet", "satellite")  # as craters' names are
        is_plain = is_a_persons_name or getattr(chosen.target, "visual_magnitude", math.inf) < _FAMOUS_MAGNITUDE
        if (not chosen.path or chosen.is_orbit) and not is_plain and (other := moons.other_meaning(text)):
            others.append(other)
        if others:
            kind = chosen.target.description
            self._say(
                logging.WARNING, f"Taking {quoted(text)} for {chosen} ({kind}). It is also {' and '.join(others[:3])}."
            )
        if not chosen.path and text.isalpha() and key(text) == key(chosen.target.name) and " " in chosen.target.name:
            self._say(logging.INFO, f"Taking {quoted(text)} for {chosen.target.name}.")  # thor is T Hor
        if chosen.note:
            self._say(logging.INFO, chosen.note)

    def _say(self, level: int, message: str) -> None:
        """Once, since the page asks for its target again and again."""
        if message not in self._said:
            self._said.add(message)
            log.log(level, "%s", message)

    def _by_part_of_name(self, text: str, *, guess_spelling: bool) -> Target:
        unknown = f"There is no target called {quoted(text)}"
        if star := designations.star_designation(_PREFIX.sub("", text)):
            from mountctl.targets.stars import all_stars

            raise InputError(f"{unknown}.{all_stars().advice(star)}")
        if remedy := downloads.remedy_for(text):
            raise InputError(f"{unknown} yet. ", remedy)
        sources = self._everywhere()
        lasting = [(path, source) for path, source in sources if not (path and self._shelf.is_download(path))]
        found, is_sure = short_for(lasting, text)
        if not is_sure and len(lasting) < len(sources):
            found, is_sure = short_for(sources, text)
        if other := moons.other_meaning(text):
            choices = f" Did you mean {some_of(found)}?" if found else self._shelf.advice()
            raise InputError(f"{unknown}. That names {other}, which is not built in.", choices)
        if len(found) > 1:
            raise Ambiguous(f"{quoted(text)} is part of several names. Choose one of: {some_of(labelled(found))}.")
        if not found:
            raise InputError(f"{unknown}.", self._hint(text, sources if guess_spelling else []))
        if not is_sure:
            raise InputError(f"{unknown}. Did you mean {found[0].target.name}?")
        log.info("Taking %s for %s.", quoted(text), found[0].target.name)
        return found[0].target

    def _hint(self, text: str, sources: Sources) -> str:
        names = [part.strip(" )") for _, source in sources for name in source.names for part in name.split("(")]
        if hint := did_you_mean(text, names[:_MOST_SPELLINGS]):
            return hint
        if Path(text).suffix[1:].isalpha():
            return " Nor is there a file of that name."
        return self._shelf.advice()


def _check_length(text: str) -> None:
    if len(text) > _LONGEST_NAME:
        raise InputError(f"A target's name may have {_LONGEST_NAME} characters at most.")
