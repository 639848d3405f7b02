"""Whose counts are they, and which way does the second axis turn?"""

import json

import pytest

from mountctl.cli import asking
from mountctl.control import orders
from mountctl.control.pose.memory import Memory
from mountctl.errors import InputError, SafetyError
from mountctl.simulator.skywatcher import AzGti
from tests.cli.test_asking import ask
from tests.skywatcher.rig import connect_as_a_real_one, sent, stopped_at, tell
from tests.support import Bench

# Counts


def test_on_first_use_a_board_that_has_just_been_switched_on_is_at_home():
    assert Bench("skywatcher").controller.status.position == "known"


@pytest.mark.parametrize("commands", [["F3"], ["E200E987", "F3"], ["E200E987"]], ids=["as ours", "EQMod's", "only set"])
def test_on_first_use_the_counts_of_another_program_are_not_believed(commands):
    bench = Bench("skywatcher", connect=False)
    tell(bench, *commands)
    bench.controller.connect()
    with pytest.raises(SafetyError, match="did not leave the mount with these counts"):
        bench.track(bench.star(30, 20))
    assert sent(bench, "J") == []


def test_the_owner_can_vouch_for_them_only_at_home():
    bench = Bench("skywatcher", connect=False)
    tell(bench, "E200E987", "F3")
    bench.controller.connect()
    assert bench.controller.status.question is None
    with pytest.raises(SafetyError, match="off and on in its home position"):
        orders.restore(bench.controller)
    bench.power_cycle()
    assert "counterweight down" in bench.run(10)[-1].question
    orders.restore(bench.controller)
    assert bench.on_target(30, 20).controller.status.true_error_arcsec < 2


@pytest.mark.parametrize(("kind", "ha", "dec"), [("german", 40, 20), ("altaz", -60, 60)])
def test_a_star_makes_them_ours(kind, ha, dec):
    bench = Bench("skywatcher", kind)
    star = bench.star(ha, dec)
    bench.track(star).run(until="tracking")
    bench.mount.firmware.drive.index = [-90, 90]
    assert bench.restart_process().position == "lost"
    orders.sync(bench.controller, star, force=True)
    assert bench.on_target(30, 20).controller.status.true_error_arcsec < 5


def test_but_not_one_that_is_seen_in_two_wraps():
    bench = stopped_at(10, 20, kind="altaz")
    bench.power_cycle()
    bench.run(10)
    with pytest.raises(SafetyError, match="cannot settle the cable wrap"):
        orders.sync(bench.controller, bench.star(10, 20), force=True)


@pytest.mark.parametrize("shift_deg", [(0, 0.6), (1, 0), (-90, 0), (0, 90)])
def test_counts_that_have_changed_since_are_not_believed(shift_deg):
    bench = stopped_at(30, 20)
    assert bench.restart_process(3600).position == "known"
    bench.mount.firmware.drive.index = list(shift_deg)
    assert bench.restart_process(3600).position == "lost"
    bench.mount.firmware.drive.index = [0, 0]
    assert bench.restart_process().position == "lost"


def test_nor_are_counts_that_change_under_our_eyes():
    bench = stopped_at(30, 20)
    tell(bench, "E200E987")
    assert bench.run(2)[-1].position == "lost"


def test_a_slew_by_another_program_is_believed_only_if_it_is_watched():
    bench = stopped_at(30, 20)
    bench.mount.handset_goto(bench.star(40, 30).lon_deg, 30)
    assert bench.run(20)[-1].position == "known"
    bench.mount.handset_goto(bench.star(30, 20).lon_deg, 20)
    assert bench.restart_process(20).position == "lost"


@pytest.mark.parametrize("kind", ["german", "altaz"])
def test_axes_that_ran_on_after_a_crash_are_believed_but_no_others(kind):
    bench = Bench("skywatcher", kind).on_target(-40, 20)
    status = bench.restart_process(3600)
    assert status.position == "known"
    assert status.axes_deg == pytest.approx(bench.mount.true_axes(), abs=0.01)
    bench.mount.firmware.drive.index[1] -= 8
    assert bench.restart_process(3600).position == "lost"


def test_a_record_that_is_damaged_vouches_for_no_counts(tmp_path):
    bench = stopped_at(30, 20)
    (tmp_path / "state.json").write_text("{")
    bench.controller.memory = Memory(tmp_path / "state.json")
    assert "no sound record" in bench.restart_process().message


@pytest.mark.parametrize("boot_s", [0.05, 5])
def test_a_loss_of_power_is_seen_even_beside_home(boot_s):
    bench = stopped_at(90, 89.4)
    bench.power_cycle(boot_s=boot_s)
    assert "has been switched off" in bench.run(10)[-1].message
    assert bench.controller.status.position == "lost"


def test_nothing_is_started_after_a_loss_of_power():
    bench = Bench("skywatcher", "altaz").on_target(30, 20)
    bench.power_cycle(boot_s=0.05)
    bench.mount.firmware.history.clear()
    assert bench.run(10)[-1].position == "lost"
    assert sent(bench, "FJ") == []


