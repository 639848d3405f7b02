"""The short commands: status, stop, park, home, sync and the like. Each goes through the daemon if one is running."""

import logging
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click

from mountctl.api.stopping import stop_mount
from mountctl.cli import asking, common, display
from mountctl.config import Config
from mountctl.config.schema import load_port_config
from mountctl.control.runner import on_own_thread
from mountctl.control.status import Status
from mountctl.errors import InputError, LinkError, NotParked, SafetyError
from mountctl.kinds import PierSide
from mountctl.signals import stop_on_signals
from mountctl.telescope.connecting import channel_for, daemon_for
from mountctl.telescope.job import Job
from mountctl.telescope.telescope import Telescope
from mountctl.telescope.tracking import see_through

log = logging.getLogger(__name__)


def _mount_command(function: Callable[..., None]) -> click.Command:
    for option in (common.config_option, common.json_option, common.trace_option):
        function = option(function)
    return click.command(function.__name__.replace("_", "-"), cls=common.Command)(function)


def _carry_out(
    give: Callable[[Telescope], Job], config: Config, trace: Path | None, sources: tuple[Path, ...] = ()
) -> tuple[Status, Job]:
    """Returns the last status, and the job."""
    with stop_on_signals() as stop:
        steps = see_through(channel_for(config, sources=sources, trace=trace), give, stop)
        return deque(on_own_thread(steps), maxlen=1)[0]


@_mount_command
def status(config: Config, as_json: bool, trace: Path | None) -> None:
    """Print where the mount points and what it is doing."""
    with channel_for(config, trace=trace, only_asks=True) as channel:
        now = channel.status()
    display.show_once(now, config.site.timezone, as_json=as_json)


@click.command(cls=common.Command)
@click.option("--port", metavar="PORT", help="The mount's port, in place of the config's.")
@common.trace_option
@common.json_option
@click.option("--config", "config_file", metavar="FILE", help="The site and mount file.")
def stop(port: str | None, config_file: str | None, as_json: bool, trace: Path | None) -> None:
    """Stop all motion, tracking included. It needs nothing but the port, and works after a crash."""
    config, now = load_port_config(config_file, port), None
    if not port:
        common.announced(config)
    with stop_on_signals():  # they have nothing to add to a stop
        with suppress(InputError, LinkError):  # a daemon that is out of reach is passed by
            if daemon := daemon_for(config):
                now = Telescope(daemon).stop().wait()
        now = now or stop_mount(config, trace)
    display.show_once(now, config.site.timezone, as_json=as_json)


@_mount_command
def park(config: Config, as_json: bool, trace: Path | None) -> None:
    """Bring the mount to its park position by a safe route. It then refuses to move until it is unparked."""
    asking.offer_to_get_ready(config, unparks=False)
    last, _ = _carry_out(Telescope.park, config, trace)
    if last.state != "parked":
        raise NotParked
    display.show_once(last, config.site.timezone, as_json=as_json)


@_mount_command
def unpark(config: Config, as_json: bool, trace: Path | None) -> None:
    """Let a parked mount take orders again. It does not move."""
    last, _ = _carry_out(Telescope.unpark, config, trace)
    if last.position == "lost":
        asking.offer_to_get_ready(config)
        last, _ = _carry_out(Telescope.unpark, config, trace)
    if last.position == "lost":
        raise SafetyError(f"The mount is not parked, but it cannot be moved yet. {last.message}")
    display.show_once(last, config.site.timezone, as_json=as_json)


@_mount_command
@click.option("--clear", is_flag=True, help="Forget it, and park facing the pole again.")
def set_park(clear: bool, config: Config, as_json: bool, trace: Path | None) -> None:
    """Make the present pose the park position. Nothing moves."""
    now, _ = _carry_out(lambda scope: scope.set_park(clear=clear), config, trace)
    display.show_once(now, config.site.timezone, as_json=as_json)


@_mount_command
def home(config: Config, as_json: bool, trace: Path | None) -> None:
    """Bring the mount to the pose in which it is switched on. It takes a safe route, and stops tracking."""
    asking.offer_to_get_ready(config)
    last, _ = _carry_out(Telescope.home, config, trace)
    if not last.at_home:
        raise SafetyError("The way home was cut short. Run `mountctl home` again.")
    display.show_once(last, config.site.timezone, as_json=as_json)


@_mount_command
@common.target_argument
@click.option("--force", is_flag=True, help="Accept a target more than 5° from where the mount thinks it points.")
@common.source_option
def sync(
    target: str, force: bool, sources: tuple[Path, ...], config: Config, as_json: bool, trace: Path | None
) -> None:
    """Tell the mount that its tube is centred on a target.

    \b
    Example:
      mountctl sync vega
    """
    now, job = _carry_out(lambda scope: scope.sync(target, force=force), config, trace, sources)
    log.info("%s", job.summary["message"])
    display.show_once(now, config.site.timezone, as_json=as_json)


@_mount_command
@click.option("--pier-side", type=click.Choice(["east", "west"]), help="East is the side from which it looks west.")
@click.option("--first-axis", metavar="DEG", type=float, help="Its angle, roughly, counting the turns of the cables.")
@click.option("--as-parked", is_flag=True, help="The tube has not moved since it was parked and switched off.")
@click.option("--camera", is_flag=True, help="Find where the tube points from two solved frames.")
def restore(
    pier_side: PierSide | None,
    first_axis: float | None,
    as_parked: bool,
    camera: bool,
    config: Config,
    as_json: bool,
    trace: Path | None,
) -> None:
    """Vouch for a position that is lost or uncertain. Nothing moves, but a plan that was waiting for it goes on.

    After a restart of the mount, first align it again from its handset, or switch it on in its home position.
    """

    def give(scope: Telescope) -> Job:
        return scope.restore(pier_side=pier_side, first_axis_deg=first_axis, as_parked=as_parked, camera=camera)

    now, _ = _carry_out(give, config, trace)
    display.show_once(now, config.site.timezone, as_json=as_json)
