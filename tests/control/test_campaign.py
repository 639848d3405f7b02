from contextlib import suppress
from math import inf

import pytest

from mountctl.control import orders
from mountctl.control.guard import Guard
from mountctl.errors import MountctlError
from mountctl.pointing.horizon import Horizon
from mountctl.pointing.limits import LIMITS, Envelope, Limit
from mountctl.pointing.route import Router
from mountctl.targets.coordinates import FixedPoint
from tests.campaign import play
from tests.referee import Referee
from tests.support import Bench

NOON = "2026-03-20T12:00Z"
TREE = [(0, 0), (170, 0), (171, 50), (190, 50), (191, 0)]


@pytest.mark.parametrize("seed", range(50))
def test_no_limit_is_passed_and_nothing_hangs(seed):
    bench, fouls = play(seed)
    assert fouls == set()
    assert bench.statuses


def fouls_of(kind, start, order, horizon=(), **settings):
    bench = Bench(
        "onstep", kind, hardware={"start_deg": start}, horizon=Horizon.through(horizon) if horizon else None, **settings
    )
    referee = Referee(bench, horizon)
    with suppress(MountctlError):
        order(bench)
    bench.run(120)
    return referee.fouls


def slew_to(az, alt):
    return lambda bench: bench.track(FixedPoint("spot", az, alt, "altaz"))


def by_hand(axis, rate):
    return lambda bench: orders.move(bench.controller, axis, rate, "test", lease_s=20)


TEMPTATIONS = {
    Limit.ALTITUDE: ("altitude", lambda: fouls_of("altaz", (100, 30), slew_to(100, 2))),
    Limit.HORIZON: ("horizon", lambda: fouls_of("altaz", (150, 20), slew_to(210, 20), TREE)),
    Limit.OVERHEAD: ("overhead", lambda: fouls_of("altaz", (100, 50), slew_to(100, 80), max_altitude_deg=70)),
    Limit.MERIDIAN: ("first axis", lambda: fouls_of("german", (5, 30), by_hand(0, -2))),
    Limit.FIRST_AXIS: ("first axis", lambda: fouls_of("altaz", (260, 40), by_hand(0, 2))),
    Limit.SECOND_AXIS: (
        "second axis",
        lambda: fouls_of("fork", (0, 50), by_hand(1, 2), declination_range_deg=(-90, 60)),
    ),
    Limit.SUN: ("sun", lambda: fouls_of("altaz", (130, 45), slew_to(230, 45), at=NOON)),
}


@pytest.mark.parametrize("limit", Limit)
def test_the_referee_fires_when_a_limit_is_removed(limit, monkeypatch):
    foul, scenario = TEMPTATIONS[limit]
    assert scenario() == set()
    margins = Envelope.margins
    monkeypatch.setattr(
        Envelope,
        "margins",
        lambda *args: tuple(inf if one is limit else m for one, m in zip(LIMITS, margins(*args), strict=True)),
    )
    assert foul in scenario()


def test_the_guard_and_the_router_each_protect_by_themselves(monkeypatch):
    across_the_sun, into_the_pier = TEMPTATIONS[Limit.SUN][1], TEMPTATIONS[Limit.MERIDIAN][1]
    with monkeypatch.context() as patched:
        patched.setattr(Guard, "check", lambda *_, **__: None)
        assert (across_the_sun(), into_the_pier()) == (set(), {"first axis"})
    monkeypatch.setattr(Router, "is_clear", lambda *_: True)
    assert across_the_sun() == set()
    monkeypatch.setattr(Guard, "check", lambda *_, **__: None)
    assert across_the_sun() == {"sun"}
