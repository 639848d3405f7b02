"""What each solver is given, and what it offers."""

from typing import NamedTuple, Protocol

import numpy as np

from mountctl.camera.plate import Plate
from mountctl.errors import CameraError
from mountctl.sky.vectors import Array

SEARCH_RADIUS_DEG = 10
LIMIT_S = 60.0
_MOST_STRETCH = 1.25  # of one side of a pixel over the other: a few cameras' are not quite square
_WIDEST_DEG = 130


class Hint(NamedTuple):
    near: tuple[float, float] | None = None  #: ICRS
    field_deg: float | None = None
    #: In a search of every scale, the width that was expected and has not solved.
    doubted_deg: float | None = None


class Solver(Protocol):
    name: str

    def lack(self, field_deg: float | None) -> str | None:
        """What must be installed before it can solve such a field. With no field: before it can solve any."""

    def solve(self, pixels: Array, hint: Hint) -> Plate | None:
        """None if the stars match nothing. It raises if the solver itself is at fault."""


def checked_plate(solver: str, ra_deg: float, dec_deg: float, per_pixel: list[list[float]], width: int) -> Plate:
    """From a solver's answer, unless no camera could give that."""
    if np.isfinite([ra_deg, *per_pixel[0], *per_pixel[1]]).all() and abs(dec_deg) <= 90:
        longer, shorter = np.linalg.svd(per_pixel, compute_uv=False)
        plate = Plate.from_matrix(ra_deg, dec_deg, per_pixel, width)
        if longer < _MOST_STRETCH * shorter and plate.field_deg < _WIDEST_DEG:
            return plate
    raise CameraError(f"{solver} has given a solution that no camera could have. Try a newer version of it.")
