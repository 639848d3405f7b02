"""Running a night's plan, slot by slot."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf
from typing import Any

from mountctl.config.plan import Slot
from mountctl.control import orders
from mountctl.control.controller import Controller
from mountctl.control.notices import log
from mountctl.control.order import Interrupted
from mountctl.control.planning.plan import TrackOptions, plan_target
from mountctl.control.pose.keeper import PositionLost
from mountctl.control.routine import Routine, Ticks, end_of, result_of
from mountctl.control.status import Outcome, Status
from mountctl.errors import CameraError, ClockFault, InputError, LinkError, NotParked, SafetyError
from mountctl.messages import Message, joined, remedies_as_json
from mountctl.sky.place import Target
from mountctl.sky.site import Site
from mountctl.sky.times import DAY_S, format_local, format_utc
from mountctl.targets.night import DUSK_DEG, Span, noon_before, sun_below

_WHITE_NIGHT_DEG = -1.5
_BEFORE_THE_DAWN_PARK_S = 60
_WORTH_A_SLEW_S = 120
# How long a plan waits for the line to come back, or for a lost position to be restored.
_PATIENCE_S = 3600


class PlanRun(Routine):
    """A slot that cannot be done is noted, and the night goes on with the next."""

    kind = "plan"

    def __init__(
        self,
        controller: Controller,
        slots: Sequence[Slot],
        find: Callable[[str], Target],
        by: str | None = None,
        options: TrackOptions = TrackOptions(),  # noqa: B008
    ) -> None:
        """Every name is looked up now, so that a mistake in the last does not come to light at four in the morning."""
        super().__init__(by)
        self.slots = slots
        self._options = options
        self.problems: list[str] = []
        self.place = 0
        self._controller = controller
        self._site = controller.installation.site
        self._targets = {slot.target: find(slot.target) for slot in slots if not slot.is_park}
        self._nights = nights_for(slots, controller.clock.now(), self._site)
        self._failures: dict[int, str] = {}
        self._waiting_until: float | None = None
        self._is_parking = False
        self._tracked_s = 0.0  # of the slot in hand

    def check(self) -> None:
        controller = self._controller
        if controller.status.connected and self.slots and not self.slots[0].is_park:
            controller.require_ready()

    def ticks(self) -> Ticks:
        for place, slot in enumerate(self.slots):
            self.place = place
            try:
                yield from self._by_night(slot, self._nights[place]) if slot.needs_night else self._run(slot)
            except (SafetyError, InputError, CameraError) as error:
                self._failures[place] = str(error)
                self.problems.append(Message(slot.target, ": ", error))
                log.info("%s", self.problems[-1])
        self.place = len(self.slots)
        raise_if_any(self.problems)

    def end(self, outcome: Outcome, message: str | None = None) -> None:
        if outcome == "superseded" and self.is_running and self._is_parking:
            self.fail(NotParked())
        super().end(outcome, message)

    def amend(self, status: Status) -> Status:
        if status.question:
            return status._replace(question=f"{status.question} If so, stand clear: the plan will go on.")
        if self._waiting_until is None:
            return status
        left_s = max(0.0, self._waiting_until - status.time)
        start = f"start on {self.slots[self.place].target}"
        return status._replace(next_event=start, next_event_s=left_s, next_event_kind="start", next_event_limit=None)

    def details(self) -> dict[str, Any]:
        return {"slots": [self._describe(place, slot) for place, slot in enumerate(self.slots)]}

    def _describe(self, place: int, slot: Slot) -> dict[str, Any]:
        problem, is_current = self._failures.get(place), place == self.place and self.is_running
        return {
            "target": slot.target,
            "is_park": slot.is_park,
            "start": None if slot.start is None else format_utc(slot.start),
            "end": format_utc(slot.latest_end) if slot.latest_end < inf else None,
            "duration_s": slot.duration_s if slot.duration_s < inf else None,
            "state": "failed" if problem else "done" if place < self.place else "running" if is_current else "to come",
            "problem": problem,
            "remedies": remedies_as_json(problem),
        }

    def _by_night(self, slot: Slot, night: Span | None) -> Ticks:
        clock, advice = self._controller.clock, "For work by day, give it a start."
        if night is None:
            raise SafetyError(f"It is passed over, because the Sun does not set. {advice}")
        dawn = f"the night ends at {format_local(night.end, self._site.timezone)}" if night.end < inf else ""
        if clock.now() > night.end - _WORTH_A_SLEW_S:
            raise SafetyError(f"It is passed over, because {dawn}. {advice}")
        if slot.latest_end <= night.start:
            dusk = format_local(night.start, self._site.timezone)
            raise SafetyError(f"It is passed over, because the night only begins at {dusk}. {advice}")
        in_the_dark = replace(slot, start=night.start, end=min(slot.end, night.end))
        yield from self._run(in_the_dark, start_by=night.end - _WORTH_A_SLEW_S)
        if not slot.is_open_ended and night.end < slot.latest_end and clock.now() >= night.end:
            raise SafetyError(f"It was cut short, because {dawn}. {advice}")

    def _run(self, slot: Slot, start_by: float = inf) -> Ticks:
        """After an outage it goes on, with the time that is left."""
        clock = self._controller.clock
        yield from self._wait_for(min(slot.start or -inf, slot.latest_end))
        self._tracked_s, gives_up_at = 0.0, inf
        while True:
            yield from self._wait_for_the_position(slot.latest_end)
            if clock.now() >= slot.latest_end:
                raise SafetyError("Its time is already over.")
            tracked_before_s = self._tracked_s
            try:
                yield from self._park() if slot.is_park else self._track(slot, start_by)
                return
            except (LinkError, Interrupted, PositionLost, ClockFault) as error:
                if self._tracked_s > tracked_before_s or gives_up_at == inf:
                    gives_up_at = clock.monotonic() + _PATIENCE_S
                if clock.monotonic() > gives_up_at:
                    raise
                log.warning("%s The plan goes on once the position is known.", error)
                yield

    def _park(self) -> Ticks:
        self._is_parking = True
        try:
            yield from end_of(orders.park(self._controller, self.by))
        finally:
            self._is_parking = False

    def _track(self, slot: Slot, start_by: float) -> Ticks:
        controller, target = self._controller, self._targets[slot.target]
        left_s = max(0.0, slot.duration_s - self._tracked_s)
        options = replace(self._options, duration_s=left_s, until=slot.latest_end, start_by=start_by, wait=True)
        controller.require_ready()
        plan = yield from result_of(controller.rig.start_planning(lambda scene: plan_target(scene, target, options)))
        order, is_setting, time = orders.start_tracking(controller, plan, self.by), False, controller.status.time
        try:
            for _ in end_of(order):
                yield
                status = controller.status
                if status.state == "tracking":
                    self._tracked_s += status.time - time
                    is_setting = status.next_event_kind == "stop" and (status.next_event_s or 0) < 5
                time = status.time
        except SafetyError:
            if not (is_setting and self.slots[self.place].is_open_ended):  # with no end given, its setting is the end
                raise

    def _wait_for(self, start: float) -> Ticks:
        controller, self._waiting_until = self._controller, start
        if controller.order.is_running and controller.clock.now() < start:  # it was given before the plan
            orders.stop(controller, self.by)
        while controller.clock.now() < start:
            yield
        self._waiting_until = None

    def _wait_for_the_position(self, until: float) -> Ticks:
        controller, clock = self._controller, self._controller.clock
        gives_up_at = clock.monotonic() + _PATIENCE_S
        while not controller.is_placed and clock.now() < until:
            if clock.monotonic() > gives_up_at:
                raise PositionLost(controller.status.message)
            yield


def nights_for(slots: Sequence[Slot], now: float, site: Site) -> list[Span | None]:
    """For each slot: the night under way or the coming one, until a slot's own start leads to a later day."""
    noon = noon_before(now, site)
    night = _night_after(noon, site)
    if night and night.end < now and not any(slot.start and slot.start < noon + DAY_S for slot in slots):
        noon += DAY_S
        night = _night_after(noon, site)
    nights = []
    for slot in slots:
        if slot.start and slot.start > noon + DAY_S:
            noon = noon_before(slot.start, site)
            night = _night_after(noon, site)
        nights.append(night)
    return nights


def first_moment(slots: Sequence[Slot], now: float, site: Site) -> float:
    """When a plan that is given now will begin."""
    if not slots:
        return now
    first, night = slots[0], nights_for(slots, now, site)[0]
    if first.needs_night and night:
        return max(now, min(night.start, first.next_start))
    return first.start or now


def _night_after(noon: float, site: Site) -> Span | None:
    night = sun_below(DUSK_DEG, noon, site) or sun_below(_WHITE_NIGHT_DEG, noon, site)
    return night and Span(night.start, inf if night.end >= noon + DAY_S else night.end - _BEFORE_THE_DAWN_PARK_S)


def raise_if_any(problems: list[str]) -> None:
    if problems:
        raise SafetyError(
            joined("\n", ["The plan cannot be done in full. Change its times or its targets.", *problems])
        )
