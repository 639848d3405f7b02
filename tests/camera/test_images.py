"""Picture files as cameras and other programs write them."""

import gzip
import io
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import tifffile
from astropy.io import fits
from PIL import Image

from mountctl.camera import images
from mountctl.camera.images import as_fits, decode, read_frame
from mountctl.errors import BadFrame
from tests.camera.drawn import deep_png, fits_header
from tests.commands import run

#: All its detail is in the low byte.
PICTURE = np.random.default_rng(0).integers(1030, 1250, (100, 150)).astype(np.uint16)
COLOURS = np.dstack([PICTURE] * 3)
UNSIGNED = (PICTURE[::-1].astype(int) - 32768).astype(">i2").tobytes()


def tiff(values, **options):
    content = io.BytesIO()
    tifffile.imwrite(content, values, photometric="rgb" if values.ndim == 3 else "minisblack", **options)
    return content.getvalue()


def written(*parts):
    content = io.BytesIO()
    fits.HDUList(list(parts)).writeto(content)
    return content.getvalue()


def plain(values):
    return written(fits.PrimaryHDU(values))


def rice(values):
    return written(fits.PrimaryHDU(), fits.CompImageHDU(values))


def lzw():
    content = io.BytesIO()
    Image.fromarray(PICTURE).save(content, "TIFF", compression="tiff_lzw")
    return content.getvalue()


FILES = {
    "colour PNG": lambda: deep_png(COLOURS),
    "colour PNG with alpha": lambda: deep_png(np.dstack([COLOURS, np.full_like(PICTURE, 65535)])),
    "grey PNG with alpha": lambda: deep_png(np.dstack([PICTURE, np.full_like(PICTURE, 65535)])),
    "colour TIFF": lambda: tiff(COLOURS),
    "upside-down colour TIFF": lambda: tiff(COLOURS[::-1], compression="zlib", extratags=[(274, "H", 1, 4)]),
    "big-endian TIFF": lambda: tiff(COLOURS, byteorder=">"),
    "float colour TIFF": lambda: tiff(COLOURS.astype("f4")),
    "TIFF in planes": lambda: tiff(np.array([PICTURE] * 3, "f8"), planarconfig="separate"),
    "tiled TIFF": lambda: tiff(COLOURS, tile=(32, 32), compression="zlib", predictor=True),
    "LZW TIFF": lzw,
    "cube": lambda: plain(np.array([PICTURE[::-1]] * 3)),
    "cube with colour first": lambda: plain(COLOURS[::-1].astype("f4")),
    "cube with a blank colour": lambda: plain(np.array([PICTURE[::-1], PICTURE[::-1], PICTURE * np.nan])),
    "four axes": lambda: plain(PICTURE[None, None, ::-1]),
    "unsigned 32 bits": lambda: plain(PICTURE[::-1].astype("u4")),
    "unsigned 64 bits": lambda: plain(PICTURE[::-1].astype("u8")),
    "remark after END": lambda: plain(PICTURE[::-1]).replace(b"END" + b" " * 9, b"END / header"),
    "new line after END": lambda: plain(PICTURE[::-1]).replace(b"END" + b" " * 77, b"END" + b" " * 76 + b"\n"),
    "after a table": lambda: written(
        fits.PrimaryHDU(), fits.BinTableHDU(np.zeros(9, [("a", "f8")])), fits.ImageHDU(PICTURE[::-1])
    ),
    "Rice cube": lambda: rice(np.array([PICTURE[::-1]] * 3)),
    "gzip": lambda: gzip.compress(plain(PICTURE[::-1])),
    "gzip of Rice": lambda: gzip.compress(rice(PICTURE[::-1])),
}


@pytest.mark.parametrize("kind", FILES)
def test_every_count_is_read_and_half_a_file_is_refused(kind):
    content = FILES[kind]()
    Path("frame").write_bytes(content)
    np.testing.assert_allclose(read_frame(Path("frame")).pixels, PICTURE, atol=0.01)
    with pytest.raises(BadFrame, match=r"cut off|cannot be read"):
        decode(content[: len(content) // 2])


@pytest.mark.parametrize(
    ("cards", "field_deg"),
    [
        (["XPIXSZ  = 5.86", "FOCALLEN= 50.36"], 1),
        (["XPIXSZ  = 5,86 / microns", "FOCALLEN= 50,36"], 1),
        (["XPIXSZ  = '5.86'", "focallen=5.036D1"], 1),
        (["XPIXSZ  = 5.86", "FOCALLEN= NaN"], None),
        (["XPIXSZ  = 5.86", "FOCALLEN= 0"], None),
        (["XPIXSZ  =", "FOCALLEN= 'unknown'"], None),
        (["OBSERVER= 'Jürgen", "CCD-TEMP= -10,0 °C", "ROWORDER= ", "\0\t= ?", "BLANK   = none", "BSCALE  = 1,0"], None),
        (["COMMENT END", "ENDTIME = 3", "HISTORY NAXIS1 = 5", "BAYERPAT= ''"], None),
    ],
)
def test_an_odd_card_is_read_or_passed_over(cards, field_deg):
    frame = decode(fits_header(PICTURE.shape, 16, "BZERO   = 32768,0", *cards) + UNSIGNED)
    np.testing.assert_array_equal(frame.pixels, PICTURE)
    assert frame.field_deg == (field_deg and pytest.approx(field_deg, rel=0.001))
    assert not frame.is_bayer


@pytest.mark.parametrize("hole", [np.nan, np.inf, -np.inf])
def test_pixels_with_no_value_are_given_the_skys(hole):
    values = PICTURE.astype("f4")
    values[:, :30] = hole
    assert decode(plain(values)).pixels[:, :30] == pytest.approx(1140, abs=10)


def test_one_wild_pixel_does_not_flatten_the_rest():
    values = PICTURE / 65535
    values[5, 5], values[9, 9] = 1e30, -1e30
    assert np.corrcoef(decode(as_fits(values)).pixels[20], PICTURE[20])[0, 1] > 0.9


def test_a_large_frame_is_binned_in_strips_about_its_centre():
    values = np.full((2603, 5204), 100, ">i2")
    values[1299:1304, 2599:2605] = 9000
    values[50, 60] = 30_000
    Path("frame").write_bytes(fits_header(values.shape, 16) + values.tobytes())
    tracemalloc.start()
    frame = read_frame(Path("frame"))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    light = frame.cleaned - 100
    centre = [np.average(np.arange(len(sums)), weights=sums) for sums in (light.sum(axis=1), light.sum(axis=0))]
    assert centre == pytest.approx((np.array(light.shape) - 1) / 2, abs=0.01)
    assert (frame.pixels != frame.cleaned).sum() == 1
    assert peak < values.size * 4


def test_too_many_pixels_are_not_called_damage():
    with pytest.raises(BadFrame, match="160 megapixels"):
        decode(fits_header((20_000, 20_000), 16))


def test_running_out_of_memory_is_said_to_be_that(monkeypatch):
    monkeypatch.setattr(images, "read_whole", lambda raster: np.empty(2**60, np.uint8))
    Path("frame").write_bytes(plain(PICTURE))
    result = run("solve", "frame")
    assert result.code == 2
    assert "Memory has run out" in result.err
