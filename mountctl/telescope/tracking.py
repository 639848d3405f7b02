"""Seeing one job through from start to end, as `mountctl.track` and the commands do."""

import logging
import queue
import signal
import threading
from collections.abc import Callable, Generator
from contextlib import AbstractContextManager, closing, suppress
from pathlib import Path

from mountctl.api.arguments import AnyDuration, AnyTarget, Sources, When, Where, config_from
from mountctl.assembly import is_simulated
from mountctl.control.runner import Statuses, on_own_thread
from mountctl.control.status import Status
from mountctl.errors import MountctlError, SafetyError
from mountctl.kinds import PierSide
from mountctl.signals import Interruption
from mountctl.telescope.channel import Channel
from mountctl.telescope.connecting import own_channel
from mountctl.telescope.job import Job
from mountctl.telescope.telescope import Telescope

#: Each is seconds along a satellite's track, and arcseconds across it.
Shifts = queue.SimpleQueue[tuple[float, float]]
Steps = Generator[tuple[Status, Job], None, None]

log = logging.getLogger(__name__)


def track(
    target: AnyTarget,
    *,
    duration_s: AnyDuration | None = None,
    config: Where = None,
    sources: Sources = (),
    wait: bool = False,
    pier_side: PierSide | None = None,
    at: When = None,
    speed: float | None = None,
    trace: str | Path | None = None,
    stop: threading.Event | None = None,
    shifts: Shifts | None = None,
    centre: bool = False,
    hold: bool = False,
) -> Statuses:
    """Open the port, slew to a target and follow it, yielding a status at least once a second.

    A real mount is driven by a thread of its own from the first status on; a simulated one only while you iterate.
    The mount is stopped when the duration is over, `stop` is set or the generator is closed. `at` and `speed` set the
    simulator's clock; `speed=math.inf` runs it flat out. During a pass, each (seconds, arcseconds) put in `shifts`
    moves along and across the satellite's track. `centre` and `hold` use the camera.
    """

    def give(scope: Telescope) -> Job:
        return scope.track(
            target, duration_s=duration_s, wait=bool(wait), pier_side=pier_side, centre=bool(centre), hold=bool(hold)
        )

    settings = config_from(config)
    opening = own_channel(settings, at, speed, sources, Path(trace) if trace else None, looks=centre or hold)
    statuses = statuses_of(see_through(opening, give, stop or threading.Event(), shifts))
    yield from statuses if is_simulated(settings) else on_own_thread(statuses)


def see_through(
    opening: AbstractContextManager[Channel],
    give: Callable[[Telescope], Job],
    stop: threading.Event,
    shifts: Shifts | None = None,
) -> Steps:
    """Connect, give an order, and yield each status until it has ended. Raises if it fails.

    Setting `stop` stops the mount. A daemon is left at work, unless it was Ctrl-C that set it.
    """
    with opening as channel:
        scope = Telescope(channel)
        job = give(scope)
        with closing(job.statuses() if scope.is_remote else _with_any_guards_remedy(scope, job)) as statuses:
            for status in statuses:
                yield status, job
                if stop.is_set():
                    break
                while shifts and not shifts.empty():
                    with suppress(SafetyError):  # the pass has just ended
                        scope.shift_pass(*shifts.get())
        if not stop.is_set():
            if scope.is_remote and job.outcome == "superseded":
                log.info("%s", job.summary["message"] or f"A newer order, from {status.ordered_by}, has taken over.")
        elif _is_ctrl_c(stop) or not scope.is_remote:
            channel.interrupt()
            for status in job.statuses():
                yield status, job


def _with_any_guards_remedy(scope: Telescope, job: Job) -> Statuses:
    """A guard may take the mount over as the job ends. Nobody else would see that through."""
    failure = None
    try:
        yield from job.statuses()
    except MountctlError as error:
        failure = error
    with closing(scope.statuses()) as statuses:
        status = next(statuses)
        while status.busy:
            yield (status := next(statuses))
    if status.exit_code and status.order > job.summary.get("order", status.order):
        raise MountctlError.from_json({"error": status.message, "exit_code": status.exit_code})
    if failure:
        raise failure


def statuses_of(steps: Steps) -> Statuses:
    with closing(steps):
        for status, _ in steps:
            yield status


def _is_ctrl_c(stop: threading.Event) -> bool:
    return isinstance(stop, Interruption) and stop.signal_number == signal.SIGINT
