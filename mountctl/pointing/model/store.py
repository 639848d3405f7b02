"""The active model and the run that is being gathered, on disk."""

from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from mountctl.errors import InputError
from mountctl.files import write_atomically
from mountctl.pointing.geometry import Geometry
from mountctl.pointing.model.readers import read_run
from mountctl.pointing.model.run import Run, write_run
from mountctl.pointing.model.solution import Solution, read_solution, write_solution
from mountctl.remedies import Remedy


@dataclass(frozen=True)
class ModelStore:
    model_file: Path
    run_file: Path

    def solution(self) -> Solution | None:
        return read_solution(self.model_file) if self.model_file.exists() else None

    def changed_at(self) -> int:
        try:
            return self.model_file.stat().st_mtime_ns
        except OSError:
            return 0

    def run(self) -> Run | None:
        return read_run(self.run_file) if self.run_file.exists() else None

    def run_for(self, geometry: Geometry) -> Run:
        run = self.run() or Run(geometry, ())
        if run.points and (
            run.geometry.type != geometry.type or abs(run.geometry.latitude_deg - geometry.latitude_deg) > 0.1
        ):
            raise InputError(f"{self.run_file} is from another site or mount. ", Remedy("begin_model_anew"), ".")
        return replace(run, geometry=geometry)

    def activate(self, solution: Solution) -> None:
        """The model that it replaces is kept under another name."""
        text = write_solution(solution)
        try:
            old = self.model_file.read_bytes() if self.model_file.exists() else None
        except OSError as error:
            raise InputError(f"{self.model_file} cannot be read: {error.strerror}. Check its permissions.") from None
        if old not in (None, text.encode()):
            write_atomically(_spare_name(self.model_file), old or b"")
        write_atomically(self.model_file, text)

    def save_run(self, run: Run) -> None:
        write_atomically(self.run_file, write_run(run))

    def without_point(self, number: int) -> Run:
        run = self.run()
        if not run or not 1 <= number <= len(run.points):
            raise InputError(f"There is no point {number}. ", Remedy("list_points"), ".")
        return replace(run, points=run.points[: number - 1] + run.points[number:])

    def set_aside(self, path: Path) -> Path | None:
        """Take a file out of use without losing it."""
        if not path.exists():
            return None
        try:
            return path.rename(_spare_name(path))
        except OSError as error:
            raise InputError(f"{path} cannot be renamed: {error.strerror}. Check its permissions.") from None


def _spare_name(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.old{number}{path.suffix}") for number in count(1))
    return next(name for name in names if not name.exists())
