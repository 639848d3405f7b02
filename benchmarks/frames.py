"""The memory and processor time of `mountctl solve`, beside astropy or Pillow only reading the same file.

Words on the command line choose the frames whose names have them.
"""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

from benchmarks.timing import peak_memory_mb
from mountctl.camera.plate import Plate
from tests.camera.drawn import CYGNUS, deep_png, drawn, fits_header, off_pixels, with_hot_pixels

SMALL, MIDDLING, LARGE = (1024, 1536), (3040, 4056), (6388, 9576)
PEERS = {
    "FITS": "from astropy.io import fits; import sys; fits.getdata(sys.argv[1]).astype('f4')",
    "other": "from PIL import Image; import sys; Image.open(sys.argv[1]).convert('F')",
}


def write_fits(path, pixels, planes=1, bits=16):
    shape, zero = (planes, *pixels.shape), ["BZERO   = 32768"] * (bits == 16)
    stored = (pixels[::-1] - 32768).astype(">i2") if bits == 16 else pixels[::-1].astype(">f4")
    with path.open("wb") as file:
        file.write(fits_header(shape, bits, *zero))
        for _ in range(planes):
            stored.tofile(file)
        file.write(bytes(-file.tell() % 2880))


def write_jpeg(path, pixels):
    Image.fromarray(np.minimum(pixels / 16, 255).astype(np.uint8)).convert("RGB").save(path, "JPEG", quality=90)


def colours(pixels):
    return np.dstack([pixels.astype(np.uint16)] * 3)


#: The name, shape, width in degrees, writer, and the bound in MB. At 2°, tetra3 loads its largest table.
FRAMES = [
    ("small FITS", SMALL, 2, write_fits, 250),
    ("small FITS for astrometry.net", SMALL, 1.5, write_fits, 250),
    ("small JPEG of 12 MP", MIDDLING, 2, write_jpeg, 250),
    ("small JPEG of 4 MP", (2048, 2048), 2, write_jpeg, 250),
    ("small JPEG of 9 MP", (3008, 3008), 2, write_jpeg, 250),
    ("large mono FITS", LARGE, 2, write_fits, 500),
    ("large colour FITS", LARGE, 2, lambda path, pixels: write_fits(path, pixels, 3), 500),
    ("large float colour FITS", LARGE, 2, lambda path, pixels: write_fits(path, pixels, 3, -32), 500),
    ("large JPEG", LARGE, 2, write_jpeg, 250),
    ("large colour TIFF", LARGE, 2, lambda path, pixels: tifffile.imwrite(path, colours(pixels)), 500),
    ("large colour PNG", LARGE, 2, lambda path, pixels: path.write_bytes(deep_png(colours(pixels))), 500),
]


def measured(*command):
    before = sum(os.times()[2:4])
    return peak_memory_mb(*command), sum(os.times()[2:4]) - before


def main():
    is_within_bounds = True
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_CACHE_HOME"], path = folder, Path(folder) / "frame"  # so the first frame builds a table
        for name, shape, field_deg, write, bound_mb in FRAMES:
            if sys.argv[1:] and not any(word in name for word in sys.argv[1:]):
                continue
            truth = replace(CYGNUS, field_deg=field_deg)
            write(path, with_hot_pixels(drawn(truth, shape), shape[0] * shape[1] // 10_000))
            command = [sys.executable, "-m", "mountctl", "solve", path, "--field", str(field_deg), "--json"]
            first_mb, _ = measured(*command) if not any(Path(folder).glob("mountctl/*")) else (0, 0)
            peak_mb, seconds = measured(*command)
            peer_mb, peer_s = measured(sys.executable, "-c", PEERS["FITS" if "FITS" in name else "other"], path)
            row = json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))
            off = off_pixels(Plate(row["ra_icrs_deg"], row["dec_icrs_deg"], 0, 0, False), truth, shape[1])
            print(
                f"{name}, {path.stat().st_size / 1e6:.0f} MB: {peak_mb:.0f} MB ({peak_mb / peer_mb:.2f} times), "
                f"{seconds:.1f} s ({seconds / peer_s:.1f} times), {off:.2f} pixels off"
                + f"; {first_mb:.0f} MB to build the table"
                * bool(first_mb),
                flush=True,
            )
            is_within_bounds &= max(first_mb, peak_mb) <= bound_mb
    sys.exit(not is_within_bounds)


if __name__ == "__main__":
    main()
