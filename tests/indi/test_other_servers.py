"""Drivers that spell things otherwise than the stand-in does."""

import logging
import re

import pytest

from mountctl.errors import LinkError
from mountctl.simulator.indi_driver import POSITION, SIDE
from tests.support import Bench

DEVICE = 'device="Simulated Mount"'


def bench_that_says(pattern="^$", instead="", start=(40, 20), latitude=45):
    bench = Bench("indi", "german", latitude, hardware={"start_deg": start}, connect=False)
    server = bench.mount.firmware.server
    say = server._say
    server._say = lambda text: say(re.sub(pattern, instead, text))
    return bench


def test_a_definition_needs_no_attribute_that_is_not_used():
    bench = bench_that_says(r' (perm|rule|format|min|max|step)="[^"]*"')
    bench.controller.connect()
    assert bench.controller.status.axes_deg == pytest.approx((40, 20), abs=0.01)


@pytest.mark.parametrize(
    "said",
    [
        f'<message {DEVICE} message="[ERROR] The clutch is open"></message>',
        f'<message {DEVICE} message="[ERROR] Slip > 5. The clutch is open"/>',
        f'<message {DEVICE} message="The clutch is open"/>',
        f'<setNumberVector {DEVICE} name="{POSITION}" state="Alert" message="The clutch is open"/>',
    ],
)
def test_the_drivers_words_reach_the_user_however_they_are_sent(said, caplog):
    caplog.set_level(logging.INFO, "mountctl.control")
    bench = bench_that_says()
    bench.controller.connect()
    bench.mount.firmware.server.message("INFO", "Mere chatter")
    bench.mount.firmware.server._say(said)
    bench.run(1)
    assert "The clutch is open" in caplog.text
    assert "chatter" not in caplog.text


def test_a_driver_that_will_not_poll_often_enough_is_refused():
    bench = bench_that_says(r'(name="PERIOD_MS"[^>]*>)[^<]*', r"\g<1>600000")
    with pytest.raises(LinkError, match="only every 600 s"):
        bench.controller.connect()


@pytest.mark.slow
def test_a_side_that_puts_the_counterweight_straight_up_at_the_pole():
    """INDI's own simulator starts so in the south."""
    bench = bench_that_says(start=None, latitude=-33)
    driver = bench.mount.firmware
    place = driver._place
    driver._place = lambda: place() | ({"RA": (place()["RA"] + 12) % 24} if place()["DEC"] < -89.9999 else {})
    bench.controller.connect()
    assert driver[SIDE].chosen == "PIER_EAST"
    assert bench.controller.status.axes_deg == pytest.approx((90, -90), abs=0.01)
    assert bench.restart_process().position == "known"
    assert bench.on_target(-30, -20).run(5)[-1].true_error_arcsec < 3


@pytest.mark.parametrize("stop_first", [False, True])
def test_a_server_that_is_silent_is_still_sent_a_stop(stop_first):
    bench = bench_that_says(".+")
    bench.mount.firmware.connection({"CONNECT": True})
    with pytest.raises(LinkError, match="names no INDI device"):
        bench.controller.connection.open(stop_first=stop_first)
    assert bench.commands == ["TELESCOPE_ABORT_MOTION ABORT=True"] * stop_first
