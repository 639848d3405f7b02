"""Frames with the flaws of real ones, and solvers that fail."""

import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mountctl.camera.diagnosis import Look
from mountctl.camera.frame import Frame
from mountctl.camera.settings import CameraSettings
from mountctl.camera.solvers import astap, astrometry, base, tetra3_tables
from mountctl.camera.solving import Solving
from mountctl.errors import BadFrame, CameraError
from tests.camera.drawn import CYGNUS, FULL, add_star, drawn, off_pixels, with_hot_pixels
from tests.camera.rig import needs_astrometry
from tests.commands import run
from tests.support import ROOT, program

NEAR = 303, 46
ROWS, COLUMNS = np.ogrid[:480, :640]


def with_a_bright_pair():
    pixels = drawn()
    add_star(pixels, 300, 200, 3e5)
    add_star(pixels, 320, 200, 3e5)
    return np.minimum(pixels, FULL)


def with_glare(pixels):
    return np.minimum(pixels + 6e5 / (1 + ((COLUMNS - 600) ** 2 + (ROWS - 50) ** 2) / 40**2), FULL)


FLAWED = {
    "burnt out": lambda: drawn(gain=30_000),
    "bright pair": with_a_bright_pair,
    "hot pixels": lambda: with_hot_pixels(drawn(), 3000),
    "glare": lambda: with_glare(drawn()),
    "satellite": lambda: drawn() + 20_000 * (abs(ROWS - 0.3 * COLUMNS - 100) < 1.5),
    "sharp as hot pixels": lambda: drawn(blur=0.3, gain=6000),
    "tiny units": lambda: drawn() * 1e-18,
    "eight bits": lambda: drawn() // 256,
}


def solve(pixels, solver="tetra3", field_deg=4, near=NEAR, **more):
    return Solving(CameraSettings(solver=solver, field_deg=field_deg, **more)).solve(Frame(pixels), near)


def script(path, text):
    path = Path(path)
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


@pytest.fixture
def own_programs(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path.cwd()}:{os.environ['PATH']}")


@pytest.mark.parametrize("solver", ["tetra3", pytest.param("astrometry", marks=pytest.mark.slow)])
@pytest.mark.parametrize("flaw", FLAWED)
def test_a_flawed_frame_solves(flaw, solver):
    if solver == "astrometry":
        needs_astrometry()
    plate = solve(FLAWED[flaw](), solver)
    assert off_pixels(plate) < 1
    assert not plate.is_weak


def test_a_wrong_diagnosis_stops_nothing(monkeypatch):
    monkeypatch.setattr(Look, "is_bare", True)
    assert off_pixels(solve(drawn())) < 1


def test_trails_give_no_firm_solution():
    solving = Solving(CameraSettings(solver="tetra3", field_deg=4))
    solving.solvers[0].solve = lambda pixels, hint: CYGNUS
    assert solving.solve(Frame(drawn(trail=30, most=40))).is_weak
    assert not solving.solve(Frame(drawn())).is_weak


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (lambda: drawn(most=0), "no stars"),
        (lambda: with_hot_pixels(drawn(most=0), 20), "no stars"),
        (lambda: (drawn(most=0) + 60) // 1100, "no stars"),
        (lambda: drawn(trail=30, most=40), "trails"),
    ],
)
def test_cloud_and_trails_are_named_with_no_wide_search(frame, cause):
    solving, hints = Solving(CameraSettings(solver="tetra3", field_deg=4)), []
    (solver,), real = solving.solvers, solving.solvers[0].solve
    solver.solve = lambda pixels, hint: hints.append(hint) or real(pixels, hint)
    with pytest.raises(BadFrame, match=cause):
        solving.solve(Frame(frame()), NEAR)
    assert {hint.field_deg for hint in hints} == {4}


class Panic(BaseException):
    """As Rust raises."""


@pytest.mark.parametrize(
    ("error", "said"),
    [
        (CameraError("It has hung."), "has hung"),
        (MemoryError(), "Memory has run out"),
        (OSError(28, "No space left on device"), "No space"),
        (Panic("index out of bounds"), "out of bounds"),
    ],
)
def test_a_proven_solver_that_fails_leads_to_the_next(error, said):
    def fail(pixels, hint):
        raise error

    solving, frame = Solving(CameraSettings(solver="tetra3", field_deg=4)), Frame(drawn())
    solving.solve(frame)
    solving.solvers[0].solve = fail
    with pytest.raises(CameraError, match=said) as alone:
        solving.solve(frame)
    assert not isinstance(alone.value, BadFrame)
    solving.solvers += Solving(CameraSettings(solver="tetra3")).solvers
    assert off_pixels(solving.solve(frame)) < 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "said"), [("sleep 100", "has hung"), ("kill -SEGV $$", "has failed"), ("kill -9 $$", "memory")]
)
def test_half_the_true_scale_and_a_broken_solve_field(fault, said, own_programs, monkeypatch):
    needs_astrometry()
    script("solve-field", fault)
    monkeypatch.setattr(base, "LIMIT_S", 0.2)
    with pytest.raises(CameraError, match=said):
        solve(drawn(), "astrometry")
    assert off_pixels(solve(drawn(replace(CYGNUS, field_deg=3.4)), "auto", field_deg=1.7)) < 1


