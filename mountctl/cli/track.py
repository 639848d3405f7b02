import logging
import queue
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from math import inf
from pathlib import Path

import click

from mountctl.api import tracking
from mountctl.api.arguments import library_for, time_from
from mountctl.assembly import is_simulated
from mountctl.cli import asking, common, display, keys, remote
from mountctl.cli.signals import Interruption, stop_on_signals
from mountctl.config import Config
from mountctl.config.nodes import Node
from mountctl.config.plan import is_plan, read_plan
from mountctl.control.planning.plan import TrackOptions
from mountctl.control.runner import Statuses, on_own_thread
from mountctl.control.status import Status
from mountctl.errors import InputError
from mountctl.files import read_text
from mountctl.kinds import PierSide
from mountctl.routines.plan import PlanRun, first_moment
from mountctl.sky.durations import parse_duration
from mountctl.sky.times import format_local, format_utc

# What one press of an arrow key does during a satellite's pass.
_TIME_STEP_S, _CROSS_STEP_ARCSEC = 0.05, 60

log = logging.getLogger(__name__)


@click.command(cls=common.Command)
@common.target_argument
@click.option("--duration", metavar="S", help="Stop so many seconds after arriving on the target; or 10m, 2h.")
@common.source_option
@click.option("--wait", is_flag=True, help="If the target is not yet within the limits, wait for it.")
@click.option("--pier-side", type=click.Choice(["east", "west"]), help="Start on this side, to flip early.")
@click.option("--centre", "--center", is_flag=True, help="Centre it with the camera, and again after a flip.")
@click.option("--hold", is_flag=True, help="Centre it, and keep it centred with the camera.")
@click.option("--log", "log_file", metavar="FILE", type=Path, help="Add every status to a CSV file.")
@click.option("--detach", is_flag=True, help="Give the order to the daemon and return at once.")
@common.trace_option
@common.start_option
@common.speed_option
@common.json_option
@common.config_option
def track(
    target: str,
    duration: str | None,
    sources: tuple[Path, ...],
    wait: bool,
    pier_side: PierSide | None,
    centre: bool,
    hold: bool,
    log_file: Path | None,
    detach: bool,
    trace: Path | None,
    at: str | None,
    speed: float | None,
    as_json: bool,
    config: Config,
) -> None:
    """Slew to a target and follow it until Ctrl-C; or run a plan file.

    During a satellite's pass, the left and right arrows shift its time, and up and down move across its track.

    \b
    Examples:
      mountctl track jupiter
      mountctl track m42 --hold
      mountctl track "5h34m32s +22°00′52″" --duration 600 --log crab.csv
      mountctl track "az 120 alt 30"
      mountctl track iss --source stations.tle --wait
      mountctl track moon --at 2027-01-20T22:00 --speed 60
    """
    duration_s = None if duration is None else parse_duration(duration)
    options = tracking.options_for(duration_s, wait, pier_side, centre=centre, hold=hold)
    camera = {"centre": centre, "hold": hold} if options.centre else {}
    # A time or a speed asks for a simulator of this command's own.
    client = None if at or speed else remote.daemon_for(config, trace, sources)
    has_plan = is_plan(target)
    if has_plan and (duration or pier_side):
        raise InputError("A plan gives its own times. Leave out --duration and --pier-side.")
    if detach and not client:
        raise InputError("--detach leaves the work to a daemon, and none is running. Start `mountctl daemon` first.")
    if client:
        remote.compare_limits(client, config, must_agree=True)
    if not (at or speed):
        asking.offer_to_get_ready(config)
    shifts: tracking.Shifts = queue.SimpleQueue()
    with stop_on_signals() as stop:
        if client:
            if has_plan:
                read_plan(Node.read(Path(target)), config.site.timezone, client.status().time)  # to name it in errors
                accepted = client.order("plan", plan=read_text(Path(target), limit_mb=1), **camera)
            else:
                accepted = client.order(
                    "track", target=target, duration_s=duration_s, wait=wait, pier_side=pier_side, **camera
                )
            if detach:
                display.show_once(accepted, config.site.timezone, as_json=as_json)
                return
            log.info("The daemon is doing this. Ctrl-C stops the mount; closing the terminal does not.")
            statuses = (remote.follow_routine if has_plan else remote.follow)(client, accepted, stop)
        elif has_plan:
            statuses = _run_plan(Path(target), config, sources, options, at, speed, trace, stop)
        else:
            found = library_for(config, sources).find(target)
            statuses = tracking.follow(config, found, options, at, speed, trace, stop, shifts)
        if log_file:
            statuses = display.logged(statuses, log_file, with_camera=options.centre)
        if speed != inf:  # a simulator that runs flat out would outrun any reader
            statuses = on_own_thread(statuses)
        with closing(statuses):
            steered = _steered(statuses, remote.pass_shifter(client) if client else shifts.put)
            display.show(steered, config.site.timezone, as_json=as_json)


def _steered(statuses: Iterable[Status], shift: Callable[[tuple[float, float]], None]) -> Iterator[Status]:
    with keys.arrows_pressed() as pressed:
        for status in statuses:
            for right, up in pressed():
                if status.time_shift_s is not None:
                    shift((right * _TIME_STEP_S, up * _CROSS_STEP_ARCSEC))
            yield status


def _run_plan(
    path: Path,
    config: Config,
    sources: tuple[Path, ...],
    options: TrackOptions,
    at: str | None,
    speed: float | None,
    trace: Path | None,
    stop: Interruption,
) -> Statuses:
    now = time_from(at, config.site)
    slots = read_plan(Node.read(path), config.site.timezone, now)
    if is_simulated(config) and (first := first_moment(slots, now, config.site)) > now + 60:
        log.warning("The simulated clock jumps to %s.", format_local(first, config.site.timezone))
        at = format_utc(first - 1)
    with tracking.own_runner(config, trace, tracking.clock_for(config, at, speed), looks=options.centre) as runner:
        find, looking = library_for(config, sources).find, TrackOptions(centre=options.centre, hold=options.hold)
        yield from runner.see_routine_through(PlanRun(runner.controller, slots, find, options=looking), stop)
