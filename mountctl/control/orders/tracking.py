"""Following one target: wait for it, slew to it, stay on it, flip when needed, and stop when it sets."""

from collections.abc import Generator
from enum import Enum, auto
from math import inf

from mountctl.control.braking import brake
from mountctl.control.centring import Centring
from mountctl.control.controller import Controller
from mountctl.control.following import Follower, NoResponse
from mountctl.control.notices import log
from mountctl.control.order import Interrupted, Order
from mountctl.control.orders.live_plan import LivePlan
from mountctl.control.orders.slewing import Slew
from mountctl.control.planning.aim import Aim, Offset
from mountctl.control.planning.events import Event
from mountctl.control.planning.plan import Plan, TrackOptions, plan_target
from mountctl.control.planning.routes import NoRoute
from mountctl.control.planning.scene import Scene
from mountctl.control.rig import SLOW_TICK_S, Rig, Steps
from mountctl.errors import MountError, SafetyError
from mountctl.messages import kind_of
from mountctl.pointing.geometry import Axes
from mountctl.sky.angles import wrap180
from mountctl.sky.place import Target
from mountctl.sky.times import format_local

_MOST_GOTOS = 3
_SETTLING_S = 60
_MISS_LASTS_S = 60


class _Ending(Enum):
    """Why a spell of fine corrections has ended."""

    NEVER_ON_TARGET = auto()
    WAS_ON_TARGET = auto()
    SHIFTED_FAR = auto()
    MEANS_DO_NOTHING = auto()
    CAMERA_WANTS_A_GOTO = auto()


