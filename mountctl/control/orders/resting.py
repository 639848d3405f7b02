"""The ways to a place of rest, which parking, homing and sheltering share."""

from collections.abc import Callable

from mountctl.control.braking import brake
from mountctl.control.order import Order
from mountctl.control.orders.slewing import Slew
from mountctl.control.planning.park_position import is_in_park_position, park_position
from mountctl.control.planning.routes import exemptions_at
from mountctl.control.planning.scene import Scene
from mountctl.control.rig import FAST_TICK_S, Rig, Steps
from mountctl.errors import MountError
from mountctl.pointing.geometry import Axes

_MOST_SLEWS = 3
_FIRMWARES_TURN_S, _STANDING_S = 300, 10
_HOME_WITHIN_DEG = 0.5
# A goto can name neither the pole nor, on most firmware, the horizon. The shorter the firmware's own way from there,
# the less room it leaves for a restart; but refraction blurs the first axis's angle beside a low pole.
_SHORT_OF_HOME_DEG, _SHORT_OF_A_CLEAR_POLE_DEG, _LOW_POLE_DEG = 1.5, 0.6, 20


class NotHome(MountError):
    """The firmware's own way home has led somewhere else."""


def go_to_position(rig: Rig, order: Order, configured_deg: tuple[float, float] | None) -> Steps:
    """To these shaft angles, or else to face the pole; and stand there with tracking off."""
    shortfall = Axes(0.0, 0.0)

    def destination(scene: Scene) -> tuple[float, Axes]:
        goal = park_position(scene, configured_deg)
        return scene.now + scene.gotos.duration_s(scene.axes, goal), goal

    yield from brake(rig)
    for attempt in range(_MOST_SLEWS):
        if is_in_park_position(rig.scene(), configured_deg):
            return
        miss = park_position(rig.scene(), configured_deg).minus(rig.pose.axes)
        if attempt == _MOST_SLEWS - 1 and max(map(abs, miss)) < 2:
            shortfall = miss
        yield from Slew(rig, order, destination, is_parking=True, shortfall=shortfall).steps()
        yield from brake(rig)
    if not is_in_park_position(rig.scene(), configured_deg):
        raise MountError("The mount's gotos keep missing the park position. Align it again, and check its own limits.")


def go_home(rig: Rig, order: Order) -> Steps:
    """By a checked route to just short of it. Firmware that can find its home does the rest."""
    home = rig.home
    yield from brake(rig)
    if rig.pose.axes.travel_to(home) < 0.01:
        return
    if rig.geometry.type == "altaz":
        near = Axes(home.first, _SHORT_OF_HOME_DEG)
    else:
        is_blurred = rig.pointing.firmware_refracts and abs(rig.site.latitude_deg) < _LOW_POLE_DEG
        short_deg = _SHORT_OF_HOME_DEG if is_blurred else _SHORT_OF_A_CLEAR_POLE_DEG
        near = Axes(home.first, home.second * (1 - short_deg * rig.mount.can.homes / 90))
    yield from go_to_position(rig, order, rig.pointing.shafts(near))
    if not rig.mount.can.homes:
        return
    is_low = rig.envelope.margins(home, None).ground < _HOME_WITHIN_DEG
    below_home = Axes(home.first, home.second - _HOME_WITHIN_DEG * (rig.geometry.type == "altaz"))
    rig.supervisor.permit_goto(rig.pose, home, [], exemptions_at(rig.envelope, below_home) if is_low else ())
    rig.keeper.expect_goto(home)
    rig.mount.go_home()
    yield from follow_the_firmware(rig, lambda: rig.pose.axes.travel_to(home) < _HOME_WITHIN_DEG)
    yield from brake(rig)
    if rig.pose.axes.travel_to(home) > _HOME_WITHIN_DEG:
        raise NotHome("The mount did not go to its home. Check the home position in its own settings.")


def follow_the_firmware(rig: Rig, is_done: Callable[[], bool]) -> Steps:
    """Until a motion of its own is done, or has come to a stand without that."""
    began = moved_at = rig.clock.monotonic()
    while not (is_done() and rig.pose.is_at_rest):
        yield FAST_TICK_S
        now = rig.clock.monotonic()
        if not rig.pose.is_at_rest:
            moved_at = now
        if now - moved_at > _STANDING_S or now - began > _FIRMWARES_TURN_S:
            return
