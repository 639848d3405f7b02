"""Clumsy fingers and a slow network must neither move the mount nor keep it from stopping."""

import threading
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.daemon.rig import running
from tests.page.handset import browser, handset, hold_back

pytestmark = pytest.mark.slow


@pytest.fixture
def daemon():
    with running(speed=5) as daemon:
        yield daemon


@pytest.fixture
def phone(daemon):
    with browser() as chromium, handset(chromium, daemon.url) as phone:
        yield phone


@contextmanager
def in_an_instant(phone):
    """However busy the computer is."""
    phone.page.clock.pause_at(phone.page.evaluate("Date.now()") / 1000 + 2)
    yield
    phone.page.wait_for_timeout(300)
    phone.page.clock.resume()


def test_a_go_that_arrives_after_stop_is_refused(phone, daemon):
    held = hold_back(phone, "track")
    phone.choose("capella", "Capella")
    phone.press("Go")
    phone.press("STOP")
    expect(phone["state"]).to_have_text("stopped")
    go = held.pop().request
    late = daemon.http.post(go.url, headers=go.headers, content=go.post_data)
    assert (late.status_code, daemon.status.state) == (409, "stopped")

    phone.page.unroute_all()
    phone.press("Go")
    expect(phone["state"]).to_have_text("tracking")


def test_stop_does_not_queue_behind_slow_requests(phone, daemon, monkeypatch):
    """A browser opens only six connections to a host."""
    answer = threading.Event()
    library, find = daemon.service.library, daemon.service.library.find
    phone.choose("capella", "Capella")
    monkeypatch.setattr(library, "find", lambda *name, **how: answer.wait(30) and find(*name, **how))
    phone["query"].press_sequentially("androme", delay=260)
    for _ in range(5):
        phone.press("Go")
    phone.press("STOP")
    try:
        expect(phone["state"]).to_have_text("stopped", timeout=5000)
    finally:
        answer.set()


def test_a_second_tap_does_not_land_on_what_the_first_one_brought_up(phone, daemon):
    """Go comes up where a row was, and lies under the answer to Sync's question."""
    phone.page.clock.install()
    tap, orders = phone.page.touchscreen.tap, []
    daemon.post("track", target="capella")
    expect(phone["state"]).to_have_text("tracking")
    phone.page.on("request", lambda request: request.method == "POST" and orders.append(request.url))
    phone.choose("capella", "Capella")
    go = phone.middle_of("#go")
    phone.press("Close")

    phone.open("Search")
    phone["query"].fill("cluster")
    phone["results"].get_by_role("button").nth(12).hover()
    with in_an_instant(phone):
        tap(*go)
        expect(phone["card"]).to_be_visible()
        tap(*go)
    assert orders == []

    phone.choose("capella", "Capella")
    held = hold_back(phone, "sync")
    phone.press("Sync")
    phone.button("Yes, sync").hover()
    with in_an_instant(phone):
        tap(*go)
        tap(*go)
    assert (len(held), orders) == (1, [f"{daemon.url}/api/sync"])
    held.pop().abort()


def test_a_late_refusal_is_not_taken_for_the_next_cards(phone, daemon):
    held = hold_back(phone, "track")
    phone.choose("arcturus", "Arcturus")
    phone.press("Go")
    phone.choose("capella", "Capella")
    held.pop().continue_()
    expect(phone["notice"]).to_contain_text("Arcturus")
    expect(phone["question"]).to_be_hidden(timeout=1000)


def test_a_finger_that_slides_off_the_pad_lets_go(phone, daemon):
    screen = phone.page.context.new_cdp_session(phone.page)
    phone.open("Pad")
    x, y = phone.middle_of("[data-direction=south]")
    screen.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [{"x": x, "y": y}]})
    while not daemon.status.moving_by_hand:
        phone.page.wait_for_timeout(20)
    with phone.page.expect_request(lambda request: '"rate_deg_s":0}' in (request.post_data or ""), timeout=5000):
        for away in (30, 100, 150):
            screen.send("Input.dispatchTouchEvent", {"type": "touchMove", "touchPoints": [{"x": x + away, "y": y}]})
