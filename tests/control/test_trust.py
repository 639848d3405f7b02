"""What revokes trust in the position, what grants it, and what asks nothing of the owner."""

import pytest

from mountctl.control import orders
from mountctl.control.planning.aim import Offset
from mountctl.control.pose.trust import Doubt
from mountctl.errors import InputError, SafetyError
from mountctl.pointing.model.solution import Solution
from mountctl.routines.locating import Locate
from tests.campaign.camera import give_a_finder
from tests.support import Bench

KINDS = ["german", "fork", "altaz"]


def stopped_on_a_star(*given, **more):
    bench = Bench(*given, **more).on_target(30, 10)
    orders.stop(bench.controller)
    bench.run()
    return bench


def with_zero_points(bench, first_deg):
    terms = {"IH": first_deg * 3600, "ID": 0.0, "CH": 40.0}
    bench.store.activate(Solution(bench.controller.rig.geometry, terms, dict.fromkeys(terms, 1.0), 5, 10.0))
    bench.restart_process()
    return bench


def slew_by_handset(bench):
    bench.mount.handset(":Te#:Sr08:00:00#:Sd+20*00:00#:MS#")
    bench.clock.sleep(90)


def assert_is_true(bench, within_deg=0.05):
    status = bench.run(2)[-1]
    assert status.position == "known"
    assert status.axes_deg == pytest.approx(bench.mount.true_axes(), abs=within_deg)


# What revokes it


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("keeps_time", [True, False])
def test_a_power_cycle_while_the_computer_sleeps(kind, keeps_time):
    bench = stopped_on_a_star("onstep", kind)
    bench.power_cycle(keeps_time=keeps_time)
    bench.suspend(600)
    assert bench.run(20)[-1].position == "lost"


@pytest.mark.parametrize("boot_s", [0.5, 2])
@pytest.mark.parametrize("keeps_time", [True, False])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("into_the_slew_s", [3, 9])
def test_a_quick_restart_in_a_slew(kind, boot_s, keeps_time, into_the_slew_s):
    bench = Bench("onstep", kind)
    bench.track(bench.star(30, 10)).run(into_the_slew_s)
    bench.power_cycle(boot_s=boot_s, keeps_time=keeps_time)
    gotos = bench.gotos
    assert bench.run(30)[-1].position == "lost"
    assert bench.gotos == gotos


@pytest.mark.parametrize("dec_deg", [89.35, 89.9])
def test_a_quick_restart_beside_the_pole(dec_deg):
    bench = Bench().on_target(20, dec_deg)
    bench.power_cycle(boot_s=0.5)
    assert bench.run(10)[-1].position == "lost"


def test_a_restart_between_a_reading_and_the_goto_that_follows_it():
    bench = stopped_on_a_star()
    mount, goto = bench.controller.rig.mount, bench.controller.rig.mount.goto
    mount.goto = lambda *given: (bench.power_cycle(boot_s=0.5), goto(*given))
    last = bench.track(bench.star(60, 40)).run(30)[-1]
    assert last.position == "lost"
    assert last.dec_deg > 85


def test_a_restart_in_a_sleep_between_a_reading_and_the_move_that_follows_it():
    bench = stopped_on_a_star("teenastro")
    bench.power_cycle()
    bench.suspend(400)
    bench.controller.rig.keeper.expect_move()
    bench.mount.handset_move(1, -0.3, 1)
    bench.clock.sleep(1)
    assert bench.run(5)[-1].position == "lost"


def test_a_restart_between_the_flags_and_the_position_of_one_reading():
    bench = Bench()
    bench.track(bench.star(30, 10)).run(9)
    mount, state = bench.controller.rig.mount, bench.controller.rig.mount.state
    stale = [state()] * 2
    mount.state = lambda: stale.pop() if stale else state()
    bench.power_cycle(boot_s=0.5)
    assert bench.run(2)[-1].position == "lost"


