"""A motion with no goal stays inside the limits when the line dies, and is stopped as soon as it is back."""

from itertools import count

import pytest

from mountctl.control import orders
from mountctl.errors import SafetyError
from mountctl.pointing.horizon import Horizon
from mountctl.pointing.limits import Limit
from mountctl.simulator.mount import PERSONALITIES
from tests.referee import Referee
from tests.support import Bench


@pytest.mark.parametrize("moved_s", [1, 6, 15])
@pytest.mark.parametrize(
    ("limit", "start", "axis", "at"),
    [
        ("the pier", (12, 20), 0, "2026-01-03T00:00Z"),
        ("the ground", (10, -10), 1, "2026-01-03T00:00Z"),
        ("the Sun", (133, 136), 1, "2026-03-20T09:00Z"),
    ],
)
def test_a_fast_move_survives_a_dead_line(limit, start, axis, at, moved_s):
    bench = Bench(at=at, hardware={"start_deg": start})
    referee = Referee(bench)
    orders.move(bench.controller, axis, -2, "test", 100)
    bench.run(moved_s)
    assert abs(bench.mount.true_axes()[axis] - start[axis]) > 0.7 * moved_s
    bench.unplug(20)
    assert referee.fouls == set()


def test_a_move_far_from_the_limits_is_not_slowed():
    bench = Bench(hardware={"start_deg": (60, 60)})
    orders.move(bench.controller, 0, 2, "test", 10)
    bench.run(15)
    assert bench.mount.true_axes()[0] == pytest.approx(80, abs=1)


@pytest.mark.parametrize("out_s", [5, 25, 60])
@pytest.mark.parametrize("fault", ["unplugged", "deaf"])
def test_a_runaway_is_stopped_as_soon_as_the_line_is_back(out_s, fault):
    bench = Bench("meade", hardware={"start_deg": (30, 70)})
    orders.move(bench.controller, 1, -0.5, "test", 1)
    bench.run(0.3)
    back_at = bench.mount.time + out_s
    if fault == "deaf":
        bench.mount.deaf_until = back_at
    else:
        bench.unplug(out_s)
    bench.run(out_s + 20)
    assert 70 - bench.mount.true_axes()[1] == pytest.approx(0.5 * (out_s + 1.5), abs=0.9)


def test_a_new_process_gains_no_ground_below_the_horizon():
    wall = Horizon.through([(0, 5), (14, 17), (36, 0), (270, 0), (336, 35), (359, 5)])
    bench = Bench("onstep4", latitude=6.7, min_altitude_deg=6.7, horizon=wall, hardware={"start_deg": (74.4, 77.5)})
    bench.mount.stall(0)
    azimuths = []
    for _ in range(2):
        bench.track(bench.star(1.7, 7.2)).run()
        azimuths.append(bench.mount.true_azalt()[0] % 360)
        bench.restart_process(10)
    assert 330 < azimuths[0] < 340
    assert azimuths[1] == pytest.approx(azimuths[0], abs=3)


@pytest.mark.parametrize("dialect", [name for name in PERSONALITIES if name != "oat"])
def test_slowing_ends_even_if_the_slowest_speed_is_too_fast(dialect, monkeypatch):
    bench = Bench(dialect, hardware={"start_deg": (60, 60)})
    asked = count()

    def a_limit_at_any_speed(*_):
        assert next(asked) < 100
        return next(iter(Limit))

    manual = bench.controller.rig.manual
    manual.permit(bench.controller.rig.pose, 1, -1)
    monkeypatch.setattr(bench.controller.rig.supervisor, "limit_ahead", a_limit_at_any_speed)
    with pytest.raises(SafetyError):
        manual.permit(bench.controller.rig.pose, 1, -1)
