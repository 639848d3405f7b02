"""The short commands: status, stop, park, unpark and sync."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import click

from mountctl.api.arguments import library_for
from mountctl.api.tracking import clock_for, see_through
from mountctl.assembly import build_controller
from mountctl.cli import common, display
from mountctl.config import Config
from mountctl.control import orders
from mountctl.control.controller import Controller
from mountctl.errors import MountctlError
from mountctl.files import open_log
from mountctl.sky.angles import format_small

log = logging.getLogger(__name__)


@contextmanager
def own_controller(config: Config, trace: Path | None) -> Iterator[Controller]:
    """Not yet connected."""
    with ExitStack() as stack:
        controller = build_controller(
            config, clock_for(config), stack.enter_context(open_log(trace)) if trace else None
        )
        stack.callback(controller.connection.close)
        yield controller


def _mount_command(function: Callable[..., None]) -> click.Command:
    for option in (common.config_option, common.json_option, common.trace_option):
        function = option(function)
    return click.command(cls=common.Command)(function)


def _carry_out(controller: Controller, config: Config, *, as_json: bool) -> None:
    with common.stop_on_signals() as interrupted:
        for _ in see_through(controller, interrupted):
            pass
    display.show_once(controller.status, config.site.timezone, as_json=as_json)


@_mount_command
def status(config: Config, as_json: bool, trace: Path | None) -> None:
    """Print where the mount points and what it is doing."""
    with own_controller(config, trace) as controller:
        controller.connect(read_only=True)
        display.show_once(controller.status, config.site.timezone, as_json=as_json)


@_mount_command
def stop(config: Config, as_json: bool, trace: Path | None) -> None:
    """Stop all motion, tracking included. It works after a crash, whatever the mount's clock says."""
    with own_controller(config, trace) as controller:
        try:
            controller.connect(stop_first=True)
        except MountctlError:
            controller.abandon()
            raise
        if caution := controller.rig.mount.caution:
            log.warning(caution)
        orders.stop(controller)
        _carry_out(controller, config, as_json=as_json)


@_mount_command
def park(config: Config, as_json: bool, trace: Path | None) -> None:
    """Bring the mount to its park position by a safe route. It then refuses to move until it is unparked."""
    with own_controller(config, trace) as controller:
        controller.connect()
        orders.park(controller)
        _carry_out(controller, config, as_json=as_json)


@_mount_command
def unpark(config: Config, as_json: bool, trace: Path | None) -> None:
    """Let a parked mount take orders again. It does not move."""
    with own_controller(config, trace) as controller:
        controller.connect()
        orders.unpark(controller)
        _carry_out(controller, config, as_json=as_json)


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
    found = library_for(config, sources).find(target)
    with own_controller(config, trace) as controller:
        controller.connect()
        distance_deg = orders.sync(controller, found, force=force)
        log.info("Synced on %s. The mount was %s off.", found.name, format_small(distance_deg * 3600))
        display.show_once(controller.tick(), config.site.timezone, as_json=as_json)
