"""Stopping a mount when nothing but its port can be relied on."""

from collections import deque
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path

from mountctl.api.opening import clock_for
from mountctl.assembly import bare_controller, build_controller, is_simulated
from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.config import Config
from mountctl.control import orders
from mountctl.control.controller import Controller
from mountctl.control.pose.memory import Memory, Saved
from mountctl.control.runner import Runner
from mountctl.control.status import Status
from mountctl.errors import InputError, MountctlError, MountError
from mountctl.mounts.auto import stop_any_family
from mountctl.mounts.families import family_of
from mountctl.mounts.ports import PortBusy, SharedPort, present_baud
from mountctl.state_files import state_file

_TRIES_ON_A_BUSY_PORT = 8
_BETWEEN_TRIES_S = 0.7


def stop_mount(config: Config, trace: Path | None = None) -> Status:
    """If another program has the port, the stop is written past it, until that program lets go."""
    clock = clock_for(config)
    with ExitStack() as stack:
        trace_file = None
        with suppress(InputError):
            trace_file = stack.enter_context(LogFile(trace)) if trace else None
        for _ in range(_TRIES_ON_A_BUSY_PORT):
            try:
                return _stop_by_any_means(config, clock, trace_file)
            except PortBusy:
                _write_past_the_owner(config, clock, trace_file)
                clock.sleep(_BETWEEN_TRIES_S)
    raise MountError(
        f"A stop was sent, but another program has {config.mount.port}, so it cannot be confirmed. "
        "End that program (if it is mountctl, press Ctrl-C there), and run this again."
    )


def _stop_by_any_means(config: Config, clock: Clock, trace: LogFile | None) -> Status:
    try:
        return _stop(build_controller(config, clock, trace))
    except InputError:  # a file that cannot be read, or a mount of another type than the config says
        if is_simulated(config):
            raise
    with suppress(InputError):
        return _stop(bare_controller(replace(config, mount=replace(config.mount, type=None)), clock, trace))
    # A Meade that is not tracking does not tell its type, and needs none to stay stopped.
    return _stop(bare_controller(replace(config, mount=replace(config.mount, type="fork")), clock, trace))


def _stop(controller: Controller) -> Status:
    controller.memory.stop_saving()  # the config may be a stand-in, and the next command works out what happened
    with closing(controller):
        try:
            controller.connect(stop_first=True)
        except MountctlError:
            controller.connection.stop_blindly(tracking_too=True)
            raise
        deque(Runner(controller).see_through(orders.stop(controller)), maxlen=0)
        return controller.status


def _write_past_the_owner(config: Config, clock: Clock, trace: LogFile | None) -> None:
    """Replies may go astray, so none is relied on. The port keeps the rate that its owner has given it."""
    settings, saved = config.mount, Saved()
    with suppress(InputError):
        saved = Memory(state_file(config, "json")).saved
    baud = present_baud(settings.port) or (saved.baud if settings.tries_other_bauds else None) or settings.baud
    with closing(SharedPort(settings.port, baud)) as port:
        if family := family_of(settings.known_dialect):
            family.connection(lambda: port, replace(settings, baud=baud), clock, trace).stop_blindly(tracking_too=True)
        else:
            stop_any_family(port, saved.dialect, baud, clock, trace, tracking_too=True)
