"""A night run through the real controller against a simulated copy of the user's mount. No port is opened."""

import threading
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby
from math import inf, sqrt
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from mountctl.api.arguments import (
    AnyDuration,
    AnyTarget,
    Sources,
    When,
    Where,
    config_from,
    library_for,
    seconds_from,
    target_text,
    time_from,
)
from mountctl.api.reprs import short_repr
from mountctl.assembly import NO_FILE, is_simulated, simulated_controller, simulated_mount
from mountctl.clock import SimulatedClock
from mountctl.config import Config
from mountctl.config.nodes import Node
from mountctl.config.plan import Slot, is_plan, read_plan
from mountctl.config.schema import PointingSettings
from mountctl.control.pose.memory import Memory, Saved
from mountctl.control.runner import Runner
from mountctl.control.status import Status
from mountctl.errors import InputError, SafetyError
from mountctl.kinds import MountType
from mountctl.routines.plan import PlanRun, first_moment
from mountctl.simulator.mount import PERSONALITIES
from mountctl.sky.events import crossings
from mountctl.sky.place import observe
from mountctl.sky.site import Site
from mountctl.sky.times import DAY_S, to_datetime
from mountctl.state_files import state_file
from mountctl.targets.planets import THE_SUN

_LONGEST_S = 3 * DAY_S
_OPEN_ENDED_S = 12 * 3600
_MOST_SHOWN = 6  # of the events, and of the problems: a repr should fit on a screen
_SUN_EVENTS = {-0.83: ("sunrise", "sunset"), -18: ("darkness ends", "darkness begins")}


class Event(NamedTuple):
    """A line of `mountctl rehearse --json`."""

    time: datetime
    event: str  #: slew, flip, unwind, wait, track, park, stop, idle or sun
    target: str | None = None
    duration_s: float = 0.0
    note: str | None = None
    error_arcsec: float | None = None  #: expected true RMS, while tracking

    def __repr__(self) -> str:
        return short_repr(self)


@dataclass(frozen=True)
class Rehearsal:
    timeline: list[Event]
    problems: list[str]  #: empty if the plan can be done
    statuses: list[Status]

    def __repr__(self) -> str:
        lines = [f"{len(self.timeline)} events, {len(self.problems)} problems, {len(self.statuses):,} statuses"]
        for listed in (self.timeline, self.problems):
            lines += map(str, listed[:_MOST_SHOWN])
            if len(listed) > _MOST_SHOWN:
                lines.append(f"and {len(listed) - _MOST_SHOWN} more")
        return "<Rehearsal: " + "\n  ".join(lines) + ">"


def rehearse(
    target: AnyTarget,
    *,
    at: When = None,
    duration_s: AnyDuration | None = None,
    config: Where = None,
    sources: Sources = (),
) -> Rehearsal:
    """Rehearse one target, or a plan file. A target with no duration is followed until it sets, or for 12 hours."""
    settings = as_last_found(config_from(config))
    text, start = target_text(target), time_from(at, settings.site)
    is_endless = duration_s is None or (isinstance(duration_s, float) and duration_s == inf)
    if is_plan(text):
        slots = read_plan(Node.read(Path(text)), settings.site.timezone, start)
        first = first_moment(slots, start, settings.site)
        if start < first or (at is None and slots[0].start):
            start = first - 1
    elif is_endless:
        slots = [Slot(text)]
    else:
        seconds = seconds_from(duration_s)
        slots = [Slot(text, duration_s=seconds) if at is None else Slot(text, start, start + seconds)]
    if max(time for slot in slots for time in (start, slot.start or 0, slot.end) if time < inf) > start + _LONGEST_S:
        raise InputError("A rehearsal may span three days at most. Split the plan.")
    statuses, problems = _run(settings, sources, slots, start)
    events = [*_mount_events(statuses, settings.site), *_sun_events(statuses, settings.site)]
    # Python compares times in one zone by the wall clock, which goes back when summer time ends.
    timeline = sorted(events, key=lambda event: event.time.timestamp())
    return Rehearsal(timeline, problems, statuses)


def as_last_found(config: Config) -> Config:
    """With the dialect and the type that were last found at a real port, where the config leaves them open."""
    mount, saved = config.mount, Saved()
    with suppress(InputError):
        saved = saved if is_simulated(config) else Memory(state_file(config, "json")).saved
    dialect = saved.dialect if mount.known_dialect == "auto" else mount.known_dialect
    if dialect not in PERSONALITIES or dialect != saved.dialect:
        return config
    kind = mount.type or cast(MountType | None, saved.type)
    is_possible = kind in (None, *PERSONALITIES[dialect].geometries)
    return replace(config, mount=replace(mount, dialect=dialect, type=kind)) if is_possible else config


def _run(config: Config, sources: Sources, slots: list[Slot], start: float) -> tuple[list[Status], list[str]]:
    # The copy is a straight mount, so it must not be given the real one's pointing model.
    copy = replace(config, simulator=None, pointing=PointingSettings(NO_FILE, NO_FILE))
    clock, stop = SimulatedClock(start), threading.Event()
    controller = simulated_controller(copy, simulated_mount(copy, clock), clock)
    controller.connect()
    run = PlanRun(controller, slots, library_for(config, sources).find)
    statuses, tracked_s = [controller.status], 0.0
    with suppress(SafetyError):  # the problems are listed
        for status in Runner(controller).see_routine_through(run, stop):
            is_last_and_endless = slots[-1].is_open_ended and run.place == len(slots) - 1
            tracked_s += (status.time - statuses[-1].time) * (is_last_and_endless and status.state == "tracking")
            statuses.append(status)
            if tracked_s > _OPEN_ENDED_S or status.time > start + _LONGEST_S:
                stop.set()
    return statuses, run.problems


def _mount_events(statuses: list[Status], site: Site) -> list[Event]:
    events, before = list[Event](), statuses[0]
    for (state, target), group in groupby(statuses[1:], lambda status: (status.state, status.target)):
        spell = list(group)
        first, last = spell[0], spell[-1]
        was_due = before.state == "tracking" and (before.next_event_s or 0) < 3
        is_unwinding = was_due and before.next_event_kind == "unwind"
        kind = {"slewing": "unwind" if is_unwinding else "slew", "flipping": "flip"}.get(state)
        kind = kind or {
            "waiting": "wait",
            "tracking": "track",
            "parking": "park",
            "parked": "idle",
            "idle": "idle",
        }.get(state, "stop")
        note, error = before.next_event if was_due and kind in ("wait", "stop") else None, None
        if kind == "track":
            error = sqrt(np.mean([(status.true_error_arcsec or 0) ** 2 for status in spell]))
            side = f", pier side {first.pier_side}" if first.pier_side else ""
            note = f"altitude {first.alt_deg:.0f}° to {last.alt_deg:.0f}°{side}"
        is_aftermath = kind == "stop" and events and events[-1].event == "stop"
        if not is_aftermath and (kind != "idle" or len(spell) > 2):
            moment = to_datetime(round(first.time), site.timezone)
            events.append(Event(moment, kind, target, last.time - first.time, note or last.message, error))
        before = last
    return events


def _sun_events(statuses: list[Status], site: Site) -> list[Event]:
    sampled, events = observe(THE_SUN, site, np.arange(statuses[0].time, statuses[-1].time + 60, 60)), []
    for altitude, names in _SUN_EVENTS.items():
        found = crossings(THE_SUN, site, sampled, lambda at: at.airless_alt_deg - altitude)  # noqa: B023 - used at once
        for name, times in zip(names, found, strict=True):
            events += [Event(to_datetime(round(time), site.timezone), "sun", note=name) for time in times]
    return events
