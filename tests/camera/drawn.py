"""Frames of a known place, drawn from the catalogue, and files of them as other programs write them."""

import struct
import zlib

import numpy as np

from mountctl.camera.plate import Plate
from mountctl.simulator.stars import stars_for
from mountctl.sky.angles import separation

CYGNUS = Plate(303.3, 46.45, 4, 70, mirrored=False)
SKY, NOISE, FULL = 1000, 15, 65535


def drawn(plate=CYGNUS, shape=(480, 640), gain=600, blur=2.4, trail=0, most=150):
    """A star of magnitude 10 peaks at `gain`. Stars have the broad wings of real ones, and burn out."""
    height, width = shape
    pixels = np.random.default_rng(1).standard_normal(shape, np.float32)
    pixels *= NOISE
    pixels += SKY
    stars = stars_for(plate.field_deg).around(plate.direction(0, 0), plate.field_deg * 0.6)
    for star in np.argsort(stars.magnitudes)[:most]:
        right, up = plate.place_of(stars.directions[star])
        peak = gain * 10 ** (0.4 * (10 - stars.magnitudes[star])) / (trail + 1) ** 0.5
        for along in np.arange(trail + 1) - trail / 2:
            add_star(pixels, (width - 1) / 2 + right * width + along, (height - 1) / 2 - up * width, peak, blur)
    return np.minimum(pixels, FULL, out=pixels)


def add_star(pixels, x, y, peak, blur=2.4):
    rows, columns = (
        np.arange(max(0, int(middle) - 40), min(length, int(middle) + 41))
        for middle, length in zip((y, x), pixels.shape, strict=True)
    )
    apart_squared = (rows[:, None] - y) ** 2 + (columns - x) ** 2
    pixels[np.ix_(rows, columns)] += peak / (1 + apart_squared / blur**2) ** 2


def with_hot_pixels(pixels, count):
    dice = np.random.default_rng(2)
    pixels.flat[dice.integers(pixels.size, size=count)] += dice.uniform(5000, 60000, count)
    return np.minimum(pixels, FULL, out=pixels)


def off_pixels(plate, truth=CYGNUS, width=640):
    return separation(plate.ra_deg, plate.dec_deg, truth.ra_deg, truth.dec_deg) / truth.field_deg * width


def fits_header(shape, bits, *cards):
    axes = {f"NAXIS{number}": length for number, length in enumerate(reversed(shape), 1)}
    values = {"SIMPLE": "T", "BITPIX": bits, "NAXIS": len(shape), **axes}
    cards = [*(f"{name:8}= {value:>20}" for name, value in values.items()), *cards, "END"]
    return "".join(card.ljust(80) for card in cards).ljust(2880).encode("latin-1")


def deep_png(colours):
    """Sixteen bits a colour, which Pillow cannot write."""
    height, width, channels = colours.shape
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 16, {2: 4, 3: 2, 4: 6}[channels], 0, 0, 0),
        b"IDAT": zlib.compress(b"".join(b"\0" + row.astype(">u2").tobytes() for row in colours), 1),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))
        for name, body in chunks.items()
    )
