"""The Sun, dawn and the heartbeat stand whatever is running, and whenever the process began."""

from dataclasses import replace

import pytest

from mountctl.config.daemon import DaemonSettings
from mountctl.config.plan import Slot
from mountctl.control import orders
from mountctl.control.planning.aim import Offset
from mountctl.daemon.service import Service
from mountctl.errors import SafetyError
from mountctl.routines.plan import PlanRun
from tests.referee import Rules
from tests.support import Bench

BEFORE_DAWN = "2026-01-03T06:55Z"
MORNING = "2026-03-20T09:00Z"  # the Sun is on the equator, 47° east of the meridian


def serve(bench, **settings):
    service = Service(replace(bench.config, daemon=DaemonSettings(**settings)), bench.controller)
    bench.runner = service.runner
    return service


def ahead_of_the_sun(by_deg, personality="onstep", **more):
    return Bench(personality, at=MORNING, hardware={"start_deg": (133 + by_deg, 180)}, **more)


def depth_in_the_zone(bench):
    """The furthest that the tube has been inside the Sun's zone, in degrees."""
    rules = Rules(bench.config)
    looks = list(zip(bench.statuses, bench.poses, strict=True))[::10]
    return max(rules.excesses(pose, status.time)["sun"] for status, pose in looks)


def run_plan(bench, *slots, **targets):
    return bench.controller.begin_routine(PlanRun(bench.controller, slots, targets.__getitem__))


# The Sun


def test_an_idle_tube_is_taken_out_of_the_suns_way():
    bench = ahead_of_the_sun(30)
    assert bench.run(200)[-1].order == 0  # the Sun is still 40 minutes away
    last = bench.run(3000)[-1]
    assert depth_in_the_zone(bench) < -5
    assert last.ordered_by == "the Sun"
    assert last.mount_tracking is False


def test_a_tube_that_tracks_beside_the_sun_is_left_alone():
    bench = ahead_of_the_sun(23)
    bench.mount.handset(":Te#")
    assert bench.run(600)[-1].order == 0


def test_a_parked_tube_is_not_moved_since_a_roof_may_be_over_it():
    bench = ahead_of_the_sun(23)
    bench.controller.rig.keeper.set_parked(True)
    assert bench.run(900)[-1].state == "parked"
    assert bench.gotos == 0


def test_a_park_position_in_the_suns_path_is_no_shelter():
    bench = ahead_of_the_sun(23, mount={"park_axes_deg": (158, 180)})
    assert bench.run(120)[-1].dec_deg > 87


@pytest.mark.parametrize("waits_as", ["an order", "a plan"])
def test_whatever_waits_for_the_evening_waits_in_the_shade(waits_as):
    bench = ahead_of_the_sun(24)
    star, began = bench.star(-88, 5), bench.clock.now()
    if waits_as == "a plan":
        run_plan(bench, Slot("star", began + 4000, duration_s=600), star=star)
    else:
        bench.track(star, wait=True)
    assert bench.run(4500, until="tracking")[-1].target == "star"
    assert depth_in_the_zone(bench) < 0


@pytest.mark.parametrize("by_deg", [0, 10])
def test_tracking_is_not_switched_on_in_the_suns_zone(by_deg):
    bench = ahead_of_the_sun(by_deg)
    with pytest.raises(SafetyError, match="Sun"):
        orders.track_here(bench.controller, Offset())
    bench.run(60)
    orders.track_here(bench.controller, Offset())
    assert bench.run(5)[-1].mount_tracking


@pytest.mark.parametrize("held_by", ["the handset", "a slow move"])
def test_a_tube_is_not_held_on_the_sun(held_by):
    bench = ahead_of_the_sun(0.3)
    if held_by == "the handset":
        bench.mount.handset(":Te#")
    else:
        orders.move(bench.controller, 0, 0.0042, "test", 1000)
    assert bench.run(90)[-1].dec_deg > 87


def test_the_way_to_shelter_takes_no_order_but_a_stop_and_that_only_for_a_time():
    bench = ahead_of_the_sun(21)
    bench.run(20, until="slewing")
    bench.run(1.5)
    with pytest.raises(SafetyError, match="because of the Sun"):
        bench.track(bench.star(40, 60))
    orders.stop(bench.controller, "someone")
    last = bench.run(500)[-1]
    assert last.ordered_by == "someone"
    assert "held up by the stop" in last.message
    assert bench.run(200)[-1].dec_deg > 87


def test_a_tube_that_the_sun_walls_off_from_the_pole_still_leaves_its_zone():
    limits = {"min_altitude_deg": 15, "sun_avoidance_deg": 35}
    bench = Bench(latitude=-23.8, at="2026-12-24T14:30Z", hardware={"start_deg": (72, -11)}, **limits)
    assert "The tube was taken away from the Sun." in [status.message for status in bench.run(60)]
    assert Rules(bench.config).excesses(bench.mount.true_axes(), bench.mount.time)["sun"] < -2


def test_an_app_that_aborts_all_the_time_does_not_hold_the_guard_up():
    bench = ahead_of_the_sun(21)
    bench.runner.abort("app")
    assert bench.run(50)[-1].dec_deg > 87


def test_tracking_in_the_zone_is_stopped_even_while_the_guard_is_held_up():
    bench = ahead_of_the_sun(5)
    orders.stop(bench.controller)
    bench.run(5)
    bench.mount.handset(":Te#")
    assert bench.run(5)[-1].mount_tracking is False


def test_a_tube_whose_position_is_lost_is_not_moved_but_warned_of():
    bench = Bench("onstep", "altaz", 70, at="2026-06-21T00:00Z", hardware={"start_deg": (100, 40)})
    bench.power_cycle()
    last = bench.run(60)[-1]
    assert "Moving away from the Sun has failed" in last.message
    assert bench.gotos == 0


