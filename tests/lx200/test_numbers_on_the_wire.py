"""Faults that other telescope software has shipped."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mountctl.errors import MountError
from mountctl.mounts.lx200 import codec
from mountctl.sky.angles import wrap180
from tests.support import Bench


def test_minus_half_a_degree_keeps_its_sign():
    assert codec.LATITUDE.parse(b"-00*30:00#").degrees == -0.5
    assert codec.WEST_LONGITUDE.parse(b"-00*30:00#").degrees == -0.5
    assert codec.format_latitude(-0.5) == "-00*30:00"
    assert codec.format_latitude(-0.5, short=True) == "-00*30"


def test_rounding_carries():
    assert codec.format_ra((6 - 0.3 / 3600) * 15) == "06:00:00"
    assert codec.format_ra((24 - 0.3 / 3600) * 15) == "00:00:00"
    assert codec.format_ra(359.999, short=True) == "00:00.0"
    assert codec.format_azimuth(359.99999) == "000*00:00"


@pytest.mark.parametrize("reply", [b"+51\xdf14:20#", b"+51*14'20#", b"+51:14:20#"])
def test_every_degree_mark(reply):
    assert codec.LATITUDE.parse(reply).degrees == pytest.approx(51.23889, abs=1e-5)


def test_no_goto_follows_a_refused_declination():
    bench = Bench("meade", "fork")
    execute = bench.mount.firmware.execute
    bench.mount.firmware.execute = lambda text: "0" if text == ":Sd+20*30:00" else execute(text)
    with pytest.raises(MountError, match=r"Sd\+20\*30:00"):
        bench.controller.rig.mount.goto_radec(100, 20.5)
    assert bench.gotos == 0


def test_an_eastern_longitude():
    bench = Bench("meade", "fork")
    bench.controller.rig.mount.set_site(60, 10 + 44 / 60)
    assert "Sg349*16" in bench.commands
    for reply in (b"349*16#", b"-010*44#"):
        assert codec.east_longitude(codec.WEST_LONGITUDE.parse(reply)) == pytest.approx(10.7333, abs=1e-4)


@pytest.mark.parametrize(("personality", "command"), [("meade", "SG-05.5"), ("onstep", "SG-05:30")])
def test_a_half_hour_zone(personality, command):
    bench = Bench(personality, "fork")
    bench.controller.rig.mount.set_time(5.5)
    assert command in bench.commands
    assert abs(bench.mount.firmware.drive.clock_error_s) < 0.1


def test_a_late_second_string_after_the_date_is_not_taken_for_the_next_reply():
    bench = Bench("meade", "fork")
    line, write = bench.mount, bench.mount.write

    def write_with_a_slow_date(data):
        write(data)
        if data.startswith(b":SC"):
            due, reply = line._outbox.pop()
            first, _, second = reply.partition(b"#")
            line._outbox.extend([(due, first + b"#"), (due + 4, second)])

    line.write = write_with_a_slow_date
    mount = bench.controller.rig.mount
    mount.set_time(0)
    assert mount.read().ra_deg == pytest.approx(line.firmware.drive.radec()[0], abs=0.003)
    assert sum(command.startswith("SC") for command in bench.commands) == 1


@given(st.floats(0, 360), st.floats(-90, 90), st.integers(0, 3), st.booleans())
def test_round_trips(ra, dec, decimals, short):
    sent = codec.HOURS.parse(codec.format_ra(ra, decimals, short=short).encode() + b"#")
    assert abs(wrap180(sent.degrees - ra)) <= sent.resolution_deg / 2 + 1e-12
    sent = codec.LATITUDE.parse(codec.format_latitude(dec, decimals, short=short).encode() + b"#")
    assert abs(sent.degrees - dec) <= sent.resolution_deg / 2 + 1e-12


def test_a_reply_fed_byte_by_byte_is_complete_only_at_its_end():
    reply, date = b"1Updating#   #", codec.matching(rb".*", codec.Shape.DATE)
    assert [n for n in range(len(reply) + 1) if date.is_complete(reply[:n])] == [len(reply)]


@pytest.mark.parametrize("text", ["Sr#:hP", "Sr\x04", "Sr°"])
def test_no_command_can_hide_another(text):
    with pytest.raises(ValueError, match="not an LX200 command"):
        codec.frame(text)
