"""The terms, and the physical cause of each."""

import re
from functools import cache
from itertools import product
from typing import NamedTuple

from mountctl.errors import InputError, did_you_mean, quoted

#: The first six are in the order in which few points can determine them.
EQUATORIAL = {
    "IH": "zero point of the hour-angle axis",
    "ID": "zero point of the declination axis",
    "ME": "polar axis too high or low",
    "MA": "polar axis east or west of the pole",
    "CH": "tube not square to the declination axis (cone error)",
    "NP": "the two axes not square to each other",
    "TF": "tube droops, in proportion to the sine of the zenith distance",
    "TX": "tube droops, in proportion to the tangent of the zenith distance",
    "FO": "fork sags",
    "DAF": "declination axis sags",
}
ALTAZ = {
    "IA": "zero point of the azimuth axis",
    "IE": "zero point of the altitude axis",
    "AN": "azimuth axis leans north or south",
    "AW": "azimuth axis leans east or west",
    "CA": "tube not square to the altitude axis",
    "NPAE": EQUATORIAL["NP"],
    "TF": EQUATORIAL["TF"],
    "TX": EQUATORIAL["TX"],
}


class Harmonic(NamedTuple):
    """Such as HDSH2, a shift in D by sin(2 H): from a gear or a bearing that is off centre or out of round."""

    shifts: int  #: 0 the first axis, 1 the second, 2 sideways on the sky
    factors: tuple[tuple[bool, int, int], ...]  #: each is (sine rather than cosine, of which axis, frequency)


def physical_terms(is_altaz: bool) -> dict[str, str]:
    return ALTAZ if is_altaz else EQUATORIAL


def zero_points(is_altaz: bool) -> list[str]:
    """These hold for as long as the mount keeps its count."""
    return list(physical_terms(is_altaz))[:2]


def tilt(is_altaz: bool) -> list[str]:
    """These hold for as long as the mount is not moved on its base. All the others belong to the mount itself."""
    return list(physical_terms(is_altaz))[2:4]


def _letters(is_altaz: bool) -> str:
    return "AES" if is_altaz else "HDX"


@cache
def harmonic(name: str, is_altaz: bool) -> Harmonic | None:
    letters = _letters(is_altaz)
    factor = rf"([SC])([{letters[:2]}])([1-9]?)"
    if not re.fullmatch(rf"H[{letters}](?:{factor}){{1,2}}", name):
        return None
    factors = [(wave == "S", letters.index(axis), int(n or 1)) for wave, axis, n in re.findall(factor, name[2:])]
    return Harmonic(letters.index(name[1]), tuple(factors))


def candidate_harmonics(is_altaz: bool, points: int) -> list[str]:
    """Those that the search may choose from: none for a short run, and for a long one those of both axes too."""
    letters = _letters(is_altaz)
    of_one_axis = product(letters, "SC", letters[:2], ("", "2", "3", "4"))
    of_both = product(letters, "SC", letters[0], ("", "2"), "SC", letters[1], ("", "2"))
    return ["H" + "".join(parts) for parts in [*of_one_axis] * (points >= 15) + [*of_both] * (points >= 100)]


def cause(name: str, is_altaz: bool) -> str:
    return physical_terms(is_altaz).get(name, "a gear or bearing off centre or out of round")


def term_named(text: str, is_altaz: bool) -> str:
    name, known = text.strip().upper().replace("TX10", "TX"), physical_terms(is_altaz)
    if name in known or harmonic(name, is_altaz):
        return name
    raise InputError(
        f"{quoted(text)} is not a term of an {'alt-az' if is_altaz else 'equatorial'} model."
        f"{did_you_mean(name, known)} Use {' '.join(known)}, or harmonics such as {'HESA2' if is_altaz else 'HDSH2'}."
    )
