"""A night's plan: a YAML list of targets with times."""

import os
import re
from dataclasses import dataclass, replace
from datetime import tzinfo
from math import inf
from pathlib import Path

from mountctl.config.nodes import Node
from mountctl.files import narrowed, open_text
from mountctl.sky.durations import parse_duration
from mountctl.sky.typed_times import LATE_S, is_time_of_day, read_time

# A time of day further than this after the one before is more likely an overlap than the next night.
_LONGEST_GAP_S = 18 * 3600
_MOST_SLOTS = 300


@dataclass(frozen=True)
class Slot:
    target: str
    start: float | None = None  #: None is as soon as the one before is done
    end: float = inf
    duration_s: float = inf  #: from arrival, if there is no start
    needs_night: bool = False
    next_start: float = inf  #: of the first later slot that has one

    @property
    def is_open_ended(self) -> bool:
        return self.end == self.duration_s == inf

    @property
    def latest_end(self) -> float:
        return min(self.end, self.next_start)

    @property
    def is_park(self) -> bool:
        return narrowed(self.target).lower().rstrip(".") == "park"


def is_plan(text: str) -> bool:
    """Whether what was typed as a target names a plan."""
    if not os.path.isfile(text):  # noqa: PTH113 - never raises
        return False
    with open_text(Path(text)) as file:
        return bool(
            re.search(r"(^|[{,])[ \t-]*[\"']?target[\"']? *:", file.read(100_000), re.MULTILINE | re.IGNORECASE)
        )


def read_plan(plan: Node, zone: tzinfo, now: float) -> list[Slot]:
    if len(plan.items()) > _MOST_SLOTS:
        raise plan.error(f"has over {_MOST_SLOTS} slots, which is more than a night can hold. Split it.")
    slots = list[Slot]()
    latest = earliest = now - LATE_S

    def moment(node: Node) -> float:
        nonlocal latest
        time = node.parsed(lambda text: read_time(text, zone, now, None if latest == earliest else latest))
        if time < latest and (slots or node.key == "end"):
            raise node.error("is before the time that precedes it. Put the plan in order.")
        if is_time_of_day(node.text()) and time > latest + _LONGEST_GAP_S and latest != earliest:
            raise node.error("is a little before the time that precedes it. Put the plan in order, or give a date.")
        latest = time
        return time

    for node in plan.items():
        if not node.is_section:
            raise node.error("must give each slot as `- target: NAME`, with any start, end or duration below it.")
        keep = {"start": lambda node: node, "end": lambda node: node}
        fields = node.fields(
            {"target": Node.text, "duration": lambda node: node.parsed(parse_duration)} | keep, ["target"]
        )
        if "end" in fields and "duration" in fields:
            raise node.error("gives both an end and a duration. Keep one.")
        start = moment(fields["start"]) if "start" in fields else None
        slot = Slot(fields["target"], start, moment(fields["end"]) if "end" in fields else inf)
        if "duration" in fields:
            slot = (
                replace(slot, end=start + fields["duration"]) if start else replace(slot, duration_s=fields["duration"])
            )
            latest = slot.end if start else latest
        slots.append(replace(slot, needs_night=start is None and not slot.is_park))
    return _with_next_starts(slots)


def _with_next_starts(slots: list[Slot]) -> list[Slot]:
    """A start is kept, however many slots without one come before it."""
    next_start, backwards = inf, []
    for slot in reversed(slots):
        backwards.append(replace(slot, next_start=next_start))
        next_start = slot.start or next_start
    return backwards[::-1]
