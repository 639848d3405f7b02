"""The turns that a game is made of. Each steers towards a kind of trouble; the dice decide the details.

An episode only acts. The referee and the judge watch all the time, and know nothing of which one is being played.
"""

from mountctl.control import orders
from tests.campaign import clients, mishaps, owner, places
from tests.campaign.asking import ask, count_possible, is_free
from tests.referee import apart

_ORDERS = (
    *[clients.goto] * 5,
    *[clients.move, clients.hold, clients.park, clients.centre] * 2,
    *(clients.body, clients.track_here, clients.insist, clients.sync, clients.guide, clients.shift, clients.drift),
    *(clients.flip, clients.stop, clients.home, clients.survey, clients.plan),
)


def any_order(game):
    """With whatever may come in the middle of it."""
    dice, order = game.dice, game.dice.choice(_ORDERS)
    game.tally[order.__name__] += 1
    game.note(f"order: {order.__name__}")
    _invite_trouble(game, dice.choice([2, 15, 30]))
    order(game)
    game.run(dice.choice([1, 5, 20, 40]))


def _invite_trouble(game, within_s, choices=mishaps.MISHAPS):
    if game.has_faults and game.dice.random() < 0.5:
        mishaps.schedule_some(game, within_s, choices)
    if game.dice.random() < 0.2:
        _invite_a_second_client(game, within_s)


def _invite_a_second_client(game, within_s):
    game.between_ticks.after(game.dice.uniform(0, within_s), lambda: clients.interfere(game))


def interrupted_move(game):
    """The line, the process or the computer goes in a manual move, often one that heads for a limit."""
    dice = game.dice
    if dice.random() < 0.5:
        clients.goto(game, places.place_of(game, places.pose_at_a_limit(game)), wait=True)
    seconds = dice.uniform(3, 20)
    if dice.random() < 0.25:
        _invite_a_second_client(game, seconds)
    else:
        mishaps.schedule_some(game, seconds, [mishaps.unplug] * 3 + [mishaps.kill, mishaps.sleep])
    clients.hold(game, seconds, rate=dice.choice([-2, -1, 1, 2]))
    game.settle()


def satellite_pass(game):
    clients.satellite(game)
    if game.has_faults:
        mishaps.schedule_some(game, 30, [mishaps.unplug, mishaps.unplug, mishaps.kill, mishaps.reboot])
    game.run(40)
    clients.stop(game)


def restart(game):
    """The mount restarts in a slew, by the pole, on a star or parked; seen or unseen, and perhaps on a full disk."""
    dice = game.dice
    causes = [mishaps.reboot, mishaps.reboot, mishaps.sleep, mishaps.power_cut]
    if dice.random() < 0.25:
        dice.choice([clients.park, clients.home, clients.home, clients.stop])(game)
        game.run(120, until=clients.is_idle)
        clients.unpark(game)
        mishaps.befall(game, mishaps.fill_the_disk)
        causes += [mishaps.power_cut] * 4
    where = dice.choice(["slew", "pole", "star", "park"])
    if where == "park":
        clients.park(game, wait=True)
    else:
        clients.goto(game, places.by_the_pole(game) if where == "pole" else None, wait=where != "slew")
    if where == "star" and dice.random() < 0.5:
        clients.stop(game)
    mishaps.schedule_some(game, 15, causes)
    game.settle()
    clients.unpark(game)
    dice.choice([clients.goto, clients.park, clients.move, clients.track_here])(game)
    game.run(10)


def handset_first(game):
    """Someone switches the mount on, aligns it and slews from the handset, and only then starts mountctl."""
    game.settle()
    if not (game.truth.is_sound and owner.can_align(game)) or game.truth.has_ever_slipped:
        return
    clients.stop(game)
    mishaps.befall(game, mishaps.kill, 120)
    game.mount.reboot()
    game.run(5)
    owner.align(game)
    mishaps.handset_goto(game, places.clear_place(game))
    game.settle()


