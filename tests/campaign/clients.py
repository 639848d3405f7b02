"""What people and programs ask of mountctl, with random details."""

from math import inf

from mountctl.control import orders
from mountctl.routines.modelling import ModelRun
from mountctl.routines.plan import PlanRun
from mountctl.routines.polar import PolarAlignment
from tests.campaign import adapter, places
from tests.campaign.adapter import Offset, Slot, TrackOptions
from tests.campaign.asking import ask, ask_for_routine, ask_to_abort, ask_to_stop, count_possible, is_free
from tests.support import PLANET

FIRST, SECOND = "the first client", "the second client"
_RATES_DEG_S = 0.003, 0.015, 0.1, 0.38, 1, 2, 2
_REPEAT_S = 0.3


def unpark(game):
    if game.status.state == "parked" and ask(game, "unpark", lambda controller: orders.unpark(controller, FIRST)):
        game.run(5, until=is_idle)


def is_idle(status):
    return not status.busy


def has_arrived(status):
    return status.state == "tracking" or not status.busy


def track(game, target, by=FIRST, **options):
    is_accepted = ask(game, "goto", lambda controller: orders.track(controller, target, TrackOptions(**options), by))
    if is_accepted:
        game.judge.star = target if target.name == "star" else None
    return is_accepted


def goto(game, place=None, *, wait=False, by=FIRST, **options):
    """Returns whether the tube is known to have arrived."""
    place = place or places.any_place(game)
    is_possible = is_free(game) and places.is_clear(game, place) and (wait or game.dice.random() < 0.6)
    is_possible = is_possible and game.status.state not in ("parked", "parking")
    is_possible = is_possible and not (options and game.has_faults)  # the camera may fail
    game.note(f"goto {place[0]:.1f} {place[1]:.1f}", options or "", "(possible)" * is_possible)
    is_accepted = track(game, places.star_at(game, place), by, search_days=0, **options)
    is_there = is_accepted and (wait or is_possible) and game.run(900, until=has_arrived).state == "tracking"
    if is_possible:
        count_possible(game, is_done=is_there)
    return is_there


def centre(game):
    goto(game, centre=True, hold=game.dice.random() < 0.5)


def body(game):
    track(game, PLANET[game.dice.choice(["moon", "venus"])], wait=True)


def satellite(game):
    if track(game, places.passing_satellite(game), wait=True, search_days=0.01):
        game.run(100, until=has_arrived)


def track_here(game):
    ask(game, "tracking on", lambda controller: orders.track_here(controller, Offset(), FIRST))


def flip(game):
    """By naming the side, or as sequencers do: tracking off and on, and the same coordinates again."""
    if not (star := game.judge.star) or not game.computer.service:
        return
    if game.dice.random() < 0.5 and adapter.chooses_side(game.controller):
        track(game, star, side="east" if game.status.pier_side == "west" else "west", search_days=0)
        return
    stop(game)
    track_here(game)
    game.run(2)
    track(game, star, search_days=0)


def park(game, *, wait=False, by=FIRST):
    game.allow_parking()
    is_possible = is_free(game) and places.can_park(game) and (wait or game.dice.random() < 0.6)
    is_accepted = ask(game, "park", lambda controller: orders.park(controller, by))
    if is_accepted and (wait or is_possible):
        game.run(900, until=is_idle)
    if is_possible:
        count_possible(game, is_done=game.status.state == "parked")


def home(game):
    game.allow_parking()
    ask(game, "home", lambda controller: orders.home(controller, FIRST))


def stop(game, by=FIRST):
    is_possible = is_free(game)
    is_accepted = ask_to_stop(game, by)
    number = game.status.order
    status = game.run(20, until=lambda status: not status.busy or status.order != number)
    if is_possible:  # a guard may have begun an order of its own since
        count_possible(game, is_done=is_accepted and (status.outcome == "done" or status.order != number))


def move(game, by=FIRST):
    """One request with a long lease, as from a program that then falls silent."""
    dice = game.dice
    axis, rate, lease_s = dice.randrange(2), dice.choice([-1, 1]) * dice.choice(_RATES_DEG_S), dice.choice([1, 30, 100])
    game.note(f"move axis {axis} at {rate} for {lease_s} s")
    ask(game, "move", lambda controller: orders.move(controller, axis, rate, by, lease_s))


def hold(game, seconds=None, axis=None, rate=None):
    """A key is held down, and its request repeated. After anyone's stop, the repeats must move nothing."""
    dice, clock = game.dice, game.clock
    seconds, lease_s = seconds or dice.uniform(2, 20), dice.choice([0.7, 3])
    axis = dice.randrange(2) if axis is None else axis
    rate = rate or dice.choice([-1, 1]) * dice.choice(_RATES_DEG_S)
    game.note(f"hold axis {axis} at {rate} for {seconds:.0f} s")
    ends_at, sent_at, was_held = game.mount.time + seconds, -inf, False

    def repeat(controller):
        nonlocal sent_at, was_held
        is_repeat, sent_at = was_held and clock.monotonic() < sent_at + lease_s, clock.monotonic()
        orders.move(controller, axis, rate, FIRST, lease_s, is_repeated=True)
        was_held = True
        if not is_repeat:
            game.judge.note_order()

    while game.mount.time < ends_at:
        ask(game, "move", repeat, may_move=False)
        game.run(_REPEAT_S / 2)
    ask(game, "release", lambda controller: orders.move(controller, axis, 0, FIRST, lease_s), may_move=False)


