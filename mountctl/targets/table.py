"""A target known only from a table of its positions, which is never extrapolated or carried across a gap."""

import numpy as np

from mountctl.sky.ephemeris import LIGHT_AU_DAY
from mountctl.sky.observer import FAR_AU, Observer, Sight
from mountctl.sky.place import Target
from mountctl.sky.times import format_duration, format_utc
from mountctl.sky.vectors import Array, angle_between, length, unit

_POINTS = 6
DOUBTFUL_DEG, USELESS_DEG = 2 / 3600, 120 / 3600
_ON_A_ROW_S = 0.002


def shift_viewpoint(vector_au: Array, observer: Observer, by_au: Array) -> Array:
    """An astrometric vector from a point nearby. A near body keeps pace with the Earth while its light travels."""
    moved = vector_au - by_au
    extra_days = (length(moved) - length(vector_au)) / LIGHT_AU_DAY
    return np.asarray(moved - observer.earth_state[1] * extra_days[:, None])


class TabulatedTarget(Target):
    """Rows are astrometric vectors: geocentric in au if `has_distances`, else unit vectors as seen from the site."""

    piece_s = 10.0
    smooth_all_day = False
    description = "from a table"

    def __init__(self, name: str, times: Array, vectors: Array, magnitudes: Array, breaks: Array) -> None:
        """`breaks` marks each row that is known to follow a gap."""
        self.name = name
        self.has_distances = False
        #: Geocentric distances too rounded to interpolate with the rows, which are then geocentric unit vectors.
        self.distances_au: Array | None = None
        #: A standing warning.
        self.caveat: str | None = None
        #: True if the rows miss motion that happens between them.
        self.rows_only = False
        self._times, self._vectors, self._magnitudes = times, vectors, magnitudes
        steps = np.diff(times)
        self.step_s = float(np.sort(steps)[(len(steps) - 1) // 2]) if len(steps) else 0.0
        starts = np.flatnonzero(np.concatenate([[True], breaks[1:] | (steps > 1.5 * self.step_s)]))
        run = np.searchsorted(starts, np.arange(len(times)), side="right") - 1
        # For each row, the first row of its unbroken run, and one past the last.
        self._first, self._end = starts[run], np.append(starts[1:], len(times))[run]

    def sight(self, observer: Observer) -> Sight:
        vectors, error_deg = self._interpolate(observer.times)
        vectors[~(error_deg < USELESS_DEG)] = np.nan
        if self.distances_au is not None:
            vectors = unit(vectors) * np.interp(observer.times, self._times, self.distances_au)[:, None]
        if self.has_distances or self.distances_au is not None:
            return observer.see(shift_viewpoint(vectors, observer, observer.from_geocentre))
        return observer.see(unit(vectors) * FAR_AU)

    def magnitude(self, observer: Observer) -> Array:
        return np.asarray(np.interp(observer.times, self._times, self._magnitudes, np.nan, np.nan))

    def doubt(self, time: float) -> str | None:
        error_deg = self._interpolate(np.array([time]))[1][0]
        row = max(0, int(np.searchsorted(self._times, time)) - 1)
        doubt = None
        if DOUBTFUL_DEG < error_deg < USELESS_DEG:
            doubt = (
                f"Between rows, the table of {self.name} is good to about {error_deg * 3600:.0f}″. Use a shorter step."
            )
        elif self._end[row] - self._first[row] == 2 and np.abs(self._times - time).min() > _ON_A_ROW_S:
            doubt = f"The table of {self.name} has only two rows here, so its path is taken as straight. Use more rows."
        return " ".join(filter(None, (self.caveat, doubt))) or None

    def why_missing(self, time: float) -> str:
        first, last = self._times[0], self._times[-1]
        if not first <= time <= last:
            return (
                f"The table of {self.name} covers {format_utc(first)} to {format_utc(last)}, not {format_utc(time)}. "
                "Make a table for that time."
            )
        row = min(int(np.searchsorted(self._times, time, side="right")), len(self._times) - 1)
        if self._first[row] == row:
            before, after = (format_utc(moment) for moment in self._times[row - 1 : row + 1])
            return f"The table of {self.name} has a gap from {before} to {after}. Choose a time outside it."
        if self.rows_only or self._interpolate(np.array([time]))[1][0] >= USELESS_DEG:
            step = format_duration(self.step_s)
            return f"The table of {self.name} has a step of {step}, too long to follow its motion. Use a shorter step."
        return f"The table of {self.name} ends or breaks off at {format_utc(time)}. Make a longer one."

    def _interpolate(self, times: Array) -> tuple[Array, Array]:
        """Vectors by Lagrange's formula on the nearest rows, and an estimate of their error: NaN outside the table."""
        row = np.clip(np.searchsorted(self._times, times + _ON_A_ROW_S, side="right") - 1, 0, None)
        on_a_row = np.abs(times - self._times[row]) <= _ON_A_ROW_S
        between = ~on_a_row & (times > self._times[row]) & (row + 1 < self._end[row]) & (not self.rows_only)
        vectors, error_deg = self._vectors[row], np.where(on_a_row, 0.0, np.nan)
        counts = np.minimum(self._end[row] - self._first[row], _POINTS)
        for count in np.unique(counts[between]):
            chosen = between & (counts == count)
            here = row[chosen]
            rows = np.clip(here - count // 2 + 1, self._first[here], self._end[here] - count)[:, None] + np.arange(
                count
            )
            vectors[chosen] = self._lagrange(times[chosen], rows)
            # What one row fewer would give shows how far the series is from having converged.
            fewer = np.where((here == rows[:, 0])[:, None], rows[:, :-1], rows[:, 1:])
            error_deg[chosen] = angle_between(vectors[chosen], self._lagrange(times[chosen], fewer)) * (count > 2)
        return vectors, error_deg

    def _lagrange(self, times: Array, rows: Array) -> Array:
        offsets = self._times[rows] - times[:, None]
        weights = np.ones(rows.shape)
        for i, j in np.argwhere(~np.eye(rows.shape[1], dtype=bool)):
            weights[:, i] *= offsets[:, j] / (offsets[:, j] - offsets[:, i])
        return np.asarray(np.einsum("nk,nkc->nc", weights, self._vectors[rows]))
