"""A pose takes several queries, and a restart or a lost reply may come between any two of them."""

import random
from types import SimpleNamespace as Stub

import pytest

from mountctl.clock import SimulatedClock
from mountctl.control import orders
from mountctl.control.pose.absence import LastSeen, Return
from mountctl.control.pose.readings import Readings
from mountctl.mounts.base.facts import Reading, State
from mountctl.pointing.geometry import Axes, Geometry
from tests.support import Bench

IN_A_GOTO, AT_REST = State(slewing=True, tracking=True), State(slewing=False, tracking=False)


def home_with_trouble(personality, trouble):
    """It strikes as the first axis is asked for, with the tube at the pole and that axis still far from home."""
    bench = Bench(personality).on_target(-3, 84.7)
    ask, struck = bench.controller.mount.first_axis_deg, []

    def first_axis_deg():
        if not struck and 89.3 < bench.mount.true_axes()[1] < 89.6:
            struck.append(bench.mount.true_axes())
            trouble(bench)
        return ask()

    bench.controller.mount.first_axis_deg = first_axis_deg
    orders.home(bench.controller)
    bench.run()
    assert struck[0][0] > 120
    return bench


@pytest.mark.parametrize("boot_s", [0.5, 4])
def test_a_restart_between_the_two_axes_loses_the_position(boot_s):
    bench = home_with_trouble("teenastro", lambda bench: bench.power_cycle(boot_s=boot_s))
    assert bench.controller.status.position == "lost"


def test_a_late_reply_between_the_two_axes_loses_nothing():
    bench = home_with_trouble("teenastro", lambda bench: bench.clock.sleep(1.5))
    assert bench.controller.order.outcome == "done"
    assert bench.controller.status.position == "known"


def readings_that_take(*script):
    """Each item is the seconds that a reading takes, and its flags."""
    clock, script = SimulatedClock(0), iter(script)

    def read():
        seconds, state = next(script)
        clock.sleep(seconds)
        return Reading(10, clock.now(), 90, clock.now(), 0, 0, state)

    return Readings(Stub(read=read, clock=clock))


@pytest.mark.parametrize(
    ("usual_s", "last_s", "expected"), [(0.1, 0.1, IN_A_GOTO), (0.1, 1, AT_REST), (1, 1, IN_A_GOTO)]
)
def test_a_goto_is_not_believed_from_flags_that_may_be_older_than_a_restart(usual_s, last_s, expected):
    readings = readings_that_take(*[(usual_s, IN_A_GOTO)] * 2, (last_s, IN_A_GOTO), *[(usual_s, AT_REST)] * 2)
    readings.next()
    assert readings.next(with_fresh_flags=True).state == expected


def test_the_mount_has_answered_only_up_to_the_first_long_silence():
    readings = readings_that_take(*[(seconds, AT_REST) for seconds in (0.1, 0.1, 0.3, 2, 0.1)])
    times = [readings.next().ra_time for _ in range(4)]
    assert readings.unbroken_s(times[0]) == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (IN_A_GOTO._replace(side="west"), IN_A_GOTO._replace(side="east"), True),
        (IN_A_GOTO, AT_REST, False),
        (AT_REST, IN_A_GOTO, False),
        (IN_A_GOTO, IN_A_GOTO._replace(tracking=False), False),
    ],
)
def test_a_goto_that_changes_sides_at_the_pole_is_the_same_goto(first, second, expected):
    before = LastSeen((Axes(181, 90.2),), 0.6, True, was_moving=True, goal=Axes(140, 88), was_watched=True)
    readings = (Reading(0, 0, 90, 0, 0, 0, state) for state in (first, second))
    back = Return(Geometry("german", 45), before, [Axes(179.5, 90)], *readings, 4, has_wrong_time=False)
    assert back.is_in_the_same_goto == expected


@pytest.mark.parametrize("seed", [7, 35])
def test_a_quick_mount_that_brakes_at_home_in_a_flip_has_not_restarted(seed):
    dice, bench = random.Random(seed), Bench(hardware={"slew_rate_deg_s": 15, "acceleration_deg_s2": 15})
    for ha in (30, -30, 20):
        bench.track(bench.star(ha + dice.random(), dice.uniform(0, 60)))
        while True:
            if dice.random() < 0.1:  # a request brings a tick forward
                bench.clock.sleep(dice.random() * 0.2)
                bench.controller.hurry()
            if (status := bench.runner.step()).state != "slewing":
                break
        assert status.state == "tracking"
