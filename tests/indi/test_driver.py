"""The habits of INDI's drivers, on the stand-in, judged by the true axes."""

import pytest

from mountctl.control import orders
from mountctl.errors import InputError, LinkError, MountError, SafetyError
from mountctl.simulator.indi_driver import POSITION
from tests.support import Bench

RATES, PARK = "TELESCOPE_TRACK_RATE", "TELESCOPE_PARK"
#: Beside the star at hour angle -30° and declination 20°, on the west side of the pier.
WEST = (149, 159)


def bench_with(start=WEST, latitude=45, at="2026-01-03T00:00Z", **habits):
    bench = Bench("indi", "german", latitude, at=at, hardware={"start_deg": start}, connect=False)
    vars(bench.mount.firmware).update(habits)
    bench.controller.connect()
    return bench


def another_client(bench, name, kind, **members):
    ones = "".join(f'<one{kind} name="{member}">{value}</one{kind}>' for member, value in members.items())
    request = f'<new{kind}Vector device="Simulated Mount" name="{name}">{ones}</new{kind}Vector>'
    for reply in bench.mount.firmware.receive(request.encode(), bench.mount.time):
        bench.mount.firmware.server._say(reply.decode())  # every client hears it


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "latitude", "habits"),
    [
        ("moon", 45, {}),
        ("moon", -33, {}),
        ("moon", 45, {"steps": (15 / 3600, 1 / 3600)}),
        ("moon", -33, {"lacks": {RATES}}),
        ("jupiter", 45, {}),  # so slow that the driver is silent for minutes on end
    ],
)
def test_an_hour_on_a_moving_target(target, latitude, habits):
    bench = bench_with(None, latitude, at="2026-01-02T22:30Z", **habits)
    bench.track(target, 3600).run()
    assert bench.states == ["slewing", "tracking", "stopped"]
    assert bench.true_rms() < 1


def test_connecting_moves_nothing_and_believes_no_position_from_before_the_first_poll():
    bench = bench_with()
    assert [command.split()[0] for command in bench.commands] == ["CONNECTION", "POLLING_PERIOD"]
    assert bench.controller.status.axes_deg == pytest.approx(WEST, abs=0.01)


def test_a_site_of_zeros_is_refused_until_it_is_set():
    bench = Bench("indi", longitude=-70, hardware={"start_deg": WEST}, connect=False)
    bench.mount.firmware.drive.latitude = bench.mount.firmware.drive.longitude = 0
    bench.controller.connect()
    with pytest.raises(SafetyError, match="never set"):
        bench.track(bench.star(-30, 20))
    orders.set_site_and_time(bench.controller)
    assert "GEOGRAPHIC_COORD LAT=45.0 LONG=290.0 ELEV=0.0" in bench.commands
    assert bench.on_target(-30, 20).controller.status.true_error_arcsec < 3


def test_a_lost_clock_is_refused_even_with_no_sidereal_time():
    bench = bench_with(lacks={"TIME_LST"})
    assert orders.examine(bench.controller, fix=False)["trust"] == "warn"
    bench.power_cycle(keeps_time=False)
    bench.run(10)
    assert orders.examine(bench.controller, fix=False)["trust"] == "refuse"
    assert orders.examine(bench.controller, fix=True)["trust"] == "warn"


def test_polling_that_another_client_slows_is_quickened_again():
    bench = bench_with()
    another_client(bench, "POLLING_PERIOD", "Number", PERIOD_MS=5000)
    bench.run(2)
    assert bench.mount.firmware.drive.period_s == 0.25


def test_silence_is_not_an_outage_but_an_unanswered_question_is():
    bench = bench_with().on_target(-30, 20)
    assert all(status.connected for status in bench.run(20))
    bench.mount.deaf_until = bench.mount.time + 60
    assert "does not answer" in bench.run(1)[-1].message


def test_a_goto_is_no_sync_whatever_another_client_has_left():
    bench = bench_with()
    another_client(bench, "ON_COORD_SET", "Switch", SYNC="On")
    another_client(bench, "TELESCOPE_TRACK_MODE", "Switch", TRACK_LUNAR="On")
    assert bench.on_target(-30, 20).controller.status.true_error_arcsec < 3


def test_a_sync_leaves_the_mount_standing_and_the_switch_on_goto():
    bench = bench_with()
    orders.sync(bench.controller, bench.star(-30, 20))
    assert bench.controller.rig.pose.reading.dec_deg == pytest.approx(20, abs=0.05)
    assert bench.is_at_rest()
    assert bench.mount.firmware["ON_COORD_SET"].chosen == "TRACK"


