"""Parking, which is done only when the mount is seen to stand in its park position."""

from contextlib import suppress

from mountctl.control.braking import brake
from mountctl.control.controller import Controller
from mountctl.control.notices import log
from mountctl.control.order import Order
from mountctl.control.orders.resting import NotHome, follow_the_firmware, go_home, go_to_position
from mountctl.control.orders.site_and_time import set_clock_if_unset
from mountctl.control.planning.park_position import is_in_park_position, park_position
from mountctl.control.planning.routes import NoRoute, pole_exemption
from mountctl.control.pose.trust import HARMLESS_ZERO_POINTS_DEG
from mountctl.control.rig import FAST_TICK_S, Rig, Steps
from mountctl.control.safety.supervisor import LimitReached
from mountctl.control.status import State
from mountctl.errors import InputError, MountctlError, MountError, SafetyError
from mountctl.mounts.base.faults import LOW_VOLTAGE, ReportedFault
from mountctl.remedies import Remedy

# OnStepX says that it is parked up to 0.9 s before it has stored that. Switched off meanwhile, it forgets where it is.
_STORING_S = 2.0


class Park(Order):
    """Come to rest by a checked route. A German mount's firmware then parks, which keeps its alignment while it is off.

    Its stored position is nearly always the pole, next to ours. Other mounts' may be anywhere, by an unknown route.
    An equatorial mount that its firmware does not park ends at home, where switching it off and on loses nothing.
    """

    activity: State = "parking"
    _is_firmwares_turn = False

    def steps(self, rig: Rig) -> Steps:
        if self.activity == "parked":
            yield from brake(rig)
            return
        yield from go_to_position(rig, self, rig.park_position_deg)
        if _firmware_may_park(rig):
            if rig.mount.can.reading_lags and _may_end_at_home(rig):
                with suppress(NoRoute, NotHome):  # one long step to its home would look like a restart
                    yield from go_home(rig, self)
            yield from self._park_in_firmware(rig)
        if _may_end_at_home(rig):
            with suppress(NoRoute, NotHome):
                yield from go_home(rig, self)
            yield from go_to_position(rig, self, None)
        rig.keeper.set_parked(True)

    def recovery_from(self, error: MountctlError, rig: Rig) -> Steps | None:
        if isinstance(error, ReportedFault) and error.fault == LOW_VOLTAGE:  # all the more reason to park
            log.warning("%s", error)
            self._is_firmwares_turn = False
            return self.steps(rig)
        if not (self._is_firmwares_turn and isinstance(error, LimitReached)):
            return None
        self._is_firmwares_turn = False
        return self._park_without_firmware(rig)

    def _park_in_firmware(self, rig: Rig) -> Steps:
        rig.supervisor.permit_unplanned_goto(pole_exemption(rig.envelope))
        if not rig.mount.park():
            log.info("The firmware would not park, so the mount rests with tracking off.")
            return
        self._is_firmwares_turn = True
        yield from follow_the_firmware(rig, lambda: bool(rig.pose.reading.state.parked))
        if not rig.pose.reading.state.parked:
            raise MountError("The mount began to park but did not finish. Check its stored park position.")
        if rig.park_position_deg and not is_in_park_position(rig.scene(), rig.park_position_deg):
            raise MountError("The firmware parked somewhere else. ", Remedy("set_park"), " in the park position again.")
        stored_at = rig.clock.monotonic() + _STORING_S
        while rig.clock.monotonic() < stored_at:
            yield FAST_TICK_S

    def _park_without_firmware(self, rig: Rig) -> Steps:
        log.warning("The firmware's own park position is outside the limits, so it will not be used.")
        rig.memory.update(firmware_parks_outside_limits=True)
        yield from go_to_position(rig, self, rig.park_position_deg)
        rig.keeper.set_parked(True)


class Unpark(Order):
    activity = leaves = "idle"

    def steps(self, rig: Rig) -> Steps:
        return brake(rig)  # some firmware starts tracking as it wakes

    def steps_after_outage(self, rig: Rig) -> Steps:
        return self.steps(rig)


