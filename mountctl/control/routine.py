"""Work that takes many orders: a night's plan, a model run, a polar alignment."""

from collections.abc import Generator, Iterator
from concurrent.futures import Future, wait
from typing import Any, ClassVar, TypeVar

from mountctl.control.job import Job
from mountctl.control.order import Order
from mountctl.control.status import Status

T = TypeVar("T")
#: Resumed before each tick, on the mount's thread. It never blocks.
Ticks = Generator[None, None, None]
_BRIEF_WAIT_S = 0.02


class Routine(Job):
    """It gives orders through the same gate as anyone else. Anyone else's order, and any stop, ends it."""

    kind: ClassVar[str]
    #: Whether it is measuring the mount, so that a nudge, a pulse or a sync from anyone else would spoil its work.
    is_measuring = False

    def __init__(self, by: str | None) -> None:
        super().__init__(by)
        self._ticks: Iterator[None] = self.ticks()

    def check(self) -> None:
        """Raises if it cannot begin. Nothing is changed."""

    def ticks(self) -> Ticks:
        raise NotImplementedError

    def amend(self, status: Status) -> Status:
        return status

    def details(self) -> dict[str, Any]:
        """Its progress, for a front end. Called from any thread."""
        return {}

    def step(self) -> None:
        try:
            next(self._ticks)
        except StopIteration:
            self.end("done")

    def summary(self) -> dict[str, Any]:
        return {"routine": self.number, "kind": self.kind} | super().summary() | self.details()


def end_of(order: Order) -> Ticks:
    """Raises if it fails."""
    while order.is_busy:
        yield
    if order.error:
        raise order.error


def result_of(future: Future[T]) -> Generator[None, None, T]:
    while not wait([future], _BRIEF_WAIT_S).done:
        yield
    return future.result()
