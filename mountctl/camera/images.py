"""Frames as files: FITS, PNG, JPEG and TIFF. Any position in a file's header is ignored, for it may be wrong."""

import errno
import gzip
import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import numpy as np
from PIL import Image

from mountctl.camera.formats import fits, pillow
from mountctl.camera.formats.base import MOST_PIXELS, Raster, Unusable
from mountctl.camera.frame import Frame, OutOfMemory
from mountctl.camera.pixels import binned, in_sixteen_bits, read_binned, read_whole
from mountctl.errors import BadFrame, CameraError
from mountctl.files import MEGABYTE
from mountctl.sky.vectors import Array

#: Of a frame that a camera hands over in memory. One in a file is read a strip at a time, and may be larger.
LARGEST_MB = 400
_LARGEST_UNPACKED = MOST_PIXELS * 3 * 4  # colour, in floating point
_MOST_UNBINNED_PIXELS = 10_000_000
_MOST_KEPT_MB = 50  # of a damaged file
_FEWEST_ACROSS, _LONGEST_SHAPE = 64, 50
_PREVIEW_WIDTH = 1024

logging.getLogger("tifffile").disabled = True  # it logs each odd tag


class DamagedFrame(BadFrame):
    #: The frame as it came, which is too large to go with the error through the daemon.
    content = b""

    def __init__(self, problem: str, content: bytes) -> None:
        super().__init__(f"The frame {problem}.")
        self.content = content


def read_frame(path: Path, *, unbinned: bool = False) -> Frame:
    """The kind is told from the content. A large frame is binned as it is read, unless it is wanted `unbinned`."""
    with path.open("rb") as file:
        return _read(file, unbinned)


def decode(content: bytes, *, unbinned: bool = False) -> Frame:
    if len(content) > LARGEST_MB * MEGABYTE:
        raise BadFrame(f"The frame is over the limit of {LARGEST_MB} MB. Bin it.")
    return _read(io.BytesIO(content), unbinned)


def _read(file: IO[bytes], unbinned: bool) -> Frame:
    try:
        with warnings.catch_warnings(action="ignore"), _unpacked(file) as plain:
            return _frame(_raster(plain), unbinned)
    except MemoryError:
        raise OutOfMemory from None
    except Unusable as error:
        problem = str(error)
    except Exception as error:  # each library has errors of its own for each kind of damage
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise CameraError("The frame cannot be unpacked: the disk for temporary files is full.") from None
        problem = "is cut off or damaged, or is not FITS, PNG, JPEG or TIFF"
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    raise DamagedFrame(problem if size else "is empty", file.read(min(size, _MOST_KEPT_MB * MEGABYTE)))


def _first_bytes(file: IO[bytes]) -> bytes:
    file.seek(0)
    first = file.read(8)
    file.seek(0)
    return first


@contextmanager
def _unpacked(file: IO[bytes]) -> Iterator[IO[bytes]]:
    """Into a file, since each step backwards in a gzip stream would unpack it again."""
    if not _first_bytes(file).startswith(b"\x1f\x8b"):
        yield file
        return
    with TemporaryFile() as plain, gzip.GzipFile(fileobj=file) as packed:
        while piece := packed.read(MEGABYTE):
            plain.write(piece)
            if plain.tell() > _LARGEST_UNPACKED:
                raise Unusable(f"unpacks to over {_LARGEST_UNPACKED // MEGABYTE} MB. Bin it")
        plain.flush()
        with open(plain.fileno(), "rb", closefd=False) as for_reading:  # astropy wants a file that is read-only
            yield for_reading


def _raster(file: IO[bytes]) -> Raster:
    first = _first_bytes(file)
    if first.startswith(b"SIMPLE"):
        return fits.open_raster(file)
    if first.startswith((b"II", b"MM")):
        from mountctl.camera.formats import tiff

        return tiff.open_raster(file)
    return pillow.open_raster(file)


def _frame(raster: Raster, unbinned: bool) -> Frame:
    shorter, longer = sorted((raster.height, raster.width))
    if shorter < _FEWEST_ACROSS:
        raise Unusable(f"is not a picture of at least {_FEWEST_ACROSS} pixels a side")
    if longer > _LONGEST_SHAPE * shorter:
        raise Unusable("is a thin strip. Check the camera's region of interest")
    downward = -1 if raster.is_bottom_up else 1
    if unbinned or shorter * longer <= _MOST_UNBINNED_PIXELS:
        pixels, pattern = read_whole(raster)[::downward], raster.bayer_pattern
        return Frame(pixels, field_deg=raster.field_deg, is_bayer=raster.is_bayer, bayer_pattern=pattern)
    plain, cleaned = read_binned(raster)
    return Frame(plain[::downward], field_deg=raster.field_deg, cleaned=cleaned[::downward])


def as_fits(pixels: Array) -> bytes:
    """Sixteen bits, with the bottom row first, and nothing in the header that a solver might believe."""
    from astropy.io.fits import PrimaryHDU  # 15 MB that tetra3 can do without

    content = io.BytesIO()
    PrimaryHDU(in_sixteen_bits(pixels)[::-1].astype(np.uint16)).writeto(content)
    return content.getvalue()


def preview(frame: Frame) -> bytes:
    """A JPEG, stretched to show faint stars."""
    pixels = binned(frame.pixels, max(1 + frame.is_bayer, round(frame.pixels.shape[1] / _PREVIEW_WIDTH)))
    pixels = in_sixteen_bits(pixels)
    sky = np.median(pixels[::4, ::4])
    noise = max(float(1.48 * np.median(np.abs(pixels[::4, ::4] - sky))), float(np.ptp(pixels)) / 2000, 1e-9)
    stretched = np.arcsinh(np.clip((pixels - sky) / noise / 6, 0, None)) / 3
    content = io.BytesIO()
    Image.fromarray((np.clip(stretched, 0, 1) * 255).astype(np.uint8)).save(content, "JPEG", quality=80)
    return content.getvalue()