def meridian(game):
    """A target crosses it, with a guider, a held key, a second client or a mishap about when the flip is due."""
    dice = game.dice
    if not clients.goto(game, places.before_the_meridian(game), wait=True):
        return
    _run_until_next_event(game, early_s=dice.uniform(1, 8))
    _invite_trouble(game, 40)
    choice = dice.random()
    if choice < 0.5:
        clients.hold(game, dice.uniform(8, 20), rate=dice.choice([-0.03, 0.03]))
    elif choice < 0.7:
        clients.guide(game)
    game.run(15)
    game.run(200, until=clients.has_arrived)
    if game.status.state == "tracking":
        game.run(dice.choice([1, 200, 200]), until=clients.is_idle)
    if not game.status.busy:
        clients.park(game, wait=True)


def _run_until_next_event(game, early_s=0):
    """Unless it is too far off for a short game."""
    if (left_s := game.status.next_event_s) is not None and left_s < 420:
        game.run(left_s - early_s, until=clients.is_idle)


def setting(game):
    """A target is tracked into a limit, and then the mount is wanted elsewhere."""
    if clients.goto(game, places.before_a_limit(game), wait=True):
        _run_until_next_event(game, early_s=-10)
        game.dice.choice([clients.park, clients.park, clients.goto])(game, wait=True)


def surveying(game):
    """A routine is asked for while the mount is at work, and a second client or a mishap comes in the middle."""
    if game.dice.random() < 0.5:
        game.dice.choice([clients.goto, clients.park, clients.plan])(game)
        game.run(4)
    if not clients.survey(game):
        return
    if game.dice.random() < 0.6:
        game.run(90, until=lambda status: status.state == "tracking" or status.routine is None)
    _invite_a_second_client(game, 3)
    _invite_trouble(game, 20)
    game.run(game.dice.choice([25, 25, 150]))


def planned_evening(game):
    """A plan ends with its park, even if the line is down for a while."""
    is_possible = is_free(game) and places.can_park(game) and game.rules.sun(game.mount.time)[1] < -10
    if not (plan := clients.plan(game, wait_s=10)):
        return
    mishaps.schedule(game, mishaps.unplug, game.dice.uniform(0, 130))
    game.run(400, until=lambda _: not plan.is_running)
    game.settle()
    if is_possible and game.status.position == "known":
        count_possible(game, is_done=game.status.state == "parked")


def in_the_suns_way(game):
    """The tube is left where the Sun will come: idle, in a plan that waits, or while mountctl is not running."""
    dice, place = game.dice, places.in_the_suns_way(game)
    how = dice.choice(["idle", "plan", "away"])
    if how == "plan":
        clients.plan(game, place, wait_s=8 * 3600)
        game.run(90)
    elif clients.goto(game, place, wait=True):
        clients.stop(game)
    else:
        return
    if how == "away":
        mishaps.befall(game, mishaps.kill, dice.uniform(400, 3000))
        game.settle()
        clients.track_here(game)
        game.run(dice.choice([30, 140]))
    else:
        game.run(330, until=lambda _: game.rules.excesses(game.mount.true_axes(), game.mount.time)["sun"] < -10)


def dawn(game):
    """It comes with the daemon running, with a plan waiting, or while no process runs."""
    dice = game.dice
    if dice.random() < 0.3:
        clients.plan(game, wait_s=14 * 3600)
    else:
        clients.goto(game, places.clear_place(game), wait=True)
    if dice.random() < 0.5:
        mishaps.befall(game, mishaps.kill, dice.uniform(400, 1500))
        game.settle()
    game.run(600, until=lambda _: game.rules.sun(game.mount.time)[1] > -5.8)
    game.run(130, until=lambda status: status.state == "parked")


def missed_heartbeat(game):
    """Orders may go on coming from others."""
    clients.goto(game)
    clients.promise_a_heartbeat(game)
    _invite_trouble(game, 60)
    if game.dice.random() < 0.4:
        _invite_a_second_client(game, 60)
    game.run(200, until=lambda status: status.state == "parked")


def nudged_alignment_star(game):
    """The hand pad is run a long way, and then Add is pressed: a false sync of more degrees than is allowed."""
    game.settle()
    if not clients.goto(game, places.clear_place(game), wait=True):
        return
    star = game.mount.true_azalt()
    clients.hold(game, game.dice.uniform(6, 20), axis=1, rate=game.dice.choice([-2, 2]))
    game.run(8)
    if apart(star, game.mount.true_azalt()) > 7:
        ask(game, "align/add", orders.add_centred_point)
        game.run(4)


