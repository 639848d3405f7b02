"""Driving a mount from this process."""

import logging
import queue
import threading
from collections.abc import Generator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import IO

from mountctl.api.arguments import Sources, When, Where, config_from, library_for, time_from
from mountctl.assembly import build_controller, is_simulated
from mountctl.clock import Clock, SimulatedClock
from mountctl.config import Config
from mountctl.control import orders
from mountctl.control.controller import Controller
from mountctl.control.outlook import NotObservable
from mountctl.control.status import Status
from mountctl.control.tracking import TrackOptions
from mountctl.errors import InputError, SafetyError
from mountctl.files import open_log
from mountctl.pointing.geometry import PierSide
from mountctl.sky.place import Target
from mountctl.sky.times import format_local

_SEARCH_DAYS = 400
_TIME_TO_SLEW_S = 120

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
    shifts: queue.SimpleQueue[tuple[float, float]] | None = None,
) -> Generator[Status, None, None]:
    """Slew to a target and follow it, yielding a status at least once a second.

    The loop runs only while you iterate. The mount is stopped when the duration is over, `stop` is set or the
    generator is closed. `at` and `speed` set the simulator's clock; `speed=math.inf` runs it flat out. During a
    pass, each (seconds, arcseconds) put in `shifts` moves along and across the satellite's track.
    """
    settings = config_from(config)
    found = library_for(settings, sources).find(target)
    options = TrackOptions(
        inf if duration_s is None else duration_s, wait=wait, side=pier_side, search_days=_SEARCH_DAYS
    )
    with ExitStack() as stack:
        trace_file = stack.enter_context(open_log(Path(trace))) if trace else None
        if is_simulated(settings):
            controller = _start_simulated(settings, found, options, at, speed or 1.0, trace_file)
        else:
            controller = build_controller(settings, clock_for(settings, at, speed), trace_file)
            stack.callback(controller.connection.close)
            controller.connect()
            orders.track(controller, found, options)
        for status in stack.enter_context(closing(see_through(controller, stop))):
            yield status
            while shifts and not shifts.empty():
                time_s, cross_track_arcsec = shifts.get()
                with suppress(SafetyError):  # the pass has just ended
                    orders.shift_pass(controller, time_s, cross_track_arcsec / 3600)


def clock_for(config: Config, at: When = None, speed: float | None = None) -> Clock:
    if is_simulated(config):
        return SimulatedClock(time_from(at, config.site), speed or 1.0)
    if at is not None or speed is not None:
        raise InputError("--at and --speed set the simulator's clock, but mount.port is a real port. Leave them out.")
    return Clock()


def see_through(controller: Controller, stop: threading.Event | None = None) -> Generator[Status, None, None]:
    """Run the order in hand to its end, and raise if that is a bad one. However this is left, the mount is stopped."""
    try:
        while controller.is_busy and not (stop and stop.is_set()):
            controller.rest()
            yield controller.tick()
    finally:
        was_cut_short = controller.is_busy
        if was_cut_short:
            make_safe(controller)
    if was_cut_short:
        yield controller.status
    if controller.error:
        raise controller.error


def make_safe(controller: Controller) -> None:
    """Stop the mount and wait until it has."""
    error = controller.error
    controller.wake.clear()
    orders.stop(controller, keep_tracking=controller.installation.mount.keep_tracking_on_exit and not error)
    while controller.is_busy:
        controller.rest()
        controller.tick()
    controller.error = controller.error or error


def _start_simulated(
    config: Config, target: Target, options: TrackOptions, at: When, speed: float, trace: IO[str] | None
) -> Controller:
    """If the target cannot be observed at the time, start again at a time when it can."""

    def start(time: When, options: TrackOptions) -> Controller:
        controller = build_controller(config, clock_for(config, time, speed), trace)
        controller.connect()
        orders.track(controller, target, options)
        return controller

    wanted_s = _TIME_TO_SLEW_S + min(options.duration_s, 600) if at is None and not target.has_passes else 0
    try:
        return start(at, replace(options, at_least_s=wanted_s))
    except NotObservable as refusal:
        if refusal.next_time is None:
            raise
        time = refusal.next_time - _TIME_TO_SLEW_S * target.has_passes
        log.warning("%s The simulated clock jumps to %s.", refusal.reason, format_local(time, config.site.timezone))
        return start(time, replace(options, wait=True))