def test_a_restart_that_is_followed_by_an_hour_of_tracking():
    bench = stopped_on_a_star()
    bench.power_cycle(boot_s=0)
    bench.mount.handset(":Te#")
    bench.clock.sleep(3600)
    bench.mount.handset(":Td#")
    assert bench.restart_process().position == "lost"


def test_a_restart_of_a_mount_that_was_left_tracking_at_home():
    bench = Bench()
    orders.track_here(bench.controller, Offset())
    bench.run(5)
    bench.clock.sleep(7200)
    bench.power_cycle()
    assert bench.restart_process(10).position == "lost"


def test_a_restart_of_a_mount_that_was_left_running_from_home():
    bench = Bench("onstep4")
    orders.move(bench.controller, 1, -0.2, "test", 10)
    bench.clock.sleep(100)
    bench.power_cycle()
    assert bench.restart_process(10).position == "lost"


def test_a_restart_that_only_the_lost_clock_gives_away():
    bench = stopped_on_a_star()
    bench.power_cycle(keeps_time=False, boot_s=0)
    bench.mount.handset(":RE2#:Ms#")
    assert bench.restart_process(20).position == "lost"


def test_tracking_that_has_ended_somewhere_new_in_an_outage():
    bench = Bench().on_target(30, 10)
    bench.mount.plugged_in = False
    bench.run(2)
    bench.power_cycle(boot_s=0)
    bench.mount.handset(":RE2#:Ms#")
    bench.unplug(12)
    assert bench.run(5)[-1].position == "lost"


@pytest.mark.parametrize(("leap_deg", "position"), [(40, "lost"), (0.5, "known")])
def test_a_leap_that_no_motor_could_make(leap_deg, position):
    bench = stopped_on_a_star()
    bench.mount.firmware.drive.index[1] += leap_deg
    assert bench.run(5)[-1].position == position


def test_a_zwo_that_calls_itself_parked_after_a_restart_is_not_believed():
    bench = Bench("zwo")
    orders.park(bench.controller)
    bench.run()
    bench.mount.handset(":Spu#")
    slew_by_handset(bench)
    assert bench.restart_process().position == "known"
    bench.power_cycle()
    assert bench.restart_process(10).position == "lost"


@pytest.mark.parametrize(("zero_point_deg", "position"), [(4, "lost"), (0.5, "known")])
@pytest.mark.parametrize("is_watched", [True, False])
def test_an_alignment_from_the_handset_is_not_added_to_the_models_own(zero_point_deg, position, is_watched):
    bench = with_zero_points(stopped_on_a_star(), zero_point_deg)
    bench.mount.firmware.drive.index[0] += 4
    assert (bench.run(3)[-1] if is_watched else bench.restart_process()).position == position


def test_the_camera_revokes_it_and_a_forced_sync_grants_it_again():
    bench = stopped_on_a_star("meade")
    bench.mount.firmware.drive.index[1] += 12
    bench.restart_process()
    give_a_finder(bench)
    assert bench.track(bench.star(30, 22), centre=True).run()[-1].position == "lost"
    orders.sync(bench.controller, bench.star(*bench.mount.true_axes()), force=True)
    assert_is_true(bench, within_deg=0.1)


# What asks nothing


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("was_restarted", [False, True])
def test_someone_who_has_used_the_handset_is_asked_nothing(kind, was_restarted):
    bench = stopped_on_a_star("onstep", kind)
    if was_restarted:
        bench.power_cycle(boot_s=0)
        bench.mount.firmware.drive.index = [0.0, 0.0]  # aligned again
    slew_by_handset(bench)
    bench.restart_process()
    assert_is_true(bench)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("is_tracking", [True, False])
