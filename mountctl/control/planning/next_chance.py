"""When a target can next be observed, and why not now."""

from collections.abc import Iterator

import numpy as np

from mountctl.control.planning.aim import Aim
from mountctl.control.planning.scene import Scene
from mountctl.control.planning.sun import SUN_UP_DEG
from mountctl.control.planning.windows import AXIS_LIMITS, NO_POSITION, TOO_FAST, Window, WindowFinder
from mountctl.errors import SafetyError
from mountctl.messages import Message
from mountctl.pointing.limits import Limit
from mountctl.remedies import Remedy
from mountctl.sky.angles import separation, swap_horizon
from mountctl.sky.place import observe
from mountctl.sky.times import DAY_S, format_local
from mountctl.sky.vectors import angle_between, to_vector
from mountctl.targets.planets import THE_SUN

_MOST_BARREN_SPELLS = 40


class NotObservable(SafetyError):
    """The target is outside the limits now. `next_time` is when it will be inside, if that is known."""

    carries = ("reason", "next_time")

    def __init__(self, reason: str, remedy: str, next_time: float | None = None) -> None:
        super().__init__(reason, " ", remedy)
        self.reason = reason
        self.next_time = next_time


def spells(scene: Scene, aim: Aim, start: float, days: float, *, in_place: bool) -> Iterator[list[Window]]:
    """The windows of each coming spell above the lower altitude limit, the present one first."""
    finder = WindowFinder(scene, aim)
    windows = finder.from_time(start, in_place=in_place)
    searched_to = max((window.end for window in windows), default=start)
    if windows:
        yield windows
    barren = 0
    for opening in _openings(scene, aim, start, days):
        if opening > searched_to and barren < _MOST_BARREN_SPELLS:
            if windows := finder.from_time(opening - finder.step_s):
                windows = _from_the_very_start(finder, windows, opening, start)
                searched_to = max(window.end for window in windows)
                yield windows
            else:
                barren += 1


def _from_the_very_start(finder: WindowFinder, windows: list[Window], opening: float, earliest: float) -> list[Window]:
    """The coarse search may have stepped past the moment of rising: go back to it."""
    begin, pose = opening - finder.step_s, windows[0].poses[0]
    if windows[0].start > begin:
        return windows
    while begin > max(earliest, opening - 1800) and not finder.obstacle(begin, pose):
        begin -= finder.step_s
    return finder.from_time(max(begin, earliest)) or windows


def _openings(scene: Scene, aim: Aim, start: float, days: float) -> Iterator[float]:
    """Times at which the target has just come clear of the horizon and the Sun: a quick, coarse search."""
    target, limits = aim.target, scene.envelope.limits
    if not target.smooth_all_day:
        days = min(days, 3 if target.has_passes else 30)
    step_s = 15 if target.has_passes else 300
    searched, was_clear = 0.0, False
    while searched < days:
        span = 0.25 if target.has_passes else 1 if searched < 2 else min(60, days - searched)
        times = start + np.arange(searched * DAY_S, (searched + span) * DAY_S, step_s)
        searched += span
        place, sun = observe(target, scene.site, times), observe(THE_SUN, scene.site, times)
        floor = np.full(len(times), limits.min_altitude_deg)
        if limits.horizon:
            floor = np.maximum(floor, np.interp(place.az_deg, limits.horizon.xs, limits.horizon.ys))
        from_sun = angle_between(to_vector(place.ra_deg, place.dec_deg), to_vector(sun.ra_deg, sun.dec_deg))
        shaded = (sun.airless_alt_deg < SUN_UP_DEG) | (from_sun > limits.sun_avoidance_deg + 0.8)
        clear = (place.alt_deg > floor + 0.03) & (shaded | (limits.sun_avoidance_deg == 0))
        yield from times[clear & ~np.concatenate([[was_clear], clear[:-1]])].tolist()
        was_clear = bool(clear[-1])


def explain(
    scene: Scene, aim: Aim, time: float, next_time: float | None, days: float, *, may_wait: bool = True
) -> NotObservable:
    """The refusal for a target that cannot be followed now."""
    name, limits = aim.target.name, scene.envelope.limits
    finder = WindowFinder(scene, aim)
    ha, dec = aim.sky_at(time)
    az, alt = swap_horizon(ha, dec, scene.site.latitude_deg)
    alt = scene.site.atmosphere.refract(alt)
    obstacles = [finder.obstacle(time, pose) for pose in scene.pointing.poses_for(ha, dec)]
    # One pose or another is always beyond an axis's limit, so any other obstacle is the true reason.
    obstacle = None if None in obstacles else min(obstacles, key=lambda one: one in AXIS_LIMITS)
    if obstacle == NO_POSITION:
        reason = f"{name} has no position now."
    elif round(alt) < 0:
        reason = f"{name} is {-alt:.0f}° below your horizon."
    elif obstacle in (Limit.ALTITUDE.value, Limit.HORIZON.value):
        reason = f"{name} is at {alt:.1f}° altitude, under the {limits.floor_deg(az):.3g}° limit in that direction."
    elif obstacle == Limit.SUN.value:
        distance = separation(az, alt, *scene.sun.azalt(time))
        reason = f"{name} is {distance:.0f}° from the Sun, within its {limits.sun_avoidance_deg:g}° exclusion zone."
    elif obstacle == TOO_FAST:
        reason = f"{name} needs more than the mount's top speed."
    else:
        reason = f"{name} is beyond {obstacle}." if obstacle else f"{name} is about to leave the limits."
    if scene.envelope.other_wraps and set(obstacles) == {Limit.FIRST_AXIS.value}:
        reason = f"The cable wrap is not known, and {name} is not within reach from every wrap that it may be."
        return NotObservable(reason, Message(Remedy("see_status"), "."))
    if next_time is None:
        reach = f"{days:g} days" if aim.target.smooth_all_day else "days"
        return NotObservable(reason, f"It does not come within the limits in the next {reach}: choose another target.")
    comes = f"It comes within the limits at {format_local(next_time, scene.site.timezone)}"
    return NotObservable(reason, Message(comes, "; ", Remedy("wait"), ".") if may_wait else f"{comes}.", next_time)
