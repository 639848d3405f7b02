"""Public building blocks for changes of frame, on numpy arrays. Angles are in degrees."""

import numpy as np
from numpy.typing import ArrayLike

from mountctl.sky.events import daily_arc
from mountctl.sky.vectors import Array, reflection, rotation, to_angles, to_vector, unit

__all__ = ["daily_arc", "direction_cosines", "reflection", "rotation", "shift_origin", "to_angles", "to_vector"]


def direction_cosines(x_axis: ArrayLike, y_axis: ArrayLike, z_axis: ArrayLike) -> Array:
    """The matrix into a frame whose three axes are given as vectors in the present one."""
    return unit(np.stack([x_axis, y_axis, z_axis], axis=-2).astype(float))


def shift_origin(lon_deg: ArrayLike, lat_deg: ArrayLike, distance: ArrayLike, origin: ArrayLike) -> tuple[Array, ...]:
    """Longitude, latitude and distance as seen from a new origin, given as a vector from the old one."""
    moved = to_vector(lon_deg, lat_deg) * np.asarray(distance)[..., None] - np.asarray(origin)
    return (*to_angles(moved), np.linalg.norm(moved, axis=-1))
