"""Lines and firmwares as they are: slow to boot, quick to hang up, and not always truthful."""

import os
import select
import socket
import termios
import threading
import time
from contextlib import closing
from dataclasses import replace
from zoneinfo import ZoneInfo

import pytest
import serial

from mountctl.clock import Clock
from mountctl.control import orders
from mountctl.errors import LinkError, MountError, SafetyError
from mountctl.mounts.base.connection import LastFound
from mountctl.mounts.lx200 import codec
from mountctl.mounts.lx200.detect import detect
from mountctl.mounts.lx200.link import Link
from mountctl.mounts.ports import NetworkPort, SerialPort
from mountctl.simulator.firmware import COMPASS, read_fields
from mountctl.simulator.hardware import Hardware
from mountctl.simulator.mount import PERSONALITIES
from tests.commands import run, write_config
from tests.support import Bench


def answering(bench, answer):
    """Put a function in front of the firmware. It gets each command and the firmware's own way to carry one out."""
    execute = bench.mount.firmware.execute
    bench.mount.firmware.execute = lambda text: answer(text, execute)
    return bench


def test_the_port_keeps_dtr_up_and_is_never_reconfigured(monkeypatch):
    master, slave = os.openpty()
    settings = termios.tcgetattr(slave)
    settings[2] |= termios.HUPCL
    termios.tcsetattr(slave, termios.TCSANOW, settings)
    with closing(Link(SerialPort(os.ttyname(slave), 9600), Clock(), 9600)) as link:
        monkeypatch.setattr(serial.Serial, "_reconfigure_port", None)
        threading.Thread(target=lambda: os.read(master, 9) and os.write(master, b"01:00:00#")).start()
        assert link.ask("GR", codec.HOURS).degrees == 15
    assert not termios.tcgetattr(slave)[2] & termios.HUPCL
    os.close(master)
    os.close(slave)


def test_a_board_that_is_deaf_while_it_boots():
    bench = Bench(connect=False)
    bench.mount.deaf_until = bench.mount.time + 5.6
    bench.controller.connect()
    assert bench.controller.status.connected


def serve(firmware, read, write, until):
    while not until():
        if (data := read()) is None:
            return
        write(b"".join(firmware.receive(data, time.time())))


@pytest.mark.slow
def test_the_usual_rates_are_tried():
    master, slave = os.openpty()
    firmware, done = PERSONALITIES["teenastro"](Hardware("german", 45, 0), time.time()), threading.Event()

    def read():
        data = os.read(master, 99) if select.select([master], [], [], 0.05)[0] else b""
        return data if termios.tcgetattr(slave)[4] == termios.B57600 else b""

    thread = threading.Thread(target=serve, args=[firmware, read, lambda data: os.write(master, data), done.is_set])
    thread.start()
    try:
        write_config(rest=f"mount: {{port: {os.ttyname(slave)}, baud: 9600}}")
        assert "is silent" in run("status").err
        write_config(rest=f"mount: {{port: {os.ttyname(slave)}}}")
        assert run("doctor", "--json").row["baud"] == 57600
    finally:
        done.set()
        thread.join()


@pytest.mark.slow
def test_a_slew_and_tracking_go_on_through_a_port_that_hangs_up_every_second():
    firmware = PERSONALITIES["onstep"](Hardware("german", 45, 0, start_deg=(20, 20)), time.time())
    calls, done = [], threading.Event()

    def answer_calls(listener):
        while not done.is_set():
            if select.select([listener], [], [], 0.1)[0]:
                with listener.accept()[0] as client:
                    calls.append(time.monotonic())

                    def read(client=client):
                        return (client.recv(99) or None) if select.select([client], [], [], 0.01)[0] else b""

                    serve(firmware, read, client.sendall, lambda: time.monotonic() > calls[-1] + 1)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=answer_calls, args=[listener])
        thread.start()
        url = f"socket://127.0.0.1:{listener.getsockname()[1]}"
        write_config(rest=f"mount: {{port: '{url}'}}\nlimits: {{sun_avoidance_deg: 0}}")
        result = run("track", "hadec 30 30", "--duration", "4", "--json")
        with closing(NetworkPort(url)) as port:
            assert port._socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
        done.set()
        thread.join()
    assert (result.code, result.err, len(calls) > 8) == (0, "", True)
    assert {row["state"] for row in result.rows if row["target"]} == {"slewing", "tracking", "stopped"}


