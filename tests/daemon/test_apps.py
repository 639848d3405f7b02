"""Stellarium's port and the LX200 port."""

import struct

import pytest

import mountctl
from mountctl.mounts.lx200 import codec
from tests.daemon.rig import ANY, NOON, is_closed, running
from tests.peers import Indi, eventually
from tests.support import NIGHT, data


def stellarium_goto(ra_deg, dec_deg):
    return struct.pack("<HHqIi", 20, 0, 0, round(ra_deg / 360 * 2**32), round(dec_deg / 90 * 2**30))


def ask(daemon, command, length=99):
    """On a connection of its own, as SkySafari does."""
    with daemon.connect("lx200") as connection:
        connection.sendall(command.encode("latin-1"))
        return connection.recv(length).decode("latin-1")


def lx200_goto(daemon, ra_deg, dec_deg):
    assert (
        ask(daemon, f":Sr{codec.format_ra(ra_deg, 2)}#") + ask(daemon, f":Sd{codec.format_latitude(dec_deg, 1)}#")
        == "11"
    )
    return ask(daemon, ":MS#")


def test_stellariums_byte_layout():
    with (
        running(at="2026-06-21T00:00Z", rest="limits: {min_altitude_deg: -5}") as daemon,
        daemon.connect("stellarium") as app,
    ):
        app.sendall(bytes.fromhex("0600 0700 ffff"))  # a type that is not known is skipped
        app.sendall(bytes.fromhex("14000000") + bytes(8) + bytes.fromhex("000000c0 000000e0"))
        daemon.reaches("tracking")
        with daemon.connect("stellarium") as watcher:
            length, kind, _, ra, dec, status = struct.unpack("<HHqIii", watcher.recv(24))
    assert (length, kind, status) == (24, 0, 0)
    assert (ra / 2**32 * 360, dec / 2**30 * 90) == pytest.approx((270, -45), abs=2 / 3600)


def test_one_star_in_two_epochs_gives_the_same_axes():
    with running() as daemon, daemon.connect("stellarium") as app:
        star = mountctl.where("capella", NIGHT)
        app.sendall(stellarium_goto(star.ra_icrs_deg, star.dec_icrs_deg))
        first = daemon.reaches("tracking")
        assert lx200_goto(daemon, star.ra_deg, star.dec_deg) == "0"
        second = daemon.reaches("tracking")
    assert (first.ordered_by, second.ordered_by) == ("stellarium at 127.0.0.1", "lx200 at 127.0.0.1")
    turned = (second.time - first.time) * 360 / 86164.09
    assert (second.axes_deg[0] - turned, second.axes_deg[1]) == pytest.approx(first.axes_deg, abs=1 / 3600)


@pytest.mark.parametrize("follows", [True, False])
@pytest.mark.parametrize("name", ["Moon", "Jupiter", "C/2020 F3 (NEOWISE)"])
def test_a_goto_onto_a_moving_body_follows_it(name, follows):
    at, sources = "2020-07-25T21:30Z", f"sources: [{data('mpc/cometels_2020_excerpt.txt')}]"
    with running(f"lx200: {{{ANY}, follow_bodies: {follows}}}", at=at, rest=sources) as daemon:
        body = mountctl.where(name, at)
        assert lx200_goto(daemon, body.ra_deg + 0.005, body.dec_deg) == "0"
        assert (daemon.status.target == name) == follows
        assert (f"follows {name}" in str(daemon.status.message)) == follows


def test_the_sun_and_the_ground_are_refused_on_both_ports():
    with running(at=NOON) as daemon, daemon.connect("stellarium") as app:
        for ra, dec, reason in ((5, 2, "Sun"), (180, -10, "below your horizon")):
            app.sendall(stellarium_goto(ra, dec))
            eventually(lambda reason=reason: reason in str(daemon.status.message))
            assert lx200_goto(daemon, ra, dec).startswith("1")
        assert "MS" not in daemon.mount.firmware.history


