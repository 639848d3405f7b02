import logging
from dataclasses import replace

import click

from mountctl.assembly import simulated_hardware, simulated_personality
from mountctl.cli import common
from mountctl.clock import Clock
from mountctl.config import Config
from mountctl.errors import InputError
from mountctl.kinds import MountType
from mountctl.signals import stop_on_signals
from mountctl.simulator.mount import PERSONALITIES, SimulatedMount
from mountctl.simulator.server import PtyServer, TcpServer, UdpServer

log = logging.getLogger(__name__)


@click.command(cls=common.Command)
@click.option("--personality", type=click.Choice(list(PERSONALITIES)), help="The firmware. Default: by mount.dialect.")
@click.option("--type", "mount_type", type=click.Choice(["german", "fork", "altaz"]), help="Default: mount.type.")
@click.option("--tcp", metavar="PORT", type=click.IntRange(0, 65535), help="Serve on this loopback port, not a pty.")
@click.option("--udp", metavar="PORT", type=click.IntRange(0, 65535), help="The same, as a Sky-Watcher's WiFi does.")
@click.option(
    "--faults", metavar="SHARE", type=click.FloatRange(0, 1), default=0.0, help="Spoil this share of replies."
)
@common.json_option
@common.config_option
def simulate(
    personality: str | None,
    mount_type: MountType | None,
    tcp: int | None,
    udp: int | None,
    faults: float,
    as_json: bool,
    config: Config,
) -> None:
    """Serve a simulated mount to any program, and print its port.

    \b
    Examples:
      mountctl simulate
      mountctl simulate --personality meade --type altaz --tcp 9999
      mountctl simulate --personality skywatcher --udp 11880
    """
    hardware = simulated_hardware(config)
    hardware = replace(hardware, type=mount_type or hardware.type)
    personality = personality or simulated_personality(config)
    mount = SimulatedMount(personality, hardware, Clock(), config.mount.baud)
    mount.fault_rate = faults
    server = _server_for(mount, tcp, udp)
    with stop_on_signals() as stop:
        if as_json:
            common.print_json({"port": server.address, "personality": personality, "type": hardware.type})
        else:
            print(server.address, flush=True)
        log.info("A simulated %s mount (%s) stands at %s. Ctrl-C ends it.", hardware.type, personality, config.site)
        server.serve(stop)


def _server_for(mount: SimulatedMount, tcp: int | None, udp: int | None) -> PtyServer | TcpServer | UdpServer:
    if udp is None:
        return PtyServer(mount) if tcp is None and not mount.firmware.url else TcpServer(mount, tcp or 0)
    if tcp is not None:
        raise InputError("A simulated mount has one port. Give --tcp or --udp, and not both.")
    if not mount.firmware.only_counts:
        raise InputError("Only a Sky-Watcher board is reached by UDP. Add --personality skywatcher, or use --tcp.")
    return UdpServer(mount, udp)
