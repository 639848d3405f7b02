"""The web page in a real browser."""

import os
import re
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.daemon.rig import running
from tests.peers import eventually
from tests.support import program

SIZES = {"phone": {"width": 390, "height": 844}, "desktop": {"width": 1280, "height": 720}}
MARKUP = "<img src=x onerror=document.title=1>"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
expect.set_options(timeout=20_000)


@contextmanager
def browsing(size):
    """A page, which must raise no error and ask nothing of any other host."""
    problems = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=program("chromium"), args=QUIET).new_page(
            viewport=SIZES[size]
        )
        page.on("pageerror", problems.append)
        page.on("request", lambda request: request.url.startswith("http://127.0.0.1:") or problems.append(request.url))
        yield page
    assert problems == []


def photograph(page, name):
    if folder := os.environ.get("MOUNTCTL_SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{name}.png")


@pytest.mark.parametrize("size", SIZES)
def test_a_night_at_the_page(size):
    Path("list.csv").write_text(f"name,ra,dec\n{MARKUP},80,50\n")
    with browsing(size) as page:
        with running(speed=2, rest="sources: [list.csv]") as daemon:
            page.goto(daemon.url)
            state, stop, search = (
                page.locator("#state"),
                page.get_by_role("button", name="STOP"),
                page.get_by_label("Target", exact=True),
            )
            expect(page.locator("#list")).to_contain_text("Jupiter")

            search.fill("onerror")
            page.get_by_role("button", name=MARKUP).click()
            expect(page.locator("#target")).to_have_text(MARKUP)
            assert (page.title(), page.locator("img").count()) == ("mountctl", 0)

            search.fill("canopus")
            search.press("Enter")
            expect(page.locator("#notice")).to_contain_text("below your horizon")

            search.fill("capella")
            search.press("Enter")
            search.fill("")
            expect(page.locator("#target")).to_have_text("Capella")
            expect(state).to_have_text("tracking")
            expect(page.locator("#next")).to_contain_text(re.compile(r"(stop|flip).* in \d"))
            expect(page.locator("#graph path")).to_have_attribute("d", re.compile("L.*L.*L.*L"))
            page.evaluate("scrollTo(0, 0)")
            photograph(page, size)

            before = daemon.status.dec_deg
            search.blur()
            page.get_by_role("button", name="N", exact=True).hover()
            hold, let_go = (
                (page.mouse.down, page.mouse.up)
                if size == "phone"
                else (lambda: page.keyboard.down("ArrowUp"), lambda: page.keyboard.up("ArrowUp"))
            )
            hold()
            eventually(lambda: daemon.status.dec_deg > before + 0.05)
            let_go()
            rested = eventually(lambda: not daemon.status.moving_by_hand and daemon.status)
            eventually(lambda: daemon.status.time > rested.time + 2)
            assert (daemon.status.state, daemon.status.dec_deg) == (
                "tracking",
                pytest.approx(rested.dec_deg, abs=0.005),
            )

            page.evaluate("scrollTo(0, document.body.scrollHeight)")
            expect(stop).to_be_in_viewport(ratio=1)
            assert page.evaluate("document.documentElement.scrollWidth") <= SIZES[size]["width"]
            stop.click() if size == "phone" else page.keyboard.press("Escape")
            expect(state).to_have_text("stopped")
        expect(page.locator("#lost")).to_contain_text("CONNECTION LOST")
        photograph(page, f"{size}-lost")
