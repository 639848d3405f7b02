"""Asking each guard on every tick, and carrying out the remedy of the first that objects."""

from contextlib import suppress
from math import inf

from mountctl.control import orders
from mountctl.control.controller import Controller
from mountctl.control.guards.guard import Guard
from mountctl.control.notices import log
from mountctl.errors import LinkError, MountctlError
from mountctl.sky.times import format_duration

_FIRST_RETRY_S, _LONGEST_RETRY_S = 10, 300
# A command that only asks or sets something is over by then, and so never leaves the way to shelter half gone.
_AFTER_STARTING_S = 5
# Stop always works. One that cuts a remedy short may be for a snagged cable, which takes longer to free.
_AFTER_A_STOP_S, _AFTER_BEING_STOPPED_S = 60, 600


class Warden:
    """Only a stop interrupts a remedy, and only for a time. One that fails is tried again and again."""

    def __init__(self, controller: Controller, *guards: Guard) -> None:
        self._controller = controller
        #: The most urgent first.
        self.guards = list(guards)
        #: The guard whose remedy has been begun, until it is done.
        self._in_hand: Guard | None = None
        self._was_acting = False
        self._stops = controller.stops
        self._paused_until = self._retry_at = -inf
        self._ready_at: float | None = None
        self._retry_s: float = _FIRST_RETRY_S

    def step(self) -> None:
        controller, now = self._controller, self._controller.clock.monotonic()
        if controller.stops != self._stops:
            self._stops = controller.stops
            pause_s = _AFTER_BEING_STOPPED_S if self._was_acting else _AFTER_A_STOP_S
            self._paused_until, self._in_hand = max(self._paused_until, now + pause_s), None
        if not controller.status.connected:
            return
        self._ready_at = self._ready_at or now + _AFTER_STARTING_S
        guard = self._objector()
        self._was_acting = controller.order.guard is not None
        if self._was_acting:
            self._retry_at = now + self._retry_s
        elif guard is None:
            self._retry_at, self._retry_s = -inf, _FIRST_RETRY_S
        elif now < self._paused_until:
            left = format_duration(round(self._paused_until - now))
            controller.warning = f"{_remedy_in_words(guard)} is held up by the stop, for {left} more."
            return
        elif now >= self._retry_at and (guard.remedy == "park" or now >= self._ready_at):
            self._apply(guard, now)
            controller.publish()
        if guard is None or self._was_acting:
            controller.warning = None

    def _objector(self) -> Guard | None:
        """A park that has been begun is seen through, though a late heartbeat or an order may have come since."""
        controller = self._controller
        objecting = [guard for guard in self.guards if guard.objects(controller)]
        if self._in_hand and controller.is_parked:
            self._in_hand = None
        # Where there is no way to the park position, there may still be one out of the Sun.
        if self._in_hand and self._retry_s > _FIRST_RETRY_S * 2:
            shelters = [guard for guard in objecting if guard.remedy == "shelter"]
            if shelters and controller.order.by == self._in_hand.name:
                return shelters[0]
        return self._in_hand or next(iter(objecting), None)

    def _apply(self, guard: Guard, now: float) -> None:
        controller = self._controller
        self._retry_s = min(1.5 * self._retry_s, _LONGEST_RETRY_S)
        self._retry_at = now + self._retry_s
        try:
            if guard.remedy == "park":
                self._in_hand = guard
                orders.park_for_guard(controller, guard.name)
            else:
                orders.shelter(controller, guard.name)
        except MountctlError as error:
            warning = f"{_remedy_in_words(guard)} has failed, and will be tried again. {error}"
            if warning != controller.warning:
                log.warning("%s", warning)
            controller.warning = warning
            if guard.remedy == "park" and controller.is_in_use:
                with suppress(LinkError):
                    orders.halt(controller, guard.name)
        else:
            log.info("%s.", _remedy_in_words(guard))
            self._was_acting = True


def _remedy_in_words(guard: Guard) -> str:
    return f"Parking for {guard.name}" if guard.remedy == "park" else f"Moving away from {guard.name}"
