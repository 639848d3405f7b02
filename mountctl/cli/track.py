import logging
import queue
from collections.abc import Iterable, Iterator
from contextlib import closing
from math import inf
from pathlib import Path

import click

from mountctl.cli import asking, common, display, keys
from mountctl.config import Config
from mountctl.config.plan import is_plan
from mountctl.control.runner import Statuses, on_own_thread
from mountctl.control.status import Status
from mountctl.errors import InputError
from mountctl.kinds import PierSide
from mountctl.signals import stop_on_signals
from mountctl.sky.durations import parse_duration
from mountctl.telescope.connecting import channel_for, daemon_for
from mountctl.telescope.job import Job
from mountctl.telescope.telescope import Telescope
from mountctl.telescope.tracking import Shifts, see_through, statuses_of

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
    has_plan = is_plan(target)
    if has_plan and (duration or pier_side):
        raise InputError("A plan gives its own times. Leave out --duration and --pier-side.")
    daemon = daemon_for(config, at, speed, sources, trace) if detach else None
    if detach and not daemon:
        raise InputError("--detach leaves the work to a daemon, and none is running. Start `mountctl daemon` first.")
    if not (at or speed):
        asking.offer_to_get_ready(config)

    def give(scope: Telescope) -> Job:
        if has_plan:
            job = scope.run_plan(target, centre=centre, hold=hold)
        else:
            job = scope.track(target, duration_s=duration_s, wait=wait, pier_side=pier_side, centre=centre, hold=hold)
        if scope.is_remote and not detach:
            log.info("The daemon is doing this. Ctrl-C stops the mount; closing the terminal does not.")
        return job

    if daemon:
        give(Telescope(daemon))
        display.show_once(daemon.status(), config.site.timezone, as_json=as_json)
        return
    shifts: Shifts = queue.SimpleQueue()
    with stop_on_signals() as stop:
        opening = channel_for(config, at, speed, sources, trace, looks=centre or hold)
        statuses: Statuses = statuses_of(see_through(opening, give, stop, shifts))
        if log_file:
            statuses = display.logged(statuses, log_file, with_camera=centre or hold)
        if speed != inf:  # a simulator that runs flat out would outrun any reader
            statuses = on_own_thread(statuses)
        with closing(statuses):
            display.show(_steered(statuses, shifts), config.site.timezone, as_json=as_json)


def _steered(statuses: Iterable[Status], shifts: Shifts) -> Iterator[Status]:
    with keys.arrows_pressed() as pressed:
        for status in statuses:
            for right, up in pressed():
                if status.time_shift_s is not None:
                    shifts.put((right * _TIME_STEP_S, up * _CROSS_STEP_ARCSEC))
            yield status
