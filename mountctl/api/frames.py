"""Changing frames."""

import numpy as np
from numpy.typing import ArrayLike

from mountctl.api.arguments import When, Where, config_from, time_from, times_from
from mountctl.errors import InputError
from mountctl.sky import frames
from mountctl.sky.observer import Observer
from mountctl.sky.quantities import DEGREES, broadcast, described, numbers_in
from mountctl.sky.vectors import Array


def convert(
    lon_deg: ArrayLike, lat_deg: ArrayLike, source: str, destination: str, at: When = None, *, config: Where = None
) -> tuple[Array, Array]:
    """Distant directions in another frame, as arrays of the same shape.

    Frames are icrs, b1950, date, ecliptic, galactic, hadec and altaz, or the mean equator and equinox of an epoch
    such as J2030.5 or B1900. The time and the site matter only for date, hadec and altaz. Angles may have a
    unit of their own, and `at` may hold a time for each direction.
    """
    lon, lat = broadcast(numbers_in(DEGREES, lon_deg), numbers_in(DEGREES, lat_deg))
    if np.any(np.abs(lat) > 90):
        raise InputError("A latitude or declination is beyond ±90°. The longitude or RA comes first.")
    names = _frame(source), _frame(destination)
    observer = None
    if _either_moves(names):
        site = config_from(config).site
        times = times_from(at, site)
        if not times.size:
            raise InputError("The list of times is empty. Give at least one.")
        if times.ndim:
            lon, lat, times = broadcast(lon, lat, times)
        observer = Observer(site, times.ravel())
    new_lon, new_lat = frames.convert(lon.ravel(), lat.ravel(), *names, observer)
    return new_lon.reshape(lon.shape)[()], new_lat.reshape(lat.shape)[()]


def frame_matrix(source: str, destination: str, at: When = None, *, config: Where = None) -> Array:
    """The orthonormal matrix between two frames' axes. Aberration and refraction are no part of it."""
    names = _frame(source), _frame(destination)
    observer = None
    if _either_moves(names):
        site = config_from(config).site
        observer = Observer(site, np.array([time_from(at, site)]))
    start, end = (frames.matrix_from_icrs(name, observer).reshape(3, 3) for name in names)
    return np.asarray(end @ start.T)


def _frame(name: object) -> frames.Frame:
    if not isinstance(name, str):
        raise InputError(f"{described(name)} is not a frame's name. Give one of {', '.join(frames.FRAMES)}.")
    return frames.frame_named(name)


def _either_moves(names: tuple[str, str]) -> bool:
    return any(name in frames.MOVING for name in names)
