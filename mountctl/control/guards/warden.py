"""Asking each guard on every tick, and carrying out the remedy of the first that objects."""

from contextlib import suppress
from dataclasses import dataclass
from math import ceil, inf

from mountctl.control import orders
from mountctl.control.controller import Controller
from mountctl.control.guards.guard import Guard
from mountctl.control.notices import log
from mountctl.errors import LinkError, MountctlError
from mountctl.messages import Message
from mountctl.sky.times import format_duration

_FIRST_RETRY_S, _LONGEST_RETRY_S = 10, 300
# A command that only asks or sets something is over by then, and so never leaves the way to shelter half gone.
_AFTER_STARTING_S = 5
# Stop always works. One that cuts a remedy short may be for a snagged cable, which takes longer to free.
_AFTER_A_STOP_S, _AFTER_BEING_STOPPED_S = 60, 600


@dataclass
class _Duty:
    """A guard's objection, for as long as it stands."""

    retry_at: float = -inf
    retry_s: float = _FIRST_RETRY_S
    has_begun: bool = False
    #: Why the last try came to nothing.
    failure: str | None = None


class Warden:
    """Only a stop interrupts a remedy, and only for a time. One that fails is tried again and again."""

    def __init__(self, controller: Controller, *guards: Guard) -> None:
        self._controller = controller
        #: The most urgent first.
        self.guards = list(guards)
        self._duties: dict[Guard, _Duty] = {}
        self._acting_for: Guard | None = None
        self._stops = controller.stops
        self._paused_until = -inf
        self._starts_at: float | None = None

    def step(self) -> None:
        controller, now = self._controller, self._controller.clock.monotonic()
        if controller.stops != self._stops:
            self._stops, self._duties = controller.stops, {}
            if now >= self._paused_until:
                self._paused_until = now + (_AFTER_BEING_STOPPED_S if self._acting_for else _AFTER_A_STOP_S)
        if self._acting_for and not controller.order.guard:
            self._note_the_ending(self._acting_for, now)
        if not controller.status.connected or self._acting_for:
            return
        self._starts_at = self._starts_at or now + _AFTER_STARTING_S
        self._duties = {guard: self._duties.get(guard) or _Duty() for guard in self.guards if self._objects(guard)}
        for guard, duty in self._duties.items():
            is_ready = guard.remedy == "park" or now >= self._starts_at
            if is_ready and now >= max(duty.retry_at, self._paused_until):
                self._apply(guard, duty, now)
                break
        warning = self._warning(now)
        if warning != controller.warning or self._acting_for:
            controller.warning = warning
            controller.publish()

    def _objects(self, guard: Guard) -> bool:
        """A park that has been begun is seen through, though a late heartbeat or an order may have come since."""
        controller, duty = self._controller, self._duties.get(guard)
        if guard.objects(controller):
            return True
        has_begun = guard.remedy == "park" and duty is not None and duty.has_begun
        return has_begun and not controller.is_parked and controller.status.position != "lost"

    def _apply(self, guard: Guard, duty: _Duty, now: float) -> None:
        controller = self._controller
        try:
            (orders.park_for_guard if guard.remedy == "park" else orders.shelter)(controller, guard.name)
        except MountctlError as error:
            self._postpone(guard, duty, now, error)
            is_tracking = controller.status.mount_tracking and controller.status.position != "lost"
            if guard.remedy == "park" and (controller.order.is_running or is_tracking):
                with suppress(LinkError):
                    orders.halt(controller, guard.name)
        else:
            log.info("%s.", _remedy_in_words(guard))
            self._acting_for, duty.has_begun, duty.failure = guard, True, None

    def _note_the_ending(self, guard: Guard, now: float) -> None:
        self._acting_for = None
        if duty := self._duties.get(guard):
            self._postpone(guard, duty, now, None)

    def _postpone(self, guard: Guard, duty: _Duty, now: float, error: MountctlError | None) -> None:
        duty.retry_at, duty.retry_s = now + duty.retry_s, min(1.5 * duty.retry_s, _LONGEST_RETRY_S)
        failure = Message(f"{_remedy_in_words(guard)} has failed, and will be tried again. ", error) if error else None
        if failure != duty.failure:
            log.warning("%s", failure)
        duty.failure = failure

    def _warning(self, now: float) -> str | None:
        if not self._duties:
            return None
        if now < self._paused_until:
            left = format_duration(60 * ceil((self._paused_until - now) / 60))
            return f"{_remedy_in_words(next(iter(self._duties)))} is held up by the stop, for up to {left} more."
        return next((duty.failure for duty in self._duties.values() if duty.failure), None)


def _remedy_in_words(guard: Guard) -> str:
    return f"Parking for {guard.name}" if guard.remedy == "park" else f"Moving away from {guard.name}"
