"""Changing frames."""

import numpy as np
from numpy.typing import ArrayLike

from mountctl.api.arguments import When, Where, config_from, time_from
from mountctl.errors import InputError
from mountctl.sky import frames
from mountctl.sky.observer import Observer
from mountctl.sky.vectors import Array


def convert(
    lon_deg: ArrayLike, lat_deg: ArrayLike, source: str, destination: str, at: When = None, *, config: Where = None
) -> tuple[Array, Array]:
    """Distant directions in another frame, as arrays of the same shape.

    Frames are icrs, b1950, date, ecliptic, galactic, hadec and altaz, or the mean equator and equinox of an epoch
    such as J2030.5 or B1900. The time and the site matter only for date, hadec and altaz.
    """
    lon, lat = np.broadcast_arrays(np.asarray(lon_deg, dtype=float), np.asarray(lat_deg, dtype=float))
    if np.any(np.abs(lat) > 90):
        raise InputError("A latitude or declination is beyond ±90°. The longitude or RA comes first.")
    names = frames.frame_named(source), frames.frame_named(destination)
    new_lon, new_lat = frames.convert(lon.ravel(), lat.ravel(), *names, _observer(names, at, config))
    return new_lon.reshape(lon.shape)[()], new_lat.reshape(lat.shape)[()]


def frame_matrix(source: str, destination: str, at: When = None, *, config: Where = None) -> Array:
    """The orthonormal matrix between two frames' axes. Aberration and refraction are no part of it."""
    names = frames.frame_named(source), frames.frame_named(destination)
    observer = _observer(names, at, config)
    start, end = (frames.matrix_from_icrs(name, observer).reshape(3, 3) for name in names)
    return np.asarray(end @ start.T)


def _observer(names: tuple[str, str], at: When, config: Where) -> Observer | None:
    if not any(name in frames.MOVING for name in names):
        return None
    site = config_from(config).site
    return Observer(site, np.array([time_from(at, site)]))
