"""Public building blocks for changes of frame, on numpy arrays.

Angles are in degrees, unless they are astropy's or Skyfield's and have a unit of their own.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mountctl.errors import InputError
from mountctl.sky import events, vectors
from mountctl.sky.quantities import DEGREES, METRES, broadcast, described, has_unit, is_a, number_in, numbers_in
from mountctl.sky.vectors import Array, Axis

__all__ = ["daily_arc", "direction_cosines", "reflection", "rotation", "shift_origin", "to_angles", "to_vector"]


def to_vector(lon_deg: ArrayLike, lat_deg: ArrayLike) -> Array:
    """The unit vector at a longitude and latitude."""
    return vectors.to_vector(*broadcast(numbers_in(DEGREES, lon_deg), numbers_in(DEGREES, lat_deg)))


def to_angles(vector: ArrayLike) -> tuple[Array, Array]:
    """The longitude (0° to 360°) and latitude of a vector of any length."""
    return vectors.to_angles(_vector(vector))


def rotation(axis: Axis, angle_deg: ArrayLike) -> Array:
    """The matrix into a frame turned anticlockwise about an axis, as seen from that axis's positive end."""
    return vectors.rotation(_axis(axis), numbers_in(DEGREES, angle_deg))


def reflection(axis: Axis) -> Array:
    """The matrix that reverses one axis, between a left- and a right-handed frame."""
    return vectors.reflection(_axis(axis))


def daily_arc(dec_deg: ArrayLike, latitude_deg: float) -> events.DailyArc:
    """The hour angle at which a declination sets, and its highest and lowest altitude, with no refraction."""
    return events.daily_arc(numbers_in(DEGREES, dec_deg), number_in(DEGREES, latitude_deg))


def direction_cosines(x_axis: ArrayLike, y_axis: ArrayLike, z_axis: ArrayLike) -> Array:
    """The matrix into a frame whose three axes are given as vectors in the present one."""
    return vectors.unit(np.stack(broadcast(_vector(x_axis), _vector(y_axis), _vector(z_axis)), axis=-2))


def shift_origin(lon_deg: ArrayLike, lat_deg: ArrayLike, distance: ArrayLike, origin: ArrayLike) -> tuple[Array, ...]:
    """Longitude, latitude and distance as seen from a new origin, given as a vector from the old one.

    The new distance has the unit of the old one.
    """
    if has_unit(distance) != has_unit(_components(origin)):
        raise InputError("Only one of the distance and the origin has a unit. Give both a unit, or neither.")
    direction, length, start = broadcast(
        to_vector(lon_deg, lat_deg), numbers_in(METRES, distance)[..., None], _vector(origin)
    )
    moved = direction * length - start
    return (*vectors.to_angles(moved), _in_unit_of(distance, np.linalg.norm(moved, axis=-1)))


def _axis(axis: Axis) -> Axis:
    if not (isinstance(axis, str) and axis in ("x", "y", "z")):
        raise InputError(f'{described(axis)} is not an axis. Give "x", "y" or "z".')
    return axis


def _components(given: Any) -> Any:
    if is_a(given, "astropy.coordinates", "CartesianRepresentation"):
        given = given.get_xyz(xyz_axis=-1)
    if is_a(given, "astropy.units", "Quantity") and given.unit == "":  # such as a SkyCoord's, if it has no distance
        return given.value
    return given


def _vector(given: Any) -> Array:
    """Components along the last axis: in metres if they have a unit of length."""
    components = numbers_in(METRES, _components(given))
    if is_a(given, "skyfield.units", "Distance") and components.ndim:
        components = np.moveaxis(components, 0, -1)  # Skyfield puts x, y and z first
    if components.shape[-1:] != (3,):
        raise InputError(f"{described(given)} is not a vector. Give x, y and z along the last axis.")
    return components


def _in_unit_of(given: Any, metres: Array) -> Any:
    while isinstance(given, list | tuple) and given:
        given = given[0]
    if is_a(given, "skyfield.units", "Distance"):
        return type(given)(m=metres)
    return metres / given.unit.to("m") * given.unit if has_unit(given) else metres
