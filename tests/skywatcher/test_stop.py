"""A stop is reported only when the axes have come to rest."""

from mountctl.control import orders
from tests.skywatcher.rig import tell
from tests.support import Bench


def test_a_stop_waits_for_an_axis_so_fast_that_each_reading_looks_like_a_jump():
    bench = Bench("skywatcher", hardware={"slew_rate_deg_s": 7.5}, mount={"dialect": "skywatcher"})
    bench.mount.byte_s = 10 / 115200
    tell(bench, "F1", "F2", "G131", "I1720100", "J1")
    bench.clock.sleep(6)
    bench.controller.connect(stop_first=True)
    order = orders.stop(bench.controller)
    while order.is_running:
        bench.runner.step()
    assert order.outcome == "done"
    assert bench.is_at_rest()
