"""The plan for the target in hand, kept up to date, and what it asks of the mount at this moment."""

from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from math import inf

from mountctl.control.following import FOLLOWERS, Follower
from mountctl.control.planning.aim import Aim, Aiming, Offset
from mountctl.control.planning.events import Event
from mountctl.control.planning.plan import Means, Plan, choose_means, plan_aim, plan_onward
from mountctl.control.planning.scene import Scene
from mountctl.control.planning.schedule import Schedule
from mountctl.control.planning.windows import Window
from mountctl.control.rig import FAST_TICK_S, Rig, Steps
from mountctl.pointing.geometry import Axes

_REPLAN_AFTER_DEG = 0.05
_RUNS_OUT_S = 3600


class LivePlan:
    def __init__(self, rig: Rig, plan: Plan) -> None:
        self._rig = rig
        self.aiming = Aiming(plan.aim)
        self._use(plan)
        self._failed_means: list[Means] = []
        self._replanning: Future[Plan] | None = None
        self._planned_for: Offset | None = plan.aim.offset

    @property
    def aim(self) -> Aim:
        return self.aiming.aim

    @property
    def _schedule(self) -> Schedule:
        return Schedule(self.aim, self._plan.schedule.windows)

    # When

    @property
    def window(self) -> Window:
        return self._plan.window

    def must_wait(self) -> bool:
        return self._rig.clock.now() < self._schedule.departure(self._rig.scene(), self.window)

    def must_leave(self) -> bool:
        return self._rig.clock.now() >= self._leaving_time

    def event_ending(self) -> Event | None:
        return self._event_ending

    # Where

    @property
    def pose_now(self) -> Axes:
        """Roughly, and on the planned side of the pier."""
        return self.window.pose_near(self._rig.pose.time)

    def meeting(self, scene: Scene) -> tuple[float, Axes]:
        return self._schedule.meet(scene, self.window)

    def can_go_there(self) -> bool:
        """Not if the target has crossed the meridian, and the firmware would take the other side."""
        scene = self._rig.scene()
        return scene.gotos.can_end_at(self.meeting(scene)[1])

    def is_near_enough_for(self, follower: Follower) -> bool:
        rig, pose = self._rig, self._rig.pose
        if pose.time < self.window.start or (pose.others and rig.geometry.type == "german"):
            return False
        demand = self.aim.demand(pose.time, rig.pointing, self.pose_now)
        return pose.axes.travel_to(demand.axes) < 20 and follower.is_quicker_than_a_goto(follower.raw_error(demand))

    def shortfall(self) -> Axes:
        """Of the last goto, unless it was nowhere near."""
        pose = self._rig.pose
        miss = self.aim.demand(pose.time, self._rig.pointing, pose.axes).axes.minus(pose.axes)
        return miss if max(map(abs, miss)) < 2 else Axes(0.0, 0.0)

    # By what means

    @property
    def means(self) -> Means:
        return choose_means(self._rig.mount.can, self.aim.target, self.window, self._failed_means)

    def new_follower(self) -> Follower:
        return FOLLOWERS[self.means](self._rig, self.aiming)

    def rule_out(self, means: Means) -> None:
        self._failed_means.append(means)

    # Planning again

    def take_the_next_window(self) -> bool:
        """False if there is none."""
        following = self._schedule.choose(self._rig.scene(), after=self.window)
        if following:
            self._adopt(self._plan._replace(window=following))
        return following is not None

    def plan_for_a_goto(self) -> Steps:
        options = replace(
            self._plan.options, wait=True, in_place=False, side=None, at_least_s=0, start_by=inf, search_days=1
        )
        yield FAST_TICK_S
        self._adopt((yield from self._rig.planned(partial(plan_aim, aim=self.aim, options=options))))

    def plan_from_this_pose(self) -> Steps:
        self._adopt((yield from self._rig.planned(partial(plan_onward, plan=self._plan._replace(aim=self.aim)))))

    def mark_as_stale(self) -> None:
        self._planned_for = None

    def refresh(self) -> bool:
        """Plan again in the background if the aim has strayed or the plan runs out. True when a new plan is in."""
        plan, planned_for, now = self._plan, self._planned_for, self._rig.pose.time
        aim = self.aim
        added = aim.offset.plus(aim.correction_at(now))
        has_strayed = planned_for is None or (
            added != planned_for and max(map(abs, added.plus(planned_for, -1))) > _REPLAN_AFTER_DEG
        )
        runs_out = plan.window.ended_by is None and plan.window.end - now < _RUNS_OUT_S
        if self._replanning is None and (has_strayed or runs_out) and not self._rig.manual.is_moving:
            self._planned_for = added
            self._replanning = self._rig.start_planning(partial(plan_onward, plan=plan._replace(aim=self.aim)))
        if self._replanning is None or not self._replanning.done():
            return False
        self._use(self._replanning.result())
        self._replanning = None
        return True

    def _adopt(self, plan: Plan) -> None:
        self._use(plan)
        self._replanning, self._planned_for = None, self.aim.offset

    def _use(self, plan: Plan) -> None:
        """The one place where the plan changes, and with it the two things that every tick asks of it."""
        self._plan = plan
        self._leaving_time = self._schedule.leaving_time(plan.window)
        self._event_ending = self._schedule.event_ending(plan.window, is_german=self._rig.geometry.type == "german")
