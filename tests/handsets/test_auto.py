"""Finding the family of a mount with no harm to any, and stopping it with nothing but its port."""

from dataclasses import replace
from math import inf

import pytest

from mountctl.errors import LinkError
from mountctl.mounts.auto import stop_any_family
from mountctl.mounts.back_ends import connection_for
from mountctl.mounts.base.connection import LastFound
from mountctl.mounts.families import BOARD, HANDSET
from mountctl.simulator.drive import Stage
from mountctl.simulator.mount import PERSONALITIES
from tests.campaign.scenario import LX200
from tests.support import Bench

SERIAL = [*LX200, "nexstar", "synscan", "skywatcher", "eq6"]


class Line(Bench):
    """A mount on what passes for a serial device, with all that is sent to it."""

    def __init__(self, personality, own_baud=9600, **settings):
        super().__init__(personality, PERSONALITIES[personality].geometries[0], connect=False)
        self.mount.baud, self.firmware, self.sent = own_baud, self.mount.firmware, []
        write = self.mount.write
        self.mount.write = lambda data: (self.sent.append(data), write(data))
        settings = replace(self.config.mount, port="./port", **settings)
        self.connection = connection_for(settings, self.clock, simulated=self.mount)

    def seconds_to_open(self, *last, **options):
        began = self.clock.monotonic()
        self.found = self.connection.open(LastFound(*last), **options)
        return self.clock.monotonic() - began

    def start_a_slew(self):
        self.mount.place((60, 60))
        if self.firmware.only_counts:
            self.mount.handset_goto(self.star(50, 0).lon_deg, 0)
        else:
            self.firmware.parked = False
            self.firmware.drive.advance(self.mount.time)
            self.firmware.drive.goto([Stage(lambda _: (50, 0))])
        self.clock.sleep(1)
        assert self.is_slewing()

    def is_slewing(self):
        before = self.mount.true_axes()
        self.clock.sleep(1)
        return self.mount.true_axes() != pytest.approx(before, abs=0.01)


# The harms are real


def test_bytes_at_115200_hang_a_synscan_until_it_loses_power():
    line = Line("synscan")
    line.mount.set_baud(115200)
    line.mount.write(b"\x06")
    with pytest.raises(LinkError, match="is silent"):
        line.connection.open()
    line.power_cycle()
    assert line.connection.open().dialect == "synscan"


def test_the_query_for_ra_sends_a_handset_off():
    line = Line("nexstar")
    for _ in range(3):
        line.mount.write(b":GR#")
    assert line.is_slewing()


def test_a_stop_of_lx200_that_is_ended_calls_a_boards_loader():
    line = Line("skywatcher")
    line.mount.write(b":Q#\r")
    assert not BOARD.answers(line.mount, line.clock, 9600, None)


# The search


@pytest.mark.parametrize(
    ("personality", "baud", "dialect"),
    [
        ("nexstar", 9600, "nexstar"),
        ("synscan", 9600, "synscan"),
        ("eq6", 9600, "skywatcher"),
        ("skywatcher", 115200, "skywatcher"),
        ("onstep", 115200, "onstep"),
        ("teenastro", 57600, "teenastro"),
        ("generic", 19200, "generic"),
        ("oat", 38400, "oat"),
    ],
)
def test_each_family_is_found_at_its_rate_and_not_moved(personality, baud, dialect):
    line = Line(personality, baud)
    line.seconds_to_open()
    assert line.found.dialect == dialect
    assert line.found.baud == baud
    assert not line.is_slewing()


@pytest.mark.parametrize("starting_s", [0.5, 1.5, 3, 6, 9.5])
@pytest.mark.parametrize("stop_first", [False, True])
def test_a_handset_that_is_still_starting_is_not_hung(starting_s, stop_first):
    line = Line("synscan")
    line.mount.deaf_until = line.mount.time + starting_s
    assert line.connection.open(stop_first=stop_first).dialect == "synscan"
    assert not [command for command in line.commands if command[0] in "RrBbSsWH"]


@pytest.mark.parametrize("dialect", ["skywatcher", "onstep"])
def test_a_handset_is_not_hung_by_the_rate_of_the_mount_that_was_there_before(dialect):
    assert Line("synscan").connection.open(LastFound(dialect, "german", 115200), stop_first=True).dialect == "synscan"


def test_a_handset_is_not_hung_by_a_rate_in_the_config():
    assert Line("synscan", baud=115200, tries_other_bauds=False).connection.open().dialect == "synscan"