def _may_end_at_home(rig: Rig) -> bool:
    if rig.geometry.type == "altaz" or rig.park_position_deg or rig.pose.reading.state.parked:
        return False
    is_true_home = max(map(abs, rig.pointing.zero_points)) < HARMLESS_ZERO_POINTS_DEG and not rig.envelope.seen_off
    margins = rig.envelope.margins(rig.home, rig.sun.if_up(rig.pose.time))
    return is_true_home and rig.mount.can.switches_tracking and min(margins._replace(floor=1, horizon=1)) > 0.5


def _firmware_may_park(rig: Rig) -> bool:
    saved = rig.memory.saved
    if not rig.mount.can.parks or rig.installation.mount.park_axes_deg or saved.firmware_parks_outside_limits:
        return False
    if saved.park_deg:
        return saved.park_is_in_firmware
    return rig.geometry.type == "german" and not saved.park_is_in_firmware  # it keeps a position that we have cleared


def park(controller: Controller, by: str | None = None) -> Order:
    rig, order = controller.rig, controller.order
    if isinstance(order, Park) and order.is_running:
        return order
    configured_deg, in_firmware = rig.park_position_deg, rig.pose.reading.state.parked
    is_there = is_in_park_position(rig.scene(), configured_deg) or (in_firmware and not configured_deg)
    if rig.keeper.is_parked and is_there and rig.keeper.position != "lost":
        already = Park(by)
        already.activity = "parked"
        return controller.begin(already)
    rig.require_position()
    if rig.pose.others and rig.geometry.type != "german":
        goal = park_position(scene := rig.scene(), configured_deg)
        if min(scene.envelope.axis_margins(goal)) < 0:
            raise SafetyError(rig.keeper.doubt)
    _wake(rig)  # it may have been parked somewhere else, from its handset
    return controller.begin(Park(by))


def park_for_guard(controller: Controller, guard: str) -> None:
    """Until it has ended, nothing but a stop is taken."""
    park(controller, guard).guard = guard
    controller.end_routine()


def unpark(controller: Controller, by: str | None = None) -> Order | None:
    """The mount then stands still until it is given a target. None if it is not parked."""
    rig = controller.rig
    if not rig.keeper.is_parked:
        return None
    set_clock_if_unset(rig)
    _wake(rig)
    return controller.begin(Unpark(by))


def set_park(controller: Controller, *, clear: bool = False) -> None:
    """Make the present pose the park position, in the firmware too if it can store one."""
    rig = controller.rig
    if clear:
        rig.memory.update(park_deg=None, firmware_parks_outside_limits=False)
        return
    controller.require_ready()
    shafts = rig.pointing.shafts(rig.pose.axes)
    if rig.keeper.doubt or controller.order.is_slewing or not rig.pose.is_at_rest:
        raise SafetyError(rig.keeper.doubt or "The mount is moving. Stop it in the park position first.")
    if rig.installation.mount.park_axes_deg:
        angles = f"[{shafts.first:.2f}, {shafts.second:.2f}]"
        raise InputError(f"The config gives the park position. Set mount.park_axes_deg to {angles}, or remove it.")
    if min(rig.envelope.margins(rig.pose.axes, None)[2:]) < 0 or not rig.gotos.can_end_at(rig.pose.axes):
        raise SafetyError("A goto could not come back to this pose. Choose one well inside the limits of the axes.")
    in_firmware = rig.mount.store_park_position()
    rig.memory.update(park_deg=shafts, park_is_in_firmware=in_firmware, firmware_parks_outside_limits=False)
    controller.notice = f"The park position is now {shafts.first:.1f}°, {shafts.second:.1f}°."


def _wake(rig: Rig) -> None:
    if rig.pose.reading.state.parked:
        rig.mount.unpark()
        # After a power cycle, OnStep 4 reads as at home until it is woken.
        rig.expect_jump(rig.memory.saved.axes_deg if rig.memory.saved.parked else None)
        rig.read()
    rig.keeper.set_parked(False)
