"""STOP acts on the touch, ends a held move, and never claims a stop that did not reach the mount."""

import pytest
from playwright.sync_api import expect

from tests.daemon.rig import running
from tests.page.handset import IS_UNCOVERED, Fingers, browser, handset, hold_back

pytestmark = pytest.mark.slow

SOON_MS = 5000
NOT_SENT = "The stop could not be sent. The mount may still be moving."
NORTH = "[data-direction=north]"


@pytest.fixture(scope="module")
def chromium():
    with browser() as chromium:
        yield chromium


@pytest.fixture
def daemon():
    with running(speed=1) as daemon:
        yield daemon


@pytest.fixture
def size():
    return "phone"


@pytest.fixture
def phone(chromium, daemon, size):
    with handset(chromium, daemon.url, size) as phone:
        yield phone


@pytest.fixture
def fingers(phone):
    return Fingers(phone)


@pytest.fixture
def stops(phone):
    return phone.record("stop")


def slew(phone, daemon):
    daemon.post("track", target="capella")
    expect(phone["target"]).to_contain_text("Capella")


def expect_stopped(phone):
    expect(phone["state"]).to_have_text("stopped", timeout=2 * SOON_MS)


def expect_warning(phone, words):
    expect(phone["stop-warning"]).to_contain_text(words, timeout=SOON_MS)
    expect(phone["stop-warning"]).to_be_in_viewport(ratio=1)
    assert phone["stop-warning"].evaluate(IS_UNCOVERED)


def hold_north(phone, daemon, fingers):
    phone.open("Pad")
    fingers.down("thumb", NORTH)
    phone.wait_until(lambda: daemon.status.moving_by_hand)


def rates(moves):
    return [move["rate_deg_s"] for move in moves]


# The touch


def test_a_finger_that_slides_stops_the_mount(phone, daemon, fingers, stops):
    slew(phone, daemon)
    fingers.down("index", "#stop")
    fingers.slide("index", 22, 0)
    fingers.up("index")
    expect_stopped(phone)
    assert len(stops) == 1


@pytest.mark.parametrize("held_ms", [0, 1200])
def test_it_stops_before_the_finger_lifts_and_only_once(phone, fingers, stops, held_ms):
    fingers.down("index", "#stop")
    phone.wait_until(lambda: stops)
    phone.page.wait_for_timeout(held_ms)
    fingers.up("index")
    phone.page.wait_for_timeout(500)
    assert len(stops) == 1

    fingers.tap("#stop")
    phone.page.wait_for_timeout(500)
    assert len(stops) == 2


@pytest.mark.parametrize("scrolled_px", [0, 80])
def test_it_stops_while_a_thumb_is_on_the_screen(phone, daemon, fingers, stops, scrolled_px):
    phone.open("Tonight")
    expect(phone["up"]).to_contain_text("Capella")
    slew(phone, daemon)
    fingers.down("thumb", "#up-title")
    fingers.slide("thumb", 0, -scrolled_px)
    fingers.tap("#stop")
    expect_stopped(phone)
    assert len(stops) == 1


def test_it_stops_while_a_thumb_holds_the_pad(phone, daemon, fingers, stops):
    moves = phone.record("move")
    hold_north(phone, daemon, fingers)
    fingers.down("index", "#stop")
    expect_stopped(phone)
    expect(phone.page.locator(".held")).to_have_count(0)
    phone.page.wait_for_timeout(1000)
    assert rates(moves)[-1] == 0
    assert not daemon.status.moving_by_hand
    assert len(stops) == 1


@pytest.mark.parametrize("sheet", ["card", "question"])
def test_it_stops_with_a_sheet_open(phone, daemon, fingers, sheet):
    slew(phone, daemon)
    if sheet == "card":
        phone.choose("capella", "Capella")
    else:
        phone.open("Set-up")
        phone.press("Park")
    expect(phone[sheet]).to_be_visible()
    fingers.down("index", "#stop")
    expect_stopped(phone)
    expect(phone["question"]).to_be_hidden()


@pytest.mark.parametrize("size", ["desktop"])
def test_the_mouse_stops_as_it_goes_down_and_a_bare_click_still_counts(phone, stops):
    phone["stop"].hover()
    phone.page.mouse.down()
    expect_stopped(phone)
    phone.page.mouse.up()
    phone.page.wait_for_timeout(300)
    assert len(stops) == 1

    phone["stop"].dispatch_event("click")
    phone.wait_until(lambda: len(stops) == 2)


@pytest.mark.parametrize("key", ["Enter", "Space", "Escape"])
def test_a_held_key_sends_one_stop(phone, stops, key):
    phone["stop"].focus()
    for _ in range(4):
        phone.page.keyboard.down(key)
    expect_stopped(phone)
    phone.page.keyboard.up(key)
    phone.page.wait_for_timeout(300)
    assert len(stops) == 1


# A stop that did not reach the mount


def unplug(phone, daemon):
    slew(phone, daemon)
    expect(phone["state"]).to_have_text("tracking")
    daemon.mount.plugged_in = False
    expect(phone["lost"]).to_contain_text("MOUNT NOT CONNECTED")