class Track(Order):
    _plan: LivePlan

    def __init__(self, by: str | None, rig: Rig, options: TrackOptions) -> None:
        super().__init__(by)
        self.activity = "slewing"
        self._rig, self._options = rig, options
        self._must_change_pose = options.side is not None
        self._arrived_at: float | None = None  # monotonic
        self._missed_at = -inf
        self._is_goto_wanted = False  # by the camera or for a shift, however short it is

    def adopt(self, plan: Plan) -> None:
        self._plan = LivePlan(self._rig, plan)
        self.aiming = self._plan.aiming

    @property
    def has_arrived(self) -> bool:
        return self._arrived_at is not None or self.outcome == "done"

    def steps(self, rig: Rig) -> Steps:
        if self._plan.must_wait():
            self.activity = "waiting"
        return self._from_the_start()

    def steps_after_outage(self, rig: Rig) -> Steps:
        if self.slew_progress is not None and not self.has_arrived:
            return super().steps_after_outage(rig)
        rig.require_position()
        self.is_standing_by = False
        if self.follower is None:
            return self._from_the_start()
        if self.follower.needs_tracking and rig.pose.reading.state.tracking is False:
            raise Interrupted("The mount is not as it was left: it may have restarted. Check its alignment.")
        self.follower.carry_on()
        self.follower.measure()  # or the first status would show the error from before the outage
        return self._night()

    def next_event(self) -> Event | None:
        is_yet_to_start = self.activity == "waiting" and self.follower is None
        return Event("start", self._plan.window.start) if is_yet_to_start else self._plan.event_ending()

    def rebase(self) -> None:
        """Take wherever the mount now points as right, as after a sync."""
        if self.follower:
            pose, aim = self._rig.pose, self._plan.aim
            (ha, dec), (wanted_ha, wanted_dec) = self._rig.pointing.sky_at(pose.axes), aim.sky_at(pose.time)
            change = Offset(wrap180(wanted_ha - ha), dec - wanted_dec)
            if self.centring:
                self.centring.forget_the_frame()
            self.take_aim(aim.corrected(change, Offset(), pose.time) if self.centring else aim.shifted(change))

    def take_aim(self, aim: Aim) -> None:
        self._plan.aiming.aim = aim
        if self.follower:
            self.follower.start_afresh()
        self._plan.mark_as_stale()

    # The night, from top to bottom

    def _from_the_start(self) -> Steps:
        yield from brake(self._rig, keep_tracking=True)
        yield from self._night()

    def _night(self) -> Steps:
        rig, options = self._rig, self._options
        if (options.centre or options.hold) and not self.centring:
            self.centring = Centring(rig, self._plan.aiming, holds=options.hold)
        while not self._is_over():
            if self.follower is None:
                yield from self._wait()
            yield from self._stay_on_target()
            self.follower = None
            if self._is_over() or not (yield from self._go_on_to_the_next_window()):
                break
        if not self.has_arrived:
            raise SafetyError("Its time was over before the mount could be on it. Give it longer, or start earlier.")
        self.follower, self.slew_progress, self.activity = None, None, "stopped"
        yield from brake(rig, keep_tracking=rig.installation.mount.keep_tracking_on_exit)

    def _wait(self) -> Steps:
        if not self._plan.must_wait():
            return
        rig, self.activity = self._rig, "waiting"
        start = format_local(self._plan.window.start, rig.site.timezone)
        log.info("Waiting for %s until %s.", self._plan.aim.target.name, start)
        yield from brake(rig)
        self.is_standing_by = True
        while self._plan.must_wait() and not self._is_over():
            yield SLOW_TICK_S
        self.is_standing_by = False

    def _stay_on_target(self) -> Steps:
        """Gotos and fine corrections in turn, until the window or the order ends."""
        gotos, shortfall = 0, Axes(0.0, 0.0)
        while self._has_time():
            follower = self.follower or self._plan.new_follower()
            if self.follower is None and gotos < _MOST_GOTOS and self._needs_a_goto(follower):
                if not self._plan.can_go_there():
                    yield from self._plan.plan_for_a_goto()
                    yield from self._wait()
                    continue
                if gotos >= 2:  # one miss may be chance
                    shortfall = self._plan.shortfall()
                gotos += 1
                yield from self._slew(follower, shortfall)
                if not follower.ambushes:
                    continue
            ending = yield from self._follow(follower, may_give_up=gotos < _MOST_GOTOS)
            is_shift_by_goto = ending is _Ending.SHIFTED_FAR and not follower.corrects
            self.follower, self._is_goto_wanted = None, is_shift_by_goto or ending is _Ending.CAMERA_WANTS_A_GOTO
            if ending is _Ending.MEANS_DO_NOTHING:
                self._do_without(follower)
            if ending is not _Ending.NEVER_ON_TARGET:
                gotos = 0

    def _slew(self, follower: Follower, shortfall: Axes) -> Steps:
        rig, window, meeting = self._rig, self._plan.window, 0.0
        changes_side = rig.geometry.side(rig.pose.axes) != rig.geometry.side(self._plan.pose_now)
        self.activity = "flipping" if changes_side and self.has_arrived else "slewing"
        if rig.mount.can.max_offset_arcsec_s:
            rig.mount.set_rate_offsets(0, 0)
        self._is_goto_wanted = False
        if self.centring and (self._must_change_pose or changes_side):
            self.centring.begin_again()

        def destination(scene: Scene) -> tuple[float, Axes]:
            nonlocal meeting
            meeting, goal = self._plan.meeting(scene)
            return scene.now + scene.gotos.duration_s(scene.axes, goal) if follower.ambushes else meeting, goal

        any_pose = not (self._must_change_pose or follower.ambushes)
        try:
            for period_s in Slew(rig, self, destination, any_pose=any_pose, shortfall=shortfall).steps():
                yield period_s
                if self._is_over():
                    return
        except NoRoute:
            if self._plan.can_go_there():
                raise
            self.slew_progress = None
            return  # the target has crossed the meridian during a long way round
        self._must_change_pose = False
        if follower.ambushes:
            rig.switch_tracking(False)
            self.activity = "waiting"
        while (early_s := (window.start if follower.needs_tracking else meeting) - rig.clock.now()) > 0.01:
            yield min(early_s, SLOW_TICK_S)
        if not follower.needs_tracking:
            rig.switch_tracking(False)
        yield 0.0
        if any_pose and rig.pose.axes.travel_to(self._plan.pose_now) > 90:
            if self.centring:
                self.centring.begin_again()
            yield from self._plan.plan_from_this_pose()

    def _follow(self, follower: Follower, *, may_give_up: bool) -> Generator[float, None, _Ending]:
        """Correct until the window ends or a goto is needed."""
        rig, began, is_on_target = self._rig, self._rig.clock.monotonic(), self.activity == "tracking"
        if self.activity == "waiting":
            self.activity = "slewing"
        if self.follower is None and self._has_time():
            rig.switch_tracking(follower.needs_tracking)
            yield 0.0
            try:
                yield from follower.find_response()
            except NoResponse:
                return _Ending.MEANS_DO_NOTHING
            self.follower = follower
        while self._has_time():
            follower.measure()
            if follower.was_shifted and (follower.error_deg > follower.goto_above_deg or not follower.corrects):
                return _Ending.SHIFTED_FAR
            if follower.error_deg > follower.goto_above_deg and (may_give_up or is_on_target):
                break
            if follower.error_deg > follower.goto_above_deg:
                self._put_up_with_the_miss(follower)
            try:
                follower.correct()
            except NoResponse:
                return _Ending.MEANS_DO_NOTHING
            self._remark(follower.remark)
            is_steady = not follower.is_closing or rig.clock.monotonic() - began > _SETTLING_S
            if self.centring:
                frames = self.centring.frames
                if self.centring.step(follower, is_steady=is_steady):
                    return _Ending.CAMERA_WANTS_A_GOTO
                if self.centring.frames != frames:
                    began = self.got_on_at = rig.clock.monotonic()
                if not is_on_target:
                    self.activity = "waiting" if self.centring.is_blocked else "slewing"
            if not is_on_target and is_steady and (not self.centring or self.centring.is_done):
                is_on_target, self.activity = True, "tracking"
                self._arrived_at = self._arrived_at or rig.clock.monotonic()
            yield follower.period_s
            if self._plan.refresh() and self._plan.means != follower.means:
                break
        return _Ending.WAS_ON_TARGET if is_on_target else _Ending.NEVER_ON_TARGET

    def _go_on_to_the_next_window(self) -> Generator[float, None, bool]:
        """False at the end of a satellite's pass. Raises if the target has gone for good."""
        rig, target, window = self._rig, self._plan.aim.target, self._plan.window
        if self._plan.take_the_next_window():
            self._must_change_pose = True
            return True
        if target.has_passes:
            log.info("The pass of %s is over: it has reached %s.", target.name, window.ended_by)
            return False
        self.activity = "stopped"
        yield from brake(rig)
        raise SafetyError(f"{target.name} has reached {window.ended_by}, so tracking has stopped.")

    # Small questions

    def _is_over(self) -> bool:
        clock, options = self._rig.clock, self._options
        has_lasted = self._arrived_at is not None and clock.monotonic() >= self._arrived_at + options.duration_s
        return has_lasted or clock.now() >= options.until

    def _has_time(self) -> bool:
        return not self._is_over() and not self._plan.must_leave()

    def _needs_a_goto(self, follower: Follower) -> bool:
        return self._is_goto_wanted or not self._plan.is_near_enough_for(follower)

    # When the follower falls short

    def _put_up_with_the_miss(self, follower: Follower) -> None:
        """Unless it is large, or the last one was only a moment ago."""
        now = self._rig.clock.monotonic()
        if follower.error_deg > follower.goto_above_deg + 0.1 or now - self._missed_at < _MISS_LASTS_S:
            raise MountError("Gotos keep missing the target. Check that both axes turn, and align the mount again.")
        if not follower.corrects:
            self._missed_at = now
            follower.put_up_with_the_miss()

    def _do_without(self, follower: Follower) -> None:
        self._plan.rule_out(follower.means)
        follower.forget_response()
        if self._rig.mount.can.max_offset_arcsec_s:
            self._rig.mount.set_rate_offsets(0, 0)
        self._remark(f"The mount does not follow its {follower.means}, so {self._plan.means} are used instead.")

    def _remark(self, message: str | None) -> None:
        """One that comes again with new figures is logged only once."""
        if message:
            if kind_of(message) != kind_of(self.message):
                log.warning(message)
            self.message = message


def scene_for_tracking(controller: Controller) -> Scene:
    """The first of three parts. The second is `plan_target`, on any thread, and the third `start_tracking`."""
    controller.require_ready()
    return controller.rig.scene()


def start_tracking(controller: Controller, plan: Plan, by: str | None = None) -> Track:
    controller.require_ready(check_clock=False)
    controller.memory.update(target=plan.aim.target.name)
    order = Track(by, controller.rig, plan.options)
    order.adopt(plan)
    return controller.begin(order)


def track(controller: Controller, target: Target, options: TrackOptions, by: str | None = None) -> Track:
    """All three parts at once, for when no other thread can give an order meanwhile."""
    return start_tracking(controller, plan_target(scene_for_tracking(controller), target, options), by)
