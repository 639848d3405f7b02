"""The attempts to solve one frame. Whatever goes wrong with one solver, the next is tried."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from mountctl.camera.frame import OutOfMemory
from mountctl.camera.plate import Plate
from mountctl.camera.solvers.base import Hint, Solver
from mountctl.camera.solvers.tetra3 import Tetra3
from mountctl.camera.views import View
from mountctl.errors import CameraError

log = logging.getLogger(__name__)


class Found(NamedTuple):
    plate: Plate
    solver: Solver


class Attempts:
    def __init__(self) -> None:
        #: Whether any solver has run to its end.
        self.has_answer = False
        self._made: set[tuple[Solver, View, Hint]] = set()
        # A wrong scale can make a solver hang, so one that has failed is still tried at another.
        self._faults: dict[tuple[Solver, float | None], str] = {}

    @property
    def faults(self) -> list[str]:
        return list(dict.fromkeys(self._faults.values()))

    @property
    def broken(self) -> list[Solver]:
        return [solver for solver, _ in self._faults]

    def best(self, solvers: Iterable[Solver], view: View, hint: Hint) -> Found | None:
        """The first firm solution, or failing that the first weak one."""
        best = None
        for solver in solvers:
            plate = self._attempt(solver, view, hint)
            if plate and not plate.is_weak:
                best = Found(plate, solver)
                break
            if plate and not view.look.has_trails:  # a few points along trails may match by chance
                best = best or Found(plate, solver)
        if best is None:
            return None
        for fault in self.faults:
            log.warning("%s The frame was solved by %s.", fault, best.solver.name)
        # A solver may take any part of a trail for the star.
        is_weak = best.plate.is_weak or view.look.has_trails
        return Found(replace(best.plate, solver=best.solver.name, is_weak=is_weak), best.solver)

    def _attempt(self, solver: Solver, view: View, hint: Hint) -> Plate | None:
        if isinstance(solver, Tetra3):  # it makes no use of a position
            hint = hint._replace(near=None)
        if (solver, view, hint) in self._made or (solver, hint.field_deg) in self._faults:
            return None
        self._made.add((solver, view, hint))
        try:
            plate = solver.solve(view.pixels, hint)
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in Rust is no `Exception`
            self._faults[solver, hint.field_deg] = _explained(solver, error)
            return None
        self.has_answer = True
        return plate


def _explained(solver: Solver, error: BaseException) -> str:
    if isinstance(error, CameraError):
        return str(error)
    if isinstance(error, MemoryError):
        return str(OutOfMemory())
    if isinstance(error, OSError):
        return f"{solver.name} has failed: {error.strerror or error}. Check the free space for temporary files."
    return f"{solver.name} has failed ({type(error).__name__}: {error})."