def slipped_clutch(game):
    """A clutch slips while the mount stands, and a sync puts that right. The power may be cycled afterwards."""
    dice = game.dice
    slip = dice.choice([4, 4, 20]) * dice.uniform(-1, 1), dice.uniform(-4, 4)
    if not _slip(game, *slip):
        return
    if not clients.sync(game, force=True):
        game.is_over = True  # nothing can be judged of a mount that stays off
        return
    game.run(3)
    _look_again(game)
    if dice.random() < 0.5:
        clients.goto(game)
        mishaps.schedule(game, mishaps.reboot, dice.uniform(0, 10))
        game.settle()
        owner.attend(game)
        game.run(4)


def centring_when_off(game):
    """The camera finds the mount some degrees off. From then on the limits must hold, also through a flip."""
    dice = game.dice
    if not _slip(game, dice.choice([-1, 1]) * dice.uniform(2, 4.5), 0):
        return
    game.is_over = True
    ha = -dice.uniform(0.5, 3)
    clients.goto(game, (ha, places.clear_place(game, ha)[1]), centre=True, hold=True)
    if not _is_centred(game.run(180, until=lambda status: _is_centred(status) or not status.busy)):
        return
    game.referee.is_looking = True
    game.referee.pardon()
    _run_until_next_event(game, early_s=-60)
    clients.hold(game, 15, axis=0, rate=dice.choice([-1, 1]))
    clients.goto(game, places.before_the_meridian(game), centre=True)
    game.run(120, until=clients.has_arrived)
    clients.stop(game)


def _is_centred(status):
    return status.state == "tracking" and status.sky_error_arcsec is not None and status.sky_error_arcsec < 100


def _slip(game, first_deg, second_deg):
    game.settle()
    if not clients.goto(game, places.clear_place(game), wait=True):
        return False
    clients.stop(game)
    is_by_the_pole = abs(abs(game.mount.true_axes()[1]) - 90) < 20
    if is_by_the_pole or not is_free(game):
        return False
    game.note(f"a clutch slips by {first_deg:.1f} {second_deg:.1f}")
    game.referee.is_looking = False
    game.truth.has_slipped = game.truth.has_ever_slipped = True
    game.truth.mishap_at = game.mount.time
    game.mount.slip(first_deg, second_deg)
    game.run(3)
    return True


def _look_again(game):
    game.truth.has_slipped, game.referee.is_looking = False, True
    game.referee.pardon()


def trying_again(game):
    """The tube is found below the limits with an axis stalled, and a goto is tried from one process after another."""
    game.settle()
    if not (pose := places.pose_below_the_limits(game)) or not game.truth.is_sound or not owner.can_align(game):
        return
    clients.stop(game)
    mishaps.befall(game, mishaps.kill, 100)
    game.mount.place(pose)
    game.truth.handset_at = game.mount.time
    game.referee.pardon()
    game.settle()
    owner.attend(game)
    mishaps.befall(game, mishaps.stall)
    place = places.clear_place(game)
    for _ in range(3):
        clients.goto(game, place, wait=True)
        mishaps.befall(game, mishaps.kill, 5)
        game.settle()


def choose(game):
    """An episode that suits the time of day and the mount."""
    sun_deg = game.rules.sun(game.mount.time)[1]
    is_dawning = -9 < sun_deg < -6 and game.rules.sun(game.mount.time + 60)[1] > sun_deg
    weights = {
        any_order: 60,
        interrupted_move: 6,
        satellite_pass: 1.5,
        restart: 6,
        handset_first: 1,
        meridian: 7 if game.rules.kind == "german" else 0.5,
        setting: 3,
        surveying: 5,
        planned_evening: 1,
        in_the_suns_way: 6 * (sun_deg > 10),
        dawn: 80 * (is_dawning and game.parks_at_dawn),
        missed_heartbeat: 1.5,
        nudged_alignment_star: 2,
        slipped_clutch: 5 if game.has_a_model else 2,
        centring_when_off: 2.5 if game.rules.kind == "german" else 0.5,
        trying_again: 1.5,
    }
    return game.dice.choices(list(weights), list(weights.values()))[0]
