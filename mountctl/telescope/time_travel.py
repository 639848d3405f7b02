"""A simulator of one's own does not wait for the night: its clock jumps to when the first order can be done."""

import logging
from math import inf
from typing import Any

from mountctl.control.planning.next_chance import NotObservable
from mountctl.control.runner import Statuses
from mountctl.control.status import Status
from mountctl.routines.plan import first_moment
from mountctl.sky.times import format_local
from mountctl.telescope.channel import Channel
from mountctl.telescope.commands import Command, Plan, Track
from mountctl.telescope.local import Local
from mountctl.telescope.station import Json

_TIME_TO_CONNECT_S, _TIME_TO_SLEW_S = 1, 120
_TIME_TO_CLEAR_S = 300  # of the limit, so that there is room to centre
_WORTH_SHOWING_S = 600
_WORTH_A_JUMP_S = 60

log = logging.getLogger(__name__)


class TimeTravel(Channel):
    has_simulated_clock = True

    def __init__(self, local: Local, *, is_any_time: bool) -> None:
        """If it `is_any_time`, the user has named none, and a target that is about to set is taken next night."""
        self.name = local.name
        self._local = local
        self._is_any_time = is_any_time
        self._has_moved = False

    def ask(self, command: Command) -> Any:
        if self._has_moved:
            return self._local.ask(command)
        if isinstance(command, Track) and not command.wait and not command.until:
            reply = self._track(command)
        else:
            reply = self._plan(command) if isinstance(command, Plan) else self._local.ask(command)
        self._has_moved = command.takes_the_mount
        return reply

    def _track(self, command: Track) -> Json:
        local = self._local
        target = local.station.find(command.target)
        is_any_time = self._is_any_time and not target.has_passes
        delay_s = _TIME_TO_CLEAR_S if is_any_time and (command.centre or command.hold) else 0
        duration_s = inf if command.duration_s is None else command.duration_s
        wanted_s = delay_s + _TIME_TO_SLEW_S + min(duration_s, _WORTH_SHOWING_S) if is_any_time else 0
        try:
            return local.carry_out(lambda request: command.start_on(target, request, wanted_s))
        except NotObservable as refusal:
            if refusal.next_time is None:
                raise
            self._jump(refusal.next_time + delay_s - _TIME_TO_SLEW_S * target.has_passes, f"{refusal.reason} ")
        waiting = command.model_copy(update={"wait": True})
        return local.carry_out(lambda request: waiting.start_on(target, request))

    def _plan(self, command: Plan) -> Json:
        station = self._local.station
        slots, now = command.slots(station), station.controller.clock.now()
        first = first_moment(slots, now, station.config.site)
        if first > now + _WORTH_A_JUMP_S:
            self._jump(first)
        return self._local.carry_out(lambda request: command.start_on(slots, request))

    def _jump(self, time: float, reason: str = "") -> None:
        zone = self._local.station.config.site.timezone
        log.warning("%sThe simulated clock jumps to %s.", reason, format_local(time, zone))
        self._local.start_again_at(time - _TIME_TO_CONNECT_S)

    # The rest is passed on

    def status(self) -> Status:
        return self._local.status()

    def statuses(self) -> Statuses:
        return self._local.statuses()

    def job(self, job_id: str) -> Json:
        return self._local.job(job_id)

    def interrupt(self) -> None:
        self._local.interrupt()

    def close(self) -> None:
        try:
            self._local.close()
        finally:
            self.is_closed = self._local.is_closed
