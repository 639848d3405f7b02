"""Fitting given terms to given points."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mountctl.errors import InputError
from mountctl.pointing.geometry import Axes, Geometry
from mountctl.pointing.model import terms
from mountctl.pointing.model.model import PointingModel
from mountctl.pointing.model.run import Point
from mountctl.pointing.model.solution import Solution
from mountctl.sky.angles import swap_horizon
from mountctl.sky.vectors import Array, to_vector

_ARCSEC_PER_RAD = 180 * 3600 / np.pi
Terms = dict[str, float]


class Problem:
    """Points as arrays. Residuals are in arcseconds on the sky, two to a point: in the first axis, then the second."""

    def __init__(self, geometry: Geometry, points: Sequence[Point]) -> None:
        self.geometry = geometry
        self.points = points
        self._axes = np.array([point.axes for point in points])
        first, second = np.array([point.true for point in points]).T
        self._index_deg = (np.column_stack([first, second]) - self._axes + 180) % 360 - 180
        self._star = to_vector(first, second)
        self._tangents = np.stack([to_vector(first + 90, 0), to_vector(first, second + 90)], axis=1)

    def subset(self, chosen: Array) -> "Problem":
        return Problem(self.geometry, [point for point, keep in zip(self.points, chosen, strict=True) if keep])

    def residuals(self, values: Terms) -> Array:
        tube = PointingModel(self.geometry, values).directions(self._axes)
        offsets = np.einsum("nkc,nc->nk", self._tangents, tube)
        # Stretched from the sine to the angle, so that a point on the wrong side of the sky cannot look close.
        sine = np.maximum(np.hypot(*offsets.T), 1e-30)
        angle = np.arctan2(sine, np.einsum("nc,nc->n", self._star, tube))
        return np.asarray(offsets * (angle / sine * _ARCSEC_PER_RAD)[:, None]).ravel()

    def misses(self, values: Terms) -> Array:
        return np.asarray(np.hypot(*self.residuals(values).reshape(-1, 2).T))

    def slopes(self, values: Terms, names: Sequence[str]) -> Array:
        """How each residual changes with each term."""
        here = self.residuals(values)
        return np.column_stack([self.residuals(values | {name: values.get(name, 0) + 1}) - here for name in names])

    def first_guess(self) -> Terms:
        """The zero points, which may be degrees."""
        names = list(terms.physical_terms(self.geometry.type == "altaz"))[:2]
        return dict(zip(names, (np.median(self._index_deg, axis=0) * 3600).tolist(), strict=True))

    def solve(self, names: Sequence[str]) -> Solution:
        """By Gauss-Newton."""
        guess = self.first_guess()
        values = {name: guess.get(name, 0.0) for name in names}
        for _ in range(30):
            slopes = self.slopes(values, names)
            step = np.linalg.lstsq(slopes, -self.residuals(values), rcond=1e-9)[0]
            values = dict(zip(names, (np.array(list(values.values())) + step).tolist(), strict=True))
            if np.abs(step).max() < 1e-3:
                break
        else:
            raise InputError("The fit does not settle. Look for points with a wrong star or pier side.")
        squares, freedom = float(np.sum(self.residuals(values) ** 2)), len(slopes) - len(names)
        # As TPOINT does, scale by the error on the sky and not in one coordinate. That is √2 on the safe side.
        sigmas = np.sqrt(np.diag(np.linalg.pinv(slopes.T @ slopes)) * (2 * squares / freedom if freedom else 0))
        count = len(self.points)
        return Solution(
            self.geometry, values, dict(zip(names, sigmas.tolist(), strict=True)), count, (squares / count) ** 0.5
        )

    @cached_property
    def whole_sky(self) -> "Problem":
        """Poses all over the sky, on those pier sides that have points."""
        geometry, sides = self.geometry, {self.geometry.side(point.axes) for point in self.points}
        spiral = [(137.5 * n, float(np.degrees(np.arcsin(0.35 + 0.63 * n / 80)))) for n in range(80)]
        directions = [swap_horizon(az, alt, geometry.latitude_deg) for az, alt in spiral]
        poses = [geometry.pose(ha, dec, Axes(0, 0), "east" if ha > 0 else "west") for ha, dec in directions]
        poses = [pose for pose in poses if geometry.side(pose) in sides] or poses
        return Problem(geometry, [Point(pose, pose) for pose in poses])


def magnification(at_points: Array, on_sky: Array) -> float:
    """By how much an error in the points grows in a prediction elsewhere. It is large for bunched points."""
    _, sizes, directions = np.linalg.svd(at_points, full_matrices=False)
    if len(sizes) < at_points.shape[1] or sizes[-1] < 1e-3:
        return np.inf
    return float(np.sqrt(np.sum((on_sky @ directions.T / sizes) ** 2) / len(on_sky)))