def test_a_goto_that_another_client_aborts_has_not_arrived():
    bench = bench_with()
    bench.track(bench.star(-60, 50)).run(3)
    another_client(bench, "TELESCOPE_ABORT_MOTION", "Switch", ABORT="On")
    assert "from its goal" in bench.run()[-1].message


def test_another_clients_goto_ends_our_tracking():
    bench = bench_with().on_target(-30, 20)
    another_client(bench, POSITION, "Number", RA=bench.star(-35, 25).lon_deg / 15, DEC=25)
    assert bench.run(10)[-1].outcome == "superseded"
    assert bench.mount.true_radec()[1] == pytest.approx(25, abs=0.01)


def test_a_refused_goto_comes_with_the_drivers_words(caplog):
    bench = Bench("indi", hardware={"start_deg": WEST, "altitude_range_deg": (60, 90)})
    status = bench.track(bench.star(-30, 15)).run()[-1]
    assert "Goto outside of horizon limits" in status.message
    assert caplog.text.count("The INDI driver of Simulated Mount says: Goto outside") == 1


@pytest.mark.parametrize("ends_tracking", [False, True])
def test_a_stop_in_a_slew_ends_tracking_too(ends_tracking):
    bench = bench_with(abort_ends_tracking=ends_tracking)
    bench.track(bench.star(-60, 50)).run(3)
    began = bench.clock.monotonic()
    orders.stop(bench.controller)
    bench.run()
    assert bench.clock.monotonic() - began < 2.5
    assert bench.is_at_rest()


def test_a_stop_goes_out_while_an_answer_is_awaited():
    bench = bench_with()
    bench.controller.connection.interrupt()
    bench.controller.mount.read()
    assert bench.commands[-1] == "TELESCOPE_ABORT_MOTION ABORT=True"


def test_a_stop_calls_off_a_goto_that_is_being_sent():
    bench = bench_with()
    bench.controller.connection.interrupt()
    with pytest.raises(SafetyError, match="A stop came"):
        bench.controller.mount.goto_radec(100, 50)
    assert bench.is_at_rest()


@pytest.mark.parametrize("ends_tracking", [False, True])
def test_tracking_outlasts_an_outage(ends_tracking):
    bench = bench_with(abort_ends_tracking=ends_tracking).on_target(-30, 20)
    bench.unplug(3)
    status = bench.run(10)[-1]
    assert status.state == "tracking"
    assert status.true_error_arcsec < 3


@pytest.mark.parametrize("ends_tracking", [False, True])
def test_a_move_is_stopped_after_an_outage_and_tracking_is_not(ends_tracking):
    bench = bench_with(abort_ends_tracking=ends_tracking).on_target(-30, 20)
    orders.move(bench.controller, 1, 0.03, "test", 10)
    bench.run(2)
    bench.unplug(3)
    bench.run(3)
    assert not bench.mount.firmware.drive.moving
    assert bench.mount.firmware.drive.tracking


def test_a_driver_that_dies_is_connected_again():
    bench = bench_with().on_target(-30, 20)
    bench.mount.firmware.restart_driver()
    statuses = bench.run(10)
    assert "has ended" in statuses[0].message
    assert statuses[-1].state == "tracking"
    assert statuses[-1].true_error_arcsec < 3


def test_a_driver_that_has_lost_its_mount_is_an_outage():
    bench = bench_with().on_target(-30, 20)
    bench.mount.firmware.hears_mount = False
    status = bench.run(3)[-1]
    assert not status.connected
    assert "Error reading RA/DEC" in status.message


def test_a_driver_that_cannot_connect_says_why():
    with pytest.raises(LinkError, match="Failed to connect to port"):
        bench_with(hears_mount=False)


def test_a_device_that_cannot_be_stopped_is_refused():
    with pytest.raises(InputError, match="no stops"):
        bench_with(lacks={"TELESCOPE_ABORT_MOTION"})


def test_a_config_that_contradicts_the_driver_is_refused():
    with pytest.raises(InputError, match="the INDI driver says altaz"):
        Bench("indi", "german", hardware={"type": "altaz"})


def test_a_side_that_goes_by_hour_angle_is_not_believed():
    bench = bench_with((179.95, 159), knows_side=False)
    another_client(bench, "TELESCOPE_TRACK_STATE", "Switch", TRACK_ON="On")
    statuses = bench.run(30)
    assert statuses[-1].pier_side == "west"
    bench.clock.sleep(5)  # after which the pose is found afresh
    statuses += bench.run(2)
    assert bench.mount.true_axes()[0] > 180.05
    assert {status.pier_side for status in statuses} == {"west"}


def test_the_old_side_is_not_believed_after_an_outage_in_a_flip():
    bench = bench_with((100, 100))
    bench.track(bench.star(20, 30)).run(9)
    bench.unplug(2)
    assert bench.run(10)[-1].axes_deg == pytest.approx(bench.mount.true_axes(), abs=0.1)
    assert bench.mount.true_axes()[1] < 80


