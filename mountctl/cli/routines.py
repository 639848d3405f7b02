"""Running a routine with the camera, and watching it."""

from collections.abc import Callable, Generator
from contextlib import closing
from math import inf
from typing import Any

from mountctl.config import Config
from mountctl.control.runner import on_own_thread
from mountctl.signals import stop_on_signals
from mountctl.telescope.connecting import channel_for
from mountctl.telescope.job import Job
from mountctl.telescope.telescope import Telescope
from mountctl.telescope.tracking import see_through


def summaries(
    config: Config, give: Callable[[Telescope], Job], at: str | None = None, speed: float | None = None
) -> Generator[dict[str, Any], None, None]:
    """The summary of a routine with the camera, after each tick."""

    def summed_up() -> Generator[dict[str, Any], None, None]:
        with closing(see_through(channel_for(config, at, speed, looks=True), give, stop)) as steps:
            for _, job in steps:
                yield job.summary

    with stop_on_signals() as stop:
        yield from summed_up() if speed == inf else on_own_thread(summed_up())
