"""tetra3's tables of star patterns, one for each width of field. Run as a program, this builds one."""

import logging
import os
import sys
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

import numpy as np
from platformdirs import user_cache_path

from mountctl.camera import programs
from mountctl.errors import CameraError

_BUILDING_S = 600
_MEMORY_PER_BYTE = 1.4  # that a table takes, for each byte of its file

_loaded: dict[float, Any] = {}

log = logging.getLogger(__name__)


def is_built(field_deg: float) -> bool:
    return field_deg in _loaded or os.access(_cached(field_deg), os.R_OK)


def table(field_deg: float) -> Any:
    """Only the last one stays in memory."""
    if (found := _loaded.get(field_deg)) is None:
        _loaded.clear()
        found = _loaded[field_deg] = _load_or_build(field_deg)
    return found


def _cached(field_deg: float) -> Path:
    return user_cache_path("mountctl") / f"tetra3rs-{version('tetra3rs')}-{field_deg:g}.bin"


def _load_or_build(field_deg: float) -> Any:
    path = _cached(field_deg)
    if (found := _load(path)) is None and not _is_writable(path.parent):
        path = Path(_scratch(path.parent).name) / path.name
        found = _load(path)
    if found is not None:
        return found
    log.info("Building tetra3's table for this field. That is done once, and may take minutes.")
    # In a process of its own: it takes seconds and a lot of memory, and no tick may wait for it.
    code, printed = programs.run([sys.executable, "-m", __name__, str(field_deg), path], _BUILDING_S)
    if code:
        raise programs.failure(f"The building of tetra3's table in {path.parent}", code, printed)
    if (found := _load(path)) is None:
        raise CameraError(f"{path} cannot be read, though it has just been built. Check the disk.")
    return found


def _load(path: Path) -> Any:
    """None if it is missing or damaged."""
    import tetra3rs

    with suppress(OSError, ValueError, RuntimeError):
        # Rust ends the whole process if it gets no memory, so numpy asks first, and raises.
        np.empty(int(path.stat().st_size * _MEMORY_PER_BYTE), np.uint8)
        return tetra3rs.SolverDatabase.load_from_file(str(path))
    return None


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryFile(dir=folder, buffering=0) as file:
            return bool(file.write(b"?"))
    return False


@cache
def _scratch(in_place_of: Path) -> TemporaryDirectory[str]:
    """It lasts as long as this process."""
    log.warning("%s cannot be written, so tetra3's tables are not kept. Set XDG_CACHE_HOME.", in_place_of)
    return TemporaryDirectory()


def _build(field_deg: float, path: Path) -> None:
    import tetra3rs

    # With 20, the narrowest table takes 270 MB to build. With 12 it takes 180 MB, and solves as many frames.
    patterns = 12 if field_deg < 2 else 20
    database = tetra3rs.SolverDatabase.generate_from_gaia(
        max_fov_deg=field_deg, min_fov_deg=field_deg, lattice_field_oversampling=10, patterns_per_lattice_field=patterns
    )
    draft = path.with_suffix(f".{os.getpid()}")
    try:
        database.save_to_file(str(draft))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


if __name__ == "__main__":
    _build(float(sys.argv[1]), Path(sys.argv[2]))
