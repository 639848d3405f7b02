"""Parking that nobody orders: at dawn, or when a promised heartbeat stops."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from math import inf

from mountctl.control import orders
from mountctl.control.controller import Controller
from mountctl.control.course import Sun
from mountctl.errors import LinkError, MountctlError

_DAWN_DEG = -6
_RETRY_S = 10
# A mount that is switched on later than this has someone beside it, who does not expect it to move.
_LAPSES_AFTER_S = 1800

log = logging.getLogger(__name__)


@dataclass
class _Duty:
    reason: str
    after_order: int
    lapses_at: float
    retry_at: float = -inf
    is_under_way: bool = False


class AutoPark:
    """A park that a lost link prevents or cuts short is tried again, until it lapses or someone gives an order."""

    def __init__(self, controller: Controller, *, at_dawn: bool) -> None:
        self._controller = controller
        self._sun = Sun(controller.installation.site) if at_dawn else None
        self._was_dark = False
        self._heartbeat_due = inf
        self._duty: _Duty | None = None

    def expect_heartbeat(self, within_s: float) -> None:
        """Park unless this is called again in time. 0 withdraws the promise."""
        self._heartbeat_due = self._controller.clock.monotonic() + within_s if within_s else inf

    def cancel(self) -> None:
        self._duty = None

    def check(self) -> None:
        """Called after each tick."""
        status, now = self._controller.status, self._controller.clock.monotonic()
        if reason := self._new_reason(now):
            self._duty = _Duty(reason, status.order, now + _LAPSES_AFTER_S)
        if not (duty := self._duty):
            return
        is_overtaken = status.order != duty.after_order and status.ordered_by != duty.reason
        has_ended = status.connected and duty.is_under_way and not status.busy
        if is_overtaken or has_ended or now > duty.lapses_at:
            self.cancel()
        elif not status.connected:
            duty.is_under_way = False
        elif not duty.is_under_way and now >= duty.retry_at:
            self._park(duty, now)

    def _new_reason(self, now: float) -> str | None:
        if now > self._heartbeat_due:
            self._heartbeat_due = inf
            return "a missed heartbeat"
        if self._sun:
            was_dark, self._was_dark = self._was_dark, self._sun.azalt(self._controller.clock.now())[1] < _DAWN_DEG
            if was_dark and not self._was_dark:
                return "dawn"
        return None

    def _park(self, duty: _Duty, now: float) -> None:
        try:
            orders.park(self._controller, duty.reason)
            duty.is_under_way = True
        except MountctlError as error:
            log.warning("Parking for %s has failed, and will be tried again. %s", duty.reason, error)
            duty.retry_at = now + _RETRY_S
            with suppress(LinkError):
                orders.stop(self._controller, duty.reason)
