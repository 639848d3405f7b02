"""A whole evening at the page, on a crooked simulated mount."""

import re
from contextlib import ExitStack
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.camera.rig import set_flaws
from tests.daemon.rig import running
from tests.page.handset import SIZES, browser, handset
from tests.peers import eventually

pytestmark = pytest.mark.slow

EVENING = "2026-01-03T21:00Z"
MARKUP = "<img src=x onerror=document.title=1>"
CONFIG = "sources: [list.csv]\nsimulator: {axis_high_arcmin: 15, axis_east_arcmin: -20, cone_arcmin: 10}"
CONTROLS = "#stop, nav button, main button, main input"


@pytest.mark.parametrize("size", SIZES)
def test_an_evening(size):
    Path("list.csv").write_text(f"name,ra,dec\n{MARKUP},80,50\n")
    with browser() as chromium, ExitStack() as daemons:
        daemon = daemons.enter_context(running(at=EVENING, speed=6, rest=CONFIG))
        with handset(chromium, daemon.url, size) as phone:
            steps = (look_around, go, nudge, be_refused, centre, build_a_model, align_the_axis, run_a_plan, park)
            for step in steps:
                step(phone, daemon)
            daemons.close()
            expect(phone["lost"]).to_contain_text("CONNECTION LOST")
            expect(phone["state"]).to_have_text("unknown")
            phone.inspect("lost")


def look_around(phone, daemon):
    """Choosing moves nothing, whether it is a search result, a row or a tap on the chart."""
    phone.open("Sky")
    x, y = phone.place_of_label("Jupiter")
    phone.inspect("sky")
    phone.page.mouse.click(x, y - 8)
    expect(phone["card-name"]).to_have_text("Jupiter")
    expect(phone["card-facts"]).to_contain_text(re.compile(r"Flip\d\d:\d\dMoon\d° away"))
    phone.inspect("card")

    phone.open("Tonight")
    expect(phone["up"]).to_contain_text("Sirius")
    expect(phone["moon"]).to_contain_text("Moon 100%")
    phone.inspect("tonight")
    phone.page.get_by_label("Galaxies").check()
    expect(phone["up"]).not_to_contain_text("Sirius")
    phone["up"].get_by_role("button", name="Andromeda").click()
    expect(phone["card-kind"]).to_contain_text("Galaxy")

    phone.choose("onerror", MARKUP)
    assert (phone.page.title(), phone.page.locator("img[src=x]").count()) == ("mountctl", 0)
    phone.press("Close")
    phone["query"].fill("orion")
    expect(phone["results"]).to_contain_text("Orion Nebula")
    phone.inspect("search")
    assert (daemon.status.state, "MS" in daemon.mount.firmware.history) == ("idle", False)


def go(phone, daemon):
    phone.choose("m42", "Orion Nebula")
    phone.press("Go")
    expect(phone["state"]).to_have_text("tracking")
    expect(phone["next"]).to_contain_text("flip")
    assert (daemon.status.target.startswith("M 42"), daemon.status.dec_deg) == (True, pytest.approx(-5.4, abs=0.1))
    phone.open("Sky")
    phone.press("Scope")
    phone.place_of_label("Rigel")
    phone.inspect("zoomed")
    phone.press("All sky")


def nudge(phone, daemon):
    phone.open("Pad")
    before = daemon.status.dec_deg
    phone.button("N").hover()
    phone.page.mouse.down()
    while daemon.status.dec_deg < before + 0.05:
        phone.page.wait_for_timeout(50)
        assert daemon.status.dec_deg > before - 0.01
    phone.page.mouse.up()
    phone.inspect("pad")
    rested = eventually(lambda: not daemon.status.moving_by_hand and daemon.status)
    eventually(lambda: daemon.status.time > rested.time + 3)
    assert (daemon.status.state, daemon.status.dec_deg) == ("tracking", pytest.approx(rested.dec_deg, abs=0.005))


def be_refused(phone, daemon):
    phone.choose("arcturus", "Arcturus")
    before = phone.boxes(CONTROLS)
    phone.press("Go")
    expect(phone["notice"]).to_contain_text("press Wait to start then")
    assert (phone.boxes(CONTROLS), daemon.status.state) == (before, "tracking")
    phone.inspect("refusal")
    phone.press("Wait")
    expect(phone["state"]).to_have_text("waiting")


def centre(phone, daemon):
    phone.choose("pleiades", "Pleiades")
    phone.press("Centre")
    phone.open("Camera")
    expect(phone["sky-error"]).to_contain_text(re.compile(r"^\d\.\d″"))
    expect(phone["frame-words"]).to_contain_text("The ring marks M 45")
    assert daemon.reaches("tracking").true_error_arcsec < 10
    eventually(lambda: phone["frame-image"].evaluate("(image) => image.naturalWidth") > 300)  # 0 while the next loads
    middle = pytest.approx(phone.middle_of("#frame-marks"), abs=2)
    eventually(lambda: phone.middle_of("#frame-marks circle") == middle)  # the picture follows the status
    phone.inspect("frame")


def build_a_model(phone, daemon):
    phone.page.get_by_label("Model", exact=True).check()
    phone.page.get_by_label("10 points").check()
    phone.press("Build a model")
    phone.press("Start")
    expect(phone["model-run-words"]).to_contain_text(re.compile("[3-9] of 10 points"))
    phone.inspect("model")
    expect(phone["model-words"]).to_contain_text("The model fits its 10 points")
    phone.open("Sky")
    expect(phone["chart"].locator(".measured")).to_have_count(10)
    phone.inspect("misses")


def align_the_axis(phone, daemon):
    """The axis is too high and too far west, so the dot is up and to the left."""
    phone.open("Camera")
    phone.page.get_by_label("Polar", exact=True).check()
    phone.press("Find the axis")
    phone.press("Start")
    expect(phone["screws"]).to_have_text(re.compile(r"↓(14\.\d|15\.\d)′ Lower\s+→(19\.\d|20\.\d)′ Turn right \(east\)"))
    assert [float(phone["bullseye"].locator(".axis").get_attribute(name)) < -30 for name in ("cx", "cy")] == [True] * 2
    phone.inspect("polar")
    set_flaws(daemon, axis_high_arcmin=0, axis_east_arcmin=0)
    expect(phone["bullseye"].locator(".axis.good")).to_be_visible()
    phone.press("STOP")
    expect(phone["state"]).to_have_text("stopped")


def run_a_plan(phone, daemon):
    phone.open("Tonight")
    phone["plan"].locator("summary").click()
    phone["plan-text"].fill("- target: Capella\n  duration: 10s\n- target: Jupiter\n  duration: 1h30")
    phone.press("Run plan")
    expect(phone["plan-progress"]).to_have_text("2 of 2: Jupiter")
    phone.inspect("plan")


def park(phone, daemon):
    phone.open("Set-up")
    phone.inspect("set-up")
    phone.press("Park")
    phone.inspect("question")
    phone.press("Cancel")
    assert daemon.status.target == "Jupiter"
    phone.press("Park")
    phone.press("Yes, park")
    expect(phone["state"]).to_have_text("parked")
    assert not daemon.mount.firmware.drive.tracking

    phone.choose("jupiter", "Jupiter")
    phone.press("Go")
    expect(phone["notice"]).to_have_text("The mount is parked. Press “Unpark” under Set-up first.")
