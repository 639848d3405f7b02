"""The many spellings of a catalogue's designations, brought to the one that the built-in tables use."""

import re
import unicodedata
from functools import cache
from typing import NamedTuple

from mountctl.targets.index import data_lines
from mountctl.targets.names import key, short_name

_LETTERS = (
    "α alpha alfa alp alf, β beta bet, γ gamma gam, δ delta del, ε epsilon eps, ζ zeta zet, η eta, θ theta the tet, "  # noqa: RUF001
    "ι iota iot, κ kappa kap, λ lambda lam, μ mu, ν nu, ξ xi ksi, ο omicron omi, π pi, ρ rho, σ sigma sig, τ tau, "  # noqa: RUF001
    "υ upsilon ups, φ phi, χ chi khi, ψ psi, ω omega ome"  # noqa: RUF001
)
_GREEK = {spelling: letter[0] for letter in _LETTERS.split(", ") for spelling in letter.split()}
_CATALOGUES = {
    "messier": "m",
    "caldwell": "c",
    "cald": "c",
    "barnard": "b",
    "collinder": "cr",
    "col": "cr",
    "melotte": "mel",
    "trumpler": "tr",
    "st": "stock",
    "ruprecht": "ru",
    "vandenbergh": "vdb",
    "cederblad": "ced",
    "hickson": "hcg",
    "agc": "aco",
    "hipparcos": "hip",
}
#: These number their objects 1, 2, 3. So M 2-9, which is Minkowski's, is not M 29.
_PLAINLY_NUMBERED = {*_CATALOGUES, *_CATALOGUES.values(), "ngc", "ic", "h", "arp", "abell", "ldn", "lbn", "rcw", "ugc"}
_NUMBERED = re.compile(r"([a-z]+)[\W_]*(\d+(?:[\W_]+\d+)*) ?[a-z]?")
#: A number alone; 73P-B; 2019 AB3; C/2020 F3; SN 2023ixf; 3C 273.
_OTHER_FORMS = re.compile(r"\d+([pdi](-\w+)?)?|([cpdxai]/|sn|at)? ?(1[89]|20)\d\d ?[a-z]{1,3}\d*(-\w+)?|\d[a-z] ?\d+")
_LONGEST_ABBREVIATION = 3  # of a catalogue that we do not know
_STAR = re.compile(r"([^\W\d_]*)\.? ?0*(\d*)[\s_.-]+([^\W\d_][^\d]*?)(?:[\s_]+([A-Da-d]))?\.?")
#: R to Z, RR to QZ, and V335 onward. No pair has a J, or its letters in falling order.
_VARIABLE = re.compile(r"[R-Z]|V\d+|[A-IK-Z]{2}")


class StarDesignation(NamedTuple):
    """A letter or a number, and a constellation."""

    #: The letters that it may have: Greek, or Latin in their proper case. More than one if its case does not tell.
    letters: tuple[str, ...]
    number: str
    constellation: str  #: abbreviated, in lower case
    component: str

    def spelt(self, letter: str) -> str:
        return f"{letter}{self.number} {_abbreviations()[self.constellation]} {self.component.upper()}".strip()

    def key(self, letter: str) -> str:
        return key(letter) + self.number + self.constellation + self.component

    def may_be(self, other: "StarDesignation") -> bool:
        return self[1:] == other[1:] and not set(self.letters).isdisjoint(other.letters)


def star_designation(text: str) -> StarDesignation | None:
    """None unless the text has that form. `U Dra` has it, and the name Udra has not."""
    parts = _STAR.fullmatch(unicodedata.normalize("NFKC", text).strip())
    if not parts or key(parts[3]) not in _constellations():
        return None
    letter, number, constellation, component = parts.groups("")
    is_latin = letter.isascii() and (len(letter) == 1 or is_variable(letter.upper()))
    if not (is_latin or key(letter) in _GREEK or (number and not letter)):
        return None
    one_case = (letter + constellation).islower() or (letter + constellation).isupper()
    letters = _readings(letter, one_case=one_case) if is_latin else (_GREEK.get(key(letter), ""),)
    return StarDesignation(letters, number, _constellations()[key(constellation)], component.lower())


def _readings(letter: str, *, one_case: bool) -> tuple[str, ...]:
    """Text that is all in one case, as `r her` and `NU ORI` are, says nothing by its case."""
    small = small_letter(letter)
    if len(small) > 1:
        return (letter.upper(),)
    if one_case:
        return (small, letter.upper())
    return (letter,) if letter.isupper() else (small,)


