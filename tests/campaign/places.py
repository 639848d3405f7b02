"""Where to send the telescope, and whether that can be done. A place is an hour angle and a declination."""

from math import asin, atan2, cos, pi, radians, sin

from sgp4.api import WGS72, Satrec

from mountctl.simulator.astronomy import to_equator, without_refraction
from mountctl.simulator.oat import OpenAstroTracker
from mountctl.simulator.onstep import OnStepX
from mountctl.simulator.teenastro import TeenAstro
from mountctl.targets.coordinates import FixedPoint
from mountctl.targets.satellites import Satellite
from tests.campaign.scenario import anywhere, edge
from tests.referee import SIDEREAL_DEG_S, sidereal, signed

_SGP4_EPOCH = -631238400  # 1949 December 31, 0 h


def star_at(game, place, name="star"):
    return FixedPoint(name, sidereal(game.mount.time, game.rules.longitude) - place[0], place[1], "date")


def in_view(game):
    """Whatever the tube truly sees, as a plate solve would tell."""
    az, alt = game.mount.true_azalt()
    return star_at(game, to_equator(az, without_refraction(alt, passes=5), game.rules.latitude), "solved")


def place_of(game, pose):
    return to_equator(*game.rules.azalt(pose), game.rules.latitude)


def excess_at(game, place):
    """How far beyond a limit the best pose for a place is."""
    return min(max(game.rules.excesses(pose, game.mount.time).values()) for pose in game.rules.poses(*place))


def any_place(game, ha=None):
    """Most are inside the limits, and some only just."""
    dice, rules = game.dice, game.rules
    for _ in range(dice.choice([1, 6, 6, 6])):
        hours = [dice.uniform(-180, 180), dice.uniform(-80, 80), dice.uniform(-3, 3), dice.uniform(177, 183)]
        decs = [dice.uniform(-50, 88) * rules.pole / 90] * 3 + [rules.latitude + dice.uniform(-5, 5)]
        place = dice.choice(hours) if ha is None else ha, dice.choice(decs)
        if excess_at(game, place) < 1:
            break
    return place


def clear_place(game, ha=None):
    places = (any_place(game, ha) for _ in range(20))
    return next((place for place in places if is_clear(game, place)), None) or any_place(game, ha)


def by_the_pole(game):
    return game.dice.uniform(-180, 180), game.rules.pole * (1 - game.dice.uniform(0.3, 2) / 90)


def before_the_meridian(game):
    """Above the pole or below it, and a minute or two from crossing."""
    dice = game.dice
    if abs(game.rules.latitude) > 25 and dice.random() < 0.5:
        return 180 - dice.uniform(0.3, 0.9), game.rules.pole * dice.uniform(65, 85) / 90
    ha = -dice.uniform(0.3, 1.5)
    return ha, clear_place(game, ha)[1]


def before_a_limit(game):
    """A few minutes of tracking from a limit, and often beside another one too."""
    dice, rules, time = game.dice, game.rules, game.mount.time
    for _ in range(30):
        pose = anywhere(dice, rules)
        if max(rules.excesses(pose, time).values()) > -2:
            continue
        ha, dec = place_of(game, pose)
        if ends := rules.limits.declination_range_deg:
            dec = dice.choice([dec, ends[0] + dice.uniform(0.6, 3), ends[1] - dice.uniform(0.6, 3)])
        if excess_at(game, (ha, dec)) > 0:
            continue
        for step_deg in (5, 0.25):
            hours = (ha + step_deg * steps for steps in range(72))
            ha = next((one for one in hours if excess_at(game, (one + step_deg, dec)) > 0), ha)
        return signed(ha - dice.uniform(0.5, 1.2)), dec
    return any_place(game)


def in_the_suns_way(game):
    """Just outside its zone, on the side towards which the Sun is moving."""
    rules = game.rules
    ha, dec = to_equator(*rules.sun(game.mount.time), rules.latitude)
    dec += game.dice.uniform(-0.4, 0.4) * rules.limits.sun_avoidance_deg
    for step in range(1, 600):
        pose = rules.poses(ha + step / 10, dec)[0]
        if rules.excesses(pose, game.mount.time)["sun"] < -1:
            break
    return signed(ha + step / 10), dec


def pose_at_a_limit(game):
    """Inside the limits, within a degree or two of one; or else where the tube is."""
    rules, time = game.rules, game.mount.time
    poses = (anywhere(game.dice, rules) for _ in range(50))
    pose = next((pose for pose in poses if max(rules.excesses(pose, time).values()) < -2), None)
    return edge(game.dice, rules, time, pose) if pose else game.mount.true_axes()


