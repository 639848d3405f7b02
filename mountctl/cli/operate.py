"""The short commands: status, stop, park, home, sync and the like. Each goes through the daemon if one is running."""

import logging
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import click

from mountctl.api.arguments import library_for
from mountctl.api.stopping import stop_mount
from mountctl.api.tracking import own_runner
from mountctl.cli import asking, common, display, remote, routines
from mountctl.cli.signals import Interruption, stop_on_signals
from mountctl.config import Config
from mountctl.config.schema import load_port_config
from mountctl.control import orders
from mountctl.control.controller import Controller
from mountctl.control.order import Order
from mountctl.control.runner import Statuses, on_own_thread
from mountctl.control.status import Status
from mountctl.daemon.client import Client, running_daemon
from mountctl.errors import InputError, LinkError, NotParked, SafetyError
from mountctl.kinds import PierSide
from mountctl.routines.locating import Locate
from mountctl.sky.angles import format_small

log = logging.getLogger(__name__)


def _mount_command(function: Callable[..., None]) -> click.Command:
    for option in (common.config_option, common.json_option, common.trace_option):
        function = option(function)
    return click.command(function.__name__.replace("_", "-"), cls=common.Command)(function)


def _carry_out(request: Callable[[Controller], Order | None], config: Config, trace: Path | None) -> Status:
    """Returns the last status. The daemon's route has the same name as the request."""

    def own_statuses(interruption: Interruption) -> Statuses:
        with own_runner(config, trace) as runner:
            if order := request(runner.controller):
                yield from runner.see_through(order, interruption)
            yield runner.step()

    with stop_on_signals() as interruption:
        if client := remote.daemon_for(config, trace):
            remote.compare_limits(client, config, must_agree=False)
            before = client.status()
            accepted = client.order(request.__name__)
            has_begun = accepted.order > before.order or accepted.state == "parking"
            statuses = remote.follow(client, accepted, interruption) if has_begun else iter([accepted])
        else:
            statuses = on_own_thread(own_statuses(interruption))
        return deque(statuses, maxlen=1)[0]


@_mount_command
def status(config: Config, as_json: bool, trace: Path | None) -> None:
    """Print where the mount points and what it is doing."""
    if client := remote.daemon_for(config, trace):
        now = client.status()
    else:
        with own_runner(config, trace, read_only=True) as runner:
            now = runner.controller.status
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
            if client := running_daemon(config):
                now = _stop_through(client)
        now = now or stop_mount(config, trace)
    display.show_once(now, config.site.timezone, as_json=as_json)


def _stop_through(client: Client) -> Status:
    accepted = client.order("stop")
    while True:  # until a stop is the last order
        deque(remote.follow(client, accepted, Interruption()), maxlen=0)
        now = client.status()
        if now.order == accepted.order:
            return now
        if now.state not in ("stopped", "parked"):
            raise SafetyError(
                f"The stop was followed by an order from {now.ordered_by}. End that program, and stop again."
            )
        accepted = now


@_mount_command
def park(config: Config, as_json: bool, trace: Path | None) -> None:
    """Bring the mount to its park position by a safe route. It then refuses to move until it is unparked."""
    asking.offer_to_get_ready(config, unparks=False)
    last = _carry_out(orders.park, config, trace)
    if last.state != "parked":
        raise NotParked
    display.show_once(last, config.site.timezone, as_json=as_json)


@_mount_command
def unpark(config: Config, as_json: bool, trace: Path | None) -> None:
    """Let a parked mount take orders again. It does not move."""
    last = _carry_out(orders.unpark, config, trace)
    if last.position == "lost":
        asking.offer_to_get_ready(config)
        last = _carry_out(orders.unpark, config, trace)
    if last.position == "lost":
        raise SafetyError(f"The mount is not parked, but it cannot be moved yet. {last.message}")
    display.show_once(last, config.site.timezone, as_json=as_json)


@_mount_command
@click.option("--clear", is_flag=True, help="Forget it, and park facing the pole again.")
def set_park(clear: bool, config: Config, as_json: bool, trace: Path | None) -> None:
    """Make the present pose the park position. Nothing moves."""
    if client := remote.daemon_for(config, trace):
        now = client.order("set-park", clear=clear)
    else:
        with own_runner(config, trace) as runner:
            orders.set_park(runner.controller, clear=clear)
            now = runner.step()
    display.show_once(now, config.site.timezone, as_json=as_json)


@_mount_command
def home(config: Config, as_json: bool, trace: Path | None) -> None:
    """Bring the mount to the pose in which it is switched on. It takes a safe route, and stops tracking."""
    asking.offer_to_get_ready(config)
    last = _carry_out(orders.home, config, trace)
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
    if client := remote.daemon_for(config, trace, sources):
        now = client.order("sync", target=target, force=force)
    else:
        found = library_for(config, sources).find(target)
        with own_runner(config, trace) as runner:
            distance_deg = orders.sync(runner.controller, found, force=force)
            log.info("Synced on %s. The mount was %s off.", found.name, format_small(distance_deg * 3600))
            now = runner.step()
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
    if as_parked + camera + (pier_side is not None or first_axis is not None) > 1:
        raise InputError("--as-parked and --camera each settle the whole position. Give one of them, and nothing else.")
    if camera:
        deque(
            routines.summaries(config, None, None, lambda one: Locate(one, None), "restore", {"camera": True}), maxlen=0
        )
    if client := remote.daemon_for(config, trace):
        told = {"as_parked": True} if as_parked else {"pier_side": pier_side, "first_axis_deg": first_axis}
        now = client.status() if camera else client.order("restore", **told)
    else:
        with own_runner(config, trace) as runner:
            if as_parked:
                orders.restore_as_parked(runner.controller)
            elif not camera:
                orders.restore(runner.controller, None, pier_side, first_axis)
            now = runner.step()
    display.show_once(now, config.site.timezone, as_json=as_json)
