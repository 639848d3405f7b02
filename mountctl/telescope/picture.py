"""What `Telescope.expose` returns."""

import io
import logging
import os
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mountctl.api.arguments import path_from
from mountctl.errors import InputError
from mountctl.files import write_atomically

_SUFFIXES = ".fits", ".fit", ".fts"

log = logging.getLogger(__name__)


class Picture:
    """One exposure. numpy and matplotlib take it for its pixels."""

    def __init__(self, fits_content: bytes) -> None:
        self._content = fits_content

    @cached_property
    def pixels(self) -> NDArray[Any]:
        """One channel, with the top row first."""
        stored = _fits().getdata(io.BytesIO(self._content))
        return np.asarray(stored, stored.dtype.newbyteorder("="))

    @cached_property
    def header(self) -> dict[str, Any]:
        """The FITS cards, by name."""
        return dict(_fits().getheader(io.BytesIO(self._content)))

    def save(self, file: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write it as FITS. A file that has the name already is kept under another, unless told to `overwrite`."""
        path = path_from(file).expanduser()
        if path.suffix.lower() not in _SUFFIXES:
            raise InputError(f"A picture is saved as FITS, and {path} has another ending. End the name in .fits.")
        if path.is_file() and not overwrite:
            _keep_a_copy(path)
        write_atomically(path, self._content)
        return path

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.pixels, dtype, copy=copy)

    def __repr__(self) -> str:
        cards = self.header
        subject = f" of {cards['OBJECT']}" if "OBJECT" in cards else ""
        return f"<Picture{subject}: {cards['NAXIS1']}×{cards['NAXIS2']}, {cards['EXPTIME']:g} s at {cards['DATE-OBS']}>"


def _fits() -> Any:
    try:
        from astropy.io import fits
    except ImportError:
        raise InputError("Reading a picture's pixels needs astropy. Install it, or only save the picture.") from None
    return fits


def _keep_a_copy(path: Path) -> None:
    names = (path.with_name(f"{path.stem}.{number}{path.suffix}") for number in count(1))
    kept = next(name for name in names if not name.exists())
    try:
        path.rename(kept)
    except OSError as error:
        raise InputError(f"{path} exists, and cannot be set aside: {error.strerror}. Choose another name.") from None
    log.warning("%s was there already, and is kept as %s.", path, kept.name)