@pytest.mark.parametrize("size", ["phone", "small", "sideways"])
def test_a_refused_stop_is_shown_until_the_mount_has_stopped(phone, daemon, fingers):
    unplug(phone, daemon)
    fingers.tap("#stop")
    expect_warning(phone, "STOP NOT CONFIRMED")
    phone.page.wait_for_timeout(2500)
    expect_warning(phone, "STOP NOT CONFIRMED")
    expect(phone["state"]).to_have_text("unknown")
    phone.inspect("stop-refused")

    daemon.mount.plugged_in = True
    expect(phone["stop-warning"]).to_be_hidden()
    assert not daemon.mount.firmware.drive.tracking


def test_the_daemon_says_that_the_stop_could_not_be_sent(phone, daemon, fingers):
    unplug(phone, daemon)
    fingers.tap("#stop")
    expect_warning(phone, NOT_SENT)


@pytest.mark.parametrize(
    "answer",
    [
        pytest.param(lambda route: route.abort(), id="no network"),
        pytest.param(lambda route: route.fulfill(status=503, json={"error": NOT_SENT}), id="no link"),
        pytest.param(lambda route: route.fulfill(status=403, json={"error": "Unknown host."}), id="kept out"),
        pytest.param(lambda route: route.fulfill(status=502, body="<h1>Bad Gateway</h1>"), id="a proxy"),
        pytest.param(lambda route: route.fulfill(json={"state": "stopped", "connected": False}), id="link lost since"),
    ],
)
def test_a_failed_stop_is_shown_until_one_succeeds(phone, daemon, fingers, answer):
    phone.page.route("**/api/stop", answer)
    fingers.tap("#stop")
    expect_warning(phone, "The mount may still be moving.")
    slew(phone, daemon)
    expect_warning(phone, "The mount may still be moving.")

    phone.page.unroute_all()
    fingers.tap("#stop")
    expect_stopped(phone)
    expect(phone["stop-warning"]).to_be_hidden()


def test_an_earlier_stop_confirms_nothing_and_a_tap_dismisses_the_warning(phone, daemon, fingers):
    daemon.post("stop")
    expect_stopped(phone)
    phone.page.route("**/api/stop", lambda route: route.abort())
    fingers.tap("#stop")
    phone.page.wait_for_timeout(2500)
    expect_warning(phone, "did not answer")
    fingers.tap("#stop-warning")
    expect(phone["stop-warning"]).to_be_hidden()


def test_silence_is_shown_until_the_reply_comes(phone, fingers):
    held = hold_back(phone, "stop")
    fingers.tap("#stop")
    expect_warning(phone, "did not answer")
    held.pop().continue_()
    expect(phone["stop-warning"]).to_be_hidden()


def test_replies_out_of_order_speak_only_for_their_own_press(phone, daemon, fingers):
    held = hold_back(phone, "stop")
    for _ in range(4):
        fingers.tap("#stop")
        phone.page.wait_for_timeout(150)
    first, second, third, fourth = held
    third.abort()
    first.fulfill(json=daemon.status.as_json())
    phone.page.wait_for_timeout(300)
    expect_warning(phone, "did not answer")

    fourth.fulfill(json=daemon.status.as_json())
    expect(phone["stop-warning"]).to_be_hidden()
    second.abort()
    phone.page.wait_for_timeout(300)
    assert phone["stop-warning"].is_hidden()


# A held move


def test_a_refused_hold_ends_until_the_finger_presses_anew(phone, daemon, fingers):
    moves = phone.record("move")
    hold_north(phone, daemon, fingers)
    refusal = {"error": "The mount was stopped.", "exit_code": 3}
    phone.page.route("**/api/move", lambda route: route.fulfill(status=409, json=refusal), times=1)
    expect(phone.page.locator(".held")).to_have_count(0, timeout=SOON_MS)
    phone.wait_until(lambda: rates(moves)[-1] == 0)
    assert phone.background_of(NORTH) == phone.background_of("[data-direction=south]")
    moves.clear()
    fingers.slide("thumb", 10, 0)
    phone.page.wait_for_timeout(1000)
    assert moves == []
    expect(phone["notice"]).to_have_text(refusal["error"])

    fingers.up("thumb")
    hold_north(phone, daemon, fingers)


def test_a_press_that_is_refused_outright_ends_no_other_move(phone, fingers):
    moves = phone.record("move")
    phone.page.route("**/api/move", lambda route: route.fulfill(status=409, json={"error": "It is in use."}))
    phone.open("Pad")
    fingers.down("thumb", NORTH)
    expect(phone["notice"]).to_have_text("It is in use.")
    expect(phone.page.locator(".held")).to_have_count(0, timeout=SOON_MS)
    phone.page.wait_for_timeout(500)
    assert rates(moves) == [0.033]


def test_a_stop_from_another_client_ends_a_held_move(phone, daemon, fingers):
    hold_north(phone, daemon, fingers)
    daemon.post("stop")
    expect(phone.page.locator(".held")).to_have_count(0, timeout=SOON_MS)
    phone.page.wait_for_timeout(1500)
    assert not daemon.status.moving_by_hand
    expect_stopped(phone)

    fingers.up("thumb")
    hold_north(phone, daemon, fingers)
