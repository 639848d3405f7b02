"""Finding out which way the second axis turns, where no reading shows that: by a small move that the owner watches."""

from mountctl.control.braking import brake
from mountctl.control.controller import Controller
from mountctl.control.order import Order
from mountctl.control.planning.routes import exemptions_at
from mountctl.control.pose.counts import ways_of_the_trial
from mountctl.control.rig import FAST_TICK_S, Rig, Steps
from mountctl.errors import InputError, MountError, ParkedError, SafetyError
from mountctl.pointing.geometry import Axes

#: Plain to the eye, and harmless either way.
_TRIAL_DEG = 5.0
_THERE_DEG = 0.3
_LONGEST_S = 30.0


class SecondAxisTrial(Order):
    """It always starts from home, so that repeating it takes the tube no further."""

    activity = "slewing"
    leaves = "idle"

    def steps(self, rig: Rig) -> Steps:
        yield from brake(rig)
        for goal in (rig.home, _end_of_the_trial(rig)):
            rig.supervisor.permit_goto(rig.pose, goal, [], exemptions_at(rig.envelope, _lowest(rig)))
            rig.keeper.expect_goto(goal)
            rig.mount.goto(goal, rig.clock.now())
            give_up_at = rig.clock.monotonic() + _LONGEST_S
            yield FAST_TICK_S
            while not rig.pose.is_at_rest and rig.clock.monotonic() < give_up_at:
                yield FAST_TICK_S
            yield from brake(rig)
            if rig.pose.axes.travel_to(goal) > _THERE_DEG:
                raise MountError("The second axis did not finish its move. Check for a snagged cable, and try again.")


def try_second_axis(controller: Controller, by: str | None = None) -> Order:
    rig = _in_doubt(controller)
    if rig.keeper.is_parked:
        raise ParkedError
    if rig.pose.axes.travel_to(rig.home) > _TRIAL_DEG + _THERE_DEG:
        raise SafetyError("This move starts from home. Switch the mount off and on in its home position first.")
    end, sun = _end_of_the_trial(rig), rig.sun.if_up(rig.pose.time)
    if any(rig.envelope.margins(axes, sun).sun < 0 for axes in (end, _mirrored(rig, end))):
        raise SafetyError("One way or the other, this move would lead toward the Sun. Make it after sunset.")
    return controller.begin(SecondAxisTrial(by))


def confirm_second_axis(controller: Controller, seen: str) -> None:
    """The owner says which way the front of the tube went."""
    rig = _in_doubt(controller)
    expected, opposite = ways = ways_of_the_trial(rig.geometry)
    if seen not in ways:
        raise InputError(f"The tube should have gone {expected} or {opposite}. If it went {seen}, correct mount.type.")
    if controller.order.is_busy or rig.pose.axes.travel_to(_end_of_the_trial(rig)) > _THERE_DEG:
        raise SafetyError("The move to be watched has not been made. ", rig.keeper.doubt)
    rig.expect_jump(to=rig.pose.axes if seen == expected else _mirrored(rig, rig.pose.axes))
    rig.keeper.settle_second_axis("normal" if seen == expected else "reversed")
    rig.read()


def _in_doubt(controller: Controller) -> Rig:
    rig = controller.rig
    if rig.mount.second_axis:
        raise InputError("The way that the second axis turns is known. To change it, set mount.second_axis.")
    if rig.keeper.position == "lost":
        raise SafetyError(rig.keeper.doubt)
    return rig


def _end_of_the_trial(rig: Rig) -> Axes:
    first, second = rig.home
    return Axes(first, _TRIAL_DEG if rig.geometry.type == "altaz" else second * (1 - _TRIAL_DEG / 90))


def _mirrored(rig: Rig, axes: Axes) -> Axes:
    return Axes(axes.first, 2 * rig.home.second - axes.second)


def _lowest(rig: Rig) -> Axes:
    """Of the poses on the way, with a little to spare."""
    return Axes(rig.home.first, -_THERE_DEG) if rig.geometry.type == "altaz" else rig.home