@pytest.mark.parametrize("last", [(), ("skywatcher", "german", 115200)])
def test_a_handset_is_not_hung_by_the_search_for_a_board_behind_it(last):
    line = Line("synscan", dialect="skywatcher")
    with pytest.raises(LinkError, match="Put it in PC Direct Mode"):
        line.seconds_to_open(*last)
    assert not line.firmware.is_hung


def test_no_other_rate_is_tried_where_a_handset_was_last_found():
    line = Line("synscan")
    line.mount.deaf_until = line.mount.time + 60
    with pytest.raises(LinkError, match=r"at 9600 baud.*set mount\.baud"):
        line.connection.open(LastFound("synscan", "german", 9600))
    assert not line.firmware.is_hung


@pytest.mark.parametrize("personality", LX200)
def test_the_other_families_questions_and_stops_do_not_upset_an_lx200_mount(personality):
    def state(line):
        drive, firmware = line.firmware.drive, line.firmware
        return drive.tracking, drive.latitude, drive.clock_error_s, firmware.parked, firmware.short, firmware.target

    line, only_stopped = Line(personality), Line(personality)
    expected = only_stopped.connection.open().product
    only_stopped.mount.write(b":Q#")
    assert not HANDSET.answers(line.mount, line.clock, 9600, None)
    assert not BOARD.answers(line.mount, line.clock, 9600, None)
    stop_any_family(line.mount, None, 9600, line.clock, tracking_too=False)
    assert state(line) == state(only_stopped)
    assert not line.is_slewing()
    assert line.connection.open().product == expected


@pytest.mark.parametrize("personality", LX200)
@pytest.mark.parametrize("starting_s", [1.5, 2.1])
def test_an_lx200_mount_that_wakes_to_another_familys_question_is_found(personality, starting_s):
    line = Line(personality)
    line.mount.deaf_until = line.mount.time + starting_s
    assert line.connection.open().product == Line(personality).connection.open().product


@pytest.mark.parametrize("personality", ["onstep", "meade", "10micron"])
def test_a_mount_that_answers_ack_is_found_at_once(personality):
    assert Line(personality).seconds_to_open() < Line(personality, dialect=personality).seconds_to_open() + 0.05


@pytest.mark.parametrize(("personality", "baud", "within_s"), [("nexstar", 9600, 0.3), ("skywatcher", 115200, 1)])
def test_a_remembered_dialect_is_tried_first(personality, baud, within_s):
    last = personality, "german", baud
    assert Line(personality, baud).seconds_to_open(*last) < within_s


@pytest.mark.parametrize(("personality", "baud"), [("synscan", 9600), ("skywatcher", 115200), ("onstep", 57600)])
def test_there_is_no_search_after_an_outage(personality, baud):
    line = Line(personality, baud)
    line.seconds_to_open()
    assert line.seconds_to_open(stop_first=True) < 1


def test_a_silent_ports_message_names_what_was_tried():
    line = Line("onstep")
    line.mount.deaf_until = inf
    with pytest.raises(LinkError, match=r"9600, 19200, 38400, 57600 or 115200 baud.*LX200.*handset.*motor board"):
        line.connection.open()


def test_what_is_no_mount_is_quoted():
    line = Line("onstep")
    line.firmware.receive = lambda *_: [b"$GPGGA,1\r\n"]
    with pytest.raises(LinkError, match="GPGGA"):
        line.connection.open()


# A stop with nothing known


@pytest.mark.parametrize("personality", SERIAL)
@pytest.mark.parametrize("is_heard", [True, False])
def test_a_blind_stop_ends_any_familys_slew(personality, is_heard):
    line = Line(personality)
    line.start_a_slew()
    line.mount.fault_rate, line.mount.faults = float(not is_heard), ("lost",)
    line.connection.stop_blindly(tracking_too=True)
    line.clock.sleep(3)
    assert not line.is_slewing()
    assert line.mount.true_axes()[1] > 30
    line.mount.fault_rate = 0
    assert line.connection.open()


@pytest.mark.parametrize("last", [(), ("onstep", "german", 9600)])
def test_a_board_that_can_be_heard_is_never_sent_the_stop_of_lx200(last):
    line = Line("skywatcher")
    stop_any_family(line.mount, last and last[0], 9600, line.clock, tracking_too=True)
    line.seconds_to_open(*last, stop_first=True)
    assert b":Q" not in b"".join(line.sent)
