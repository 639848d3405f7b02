"""Choosing the terms and the points of a model, and telling how well it will do on stars that it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mountctl.errors import InputError
from mountctl.pointing.model import terms
from mountctl.pointing.model.least_squares import Problem, magnification
from mountctl.pointing.model.run import Run
from mountctl.pointing.model.solution import Solution
from mountctl.remedies import Remedy
from mountctl.sky.vectors import Array

_FOLDS = 10
_MOST_TERMS = 40
_WORST_RMS_ARCSEC = 3600
# How far noise in the points may be magnified elsewhere on the sky: by terms that we choose, and by those asked for.
_CHOSEN_MAGNIFICATION, _ASKED_MAGNIFICATION = 5, 25
# A term must stand this many sigmas from zero. Among a hundred harmonics, some reach three by chance.
_PHYSICAL_SIGMAS, _HARMONIC_SIGMAS = 2.0, 3.8
_FEWEST_FOR_OUTLIERS = 8
_OUTLIER_MEDIANS = 7


@dataclass(frozen=True)
class Fit:
    solution: Solution
    residuals_arcsec: Array  #: for every point: across, and along the second axis
    outliers: list[int]  #: counted from 1
    notes: list[str]
    cross_validated_rms_arcsec: float | None = None

    def report(self) -> dict[str, Any]:
        quality = {"cross_validated_rms_arcsec": self.cross_validated_rms_arcsec, "outliers": self.outliers}
        return (
            self.solution.report()
            | {"points": len(self.residuals_arcsec), "points_used": self.solution.points}
            | quality
        )


def fit(run: Run, names: Sequence[str] | None = None, *, cross_validate: bool = True) -> Fit:
    """With `names`, just those terms on all the points. Without, terms are chosen and outliers left out."""
    if not run.points:
        raise InputError("The run has no points. ", Remedy("gather_points"), ".")
    problem, is_altaz = Problem(run.geometry, run.points), run.geometry.type == "altaz"
    names = names and list(dict.fromkeys(terms.term_named(name, is_altaz) for name in names))
    solution, kept = _solve(problem, names)
    if not names and solution.rms_arcsec > _WORST_RMS_ARCSEC:
        raise InputError(f"The points disagree by {solution.rms_arcsec / 3600:.1f}°. Remove those with a wrong star.")
    notes = []
    if not names and (
        missing := [n for n in list(terms.physical_terms(is_altaz))[:6] if n not in solution.terms_arcsec]
    ):
        notes.append(f"The points are too few or too bunched to determine {', '.join(missing)}. Add more, far apart.")
    if run.geometry.type == "german" and len({run.geometry.side(point.axes) for point in run.points}) == 1:
        notes.append("All the points are on one side of the pier. On a German mount, add some on the other.")
    residuals = problem.residuals(solution.terms_arcsec).reshape(-1, 2)
    expected = _cross_validate(problem, names) if cross_validate and len(run.points) > 2 else None
    return Fit(solution, residuals, (np.flatnonzero(~kept) + 1).tolist(), notes, expected)


def _cross_validate(problem: Problem, names: Sequence[str] | None) -> float | None:
    """Terms and outliers are chosen afresh in each fold, and every point is scored, outliers included."""
    count = len(problem.points)
    folds, misses = np.random.default_rng(0).permutation(count) % _FOLDS, np.empty(count)
    for fold in np.unique(folds):
        try:
            solution, _ = _solve(problem.subset(folds != fold), names)
        except InputError:
            return None
        misses[folds == fold] = problem.subset(folds == fold).misses(solution.terms_arcsec)
    return float(np.sqrt(np.mean(misses**2)))


def _solve(problem: Problem, names: Sequence[str] | None) -> tuple[Solution, Array]:
    kept = np.ones(len(problem.points), bool)
    if names:
        _require_determined(problem, names)
        return problem.solve(names), kept
    if len(kept) >= _FEWEST_FOR_OUTLIERS:  # a wrong star, tens of degrees off, would wreck even the first fit
        rough = problem.misses(problem.first_guess())
        kept = rough < max(8 * np.median(rough), 5 * 3600)
    for _ in range(4):
        inliers = problem.subset(kept)
        solution = inliers.solve(_choose_terms(inliers))
        misses = problem.misses(solution.terms_arcsec)
        limit = max(_OUTLIER_MEDIANS * np.median(misses), np.quantile(misses, 0.9, method="lower"), 2.0)
        if len(kept) < _FEWEST_FOR_OUTLIERS or np.all(misses[kept] <= limit):
            break
        used, kept = kept, kept & (misses <= limit)
    else:
        kept = used
    return solution, kept


def _require_determined(problem: Problem, names: Sequence[str]) -> None:
    if 2 * len(problem.points) < len(names):
        raise InputError(f"{len(problem.points)} points cannot determine {len(names)} terms. Add points or drop terms.")
    at_points, on_sky = problem.slopes(problem.first_guess(), names), problem.whole_sky.slopes({}, names)
    _, sizes, directions = np.linalg.svd(at_points, full_matrices=False)
    if sizes[-1] < 0.01 or magnification(at_points, on_sky) > _ASKED_MAGNIFICATION:
        tangled = [name for name, weight in zip(names, directions[-1], strict=True) if abs(weight) > 0.1]
        raise InputError(
            f"These points cannot tell {' and '.join(tangled)} apart, so the model would be wild. "
            "Drop one of those terms, or spread the points over more of the sky."
        )


def _choose_terms(problem: Problem) -> list[str]:
    """The six basic terms, as far as the points determine them; then whichever most lowers the leave-one-out error."""
    is_altaz = problem.geometry.type == "altaz"
    physical = list(terms.physical_terms(is_altaz))
    names = physical + terms.candidate_harmonics(is_altaz, len(problem.points))
    on_sky = problem.whole_sky.slopes({}, names)
    rough = problem.slopes(problem.first_guess(), physical)
    chosen = [0, 1]
    for group in ([2, 3], [4], [5]):
        has_room = len(chosen) + len(group) <= max(4, len(rough) - 1)
        if has_room and magnification(rough[:, chosen + group], on_sky[:, chosen + group]) < _CHOSEN_MAGNIFICATION:
            chosen += group
    basic = problem.solve([names[i] for i in chosen]).terms_arcsec
    slopes, residuals = problem.slopes(basic, names), problem.residuals(basic)
    hurdles = np.array([_PHYSICAL_SIGMAS if name in physical else _HARMONIC_SIGMAS for name in names])
    while len(chosen) < min(_MOST_TERMS, len(problem.points) * 0.8):
        ranked = _helpful_terms(slopes, residuals, chosen, hurdles)
        tame = (
            i for i in ranked if magnification(slopes[:, [*chosen, i]], on_sky[:, [*chosen, i]]) < _CHOSEN_MAGNIFICATION
        )
        if (best := next(tame, None)) is None:
            break
        chosen.append(best)
    return [names[i] for i in chosen]


def _helpful_terms(slopes: Array, residuals: Array, chosen: list[int], hurdles: Array) -> list[int]:
    """The candidates that clear their hurdle and lower the leave-one-out error, best first."""
    basis, _ = np.linalg.qr(slopes[:, chosen])
    left, fresh = residuals - basis @ (basis.T @ residuals), slopes - basis @ (basis.T @ slopes)
    sizes = np.linalg.norm(fresh, axis=0)
    is_new = sizes > 0.02 * np.linalg.norm(slopes, axis=0) + 1e-6
    fresh = fresh / np.where(is_new, sizes, np.inf)
    gains, leverage = fresh.T @ left, np.sum(basis**2, axis=1)
    after = left[:, None] - fresh * gains
    noise = np.sqrt(np.sum(after**2, axis=0) / (len(left) - len(chosen) - 1)) + 0.01
    errors = np.sum((after / np.maximum(1 - leverage[:, None] - fresh**2, 1e-3)) ** 2, axis=0)
    helps = is_new & (np.abs(gains) > hurdles * noise) & (errors < np.sum((left / np.maximum(1 - leverage, 1e-3)) ** 2))
    # Where a physical term does nearly as well as a harmonic it is preferred, because it holds beyond the points.
    order = np.argsort(errors * np.where(hurdles == _PHYSICAL_SIGMAS, 0.9, 1))
    return [int(index) for index in order if helps[index]]
