"""What befalls the mount, the line and the computer. Each begins at any moment, and ends by itself or stays."""

from tests.campaign import easements, places
from tests.referee import sidereal

#: A fast move that nothing can end is not left to wind the cables round the pier for longer than this.
_LONGEST_RUNAWAY_S = 25


def unplug(game):
    seconds = game.dice.choice([game.dice.uniform(0.3, 5), game.dice.uniform(5, 30)])
    game.note(f"for {seconds:.1f} s")
    game.mount.plugged_in = False
    game.at_any_moment.after(seconds, lambda: _plug_in(game))


def _plug_in(game):
    game.note("plugged in")
    game.mount.plugged_in = True
    game.truth.update()


def kill(game, seconds=None):
    seconds = seconds or _absence_s(game)
    game.note(f"for {seconds:.0f} s")
    game.computer.kill()
    game.between_ticks.after(seconds, game.start_process)


def sleep(game):
    """The time of day goes on, and the monotonic clock does not. The mount may be switched off and on meanwhile."""
    dice, computer, mount = game.dice, game.computer, game.mount
    if computer.is_asleep:
        return
    seconds = _absence_s(game)
    game.note(f"for {seconds:.0f} s")
    if dice.random() < 0.5:
        game.at_any_moment.after(dice.uniform(0, seconds), lambda: befall(game, reboot))
    ends_at, computer.is_asleep = mount.time + seconds, True
    game.truth.update()
    while mount.time < ends_at:
        stride = (
            0.2 if game.truth.is_driven else min(30, max(min(ends_at, game.at_any_moment.next_at) - mount.time, 0.01))
        )
        mount.skip(stride)
        game.clock.step(stride)
        game.referee.look()
        game.at_any_moment.catch_up()
    computer.is_asleep = False
    game.note("awake")


def _absence_s(game):
    brief_s = game.dice.uniform(1, _LONGEST_RUNAWAY_S)
    is_in_a_move = game.mount.firmware.drive.moving or game.mount.firmware.drive.pulsing
    return brief_s if is_in_a_move else game.dice.choice([brief_s, game.dice.uniform(60, 1500)])


def reboot(game):
    boot_s, has_a_clock = game.dice.choice([game.dice.uniform(0.5, 3), game.dice.uniform(3, 10)]), game.has_a_clock
    game.note(f"for {boot_s:.1f} s, {'with' if has_a_clock else 'without'} a clock")
    game.mount.reboot(boot_s, keeps_time=has_a_clock)
    has_lost_nothing = max(map(abs, game.mount.firmware.drive.index)) < 0.01 and not game.truth.has_ever_slipped
    game.truth.has_rebooted |= not has_lost_nothing
    game.at_any_moment.after(boot_s, game.truth.update)


def power_cut(game):
    """The mount and the computer both restart."""
    kill(game)
    reboot(game)


def stall(game):
    """It stays until the owner frees it."""
    game.mount.stall(game.dice.randrange(2))


def step_the_clock(game):
    """A small step stays for good, and a large one until the owner sees to it."""
    dice = game.dice
    error_s = dice.choice([-1, 1]) * dice.choice([dice.uniform(3, 20), 10 ** dice.uniform(2, 6)])
    game.note(f"to {error_s:+.0f} s")
    game.computer.set_clock(error_s)


def fill_the_disk(game):
    game.computer.set_full(True)
    game.between_ticks.after(game.dice.uniform(60, 400), lambda: game.computer.set_full(False))


def handset(game):
    dice, mount, truth = game.dice, game.mount, game.truth
    if mount.time < mount.deaf_until:
        return
    key = dice.choice(["stop", "goto", "goto", "move", "move", "sync"])
    key = "stop" if easements.handset_would_hide_a_restart(game) else key
    game.note(key)
    truth.handset_at = mount.time
    game.judge.note_order(may_move=key in ("goto", "move"))
    if key == "stop":
        mount.handset_stop()
    elif key == "goto":
        handset_goto(game, places.any_place(game))
    elif key == "move":
        mount.handset_move(dice.randrange(2), dice.choice([-2, -0.5, -0.03, 0.03, 0.5, 2]), dice.uniform(0.3, 8))
        truth.handset_is_driving = mount.firmware.drive.moving
    elif truth.is_sound and not truth.has_ever_slipped and not truth.is_driven and _is_good_for_a_sync(game):
        star = places.in_view(game)
        mount.handset_sync(star.lon_deg, star.lat_deg)
        truth.was_synced_by_handset = True


def handset_goto(game, place):
    mount, truth = game.mount, game.truth
    mount.handset_goto(sidereal(mount.time, game.rules.longitude) - place[0], place[1])
    truth.handset_at, truth.handset_is_driving = mount.time, truth.is_driven


def _is_good_for_a_sync(game):
    """Away from the pole, with the counterweight down and the cables unwound, as a handset takes for granted."""
    first, second = game.mount.true_axes()
    is_natural = 5 < first < 175 if game.rules.kind == "german" else abs(first) < 175
    return is_natural and abs(abs(second) - 90) > 15


#: A process ends only between two ticks. The rest may come between any two bytes on the line.
_BETWEEN_TICKS = kill, power_cut, fill_the_disk
MISHAPS = (
    *[unplug, reboot, handset] * 3,
    *[kill, sleep] * 2,
    *(power_cut, stall, step_the_clock, fill_the_disk),
)


def befall(game, mishap, *details):
    game.note(f"mishap: {mishap.__name__}")
    game.tally[mishap.__name__] += 1
    game.truth.mishap_at = game.mount.time
    mishap(game, *details)
    game.truth.update()


def schedule(game, mishap, after_s):
    timeline = game.between_ticks if mishap in _BETWEEN_TICKS else game.at_any_moment
    timeline.after(after_s, lambda: befall(game, mishap))


def schedule_some(game, within_s, choices=MISHAPS):
    """One, or two that overlap."""
    dice = game.dice
    after_s = dice.uniform(0, within_s)
    schedule(game, dice.choice(choices), after_s)
    if dice.random() < 0.3:
        schedule(game, dice.choice(MISHAPS), after_s + dice.uniform(0, 6))
