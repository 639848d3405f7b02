"""A simulated motor board, and other programs that talk to it."""

from dataclasses import replace

from mountctl.control import orders
from mountctl.mounts.back_ends import connection_for
from tests.support import Bench

BOARDS = [("skywatcher", "german"), ("skywatcher", "altaz"), ("eq6", "german")]


def tell(bench, *commands):
    """As another program. Returns the last reply."""
    for command in commands:
        reply = bench.mount.firmware.receive(f":{command}\r".encode(), bench.mount.time)[0].decode()
    return reply.removeprefix(f":{command}\r").strip()


def sent(bench, letters):
    """The commands so far that begin with one of these."""
    return [command for command in bench.commands if command[0] in letters]


def connect_as_a_real_one(bench, **settings):
    """With these settings and no more. A simulated mount is otherwise told its type and its second axis's sense."""
    settings = replace(bench.config.mount, **settings)
    bench.controller.connection = connection_for(settings, bench.clock, simulated=bench.mount)
    bench.controller.connect()
    return bench


def stopped_at(ha_deg, dec_deg, personality="skywatcher", kind="german", latitude=45):
    bench = Bench(personality, kind, latitude).on_target(ha_deg, dec_deg)
    orders.stop(bench.controller)
    bench.run()
    return bench
