"""Matching names however they are spelt, and the sources that hold named targets."""

import logging
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Protocol

from mountctl.errors import InputError
from mountctl.sky.place import Target

_WARNINGS_PER_FILE = 5
_ACCENTS = re.compile("[\u0300-\u036f]")
_PUNCTUATION = re.compile(r"[\W_]+")
_HAS_PARTS = re.compile(r"[\d(/)]")
_LEADING_ZEROS = re.compile(r"^([a-z]*)0+(?=\d)")

log = logging.getLogger(__name__)


class Ambiguous(InputError):
    """A name fits several objects. The message lists them."""


def folded(text: str) -> str:
    """Without case or accents."""
    if text.isascii():
        return text.lower()
    return _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold())


def key(name: str) -> str:
    """Without case, accents, spaces, punctuation or leading zeros: `NGC 0224` and `ngc224` are the same."""
    letters = _PUNCTUATION.sub("", folded(name))
    return _LEADING_ZEROS.sub(r"\1", letters) if "0" in letters else letters


def short_name(name: str) -> str:
    """Without what follows in brackets."""
    return name.partition(" (")[0]


def keys_of(name: str) -> set[str]:
    """The keys of a full name such as `1 Ceres (A801 AA)`, `12P/Pons-Brooks` or `C/2020 F3 (NEOWISE)`."""
    if not _HAS_PARTS.search(name):
        return {key(name)} - {""}
    parts = [name]
    # The 1 of DELTA 2 R/B(1) is a rocket's stage, and no name.
    for part in filter(None, map(str.strip, re.split(r"(?<=\S)\(\d\)|[()]", name))):
        parts.append(part)
        if numbered := re.fullmatch(r"(\d+[PDI](?:-\w+)?)/(.+)|(\d+) +([^\d]*[a-z][^\d]*)", part):
            parts += filter(None, numbered.groups())
        elif provisional := re.fullmatch(r"[CPDXAI]/(.+)", part):
            parts.append(provisional[1])
    return set(map(key, parts)) - {""}


class Source(Protocol):
    @property
    def targets(self) -> Sequence[Target]:
        """Those worth browsing."""

    @property
    def names(self) -> Iterable[str]:
        """The names of which a part may be typed."""

    def find(self, name: str) -> list[Target]:
        """The targets with this whole name."""


class Damage:
    """Warns of the lines of a file that are skipped, without flooding the screen."""

    def __init__(self, path: Path, unit: str = "line") -> None:
        self._path, self._unit = path, unit
        self.lines: list[int] = []

    def skip(self, line_number: int, reason: object) -> None:
        self.lines.append(line_number)
        if len(self.lines) <= _WARNINGS_PER_FILE:
            log.warning("%s, %s %d is skipped: %s", self._path, self._unit, line_number, reason)
        elif len(self.lines) == _WARNINGS_PER_FILE + 1:
            log.warning("%s has more that is skipped, from %s %d on.", self._path, self._unit, line_number)


class Listing:
    """A source small enough to hold in memory."""

    def __init__(self, targets: Iterable[Target] = (), damage: Damage | None = None) -> None:
        self.targets: list[Target] = []
        self.names: list[str] = []
        self.damage = damage
        self._by_key: dict[str, list[Target]] = defaultdict(list)
        self._aliases: dict[int, tuple[str, ...]] = {}
        for target in targets:
            self.add(target)

    def add(self, target: Target, *aliases: str) -> None:
        self.targets.append(target)
        self.names.append(target.name)
        self._aliases[id(target)] = aliases
        for name_key in keys_of(target.name).union(map(key, aliases)) - {""}:
            self._by_key[name_key].append(target)

    def find(self, name: str) -> list[Target]:
        return self._by_key.get(key(name), [])

    def aliases_of(self, target: Target) -> tuple[str, ...]:
        return self._aliases.get(id(target), ())
