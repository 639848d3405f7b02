"""Looking through sources for a whole name, or for a part of one."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from mountctl.sky.place import Target
from mountctl.targets import designations, matching, moons
from mountctl.targets.names import Listing, Source, key, short_name
from mountctl.targets.namesakes import Match
from mountctl.targets.planets import PLANETS

#: Each with its file, or with None if it is built in.
Sources = Iterable[tuple[Path | None, Source]]
SHORTEST_PART = 4
_MOST_MATCHES = 200
PLANET_NAMES = Listing(PLANETS)
#: These begin a nebula's nickname, but alone they mean the spacecraft or the comet.
_NEVER_SHORT_FOR_A_NICKNAME = ("hubble", "tempel")


def in_all(sources: Sources, name: str) -> list[Match]:
    found = [Match.of(target, source, path) for path, source in sources for target in source.find(name)]
    return [match for match in found if not _only_looks_like(match, name)]


def in_first(sources: Sources, name: str) -> list[Match]:
    return next(filter(None, (in_all([source], name) for source in sources)), [])


def well_known() -> Iterator[tuple[None, Source]]:
    """Each is imported only when it is reached, so that a planet is found without loading any catalogue."""
    yield None, PLANET_NAMES
    from mountctl.targets.stars import bright_stars

    yield None, bright_stars()
    from mountctl.targets.deep_sky import open_ngc

    yield None, open_ngc()


def catalogues() -> Iterator[tuple[None, Source]]:
    from mountctl.targets.deep_sky import deep_sky
    from mountctl.targets.stars import all_stars

    yield None, all_stars()
    yield None, deep_sky()


def _only_looks_like(match: Match, text: str) -> bool:
    """Whether a designation fits only because case and spaces are ignored: `S Ara` is not the asteroid Sara."""
    name = match.target.name
    if not (star := designations.star_designation(text)):
        return designations.numbers_differ(text, name)
    own = designations.star_designation(short_name(name))
    if own and match.path and key(short_name(name)) == key(text):
        return not star.may_be(own)
    return match.is_orbit or (key(name) == key(text) and name.istitle() and name.isalpha())


def parts(sources: Sources, text: str, match: Callable[[str, Sequence[str]], list[str]]) -> list[Match]:
    homes: dict[str, tuple[Path | None, Source]] = {}
    for path, source in sources:
        for name in reversed(matching.candidates(text, source.names)):
            homes.setdefault(name, (path, source))
    found: dict[object, Match] = {}
    for name in match(text, list(homes))[:_MOST_MATCHES]:
        path, source = homes[name]
        for target in source.find(name):
            one = Match.of(target, source, path)
            found.setdefault(one.catalogue_number or target.name, one)
    return list(found.values())


def short_for(sources: Sequence[tuple[Path | None, Source]], text: str) -> tuple[list[Match], bool]:
    """The objects that have the text in a name, and whether it surely stands for the first."""
    found = likely = parts(sources, text, matching.named_for)
    is_exact = bool(found) and not key(text).isdigit()  # E3 is the E3 Cluster
    if not found and len(key(text)) >= SHORTEST_PART:
        found = parts(sources, text, matching.containing)
        likely = found and parts(sources, text, matching.plainly_containing)
    if len(found) != 1 or not likely or (designations.is_designation(text) and not is_exact):
        return found, False
    return found, not _is_far_fetched(found[0].target, text)


def named_for(text: str) -> list[Match]:
    """The one built-in object that is this text and a kind of object, as the Iris Nebula is for `iris`."""
    return nicknamed(text) if parts(catalogues(), text, matching.named_for) else []


def nicknamed(text: str) -> list[Match]:
    """The built-in object that this text would be taken for, were there no files at all."""
    if designations.star_designation(text) or key(text) in _NEVER_SHORT_FOR_A_NICKNAME or moons.other_meaning(text):
        return []
    found, is_sure = short_for([*well_known(), *catalogues()], text)
    return found if is_sure else []


def _is_far_fetched(target: Target, text: str) -> bool:
    """`andromeda` means the Messier object, but nobody who types `leo` means the faint Leo Cluster."""
    from mountctl.targets.deep_sky import deep_sky, open_ngc

    is_half = designations.is_letter_or_constellation(text)
    return is_half and target not in open_ngc().targets and target not in deep_sky().targets
