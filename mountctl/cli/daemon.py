import logging
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

import click

from mountctl.api.opening import clock_for, own_controller
from mountctl.cli import common
from mountctl.clock import Clock
from mountctl.config import Config
from mountctl.config.daemon import Address, DaemonSettings, parse_address
from mountctl.errors import InputError
from mountctl.files import write_atomically
from mountctl.signals import stop_on_signals
from mountctl.state_files import state_file
from mountctl.telescope.connecting import daemon_for

log = logging.getLogger(__name__)


@click.command(cls=common.Command)
@click.option("--listen", metavar="ADDRESS:PORT", help="In place of daemon.listen. Port 0 takes any free one.")
@common.start_option
@common.speed_option
@common.trace_option
@common.json_option
@common.config_option
def daemon(
    listen: str | None, at: str | None, speed: float | None, trace: Path | None, as_json: bool, config: Config
) -> None:
    """Own the mount all night, and serve the web page, the API and observers' apps."""
    from mountctl.daemon.serve import serve
    from mountctl.daemon.service import Service

    if other := daemon_for(config):
        raise InputError(f"A daemon for this mount is running already, at {other.url}/. Use that one.")
    if listen:
        config = replace(config, daemon=replace(config.daemon or DaemonSettings(), listen=parse_address(listen)))
    address_file = state_file(config, "address")

    def forget_the_address() -> None:
        with suppress(OSError):
            address_file.unlink()

    def announce(addresses: dict[str, Address]) -> None:
        try:
            write_atomically(address_file, f"{addresses['web']}\n")
            stack.callback(forget_the_address)
        except InputError as error:  # a full disk is no reason to leave the mount unguarded
            log.warning("%s Other commands will find the daemon only if the config gives daemon.listen.", error)
        if as_json:
            common.print_json({name: str(address) for name, address in addresses.items()})
            return
        for name, address in addresses.items():
            print(f"Web page and API: http://{address}/" if name == "web" else f"{name}: {address}", flush=True)

    with ExitStack() as stack:
        clock = clock_for(config, at, speed) if at or speed else Clock()
        controller = stack.enter_context(own_controller(config, clock, trace, is_daemon=True))
        serve(Service(config, controller), stack.enter_context(stop_on_signals()), announce)
