"""A limit that varies, given at a few points."""

from bisect import bisect_right
from dataclasses import dataclass


@dataclass(frozen=True)
class Profile:
    """Straight lines through points in rising order of x, and level beyond the ends."""

    xs: tuple[float, ...]
    ys: tuple[float, ...]

    def at(self, x: float) -> float:
        after = bisect_right(self.xs, x)
        if after in (0, len(self.xs)):
            return self.ys[0 if after == 0 else -1]
        share = (x - self.xs[after - 1]) / (self.xs[after] - self.xs[after - 1])
        return self.ys[after - 1] + share * (self.ys[after] - self.ys[after - 1])
