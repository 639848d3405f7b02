"""tetra3rs, which brings its own stars."""

from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import numpy as np

from mountctl.camera.plate import Plate
from mountctl.camera.solvers import base, tetra3_tables
from mountctl.sky.vectors import Array, to_vector

NARROWEST_DEG = 1.8  # its stars end at magnitude 10
_GUESSES_DEG = (5.5, 8.5, 3.6, 13.0, 2.3, 20.0, 30.0, 45.0)  # the likeliest first
# Patterns are built for these widths. Those for a field as wide as the frame often do not fit in its height.
_PATTERN_WIDTHS_DEG, _PATTERN_SHARE = (1.8, 2.8, 4.2, 6.5, 10.0, 15.0, 23.0, 35.0), 0.8
_SCALE_DOUBT = 0.25
_LIKELY_MISTAKE = 2  # in a width, from binning. No table is built on the chance of a larger one
_FEWEST_STARS = 4
_FEWEST_MATCHES = 8


class Tetra3:
    name = "tetra3"

    def lack(self, field_deg: float | None) -> str | None:
        if not find_spec("tetra3rs"):
            return 'is not installed. On a 64-bit system, in the mountctl folder: pip install ".[camera]"'
        return f"cannot solve a field under {NARROWEST_DEG}°" if field_deg and field_deg < NARROWEST_DEG else None

    def solve(self, pixels: Array, hint: base.Hint) -> Plate | None:
        """It always searches the whole sky, but must know the scale roughly."""
        import tetra3rs

        stars = tetra3rs.extract_centroids(
            np.ascontiguousarray(pixels), max_centroids=60, max_sharpness=None, threads=1
        )
        if len(stars.centroids) < _FEWEST_STARS:
            return None
        for field_deg in [hint.field_deg] if hint.field_deg else _guesses(hint.doubted_deg):
            found = tetra3_tables.table(_pattern_width(field_deg)).solve_from_centroids(
                stars.centroids,
                fov_estimate_deg=field_deg,
                fov_max_error_deg=field_deg * _SCALE_DOUBT,
                image_shape=pixels.shape,
                solve_timeout_ms=3000 if hint.field_deg else 1000,
            )
            if found:
                return replace(_plate(found, pixels.shape[1]), is_weak=found.num_matches < _FEWEST_MATCHES)
        return None


def _plate(found: Any, width: int) -> Plate:
    ra, dec = found.pixel_to_world(0.0, 0.0)
    east = to_vector(ra + 90, 0)
    right, up = (to_vector(*found.pixel_to_world(x, y)) for x, y in ((1.0, 0.0), (0.0, -1.0)))
    per_pixel = np.array([east, np.cross(to_vector(ra, dec), east)]) @ np.array([right, up]).T
    return base.checked_plate("tetra3", ra, dec, np.degrees(per_pixel).tolist(), width)


def _guesses(doubted_deg: float | None) -> list[float]:
    """The widths to try when the scale is not known."""
    if doubted_deg is None:
        return list(_GUESSES_DEG)
    guesses = sorted(_GUESSES_DEG, key=lambda guess: max(guess / doubted_deg, doubted_deg / guess))
    if doubted_deg * _LIKELY_MISTAKE >= NARROWEST_DEG:
        return guesses
    return [guess for guess in guesses if tetra3_tables.is_built(_pattern_width(guess))]


def _pattern_width(field_deg: float) -> float:
    return max((width for width in _PATTERN_WIDTHS_DEG if width <= _PATTERN_SHARE * field_deg), default=NARROWEST_DEG)
