"""Choosing among a target's stints, and timing the moves between them."""

from mountctl.control.course import Course
from mountctl.control.plan import Planner, Stint
from mountctl.control.rig import Rig
from mountctl.pointing.geometry import Axes, PierSide
from mountctl.pointing.limits import Limit

# A flip starts this early if it can, so that there is time to try again before the limit.
_FLIP_LEAD_S = 120
_WORTHWHILE_S = 10
_AMBUSH_LEAD_S = 20
_AXIS_LIMITS = (Limit.MERIDIAN.value, Limit.FIRST_AXIS.value)


class Itinerary:
    def __init__(self, rig: Rig, course: Course, stints: list[Stint]) -> None:
        self._rig = rig
        self._course = course
        self._passes = course.target.has_passes
        self.stints = stints
        self.last_end = max(stint.end for stint in stints)

    def is_in_view(self, time: float) -> bool:
        """Whether only the axes' own limits stand between the mount and the target."""
        planner, rig = Planner(self._rig, self._course), self._rig
        poses = rig.pointing.poses_for(*self._course.sky_at(time))
        return any(planner.obstacle(time, pose) in (None, *_AXIS_LIMITS) for pose in poses)

    def meet(self, stint: Stint) -> tuple[float, Axes]:
        """The earliest time at which a slew from here finds the target, and the pose there."""
        rig, now = self._rig, self._rig.clock.now()
        time = max(now, stint.start)
        for _ in range(10):
            time = min(time, stint.end)
            pose = rig.pointing.axes_for(*self._course.sky_at(time), stint.pose_near(time))
            ready = now + self._slew_s(pose)
            if ready <= time + 0.2 or time == stint.end:
                break
            time = ready
        return time, pose

    def departure(self, stint: Stint) -> float:
        """When to start slewing, so as not to stand waiting where the Sun may come."""
        if stint.start <= self._rig.clock.now():
            return stint.start
        return stint.start - self._slew_s(stint.poses[0]) - _AMBUSH_LEAD_S * self._passes

    def choose(self, side: PierSide | None = None, after: Stint | None = None) -> Stint | None:
        """The stint to make for now: the soonest, in the best pose; for a satellite, what gives most of the pass."""
        rig, now = self._rig, self._rig.clock.now()
        options = []
        for stint in self.stints:
            if stint.end <= max(now, after.end if after else now):
                continue
            time, pose = self.meet(stint)
            is_there = stint.start <= now and rig.fix.axes.travel_to(pose) < 1
            reachable = is_there or (stint.end - time > _WORTHWHILE_S and rig.gotos.can_end_at(pose))
            if reachable and side in (None, rig.geometry.side(pose)):
                # Staying put beats a slew. On a German mount, so does a counterweight that is not above the tube.
                awkward = rig.geometry.type == "german" and not 0 <= pose.first <= 180
                lasts = -round(stint.end / 60), rig.fix.axes.travel_to(pose)
                rank = (
                    (-round(self._seconds_in_view(stint, time)),)
                    if self._passes
                    else (max(stint.start, now), not is_there, awkward)
                )
                options.append(((*rank, *lasts), stint))
        return min(options, key=lambda option: option[0])[1] if options else None

    def successor(self, stint: Stint) -> Stint | None:
        return self.choose(after=stint)

    def leaving_time(self, stint: Stint) -> float:
        if stint.ended_by in _AXIS_LIMITS and not self._passes and (following := self._first_after(stint)):
            return min(stint.end, max(stint.end - _FLIP_LEAD_S, following.start))
        return stint.end

    def event_ending(self, stint: Stint) -> tuple[str, float] | None:
        if stint.ended_by is None:
            return None
        if self._first_after(stint) is None:
            return f"stop at {stint.ended_by}", stint.end
        if stint.ended_by in _AXIS_LIMITS:
            return "flip" if self._rig.geometry.type == "german" else "unwind", self.leaving_time(stint)
        return f"pause at {stint.ended_by}", stint.end

    def renewed(self, stint: Stint) -> tuple["Itinerary", Stint]:
        """Planned again from now, with the stint that carries on from the mount's present pose."""
        rig, now = self._rig, self._rig.clock.now()
        stints = Planner(rig, self._course).stints(now)
        for renewed in stints:
            if renewed.start == now and renewed.poses[0].travel_to(rig.fix.axes) < 20:
                return Itinerary(rig, self._course, stints), renewed
        # The course has been pushed outside the limits.
        obstacle = Planner(rig, self._course).obstacle(now, rig.fix.axes)
        stint.end, stint.ended_by = now, obstacle or Limit.FIRST_AXIS.value
        return Itinerary(rig, self._course, [stint, *stints]), stint

    def _seconds_in_view(self, stint: Stint, start: float) -> float:
        """Of this stint, and of the best one that the mount could catch after it."""
        later = [0.0]
        for other in self.stints:
            slew_s = self._rig.gotos.duration_s(stint.poses[-1], other.poses[-1]) + _AMBUSH_LEAD_S
            later.append(other.end - max(other.start, stint.end + slew_s))
        return stint.end - start + max(later)

    def _first_after(self, stint: Stint) -> Stint | None:
        return next((other for other in self.stints if other.end > stint.end + _WORTHWHILE_S), None)

    def _slew_s(self, pose: Axes) -> float:
        seconds = self._rig.gotos.duration_s(self._rig.fix.axes, pose)
        return 1.1 * seconds + 4 if self._passes else seconds
