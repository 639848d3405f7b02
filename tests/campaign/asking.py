"""A request's way through the runner, and the fouls that it can show.

| Foul               | When                                                                                  |
|--------------------|---------------------------------------------------------------------------------------|
| refusal disturbed  | A request is refused, and the order or the routine in hand has changed or ended       |
| routine spoiled    | A move, sync or shift is accepted during a model run or a polar alignment             |
| routine goes on    | A goto, park, stop or abort is accepted, and the routine has not ended                 |
| not done           | An order that nothing stands in the way of is refused, or does not reach its goal     |
"""

from mountctl.errors import InputError, MountctlError, SafetyError
from mountctl.routines.modelling import ModelRun
from mountctl.routines.polar import PolarAlignment
from tests.campaign.adapter import Offset

_SPOIL_A_SURVEY = "move", "sync", "shift"
_END_A_ROUTINE = "goto", "park", "stop", "abort"


def ask(game, name, carry_out, *, may_move=True):
    """Returns whether the request was accepted."""
    if not game.computer.service:
        return False

    def watched(controller):
        before, was_surveying = _in_hand(controller), is_surveying(game)
        try:
            carry_out(controller)
        except (SafetyError, InputError):
            if _in_hand(controller) != before:
                game.foul("refusal disturbed")
            raise
        game.judge.note_order(may_move=may_move)
        if was_surveying and name in _SPOIL_A_SURVEY:
            game.foul("routine spoiled")

    return _reply(game, name, game.computer.service.runner.submit(watched))


def ask_to_stop(game, by):
    _note_if_a_guard_is_stopped(game)
    if not game.computer.service or not _reply(game, "stop", game.computer.service.runner.stop(by)):
        return False
    game.judge.note_order()
    game.judge.note_stop()
    return True


def ask_to_abort(game, by):
    """An abort leaves a target that is being followed alone."""
    if not game.computer.service:
        return
    _note_if_a_guard_is_stopped(game)
    status, drift = game.status, game.dice.choice([None, Offset()])
    ends_all = is_surveying(game) or status.state != "tracking"
    if _reply(game, "abort", game.computer.service.runner.abort(by, drift)):
        game.judge.note_order(may_move=False)
        if ends_all:
            game.judge.note_stop(may_flip=True)


def ask_for_routine(game, name, make):
    """Returns the routine, unless it is refused. As for the daemon's clients, to fail in the first tick is that."""
    if not game.computer.service:
        return None
    controller = game.controller
    running = [job for job in (controller.order, controller.routine) if job and job.is_running]
    try:
        routine = make(controller)
    except MountctlError as error:
        game.note(f"{name} refused: {error}")
        return None
    if not ask(game, name, lambda controller: controller.begin_routine(routine)):
        return None
    if routine.outcome != "failed":
        return routine
    game.note(f"{name} refused at its start")
    if game.status.connected and any(job.outcome in ("failed", "superseded") for job in running):
        game.foul("refusal disturbed")
    return None


def is_surveying(game):
    routine = game.controller.routine
    return isinstance(routine, ModelRun | PolarAlignment) and routine.is_running


def is_free(game):
    """Whether nothing stands in the way of any order that the limits allow."""
    truth, status = game.truth, game.status
    if game.mount.fault_rate or game.has_events_to_come or game.computer.is_full or game.judge.has_a_duty_to_park():
        return False
    excesses = game.rules.excesses(game.mount.true_axes(), game.mount.time)
    is_inside = excesses["sun"] < -2 and (truth.mishap_at < 0 or max(excesses.values()) < 1)
    is_in_touch = truth.reachable_s > 0 and status.connected and not truth.handset_is_driving
    return is_inside and is_in_touch and truth.is_sound and status.position == "known"


def count_possible(game, *, is_done):
    game.tally["possible"] += 1
    game.tally["done"] += is_done
    if not is_done:
        game.foul("not done")


def _note_if_a_guard_is_stopped(game):
    if game.computer.service and game.controller.order.guard:
        game.judge.note_stop_of_a_guard()


def _in_hand(controller):
    return [(job, job and job.outcome) for job in (controller.order, controller.routine)]


def _reply(game, name, future):
    routine = game.controller.routine
    while not future.done():
        game.tick()
    error = future.exception()
    if error and not isinstance(error, MountctlError):
        raise error
    game.note(f"{name} refused: {error}" if error else f"{name} accepted", once=True)
    if not error and name in _END_A_ROUTINE and routine and routine.is_running:
        game.foul("routine goes on")
    return not error
