"""ASTAP."""

import os
import re
import shutil
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from math import cos, radians, remainder
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from mountctl.camera import programs
from mountctl.camera.images import as_fits
from mountctl.camera.plate import Plate
from mountctl.camera.solvers import base
from mountctl.errors import CameraError
from mountctl.sky.vectors import Array

#: Where its installers put the program or the stars, on Linux, macOS and Windows.
USUAL_FOLDERS = (
    "/opt/astap",
    "/usr/share/astap/data",
    "/Applications/ASTAP.app/Contents/MacOS",
    "/usr/local/opt/astap",
    f"{os.environ.get('PROGRAMFILES', 'C:/Program Files')}/astap",
    "C:/Program Files (x86)/astap",
)
_STARS = 100  # its default of 500 fails with a shallow database
_FEWEST_QUADS = 6  # with 3, it has called a miss of 86″ solved
_TRIAL_S = 5.0
_TRIAL_WIDTHS_DEG = (2, 40)  # it looks for some databases only if the field is wide


class _Answer(NamedTuple):
    code: int
    values: dict[str, str]
    said: str

    @property
    def blames_database(self) -> bool:
        return "database" in self.values.get("ERROR", "").lower()


class Astap:
    name = "astap"

    def __init__(self, database: Path | None) -> None:
        path = os.pathsep.join([*os.get_exec_path(), *USUAL_FOLDERS])
        self._program = shutil.which("astap_cli", path=path) or shutil.which("astap", path=path)
        beside_it = [Path(self._program).resolve().parent] if self._program else []
        folders = [database] if database else [*map(Path, USUAL_FOLDERS), *beside_it]
        self._database = next((folder for folder in folders if any(folder.glob("*_0101.*"))), None)

    def lack(self, field_deg: float | None) -> str | None:
        width = field_deg or 2
        wanted = (
            "W08" if width > 20 else "G05" if width > 6 else "D05" if width > 0.9 else "D20" if width > 0.45 else "D80"
        )
        database = f"its {wanted} star database from hnsky.org, in /opt/astap or named by camera.astap_database"
        if not self._program:
            advice = "is not installed. Get it from hnsky.org, or on Debian: apt install astap-cli"
            return advice if self._database else f"{advice}; and it needs {database}"
        if not self._database:
            return f"needs {database}"
        return self._unreadable() if self._refuses_database else None

    def solve(self, pixels: Array, hint: base.Hint) -> Plate | None:
        answer = self._run(pixels, hint, base.LIMIT_S)
        if answer.blames_database:
            raise CameraError(f"ASTAP {self._unreadable()}.")
        try:
            if not answer.values["PLTSOLVD"].startswith("T"):
                return None
            plate = _plate(answer.values, pixels.shape[1])
        except (KeyError, ValueError):
            raise programs.failure("ASTAP", answer.code, answer.said) from None
        quads = re.findall(r"(\d+) of \d+ quads selected", answer.said)
        return replace(plate, is_weak=not quads or int(quads[-1]) < _FEWEST_QUADS)

    def _unreadable(self) -> str:
        return (
            f"cannot read the star database in {self._database}. Check that it is whole; "
            "and a version from 2022, such as Debian 12's, needs H17, H18 or W08, or a newer ASTAP from hnsky.org"
        )

    @cached_property
    def _refuses_database(self) -> bool:
        """Each version knows other databases, so this one is asked, with a blank frame."""
        with suppress(CameraError, OSError):
            trials = (self._run(np.zeros((64, 64)), base.Hint((0, 0), width), _TRIAL_S) for width in _TRIAL_WIDTHS_DEG)
            return all(answer.blames_database for answer in trials)
        return False

    def _run(self, pixels: Array, hint: base.Hint, limit_s: float) -> _Answer:
        assert self._program and self._database
        height, width = pixels.shape
        ra_deg, dec_deg = hint.near or (0, 0)
        # On Windows it prints nothing, so what it has to say is read from its log too.
        options = (
            f"-f frame.fits -o frame -log -z 1 -s {_STARS} -fov {(hint.field_deg or 0) * height / width:.4f} "
            f"-ra {ra_deg / 15:.5f} -spd {dec_deg + 90:.4f} -r {base.SEARCH_RADIUS_DEG if hint.near else 180}"
        )
        with TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "frame.fits").write_bytes(as_fits(pixels))
            words = [self._program, *options.split(), "-d", f"{self._database.resolve()}/"]
            code, printed = programs.run(words, limit_s, folder)
            values = dict(re.findall(r"(?m)^(\w+)=(.*)", _text(folder / "frame.ini")))
            return _Answer(code, values, _text(folder / "frame.log") + printed)


def _text(path: Path) -> str:
    return path.read_text(errors="replace") if path.exists() else ""


def _plate(values: dict[str, str], width: int) -> Plate:
    ra_deg, dec_deg = float(values["CRVAL1"]), float(values["CRVAL2"])
    east, north = ([float(values[f"CD{row}_{column}"]) for column in "12"] for row in "12")
    # The 2022 version adds a whole turn of RA to a step of one pixel that crosses 0 h.
    turn = 360 * cos(radians(dec_deg))
    return base.checked_plate("ASTAP", ra_deg, dec_deg, [[remainder(step, turn) for step in east], north], width)