def test_a_rate_changes_its_sign_by_way_of_zero():
    bench = bench_with((30, 20))
    mount = bench.controller.mount
    mount.set_tracking(True)
    mount.set_rate_offsets(0, 2)
    mount.set_rate_offsets(0, -3)
    assert bench.mount.firmware.drive.offsets[1] * 3600 == pytest.approx(-3)


def test_coarse_readings_are_known_for_what_they_are():
    bench = bench_with(steps=(15 / 3600, 1 / 3600)).on_target(-30, 20)
    assert bench.controller.rig.pose.reading.ra_resolution_deg == pytest.approx(15 / 3600)
    assert bench.run(10)[-1].true_error_arcsec < 3


@pytest.mark.parametrize("north_turns_shaft", [False, True])
def test_north_is_north_for_a_pulse_and_a_move(north_turns_shaft):
    bench = bench_with(north_turns_shaft=north_turns_shaft).on_target(-30, 20)
    start = bench.mount.true_radec()[1]
    orders.guide(bench.controller, 0, 1)
    bench.run(3)
    assert (bench.mount.true_radec()[1] - start) * 3600 == pytest.approx(7.5, abs=1)
    orders.move(bench.controller, 1, 0.3, "test", 4)
    bench.poses.clear()
    bench.run(6)
    assert max(second for _, second in bench.poses) < 180 - start + 0.02
    assert 0.5 < bench.mount.true_radec()[1] - start < 1.3


def test_a_speed_that_is_faster_than_its_place_suggests_is_given_up():
    bench = bench_with(presets={"Guide": 1.0, "Centering": 128.0, "Find": 600.0, "Max": 1400.0})
    orders.move(bench.controller, 0, 0.05, "test", 8)
    bench.run(10)
    assert 0.02 < bench.mount.true_axes()[0] - WEST[0] < 0.5


def test_a_park_that_is_under_way_is_not_parked():
    bench = bench_with((80, 80))
    another_client(bench, PARK, "Switch", PARK="On")
    assert not bench.controller.mount.read().state.parked
    bench.clock.sleep(10)
    assert bench.controller.mount.read().state.parked
    another_client(bench, PARK, "Switch", PARK="On")
    assert bench.controller.mount.read().state.parked


def test_a_refused_unpark_is_told():
    bench = bench_with(None, parked=True)
    bench.mount.firmware.telescope_park = lambda _: bench.mount.firmware.server.message("WARNING", "The dome locks.")
    with pytest.raises(MountError, match="The dome locks"):
        orders.unpark(bench.controller)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 4))
def test_spoiled_replies_lose_nothing(seed):
    bench = Bench("indi", seed=seed).on_target(-30, 20)
    bench.mount.fault_rate = 0.05
    status = bench.run(300)[-1]
    assert status.state == "tracking"
    assert status.true_error_arcsec < 3


def test_a_move_is_stopped_as_soon_as_an_answer_is_missing():
    bench = bench_with()
    orders.move(bench.controller, 1, 0.03, "test", 10)
    bench.run(1)
    bench.mount.firmware.server.define = lambda name: None
    bench.controller.connection.stop_blindly = lambda **_: None
    bench.run(0.3)
    assert not bench.mount.firmware.drive.moving


def test_a_driver_that_another_client_disconnects_is_an_outage():
    bench = bench_with()
    another_client(bench, "CONNECTION", "Switch", DISCONNECT="On")
    assert "has been disconnected" in bench.run(0.1)[0].message
    assert bench.run(5)[-1].position == "known"


@pytest.mark.parametrize(
    ("place", "complaint"),
    [
        ({"RA": 0.0, "DEC": 0.0}, "has read no position"),
        ({"RA": float("nan"), "DEC": 20.0}, "cannot be read"),
        ({"RA": 3.0, "DEC": 200.0}, "cannot be read"),
    ],
)
def test_a_position_that_is_none_is_refused(place, complaint):
    with pytest.raises(LinkError, match=complaint):
        bench_with(_place=lambda: place)


def test_a_park_that_is_called_done_from_the_start_is_not():
    bench = bench_with((80, 80))
    bench.mount.firmware.polled = lambda: None
    bench.controller.mount.park()
    bench.mount.firmware.take(PARK, {"PARK": True}, "Ok")
    assert not bench.controller.mount.read().state.parked


def test_a_park_switch_that_is_only_on_is_not_parked():
    bench = bench_with((80, 80))
    bench.mount.firmware.polled = lambda: None
    bench.mount.firmware.take(PARK, {"PARK": True}, "Idle")
    assert not bench.controller.mount.read().state.parked
