"""Following one target: wait for it, slew to it, stay on it, flip when needed, and stop when it sets."""

import logging
from collections.abc import Generator
from dataclasses import dataclass, replace
from math import inf

from mountctl.control import outlook
from mountctl.control.course import Course, Demand, Offset
from mountctl.control.followers import Follower, choose_follower
from mountctl.control.followers.base import on_sky
from mountctl.control.itinerary import Itinerary
from mountctl.control.motion import Takeover, find_route, halt, travel
from mountctl.control.parking import go_to_rest
from mountctl.control.plan import Stint
from mountctl.control.rig import SLOW_TICK_S, Job, Rig
from mountctl.control.stall import StallWatch
from mountctl.errors import InputError, MountError, SafetyError
from mountctl.pointing.geometry import Axes, PierSide
from mountctl.pointing.limits import Limit
from mountctl.sky.angles import wrap180
from mountctl.sky.earth import orientation_table
from mountctl.sky.place import Target
from mountctl.sky.times import format_local
from mountctl.targets.planets import THE_SUN

_SHORT_WAIT_S = 420
_SETTLING_S = 60
_SUN_CHECK_S = 60
_LARGEST_NUDGE_DEG = 2.0

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TrackOptions:
    duration_s: float = inf  #: from arrival on the target
    until: float = inf
    wait: bool = False
    side: PierSide | None = None
    drift: Offset = Offset()  # noqa: RUF009 - immutable
    #: The mount is on the target already.
    in_place: bool = False
    search_days: float = 2
    #: A spell shorter than this is passed over for the next.
    at_least_s: float = 0


