import logging
from contextlib import closing
from pathlib import Path

import click

from mountctl.api import tracking
from mountctl.cli import common, display, remote
from mountctl.config import Config
from mountctl.errors import InputError
from mountctl.pointing.geometry import PierSide
from mountctl.sky.times import parse_duration

log = logging.getLogger(__name__)


@click.command(cls=common.Command)
@common.target_argument
@click.option("--duration", metavar="S", help="Stop so many seconds after arriving on the target; or 10m, 2h.")
@common.source_option
@click.option("--wait", is_flag=True, help="If the target is not yet within the limits, wait for it.")
@click.option("--pier-side", type=click.Choice(["east", "west"]), help="Start on this side, to flip early.")
@click.option("--log", "log_file", metavar="FILE", type=Path, help="Add every status to a CSV file.")
@click.option("--detach", is_flag=True, help="Give the order to the daemon and return at once.")
@common.trace_option
@click.option("--at", metavar="TIME", help="Start the simulator's clock at this time.")
@common.speed_option
@common.json_option
@common.config_option
def track(
    target: str,
    duration: str | None,
    sources: tuple[Path, ...],
    wait: bool,
    pier_side: PierSide | None,
    log_file: Path | None,
    detach: bool,
    trace: Path | None,
    at: str | None,
    speed: float | None,
    as_json: bool,
    config: Config,
) -> None:
    """Slew to a target and follow it until Ctrl-C.

    \b
    Examples:
      mountctl track jupiter
      mountctl track "5h34m32s +22°00′52″" --duration 600 --log crab.csv
      mountctl track "az 120 alt 30"
      mountctl track moon --at 2027-01-20T22:00 --speed 60
    """
    duration_s = None if duration is None else parse_duration(duration)
    # A time or a speed asks for a simulator of this command's own.
    client = None if at or speed else remote.daemon_for(config, trace, sources)
    if detach and not client:
        raise InputError("--detach leaves the work to a daemon, and none is running. Start `mountctl daemon` first.")
    with common.stop_on_signals() as stop:
        if client:
            accepted = client.order("track", target=target, duration_s=duration_s, wait=wait, pier_side=pier_side)
            if detach:
                display.show_once(accepted, config.site.timezone, as_json=as_json)
                return
            log.info("The daemon is doing this. Ctrl-C stops the mount; closing the terminal does not.")
            statuses = remote.follow(client, accepted, stop)
        else:
            statuses = tracking.track(
                target,
                duration_s=duration_s,
                config=config,
                sources=sources,
                wait=wait,
                pier_side=pier_side,
                at=at,
                speed=speed,
                trace=trace,
                stop=stop,
            )
        with closing(statuses):
            shown = display.logged(statuses, log_file) if log_file else statuses
            display.show(shown, config.site.timezone, as_json=as_json)
