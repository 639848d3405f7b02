import csv
import json
import signal
import subprocess
import time
from itertools import pairwise
from pathlib import Path

import pytest

import mountctl
from tests.commands import process, run, write_config
from tests.support import utc

KEYS = {"time", "state", "target", "ra_deg", "dec_deg", "ha_deg", "alt_deg", "az_deg", "error_arcsec", "pier_side"}
QUICK = ("--speed", "max", "--duration", "10")


@pytest.mark.parametrize("hour", range(0, 24, 4))
def test_the_first_run_works_at_any_hour(hour, monkeypatch):
    monkeypatch.setattr("mountctl.clock.Clock.now", lambda _: utc(f"2026-07-20T{hour:02}:00Z"))  # near conjunction
    result = run("track", "JUPITER", *QUICK, "--json")
    assert result.code == 0
    assert "simulated mount" in result.err
    assert "clock jumps" in result.err
    assert all(row.keys() >= KEYS for row in result.rows)
    assert [row for row in result.rows if row["state"] == "tracking"][-1]["true_error_arcsec"] < 1
    assert max(utc(b["time"]) - utc(a["time"]) for a, b in pairwise(result.rows)) <= 1


def test_plain_lines_and_a_log_that_is_added_to():
    for _ in range(2):
        result = run("track", "-10", "+80", *QUICK, "--log", "log.csv")
    assert "tracking" in result.out
    assert "\x1b" not in result.out
    rows = list(csv.DictReader(Path("log.csv").read_text().splitlines()))
    assert sum(a["state"] == "stopped" and b["state"] == "slewing" for a, b in pairwise(rows)) == 1
    assert {row["target"] for row in rows} <= {"'-10 +80", ""}


def test_a_log_never_lands_in_another_file():
    before = Path(write_config()).read_text()
    assert run("track", "moon", *QUICK, "--log", "mountctl.yaml").code == 2
    assert Path("mountctl.yaml").read_text() == before


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        (["track", "jupyter"], 2, "Did you mean Jupiter"),
        (["track", "moon", "--duration", "-5"], 2, "not a length of time"),
        (["track", "moon", "--speed", "0"], 2, "--speed"),
        (["track", "10 -85"], 3, "does not come within the limits"),
        (["where", "25:00:00 +10:00:00"], 2, "beyond 24 h"),
        (["where", "mars", "--at", "2200-01-01"], 2, "1899-07-29 to 2053-10-09"),
        (["where", "mars", "--at", "tomorrow"], 2, "not a time"),
        (["where", "mars", "--at", "2026-10-25T02:30"], 2, "happens twice"),
        (["where", "mars", "--at", "2026-03-29T02:30"], 2, "does not exist"),
        (["where", "\x1b[2J"], 2, r"\x1b[2J"),
        (["wher"], 2, "Did you mean where"),
    ],
)
def test_bad_input(words, code, message):
    result = run(*words)
    assert (result.code, result.out) == (code, "")
    assert message in result.err


def test_where_explains_itself():
    row = run("where", "moon", "--at", "2026-01-02T23:00", "--explain", "--json").row
    assert row["time"] == "2026-01-02T22:00:00Z"
    sizes = row["corrections_arcsec"]
    assert 15 < sizes["aberration"] < 21
    assert 15 < sizes["light time"] < 22
    assert 900 < sizes["parallax"] < 1500
    assert 1200 < sizes["precession-nutation"] < 1400
    assert 15 < sizes["refraction"] < 25


def test_closing_the_generator_stops_the_mount():
    statuses = mountctl.track("moon", at="2026-01-02T22:00Z", speed=float("inf"), trace="bytes.txt")
    assert next(status for status in statuses if status.state == "tracking").error_arcsec < 1
    statuses.close()
    sent = [line.split(" > ")[1] for line in Path("bytes.txt").read_text().splitlines() if " > " in line]
    assert {"':Q#'", "':SXTR,0#'", "':SXTD,0#'", "':Td#'"} <= set(sent[-16:])


@pytest.mark.slow
@pytest.mark.parametrize(("transport", "number"), [([], signal.SIGINT), (["--tcp", "0"], signal.SIGTERM)])
def test_the_installed_command_against_a_served_simulator(transport, number):
    write_config()
    with process("simulate", *transport) as simulator:
        write_config(rest=f"mount: {{port: '{simulator.stdout.readline().strip()}'}}")
        ra = (mountctl.where("sun").lst_hours * 15 - 88) % 360  # close to home, so the slew is short
        with process("track", f"jnow {ra / 15:.6f}h 88", "--json", stderr=subprocess.PIPE) as tracker:
            rows = (json.loads(line) for line in tracker.stdout)
            arrived = next(row for row in rows if row["state"] == "tracking")
            tracker.send_signal(number)
            assert list(rows)[-1]["mount_tracking"] is False
            assert (tracker.wait(), tracker.stderr.read()) == (0, "")
    assert (arrived["dec_deg"], arrived["pier_side"]) == (pytest.approx(88, abs=1 / 3600), "east")
    assert abs(utc(arrived["time"]) - time.time()) < 30
