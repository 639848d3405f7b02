"""The page words each remedy as its own buttons, and offers them by a message's data, whatever its words are."""

import re

import pytest
from playwright.sync_api import expect

from mountctl.control.status import Status
from mountctl.errors import SafetyError
from mountctl.messages import Message, remedies_as_json
from mountctl.remedies import WORDINGS, Remedy
from tests.daemon.rig import running
from tests.page.handset import browser, handset

pytestmark = pytest.mark.slow

ARGUMENTS = {"angles_deg": [-170, 190], "target": "05h16m +45°", "source": "comets"}


@pytest.fixture(scope="module")
def daemon():
    with running() as daemon:
        yield daemon


@pytest.fixture(scope="module")
def chromium():
    with browser() as chromium:
        yield chromium


@pytest.fixture(scope="module")
def phone(daemon, chromium):
    with handset(chromium, daemon.url) as phone:
        yield phone


def worded(phone, *parts):
    return phone.page.evaluate(
        "async (refusal) => (await import('./shell/remedies.js')).reasonOf(refusal)", SafetyError(*parts).as_json()
    )


def refuse(phone, route, *parts):
    phone.page.route(f"**/api/{route}", lambda request: request.fulfill(status=409, json=SafetyError(*parts).as_json()))


def open_the_repairs(phone):
    phone.open("Set-up")
    phone.page.locator("details:has(#restore) summary").click()


def test_every_remedy_is_in_the_pages_own_terms(phone):
    controls = {text.strip() for text in phone.page.locator("button, summary").all_text_contents()}
    controls |= {"Unpark", "Sync anyway", "sources"}  # two that appear only when they are needed, and a config key
    for name in WORDINGS:
        text = worded(phone, "Then ", Remedy(name, **ARGUMENTS))
        assert not re.search(r"`|--[a-z]|mountctl (?!update)|undefined", text)
        assert set(re.findall(r"“(.*?)”", text)) <= controls


def test_only_the_remedies_of_a_message_are_reworded(phone):
    name = "🔭\x1b `mountctl park`"
    text = worded(phone, f"{name} is down. ", Remedy("unpark"), ", or ", Remedy("doctor"), ".")
    assert text == "🔭\\x1b `mountctl park` is down. Press “Unpark” under Set-up, or press “Check mount” under Set-up."


def test_waiting_is_offered_for_the_remedy_and_not_for_its_words(phone):
    phone.choose("capella", "Capella")
    refuse(phone, "track", "No target is called --wait.")
    phone["go"].click()
    expect(phone["notice"]).to_have_text("No target is called --wait.")
    expect(phone["question-text"]).to_be_hidden()

    refuse(phone, "track", "It is too low; ", Remedy("wait"), ".")
    phone["go"].click()
    expect(phone["question-text"]).to_have_text("It is too low; press Wait to start then.")
    phone.inspect("offer-to-wait")


def test_the_angles_to_choose_from_are_those_of_the_remedy(daemon, chromium, monkeypatch):
    doubt = Message("Look at the cables, then ", Remedy("restore_first_axis", angles_deg=[-170, 190]), ".")
    fields, as_json = {"message": doubt, "remedies": remedies_as_json(doubt)}, Status.as_json
    monkeypatch.setattr(Status, "as_json", lambda status: as_json(status) | fields)
    with handset(chromium, daemon.url) as phone:
        phone.page.evaluate("import('./shell/live.js').then(({ live }) => { live.info.mount.type = 'altaz' })")
        restores = phone.record("restore")
        expect(phone["notice"]).to_have_text("Look at the cables, then press “Restore position” under Set-up.")
        open_the_repairs(phone)
        phone["restore"].click()
        phone.inspect("cable-wrap")
        phone.press("Axis at 190°")
        phone.wait_until(lambda: restores)
    assert restores == [{"first_axis_deg": 190}]


def test_a_lost_position_is_told_in_the_pages_terms_by_the_status_and_by_the_check(chromium):
    with running(speed=5) as daemon, handset(chromium, daemon.url) as phone:
        daemon.post("track", target="capella")
        daemon.reaches("tracking")
        daemon.mount.reboot()
        expect(phone["notice"]).to_contain_text("Then press “Restore position” under Set-up.")
        assert phone["notice"].text_content().count("The position is lost") == 1
        phone.inspect("lost-notice")
        open_the_repairs(phone)
        phone.press("Check mount")
        expect(phone["report"]).to_contain_text("Then press “Restore position” under Set-up.")
        expect(phone["report"]).to_contain_text("“Set clock and site” under Set-up")
        phone.inspect("lost-report")
