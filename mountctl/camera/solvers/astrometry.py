"""astrometry.net's solve-field."""

import re
import shutil
from dataclasses import replace
from math import floor, log2
from pathlib import Path
from tempfile import TemporaryDirectory

from mountctl.camera import programs
from mountctl.camera.images import as_fits
from mountctl.camera.plate import Plate
from mountctl.camera.solvers import base
from mountctl.errors import CameraError
from mountctl.sky.vectors import Array

# Without --crpix-center the position that it gives is not the centre's. Without --objs a failure takes minutes.
_OPTIONS = (
    "--no-plots --no-verify --crpix-center --new-fits none --no-remove-lines --uniformize 0 --objs 50 --cpulimit 6"
)
_LARGEST_USEFUL_QUAD = 0.45  # of the field's width
_SMALLEST_TYCHO_SCALE = 7
_FEWEST_MATCHES = 8


class Astrometry:
    name = "astrometry"

    def lack(self, field_deg: float | None) -> str | None:
        # The quads of an index of scale n are from 2′ × √2ⁿ across.
        needed = 19 if field_deg is None else max(0, floor(2 * log2(_LARGEST_USEFUL_QUAD * field_deg * 30)))
        installed = _installed_scales()
        packages = _missing_packages(_SMALLEST_TYCHO_SCALE if field_deg is None else needed, installed)
        if not shutil.which("solve-field"):
            return f"is not installed. On Debian: apt install astrometry.net {packages}".strip()
        if min(installed, default=99) > needed:
            return f"needs {'its' if field_deg is None else 'finer'} index files. On Debian: apt install {packages}"
        return None

    def solve(self, pixels: Array, hint: base.Hint) -> Plate | None:
        from astropy.io import fits

        words = _OPTIONS.split()
        if hint.field_deg:
            words += (
                f"--scale-units degwidth --scale-low {hint.field_deg * 0.9} --scale-high {hint.field_deg * 1.1}".split()
            )
        if hint.near:
            words += f"--ra {hint.near[0]} --dec {hint.near[1]} --radius {base.SEARCH_RADIUS_DEG}".split()
        with TemporaryDirectory() as name:
            folder = Path(name)
            (folder / "frame.fits").write_bytes(as_fits(pixels))
            command = ["solve-field", "frame.fits", "--temp-dir", name, "--fits-image", *words]
            code, printed = programs.run(command, base.LIMIT_S, folder)
            if code:
                raise programs.failure("solve-field", code, printed)
            if not (folder / "frame.solved").exists():  # it exits with 0 either way
                return None
            try:
                wcs, matches = fits.getheader(folder / "frame.wcs"), len(fits.getdata(folder / "frame.corr"))
                matrix = [[wcs["CD1_1"], wcs["CD1_2"]], [wcs["CD2_1"], wcs["CD2_2"]]]
                plate = base.checked_plate("solve-field", wcs["CRVAL1"], wcs["CRVAL2"], matrix, pixels.shape[1])
            except (OSError, LookupError, TypeError, ValueError):
                raise CameraError("solve-field's answer cannot be read. Check its installation.") from None
        return replace(plate, is_weak=matches < _FEWEST_MATCHES)


def _installed_scales() -> list[int]:
    program = Path(shutil.which("solve-field") or "").resolve()
    configs = (Path("/etc/astrometry.cfg"), program.parent.parent / "etc" / "astrometry.cfg")
    text = "\n".join(config.read_text(errors="replace") for config in configs if config.is_file())
    files = [file for folder in re.findall(r"(?m)^\s*add_path\s+(.*\S)", text) for file in Path(folder).glob("index-*")]
    numbered = (re.match(r"index-(?:tycho2-|2mass-|\d\d)(\d\d)", file.name) for file in files)
    return [int(match[1]) for match in numbered if match]


def _missing_packages(smallest_scale: int, installed: list[int]) -> str:
    missing = [scale for scale in range(min(smallest_scale, 10), 20) if scale not in installed]
    return " ".join(dict.fromkeys(map(_package, missing)))


def _package(scale: int) -> str:
    if scale >= 10:
        return "astrometry-data-tycho2-10-19"
    return f"astrometry-data-{'tycho2' if scale >= _SMALLEST_TYCHO_SCALE else '2mass'}-{scale:02}"