def test_a_sleep_or_a_step_of_the_clock_by_itself_loses_nothing(kind, is_tracking):
    bench = Bench("onstep", kind)
    if is_tracking:
        orders.track_here(bench.controller, Offset()) if kind != "altaz" else bench.on_target(0, 20)
    bench.run(2)
    bench.clock.step(40_000)
    assert bench.run(5)[-1].position == "uncertain"
    bench.clock.step(-40_000)
    bench.run(5)
    bench.suspend(900)
    assert_is_true(bench)


@pytest.mark.parametrize("unplugged_at_s", [0.1, 0.3, 0.6, 1, 2.5])
def test_an_outage_as_a_goto_leaves_home_loses_nothing(unplugged_at_s):
    bench = Bench()
    bench.track(bench.star(30, 10)).run(unplugged_at_s)
    bench.unplug(4)
    bench.run(60)
    assert_is_true(bench)


@pytest.mark.parametrize("kind", ["german", "altaz"])
def test_a_mount_that_is_seen_to_go_home_from_its_handset_is_believed(kind):
    bench = stopped_on_a_star("onstep", kind, min_altitude_deg=-5)
    bench.mount.handset(":hC#")
    bench.run(90)
    assert bench.mount.firmware.is_at(bench.mount.firmware.home_axes)
    assert_is_true(bench)


@pytest.mark.parametrize("latitude", [45, -34])
@pytest.mark.parametrize(
    ("personality", "kind"), [("onstep", "german"), ("onstep", "fork"), ("onstep4", "german"), ("teenastro", "german")]
)
def test_the_night_after_a_park_begins_with_unpark_alone(personality, kind, latitude):
    bench = Bench(personality, kind, latitude).on_target(30, latitude / 3)
    orders.park(bench.controller)
    bench.run()
    bench.power_cycle(keeps_time=personality == "teenastro")
    bench.restart_process(80_000)
    orders.unpark(bench.controller)
    bench.run()
    assert bench.on_target(-30, latitude / 3).controller.status.true_error_arcsec < 30


@pytest.mark.parametrize("personality", ["onstep", "meade"])
def test_a_fork_that_runs_over_the_pole_in_an_outage_is_found_there(personality):
    bench = Bench(personality, "fork", hardware={"start_deg": (20, 80)})
    bench.mount.firmware.move_timeout_s = 100
    orders.move(bench.controller, 1, 0.5, "test", 100)
    bench.run(1)
    bench.unplug(28)
    bench.run(10)
    assert bench.mount.true_axes()[1] > 93
    assert_is_true(bench, within_deg=0.2)


def test_a_fork_that_left_the_pole_unseen_may_have_gone_either_way():
    bench = Bench("autostar", "fork", hardware={"start_deg": (0, 89.9)})
    orders.restore(bench.controller)
    orders.stop(bench.controller)
    bench.run()
    below_the_pole = bench.controller.rig.sidereal.at(bench.clock.now()) - 150
    bench.mount.handset_goto(below_the_pole, 82)
    bench.restart_process(after_s=120)
    bench.run(5)
    assert bench.controller.status.position == "uncertain"
    bench.restart_process()
    assert bench.controller.status.position == "uncertain"
    orders.restore(bench.controller, first_axis_deg=150)
    bench.run(2)
    assert_is_true(bench, within_deg=0.2)


def test_a_late_reply_as_a_flip_passes_home_loses_nothing():
    bench = Bench().on_target(-30, 40)
    bench.track(bench.star(30, 40))
    while bench.run(0.1)[-1].dec_deg < 88.5:
        pass
    while bench.mount.true_axes()[1] > 90.01:
        bench.clock.sleep(0.05)
    assert bench.run(until="tracking")[-1].position == "known"


# What grants it


def test_restore_sets_a_clock_that_says_it_is_unset_and_no_other():
    bench = stopped_on_a_star()
    bench.power_cycle(keeps_time=False)
    bench.run(10)
    bench.mount.firmware.time_is_set = True
    with pytest.raises(SafetyError, match="sidereal time"):
        orders.restore(bench.controller)
    bench.mount.firmware.time_is_set = False
    orders.restore(bench.controller)
    assert bench.run(1)[-1].position == "known"


