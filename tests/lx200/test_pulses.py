"""A guider's pulses, judged by the true axes."""

import itertools

import pytest

from mountctl.control import orders
from mountctl.errors import SafetyError
from tests.support import Bench

IN_PIECES = ["astrophysics", "zwo", "classic"]
OTHERS = ["gemini", "onstep", "onstep4", "nyx", "teenastro", "meade", "autostar", "10micron"]

_GOTO = ":Sr05:00:00#:Sd+60*00:00#:MS#"


def guided(personality):
    bench = Bench(personality, hardware={"start_deg": (20, 20)}).on_target(20, 20)
    bench.run(5)
    return bench


def seconds_north(bench, since_deg):
    """How long the mount must have been guided for, to get so far."""
    return (bench.mount.true_radec()[1] - since_deg) * 3600 / bench.controller.mount.can.guide_rate_arcsec_s


@pytest.mark.parametrize("has_target", [True, False])
@pytest.mark.parametrize("personality", [*IN_PIECES, *(pytest.param(name, marks=pytest.mark.slow) for name in OTHERS)])
def test_a_long_pulse_is_given_whole_while_the_mount_is_read(personality, has_target):
    bench = guided(personality)
    if not has_target:
        orders.stop(bench.controller, keep_tracking=True)
        bench.run(3)
    before, began = bench.mount.true_radec()[1], bench.clock.now()
    orders.guide(bench.controller, 0, 7.3)
    times = [began, *(status.time for status in bench.run(14))]
    assert seconds_north(bench, before) == pytest.approx(7.3, abs=0.15)
    assert max(later - earlier for earlier, later in itertools.pairwise(times)) < 1
    assert 7.3 <= bench.controller.mount.pulses.guided_until - began < 9


@pytest.mark.parametrize("personality", IN_PIECES)
def test_a_stop_drops_the_rest_of_a_pulse(personality):
    bench = guided(personality)
    before = bench.mount.true_radec()[1]
    orders.guide(bench.controller, 0, 9)
    bench.run(1.5)
    orders.stop(bench.controller, keep_tracking=True)
    bench.run(1)
    assert bench.controller.mount.pulses.guided_until < bench.clock.now()
    bench.run(10)
    assert 1 < seconds_north(bench, before) < 2.5


@pytest.mark.parametrize("personality", ["onstep4", "classic"])
def test_a_pulse_waits_for_the_one_before_it(personality):
    bench = guided(personality)
    before = bench.mount.true_radec()[1]
    orders.guide(bench.controller, 0, 6)
    orders.guide(bench.controller, 0, 5)
    with pytest.raises(SafetyError, match="still running"):
        orders.guide(bench.controller, 0, 5)
    bench.run(15)
    assert seconds_north(bench, before) == pytest.approx(11, abs=0.2)


def test_no_piece_of_a_pulse_follows_a_goto():
    bench = guided("astrophysics")
    orders.guide(bench.controller, 0, 9)
    bench.mount.firmware.history.clear()
    bench.on_target(40, 30)
    assert "Mn999" not in bench.commands[bench.commands.index("MS") :]


@pytest.mark.parametrize(
    ("personality", "buttons"),
    [("astrophysics", ":KA#"), ("zwo", _GOTO), ("classic", ":AL#"), ("classic", _GOTO)],
)
def test_the_rest_of_a_pulse_is_dropped_when_the_handset_takes_over(personality, buttons):
    bench = guided(personality)
    orders.guide(bench.controller, 4, 9)
    bench.run(0.3)
    bench.mount.handset(buttons)
    bench.mount.firmware.history.clear()
    bench.run(10)
    assert [command for command in bench.commands if command.startswith("M")] == []
