"""What happens next to a target that is being followed."""

from typing import Literal, NamedTuple

EventKind = Literal["start", "flip", "unwind", "pause", "stop"]


class Event(NamedTuple):
    kind: EventKind
    time: float
    #: What a pause or a stop is for, in words.
    limit: str | None = None

    def __str__(self) -> str:
        return f"{self.kind} at {self.limit}" if self.limit else self.kind
