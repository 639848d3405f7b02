"""A board on a real UDP socket and a real pty; and INDI's EQMod as its client, and as the judge of its counts."""

import socket
import threading
from contextlib import closing, contextmanager

import pytest

from mountctl.clock import Clock
from mountctl.errors import LinkError
from mountctl.mounts.ports import open_port
from mountctl.simulator.astronomy import sidereal_time, signed
from mountctl.simulator.hardware import Hardware
from mountctl.simulator.mount import SimulatedMount
from mountctl.simulator.server import PtyServer, UdpServer
from tests.commands import process, run, write_config
from tests.peers import Indi, eventually
from tests.skywatcher.rig import tell
from tests.support import Bench


@contextmanager
def served(server_for, personality="skywatcher", latitude=45):
    hardware = Hardware("german", latitude, 0, slew_rate_deg_s=60, acceleration_deg_s2=200)
    mount = SimulatedMount(personality, hardware, Clock())
    server, stop = server_for(mount), threading.Event()
    thread = threading.Thread(target=server.serve, args=[stop])
    thread.start()
    try:
        yield mount, server.address
    finally:
        stop.set()
        thread.join()


def over_udp(mount):
    return UdpServer(mount, 0)


def test_each_datagram_holds_one_command_and_nothing_else():
    with served(over_udp, "eq6") as (mount, url), closing(open_port(url, 9600)) as port:
        for data in (b"\r:a1\r", b":a1\r\0", b":a1\r:a2\r", b":e1\r"):
            port.write(data)
        assert port.read(10) == b"=020400\r"
    assert list(mount.firmware.history) == ["e1"]


def test_a_udp_port_at_which_nothing_listens():
    with served(over_udp) as (_, url):
        port = open_port(url, 9600)
    with closing(port), pytest.raises(LinkError, match="Nothing listens at udp"):
        port.write(b":e1\r")
        port.read(10)


@pytest.mark.slow
def test_doctor_and_a_script_are_told_the_way_out():
    with served(over_udp) as (mount, url):
        write_config(rest=f"mount: {{port: '{url}', type: german}}")
        results = [run("doctor"), run("home")]
    assert [result.code for result in results] == [3, 3]
    assert [result.err.count("mount.second_axis") for result in results] == [1, 1]
    assert "J" not in "".join(mount.firmware.history)


@pytest.mark.slow
@pytest.mark.parametrize("how", ["udp", "pty", "busy pty"])
def test_stop_needs_nothing_but_the_port(how):
    with served(over_udp if how == "udp" else PtyServer) as (mount, address):
        drive = mount.firmware.drive
        drive.run(0, 0.004)
        drive.run(1, 0.3)
        if how == "busy pty":
            write_config(rest=f"mount: {{port: {address}, dialect: skywatcher}}")
            with closing(open_port(address, 9600)), process("stop"):
                eventually(lambda: not drive.tracking)
        else:
            assert run("stop", "--port", address).code == 0
    assert not drive.tracking


@pytest.mark.slow
def test_a_handset_is_not_hung_in_the_search_for_a_board():
    with served(PtyServer, "synscan") as (_, port):
        write_config(rest=f"mount: {{port: {port}, dialect: skywatcher}}")
        assert "A handset answers" in run("doctor").err


def test_simulate_refuses_udp_where_it_makes_no_sense():
    assert "Only a Sky-Watcher" in run("simulate", "--udp", "0").err
    assert "not both" in run("simulate", "--personality", "eq6", "--udp", "0", "--tcp", "0").err
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        assert "cannot be used" in run("simulate", "--personality", "eq6", "--udp", taken.getsockname()[1]).err


@pytest.mark.slow
@pytest.mark.parametrize(("personality", "latitude"), [("eq6", 48), ("skywatcher", -33)])
def test_eqmod_points_our_simulator_and_turns_it_by_the_same_counts_as_we_do(personality, latitude, monkeypatch):
    dec = 30 if latitude > 0 else -30
    with served(PtyServer, personality, latitude) as (mount, port), Indi("indi_eqmod_telescope", "EQMod Mount") as indi:
        board = mount.firmware
        board.echoes = False  # EQMod is not made for such a line
        indi.connect(port)
        indi.set("Number", "GEOGRAPHIC_COORD", LAT=latitude, LONG=0, ELEV=0)
        eventually(lambda: float(indi.values["GEOGRAPHIC_COORD.LAT"]) == latitude)
        home = [board.count(axis) for axis in (0, 1)]
        for ha in (-30, 30):
            ra = (sidereal_time(mount.time, 0) - ha) % 360
            indi.goto(ra, dec)
            eventually(lambda: indi.states["EQUATORIAL_EOD_COORD"] == "Busy")
            eventually(lambda: indi.shows_dec(dec) and board.drive.tracking)
            time, counts = board.drive.time, [board.count(axis) - home[axis] for axis in (0, 1)]
            ha_now = signed(sidereal_time(time, 0) - ra)
            pose = (ha_now + 180, 6 * dec - dec) if ha < 0 else (ha_now, dec)
            assert board.drive.shafts(time) == pytest.approx(pose, abs=0.02)
            assert board.drive.channels[0].rate * 3600 == pytest.approx(15.04, abs=0.05)

            ours = Bench(personality, latitude=latitude)
            ours.controller.rig.mount.goto(ours.controller.rig.geometry.poses(ha_now, dec)[ha < 0], 0)
            ours.clock.sleep(60)
            our_counts = [int.from_bytes(bytes.fromhex(tell(ours, f"j{n}")[1:]), "little") - 0x800000 for n in (1, 2)]
            assert our_counts == pytest.approx(counts, abs=0.02 * board.counts_per_turn[0] / 360)
