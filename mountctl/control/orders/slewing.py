"""Getting the mount from one pose to another, by checked gotos."""

from collections.abc import Callable, Generator
from dataclasses import dataclass

from mountctl.control.braking import brake
from mountctl.control.order import Order
from mountctl.control.planning.routes import Route, find_route
from mountctl.control.planning.scene import Scene
from mountctl.control.rig import FAST_TICK_S, SLOW_TICK_S, Rig, Steps
from mountctl.errors import LinkError, MountError, SafetyError, SlewEnded
from mountctl.pointing.geometry import Axes
from mountctl.pointing.route import GOTO_SWING_DEG
from mountctl.remedies import Remedy
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S, separation

_MAX_GOTOS = 20
_MAX_FAILURES = 3
_ARRIVED_DEG = 2.0
_STUCK_S = 8.0
_GUIDE_PULSE_S = 2.5
_CREEP_DEG_S = 0.3
# Firmware that goes by hour angle flips for a target this far past the meridian, even with its clock a minute slow.
_SURELY_CROSSED_DEG = 0.25
_LONGEST_WAIT_S = 240


@dataclass
class Slew:
    rig: Rig
    order: Order  #: which shows the progress
    #: When to arrive, and in what pose. It is asked again before each goto.
    destination: Callable[[Scene], tuple[float, Axes]]
    is_parking: bool = False
    #: Whether it will do if the firmware picks another pier side or wrap, as long as that is inside the limits.
    any_pose: bool = False
    #: How far this firmware's gotos have been seen to fall short.
    shortfall: Axes = Axes(0.0, 0.0)

    def steps(self) -> Steps:
        rig, failures, whole_deg = self.rig, 0, 1e-3
        self.order.slew_progress = 0.0
        if rig.manual.is_moving or not rig.pose.is_at_rest:
            yield from brake(rig, keep_tracking=True)
        for _ in range(_MAX_GOTOS):
            arrival, route = yield from rig.planned(self._plan)
            whole_deg = max(whole_deg, rig.pose.axes.travel_to(route.stops[-1]))
            try:
                self._send(route, arrival)
            except LinkError:
                raise
            except (MountError, SafetyError) as refusal:
                failures += 1
                is_for_good = isinstance(refusal, SafetyError) and not self._creep_rate_deg_s()
                if is_for_good or failures >= _MAX_FAILURES:
                    raise
                yield from self._get_past_a_refusal()
                continue
            if failure := (yield from self._watch(route, whole_deg)):
                failures += 1
                if failures >= _MAX_FAILURES:
                    raise MountError(failure)
                yield from brake(rig, keep_tracking=True)
                if len(route.stops) == 1:
                    yield from self._await_the_meridian(route.stops[0])
            elif len(route.stops) == 1:
                self.order.slew_progress = None
                return
        raise MountError("The mount never got to its goal. ", Remedy("doctor"), ".")

    def _await_the_meridian(self, goal: Axes) -> Steps:
        """Firmware that can be told its side may yet go by hour angle, under the pole or as it has been set up."""
        rig, wait_s = self.rig, (_SURELY_CROSSED_DEG - goal.first) / SIDEREAL_RATE_DEG_S
        is_on_the_other_side = rig.geometry.side(rig.pose.axes) != rig.geometry.side(goal)
        if self.is_parking or not is_on_the_other_side or not 0 < wait_s < _LONGEST_WAIT_S:
            return
        yield from brake(rig)
        ends_at = rig.clock.monotonic() + wait_s
        while rig.clock.monotonic() < ends_at:
            yield SLOW_TICK_S

    def _get_past_a_refusal(self) -> Steps:
        """Some firmware takes no goto during a guider's pulse. Some takes only manual moves beyond its own range."""
        rig, began = self.rig, self.rig.clock.monotonic()
        rig.supervisor.motion_is_over()
        if rate_deg_s := self._creep_rate_deg_s():
            rig.manual.permit(rig.pose, 0, rate_deg_s)
            rig.keeper.expect_move()
            while self._creep_rate_deg_s(inset_deg=GOTO_SWING_DEG):
                rig.manual.start(rig.pose, 0, rate_deg_s, "the slew", lease_s=2)
                yield FAST_TICK_S
            yield from brake(rig, keep_tracking=True)
        while rig.clock.monotonic() < began + _GUIDE_PULSE_S:
            yield FAST_TICK_S

    def _creep_rate_deg_s(self, inset_deg: float = 0.0) -> float:
        """Of the first axis, back into the firmware's range. 0 if it is inside, or cannot be moved by hand."""
        rig, firmware = self.rig, self.rig.envelope.firmware
        low, high = firmware.first_axis_west if rig.geometry.side(rig.pose.axes) == "west" else firmware.first_axis
        if low + inset_deg <= rig.pose.axes.first <= high - inset_deg or not rig.mount.can.manual_moves:
            return 0.0
        return _CREEP_DEG_S if rig.pose.axes.first < low + inset_deg else -_CREEP_DEG_S

    def _plan(self, scene: Scene) -> tuple[float, Route]:
        arrival, goal = self.destination(scene)
        route = find_route(scene, goal, is_parking=self.is_parking)
        if len(route.stops) > 1:
            arrival = scene.now + scene.gotos.duration_s(scene.axes, route.stops[0])
        return arrival, route

    def _send(self, route: Route, arrival: float) -> None:
        rig, goal = self.rig, route.stops[0]
        by_way_of = [stop for course in rig.gotos.courses(rig.pose.axes, goal) for stop in course[1:-1]]
        rig.supervisor.permit_goto(rig.pose, goal, by_way_of, route.exemptions)
        rig.keeper.expect_goto(goal)
        rig.switch_tracking(True)
        aimed_at = goal.plus(self.shortfall) if len(route.stops) == 1 else goal
        rig.mount.goto(aimed_at, arrival, rig.keeper.agreement.sidereal_error_s)

    def _watch(self, route: Route, whole_deg: float) -> Generator[float, None, str | None]:
        """Follow one goto to its end. Returns what went wrong, if it is worth another try."""
        rig, stop = self.rig, route.stops[0]
        start, began = rig.pose.axes, rig.clock.monotonic()
        last_moved, deadline = began, began + 60 + 10 * rig.gotos.duration_s(start, stop)
        while True:
            yield FAST_TICK_S
            pose, now = rig.pose, rig.clock.monotonic()
            self.order.slew_progress = max(0.0, 1 - pose.axes.travel_to(route.stops[-1]) / whole_deg)
            if not pose.is_still:
                last_moved = now
            slewing = pose.reading.state.slewing
            if slewing is None:
                # Some firmware's reading stays frozen until it is there.
                is_frozen = last_moved == began and start.travel_to(stop) > _ARRIVED_DEG
                slewing = now - last_moved < (1.5 * rig.gotos.duration_s(start, stop) if is_frozen else 2)
                if is_frozen and slewing:
                    continue
            if not slewing and pose.is_still and now - began > 1:
                return self._judge_arrival(start, stop)
            if now - last_moved > _STUCK_S or now > deadline:
                return "An axis has stalled during a slew. Check for a snagged cable, the clutches and the balance."

    def _judge_arrival(self, start: Axes, stop: Axes) -> str | None:
        rig, geometry = self.rig, self.rig.geometry
        miss_deg = separation(*geometry.hadec(rig.pose.axes), *geometry.hadec(stop))
        has_moved = min(axes.travel_to(start) for axes in (rig.pose.axes, *rig.pose.others)) > 0.5
        if miss_deg > _ARRIVED_DEG and has_moved:
            raise SlewEnded(
                f"The slew ended {miss_deg:.0f}° from its goal: by the handset, a guide pulse or the mount's own "
                "limits. Check the mount, and give the order again."
            )
        if miss_deg > _ARRIVED_DEG:
            return "The mount accepts a goto but does not move. Check that it is aligned and not parked."
        rig.supervisor.motion_is_over()
        rig.keeper.goto_is_over(arrived_at=stop)
        axes = rig.pose.axes
        is_as_asked = axes.travel_to(stop) < 90 or axes.from_pole_deg < _ARRIVED_DEG
        if is_as_asked or (self.any_pose and min(rig.envelope.axis_margins(axes)) > GOTO_SWING_DEG):
            return None
        if geometry.type == "german":
            return "The mount will not flip: it stays on the same side of the pier. Check its own meridian settings."
        return "The mount takes another cable wrap than it is sent to. Check its own limits."
