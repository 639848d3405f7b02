"""Orders, routines and manual moves have one life cycle: a refusal disturbs nothing, and a stop ends them all."""

import pytest

from mountctl.config.plan import Slot
from mountctl.control import orders
from mountctl.control.planning.aim import Offset
from mountctl.errors import LinkError, MountctlError, SafetyError
from mountctl.routines.modelling import ModelRun
from mountctl.routines.plan import PlanRun
from mountctl.routines.polar import PolarAlignment
from mountctl.targets.coordinates import point_at
from tests.campaign.camera import give_a_finder
from tests.support import Bench

STOPS = {
    "stop": lambda runner: runner.stop("other"),
    "an app's stop": lambda runner: runner.abort("other"),
    "AbortSlew": lambda runner: runner.abort("other", Offset()),
}


def with_camera(*given, **more):
    bench = Bench(*given, **more)
    give_a_finder(bench)
    return bench


def begin_plan(bench, *slots):
    star = bench.star(30, 20)
    return bench.controller.begin_routine(PlanRun(bench.controller, slots, lambda name: star))


def travel_in(bench, seconds):
    before = bench.mount.true_axes()
    bench.run(seconds)
    return max(abs(one - other) for one, other in zip(before, bench.mount.true_axes(), strict=True))


@pytest.mark.parametrize("in_hand", ["tracking", "parking", "a waiting plan"])
@pytest.mark.parametrize("refused", ["polar", "model"])
def test_a_routine_that_is_refused_disturbs_nothing(in_hand, refused):
    bench = with_camera(min_altitude_deg=40).on_target(10, 30)
    controller = bench.controller
    job = {
        "tracking": lambda: controller.order,
        "parking": lambda: orders.park(controller),
        "a waiting plan": lambda: begin_plan(bench, Slot("star", bench.clock.now() + 600)),
    }[in_hand]()
    bench.run(3)
    with pytest.raises(SafetyError):
        controller.begin_routine(
            PolarAlignment(controller, dec_deg=-60) if refused == "polar" else ModelRun(controller, 300)
        )
    bench.run(3)
    assert job.is_running


@pytest.mark.parametrize("stop", STOPS)
@pytest.mark.parametrize("state", ["slewing", "tracking"])
def test_any_stop_ends_a_model_run(stop, state):
    bench = with_camera()
    run = bench.controller.begin_routine(ModelRun(bench.controller, 12))
    bench.run(300, until=state)
    STOPS[stop](bench.runner)
    bench.run(3)
    assert travel_in(bench, 30) < 0.2
    assert run.outcome == "superseded"


@pytest.mark.parametrize("stop", STOPS)
@pytest.mark.parametrize("wait_s", [0, 100])
def test_any_stop_ends_a_plan(stop, wait_s):
    bench = Bench()
    plan = begin_plan(bench, Slot("star", bench.clock.now() + wait_s, duration_s=60), Slot("park"))
    bench.run(60)
    STOPS[stop](bench.runner)
    assert travel_in(bench, 200) < 1
    assert plan.outcome == "superseded"


def test_an_abort_does_not_weaken_a_stop_that_it_follows():
    bench = Bench().on_target(20, 60)
    bench.runner.stop("page")
    bench.runner.abort("app")
    bench.run(5)
    assert bench.is_at_rest()


def test_an_abort_leaves_a_target_being_tracked():
    bench = Bench().on_target(20, 60)
    order = bench.controller.order
    bench.runner.abort("app", Offset())
    bench.run(5)
    assert order.is_running


@pytest.mark.parametrize("stop", STOPS)
@pytest.mark.parametrize("is_on_target", [True, False])
@pytest.mark.parametrize("lets_go_by", ["a zero rate", "a pause"])
def test_any_stop_ends_a_held_move_until_it_is_let_go(stop, is_on_target, lets_go_by):
    bench = Bench().on_target(30, 10) if is_on_target else Bench(hardware={"start_deg": (30, 10)})

    def hold(rate_deg_s=0.5):
        orders.move(bench.controller, 1, rate_deg_s, "phone", 0.7, is_repeated=True)
        return travel_in(bench, 0.3)

    hold()
    STOPS[stop](bench.runner)
    for _ in range(10):
        bench.controller.hurry()
        bench.runner.step()
        bench.clock.sleep(0.3)
        with pytest.raises(SafetyError, match="Let go"):
            hold()
    hold(0) if lets_go_by == "a zero rate" else bench.run(2)
    assert hold() + hold() > 0.1


def test_a_button_that_is_held_through_an_outage_moves_nothing_afterwards():
    bench = Bench(hardware={"start_deg": (30, 10)})
    orders.move(bench.controller, 1, 0.5, "phone", 0.7, is_repeated=True)
    bench.mount.plugged_in = False
    for repeat in range(30):
        bench.controller.tick()
        bench.mount.plugged_in = repeat > 5
        with pytest.raises(SafetyError, match="Let go"):
            orders.move(bench.controller, 1, 0.5, "phone", 2, is_repeated=True)
        bench.clock.sleep(0.3)
    assert bench.controller.status.connected


