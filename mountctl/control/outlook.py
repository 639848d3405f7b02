"""When a target can next be observed, and why not now."""

from collections.abc import Iterator

import numpy as np

from mountctl.control.course import SUN_UP_DEG, Course
from mountctl.control.plan import NO_POSITION, TOO_FAST, Planner, Stint
from mountctl.control.rig import Rig
from mountctl.errors import SafetyError
from mountctl.pointing.limits import Limit
from mountctl.sky.angles import separation, swap_horizon
from mountctl.sky.place import observe
from mountctl.sky.times import DAY_S, format_local
from mountctl.sky.vectors import angle_between, to_vector
from mountctl.targets.planets import THE_SUN

_MAX_WINDOWS = 40


class NotObservable(SafetyError):
    """The target is outside the limits now. `next_time` is when it will be inside, if that is known."""

    def __init__(self, reason: str, remedy: str, next_time: float | None = None) -> None:
        super().__init__(f"{reason} {remedy}")
        self.reason = reason
        self.next_time = next_time


def windows(rig: Rig, course: Course, start: float, days: float) -> Iterator[list[Stint]]:
    """The stints of each coming spell above the lower altitude limit, the present one first."""
    planner = Planner(rig, course)
    stints = planner.stints(start)
    searched_to = max((stint.end for stint in stints), default=start)
    if stints:
        yield stints
    barren = 0
    for opening in _openings(rig, course, start, days):
        if opening > searched_to and barren < _MAX_WINDOWS:
            if stints := planner.stints(opening - planner.step_s):
                stints = _from_the_very_start(planner, stints, opening, start)
                searched_to = max(stint.end for stint in stints)
                yield stints
            else:
                barren += 1


def _from_the_very_start(planner: Planner, stints: list[Stint], opening: float, earliest: float) -> list[Stint]:
    """The coarse search may have stepped past the moment of rising: go back to it."""
    begin, pose = opening - planner.step_s, stints[0].poses[0]
    if stints[0].start > begin:
        return stints
    while begin > max(earliest, opening - 1800) and not planner.obstacle(begin, pose):
        begin -= planner.step_s
    return planner.stints(max(begin, earliest)) or stints


def _openings(rig: Rig, course: Course, start: float, days: float) -> Iterator[float]:
    """Times at which the target has just come clear of the horizon and the Sun: a quick, coarse search."""
    target, limits = course.target, rig.installation.limits
    if not target.smooth_all_day:
        days = min(days, 3 if target.has_passes else 30)
    step_s = 15 if target.has_passes else 300
    searched, was_clear = 0.0, False
    while searched < days:
        span = 0.25 if target.has_passes else 1 if searched < 2 else min(60, days - searched)
        times = start + np.arange(searched * DAY_S, (searched + span) * DAY_S, step_s)
        searched += span
        place, sun = observe(target, rig.site, times), observe(THE_SUN, rig.site, times)
        floor = np.full(len(times), limits.min_altitude_deg)
        if limits.horizon:
            floor = np.maximum(floor, np.interp(place.az_deg, limits.horizon.xs, limits.horizon.ys))
        from_sun = angle_between(to_vector(place.ra_deg, place.dec_deg), to_vector(sun.ra_deg, sun.dec_deg))
        shaded = (sun.airless_alt_deg < SUN_UP_DEG) | (from_sun > limits.sun_avoidance_deg + 0.8)
        clear = (place.alt_deg > floor + 0.03) & (shaded | (limits.sun_avoidance_deg == 0))
        yield from times[clear & ~np.concatenate([[was_clear], clear[:-1]])].tolist()
        was_clear = bool(clear[-1])


def explain(
    rig: Rig, course: Course, time: float, next_time: float | None, days: float, *, may_wait: bool = True
) -> NotObservable:
    """The refusal for a target that cannot be followed now."""
    name, limits = course.target.name, rig.installation.limits
    planner = Planner(rig, course)
    ha, dec = course.sky_at(time)
    az, alt = swap_horizon(ha, dec, rig.site.latitude_deg)
    alt = rig.site.atmosphere.refract(alt)
    obstacles = [planner.obstacle(time, pose) for pose in rig.pointing.poses_for(ha, dec)]
    obstacle = None if None in obstacles else obstacles[0]
    if obstacle == NO_POSITION:
        reason = f"{name} has no position now."
    elif alt < 0:
        reason = f"{name} is {-alt:.0f}° below your horizon."
    elif obstacle in (Limit.ALTITUDE.value, Limit.HORIZON.value):
        reason = f"{name} is at {alt:.1f}° altitude, under the {limits.floor_deg(az):.3g}° limit in that direction."
    elif obstacle == Limit.SUN.value:
        distance = separation(az, alt, *rig.sun.azalt(time))
        reason = f"{name} is {distance:.0f}° from the Sun, within its {limits.sun_avoidance_deg:g}° exclusion zone."
    elif obstacle == TOO_FAST:
        reason = f"{name} needs more than the mount's top speed."
    else:
        reason = f"{name} is beyond {obstacle}." if obstacle else f"{name} is about to leave the limits."
    if next_time is None:
        reach = f"{days:g} days" if course.target.smooth_all_day else "days"
        return NotObservable(reason, f"It does not come within the limits in the next {reach}: choose another target.")
    when = format_local(next_time, rig.site.timezone)
    return NotObservable(
        reason, f"It comes within the limits at {when}{'; add --wait to start then' * may_wait}.", next_time
    )