def test_a_mount_that_cannot_stop_tracking_is_taken_from_a_limit():
    bench = Bench("generic", hardware={"start_deg": (76, 0)})
    bench.run(1500)
    assert min(status.alt_deg for status in bench.statuses) > 9.8
    assert bench.controller.status.dec_deg > 87


# Dawn


@pytest.mark.parametrize(("latitude", "start", "sun_deg"), [(45, "03:00", -6), (61, "01:00", -1.5), (70, "00:00", 3.4)])
def test_dawn_comes_in_a_white_night_too(latitude, start, sun_deg):
    bench = Bench(latitude=latitude, at=f"2026-06-21T{start}Z").on_target(20, 60)
    serve(bench, park_at_dawn=True)
    began = bench.run(9000, until="parking")[-1].time
    assert bench.controller.rig.sun.azalt(began)[1] == pytest.approx(sun_deg, abs=0.1)
    assert bench.run(200)[-1].state == "parked"


@pytest.mark.parametrize(("hour", "state"), [("08", "parked"), ("15", "parked"), ("17", "idle"), ("02", "idle")])
def test_a_daemon_that_starts_by_day_parks(hour, state):
    bench = Bench(at=f"2026-01-03T{hour}:00Z", hardware={"start_deg": (40, 50)})
    serve(bench, park_at_dawn=True)
    assert bench.run(120)[-1].state == state


def test_what_is_ordered_by_day_is_left_to_run_and_then_the_mount_parks():
    bench = Bench(at=MORNING)
    serve(bench, park_at_dawn=True)
    assert bench.track(bench.star(30, 50), 600).run()[-1].outcome == "done"
    assert bench.run(240)[-1].state == "stopped"
    assert bench.run(150)[-1].state == "parked"


def parking_at_dawn():
    bench = Bench(at=BEFORE_DAWN).on_target(20, 60)
    serve(bench, park_at_dawn=True)
    bench.run(1800, until="parking")
    bench.run(4)
    return bench


@pytest.mark.parametrize("mishap", ["a pulse", "an hour's outage"])
def test_the_dawn_park_persists(mishap):
    bench = parking_at_dawn()
    first = bench.controller.order
    bench.mount.handset(":Mgn0200#") if mishap == "a pulse" else bench.unplug(3600)
    assert bench.run(300, until="parked")[-1].ordered_by == "dawn"
    assert first.outcome == "failed"


def test_no_order_takes_the_place_of_the_dawn_park():
    bench = parking_at_dawn()
    for order in (
        lambda: bench.track(bench.star(20, 60)),
        lambda: orders.track_here(bench.controller, Offset()),
        lambda: orders.move(bench.controller, 0, 0.5, "test", 5),
        lambda: orders.home(bench.controller),
        lambda: run_plan(bench, Slot("star"), star=bench.star(20, 60)),
    ):
        with pytest.raises(SafetyError, match="because of dawn"):
            order()
    assert bench.run(100)[-1].state == "parked"


@pytest.mark.parametrize("by_abort", [False, True])
def test_a_stop_holds_the_dawn_park_up_for_ten_minutes(by_abort):
    bench = parking_at_dawn()
    bench.runner.abort("someone", Offset()) if by_abort else bench.runner.stop("someone")
    last = bench.run(590)[-1]
    assert last.state == "stopped"
    assert "Parking for dawn is held up" in last.message
    last = bench.run(100)[-1]
    assert last.state == "parked"
    assert last.message is None


def test_a_mount_that_has_restarted_is_not_parked_from_a_false_home():
    bench = Bench(at=BEFORE_DAWN).on_target(20, 60)
    serve(bench, park_at_dawn=True)
    gotos = bench.gotos
    bench.power_cycle()
    last = bench.run(2400)[-1]
    assert last.position == "lost"
    assert bench.gotos == gotos
    assert "hP" not in bench.commands
    assert "Parking for dawn has failed" in last.message


# The heartbeat


def test_a_park_that_an_outage_cuts_short_is_finished_though_the_heartbeat_comes_late():
    bench = Bench().on_target(20, 60)
    service = serve(bench)
    service.expect_heartbeat(1)
    assert bench.run(5)[-1].state == "parking"
    service.expect_heartbeat(1000)
    bench.unplug(1)
    assert bench.run(120)[-1].state == "parked"


@pytest.mark.parametrize(("then_s", "state"), [(None, "parked"), (0, "idle")])
def test_the_promise_of_a_heartbeat_outlives_the_daemon(then_s, state):
    bench = Bench()
    service = serve(bench)
    service.expect_heartbeat(60)
    bench.run(2)
    if then_s is not None:
        service.expect_heartbeat(then_s)
        bench.run(2)
    bench.restart_process()
    serve(bench)
    assert bench.run(50)[-1].state == "idle"
    assert bench.run(40)[-1].state == state


def test_a_missed_heartbeat_parks_once():
    bench = Bench()
    serve(bench).expect_heartbeat(1)
    bench.run(30, until="parked")
    bench.run(2)
    orders.unpark(bench.controller)
    assert bench.run(100)[-1].state == "idle"


def test_a_park_that_could_not_begin_is_forgotten_once_its_cause_has_gone():
    bench = Bench().on_target(20, 60)
    service = serve(bench)
    bench.mount.place(bench.mount.firmware.home_axes)
    bench.power_cycle()
    bench.run(10)
    service.expect_heartbeat(1)
    assert "has failed" in bench.run(10)[-1].message
    service.expect_heartbeat(0)
    orders.restore(bench.controller)
    assert bench.run(400)[-1].state == "idle"
