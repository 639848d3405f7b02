"""Real frames, and simulated ones, through the three real solvers."""

import io
import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from astropy.io import fits
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from mountctl.camera.diagnosis import Look
from mountctl.camera.images import as_fits, decode
from mountctl.camera.plate import Plate
from mountctl.camera.settings import CameraSettings
from mountctl.camera.solvers import base
from mountctl.camera.solving import Solving
from mountctl.errors import BadFrame, CameraError
from mountctl.sky.angles import separation, wrap180
from tests.camera.rig import CROOKED, needs_astrometry, with_camera
from tests.commands import run
from tests.support import data

SERPENS = 230.66822, 11.03581


def simulated_frame(field_deg=None, **flaws):
    """And the J2000 place of the star that a straight mount is on."""
    straight = replace(CROOKED, axis_high_arcmin=0, axis_east_arcmin=0, cone_arcmin=0, **flaws)
    bench = with_camera(flaws=straight, field_deg=field_deg).on_target(20, 25)
    exposing = bench.controller.eye.open().camera.expose(2)
    try:
        while True:
            next(exposing)
            bench.run(0.5)
    except StopIteration as done:
        place = bench.place(bench.controller.order.aim.target)
        return done.value(), (place.ra_icrs_deg[0], place.dec_icrs_deg[0])


@pytest.mark.parametrize(
    ("file", "centre", "width", "pixels"),
    [
        ("cygnus_bayer.fits.fz", (303.20642, 46.01740), 2.01, 700),
        ("guider_03.png", (309.244903, 87.598179), 1.12, 1936),
        pytest.param("guider_04.png", (299.170617, 85.431034), 1.12, 1936, marks=pytest.mark.slow),
        ("serpens_wide.jpg", SERPENS, 11.4, 1024),
    ],
)
def test_real_frames_with_no_hint(file, centre, width, pixels):
    needs_astrometry()
    row = run("solve", data(f"sky/{file}"), "--json").row
    off_pixels = separation(row["ra_icrs_deg"], row["dec_icrs_deg"], *centre) / width * pixels
    print(f"{file}: {off_pixels:.2f} pixels")
    assert (off_pixels < 2, row["field_deg"], row["weak"]) == (True, pytest.approx(width, rel=0.01), False)


@pytest.mark.slow
@pytest.mark.parametrize(("file", "cause"), [("trailed.fits", "trails"), ("m101.fits", "astrometry-data-2mass-04")])
def test_real_frames_that_cannot_solve_say_why(file, cause):
    needs_astrometry()
    result = run("solve", data(f"sky/{file}"))
    assert (result.code, cause in result.err) == (2, True), result.err


def test_a_wrong_position_in_the_header_and_a_wrong_scale_are_seen_through():
    pixels = np.asarray(Image.open(data("sky/serpens_wide.jpg")))
    header = {"CRVAL1": 10, "CRVAL2": -40, "CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "ROWORDER": "TOP-DOWN"}
    fits.writeto("frame", pixels, fits.Header(header))
    result = run("solve", "frame", "--solver", "tetra3", "--field", "22", "--near", "m31", "--json")
    assert separation(result.row["ra_icrs_deg"], result.row["dec_icrs_deg"], *SERPENS) < 0.01
    assert (result.row["mirrored"], "11.4° wide, not 22°" in result.err) == (False, True)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("solver", ["tetra3", "astrometry", "astap"])
def test_each_solver_gives_the_same_centre_roll_and_parity(solver, mirrored, request):
    database = None if solver == "tetra3" else request.getfixturevalue("astap_database")
    frame, centre = simulated_frame(camera_roll_deg=70, camera_mirrored=mirrored)
    plate = Solving(CameraSettings(solver=solver, field_deg=4, astap_database=database)).solve(frame, centre)
    assert separation(plate.ra_deg, plate.dec_deg, *centre) * 3600 < 3
    assert (plate.roll_deg, plate.field_deg) == pytest.approx((70, 4), abs=0.2)
    assert (plate.mirrored, plate.is_weak) == (mirrored, False)


def test_a_narrow_field_has_tychos_stars(astap_database):
    frame, centre = simulated_frame(1.2)
    plate = Solving(CameraSettings(field_deg=1.2, astap_database=astap_database)).solve(frame, centre)
    assert (plate.solver, separation(plate.ra_deg, plate.dec_deg, *centre) * 3600 < 2) == ("astrometry", True)


@given(st.floats(0, 360), st.floats(-89, 89), st.floats(0, 360), st.booleans(), st.floats(-0.5, 0.5))
def test_a_place_in_the_frame_and_back(ra, dec, roll, mirrored, right):
    plate = Plate(ra, dec, 10, roll, mirrored)
    assert plate.place_of(plate.direction(right, 0.2)) == pytest.approx((right, 0.2), abs=1e-9)


def test_east_is_on_the_left_of_a_plain_frame():
    plate = Plate.from_matrix(100, 0, [[-0.001, 0], [0, 0.001]], 1000)
    assert (plate.mirrored, wrap180(plate.roll_deg), plate.direction(-0.5, 0)[0] < plate.direction(0, 0)[0]) == (
        False,
        0,
        True,
    )


@pytest.mark.parametrize(
    ("kind", "mode"), [("PNG", "I;16"), ("PNG", "RGBA"), ("TIFF", "F"), ("JPEG", "RGB"), ("FITS", "")]
)
def test_each_kind_of_file_is_read_the_right_way_up_and_refused_if_cut_off(kind, mode):
    pixels, content = np.random.default_rng(0).integers(0, 20, (100, 150), dtype=np.uint8), io.BytesIO()
    pixels[10, 20] = 255
    content.write(as_fits(pixels)) if kind == "FITS" else Image.fromarray(pixels).convert(mode).save(content, kind)
    assert np.unravel_index(decode(content.getvalue()).pixels.argmax(), pixels.shape) == (10, 20)
    with pytest.raises(BadFrame, match="cut off"):
        decode(content.getvalue()[: content.tell() // 2])


def test_the_likely_cause():
    assert Look(simulated_frame()[0].pixels).likely_cause() is None
    assert "cloud, a cap" in Look(simulated_frame(cloud=1)[0].pixels).likely_cause()
    assert "white" in Look(np.full((200, 200), 65535.0)).likely_cause()


def test_a_solver_that_hangs_is_ended(monkeypatch):
    needs_astrometry()
    Path("solve-field").write_text("#!/bin/sh\nsleep 100\n")
    Path("solve-field").chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path.cwd()}:{os.environ['PATH']}")
    monkeypatch.setattr(base, "LIMIT_S", 0.2)
    with pytest.raises(CameraError, match="has hung"):
        Solving(CameraSettings(solver="astrometry")).solve(simulated_frame()[0])
