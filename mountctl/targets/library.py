"""Finding a target by whatever the user typed."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from mountctl.errors import InputError, did_you_mean, quoted
from mountctl.sky.place import Target
from mountctl.targets.coordinates import looks_like_coordinates, parse_coordinates
from mountctl.targets.names import Listing, Source, key
from mountctl.targets.planets import PLANETS

_LONGEST_NAME = 200
_PLANETS = Listing(PLANETS)


class Library:
    """Looks in the files given with the order, then the planets, the catalogues, and the files in the config."""

    def __init__(self, read: Callable[[Path], Source], given: Sequence[Path], configured: Sequence[Path]) -> None:
        self._read = read
        self._given = given
        self._configured = configured
        self._loaded: dict[Path, tuple[float, Source]] = {}

    def find(self, text: str, *, may_be_file: bool = True) -> Target:
        if len(text) > _LONGEST_NAME and not (may_be_file and os.path.isfile(text)):  # noqa: PTH113 - never raises
            raise InputError(f"A target's name may have {_LONGEST_NAME} characters at most.")
        for source in map(self._load, self._given):
            if found := source.find(key(text)):
                return _only(found, text)
        if found := _PLANETS.find(key(text)):
            return found[0]
        if may_be_file and os.path.isfile(text):  # noqa: PTH113
            return self._only_object_in(Path(text))
        with suppress(InputError):
            if looks_like_coordinates(text):
                return parse_coordinates(text)
        for source in self._named_sources():
            if found := source.find(key(text)):
                return _only(found, text)
        return parse_coordinates(text) if looks_like_coordinates(text) else self._by_part_of_name(text)

    def everything(self) -> Iterator[Target]:
        """The targets with names that a person might browse."""
        for source in (*map(self._load, self._given), _PLANETS, *self._named_sources()):
            yield from source.targets

    def search(self, text: str) -> list[Target]:
        """The targets with this in their names, those that start with it first."""
        wanted = key(text)
        found = (target for target in self.everything() if wanted in key(target.name))
        return sorted(found, key=lambda target: not key(target.name).startswith(wanted))

    def own_targets(self) -> Iterator[Target]:
        for path in (*self._given, *self._configured):
            yield from self._load(path).targets

    def _named_sources(self) -> Iterator[Source]:
        # Imported here, so that a planet is found without loading any catalogue.
        from mountctl.targets.deep_sky import deep_sky
        from mountctl.targets.stars import bright_stars

        yield bright_stars()
        yield deep_sky()
        yield from map(self._load, self._configured)

    def _load(self, path: Path) -> Source:
        """A file is read again when it has changed, so that a daemon sees fresh elements."""
        changed_at = path.stat().st_mtime if os.path.exists(path) else 0.0  # noqa: PTH110
        if path not in self._loaded or self._loaded[path][0] != changed_at:
            self._loaded[path] = changed_at, self._read(path)
        return self._loaded[path][1]

    def _only_object_in(self, path: Path) -> Target:
        targets = self._load(path).targets
        if len(targets) != 1:
            example = f'"{targets[0].name}"' if targets else "NAME"
            raise InputError(f"{path} holds {len(targets) or 'many'} objects. Name one: {example} --source {path}")
        return targets[0]

    def _by_part_of_name(self, text: str) -> Target:
        """A mount is never sent to a guess: a partial name only brings suggestions."""
        if len(key(text)) > 3 and (found := self.search(text)):
            raise InputError(f"{quoted(text)} is not a whole name. It matches: {_some_of(found)}.")
        names = [part.strip(" )") for target in self.everything() for part in target.name.split("(") if part]
        hint = did_you_mean(text, names[:20_000])
        if not hint and Path(text).suffix[1:].isalpha():
            hint = " Nor is there a file of that name."
        if not hint and self._given:
            hint = f" It is not in {' or '.join(map(str, self._given))}, nor in the catalogues."
        hint = hint or " For a comet, an asteroid or a satellite, add --source FILE."
        raise InputError(f"There is no target called {quoted(text)}.{hint}")


def _only(found: list[Target], text: str) -> Target:
    exact = [target for target in found if key(target.name) == key(text)]
    distinct = list(dict.fromkeys(exact or found))
    if len(distinct) > 1:
        raise InputError(f"{quoted(text)} is ambiguous. Choose one of: {_some_of(distinct)}.")
    return distinct[0]


def _some_of(targets: Sequence[Target]) -> str:
    return "; ".join(target.name for target in targets[:12]) + (f"; and {len(targets) - 12} more" * (len(targets) > 12))