def test_a_reply_that_cannot_be_read_is_shown_and_the_cable_not_blamed():
    bench = answering(Bench("meade", connect=False), lambda text, own: "N 45 12#" if text == ":GD" else own(text))
    with pytest.raises(LinkError, match="':GD#' with 'N 45 12#'") as failure:
        bench.controller.connect()
    assert "cable" not in str(failure.value)


def test_something_that_is_no_mount():
    bench = answering(Bench(connect=False), lambda text, own: "$GPGGA,1#" if text == ":GR" else None)
    with pytest.raises(LinkError, match="GPGGA"):
        detect(Link(bench.mount, bench.clock, 9600), "port")


@pytest.mark.parametrize(("reply", "degrees"), [(b"+51\xe130:00#", 51.5), (b"+51.500000#", 51.5)])
def test_other_firmwares_angles(reply, degrees):
    assert codec.LATITUDE.parse(reply).degrees == degrees


@pytest.mark.parametrize("takes_a_blank", [True, False])
def test_a_target_that_is_taken_and_misread(takes_a_blank):
    def like_an_fs2(text, own):
        is_misread = text.startswith(":Sd") and not (takes_a_blank and text[3] == " ")
        return own(":Sd+05*00:00" if is_misread else text)

    bench = answering(Bench("generic"), like_an_fs2)
    last = bench.track(bench.star(30, 40), 1).run()[-1]
    assert (last.outcome, bench.gotos) == (("done", 1) if takes_a_blank else ("failed", 0))
    assert takes_a_blank or "reads back" in last.message


def test_an_unsigned_longitude_that_is_misread_is_sent_with_a_sign():
    def like_an_oat(text, own):
        is_unsigned = text.startswith(":Sg") and text[3] not in "+-"
        return own(f":Sg{(read_fields(text[3:]) - 180) % 360:03.0f}*00" if is_unsigned else text)

    bench = answering(Bench("generic", longitude=11, connect=False), like_an_oat)
    bench.mount.firmware.drive.longitude = 0
    bench.controller.connect()
    orders.set_site_and_time(bench.controller)
    assert bench.mount.firmware.drive.longitude == 11


def test_a_firmware_that_counts_longitude_eastward():
    bench = Bench("generic", longitude=11, connect=False)
    drive = bench.mount.firmware.drive

    def eastward(text, own):
        reply = f"{drive.longitude:+04.0f}*00#" if text == ":Gg" else own(text)
        drive.longitude *= -1 if text.startswith(":Sg") else 1
        return reply

    drive.longitude = 0
    answering(bench, eastward).controller.connect()
    orders.set_site_and_time(bench.controller)
    assert (drive.longitude, bench.restart_process().position) == (11, "known")


@pytest.mark.parametrize("personality", ["onstep", "onstep4", "teenastro"])
def test_the_site_is_set_to_a_second_of_arc(personality):
    bench = Bench(personality, latitude=-33.274, longitude=-87.925, connect=False)
    drive = bench.mount.firmware.drive
    drive.latitude, drive.longitude = -30, 10
    bench.controller.connect()
    orders.set_site_and_time(bench.controller)
    assert (drive.latitude, drive.longitude) == pytest.approx((-33.274, -87.925), abs=1 / 3600)