def test_a_clock_that_is_unset_is_seen_though_it_looks_right():
    bench = Bench()
    bench.mount.firmware.time_is_set = False
    assert orders.examine(bench.controller, fix=False)["trust"] == "refuse"
    assert orders.examine(bench.controller, fix=True)["trust"] == "good"


@pytest.mark.parametrize(
    ("kind", "park", "words"),
    [("altaz", None, "45° up toward the north"), ("german", (40, 30), "on the east side of the pier")],
)
def test_a_tube_that_stands_as_it_was_parked_is_restored_to_there(kind, park, words):
    bench = Bench("onstep", kind, mount={"park_axes_deg": park})
    orders.park(bench.controller)
    bench.run()
    bench.power_cycle(keeps_time=False)
    assert words in bench.restart_process(80_000).parked_question
    orders.restore_as_parked(bench.controller)
    assert_is_true(bench)
    assert bench.is_at_rest()


def test_a_tube_that_was_not_parked_cannot_be_restored_as_parked():
    bench = stopped_on_a_star()
    assert bench.controller.status.question is None
    bench.power_cycle()
    status = bench.run(10)[-1]
    assert status.question == "Is the counterweight down and the tube toward the pole?"
    assert status.parked_question is None
    with pytest.raises(SafetyError, match="no park position"):
        orders.restore_as_parked(bench.controller)


@pytest.mark.parametrize("kind", ["german", "fork"])
def test_two_solved_frames_restore_it(kind):
    bench = stopped_on_a_star("onstep", kind)
    give_a_finder(bench)
    with pytest.raises(SafetyError, match="not lost"):
        bench.controller.begin_routine(Locate(bench.controller, None))
    bench.power_cycle(keeps_time=False)
    assert bench.run(10)[-1].position == "lost"
    before = bench.mount.true_axes()
    bench.see_through(Locate(bench.controller, None))
    assert_is_true(bench)
    assert bench.mount.true_axes() == pytest.approx(before, abs=0.02)


def test_restoring_drops_the_models_zero_points_and_keeps_the_rest():
    bench = with_zero_points(stopped_on_a_star(), 20)
    bench.power_cycle()
    bench.run(10)
    bench.mount.firmware.drive.index = [0.0, 0.0]  # the owner aligns it again
    bench.run(5)
    orders.restore(bench.controller)
    assert_is_true(bench)
    assert bench.store.solution().terms_arcsec == {"CH": 40.0}


def test_a_full_disk_is_no_bar_to_restoring_and_the_old_zero_points_stay_dropped(monkeypatch):
    def refuse(path, content):
        raise InputError("No space left on device.")

    bench = with_zero_points(stopped_on_a_star(), 20)
    monkeypatch.setattr("mountctl.pointing.model.store.write_atomically", refuse)
    bench.mount.place(bench.mount.firmware.home_axes)
    bench.power_cycle()
    bench.run(10)
    orders.restore(bench.controller)
    bench.restart_process()
    assert_is_true(bench)


def test_a_restart_after_the_camera_has_revoked_it_needs_the_pier_side_again():
    bench = stopped_on_a_star()
    bench.controller.rig.keeper.revoke_trust(Doubt.CAMERA)
    bench.power_cycle()
    bench.run(10)
    assert bench.controller.memory.saved.lost is Doubt.RESTART


@pytest.mark.parametrize(("further_deg", "position"), [(20, "lost"), (0, "known")])
def test_a_return_to_last_nights_star_does_not_vouch_for_large_zero_points(further_deg, position):
    bench = with_zero_points(stopped_on_a_star(), 4)
    first, second = bench.mount.true_axes()
    bench.clock.sleep(80_000)
    bench.mount.place((first + further_deg, second))
    bench.mount.handset(":Te#")
    assert bench.restart_process().position == position
