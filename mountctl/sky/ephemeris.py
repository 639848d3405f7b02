"""Barycentric positions of the Sun, Moon and planets from a JPL `.bsp` file."""

import struct
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import erfa
import numpy as np
from jplephem.spk import SPK

from mountctl.errors import InputError
from mountctl.sky.earth import J2000_JD
from mountctl.sky.vectors import Array

AU_KM = 149_597_870.7
LIGHT_AU_DAY = 173.1446326742403
SUN, MOON, EARTH = 10, 301, 399


class Ephemeris:
    """Bodies are named by NAIF code. Vectors are ICRS, in au and au/day. Times are TDB days from J2000."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        try:
            self._segments = SPK.open(str(path)).segments
        except (OSError, ValueError, struct.error):
            raise InputError(f"{path} is not a readable JPL ephemeris. Name a .bsp file such as de440s.bsp.") from None

    def position(self, body: int, tdb: Array) -> Array:
        return np.transpose(sum(segment.compute(J2000_JD, tdb) / AU_KM for segment in self._chain(body, tdb)))

    def state(self, body: int, tdb: Array) -> tuple[Array, Array]:
        """Position and velocity."""
        states = [segment.compute_and_differentiate(J2000_JD, tdb) for segment in self._chain(body, tdb)]
        position, velocity = np.sum(states, axis=0) / AU_KM
        return position.T, velocity.T

    def span(self, body: int = EARTH) -> str:
        """The dates covered, as text."""
        segments = [segment for segment in self._segments if segment.target == body]
        ends = min(segment.start_jd for segment in segments), max(segment.end_jd for segment in segments)
        return " to ".join("{}-{:02}-{:02}".format(*erfa.jd2cal(jd, 0)[:3]) for jd in ends)

    def _chain(self, body: int, tdb: Array) -> list[Any]:
        """The segments that lead from the barycentre to a body."""
        if body == 0:
            return []
        segments = [segment for segment in self._segments if segment.target == body]
        if not segments:
            raise InputError(f"The ephemeris {self.name} lacks body {body}. Name a planetary one, such as de440s.bsp.")
        for segment in segments:
            if segment.start_jd <= J2000_JD + tdb.min() and J2000_JD + tdb.max() <= segment.end_jd:
                return [*self._chain(segment.center, tdb), segment]
        raise InputError(
            f"That date is outside the ephemeris {self.name}, which covers {self.span(body)}. "
            "Choose a date inside it, or name another .bsp file under `ephemeris:` in the config."
        )


@cache
def load_ephemeris(path: Path | None = None) -> Ephemeris:
    """The ephemeris in a file, or DE421, which comes with the install."""
    package = find_spec("skyfield_data")  # not imported, which would be slow
    assert package and package.origin
    return Ephemeris(path or Path(package.origin).parent / "data" / "de421.bsp")
