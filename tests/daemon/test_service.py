"""The daemon's own decisions, on the simulated clock."""

import asyncio
from dataclasses import replace

from mountctl.config.daemon import DaemonSettings
from mountctl.daemon.service import Service
from tests.support import Bench


def serving(bench, **settings):
    bench.track(bench.star(20, 20)).run(until="tracking")
    return Service(replace(bench.config, daemon=DaemonSettings(**settings)), bench.controller)


def step(service, seconds):
    end = service.clock.monotonic() + seconds
    while service.clock.monotonic() < end:
        service.step()
    return service.status


def test_a_stop_that_keeps_tracking_does_not_weaken_a_full_one():
    bench = Bench()
    service = serving(bench)

    async def both():
        stops = asyncio.gather(service.stop("page"), service.stop("app", keep_tracking=True))
        await asyncio.sleep(0)
        step(service, 5)
        await stops

    asyncio.run(both())
    assert bench.is_at_rest()


def test_a_park_that_an_outage_cuts_short_is_finished():
    bench = Bench()
    service = serving(bench)
    service.autopark.expect_heartbeat(1)
    assert step(service, 5).state == "parking"
    bench.mount.plugged_in = False
    step(service, 1)
    bench.mount.plugged_in = True
    assert step(service, 120).state == "parked"


def test_a_mount_switched_on_long_after_dawn_does_not_move():
    bench = Bench(at="2026-01-03T06:50Z")
    service = serving(bench, park_at_dawn=True)
    assert step(service, 2).state == "tracking"
    gotos, bench.mount.plugged_in = bench.gotos, False
    step(service, 3600)
    bench.mount.plugged_in = True
    assert (step(service, 30).connected, bench.gotos) == (True, gotos)
