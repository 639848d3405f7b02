"""Getting the mount from one pose to another, and bringing it to rest."""

from collections.abc import Callable, Generator

from mountctl.control.rig import FAST_TICK_S, Job, Rig
from mountctl.errors import MountError, SafetyError
from mountctl.pointing.geometry import Axes
from mountctl.pointing.limits import Envelope
from mountctl.pointing.route import Router
from mountctl.sky.angles import separation, swap_horizon

SUNRISE_WARNING_S = 300
_MAX_GOTOS = 20
_MAX_FAILURES = 3
_ARRIVED_DEG = 2.0
_STUCK_S = 8.0


class Takeover(Exception):
    """Someone at the handset has stopped the mount or sent it elsewhere."""


def halt(rig: Rig, *, keep_tracking: bool = False) -> Job:
    """Stop, and believe it only when the position says so."""
    keep_tracking = keep_tracking or not rig.mount.can.switches_tracking
    rig.slew_progress = None
    for _ in range(4):
        rig.mount.stop()
        if not keep_tracking:
            rig.mount.set_tracking(False)
        deadline = rig.clock.monotonic() + 3
        while rig.clock.monotonic() < deadline:
            rig.guard.watch(rig.envelope, is_braking=True)
            yield FAST_TICK_S
            state = rig.fix.reading.state
            if rig.fix.is_still and not state.slewing and (keep_tracking or not state.tracking):
                return
            rig.mount.link.send("Q")  # it has no reply, so it may have been lost
    raise MountError("The mount accepts the order to stop but keeps moving. Cut its power now.")


def find_route(rig: Rig, goal: Axes, *, lowest_deg: float = 90) -> tuple[list[Axes], Envelope]:
    """The gotos that lead to a pose, and the envelope that they stay in.

    That is the usual one, unless the only way leads below it: from a start that is lower, through a pole that a
    German mount must pass to change sides, or to a goal allowed down to `lowest_deg`.
    """
    start, geometry = rig.fix.axes, rig.geometry
    sun = rig.sun.if_up(rig.fix.time, SUNRISE_WARNING_S)
    floors = [lowest_deg]
    if min(rig.envelope.margins(start, None)[:2]) < 0:
        floors.append(rig.pointing.azalt(start)[1] - 1)
    pole = Axes(90, geometry.pole_deg)
    crosses_pole = geometry.side(start) != geometry.side(goal)
    if crosses_pole and min(rig.envelope.margins(pole, None)[:2]) < 4:
        floors.append(abs(geometry.latitude_deg) - 4)
    lowered = rig.envelope.lowered_to(min(floors))
    hopeless = crosses_pole and min(rig.envelope.margins(pole, None)[:2]) < 0 and abs(start.second) != 90
    for envelope in [lowered] if hopeless else [rig.envelope, lowered][: 1 + (min(floors) < 90)]:
        if route := Router(envelope, rig.gotos, sun).route(start, goal):
            return route, envelope
    raise SafetyError("Every way there crosses a limit or the Sun's zone. Choose another target, or wait.")


def travel(rig: Rig, aim: Callable[[], tuple[float, Axes]], *, lowest_deg: float = 90) -> Job:
    """Go to the pose that `aim` names, by waypoints if need be. It is asked again, with its time, before each goto."""
    if not rig.fix.is_still or rig.fix.reading.state.slewing:
        yield from halt(rig, keep_tracking=True)
    failures, whole_deg = 0, 0.0
    for _ in range(_MAX_GOTOS):
        arrival, goal = aim()
        route, envelope = find_route(rig, goal, lowest_deg=lowest_deg)
        if len(route) > 1:
            arrival = rig.clock.now() + rig.gotos.duration_s(rig.fix.axes, route[0])
        whole_deg = max(whole_deg, rig.fix.axes.travel_to(goal), 1e-3)
        _send_goto(rig, route[0], arrival)
        rig.guard.watch(envelope, route[0])
        failure = yield from _watch_goto(rig, route[0], goal, whole_deg)
        rig.guard.watch(rig.envelope)
        if failure:
            failures += 1
            if failures == _MAX_FAILURES:
                raise MountError(failure)
            yield from halt(rig, keep_tracking=True)
        elif len(route) == 1:
            rig.slew_progress = None
            return
    raise MountError("The mount never got to its goal. Run `mountctl doctor`.")


def _send_goto(rig: Rig, goal: Axes, arrival: float) -> None:
    mount = rig.mount
    ha, dec = rig.pointing.to_wire(goal)
    ra = (rig.sidereal.at(arrival) - ha) % 360
    rig.switch_tracking(True)
    if mount.can.altaz_goto != "none":
        # The firmware turns the direction into RA by its own clock: as the goto starts, or as it ends.
        moment = rig.clock.now() + 0.1 if mount.can.altaz_goto == "follows sky" else arrival
        own_ha = rig.sidereal.at(moment) + rig.sidereal_error_deg - ra
        if mount.goto_altaz(*swap_horizon(own_ha, dec, rig.site.latitude_deg)):
            return
    mount.goto(ra, dec, rig.geometry.side(goal) if mount.can.chooses_side else None)


def _watch_goto(rig: Rig, stop: Axes, goal: Axes, whole_deg: float) -> Generator[float, None, str | None]:
    """Follow one goto to its end. Returns what went wrong, if it is worth another try."""
    start, began = rig.fix.axes, rig.clock.monotonic()
    last_moved, deadline = began, began + 60 + 10 * rig.gotos.duration_s(start, stop)
    while True:
        yield FAST_TICK_S
        fix, now = rig.fix, rig.clock.monotonic()
        rig.slew_progress = max(0.0, 1 - fix.axes.travel_to(goal) / whole_deg)
        if not fix.is_still:
            last_moved = now
        slewing = fix.reading.state.slewing
        if slewing is None:
            slewing = now - last_moved < 2
        if not slewing and fix.is_still and now - began > 1:
            break
        if now - last_moved > _STUCK_S or now > deadline:
            return "An axis has stalled during a slew. Check for a snagged cable, the clutches and the balance."
    off_sky = separation(*rig.geometry.hadec(fix.axes), *rig.geometry.hadec(stop))
    if off_sky > _ARRIVED_DEG:
        if fix.axes.travel_to(start) > 0.5:
            raise Takeover("The slew was ended at the mount, by its handset or its own limits.")
        return "The mount accepts a goto but does not move. Check that it is aligned and not parked."
    if rig.geometry.side(fix.axes) != rig.geometry.side(stop):
        return "The mount will not flip: it stays on the same side of the pier. Check its own meridian settings."
    return None
