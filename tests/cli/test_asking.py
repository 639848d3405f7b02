"""At a terminal the owner is asked once, there and then. A script is refused."""

import io
import sys
from contextlib import nullcontext

import pytest

from mountctl.cli import asking
from mountctl.control import orders
from mountctl.telescope import local
from tests.commands import run
from tests.daemon.rig import announced
from tests.support import Bench


class Terminal(io.StringIO):
    def isatty(self):
        return True


def ask(bench, monkeypatch, *answers, is_terminal=True):
    """Returns the questions."""
    questions, left = [], list(answers)

    if isinstance(bench, Bench):
        monkeypatch.setattr(local, "own_controller", lambda *_: nullcontext(bench.controller))
    monkeypatch.setattr(asking, "is_simulated", lambda config: False)
    monkeypatch.setattr(asking.click, "confirm", lambda text, err: questions.append(text) or left.pop(0))
    for stream in ("stdin", "stderr"):
        monkeypatch.setattr(sys, stream, Terminal() if is_terminal else io.StringIO())
    asking.offer_to_get_ready(bench.config)
    return questions


def next_night(personality, kind, latitude):
    bench = Bench(personality, kind, latitude).on_target(30, latitude / 3)
    orders.park(bench.controller)
    bench.run()
    bench.clock.sleep(80_000)
    bench.power_cycle(keeps_time=False)
    bench.restart_process(30)
    return bench


@pytest.mark.parametrize("latitude", [45, -34])
@pytest.mark.parametrize(
    ("personality", "kind"),
    [("onstep", "german"), ("onstep", "altaz"), ("onstep4", "fork"), ("teenastro", "german"), ("meade", "fork")],
)
def test_one_yes_begins_the_night_after_a_park(personality, kind, latitude, monkeypatch):
    bench = next_night(personality, kind, latitude)
    assert len(ask(bench, monkeypatch, True)) == 1
    assert bench.on_target(-30, latitude / 3).controller.status.true_error_arcsec < 450


def test_a_no_changes_nothing(monkeypatch):
    bench = next_night("onstep", "altaz", 45)
    first, second = ask(bench, monkeypatch, False, False)
    assert "untouched since it was parked" in first
    assert "level toward the north" in second
    assert bench.run(1)[-1].position == "lost"
    assert not bench.mount.firmware.time_is_set


def test_neither_a_script_nor_the_owner_of_a_ready_mount_is_asked(monkeypatch):
    assert ask(next_night("onstep", "german", 45), monkeypatch, is_terminal=False) == []
    assert ask(Bench(), monkeypatch) == []


def test_the_question_is_asked_through_a_daemon_too(monkeypatch):
    with announced(speed=40) as daemon:
        daemon.post("track", target="capella")
        daemon.reaches("tracking")
        daemon.service.runner.submit(lambda _: daemon.mount.reboot()).result()
        daemon.reaches("fault")
        refused = run("unpark")
        assert refused.code == 3
        assert "position is lost" in refused.err
        (question,) = ask(daemon.service, monkeypatch, True)
        assert "Is the counterweight down" in question
        assert daemon.service.status.position == "known"
