"""A random site, mount, limits and starting pose for each seed."""

from mountctl.pointing.horizon import Horizon
from mountctl.simulator.firmware import Firmware
from mountctl.simulator.mount import PERSONALITIES
from tests.referee import Rules, horizontal, sun_azalt
from tests.support import Bench, utc

LX200 = [name for name, device in PERSONALITIES.items() if issubclass(device, Firmware)]
OTHERS = [name for name in PERSONALITIES if name not in LX200]


def draw_bench(dice, seed, *, by_night=False, personality=None):
    """Returns the bench, not yet connected, and its local horizon. With no personality given, it speaks LX200."""
    drawn = dice.choice(["onstep", *LX200])
    personality = personality or drawn
    kind = dice.choice([*PERSONALITIES[personality].geometries, PERSONALITIES[personality].geometries[0]])
    latitude = dice.choice([dice.uniform(-65, 65)] * 4 + [dice.uniform(-12, 12)])
    azimuths = sorted(dice.sample(range(360), dice.choice([0, 0, 14])))
    horizon = [(az, dice.choice([0, 5, dice.uniform(10, 45)])) for az in azimuths]
    longitude, day = dice.uniform(-180, 180), utc("2026-01-01") + 86400 * dice.randrange(365)
    midnight = day - longitude * 240
    hour = (
        19.5
        if by_night
        else dice.choice([dice.uniform(0, 24)] * 4 + [_before_dawn(dice, midnight, latitude, longitude)])
    )
    settings = {
        "longitude": longitude,
        "at": midnight + hour * 3600,
        "min_altitude_deg": dice.uniform(5, 20),
        "max_altitude_deg": dice.choice([None, None, dice.uniform(75, 88)]),
        "sun_avoidance_deg": dice.uniform(10, 35),
        "past_meridian_deg": dice.uniform(0, 12),
        "azimuth_range_deg": dice.choice([(-270, 270), (-190, 190), (-30, 400)]),
        "declination_range_deg": (-60, 65) if kind == "fork" and dice.random() < 0.5 else None,
        "horizon": Horizon.through(horizon) if horizon else None,
        "seed": seed,
        "connect": False,
    }
    draft = Bench(personality, kind, latitude, **settings)
    rules, time = Rules(draft.config, horizon), draft.mount.time
    mount = {"park_axes_deg": _park_position(dice, rules, time)} if dice.random() < 0.25 else {}
    start = _start(dice, rules, time) or draft.mount.true_axes()
    return Bench(personality, kind, latitude, hardware={"start_deg": start}, mount=mount, **settings), horizon


def _before_dawn(dice, midnight, latitude, longitude):
    """An hour of the day, some minutes before the Sun climbs past -6° or rises."""
    level = dice.choice([-6, -6, -0.8])
    minutes = (minute for minute in range(720) if sun_azalt(midnight + minute * 60, latitude, longitude)[1] > level)
    return (next(minutes, 720) - dice.uniform(2, 8)) / 60


def anywhere(dice, rules):
    if rules.kind == "german":
        return dice.uniform(3, 177), rules.pole + dice.uniform(-130, 130)
    if rules.kind == "fork":
        return dice.uniform(-178, 178), dice.uniform(-88, 88)
    return dice.uniform(*rules.limits.azimuth_range_deg), dice.uniform(0, 88)


def _start(dice, rules, time):
    """At home, anywhere, at the meridian, the pole or the zenith, or on either side of the very edge of a limit."""
    where = dice.choice(["home", "anywhere", "edge", "edge", "edge", "meridian", "pole", "zenith"])
    for _ in range(0 if where == "home" else 300):
        first, second = pose = anywhere(dice, rules)
        if where == "meridian":
            pose = dice.choice(rules.poses(dice.uniform(-3, 3), dice.uniform(-80, 80)))
        elif where == "pole" and rules.kind != "altaz":
            pose = first, rules.pole - dice.choice([0.05, 0.5, 2]) * rules.pole / 90
        elif where == "zenith":
            pose = dice.choice(rules.poses(dice.uniform(-4, 4), rules.latitude + dice.uniform(-4, 4)))
        excesses = rules.excesses(pose, time)
        if max(excesses.values()) < 0 and excesses["sun"] < -5 and pose[1] == max(min(pose[1], 270), -270):
            return edge(dice, rules, time, (first, second)) if where == "edge" else pose
    return None


def edge(dice, rules, time, pose):
    """Walk along one axis until a limit is near."""
    axis, step, stop_at = dice.randrange(2), dice.choice([-0.1, 0.1]), dice.choice([-2, -0.5, -0.1, 0.5])
    for _ in range(3000):
        ahead = [angle + step * (number == axis) for number, angle in enumerate(pose)]
        excesses = rules.excesses(ahead, time)
        is_through_pole = rules.kind != "german" and abs(ahead[1]) > 89
        if max(excesses.values()) > stop_at or excesses["sun"] > -2 or is_through_pole:
            break
        pose = ahead
    return tuple(pose)


def _park_position(dice, rules, time):
    """It may be well below the altitude limit."""
    for _ in range(300):
        pose = anywhere(dice, rules)
        excesses = rules.excesses(pose, time)
        altitude = pose[1] if rules.kind == "altaz" else horizontal(*pose, rules.latitude)[1]
        if altitude > 2 and all(excesses[name] < -3 for name in ("overhead", "first axis", "second axis")):
            return pose
    return None
