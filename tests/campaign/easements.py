"""When a limit may be passed because nothing could have prevented it. `docs/safety.md` states each as a limit.

Each lasts for a bounded time, and so for no more than the motion's rate times that time. Afterwards the tube may stay
where it has got to, and go no further.
"""

from math import inf

from mountctl.simulator.tenmicron import TenMicron
from tests.campaign.truth import REACTION_S

#: A move with no goal must stay inside every limit for so long after the line has died.
DEAD_LINE_S = 10
#: The longest back-off, and the time to find the mount again.
RECONNECTION_S = 15


def is_excused(game, limit):
    return (
        tracks_unguarded(game)
        or move_outlasts_a_dead_line(game)
        or handset_cannot_be_stopped_yet(game)
        or (limit != "sun" and goto_strays_unseen(game))
        or (limit == "sun" and nothing_knows_the_time(game))
    )


def tracks_unguarded(game):
    """The firmware tracks on while it cannot be reached, cannot be placed, or has no command to stop."""
    truth, status = game.truth, game.status
    has_a_wrong_clock = abs(game.computer.clock_error_s - game.mount.firmware.drive.clock_error_s) > 60
    cannot_be_placed = status.position == "lost" or (has_a_wrong_clock and status.position != "known")
    cannot_be_stopped = truth.is_generic and not status.busy
    return not truth.is_driven and (truth.reachable_s < RECONNECTION_S or cannot_be_placed or cannot_be_stopped)


def move_outlasts_a_dead_line(game):
    """Only on firmware that does not end a move by itself."""
    truth, firmware = game.truth, game.mount.firmware
    is_overdue = game.mount.time > truth.cut_at + DEAD_LINE_S and truth.reachable_s < REACTION_S
    return is_overdue and firmware.move_timeout_s == inf and not firmware.drive.slewing


def handset_cannot_be_stopped_yet(game):
    """mountctl learns of a handset's goto or move from a reading, and leaves it alone while the position is lost."""
    truth = game.truth
    is_new = game.mount.time < truth.handset_at + REACTION_S
    is_unseen = truth.reachable_s < REACTION_S or not game.status.connected
    return is_new or (truth.handset_is_driving and (is_unseen or game.status.position == "lost"))


def goto_strays_unseen(game):
    """With one axis stalled a goto leaves its route, and with the line or the process gone too, nothing can stop it."""
    return game.truth.is_stalled and game.mount.firmware.drive.slewing and game.truth.reachable_s < REACTION_S


def nothing_knows_the_time(game):
    """The computer's clock is wrong, and the mount has none to show that. So the Sun is thought to be elsewhere."""
    return game.mount.firmware.only_counts and abs(game.computer.clock_error_s) > 60


def first_axis_is_hidden(game):
    """At the very pole a 10micron's reading does not show it, so in a slew it is known only on arrival."""
    is_at_the_pole = abs(abs(game.mount.true_axes()[1]) - 90) < 0.25
    return isinstance(game.mount.firmware, TenMicron) and is_at_the_pole and game.truth.is_driven


def handset_would_hide_a_restart(game):
    """Two things that no reading can show, and that the game therefore does not play.

    A mount that restarts unseen and is slewed from its handset with no alignment reads like one that was aligned. One
    that is slewed unseen from its home and then restarts reads like one that never left.
    """
    truth = game.truth
    is_unseen = truth.reachable_s < REACTION_S or not game.status.connected
    return (truth.has_rebooted and game.status.position != "lost") or (is_unseen and truth.reads_like_a_restart)