def spellings(text: str) -> list[str]:
    """The text; or, where its case leaves two stars open, the designation of each."""
    star = star_designation(text)
    return [star.spelt(letter) for letter in star.letters] if star and len(star.letters) > 1 else [text]


def small_letter(letter: str) -> str:
    """`r` for `R`, and the Greek letter for `NU`."""
    return _GREEK.get(letter.lower(), letter.lower())


def unspaced_designations(text: str) -> list[StarDesignation]:
    """What `RRLyr` or `alpha2cenb` may be, with its spaces put back."""
    whole = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text))
    spaced = [
        f"{body[:cut]} {body[cut:]} {component}"
        for body, component in ((whole, ""), (whole[:-1], whole[-1:]))
        for cut in range(1, len(body))
        if body[cut:].lower() in _constellations()
    ]
    return list(filter(None, map(star_designation, spaced)))


def is_variable(letters: str) -> bool:
    """Whether these letters are of the series that variable stars are given."""
    return bool(_VARIABLE.fullmatch(letters)) and (letters[-1].isdigit() or letters[0] <= letters[-1])


def is_designation(text: str) -> bool:
    """Such text names one object exactly or none, and is never short for a longer name."""
    plain = text.strip().lower()
    if numbered := _NUMBERED.fullmatch(plain):
        return numbered[1] in _PLAINLY_NUMBERED or len(numbered[1]) <= _LONGEST_ABBREVIATION
    return bool(_OTHER_FORMS.fullmatch(plain) or star_designation(text))


def is_catalogue_number(text: str) -> bool:
    """`M 2-9` is, though it looks like coordinates."""
    return len(_plain_numbers(text)) in (1, 2)


def numbers_differ(text: str, name: str) -> bool:
    """Whether the two are alike only because punctuation is ignored, as M 2-9 and M 29 are."""
    typed, own = _plain_numbers(text), _plain_numbers(short_name(name))
    return bool(typed) and typed != own and max(len(typed), len(own)) > 1


def _plain_numbers(text: str) -> list[int]:
    numbered = _NUMBERED.fullmatch(text.strip().lower())
    return list(map(int, re.findall(r"\d+", numbered[2]))) if numbered and numbered[1] in _PLAINLY_NUMBERED else []


@cache
def _abbreviations() -> dict[str, str]:
    return {line[:3].lower(): line[:3] for line in data_lines("constellations.csv")}


@cache
def _constellations() -> dict[str, str]:
    """The abbreviation for each spelling, longest first."""
    rows = [[key(cell) for cell in line.split(",")] for line in data_lines("constellations.csv")]
    spellings = {spelling: row[0] for row in rows for spelling in row}
    return dict(sorted(spellings.items(), key=lambda pair: -len(pair[0])))


def is_letter_or_constellation(name: str) -> bool:
    """Half of a star's designation, which many nicknames hold."""
    return key(name) in _GREEK or key(name) in _constellations()


def star_keys(name: str) -> list[str]:
    """What `alpha2 Centauri`, `alf Cen B` or `61 Cygni` may stand for, the likeliest first."""
    whole = key(name)
    keys = []
    for body, component in ((whole, ""), (whole[:-1], whole[-1:])):
        for spelling, abbreviation in _constellations().items():
            if body.endswith(spelling) and (parts := re.fullmatch(r"(\D*)0*(\d*)", body.removesuffix(spelling))):
                letter, rest = parts[1], parts[2] + abbreviation + component
                keys.append(_GREEK.get(letter, letter) + rest)
                if letter == "o":  # it looks the same as omicron, which most keyboards lack
                    keys.append(_GREEK["omicron"] + rest)
    return [*keys, numbered_key(name)]


def numbered_key(name: str) -> str:
    """`Caldwell 14` as `c14`. In `Sh2-155` the 2 is part of the catalogue's name, which people often leave out."""
    if sharpless := re.fullmatch(r"(?:sh(?:arpless)?\s*2[\W_]+|sharpless\W*|sh\W+)0*(\d+)", name.strip().lower()):
        return f"sh2{sharpless[1]}"
    whole = key(name)
    parts = re.fullmatch(r"([a-z]+)(\d.*)", whole)
    return _CATALOGUES.get(parts[1], parts[1]) + parts[2] if parts else whole
