"""Running a plan, slot by slot: the same code for a rehearsal and for the real night."""

import logging
import threading
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from math import inf
from typing import Protocol

from mountctl.api.tracking import see_through
from mountctl.config.plan import PARK, Slot
from mountctl.control import orders
from mountctl.control.controller import GIVE_UP_AFTER_S, Controller
from mountctl.control.status import Status
from mountctl.control.tracking import TrackOptions
from mountctl.errors import InputError, ParkedError, SafetyError
from mountctl.targets.library import Library

Statuses = Generator[Status, None, None]

log = logging.getLogger(__name__)


class Operator(Protocol):
    """Gives the orders, to a controller of this process or to a daemon."""

    def idle(self) -> Iterator[Status]: ...

    def carry_out(self, slot: Slot) -> Statuses: ...


class OwnOperator:
    def __init__(self, controller: Controller, library: Library, slots: Sequence[Slot], stop: threading.Event) -> None:
        """Every name is looked up now, so that a mistake in the last does not come to light at four in the morning."""
        self._controller = controller
        self._stop = stop
        self.slot: Slot | None = None
        self._targets = {slot.target: library.find(slot.target) for slot in slots if slot.target.lower() != PARK}

    def idle(self) -> Iterator[Status]:
        while True:
            self._controller.rest()
            yield self._controller.tick()

    def carry_out(self, slot: Slot) -> Statuses:
        self.slot = slot
        if slot.target.lower() == PARK:
            orders.park(self._controller)
        else:
            options = TrackOptions(slot.duration_s, until=slot.end, wait=True)
            orders.track(self._controller, self._targets[slot.target], options)
        yield from see_through(self._controller, self._stop)


def run_plan(operator: Operator, slots: Sequence[Slot], stop: threading.Event, problems: list[str]) -> Statuses:
    """A slot that cannot be done is added to `problems`, and the night goes on with the next."""
    for slot in slots:
        heard_at = inf
        for status in operator.idle():
            if stop.is_set():
                return
            if status.state == "parked" and slot is slots[0] and slot.target.lower() != PARK:
                raise ParkedError("The mount is parked. Run `mountctl unpark` first.")
            heard_at = status.time if status.connected else min(heard_at, status.time)
            left_s = 0.0 if slot.start is None else slot.start - status.time
            if left_s <= 0 and (status.connected or status.time - heard_at > GIVE_UP_AFTER_S):
                break
            yield status._replace(next_event=f"start on {slot.target}", next_event_s=max(0.0, left_s))
        try:
            yield from _run_slot(operator, slot, status, stop)
        except (SafetyError, InputError) as error:
            problems.append(f"{slot.target}: {error}")
            log.info("%s", problems[-1])


def _run_slot(operator: Operator, slot: Slot, status: Status, stop: threading.Event) -> Statuses:
    if status.time >= slot.end:
        raise SafetyError("Its time is already over.")
    if status.state == "parked" and slot.target.lower() == PARK:
        return
    has_arrived = is_setting = False
    try:
        with closing(operator.carry_out(slot)) as statuses:
            for status in statuses:
                if status.state == "tracking":
                    is_setting = str(status.next_event).startswith("stop") and (status.next_event_s or 0) < 5
                has_arrived = has_arrived or status.state in ("tracking", "parked")
                yield status
    except SafetyError:
        if not (is_setting and slot.end == slot.duration_s == inf):  # with no end given, its setting is the end
            raise
    if status.message and not status.exit_code and not status.busy and status.state == "stopped":
        stop.set()  # someone has taken over at the handset
    if not (has_arrived or stop.is_set()):
        raise SafetyError("Its time was over before the mount could be on it. Give it longer, as in `duration: 30m`.")


def raise_if_any(problems: list[str]) -> None:
    if problems:
        raise SafetyError("\n".join(["The plan cannot be done in full. Change its times or its targets.", *problems]))