@pytest.mark.parametrize("matrix", [[[275, 0], [0, 0.002]], [[0, 0], [0, 0]], [[np.nan, 0], [0, 1]], [[1, 0], [0, 1]]])
def test_a_matrix_that_no_camera_has_is_refused(matrix):
    assert base.checked_plate("it", 0, 40, [[-0.002, 0], [0, 0.002]], 1000).field_deg == pytest.approx(2, abs=0.01)
    with pytest.raises(CameraError, match="no camera could have"):
        base.checked_plate("it", 0, 40, matrix, 1000)


@pytest.mark.slow
def test_astap_at_zero_hours(astap_database):
    truth = replace(CYGNUS, ra_deg=359.999, dec_deg=40, field_deg=3)
    plate = solve(drawn(truth, (800, 1200), blur=2), "astap", 3, (0, 39), astap_database=astap_database)
    assert plate.field_deg == pytest.approx(3, abs=0.01)
    assert plate.roll_deg == pytest.approx(70, abs=0.2)
    assert not plate.mirrored


@pytest.mark.slow
def test_a_silent_astap_is_found_where_it_installs_itself(astap_database, monkeypatch):
    script("Program Files/astap", f'exec {shutil.which("astap_cli")} "$@" >/dev/null')
    monkeypatch.setenv("PATH", "/nowhere")
    monkeypatch.setattr(astap, "USUAL_FOLDERS", (str(Path("Program Files").resolve()), str(astap_database)))
    plate = solve(drawn(), "astap")
    assert off_pixels(plate) < 1
    assert not plate.is_weak


def test_a_database_that_astap_does_not_know_is_named():
    program("astap_cli")
    Path("x99_0101.1476").write_bytes(b"X99".ljust(109) + b"\x05")
    with pytest.raises(CameraError, match="cannot read the star database"):
        solve(drawn(), "astap", astap_database=Path())
    Path("w08_0101.001").write_bytes(bytes(4))
    assert astap.Astap(Path()).lack(40) is None


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["unwritable", "damaged"])
def test_tetra3_does_without_its_cache(fault, monkeypatch):
    monkeypatch.setattr(tetra3_tables, "_loaded", {})
    Path("file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("file/cache" if fault == "unwritable" else "cache").resolve()))
    wide = replace(CYGNUS, field_deg=13)
    if fault == "damaged":
        solve(drawn(wide, gain=20), field_deg=13)
        (table,) = Path("cache/mountctl").iterdir()
        table.write_bytes(table.read_bytes()[:1000])
        tetra3_tables._loaded.clear()
    assert off_pixels(solve(drawn(wide, gain=20), field_deg=13), wide) < 1


def test_no_table_is_built_for_a_field_that_is_too_narrow(monkeypatch):
    monkeypatch.setattr(tetra3_tables, "_loaded", {})
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("cache").resolve()))
    with pytest.raises(BadFrame, match=r"under 1\.8"):
        solve(drawn(), field_deg=0.6)
    assert not Path("cache").exists()


def test_doctor_gives_one_verdict_and_names_only_what_is_missing(monkeypatch):
    needs_astrometry()
    monkeypatch.setattr(astrometry, "_installed_scales", lambda: list(range(7, 20)))
    Path("mountctl.yaml").write_text("site: {latitude: 45, longitude: 0}\ncamera: {device: simulator, field_deg: 0.6}")
    result = run("doctor")
    assert result.code == 4
    assert "ready" not in result.out.partition("Verdict")[2]
    assert "astrometry-data-2mass-06" in result.err
    assert "tycho2" not in result.err


def test_the_service_can_reach_a_camera_and_keep_a_table():
    lines = (ROOT / "config/mountctl.service").read_text().splitlines()
    unit = dict(line.split("=", 1) for line in lines if "=" in line)
    assert "video" in unit["SupplementaryGroups"].split()
    assert unit["CacheDirectory"] == "mountctl"
    assert any("XDG_CACHE_HOME=/var/cache" in line for line in lines)
