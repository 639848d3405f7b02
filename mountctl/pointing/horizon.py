"""A local horizon: the files of N.I.N.A., Stellarium, Cartes du Ciel and MountWizzard, and plain lists."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from itertools import pairwise
from math import copysign, cos, hypot, radians
from pathlib import Path

from mountctl.errors import InputError
from mountctl.files import read_text
from mountctl.pointing.profile import Profile
from mountctl.sky.angles import clamp

_MOST_POINTS = 20_000
_NEAR_DEG = 1.0


@dataclass(frozen=True)
class Horizon(Profile):
    """Altitude by azimuth, with the points repeated a turn either way so that north is no special case."""

    @classmethod
    def through(cls, points: list[tuple[float, float]]) -> "Horizon":
        # Two altitudes at one azimuth make a wall, and their order says which side is the high one.
        if sum(after[0] < before[0] for before, after in pairwise(points)) > len(points) / 2:
            points = points[::-1]
        points = sorted(((az if az == 360 else az % 360, alt) for az, alt in points), key=lambda point: point[0])
        return cls(*zip(*((az + turn, alt) for turn in (-360, 0, 360) for az, alt in points), strict=True))

    def clearance(self, az_deg: float, alt_deg: float) -> float:
        """Degrees above it, negative below. Close by this is the true distance, so that a wall is not a cliff edge."""
        az = az_deg % 360
        height = alt_deg - self.at(az)
        shrink = max(cos(radians(alt_deg)), 0.05)
        first = max(bisect_left(self.xs, az - _NEAR_DEG / shrink) - 1, 0)
        stop = min(bisect_right(self.xs, az + _NEAR_DEG / shrink) + 1, len(self.xs))
        nearby = self.ys[first:stop]
        if not min(nearby) - _NEAR_DEG < alt_deg < max(nearby) + _NEAR_DEG:
            return height
        corners = [((x - az) * shrink, y - alt_deg) for x, y in zip(self.xs[first:stop], nearby, strict=True)]
        nearest = min(_distance_from_origin(*edge) for edge in pairwise(corners))
        return copysign(nearest, height) if nearest < _NEAR_DEG else height


def _distance_from_origin(start: tuple[float, float], end: tuple[float, float]) -> float:
    across, up = end[0] - start[0], end[1] - start[1]
    share = clamp(-(start[0] * across + start[1] * up) / (across * across + up * up or 1), 0, 1)
    return hypot(start[0] + share * across, start[1] + share * up)


def read_horizon(path: Path) -> Horizon:
    """Any line that cannot be read is an error: a point left out might be a roof."""
    from mountctl.pointing.horizon_files import in_order, read_points  # only now, for a quick start

    points = read_points(read_text(path, limit_mb=2), path)
    if not 2 <= len(points) <= _MOST_POINTS:
        raise InputError(f"{path} has {len(points)} points. A horizon needs 2 to {_MOST_POINTS} of `azimuth altitude`.")
    return Horizon.through([(point.az_deg, point.alt_deg) for point in in_order(points, path)])