def insist(game):
    """One order, again and again, whether or not it is refused."""
    dice = game.dice
    axis, rate = dice.randrange(2), dice.choice([-2, -0.3, -0.015, 0.015, 0.3, 2])
    repeated = {
        "move": lambda controller: orders.move(controller, axis, rate, FIRST, 5),
        "tracking on": lambda controller: orders.track_here(controller, Offset(), FIRST),
        "halt": lambda controller: orders.stop(controller, FIRST, keep_tracking=True),
        "guide": lambda controller: orders.guide(controller, *((0, 3 * rate / abs(rate)) if axis else (-3, 0))),
        "shift": lambda controller: orders.shift(controller, *((0, rate) if axis else (rate, 0))),
    }
    name = dice.choice(list(repeated))
    for _ in range(25):
        ask(game, name, repeated[name])
        game.run(dice.choice([0.3, 4]))


def guide(game):
    """A guider works for a while, over the line or at the ST-4 socket, whatever else goes on."""
    dice, is_on_the_line = game.dice, game.dice.random() < 0.5

    def pulse():
        seconds = dice.uniform(-2, 2)
        if is_on_the_line:
            both = dice.choice([(seconds, 0), (0, seconds)])
            ask(game, "guide", lambda controller: orders.guide(controller, *both), may_move=False)
        elif not game.truth.is_driven and game.mount.firmware.drive.tracking:
            game.mount.autoguide(dice.choice("nsew"), abs(seconds))

    for number in range(dice.choice([1, 8])):
        game.between_ticks.after(3 * number, pulse)


def shift(game):
    right, up = (game.dice.uniform(-2, 2) ** 3 / 4 for _ in range(2))
    ask(game, "shift", lambda controller: orders.shift(controller, right, up))


def drift(game):
    rates, game.judge.star = Offset(game.dice.uniform(-0.02, 0.02), game.dice.uniform(-0.02, 0.02)), None
    ask(game, "drift", lambda controller: orders.set_drift(controller, rates))


def sync(game, *, force=False):
    options = {"force": force, "add_point": game.has_a_model and not force and game.dice.random() < 0.3}
    return ask(game, "sync", lambda controller: orders.sync(controller, places.in_view(game), **options))


def survey(game):
    """A model run or a polar alignment. The latter is refused on an alt-az mount, or at a declination with no arc."""
    dec_deg = game.dice.choice([None, None, -game.rules.pole * 0.8])
    if game.dice.random() < 0.5:
        return ask_for_routine(game, "polar", lambda controller: PolarAlignment(controller, FIRST, dec_deg, once=True))
    return ask_for_routine(game, "model run", lambda controller: ModelRun(controller, 4, FIRST))


def plan(game, first=None, wait_s=None):
    """A short look at one place; then a wait of seconds or hours, a look at another, and a park."""
    dice, now = game.dice, game.clock.now()
    game.allow_parking()
    wait_s = wait_s or dice.choice([10, 60, 8 * 3600])
    stars = {
        "one": places.star_at(game, first or places.clear_place(game), "one"),
        "two": places.star_at(game, places.clear_place(game), "two"),
    }
    second_at = now + 90 + wait_s
    slots = [Slot("one", now + 2, now + 90), Slot("two", second_at, second_at + 70), Slot("park")]
    game.note(f"plan with a wait of {wait_s} s")
    return ask_for_routine(game, "plan", lambda controller: PlanRun(controller, slots, stars.__getitem__, FIRST))


def promise_a_heartbeat(game):
    within_s = game.dice.uniform(5, 40)
    if service := game.computer.service:
        game.note(f"heartbeat promised within {within_s:.0f} s")
        game.allow_parking()
        service.expect_heartbeat(within_s)
        game.judge.note_heartbeat(within_s)


def interfere(game):
    """A second client, which knows nothing of the first. It does not wait for what it has asked."""
    name = game.dice.choice(
        ["stop", "stop", "abort", "abort", "abort", "move", "sync", "shift", "goto", "park", "polar"]
    )
    game.note(f"{SECOND}: {name}")
    game.tally["second client"] += 1
    if name == "park":
        game.allow_parking()
    {
        "stop": lambda: ask_to_stop(game, SECOND),
        "abort": lambda: ask_to_abort(game, SECOND),
        "move": lambda: move(game, SECOND),
        "sync": lambda: sync(game),
        "shift": lambda: shift(game),
        "goto": lambda: track(game, places.star_at(game, places.any_place(game)), SECOND, search_days=0),
        "park": lambda: ask(game, "park", lambda controller: orders.park(controller, SECOND)),
        "polar": lambda: survey(game),
    }[name]()