class Tracking:
    """Creating one plans it, and raises if it cannot be done. `run` then carries it out."""

    def __init__(self, rig: Rig, target: Target, options: TrackOptions) -> None:
        self.rig = rig
        self.options = options
        self.course = Course(target, rig.site)
        self.course.set_drift(options.drift, rig.clock.now())
        self.follower: Follower | None = None
        self.error_deg: float | None = None
        self._ends_at = inf  # monotonic
        self._has_arrived = False
        self.itinerary, self.stint = self._plan()

    def _plan(self) -> tuple[Itinerary, Stint]:
        rig, target, options, now = self.rig, self.course.target, self.options, self.rig.clock.now()
        if target is THE_SUN and rig.installation.limits.sun_avoidance_deg:
            raise SafetyError("The Sun is off limits. With a solar filter fitted, set limits.sun_avoidance_deg to 0.")
        if not self.course.is_known(now) and (target.has_passes or not options.wait):
            raise InputError(target.why_missing(now))
        orientation_table().warn_if_stale(now)
        for stints in outlook.windows(rig, self.course, now, options.search_days):
            itinerary = Itinerary(rig, self.course, stints)
            stint = itinerary.choose(options.side)
            if stint is None or itinerary.last_end - max(stint.start, now) < options.at_least_s:
                continue
            if stint.start >= options.until:
                raise outlook.explain(rig, self.course, now, stint.start, options.search_days, may_wait=False)
            choose_follower(rig, self.course, stint)
            is_soon = stint.start - now < _SHORT_WAIT_S and (target.has_passes or itinerary.is_in_view(now))
            if stint.start > now and not (options.wait or is_soon):
                raise outlook.explain(rig, self.course, now, stint.start, options.search_days)
            if stint.start <= now and rig.fix.is_still:
                find_route(rig, itinerary.meet(stint)[1])
            if doubt := target.doubt(stint.start):
                log.warning(doubt)
            return itinerary, stint
        raise outlook.explain(rig, self.course, now, None, options.search_days)

    def run(self) -> Job:
        if not self.options.in_place:
            yield from halt(self.rig, keep_tracking=True)
        while not self._is_over():
            yield from self._wait()
            yield from self._stay_on_target()
            if self._is_over():
                break
            if following := self.itinerary.successor(self.stint):
                self.stint = following
            elif self.course.target.has_passes:
                log.info("The pass of %s is over: it has reached %s.", self.course.target.name, self.stint.ended_by)
                break
            else:
                yield from self._give_up()
        self.follower = self.error_deg = None
        self.rig.state = "stopped"
        yield from halt(self.rig, keep_tracking=self.rig.installation.mount.keep_tracking_on_exit)

    def resume_on(self, rig: Rig) -> Job:
        """Plan afresh for a mount that has been reconnected."""
        side = None if self._has_arrived else self.options.side  # it may have flipped since
        self.rig, self.options, self.follower = rig, replace(self.options, wait=True, at_least_s=0, side=side), None
        self.itinerary, self.stint = self._plan()
        return self.run()

    def must_wait(self) -> bool:
        return self.rig.clock.now() < self.itinerary.departure(self.stint)

    def next_event(self) -> tuple[str, float] | None:
        """What happens next, and when."""
        if self.rig.state == "waiting":
            return "start", self.stint.start
        return self.itinerary.event_ending(self.stint)

    def rebase(self) -> None:
        """Take wherever the mount now points as right, as after a sync."""
        if not self.follower:
            return
        ha, dec = self.rig.pointing.sky_at(self.rig.fix.axes)
        wanted_ha, wanted_dec = self.course.sky_at(self.rig.fix.time)
        self.course.shift(Offset(wrap180(wanted_ha - ha), dec - wanted_dec))
        self.replan()

    def replan(self) -> None:
        """The course or the pointing has changed."""
        if self.follower:
            self.itinerary, self.stint = self.itinerary.renewed(self.stint)
            self.follower = choose_follower(self.rig, self.course, self.stint)

    def _is_over(self) -> bool:
        return self.rig.clock.monotonic() >= self._ends_at or self.rig.clock.now() >= self.options.until

    def _wait(self) -> Job:
        rig = self.rig
        self.follower = self.error_deg = None
        if self.must_wait():
            rig.state = "waiting"
            log.info(
                "Waiting for %s until %s.", self.course.target.name, format_local(self.stint.start, rig.site.timezone)
            )
            yield from halt(rig)
            looked_at = -inf
            while self.must_wait() and not self._is_over():
                if rig.fix.time - looked_at > _SUN_CHECK_S:
                    looked_at = rig.fix.time
                    yield from self._leave_the_sun()
                yield SLOW_TICK_S

    def _stay_on_target(self) -> Job:
        """Gotos and fine corrections in turn, until the stint or the order ends."""
        gotos = 0
        while self._has_time():
            self.follower = choose_follower(self.rig, self.course, self.stint)
            if not self._is_near():
                gotos += 1
                yield from self._slew()
            elif self.rig.state != "tracking":
                self.rig.state = "slewing"
            if (yield from self._follow(may_give_up=gotos < 3)):
                gotos = 0

    def _has_time(self) -> bool:
        return not self._is_over() and self.rig.clock.now() < self.itinerary.leaving_time(self.stint)

    def _is_near(self) -> bool:
        """Whether the follower can take over from here."""
        assert self.follower
        fix, time = self.rig.fix, max(self.rig.fix.time, self.stint.start)
        demand = self.course.demand(time, self.rig.pointing, self.stint.pose_near(time))
        error = on_sky(self._error(demand), demand.dec_deg)
        return time == fix.time and fix.axes.travel_to(demand.axes) < 20 and error < self.follower.goto_above_deg / 2

    def _slew(self) -> Job:
        rig, follower, stint = self.rig, self.follower, self.stint
        assert follower
        self.follower = self.error_deg = None
        flips = self._has_arrived and rig.geometry.side(rig.fix.axes) != rig.geometry.side(
            stint.pose_near(rig.fix.time)
        )
        rig.state = "flipping" if flips else "slewing"
        if rig.mount.can.max_offset_arcsec_s:
            rig.mount.set_rate_offsets(0, 0)
        meeting = 0.0

        def aim() -> tuple[float, Axes]:
            nonlocal meeting
            meeting, goal = self.itinerary.meet(stint)
            arrival = rig.clock.now() + rig.gotos.duration_s(rig.fix.axes, goal)
            return arrival if follower.ambushes else meeting, goal

        for period in travel(rig, aim):
            yield period
            if self._is_over():
                return
        if follower.ambushes:
            rig.switch_tracking(False)
            rig.state = "waiting"
        while (early_s := (stint.start if follower.needs_tracking else meeting) - rig.clock.now()) > 0.01:
            yield min(early_s, SLOW_TICK_S)
        if rig.state == "waiting":
            rig.state = "slewing"
        self.follower = follower

    def _follow(self, *, may_give_up: bool) -> Generator[float, None, bool]:
        """Correct until the stint ends or a goto is needed. Returns whether it was ever on target."""
        rig, began, arrived = self.rig, self.rig.clock.monotonic(), False
        if self.follower is None:
            return False
        rig.switch_tracking(self.follower.needs_tracking)
        yield 0.0
        stall, wander, planned_for = StallWatch(), 0.0, self.course.offset
        while self._has_time():
            follower = self.follower
            self._check_for_takeover()
            demand = self.course.demand(rig.fix.time, rig.pointing, rig.fix.axes)
            error = self._error(demand)
            if nudge := follower.nudge_seen(error):
                self.course.shift(nudge)
                error = Offset(error.ra + nudge.ra, error.dec + nudge.dec)
            wander = wander + on_sky(nudge, demand.dec_deg) if nudge and not rig.moving_by_hand else 0.0
            if wander > _LARGEST_NUDGE_DEG:
                raise Takeover("The mount was moved away from its handset.")
            self.error_deg = on_sky(error, demand.dec_deg)
            stall.check(rig, demand, self.error_deg)
            if self.error_deg > follower.goto_above_deg and (may_give_up or arrived):
                return arrived
            if self.error_deg > follower.goto_above_deg + 1:
                raise MountError("Gotos keep missing the target by over a degree. Align the mount again.")
            follower.correct(demand, error)
            if not arrived and (
                follower.is_settled or rig.state == "tracking" or rig.clock.monotonic() - began > _SETTLING_S
            ):
                arrived = self._arrive()
            moved = self.course.offset
            strayed = max(abs(moved.ra - planned_for.ra), abs(moved.dec - planned_for.dec)) > 0.05 and not nudge
            if strayed or (self.stint.ended_by is None and self.stint.end - rig.fix.time < 3600):
                self.itinerary, self.stint = self.itinerary.renewed(self.stint)
                planned_for = moved
            yield follower.period_s
        return arrived

    def _error(self, demand: Demand) -> Offset:
        fix = self.rig.fix
        dec_then = demand.dec_deg + demand.dec_rate * (fix.reading.dec_time - fix.time)
        return Offset(wrap180(fix.ha_deg - demand.ha_deg), dec_then - fix.reading.dec_deg)

    def _check_for_takeover(self) -> None:
        assert self.follower
        state = self.rig.fix.reading.state
        if state.slewing and not self.rig.moving_by_hand:
            raise Takeover("The mount was sent elsewhere from its handset.")
        if state.tracking is False and self.follower.needs_tracking:
            raise Takeover("Tracking was switched off at the mount.")

    def _arrive(self) -> bool:
        self.rig.state = "tracking"
        if not self._has_arrived:
            self._has_arrived = True
            self._ends_at = self.rig.clock.monotonic() + self.options.duration_s
        return True

    def _leave_the_sun(self) -> Job:
        """A tube left where the Sun is about to be is as badly off as one driven there."""
        rig = self.rig
        margins = [rig.envelope.margins(rig.fix.axes, rig.sun.if_up(rig.fix.time + ahead)) for ahead in (0, 600, 1800)]
        if min(margin[-1] for margin in margins) < 1:
            state, rig.state = rig.state, "slewing"
            log.info("Moving away from the Sun.")
            yield from go_to_rest(rig)
            rig.state = state

    def _give_up(self) -> Job:
        self.follower = self.error_deg = None
        yield from halt(self.rig)
        if self.stint.ended_by == Limit.SUN.value:
            yield from self._leave_the_sun()
        raise SafetyError(f"{self.course.target.name} has reached {self.stint.ended_by}, so tracking has stopped.")
