"""Solving a frame with whichever solver can: near the hint first, and then wider."""

import logging
import threading
from collections.abc import Iterator
from dataclasses import replace

from mountctl.camera.attempts import Attempts
from mountctl.camera.diagnosis import MOST_HOT_PIXELS
from mountctl.camera.frame import Frame
from mountctl.camera.plate import Plate
from mountctl.camera.settings import CameraSettings
from mountctl.camera.solvers.astap import Astap
from mountctl.camera.solvers.astrometry import Astrometry
from mountctl.camera.solvers.base import Hint, Solver
from mountctl.camera.solvers.tetra3 import Tetra3
from mountctl.camera.views import View, Views, views_of
from mountctl.errors import BadFrame, CameraError

_SAME_SCALE = 0.05

log = logging.getLogger(__name__)


class Solving:
    """It learns the width of the field, and which solver works."""

    def __init__(self, settings: CameraSettings) -> None:
        known: list[Solver] = [Tetra3(), Astrometry(), Astap(settings.astap_database)]
        self.solvers = [solver for solver in known if settings.solver in ("auto", solver.name)]
        self.field_deg = settings.field_deg
        self._proven: Solver | None = None
        self._one_at_a_time = threading.Lock()

    def require_a_solver(self) -> None:
        if all(solver.lack(None) for solver in self.solvers):
            raise CameraError(f"There is no plate solver. {self.lacks(self.field_deg)}")

    def lacks(self, field_deg: float | None) -> str:
        return " ".join(f"{solver.name} {lack}." for solver in self.solvers if (lack := solver.lack(field_deg)))

    def solve(self, frame: Frame, near: tuple[float, float] | None = None) -> Plate:
        self.require_a_solver()
        with self._one_at_a_time:
            views, field_deg, attempts = views_of(frame), self.field_deg or frame.field_deg, Attempts()
            for view, hint in self._searches(views, near, field_deg):
                if found := attempts.best(self._able(view, hint), view, hint):
                    if self._proven in attempts.broken:
                        self._proven = found.solver
                    return self._learn_from(found.plate, found.solver)
        if attempts.faults and not attempts.has_answer:
            raise CameraError(" ".join(attempts.faults))
        cause = views.cleaned.look.likely_cause() or self._other_cause(field_deg)
        raise BadFrame(" ".join(["The frame does not solve.", cause, *attempts.faults]))

    def _searches(
        self, views: Views, near: tuple[float, float] | None, field_deg: float | None
    ) -> Iterator[tuple[View, Hint]]:
        """Every frame is tried at the expected scale. How it looks decides only whether the slow searches follow."""
        at_scale = list(dict.fromkeys([Hint(near, field_deg), Hint(None, field_deg)]))
        at_any = list(dict.fromkeys([Hint(near, None, field_deg), Hint(None, None, field_deg)])) if field_deg else []
        cleaned, redrawn, plain = views
        yield cleaned, at_scale[0]
        if not (redrawn.look.is_bare or redrawn.look.has_trails):
            yield redrawn, at_scale[0]
        if not (cleaned.look.has_trails and plain.look.has_trails):
            yield plain, at_scale[0]
        # A star may be as sharp as a hot pixel. If cleaning has left few of many points, they may have been stars.
        is_overcleaned = cleaned.look.likely_cause() and plain.look.stars > cleaned.look.stars + MOST_HOT_PIXELS
        for view in (cleaned, plain) if is_overcleaned else (cleaned,):
            if view.look.is_bare or view.look.has_trails:
                continue
            yield from ((view, hint) for hint in at_scale[1:])
            if not (self._proven and cleaned.look.likely_cause()):
                yield from ((view, hint) for hint in at_any)

    def _able(self, view: View, hint: Hint) -> Iterator[Solver]:
        """In the order to try them. tetra3 is the quickest if the scale is known, and the slowest if not."""
        if self._proven and view.look.is_bare:
            return iter([self._proven])
        ordered = sorted(self.solvers, key=lambda solver: solver is not self._proven)
        ordered.sort(key=lambda solver: isinstance(solver, Tetra3) and not hint.field_deg)
        return (solver for solver in ordered if not solver.lack(hint.field_deg))

    def _learn_from(self, plate: Plate, solver: Solver) -> Plate:
        is_as_expected = self.field_deg is not None and abs(plate.field_deg / self.field_deg - 1) < _SAME_SCALE
        is_surprise = self._proven is not None and not is_as_expected
        if not plate.is_weak:
            if self.field_deg and not is_as_expected:
                log.warning(
                    "The field is %.3g° wide, not %.3g°. Check the binning and camera.field_deg.",
                    plate.field_deg,
                    self.field_deg,
                )
            self.field_deg = plate.field_deg
            self._proven = self._proven or solver
        return replace(plate, is_weak=plate.is_weak or is_surprise)

    def _other_cause(self, field_deg: float | None) -> str:
        if field_deg and all(solver.lack(field_deg) for solver in self.solvers):
            return f"No solver has the stars for a field of {field_deg:.2g}°: {self.lacks(field_deg)}"
        advice = "Check camera.field_deg." if field_deg else "Give its width as camera.field_deg."
        return f"Its points match no stars: it may show only hot pixels, or be too narrow for the star data. {advice}"
