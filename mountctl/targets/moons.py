"""The names of the planets' moons and of places on the Moon. They are not targets, and must not be taken for one."""

from functools import cache

from mountctl.messages import Message
from mountctl.remedies import Remedy
from mountctl.targets.index import data_lines
from mountctl.targets.names import key

#: Within reach of a small telescope, so whoever types the name most likely means the moon.
_OBSERVED = {
    "Mars": "phobos deimos",
    "Jupiter": "io europa ganymede callisto amalthea himalia",
    "Saturn": "mimas enceladus tethys dione rhea titan hyperion iapetus japetus phoebe",
    "Uranus": "miranda ariel umbriel titania oberon",
    "Neptune": "triton nereid",
    "Pluto": "charon",
}
_FAINT = {
    "Jupiter": "metis adrastea thebe leda elara lysithea pasiphae sinope carme ananke taygete",
    "Saturn": "pan daphnis atlas prometheus pandora epimetheus janus telesto calypso helene",
    "Uranus": "cordelia ophelia bianca cressida desdemona juliet portia rosalind belinda puck perdita caliban sycorax",
    "Neptune": "naiad thalassa despina galatea larissa proteus",
    "Pluto": "nix styx kerberos",
}
#: The asteroids that have an observed moon's name, or all but.
_ASTEROIDS = {
    "io": "85 Io",
    "europa": "52 Europa",
    "ganymede": "1036 Ganymed",
    "callisto": "204 Kallisto",
    "amalthea": "113 Amalthea",
    "dione": "106 Dione",
    "rhea": "577 Rhea",
    "titania": "593 Titania",
}


def _planet_of(name: str, moons: dict[str, str]) -> str | None:
    wanted = key(name)
    return next((planet for planet, names in moons.items() if wanted in names.split()), None)


def refusal(name: str) -> str | None:
    """Why an observed moon's name finds nothing, and what to type instead."""
    if not (planet := _planet_of(name, _OBSERVED)):
        return None
    remedy = Message(f"Track {planet.lower()}, or ", Remedy("add_moon_table"), ".")
    if asteroid := _ASTEROIDS.get(key(name)):
        remedy = Message(remedy, f' For the asteroid, give its number: "{asteroid}".')
    return Message(f"{key(name).title()} is a moon of {planet}, and moons are not built in. ", remedy)


def other_meaning(name: str) -> str | None:
    """`a moon of Saturn` or `a crater on the Moon`, if one has this name."""
    if planet := _planet_of(name, _FAINT):
        return f"a moon of {planet}"
    kind = _lunar_features().get(key(name))
    return f"a {kind} on the Moon" if kind else None


@cache
def _lunar_features() -> dict[str, str]:
    return dict(line.split(",") for line in data_lines("lunar_names.csv"))
