"""FITS. Capture programs write cards that astropy refuses, so we read the few that we need and pass over the rest."""

import re
from math import atan, degrees, isfinite, prod
from typing import IO, Any

import numpy as np

from mountctl.camera.formats.base import MOST_COLOURS, Raster, Rows, Unusable, check_size, grey, read_rows
from mountctl.sky.vectors import Array

_BLOCK, _CARD = 2880, 80
_KINDS = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}
_VALUE = re.compile(r"\s*([\w-]+)\s*=\s*(?:'([^']*)|([^/]*))")
_END = re.compile(rb"END(?![\w-]|[^\s=]*\s*=)")  # whatever follows it, unless that makes it a keyword
_PATTERN = re.compile("[RGB]{4}", re.IGNORECASE)

Header = dict[str, str]


def open_raster(file: IO[bytes]) -> Raster:
    """The first picture in the file."""
    while header := _next_header(file):
        shape = _shape(header)
        if header.get("ZIMAGE") == "T":
            return _compressed(file, header)
        if header.get("XTENSION", "IMAGE") == "IMAGE" and shape and all(shape):
            return _plain(file, header)
        size = (prod(shape) + int(header.get("PCOUNT", 0))) * abs(int(header["BITPIX"])) // 8 if shape else 0
        file.seek(max(0, size + -size % _BLOCK), 1)
    raise Unusable("is a FITS file with no picture in it")


def _next_header(file: IO[bytes]) -> Header:
    header: Header = {}
    while block := file.read(_BLOCK):
        for start in range(0, len(block), _CARD):
            card = block[start : start + _CARD]
            if _END.match(card):
                return header
            if found := _VALUE.match(card.decode("latin-1")):
                header.setdefault(found[1].upper(), (found[2] or found[3] or "").strip(" \0\t"))
    if header:
        raise EOFError
    return header


def _shape(header: Header, axis: str = "NAXIS") -> list[int]:
    """The slowest axis first."""
    return [int(header[f"{axis}{number}"]) for number in range(int(header[axis]), 0, -1)]


def _number(header: Header, name: str) -> float | None:
    """With a decimal point or comma, and Fortran's exponent or C's."""
    try:
        number = float(header[name].upper().replace(",", ".").replace("D", "E"))
    except (KeyError, ValueError):
        return None
    return number if isfinite(number) else None


def _layout(shape: list[int]) -> tuple[int, int, int, int]:
    """Planes, rows, columns, and colours within a pixel."""
    match [length for length in shape if length > 1]:
        case [height, width]:
            return 1, height, width, 1
        case [height, width, colours] if colours <= MOST_COLOURS:
            return 1, height, width, colours
        case [planes, height, width]:
            return planes, height, width, 1
    raise Unusable(f"is not a picture: its axes are {' × '.join(map(str, reversed(shape)))}")


def _plain(file: IO[bytes], header: Header) -> Raster:
    planes, height, width, colours = _layout(_shape(header))
    kind, offset = np.dtype(_KINDS[int(header["BITPIX"])]), file.tell()
    zero, scale, blank = _number(header, "BZERO") or 0, _number(header, "BSCALE") or 1, _number(header, "BLANK")

    def plane(number: int, start: int, stop: int) -> Array:
        stored = read_rows(file, offset, kind, width * colours, number * height + start, number * height + stop)
        if kind == ">i8" and (zero, scale) == (2**63, 1):  # unsigned, and stored where no float could hold its detail
            values = (stored.view(">u8") ^ np.uint64(2**63)).astype(float)
        else:
            # Four bytes would round away the faint stars of an unsigned 32-bit frame, which is stored near -2³¹.
            values = stored.astype(np.result_type(kind, np.float32)) * scale + zero
        if blank is not None and kind.kind != "f":
            values[stored == blank] = np.nan
        return values if colours == 1 else grey(np.moveaxis(values.reshape(-1, width, colours), -1, 0))

    def rows(start: int, stop: int) -> Array:
        return grey(plane(number, start, stop) for number in range(planes))

    return _raster(header, planes * colours, height, width, rows)


def _compressed(file: IO[bytes], header: Header) -> Raster:
    from astropy.io import fits

    shape = _shape(header, "ZNAXIS")
    planes, height, width, colours = _layout(shape)
    file.seek(0)
    part = next(part for part in fits.open(file, memmap=False) if isinstance(part, fits.CompImageHDU))
    row_axis = [axis for axis, length in enumerate(shape) if length > 1][planes > 1]

    def rows(start: int, stop: int) -> Array:
        wanted: Any = (*[slice(None)] * row_axis, slice(start, stop))
        values = np.asarray(part.section[wanted], np.float32).reshape(planes, stop - start, width, colours)
        return grey(np.moveaxis(values, -1, 0).reshape(-1, stop - start, width))

    return _raster(header, planes * colours, height, width, rows)


def _raster(header: Header, colours: int, height: int, width: int, rows: Rows) -> Raster:
    check_size(height, width)
    is_top_down = header.get("ROWORDER", "").upper().startswith("TOP")
    is_bayer = colours == 1 and header.get("BAYERPAT", "").upper() not in ("", "NONE", "MONO")
    # Programs disagree on which corner the pattern begins in, unless the top row is first and there is no offset.
    is_plain = is_bayer and is_top_down and not (_number(header, "XBAYROFF") or _number(header, "YBAYROFF"))
    pattern = header["BAYERPAT"].upper() if is_plain and _PATTERN.fullmatch(header["BAYERPAT"]) else None
    return Raster(height, width, rows, not is_top_down, is_bayer, _told_field_deg(header, width), pattern)


def _told_field_deg(header: Header, width: int) -> float | None:
    pixel_microns, focal_length_mm = _number(header, "XPIXSZ"), _number(header, "FOCALLEN")
    if not (pixel_microns and focal_length_mm):
        return None
    field_deg = 2 * degrees(atan(pixel_microns * width / 1000 / 2 / focal_length_mm))
    return field_deg if 0.02 < field_deg < 120 else None