@pytest.mark.parametrize("personality", ["onstep4", "teenastro"])
def test_a_version_that_tells_its_site_in_minutes_is_given_minutes(personality):
    fine = (":GtH", ":GgH", ":Gtf", ":Ggf")
    bench = Bench(personality, latitude=45.408, longitude=11.869, connect=False)
    answering(bench, lambda text, own: own(text[:3] if text in fine else text))
    drive = bench.mount.firmware.drive
    drive.latitude, drive.longitude = 30, 10
    bench.controller.connect()
    orders.set_site_and_time(bench.controller)
    assert (drive.latitude, drive.longitude) == pytest.approx((45 + 24 / 60, 11 + 52 / 60))


def test_a_teenastro_keeps_a_site_that_is_right_to_a_minute():
    bench = Bench("teenastro", latitude=45.408).on_target(30, 20)  # away from home, it would refuse another
    bench.mount.firmware.drive.latitude = 45.4
    bench.controller.mount.set_site(45.408, bench.site.longitude_deg)
    assert bench.mount.firmware.drive.latitude == 45.4


def test_a_site_that_is_taken_and_not_kept_is_a_failure():
    bench = answering(Bench("meade", connect=False), lambda text, own: "1" if text[:3] == ":St" else own(text))
    bench.mount.firmware.drive.latitude = 10
    bench.controller.connect()
    with pytest.raises(MountError, match=r"reads back \+10"):
        orders.set_site_and_time(bench.controller)


@pytest.mark.parametrize("personality", ["meade", "autostar"])
def test_the_date_is_right_whether_the_firmware_takes_it_as_local_or_utc(personality):
    bench = Bench(personality, at="2026-01-02T20:00Z")
    bench.controller.rig.site = replace(bench.site, timezone=ZoneInfo("Etc/GMT-14"))
    orders.set_site_and_time(bench.controller)
    assert abs(bench.mount.firmware.drive.clock_error_s) < 1


@pytest.mark.parametrize(("change", "cause"), [({"latitude": 10}, "site is"), ({"clock_error_s": 3600}, "summer time")])
def test_a_mount_with_no_sidereal_time_is_checked_on_the_rest(change, cause):
    bench = answering(Bench("generic", connect=False), lambda text, own: None if text == ":GS" else own(text))
    bench.controller.connect()
    assert bench.controller.rig.keeper.agreement.level == "good"
    vars(bench.mount.firmware.drive).update(change)
    with pytest.raises(SafetyError, match=cause):
        bench.track(bench.star(30, 30))


@pytest.mark.parametrize("personality", ["onstep", "onstep4"])
def test_a_southern_onstep_whose_home_is_the_north_pole_is_not_ready(personality):
    bench = Bench(personality, latitude=-33, connect=False)
    bench.mount.handset(":St+00*00#:hF#:St-33*00#")
    bench.controller.connect()
    with pytest.raises(SafetyError, match="other hemisphere"):
        bench.track(bench.star(30, -50))
    orders.set_site_and_time(bench.controller)
    assert bench.on_target(30, -50).controller.status.true_error_arcsec < 5


@pytest.mark.parametrize("personality", ["onstep4", "meade"])
def test_no_stored_guide_rate_is_changed(personality):
    bench = Bench(personality, connect=False)
    bench.mount.firmware.guide_rate = rate = 0.25 * 360 / 86164.0905
    bench.controller.connect()
    bench.on_target(30, 30)
    orders.move(bench.controller, 1, 0.002, "test", 2)
    bench.run(5)
    assert ("Mn" in bench.commands, bench.mount.firmware.guide_rate) == (True, rate)


@pytest.mark.parametrize("personality", ["onstep4", "meade", "zwo"])
@pytest.mark.parametrize(("swapped", "size"), [("ns", 1), ("ew", 1), ("", 0.4), ("", 2), ("nsew", 0.6)])
def test_the_sense_and_size_of_pulses_are_measured(personality, swapped, size):
    bench = Bench(personality, at="2026-01-02T22:00Z")
    firmware = bench.mount.firmware

    def crooked(text, own):
        if not text.startswith(":Mg"):
            return own(text)
        axis, sense = COMPASS[text[3]]
        firmware.drive.pulse(
            axis, sense * firmware.guide_rate * size * (-1 if text[3] in swapped else 1), int(text[4:]) / 1000
        )
        return None

    answering(bench, crooked).track("moon", 300).run()
    assert (bench.true_rms() < 2, bench.statuses[-5].message) == (True, None)


