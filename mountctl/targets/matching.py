"""Matching part of a name."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

from mountctl.targets.names import folded

_KINDS = ("nebula", "galaxy", "galaxies", "cluster", "star", "planetary")
_ROMAN = re.compile(r"[ivx]+")


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub("['’]", "", folded(name)))


@lru_cache(maxsize=100_000)
def _letters(name: str) -> str:
    return "".join(_words(name))


def candidates(text: str, names: Iterable[str]) -> list[str]:
    """A quick sieve, which keeps every name that the other functions here could match."""
    typed = _typed_words(text)
    if not typed:
        return []
    longest = max(typed, key=len)
    return [name for name in names if longest in _letters(name)]


def named_for(text: str, names: Iterable[str]) -> list[str]:
    """The names that are this text and a kind of object, as the Horsehead Nebula is for `horsehead`."""
    wholes = {"".join(_typed_words(text)) + kind for kind in _KINDS}
    return [name for name in names if _letters(name) in wholes]


def containing(text: str, names: Iterable[str]) -> list[str]:
    """The names in which the text's words start words, in order. Those that begin with it come first."""
    typed = _typed_words(text)
    places = {name: _place(typed, _words(name)) for name in names} if typed else {}
    return sorted((name for name, place in places.items() if place is not None), key=lambda name: places[name] != 0)


def plainly_containing(text: str, names: Iterable[str]) -> list[str]:
    """Those that the text is likely to stand for: Alnath is not short for Aulad Alnathlat."""
    typed = _typed_words(text)
    return [name for name in containing(text, names) if _is_plain_part(typed, _words(name))]


def _is_plain_part(typed: list[str], words: list[str]) -> bool:
    last = typed[-1]
    if last in _KINDS or _ROMAN.fullmatch(last):  # the Virgo Cluster Pinwheel is no cluster, and Leo I is not Leo II
        return last == words[-1]
    return last in words or _place(typed, words) == 0


def _typed_words(text: str) -> list[str]:
    words = _words(text)
    return words[1:] if words[:1] == ["the"] else words


def _place(typed: list[str], words: list[str]) -> int | None:
    joined = "".join(typed)
    for start in range(len(words)):
        rest = words[start:]
        if rest[0][0] != joined[0]:
            continue
        if len(rest) >= len(typed) and all(map(_starts, rest, typed)):
            return start
        if _starts("".join(rest), joined) and not any(a[-1].isdigit() and b[0].isdigit() for a, b in pairwise(rest)):
            return start
    return None


def _starts(word: str, part: str) -> bool:
    """Part of a number is another number."""
    return word.startswith(part) and not (part[-1].isdigit() and word[len(part) : len(part) + 1].isdigit())
