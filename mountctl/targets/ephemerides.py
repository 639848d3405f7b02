"""What the MPC's pages and a CSV of positions share: rows of RA and Dec, and where they were seen from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mountctl.sky.frames import MOVING, Frame, to_icrs_axes
from mountctl.sky.observer import Observer
from mountctl.sky.site import Site
from mountctl.sky.vectors import Array, length, unit
from mountctl.targets.table import TabulatedTarget, shift_viewpoint

#: The parallax of a body at 1 au, seen from the Earth's limb.
PARALLAX_ARCSEC = 8.8
#: Rows further apart than this do not show the daily swing of parallax.
SLOW_FOR_PARALLAX_S = 3 * 3600


class Row(NamedTuple):
    time: float
    ra_deg: float
    dec_deg: float
    distance_au: float  #: NaN if unknown, as is the magnitude
    magnitude: float
    follows_gap: bool = False


def astrometric(vectors: Array, frame: Frame, observer: Observer, *, geocentric: bool) -> Array:
    """From a frame's directions on ICRS axes, which are apparent ones if the frame moves."""
    if frame not in MOVING:
        return vectors
    if geocentric:  # swap the aberration of the Earth's centre for the site's, which `trace_back` takes out
        vectors = observer.aberrate(vectors, observer.velocity - observer.earth_state[1])
    return observer.trace_back(vectors).astrometric


def tabulate(
    name: str, rows: Sequence[Row], site: Site, caveats: Sequence[str], *, geocentric: bool, frame: Frame = "icrs"
) -> TabulatedTarget:
    """Rows that are not geocentric are as seen from `site`."""
    times, ra, dec, distances, magnitudes, gaps = np.array(rows, float).T
    observer = Observer(site, times)
    vectors = astrometric(to_icrs_axes(ra, dec, frame, observer), frame, observer, geocentric=geocentric)
    has_distances = bool(np.all(distances > 0))
    is_slow = len(times) > 1 and np.median(np.diff(times)) > SLOW_FOR_PARALLAX_S
    adds_parallax = has_distances and (geocentric or is_slow)
    if adds_parallax and not geocentric:
        vectors = shift_viewpoint(vectors * distances[:, None], observer, -observer.from_geocentre)
        vectors, distances = unit(vectors), length(vectors)
    target = TabulatedTarget(name, times, vectors, magnitudes, gaps > 0)
    target.distances_au = distances if adds_parallax else None
    if geocentric and not has_distances:
        caveats = [
            *caveats,
            f"The table of {name} is geocentric and has no distances, so parallax is left out: up to 9″ at 1 au, "
            "and 15′ at 0.01 au. Make one for your own site.",
        ]
    elif is_slow and not has_distances:
        caveats = [*caveats, f"The table of {name} has too long a step to show the daily parallax. Use a shorter one."]
    target.caveat = " ".join(caveats) or None
    return target