@pytest.mark.parametrize("kind", ["german", "altaz"])
@pytest.mark.parametrize("gain", [-1, 0.4, 3])
def test_the_sense_and_size_of_rate_offsets_are_measured(kind, gain):
    def crooked(text, own):
        return own(f"{text[:6]}{gain * float(text[6:]):.4f}" if text.startswith(":SXT") else text)

    bench = answering(Bench("onstep", kind, at="2026-01-02T22:00Z"), crooked)
    bench.track("moon", 300).run()
    assert (bench.true_rms() < 1, bench.statuses[-5].message) == (True, None)


@pytest.mark.parametrize("personality", ["onstep4", "meade", "zwo"])
@pytest.mark.parametrize(("ha", "dec"), [(9, 70), (-50, 20), (60, 50)])
def test_pulses_that_turn_an_alt_az_mounts_axes(personality, ha, dec):
    bench = Bench(personality, "altaz")
    bench.mount.firmware.drive.pulses_turn_axes = True
    bench.on_target(ha, dec)
    orders.shift(bench.controller, 0, 40 / 3600)
    last = bench.run(30)[-1]
    assert (last.true_error_arcsec, last.error_arcsec < 3, last.message) == (pytest.approx(40, abs=8), True, None)


@pytest.mark.parametrize("personality", ["zwo", "onstep4"])
def test_pulses_that_do_nothing_are_found_out_before_tracking_begins(personality):
    bench = answering(Bench(personality), lambda text, own: None if text.startswith(":Mg") else own(text))
    assert "gotos are used" in bench.on_target(30, 30).controller.status.message


def test_a_reading_that_is_frozen_during_a_slew():
    bench, frozen = Bench("generic", hardware={"start_deg": (40, 60)}), {}

    def like_an_agotino(text, own):
        if text in (":GR", ":GD") and bench.mount.firmware.drive.slewing:
            return frozen[text]
        frozen[text] = own(text)
        return frozen[text]

    answering(bench, like_an_agotino).run(1)
    assert (bench.on_target(30, 0).controller.status.position, bench.gotos) == ("known", 1)


def test_a_meade_that_is_not_tracking_keeps_its_remembered_type():
    bench = Bench("classic", "altaz")
    orders.stop(bench.controller)
    bench.run()
    connection = bench.controller.connection
    connection._settings = replace(connection._settings, type=None)
    assert connection.open(LastFound(type=bench.controller.memory.saved.type)).type == "altaz"


def test_a_parked_zwo_is_stopped_quietly_and_its_limits_and_codes_are_read():
    bench = Bench("zwo", connect=False)
    bench.mount.handset(":SLE#:SLL25#:SLH80#")
    bench.mount.firmware.parked = True
    bench.controller.connect()
    orders.stop(bench.controller)
    last = bench.run()[-1]
    assert (last.state, last.outcome, bench.controller.mount.own_limits().altitude) == ("parked", "done", (25, 80))
    orders.unpark(bench.controller)
    with pytest.raises(SafetyError, match="above the mount's altitude limit"):
        bench.controller.mount.goto_radec(bench.star(0, 45).lon_deg % 360, 45)


def test_an_old_zwo_is_not_parked_level_and_one_that_restarts_parked_is_lost():
    old = answering(Bench("zwo", connect=False), lambda text, own: "1.6.3#" if text == ":GV" else own(text))
    old.controller.connect()
    orders.park(old.on_target(30, 30).controller)
    assert (old.run()[-1].state, "hP" in old.commands) == ("parked", False)
    restarted = Bench("zwo").on_target(30, 30)
    restarted.mount.reboot()
    assert restarted.run(30)[-1].position == "lost"
