"""The stand-in for an ASCOM driver, on the simulated clock."""

from dataclasses import replace

from mountctl.control import orders
from tests.support import Bench


def bench_with(kind="german", latitude=45.0, *, overrides=None, quirks=None, connect=True, start=(40, 20), **more):
    bench = Bench("alpaca", kind, latitude, connect=False, hardware={"start_deg": start}, **more)
    driver = bench.mount.firmware
    driver.overrides, driver.quirks = overrides or {}, replace(driver.quirks, **quirks or {})
    if connect:
        bench.controller.connect()
    return bench


def orders_given(bench):
    return [command.removeprefix("PUT ") for command in bench.commands if command.startswith("PUT")]


def hold(bench, axis, rate_deg_s, seconds):
    """Press a key, and let the axis come to rest. Returns each true step from where it began."""
    start, first = bench.mount.true_axes()[axis], len(bench.poses)
    orders.move(bench.controller, axis, rate_deg_s, "test", seconds)
    bench.run(seconds + 3)
    return [pose[axis] - start for pose in bench.poses[first:]]