@pytest.mark.parametrize(("kind", "position"), [("german", "known"), ("altaz", "lost")])
def test_the_night_after_a_park(kind, position):
    bench = stopped_at(30, 20, kind=kind)
    orders.park(bench.controller)
    bench.run()
    bench.power_cycle()
    assert bench.restart_process(80_000).position == position
    orders.unpark(bench.controller)
    bench.run()
    if position == "lost":
        orders.restore_as_parked(bench.controller)
    assert bench.on_target(30, 20).controller.status.true_error_arcsec < 2


# The second axis


def first_night(monkeypatch, kind="german", latitude=45, *, is_reversed=False, **more):
    monkeypatch.setattr(AzGti, "is_second_axis_reversed", is_reversed)
    return connect_as_a_real_one(Bench("skywatcher", kind, latitude, connect=False, **more))


def way_that_it_went(bench):
    az, alt = bench.mount.true_azalt()
    if bench.mount.hardware.type == "altaz":
        return "up" if alt > 0 else "down"
    return "west" if az % 360 > 180 else "east"


@pytest.mark.parametrize(
    "order",
    [
        lambda bench: bench.track(bench.star(30, 20)),
        lambda bench: orders.home(bench.controller),
        lambda bench: orders.park(bench.controller),
        lambda bench: orders.move(bench.controller, 0, 1, "test", 1),
        lambda bench: orders.track_here(bench.controller, "test"),
        lambda bench: orders.sync(bench.controller, bench.star(30, 20), force=True),
        lambda bench: orders.confirm_second_axis(bench.controller, "west"),
    ],
    ids=["track", "home", "park", "move", "track here", "sync", "an answer with no move"],
)
def test_nothing_moves_until_the_second_axis_has_been_watched(order, monkeypatch):
    bench = first_night(monkeypatch)
    with pytest.raises(SafetyError, match=r"`mountctl home` at a terminal.*mount\.second_axis"):
        order(bench)
    assert bench.run(2)[-1].position == "uncertain"
    assert sent(bench, "EJ") == []


@pytest.mark.parametrize("is_reversed", [False, True])
@pytest.mark.parametrize(
    ("kind", "latitude"),
    [("german", 45), ("german", -33), pytest.param("german", 2, marks=pytest.mark.slow), ("altaz", -33)],
)
def test_the_owner_at_a_terminal_watches_it_once(kind, latitude, is_reversed, monkeypatch):
    bench = first_night(monkeypatch, kind, latitude, is_reversed=is_reversed)
    answers = iter([lambda: "again", lambda: way_that_it_went(bench)])
    monkeypatch.setattr(asking.click, "prompt", lambda *_, **__: next(answers)())
    assert len(ask(bench, monkeypatch, True)) == 1
    assert abs(bench.mount.true_axes()[1] - bench.mount.firmware.home_axes[1]) == pytest.approx(5, abs=0.01)
    assert ask(connect_as_a_real_one(bench), monkeypatch) == []
    assert bench.on_target(30, latitude / 3).controller.status.true_error_arcsec < 2


@pytest.mark.parametrize("is_watching", [False, True])
def test_no_answer_settles_nothing(is_watching, monkeypatch):
    bench = first_night(monkeypatch)
    monkeypatch.setattr(asking.click, "prompt", lambda *_, **__: "neither")
    ask(bench, monkeypatch, is_watching)
    assert bench.run(1)[-1].position == "uncertain"
    assert bool(sent(bench, "J")) == is_watching


def test_a_way_that_does_not_fit_the_type_is_refused(monkeypatch):
    bench = first_night(monkeypatch)
    orders.try_second_axis(bench.controller)
    bench.run()
    with pytest.raises(InputError, match=r"correct mount\.type"):
        orders.confirm_second_axis(bench.controller, "up")


def test_the_answer_is_saved_and_holds_only_for_that_board(monkeypatch, tmp_path):
    monkeypatch.setattr(AzGti, "is_second_axis_reversed", True)
    bench = Bench("skywatcher", connect=False)
    bench.controller.memory = Memory(tmp_path / "state.json")
    orders.try_second_axis(connect_as_a_real_one(bench).controller)
    bench.run()
    orders.confirm_second_axis(bench.controller, "east")
    bench.controller.close()
    assert json.loads((tmp_path / "state.json").read_text())["second_axis"] == "reversed"
    for personality, sense in (("skywatcher", "reversed"), ("eq6", None)):
        later = Bench(personality, connect=False)
        later.controller.memory = Memory(tmp_path / "state.json")
        later.controller.memory.stop_saving()
        assert connect_as_a_real_one(later).controller.mount.second_axis == sense


def test_the_config_can_state_it(monkeypatch):
    bench = first_night(monkeypatch, is_reversed=True, mount={"second_axis": "reversed"})
    assert bench.on_target(30, 20).controller.status.true_error_arcsec < 2


def test_the_move_is_refused_if_the_wrong_way_would_lead_toward_the_sun(monkeypatch):
    """The midsummer Sun is in the east, 67° from the pole."""
    bench = first_night(monkeypatch, at="2026-06-21T06:00Z", sun_avoidance_deg=64)
    with pytest.raises(SafetyError, match="toward the Sun"):
        orders.try_second_axis(bench.controller)
