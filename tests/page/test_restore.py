"""A lost position has its remedy in sight, and the question says what to look at."""

import pytest
from playwright.sync_api import expect

from mountctl.control.status import Status
from tests.daemon.rig import running
from tests.page.handset import IS_UNCOVERED, Fingers, browser, handset

pytestmark = pytest.mark.slow

AT_HOME = "Is the counterweight down and the tube toward the pole?"


@pytest.fixture
def daemon():
    with running(speed=5) as daemon:
        daemon.post("track", target="capella")
        daemon.reaches("tracking")
        yield daemon


@pytest.fixture
def asking(monkeypatch):
    """Laid over every status."""
    fields, as_json = {"question": AT_HOME}, Status.as_json
    monkeypatch.setattr(Status, "as_json", lambda status: as_json(status) | fields)
    return fields


def cut_the_power(phone, daemon):
    daemon.mount.reboot()
    expect(phone["position-lost"]).to_be_visible(timeout=20_000)


@pytest.mark.parametrize("size", ["phone", "small", "sideways"])
def test_restore_is_in_the_banner_and_asks_the_daemons_question(daemon, asking, size):
    with browser() as chromium, handset(chromium, daemon.url, size) as phone:
        cut_the_power(phone, daemon)
        expect(phone["restore-lost"]).to_be_in_viewport(ratio=1)
        assert phone["restore-lost"].evaluate(IS_UNCOVERED)
        assert phone["position-lost"].evaluate("(banner) => banner.scrollHeight - banner.clientHeight") == 0
        expect(phone["notice"]).to_be_visible()
        assert phone["notice"].evaluate(IS_UNCOVERED)
        phone.inspect("position-lost")

        Fingers(phone).tap("#restore-lost")
        expect(phone["question-text"]).to_contain_text(AT_HOME)
        phone.inspect("restore")
        daemon.post("doctor", fix=True)  # the power cut took the mount's clock too
        phone.press("Yes, restore")
        expect(phone["position-lost"]).to_be_hidden()
        assert daemon.status.position != "lost"


def test_a_yes_does_not_count_once_the_question_has_changed(daemon, asking):
    with browser() as chromium, handset(chromium, daemon.url) as phone:
        restores = phone.record("restore")
        cut_the_power(phone, daemon)
        phone["restore-lost"].click()
        asking["question"] = None
        phone.wait_until(lambda: phone.page.evaluate("import('./shell/live.js').then((m) => !m.live.status.question)"))
        phone.press("Yes, restore")
        expect(phone["question-text"]).to_contain_text("aligned from its handset")
        assert restores == []
