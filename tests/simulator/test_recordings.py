import json
import re
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mountctl.simulator.axis import Axis
from mountctl.simulator.hardware import Hardware
from mountctl.simulator.meade import LX200GPS
from mountctl.simulator.onstep import OnStepX
from tests.support import Bench, data, utc

MEASUREMENTS = re.compile(r":(G[RDAZS]H?|GX4[23])#")


def shape(reply):
    return re.sub(r"\d", "9", re.sub(r"^-?\d+\.", "0.", reply))


@pytest.mark.parametrize(("name", "kind"), [("gem", "german"), ("altaz", "altaz")])
def test_onstepx_answers_as_the_firmware_did(name, kind):
    start = utc("2021-01-01T12:00Z")
    firmware = OnStepX(Hardware(kind, 0, 0), start)
    firmware.time_is_set = False
    for line in data(f"lx200/onstepx_{name}.jsonl").read_text().splitlines():
        row = json.loads(line)
        reply = b"".join(firmware.receive(row["sent"].encode("latin-1"), start + row["t"])).decode("latin-1")
        if not MEASUREMENTS.fullmatch(row["sent"]):
            assert reply == row["reply"], row
            continue
        assert shape(reply) == shape(row["reply"]), row
        if row["sent"].startswith(":GX4"):
            assert float(reply[:-1]) == pytest.approx(float(row["reply"][:-1]), abs=1), row  # 0.25 s of a slew


def test_lx200gps_replies_have_the_captured_shapes():
    capture = data("lx200/lx200gps_session.log").read_bytes() + data("lx200/lx200gps_connect.log").read_bytes()
    firmware = LX200GPS(Hardware("altaz", 45, 0, start_deg=(100, 40)), 1e9)
    firmware.receive(b":U#", 1e9)
    for query in (b"GVP", b"GVN", b"GR", b"GD", b"GA", b"GZ", b"GS", b"GL", b"GC"):
        (reply,) = firmware.receive(b":%b#" % query, 1e9)
        assert re.search(re.sub(rb"\d", rb"\\d", re.escape(reply)), capture), query


def test_the_line_is_paced_at_the_baud_rate():
    bench = Bench("meade", "fork")
    start = bench.clock.monotonic()
    for query in (b":GR#", b":GD#"):
        bench.mount.write(query)
        bench.mount.read(1)
    assert bench.clock.monotonic() - start == pytest.approx(27 / 960 + 0.005, abs=1e-4)


@given(st.floats(-200, 200), st.floats(-4, 4))
def test_an_axis_arrives_within_its_speed_and_acceleration(goal, velocity):
    axis = Axis(0, max_speed=4, acceleration=1.6)
    start = axis.run(0, velocity)
    end = axis.go(start, goal)
    step = (end - start) / 200
    speeds = [axis.state(start + i * step)[1] for i in range(201)]
    assert axis.state(end + 1) == pytest.approx((goal, 0), abs=1e-9)
    assert max(map(abs, speeds)) <= 4 + 1e-9
    assert all(abs(b - a) <= 1.6 * step + 1e-9 for a, b in pairwise(speeds))
