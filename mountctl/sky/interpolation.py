"""Slow once, fast often: a costly function of time, computed at a few nodes a day."""

from collections.abc import Callable

import numpy as np

from mountctl.sky.times import DAY_S
from mountctl.sky.vectors import Array

_NODES = 24  # enough for the Moon's parallax through one turn of the Earth
_TOLERANCE = 5e-9  # 0.001″, on the components of a unit vector
_ANGLES = np.pi * (np.arange(_NODES) + 0.5) / _NODES
_TO_COEFFICIENTS = np.cos(np.outer(np.arange(_NODES), _ANGLES)) * 2 / _NODES
_TO_COEFFICIENTS[0] /= 2


def interpolate(function: Callable[[Array], Array], times: Array) -> Array:
    """`function(times)`, one row per time, from a Chebyshev series for each day where that saves work.

    Pieces end at UTC midnight, where leap seconds and the Earth-orientation tables have their corners. A day whose
    series has not converged to 0.001″ is computed in full.
    """
    day = np.floor(times / DAY_S)
    order = np.argsort(day, kind="stable")
    rows_by_day = np.split(order, np.flatnonzero(np.diff(day[order])) + 1)
    if len(times) <= 2 * _NODES * len(rows_by_day):
        return function(times)
    noons = (day[[rows[0] for rows in rows_by_day]] + 0.5) * DAY_S
    at_nodes = function((noons[:, None] + np.cos(_ANGLES) * DAY_S / 2).ravel())
    series = _TO_COEFFICIENTS @ at_nodes.reshape(len(noons), _NODES, -1)
    result = np.empty((len(times), series.shape[2]))
    for noon, rows, coefficients in zip(noons, rows_by_day, series, strict=True):
        if np.abs(coefficients[-2:]).max() < _TOLERANCE:
            result[rows] = _chebyshev_basis((times[rows] - noon) * 2 / DAY_S).T @ coefficients
        else:
            result[rows] = function(times[rows])
    return result


def _chebyshev_basis(x: Array) -> Array:
    basis = np.ones((_NODES, len(x)))
    basis[1] = x
    for degree in range(2, _NODES):
        basis[degree] = 2 * x * basis[degree - 1] - basis[degree - 2]
    return basis
