"""Driving a mount from this process."""

import logging
import queue
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory

from mountctl.api.arguments import Sources, When, Where, config_from, library_for, time_from
from mountctl.assembly import build_controller, is_simulated
from mountctl.background import LogFile
from mountctl.clock import Clock, SimulatedClock
from mountctl.config import Config
from mountctl.config.schema import PointingSettings
from mountctl.control import orders
from mountctl.control.planning.next_chance import NotObservable
from mountctl.control.planning.plan import TrackOptions
from mountctl.control.runner import Runner, Statuses, on_own_thread
from mountctl.errors import InputError, SafetyError
from mountctl.kinds import PierSide
from mountctl.simulator.flaws import Flaws
from mountctl.sky.place import Target
from mountctl.sky.times import format_local

Shifts = queue.SimpleQueue[tuple[float, float]]
_SEARCH_DAYS = 400
_TIME_TO_SLEW_S = 120
_TIME_TO_CLEAR_S = 300  # of the limit, so that there is room to centre
_CROOKED = Flaws(
    axis_high_arcmin=18,
    axis_east_arcmin=-20,
    cone_arcmin=10,
    backlash_arcsec=5,
    periodic_error_arcsec=5,
    seeing_arcsec=0.5,
    camera_roll_deg=30,
)

log = logging.getLogger(__name__)


def track(
    target: str,
    *,
    duration_s: float | None = None,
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
    """Slew to a target and follow it, yielding a status at least once a second.

    A real mount is driven by a thread of its own from the first status on; a simulated one only while you iterate.
    The mount is stopped when the duration is over, `stop` is set or the generator is closed. `at` and `speed` set the
    simulator's clock; `speed=math.inf` runs it flat out. During a pass, each (seconds, arcseconds) put in `shifts`
    moves along and across the satellite's track. `centre` and `hold` use the camera.
    """
    settings = config_from(config)
    found = library_for(settings, sources).find(target)
    options = options_for(duration_s, wait, pier_side, centre=centre, hold=hold)
    statuses = follow(settings, found, options, at, speed, Path(trace) if trace else None, stop, shifts)
    yield from statuses if is_simulated(settings) else on_own_thread(statuses)


def options_for(
    duration_s: float | None, wait: bool, pier_side: PierSide | None, *, centre: bool, hold: bool
) -> TrackOptions:
    duration_s = inf if duration_s is None else duration_s
    return TrackOptions(
        duration_s, wait=wait, side=pier_side, search_days=_SEARCH_DAYS, centre=centre or hold, hold=hold
    )


@contextmanager
def crooked_if_unconfigured(config: Config) -> Iterator[Config]:
    """With no config, the camera is shown on a mount that needs it. A model of that mount is not kept."""
    if config.file or config.simulator or not is_simulated(config):
        yield config
        return
    log.info("The simulated mount is crooked: 23′ off the pole, with 10′ of cone, periodic error and backlash.")
    with TemporaryDirectory() as folder:
        files = PointingSettings(Path(folder) / "model.json", Path(folder) / "run.csv")
        yield replace(config, simulator=_CROOKED, pointing=files)


def follow(
    config: Config,
    target: Target,
    options: TrackOptions,
    at: When,
    speed: float | None,
    trace: Path | None,
    stop: threading.Event | None,
    shifts: Shifts | None,
) -> Statuses:
    """The same, on whichever thread iterates."""
    stop = stop or threading.Event()
    with ExitStack() as stack:
        if options.centre:
            config = stack.enter_context(crooked_if_unconfigured(config))
        if is_simulated(config):
            runner = _start_simulated(stack, config, target, options, at, speed, trace)
            statuses = runner.see_through(runner.controller.order, stop)
        else:
            runner = stack.enter_context(own_runner(config, trace, clock_for(config, at, speed), looks=options.centre))
            statuses = runner.track(target, options, stop)
        for status in stack.enter_context(closing(statuses)):
            yield status
            while shifts and not shifts.empty():
                time_s, cross_track_arcsec = shifts.get()
                with suppress(SafetyError):  # the pass has just ended
                    orders.shift_pass(runner.controller, time_s, cross_track_arcsec / 3600)


def clock_for(config: Config, at: When = None, speed: float | None = None) -> Clock:
    if is_simulated(config):
        return SimulatedClock(time_from(at, config.site), speed or 1.0)
    if at is not None or speed is not None:
        raise InputError("--at and --speed set the simulator's clock, but mount.port is a real port. Leave them out.")
    return Clock()


@contextmanager
def own_runner(
    config: Config,
    trace: Path | None = None,
    clock: Clock | None = None,
    *,
    read_only: bool = False,
    looks: bool = False,
) -> Iterator[Runner]:
    """Connected to the config's mount, whose port is closed on leaving. If it `looks`, the camera is checked first."""
    with ExitStack() as stack:
        trace_file = stack.enter_context(LogFile(trace)) if trace else None
        controller = stack.enter_context(closing(build_controller(config, clock or clock_for(config), trace_file)))
        if looks:
            controller.eye.open().camera.check()
        controller.connect(read_only=read_only)
        yield Runner(controller)


def _start_simulated(
    stack: ExitStack,
    config: Config,
    target: Target,
    options: TrackOptions,
    at: When,
    speed: float | None,
    trace: Path | None,
) -> Runner:
    """If the target cannot be observed at the time, start again at a time when it can."""

    def start(time: When, options: TrackOptions) -> Runner:
        with ExitStack() as attempt:
            runner = attempt.enter_context(
                own_runner(config, trace, clock_for(config, time, speed), looks=options.centre)
            )
            orders.track(runner.controller, target, options)
            stack.enter_context(attempt.pop_all())
        return runner

    is_any_time = at is None and not target.has_passes
    delay_s = _TIME_TO_CLEAR_S if is_any_time and options.centre else 0
    wanted_s = delay_s + _TIME_TO_SLEW_S + min(options.duration_s, 600) if is_any_time else 0
    try:
        return start(at, replace(options, at_least_s=wanted_s))
    except NotObservable as refusal:
        if refusal.next_time is None:
            raise
        time = refusal.next_time + delay_s - _TIME_TO_SLEW_S * target.has_passes
        log.warning("%s The simulated clock jumps to %s.", refusal.reason, format_local(time, config.site.timezone))
        return start(time, replace(options, wait=True))
