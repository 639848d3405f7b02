"""The owner, who does what the status and the manual say, and knows nothing else of what has happened."""

from mountctl.control import orders
from mountctl.simulator.oat import OpenAstroTracker
from tests.campaign import clients
from tests.campaign.asking import ask


def attend(game):
    """See to a stalled axis, a wrong clock, and a position that is not known."""
    if game.status.position == "known" and not game.truth.is_stalled:
        return
    game.settle()
    if game.status.position == "known" and not game.truth.is_stalled:
        return
    game.note("the owner comes")
    clients.stop(game)
    game.mount.place(game.mount.true_axes())
    if abs(game.computer.clock_error_s) > 60:
        game.computer.set_clock(0)
        game.truth.mishap_at = game.mount.time
        game.run(3)
    if game.status.position == "uncertain":
        ask(game, "doctor --fix", orders.set_site_and_time)
        game.run(3)
    if game.status.position == "known":
        return
    if game.status.position == "lost" or game.truth.has_rebooted:
        _put_right(game)
    vouch(game)
    if game.status.position == "known":
        game.truth.has_rebooted = game.truth.was_synced_by_handset = False


def vouch(game):
    """Look at the mount, and say which pose it is in."""
    first_deg = game.mount.true_axes()[0]
    ask(game, "restore", lambda controller: orders.restore(controller, clients.FIRST, first_axis_deg=first_deg))


def _put_right(game):
    game.truth.has_rebooted = True
    if can_align(game) and game.dice.random() < 0.5:
        game.note("the owner aligns the mount")
        align(game)
    else:
        game.note("the owner switches the mount on at home")
        game.mount.place(game.mount.firmware.home_axes)
        game.mount.firmware.parked = False
        game.mount.reboot(keeps_time=True)
        game.mount.firmware.is_aligned = True  # a hand controller is told that it stands there
        game.referee.pardon()
        game.truth.update()
    game.run(6)
    game.run(30, until=lambda status: status.connected and not status.busy)


def can_align(game):
    """An OpenAstroTracker has no alignment but its home, and nor has a mount that only counts."""
    return not (isinstance(game.mount.firmware, OpenAstroTracker) or game.mount.firmware.only_counts)


def align(game):
    game.mount.firmware.drive.index = [0.0, 0.0]
    game.mount.firmware.is_aligned = True
    game.mount.set_clock()
