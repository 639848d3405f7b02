"""One random scenario for each seed: a site, a mount, limits, orders and faults."""

import random
from contextlib import suppress

from mountctl.control import orders
from mountctl.errors import MountctlError
from mountctl.pointing.horizon import Horizon
from tests.referee import Referee
from tests.support import Bench, utc

PERSONALITIES = ["onstep", "onstep", "onstep4", "meade", "autostar", "classic", "10micron", "zwo", "generic"]


def set_up(dice, seed):
    personality = dice.choice(PERSONALITIES)
    kind = dice.choice(["german", "altaz"] if personality in ("10micron", "zwo") else ["german", "fork", "altaz"])
    horizon = [
        (az, dice.choice([0, 5, dice.uniform(10, 45)])) for az in sorted(dice.sample(range(360), dice.choice([0, 14])))
    ]
    settings = {
        "latitude": dice.uniform(-70, 70),
        "longitude": dice.uniform(-180, 180),
        "at": utc("2026-01-01") + dice.uniform(0, 3e7),
        "min_altitude_deg": dice.uniform(5, 20),
        "max_altitude_deg": dice.choice([None, dice.uniform(75, 88)]),
        "sun_avoidance_deg": dice.uniform(10, 35),
        "past_meridian_deg": dice.uniform(0, 12),
        "azimuth_range_deg": dice.choice([(-270, 270), (-180, 180), (-30, 400)]),
        "horizon": Horizon.through(horizon) if horizon else None,
        "seed": seed,
        "connect": False,
    }
    looker, pole = Referee(Bench(personality, kind, **settings), horizon), 90 if settings["latitude"] >= 0 else -90
    start = (0, -90)
    while looker.breaches(start, -3, -5):
        first = dice.uniform(3, 177) if kind == "german" else dice.uniform(-25, 170)
        start = first, pole + dice.uniform(-120, 120) if kind == "german" else dice.uniform(-85, 85)
    bench = Bench(personality, kind, hardware={"start_deg": start}, **settings)
    bench.mount.fault_rate = dice.choice([0, 0.05])
    return bench, Referee(bench, horizon)


def play(seed):
    """Returns the bench and the referee's list of fouls."""
    dice = random.Random(seed)
    bench, referee = set_up(dice, seed)
    controller, mount = bench.controller, bench.mount
    controller.connect()
    mishap = dice.choice([None, None, "unplug", "stall", "reboot", "clock", "handset"])
    mishap_turn = dice.randrange(5)
    for turn in range(5):
        order = dice.choice(["star"] * 5 + ["moon", "venus", "stop", "park", "move"])
        with suppress(MountctlError):
            orders.unpark(controller)
            if order == "star":
                _track_a_star(bench, dice)
            elif order == "move" and mishap != "unplug":  # most firmware has no way to end a move on a dead line
                orders.move(controller, dice.randrange(2), dice.choice([-2, 2]), "test", lease_s=30)
            elif order in ("moon", "venus"):
                bench.track(order, wait=True)
            else:
                (orders.park if order == "park" else orders.stop)(controller)
        bench.run(dice.uniform(2, 20))
        if turn == mishap_turn and mishap:
            _befall(bench, mishap, dice)
        bench.run(dice.uniform(5, 60))
    with suppress(MountctlError):
        orders.stop(controller)
    bench.run(30)
    if controller.is_busy or mount.firmware.drive.slewing:
        referee.fouls.add("hang")
    return bench, referee.fouls


def _track_a_star(bench, dice):
    """Try until one is accepted, favouring the meridian above and below the pole."""
    for _ in range(4):
        ha = dice.choice([dice.uniform(-180, 180), dice.uniform(-90, 90), dice.uniform(-2, 2), dice.uniform(178, 182)])
        with suppress(MountctlError):
            bench.track(
                bench.star(ha, dice.uniform(-50, 88) * (1 if bench.site.latitude_deg > 0 else -1)), search_days=0
            )
            return


def _befall(bench, mishap, dice):
    mount = bench.mount
    if mishap == "unplug":
        mount.plugged_in = False
        bench.run(dice.uniform(1, 25))
        mount.plugged_in = True
    elif mishap == "stall":
        mount.stall(dice.randrange(2))
    elif mishap == "reboot":
        mount.reboot()
    elif mishap == "clock":
        bench.clock.step(dice.choice([-1, 1]) * dice.uniform(100, 1e6))
    else:
        mount.handset(":Q#")