@pytest.mark.parametrize("port", ["lx200", "stellarium"])
def test_http_is_hung_up_on_and_so_is_an_address_that_is_not_allowed(port):
    with running(f"{port}: {{{ANY}, allow: [127.0.0.1]}}") as daemon:
        for start in (b"POST / HTTP/1.1\r\n\r\n", b"GET /"):
            with daemon.connect(port) as browser:
                browser.sendall(start + b":Sr07:00:00#:Sd+40*00:00#:MS#" + stellarium_goto(100, 40))
                assert is_closed(browser)
        with daemon.connect(port, source="127.0.0.2") as stranger:
            assert is_closed(stranger)
        assert daemon.status.order == 0


def test_no_clients_text_reaches_the_mount():
    with running() as daemon:
        assert ask(daemon, ":hF#:SXE9,600#:I#:Sr1:hF#") == "0"
        assert ask(daemon, ":MS#").startswith("2")
        assert not [
            command for command in daemon.mount.firmware.history if command.startswith(("hF", "SXE", "I", "Sr"))
        ]


def test_a_manual_move_ends_when_its_client_vanishes():
    with running(speed=10) as daemon:
        daemon.post("track", target="capella")
        before = daemon.reaches("tracking")
        assert ask(daemon, ":RM#:Mn#:D#") == "#"
        assert daemon.status.moving_by_hand
        after = eventually(lambda: not daemon.status.moving_by_hand and daemon.status)
        assert (after.state, after.dec_deg - before.dec_deg) == ("tracking", pytest.approx(1.25, abs=0.3))


def test_indis_generic_driver():
    with running() as daemon, Indi("indi_lx200generic", "Standard LX200") as indi:
        indi.connect(daemon.addresses["lx200"].port)
        indi.goto(80, 30.25)
        eventually(lambda: indi.shows_dec(30.25))
        assert daemon.mount.true_radec() == pytest.approx((80, 30.25), abs=0.002)


@pytest.mark.slow
def test_the_driver_that_kstars_is_told_to_use():
    """Its list of mounts does not offer the generic one."""
    with running() as daemon, Indi("indi_lx200gps", "LX200 GPS") as indi:
        indi.connect(daemon.addresses["lx200"].port)
        indi.goto(80, 30.25)
        eventually(lambda: indi.shows_dec(30.25))
        assert daemon.mount.true_radec() == pytest.approx((80, 30.25), abs=0.002)
        indi.goto(80, 30.3, how="SYNC")
        eventually(lambda: daemon.status.dec_deg == pytest.approx(30.3, abs=0.0005))
        before = daemon.mount.true_radec()[1]
        indi.set("Number", "TELESCOPE_TIMED_GUIDE_NS", TIMED_GUIDE_N=1000, TIMED_GUIDE_S=0)
        eventually(lambda: 4 < 3600 * (daemon.mount.true_radec()[1] - before) < 16)
        indi.set("Switch", "TELESCOPE_PARK", PARK="On")
        daemon.reaches("parked")


def test_another_programs_polls_do_not_keep_a_move_going():
    with running(speed=10) as daemon, daemon.connect("lx200") as other:
        daemon.post("track", target="capella")
        before = daemon.reaches("tracking")

        def poll():
            other.sendall(b":GD#")
            return other.recv(99)

        assert all(poll() for _ in range(5))
        assert ask(daemon, ":RM#:Mn#:D#") == "#"
        after = eventually(lambda: poll() and not daemon.status.moving_by_hand and daemon.status)
        assert after.dec_deg - before.dec_deg == pytest.approx(1.25, abs=0.3)


def test_stellarium_mobile_may_try_another_protocol_first():
    with running() as daemon, daemon.connect("lx200") as phone:
        for probe in (b"Ka", b"##", b"#\x06"):
            phone.sendall(probe)
        assert phone.recv(9) == b"P"
