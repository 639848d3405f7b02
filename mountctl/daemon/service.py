"""The daemon's side of the runner: the same requests, for code that runs on the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from mountctl.config import Config
from mountctl.config.daemon import DaemonSettings
from mountctl.control.controller import Controller
from mountctl.control.guards import Dawn, Heartbeat
from mountctl.control.notices import log
from mountctl.control.order import Order
from mountctl.control.planning.aim import Offset
from mountctl.control.planning.plan import TrackOptions
from mountctl.control.runner import Runner
from mountctl.control.status import Status
from mountctl.sky.place import Target
from mountctl.telescope.station import Station

T = TypeVar("T")


class Service:
    def __init__(self, config: Config, controller: Controller) -> None:
        self.config = config
        self.settings = config.daemon or DaemonSettings()
        self.controller = controller
        self.clock = controller.clock
        self.runner = Runner(controller)
        self.station = Station(config, self.runner)
        self.library = self.station.library
        self.runner.after_tick.append(self._log_changes)
        heartbeat = Heartbeat(controller)
        self.expect_heartbeat = heartbeat.expect
        self.runner.warden.guards[:0] = [heartbeat, Dawn(controller)] if self.settings.park_at_dawn else [heartbeat]
        self._logged = controller.status
        if target := controller.memory.saved.target:
            controller.notice = f"The last target was {target}. Nothing moves until you say so."

    @property
    def status(self) -> Status:
        return self.controller.status

    async def order(self, carry_out: Callable[[Controller], T]) -> T:
        return await _result(self.runner.submit(carry_out))

    async def track(self, target: Target, options: TrackOptions, by: str, ticket: int | None = None) -> Order:
        """The ticket is one that was drawn when the request came in, if the target took time to find."""
        return await _result(self.runner.submit_target(target, options, by, ticket))

    async def stop(self, by: str) -> Order:
        return await _result(self.runner.stop(by))

    async def abort(self, by: str, drift: Offset | None = None) -> None:
        await _result(self.runner.abort(by, drift))

    def _log_changes(self) -> None:
        before, after, self._logged = self._logged, self.status, self.status
        if (before.state, before.order) != (after.state, after.order):
            target = f" {after.target}" if after.target else ""
            log.info("%s%s%s", after.state, target, f", by {after.ordered_by}" if after.ordered_by else "")
        if after.message and after.message != before.message:
            log.info("%s", after.message)


async def _result(future: Future[T]) -> T:
    # Shielded, because a client that leaves does not take its order back.
    return await asyncio.shield(asyncio.wrap_future(future))
