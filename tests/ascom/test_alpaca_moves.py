"""`moveaxis`, whose sense and unit are the driver's choice, and which has no end of its own."""

import pytest

from mountctl.control import orders
from mountctl.errors import SafetyError
from tests.ascom.rig import bench_with, hold
from tests.control.test_passes import OVERHEAD, SITE_55, tracked_s
from tests.referee import Referee
from tests.targets.test_satellites import find

slow = pytest.mark.slow
#: A trial of the wrong sense goes no further.
TRIAL_DEG = 0.03


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("gain", [1, -1])
@pytest.mark.parametrize(
    ("kind", "latitude", "start", "mirror"),
    [
        ("german", 45, (140, 160), -1),
        pytest.param("german", -33, (40, -20), 1, marks=slow),
        pytest.param("german", -33, (140, -160), -1, marks=slow),
        pytest.param("fork", 45, (40, 20), 1, marks=slow),
        pytest.param("altaz", -33, (40, 50), 1, marks=slow),
    ],
)
def test_a_move_goes_the_way_that_was_asked(kind, latitude, start, mirror, gain, axis):
    bench = bench_with(kind, latitude, start=start, quirks={"move_gains": (gain, gain)})
    steps = [step * (mirror if axis else 1) for step in hold(bench, axis, 0.5, 3)]
    assert min(steps) > -TRIAL_DEG
    assert 0.8 < steps[-1] < 1.6
    assert bench.is_at_rest()


@slow
@pytest.mark.parametrize("ignores_the_side", [True, False])
@pytest.mark.parametrize("gain", [1, -1])
def test_the_sense_is_measured_again_beyond_the_pole(ignores_the_side, gain):
    bench = bench_with(start=(90, 87), quirks={"ignores_the_side": ignores_the_side, "move_gains": (1, gain)})
    assert hold(bench, 1, 1, 12)[-1] > 6
    assert hold(bench.on_target(40, 20), 1, 0.5, 3)[-1] > 0.8
    assert hold(bench.on_target(-40, 20), 1, 0.5, 3)[-1] < -0.8


@slow
@pytest.mark.parametrize("ignores_the_side", [True, False])
@pytest.mark.parametrize("gain", [1, -1])
def test_a_move_from_home(ignores_the_side, gain):
    bench = bench_with(start=None, quirks={"ignores_the_side": ignores_the_side, "move_gains": (1, gain)})
    assert hold(bench, 1, -1, 9)[-1] < -2


def test_a_driver_with_a_larger_unit_is_stopped_and_not_asked_again():
    bench = bench_with(quirks={"move_gains": (57.3, 57.3)})
    assert hold(bench, 1, -1, 3)[-1] < 0.5
    assert bench.is_at_rest()
    with pytest.raises(SafetyError, match="far faster than it was told"):
        hold(bench, 0, 1, 3)


def test_a_driver_with_a_smaller_unit_is_never_given_a_fast_rate():
    bench = bench_with(quirks={"move_gains": (1 / 240, 1 / 240)})
    assert abs(hold(bench, 1, 2, 10)[-1]) < 0.002
    assert "does not obey a slow trial" in bench.controller.status.message


def test_a_driver_with_steps_gets_the_next_slower():
    steps = [{"Minimum": rate, "Maximum": rate} for rate in (0.002, 0.033, 0.25, 3.0)]
    bench = bench_with(overrides={"axisrates": steps}, mount={"open_ended_rates": True})
    assert 0.4 < hold(bench, 1, 2, 3)[-1] < 0.7
    assert not bench.controller.mount.can.axis_rates


def test_a_driver_with_no_slow_rate_is_not_moved_by_hand():
    bench = bench_with(overrides={"axisrates": [{"Minimum": 0.5, "Maximum": 3.0}]})
    with pytest.raises(SafetyError, match="cannot be moved by hand"):
        hold(bench, 1, 1, 3)


def test_a_stop_ends_a_move_that_a_killed_process_left():
    bench = bench_with()
    orders.move(bench.controller, 1, 0.5, "test", 10)
    bench.run(3)
    bench.restart_process()
    assert not bench.is_at_rest()
    orders.stop(bench.controller)
    assert bench.run()[-1].outcome == "done"
    assert bench.is_at_rest()


def test_a_move_leaves_the_target_followed():
    bench = bench_with().on_target(41, 21)
    assert hold(bench, 1, 0.2, 3)[-1] > 0.3
    assert bench.controller.status.state == "tracking"


@slow
@pytest.mark.parametrize("kind", ["german", "altaz"])
def test_a_satellite_is_followed_only_with_the_owners_setting(kind):
    iss, site = find("iss", "stations_2024.tle"), {"longitude": SITE_55[1], "at": OVERHEAD - 400}
    with pytest.raises(SafetyError):
        bench_with(kind, SITE_55[0], **site).track(iss)
    bench = bench_with(kind, SITE_55[0], mount={"open_ended_rates": True}, **site)
    referee = Referee(bench)
    statuses = bench.track(iss).run()
    print(f"{bench.true_rms():.1f}″ RMS over {tracked_s(statuses):.0f} s")
    assert bench.controller.order.error is None
    assert referee.fouls == set()
    assert bench.true_rms() < 20
    assert tracked_s(statuses) > 280
    assert bench.is_at_rest()
