"""What a firmware says of itself reaches the user; and other things that the vendors' sources ask for."""

import pytest

from mountctl.control import orders
from mountctl.errors import InputError, MountError, SafetyError
from mountctl.mounts.base.faults import ReportedFault
from mountctl.simulator.mount import PERSONALITIES
from tests.support import Bench


def near_the_target(personality, **more):
    return Bench(personality, hardware={"start_deg": (20, 20)}, **more)


@pytest.mark.parametrize(
    ("personality", "code", "cause"),
    [
        ("astrophysics", "1", "stalled"),
        ("astrophysics", "Y", "voltage"),
        ("astrophysics", "X", "servo"),
        ("astrophysics", "8", "the fault '8'"),
        ("zwo", "L", "voltage"),
        ("zwo", "s", "second axis has stalled"),
        ("10micron", "8", "too cold"),
        ("10micron", "99", "an error"),
        ("onstep", "1", "motor or its driver"),
    ],
)
def test_a_fault_ends_the_order_with_its_cause(personality, code, cause):
    bench = near_the_target(personality).on_target(20, 20)
    bench.mount.firmware.fault = code
    last = bench.run(3)[-1]
    assert last.state == "fault"
    assert cause in last.message
    assert bench.is_at_rest()


def test_a_fault_that_stands_lets_us_connect_and_fails_each_goto_until_it_clears(caplog):
    bench = near_the_target("gemini", connect=False)
    bench.mount.stall(0)
    bench.controller.connect()
    assert "stalled" in caplog.text
    for _ in range(2):
        bench.track(bench.star(25, 20)).run()
        assert isinstance(bench.controller.order.error, ReportedFault)
    bench.mount.firmware.drive.motors[0].stalled = False
    bench.run(5)
    assert bench.on_target(25, 20).controller.status.state == "tracking"


def test_a_mount_with_a_low_battery_can_be_parked(caplog):
    bench = near_the_target("astrophysics").on_target(20, 20)
    bench.mount.firmware.fault = "Y"
    bench.run(3)
    caplog.clear()
    orders.park(bench.controller)
    assert bench.run()[-1].state == "parked"
    assert "voltage" in caplog.text


def test_a_battery_that_sags_in_every_slew_does_not_prevent_a_park(caplog):
    bench = near_the_target("astrophysics")
    firmware, order = bench.mount.firmware, orders.park(bench.controller)
    while order.is_busy:
        firmware.fault = "Y" * firmware.drive.slewing
        bench.runner.step()
    assert order.outcome == "done"
    assert bench.mount.true_axes()[1] > 85
    assert "voltage" in caplog.text


@pytest.mark.parametrize(("code", "error"), [("6", SafetyError), ("7", MountError)])
def test_a_refused_goto_is_an_error_of_the_codes_kind(code, error, monkeypatch):
    monkeypatch.setattr(PERSONALITIES["onstep"], "altitude_error", lambda _: code)
    with pytest.raises(error):
        Bench().controller.mount.goto_radec(10, 20)


def test_reversed_buttons_refuse_moves_of_that_axis_only():
    bench = near_the_target("astrophysics").on_target(20, 20)
    bench.mount.handset(":NS#")
    with pytest.raises(SafetyError, match="north and south buttons are reversed"):
        orders.move(bench.controller, 1, 0.05, "test", 1)
    orders.move(bench.controller, 0, 0.05, "test", 1)
    bench.run(0.5)
    assert "Mw" in bench.commands


def test_astro_physics_is_given_its_zone_in_minutes_and_seconds():
    bench = Bench("astrophysics")
    bench.controller.mount.set_time(5.75)
    assert "SG-05:45:00" in bench.commands


@pytest.mark.parametrize("personality", ["nyx", "onstep4"])
def test_the_fastest_move_is_at_the_rate_offered_and_does_not_end_by_itself(personality):
    bench = near_the_target(personality).on_target(20, 20)
    mount = bench.controller.mount
    mount.move(1, 5)
    bench.clock.sleep(20)
    assert (mount.read().dec_deg - 20) / 20 == pytest.approx(mount.move_rate_deg_s(5), rel=0.05)


def test_a_nyx_has_its_brake_released_only_to_be_driven():
    bench = Bench("nyx", connect=False)
    bench.controller.connect(read_only=True)
    assert bench.mount.firmware.brake_is_locked
    bench.restart_process()
    assert not bench.mount.firmware.brake_is_locked


def test_a_zwo_goes_home_before_it_parks():
    bench = near_the_target("zwo")
    orders.park(bench.controller)
    assert bench.run()[-1].state == "parked"
    assert [command for command in bench.commands if command.startswith("h")] == ["hC", "hP"]


def test_a_gemini_is_slewing_while_a_goto_centres_but_not_in_a_move():
    bench = near_the_target("gemini").on_target(20, 20)
    mount = bench.controller.mount
    reading = mount.read()
    mount.goto_radec(reading.ra_deg, reading.dec_deg + 0.001)
    assert mount.state().slewing
    bench.clock.sleep(5)
    assert not mount.state().slewing
    mount.move(1, 0.084)
    assert not mount.state().slewing


def test_an_openastromount_is_not_read_as_an_openastrotracker(monkeypatch):
    monkeypatch.setattr(PERSONALITIES["oat"], "product", "OpenAstroMount")
    with pytest.raises(InputError, match="90°"):
        Bench("oat", "fork", mount={"dialect": "oat"})