def test_a_stop_that_cannot_be_sent_says_so():
    bench = Bench().on_target(30, 10)
    bench.mount.plugged_in = False
    assert "last stop" not in bench.run(20)[-1].message
    with pytest.raises(LinkError, match=r"The stop could not be sent\. The mount may still be moving"):
        orders.stop(bench.controller)


def test_a_flip_ends_a_held_move():
    bench = Bench(past_meridian_deg=2).on_target(-0.4, 10)
    bench.run(bench.controller.status.next_event_s - 5)
    orders.move(bench.controller, 1, 0.01, "test", 100)
    bench.run(60, until="flipping")
    assert bench.run(200, until="tracking")[-1].pier_side == "east"


def test_no_other_client_can_spoil_a_model_run():
    bench = with_camera()
    controller, run = bench.controller, bench.controller.begin_routine(ModelRun(bench.controller, 4))
    status = bench.run(300, until="tracking")[-1]
    for request in (
        lambda: orders.sync(controller, bench.star(status.ha_deg + 1, status.dec_deg)),
        lambda: orders.guide(controller, 2, 2),
        lambda: orders.move(controller, 0, 0.1, "other", 5),
        lambda: orders.add_centred_point(controller),
    ):
        with pytest.raises(SafetyError, match="camera is measuring"):
            request()
    orders.track_here(controller, Offset(), "other")
    bench.run(600, until="stopped")
    bench.run(5)
    assert run.outcome == "done"
    assert controller.alignment.solution.rms_arcsec < 10


@pytest.mark.parametrize("state", ["slewing", "tracking"])
def test_a_polar_alignment_outlasts_a_brief_outage(state):
    bench = with_camera()
    routine = bench.controller.begin_routine(PolarAlignment(bench.controller, once=True))
    bench.run(100, until=state)
    bench.run(1)
    bench.unplug(1)
    bench.run(300)
    assert routine.outcome == "done"


def test_a_routine_ends_if_the_line_stays_down():
    bench = with_camera()
    routine = bench.controller.begin_routine(PolarAlignment(bench.controller))
    bench.run(100, until="tracking")
    bench.unplug(30)
    assert routine.outcome == "failed"


@pytest.mark.parametrize(("after_s", "outage_s"), [(5, 2), (5, 20), (100, 20), (165, 20)])
def test_a_plan_outlasts_an_outage_and_still_parks(after_s, outage_s):
    bench = Bench()
    plan = begin_plan(bench, Slot("star", duration_s=120), Slot("park"))
    bench.run(after_s)
    bench.unplug(outage_s)
    assert bench.run(400)[-1].state == "parked"
    assert plan.outcome == "done"
    tracked_s = 0.8 * sum(status.state == "tracking" for status in bench.statuses)
    assert tracked_s == pytest.approx(120, abs=15)


def test_a_plan_outlasts_a_sleep():
    bench = Bench()
    plan = begin_plan(bench, Slot("star", duration_s=120), Slot("park"))
    bench.run(60)
    bench.suspend(30)
    assert bench.run(400)[-1].state == "parked"
    assert plan.outcome == "done"


def test_a_plan_waits_for_a_lost_position_to_be_restored():
    bench = Bench()
    plan = begin_plan(bench, Slot("star", duration_s=120), Slot("park"))
    bench.run(60)
    bench.power_cycle()
    assert travel_in(bench, 100) < 0.01
    bench.mount.firmware.drive.index = [0.0, 0.0]  # the owner aligns it again
    bench.run(5)
    orders.restore(bench.controller)
    assert bench.run(400)[-1].state == "parked"
    assert plan.outcome == "done"


@pytest.mark.parametrize("latitude", [30, 45, 52, 60])
def test_a_slew_to_a_fixed_direction_ends_standing_still(latitude):
    bench = Bench("meade", "altaz", latitude)
    last = bench.track(point_at(0, 45, "altaz"), 0).run(45)[-1]
    assert last.outcome == "done"
    assert last.alt_deg == pytest.approx(45, abs=0.05)
    assert bench.is_at_rest()


def test_an_order_that_never_arrives_fails(monkeypatch):
    def dither(self):
        while True:
            yield 0.8

    monkeypatch.setattr("mountctl.control.orders.slewing.Slew.steps", dither)
    bench = Bench(hardware={"start_deg": (40, 40)})
    order = orders.home(bench.controller)
    assert bench.run(880)[-1].state == "slewing"
    bench.run(30)
    assert isinstance(order.error, MountctlError)


@pytest.mark.parametrize("abort", ["an app's stop", "AbortSlew"])
@pytest.mark.parametrize("before", [orders.stop, orders.unpark])
def test_an_abort_never_starts_tracking(before, abort):
    bench = Bench(mount={"park_axes_deg": (40, 30)}).on_target(30, 20)
    if before is orders.unpark:
        orders.park(bench.controller)
        bench.run()
    before(bench.controller)
    STOPS[abort](bench.runner)
    assert bench.run(10)[-1].mount_tracking is False
    assert bench.is_at_rest()