def pose_below_the_limits(game):
    """Under the altitude limit or the local horizon, and well inside the rest. None if there is none."""
    for _ in range(200):
        pose = anywhere(game.dice, game.rules)
        excesses = game.rules.excesses(pose, game.mount.time)
        depth = max(excesses.pop("altitude"), excesses.pop("horizon"))
        if 1 < depth < 15 and game.rules.azalt(pose)[1] > 2 and max(excesses.values()) < -5:
            return pose
    return None


def passing_satellite(game):
    """One in a low, round orbit that passes near the site in two or three minutes."""
    dice, rules = game.dice, game.rules
    time = game.mount.time + dice.uniform(100, 180)
    latitude = radians(rules.latitude + dice.uniform(-3, 3))
    tilt = max(abs(latitude) + 0.1, radians(dice.uniform(45, 85)))
    along = asin(sin(latitude) / sin(tilt))
    along = dice.choice([along, pi - along])
    node = radians(sidereal(time, rules.longitude) + dice.uniform(-4, 4)) - atan2(cos(tilt) * sin(along), cos(along))
    elements, days, per_minute = Satrec(), (time - _SGP4_EPOCH) / 86400, 15.2 * 2 * pi / 1440
    elements.sgp4init(WGS72, "i", 99999, days, 0, 0, 0, 1e-4, 0, tilt, along % (2 * pi), per_minute, node % (2 * pi))
    return Satellite("satellite", [elements])


def is_clear(game, place):
    """Well inside the limits for the next quarter of an hour, in a pose that any firmware would take."""
    rules = game.rules
    later = [(rules.poses(place[0] + s * SIDEREAL_DEG_S, place[1]), game.mount.time + s) for s in range(0, 901, 150)]
    for number, pose in enumerate(later[0][0]):
        is_natural = rules.kind != "german" or 0 < pose[0] < 180
        is_in_keyhole = rules.kind == "altaz" and pose[1] > 84
        if not is_natural or is_in_keyhole or not all(is_in_reach(game, poses[number]) for poses, _ in later):
            continue
        if all(max(rules.excesses(poses[number], time).values()) < -2 for poses, time in later):
            return True
    return False


def is_in_reach(game, pose):
    """Whether this firmware's gotos can end in a pose and stay there, whatever the user's limits allow."""
    firmware = game.mount.firmware
    if isinstance(firmware, OpenAstroTracker):
        low, high = (-105, 75) if game.rules.latitude >= 0 else (0, 105)
        return low + 2 < pose[0] < high - 2
    if isinstance(firmware, TeenAstro) and game.rules.kind != "german":
        return abs(pose[0] - firmware.home_axes[0]) < 178
    if isinstance(firmware, OnStepX) and game.rules.kind != "german":
        low, high = game.mount.hardware.first_axis_range_deg
        return low + 2 < pose[0] < high - 2
    return True


def can_park(game):
    """Whether the park position can be reached, and is clear of the Sun for the next half hour."""
    rules, home = game.rules, game.mount.firmware.home_axes
    poses = [rules.park] if rules.park else [home, *rules.poses(0, rules.pole)[:1]]
    is_shaded = all(rules.excesses(pose, game.mount.time + s)["sun"] < -3 for pose in poses for s in (0, 1800))
    return is_shaded and (not rules.park or is_in_reach(game, rules.park))


def is_in_park_position(game):
    rules, firmware, true = game.rules, game.mount.firmware, game.mount.true_axes()
    if firmware.drive.tracking and not game.truth.is_generic:
        return False
    if rules.park:
        turns = signed if game.status.position == "uncertain" else float
        return max(abs(turns(angle - wanted)) for angle, wanted in zip(true, rules.park, strict=True)) < 0.3
    if firmware.is_at(firmware.home_axes, 0.3):  # like a firmware's park, that is in its own counts
        return True
    if rules.kind == "altaz":
        return abs(signed(true[0] - 180 * (rules.latitude < 0))) < 2.5
    if firmware.parked:  # its own park position is in its own counts, which a model does not move
        true = firmware.drive.axes()
    if rules.kind == "fork" and rules.excesses((0, true[1]), game.mount.time)["overhead"] > -2:
        return rules.excesses(true, game.mount.time)["overhead"] < 0  # it has no room on the meridian
    faces_the_pole = rules.limits.declination_range_deg or abs(true[1] - rules.pole) < 2.5
    return abs(true[0] - 90 * (rules.kind == "german")) < 0.6 and faces_the_pole
