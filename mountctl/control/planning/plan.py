"""Whether a target can be followed at all, and in which window to begin."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from math import inf
from typing import Literal, NamedTuple

from mountctl.control.notices import log
from mountctl.control.planning import next_chance
from mountctl.control.planning.aim import Aim, Offset
from mountctl.control.planning.routes import NoRoute, find_route
from mountctl.control.planning.scene import Scene
from mountctl.control.planning.schedule import Schedule
from mountctl.control.planning.windows import Window, WindowFinder
from mountctl.errors import InputError, SafetyError
from mountctl.kinds import PierSide
from mountctl.mounts.base.facts import Capabilities
from mountctl.pointing.limits import Limit
from mountctl.sky.earth import orientation_table
from mountctl.sky.place import Target
from mountctl.targets.planets import THE_SUN

#: The ways of staying on a target, from the finest to the coarsest.
Means = Literal["rate offsets", "axis rates", "guide pulses", "standing still", "gotos"]
_SHORT_WAIT_S = 420
# Offsets take a second to act, which is too slow for anything faster than this.
_FASTEST_BY_OFFSETS_ARCSEC_S = 120


@dataclass(frozen=True)
class TrackOptions:
    duration_s: float = inf  #: from arrival on the target
    until: float = inf
    start_by: float = inf
    wait: bool = False
    side: PierSide | None = None
    drift: Offset = Offset()
    #: With the camera: on arrival and after a flip; and from then on.
    centre: bool = False
    hold: bool = False
    #: The mount is on the target already, and is to stay in its pose.
    in_place: bool = False
    search_days: float = 2
    #: A spell shorter than this is passed over for the next.
    at_least_s: float = 0


class Plan(NamedTuple):
    aim: Aim
    options: TrackOptions
    schedule: Schedule
    window: Window


def plan_target(scene: Scene, target: Target, options: TrackOptions) -> Plan:
    """Raises, with the reason and the next chance, if it cannot be done."""
    return plan_aim(scene, Aim.at(target, scene.site).drifting(options.drift, scene.now), options)


def plan_aim(scene: Scene, aim: Aim, options: TrackOptions) -> Plan:
    target, now, days = aim.target, scene.now, options.search_days
    if target is THE_SUN and scene.envelope.limits.sun_avoidance_deg:
        raise SafetyError("The Sun is off limits. With a solar filter fitted, set limits.sun_avoidance_deg to 0.")
    if target.has_passes and (options.centre or options.hold):
        raise InputError(f"{target.name} moves too fast for a camera to see stars. Track it without centring.")
    if not aim.is_known(now) and (target.has_passes or not options.wait):
        raise InputError(target.why_missing(now))
    orientation_table().warn_if_stale(now)
    for windows in next_chance.spells(scene, aim, now, days, in_place=options.in_place):
        schedule = Schedule(aim, windows)
        window = schedule.choose(scene, options.side, in_place=options.in_place)
        if window is None or schedule.last_end - max(window.start, now) < options.at_least_s:
            continue
        if window.start >= min(options.until, options.start_by):
            raise next_chance.explain(scene, aim, now, window.start, days, may_wait=False)
        choose_means(scene.can, target, window)
        is_soon = window.start - now < _SHORT_WAIT_S and (target.has_passes or schedule.is_in_view(scene))
        if window.start > now and not (options.wait or is_soon):
            raise next_chance.explain(scene, aim, now, window.start, days)
        if window.start <= now and not options.in_place:
            window = _one_with_a_route(scene, schedule, window, options)
        if doubt := target.doubt(window.start):
            log.warning(doubt)
        return Plan(aim, options, schedule, window)
    raise next_chance.explain(scene, aim, now, None, days)


def _one_with_a_route(scene: Scene, schedule: Schedule, window: Window, options: TrackOptions) -> Window:
    """The Sun may wall the target off on one side of the pier, and not on the other."""
    goal = schedule.meet(scene, window)[1]
    try:
        find_route(scene, goal)
    except NoRoute:
        other = schedule.choose(scene, "east" if scene.geometry.side(goal) == "west" else "west")
        if options.side or other is None or other.start > scene.now:
            raise
        find_route(scene, schedule.meet(scene, other)[1])
        return other
    return window


def plan_onward(scene: Scene, plan: Plan) -> Plan:
    """Planned again from now, with the window that carries on from the mount's present pose."""
    aim, finder = plan.aim, WindowFinder(scene, plan.aim)
    if not aim.is_known(scene.now):
        return plan
    pose = scene.pointing.axes_for(*aim.sky_at(scene.now), scene.axes)
    windows = WindowFinder(scene._replace(axes=pose), aim).from_time(scene.now, in_place=True)
    for window in windows:
        if window.start == scene.now and window.poses[0].travel_to(pose) < 1:
            return plan._replace(schedule=Schedule(aim, windows), window=window)
    obstacle = finder.obstacle(scene.now, scene.axes) or Limit.FIRST_AXIS.value
    over = replace(plan.window, end=scene.now, ended_by=obstacle)
    return plan._replace(schedule=Schedule(aim, [over, *windows]), window=over)


def choose_means(can: Capabilities, target: Target, window: Window, failed: Collection[Means] = ()) -> Means:
    """The finest that this mount has for this target, and that has not been found to do nothing."""
    needed = window.top_sky_rate_deg_s * 3600
    is_fixed_to_the_ground = window.top_ground_rate_deg_s * 3600 < min(1, needed)  # a star near the pole is not
    will_do: dict[Means, bool] = {
        "rate offsets": needed < min(can.max_offset_arcsec_s, _FASTEST_BY_OFFSETS_ARCSEC_S),
        "axis rates": can.axis_rates and not (failed and needed < 20),
        "standing still": is_fixed_to_the_ground and can.switches_tracking,
        "guide pulses": can.shows_pulses and needed < 0.6 * can.guide_rate_arcsec_s,
        "gotos": needed < 20,
    }
    for means, does in will_do.items():
        if does and means not in failed:
            return means
    advice = "It takes a mount with axis rates, such as OnStepX."
    if can.moves_at_any_rate and not can.axis_rates:
        advice = "Its axes would run on if this computer died. To take that risk, set mount.open_ended_rates to true."
    raise SafetyError(
        f"{target.name} moves at up to {needed / 3600:.2g}°/s against the stars, and this mount has no safe way to "
        f"follow that. {advice}"
    )
