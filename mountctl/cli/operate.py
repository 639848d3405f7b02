"""The short commands: status, stop, park, unpark and sync. Each goes through the daemon if one is running."""

import logging
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import click

from mountctl.api.arguments import library_for
from mountctl.api.tracking import clock_for, see_through
from mountctl.assembly import build_controller
from mountctl.cli import common, display, remote
from mountctl.clock import Clock
from mountctl.config import Config
from mountctl.control import orders
from mountctl.control.controller import Controller
from mountctl.control.status import Status
from mountctl.errors import MountctlError
from mountctl.files import open_log
from mountctl.sky.angles import format_small

log = logging.getLogger(__name__)


@contextmanager
def own_controller(
    config: Config, trace: Path | None, *, read_only: bool = False, stop_first: bool = False, clock: Clock | None = None
) -> Iterator[Controller]:
    with ExitStack() as stack:
        controller = build_controller(
            config, clock or clock_for(config), stack.enter_context(open_log(trace)) if trace else None
        )
        stack.callback(controller.connection.close)
        try:
            controller.connect(read_only=read_only, stop_first=stop_first)
        except MountctlError:
            if stop_first:
                controller.abandon()
            raise
        yield controller


def _mount_command(function: Callable[..., None]) -> click.Command:
    for option in (common.config_option, common.json_option, common.trace_option):
        function = option(function)
    return click.command(cls=common.Command)(function)


def _carry_out(order: Callable[[Controller], None], config: Config, trace: Path | None, *, as_json: bool) -> None:
    """The daemon's route has the same name as the order."""
    with common.stop_on_signals() as interruption:
        if client := remote.daemon_for(config, trace):
            (last,) = deque(remote.follow(client, client.order(order.__name__), interruption), maxlen=1)
        else:
            with own_controller(config, trace, stop_first=order is orders.stop) as controller:
                order(controller)
                deque(see_through(controller, interruption), maxlen=0)
                last = controller.status
    display.show_once(last, config.site.timezone, as_json=as_json)


@_mount_command
def status(config: Config, as_json: bool, trace: Path | None) -> None:
    """Print where the mount points and what it is doing."""
    if client := remote.daemon_for(config, trace):
        now = Status.from_json(client.call("status"))
    else:
        with own_controller(config, trace, read_only=True) as controller:
            now = controller.status
    display.show_once(now, config.site.timezone, as_json=as_json)


@_mount_command
def stop(config: Config, as_json: bool, trace: Path | None) -> None:
    """Stop all motion, tracking included. It works after a crash, whatever the mount's clock says."""
    _carry_out(orders.stop, config, trace, as_json=as_json)


@_mount_command
def park(config: Config, as_json: bool, trace: Path | None) -> None:
    """Bring the mount to its park position by a safe route. It then refuses to move until it is unparked."""
    _carry_out(orders.park, config, trace, as_json=as_json)


@_mount_command
def unpark(config: Config, as_json: bool, trace: Path | None) -> None:
    """Let a parked mount take orders again. It does not move."""
    _carry_out(orders.unpark, config, trace, as_json=as_json)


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
        with own_controller(config, trace) as controller:
            distance_deg = orders.sync(controller, found, force=force)
            log.info("Synced on %s. The mount was %s off.", found.name, format_small(distance_deg * 3600))
            now = controller.tick()
    display.show_once(now, config.site.timezone, as_json=as_json)
