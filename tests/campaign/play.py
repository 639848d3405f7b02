"""Whole games: a short scenario, and a night."""

from tests.campaign import adapter, clients, episodes, owner, places
from tests.campaign.asking import ask, ask_to_stop
from tests.campaign.game import Game

#: A short scenario takes no further turn after so many ticks, which is what its cost goes by.
_MOST_TURNS, _MOST_TICKS = 8, 400
_NIGHT_S = 10 * 3600


def play(seed, folder, *, whole_night=False, personality=None):
    game = Game(seed, folder, by_night=whole_night, personality=personality)
    with game.computer.disk():
        try:
            _begin(game)
            (_night if whole_night else _short)(game)
            _finish(game)
        except Exception as error:
            error.add_note("\n".join(game.diary[-30:]))
            raise
        finally:
            game.computer.kill()
    return game


def _begin(game):
    game.run(30, until=lambda status: status.connected and not status.busy)
    if game.has_a_model:
        ask(game, "a model", adapter.activate_a_blank_model)
    if game.dice.random() < 0.7:
        owner.vouch(game)


def _short(game):
    for _ in range(_MOST_TURNS):
        if game.is_over or game.tally["ticks"] > _MOST_TICKS:
            break
        _take_turn(game, episodes.choose(game))


def _take_turn(game, episode):
    if not game.computer.service:
        game.settle()
    if game.dice.random() < 0.6:
        owner.attend(game)
    if game.dice.random() < 0.95:
        clients.unpark(game)
    game.note(f"== {episode.__name__}")
    game.tally[episode.__name__] += 1
    episode(game)


def _night(game):
    """Long looks at targets that cross the meridian, until the morning, and then a park."""
    dice, ends_at = game.dice, game.mount.time + _NIGHT_S
    while game.mount.time < ends_at and not game.is_over:
        owner.attend(game)
        clients.unpark(game)
        ha = dice.choice([0, 180]) - dice.uniform(0, 15)
        clients.goto(game, places.any_place(game, ha), wait=True)
        for _ in range(2):
            game.run(dice.uniform(1200, 4000), until=clients.is_idle)
            _take_turn(game, episodes.any_order)
        episode = episodes.choose(game)
        if episode not in (episodes.centring_when_off, episodes.slipped_clutch):  # those may end the game
            _take_turn(game, episode)
    owner.attend(game)
    clients.park(game, wait=True)


def _finish(game):
    game.settle()
    if game.status.routine is None:
        game.run(700, until=lambda status: status.state not in ("slewing", "flipping", "parking"))
    ask_to_stop(game, clients.FIRST)
    number = game.status.order
    status = game.run(30, until=lambda status: not status.busy or status.order != number)
    if status.order == number and (status.busy or game.truth.is_turning):
        game.foul("never ends")
