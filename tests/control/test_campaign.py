"""A few of the campaign's scenarios, and proof that they can fail. `python -m benchmarks.campaign` plays many more."""

import random
from math import inf

import pytest

from mountctl.control.rig import Rig
from mountctl.errors import SafetyError
from mountctl.mounts import decoding
from mountctl.pointing.limits import Envelope
from tests.campaign.play import play
from tests.campaign.scenario import OTHERS, draw_bench


def without(*names):
    """The limits with some of their margins left out."""

    def sabotage(monkeypatch):
        margins, axis_margins = Envelope.margins, Envelope.axis_margins
        of_axes = "meridian", "first_axis", "second_axis"
        monkeypatch.setattr(Envelope, "margins", lambda *given: margins(*given)._replace(**dict.fromkeys(names, inf)))
        monkeypatch.setattr(
            Envelope,
            "axis_margins",
            lambda *given: tuple(inf if n in names else m for n, m in zip(of_axes, axis_margins(*given), strict=True)),
        )

    return sabotage


def forget_the_pier_side(monkeypatch):
    nearest_pose = decoding.nearest_pose

    def by_hour_angle(pointing, ha, reading, near):
        is_told = reading.state.side or pointing.geometry.type != "german"
        side = "east" if ha >= 0 else "west"
        return (
            nearest_pose(pointing, ha, reading, near)
            if is_told
            else pointing.geometry.pose(ha, reading.dec_deg, near, side)
        )

    monkeypatch.setattr(decoding, "nearest_pose", by_hour_angle)


def is_german(config):
    return config.mount.type == "german"


#: Each fault that is put into the controller, the foul that it must show as, and the scenarios in which it can.
SABOTAGES = {
    "no altitude limit": (without("floor"), "altitude", bool),
    "no horizon": (without("horizon"), "horizon", lambda config: config.limits.horizon),
    "no upper limit": (without("ceiling"), "overhead", lambda config: config.limits.max_altitude_deg),
    "no meridian limit": (without("meridian"), "first axis", is_german),
    "no cable wrap": (without("first_axis"), "first axis", lambda config: not is_german(config)),
    "no declination range": (without("second_axis"), "second axis", lambda config: config.limits.declination_range_deg),
    "no Sun": (without("sun"), "sun", bool),
    "a forgotten pier side": (forget_the_pier_side, "false pose", is_german),
}
SEEDS = range(120)


@pytest.mark.parametrize("seed", [seed if seed < 10 else pytest.param(seed, marks=pytest.mark.slow) for seed in SEEDS])
def test_no_foul_and_every_possible_order_is_done(seed, tmp_path):
    game = play(seed, tmp_path)
    assert game.fouls == set(), "\n".join(game.diary)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("personality", OTHERS)
def test_the_other_back_ends(personality, seed, tmp_path):
    game = play(seed, tmp_path, personality=personality)
    assert game.fouls == set(), "\n".join(game.diary)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_whole_night(seed, tmp_path):
    game = play(seed, tmp_path, whole_night=True)
    assert game.fouls == set(), "\n".join(game.diary)


@pytest.mark.slow
@pytest.mark.parametrize("name", SABOTAGES)
def test_the_same_seeds_catch_a_broken_controller(name, tmp_path, monkeypatch):
    sabotage, foul, applies_to = SABOTAGES[name]
    sabotage(monkeypatch)
    seeds = (seed for seed in SEEDS if applies_to(draw_bench(random.Random(seed), seed)[0].config))
    assert any(foul in play(seed, tmp_path / str(seed)).fouls for seed in seeds)


def test_a_controller_that_refuses_everything_does_not_pass(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise SafetyError("No.")

    monkeypatch.setattr(Rig, "require_position", refuse)
    tallies = [play(seed, tmp_path / str(seed)).tally for seed in range(6)]
    assert sum(tally["done"] for tally in tallies) < 0.8 * sum(tally["possible"] for tally in tallies)
