"""The simulated board, against replies that real ones gave; and the driver, against its faults."""

import pytest

from mountctl.clock import SimulatedClock
from mountctl.control import orders
from mountctl.errors import InputError, LinkError
from mountctl.mounts.skywatcher.line import board_answers
from mountctl.simulator.hardware import Hardware
from mountctl.simulator.mount import SimulatedMount
from mountctl.simulator.skywatcher import AzGti
from tests.skywatcher.rig import connect_as_a_real_one, sent, tell
from tests.support import Bench


@pytest.mark.parametrize(
    ("personality", "replies"),
    [
        ("eq6", {"e1": "=020400", "a1": "=00B289", "b1": "=A7FD00", "g1": "=10", "D1": "=6C0200", "q1010000": "!0"}),
        ("skywatcher", {"e1": "=0310A5", "a1": "=00A41F", "b1": "=0024F4", "g1": "=01", "j2": "=000080"}),
        ("skywatcher", {"f1": "=100", "J1": "!4", "G1": "!1", "I1abcdef": "!3", "Z1": "!0"}),
    ],
)
def test_it_answers_as_a_real_board_does(personality, replies):
    bench = Bench(personality, connect=False)
    assert {command: tell(bench, command) for command in replies} == replies


def test_it_has_the_faults_of_real_boards():
    bench = Bench("skywatcher", connect=False)
    motor = bench.mount.firmware.drive.motors[0]
    assert tell(bench, "F1", "G110", "I10E250A", "J1", "f1") == "=111"
    assert tell(bench, "G111") == "!2"
    tell(bench, "I1871205")
    bench.clock.sleep(1)
    assert motor.state(bench.mount.time)[1] * 3600 == pytest.approx(15.041, abs=0.001)  # the period is only stored
    tell(bench, "L1", "G100", "H1801600", "J1")
    assert tell(bench, "f1") == "=411"
    bench.clock.sleep(5)
    tell(bench, "J1")
    bench.clock.sleep(5)
    assert bench.mount.true_axes()[0] == pytest.approx(92, abs=0.01)  # the same degree, twice


@pytest.mark.parametrize(("personality", "is_a_board"), [("skywatcher", True), ("eq6", True), ("onstep", False)])
def test_a_board_is_told_from_another_mount_within_a_second(personality, is_a_board):
    clock = SimulatedClock(1.8e9)
    mount, began = SimulatedMount(personality, Hardware("german", 45, 0), clock), clock.monotonic()
    assert board_answers(mount, clock, 9600) == is_a_board
    assert clock.monotonic() - began < 1


def test_connecting_and_a_check_up_send_only_queries():
    bench = Bench("skywatcher", connect=False)
    bench.controller.connect()
    orders.examine(bench.controller, fix=True)
    bench.run(3)
    assert all(command[0].islower() for command in bench.commands)


def test_a_board_that_ignores_the_question_about_its_features_is_known_by_its_model():
    bench = Bench("eq6", connect=False)
    receive = bench.mount.firmware.receive
    bench.mount.firmware.receive = lambda data, time: [] if data.startswith(b":q") else receive(data, time)
    assert connect_as_a_real_one(bench, type=None).controller.mount.type == "german"


def test_a_board_that_stands_one_way_needs_no_type():
    assert connect_as_a_real_one(Bench("eq6", connect=False), type=None).controller.mount.type == "german"


@pytest.mark.parametrize(("identity", "features"), [("0310A5", "088000"), ("031000", "088000"), ("0310EE", "")])
def test_any_other_needs_its_type(identity, features, monkeypatch):
    monkeypatch.setattr(AzGti, "identity", identity)
    monkeypatch.setattr(AzGti, "features", features)
    with pytest.raises(InputError, match=r"Set mount\.type"):
        connect_as_a_real_one(Bench("skywatcher", connect=False), type=None)
    assert connect_as_a_real_one(Bench("skywatcher", connect=False), type="altaz").controller.mount.type == "altaz"


def test_the_speed_of_a_usb_socket_is_found():
    bench = Bench("skywatcher", connect=False)
    bench.mount.baud = 115200
    assert connect_as_a_real_one(bench, dialect="skywatcher", port="/dev/board").controller.mount.baud == 115200


def test_a_silent_board():
    bench = Bench("skywatcher", mount={"dialect": "skywatcher"}, connect=False)
    bench.mount.deaf_until = float("inf")
    with pytest.raises(LinkError, match="No Sky-Watcher motor board answers"):
        bench.controller.connect()


@pytest.mark.parametrize("is_heard", [True, False])
def test_a_goto_whose_start_is_not_answered_is_made_exactly_once(is_heard):
    bench = Bench("skywatcher")
    receive, lost = bench.mount.firmware.receive, []

    def lose_the_first_start(data, time):
        if data != b":J2\r" or lost:
            return receive(data, time)
        lost.append(is_heard and receive(data, time))
        return []

    bench.mount.firmware.receive = lose_the_first_start
    bench.on_target(80, 89.5)
    assert lost
    assert min(second for _, second in bench.poses) == pytest.approx(89.5, abs=0.05)
    assert max(int.from_bytes(bytes.fromhex(one[2:]), "little") for one in sent(bench, "H") if one[1] == "2") < 3000


def test_a_stop_in_the_middle_of_a_gotos_commands_keeps_it_from_starting():
    bench = Bench("skywatcher")
    receive = bench.mount.firmware.receive

    def interrupt(data, time):
        if data.startswith(b":H1"):
            bench.controller.connection.interrupt()
        return receive(data, time)

    bench.mount.firmware.receive = interrupt
    bench.controller.rig.mount.goto((60, 60), bench.clock.now())
    bench.run(3)
    assert sent(bench, "H")
    assert sent(bench, "J") == []


def test_tracking_waits_until_an_axis_has_crept_to_the_end_of_its_goto():
    bench = Bench("skywatcher")
    bench.mount.byte_s = 10 / 115200
    mount, motor = bench.controller.rig.mount, bench.mount.firmware.drive.motors[0]
    mount.set_tracking(True)
    mount.goto((80, 90), bench.clock.now())
    while mount.read().state.slewing or not bench.mount.firmware.drive.tracking:
        pass
    bench.clock.sleep(0.5)
    assert motor.state(bench.mount.time)[1] * 3600 == pytest.approx(15, abs=2)


@pytest.mark.parametrize(("fault", "words"), [("blocked", "stalled"), ("low voltage", "voltage is low")])
def test_a_fault_that_the_board_reports_stops_it(fault, words):
    bench = Bench("skywatcher").on_target(30, 20)
    bench.mount.firmware.fault = fault
    assert words in bench.run()[-1].message
    assert bench.is_at_rest()


def test_the_azimuth_stays_where_the_count_cannot_overflow(monkeypatch):
    monkeypatch.setattr(AzGti, "counts_per_turn", (11136000, 11136000))
    limits = Bench("skywatcher", "altaz").controller.rig.envelope.firmware
    assert limits.first_axis == pytest.approx((-271.2, 271.2), abs=0.1)
