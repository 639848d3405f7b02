"""The web page in a real browser, and what must hold on every screen of it."""

import io
import os
from contextlib import contextmanager
from itertools import combinations, count
from pathlib import Path

import numpy as np
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.peers import eventually
from tests.support import program

SIZES = {"phone": {"width": 390, "height": 844}, "desktop": {"width": 1440, "height": 900}}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
SMALL_SIZES = {"small": {"width": 320, "height": 568}, "sideways": {"width": 844, "height": 390}}
FINGER_PX = 44
expect.set_options(timeout=60_000)

BOXES = """(selector) => [...document.querySelectorAll(selector)]
    .filter((one) => one.checkVisibility({ visibilityProperty: true }))
    .map((one) => ({ ...one.getBoundingClientRect().toJSON(), name: one.id || one.textContent }))"""
IS_UNCOVERED = """(one) => {
    const { left, right, top, bottom } = one.getBoundingClientRect();
    return one.contains(document.elementFromPoint((left + right) / 2, (top + bottom) / 2));
}"""


@contextmanager
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)


@contextmanager
def handset(browser, url, size="phone"):
    """The page must raise no error, and ask nothing of any other host."""
    page, problems = browser.new_page(viewport=(SIZES | SMALL_SIZES)[size], has_touch=size != "desktop"), []
    page.on("pageerror", problems.append)
    page.on("request", lambda request: request.url.startswith(url) or problems.append(request.url))
    page.goto(url)
    expect(page.locator("#simulated")).to_be_visible()
    yield Handset(page, size)
    page.close()
    assert problems == []


def hold_back(phone, route):
    """The requests for it, which get no further until they are told to."""
    held = []
    phone.page.route(f"**/api/{route}", lambda request: held.append(request))
    return held


class Fingers:
    """Real touches, by named fingers that each stay down until they are lifted."""

    def __init__(self, phone):
        self.phone, self.touching = phone, {}
        self.screen = phone.page.context.new_cdp_session(phone.page)
        self.ids = count()

    def down(self, finger, selector):
        x, y = self.phone.middle_of(selector)
        self.touching[finger] = {"x": x, "y": y, "id": next(self.ids)}
        self._send("touchStart", self.touching.values())

    def slide(self, finger, right_px, down_px, steps=4):
        for _ in range(steps):
            self.touching[finger]["x"] += right_px / steps
            self.touching[finger]["y"] += down_px / steps
            self._send("touchMove", self.touching.values())

    def up(self, finger):
        self._send("touchEnd", [self.touching.pop(finger)])

    def tap(self, selector):
        self.down("tapping", selector)
        self.up("tapping")

    def _send(self, kind, points):
        self.screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": list(points)})


class Handset:
    def __init__(self, page, size):
        self.page, self.size = page, size

    def __getitem__(self, id):
        return self.page.locator(f"#{id}")

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    def open(self, view):
        """One tap. A desktop always shows the sky."""
        if (view, self.size) != ("Sky", "desktop"):
            self.page.locator("nav").get_by_role("button", name=view).click()

    def choose(self, typed, name):
        self.open("Search")
        self["query"].fill(typed)
        self["results"].get_by_role("button", name=name).first.click()
        expect(self["card-name"]).to_contain_text(name)

    def record(self, route):
        """The bodies that the page sends there from now on."""
        bodies = []

        def note(request):
            if request.url.endswith(f"/api/{route}"):
                bodies.append(request.post_data_json)

        self.page.on("request", note)
        return bodies

    def wait_until(self, condition):
        """The browser's events are heard meanwhile."""
        eventually(lambda: self.page.wait_for_timeout(10) or condition(), timeout_s=10)

    def background_of(self, selector):
        return self.page.locator(selector).evaluate("(one) => getComputedStyle(one).backgroundColor")

    def boxes(self, selector):
        return self.page.evaluate(BOXES, selector)

    def middle_of(self, selector):
        (box,) = self.boxes(selector)
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def place_of_label(self, text):
        """The middle of a label on the chart."""
        expect(self["chart"].get_by_text(text, exact=True)).to_be_visible()
        (box,) = [box for box in self.boxes("#chart text") if box["name"] == text]
        return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2

    def inspect(self, screen):
        """Set MOUNTCTL_SCREENSHOTS to a folder, to have a picture of each screen."""
        if folder := os.environ.get("MOUNTCTL_SCREENSHOTS"):
            self.page.screenshot(path=Path(folder) / f"{self.size}-{screen}.png")
        for always in ("stop", "state"):
            expect(self[always]).to_be_in_viewport(ratio=1)
            assert self[always].evaluate(IS_UNCOVERED), screen
        assert self.page.evaluate("document.documentElement.scrollWidth") <= self.page.viewport_size["width"]
        assert self._too_small() == [], screen
        assert self._colliding_labels() == [], screen
        assert self._serious_violations() == [], screen
        if self["night"].is_checked():
            self._assert_no_glare(screen)

    def pixels(self):
        return np.asarray(Image.open(io.BytesIO(self.page.screenshot())).convert("RGB"))

    def _too_small(self):
        controls = self.boxes("button, input, textarea, summary")
        assert len(controls) > 5
        return [box["name"] for box in controls if min(box["width"], box["height"]) < FINGER_PX]

    def _colliding_labels(self):
        def overlap(one, other):
            across = one["left"] < other["right"] and other["left"] < one["right"]
            return across and one["top"] < other["bottom"] and other["top"] < one["bottom"]

        pairs = [
            pair
            for drawing in ("chart", "altitudes", "twilight", "bullseye")
            for pair in combinations(self.boxes(f"#{drawing} text"), 2)
        ]
        return [(one["name"], other["name"]) for one, other in pairs if overlap(one, other)]

    def _serious_violations(self):
        violations = Axe().run(self.page).response["violations"]
        return [
            (one["id"], [node["target"] for node in one["nodes"]])
            for one in violations
            if one["impact"] in ("serious", "critical")
        ]

    def _assert_no_glare(self, screen):
        """Dark-adapted eyes are hurt by green and blue, and by large bright areas."""
        pixels = self.pixels()
        assert pixels[..., 1:].max() < 64, screen
        assert (pixels[..., 0] > 128).mean() < 0.08, screen
