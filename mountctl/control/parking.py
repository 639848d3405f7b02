"""Putting the mount to rest."""

import logging

from mountctl.control.motion import halt, travel
from mountctl.control.rig import FAST_TICK_S, Job, Rig
from mountctl.errors import MountError
from mountctl.pointing.geometry import Axes
from mountctl.sky.angles import clamp

# A goto cannot name the pole itself, because every hour angle meets there.
_OFF_POLE_DEG = 2.0
_PARKING_S = 300

log = logging.getLogger(__name__)


def rest_pose(rig: Rig) -> Axes:
    """The configured park position, or else facing the pole, where the Sun never comes."""
    geometry, limits = rig.geometry, rig.installation.limits
    if rig.installation.mount.park_axes_deg:
        return Axes(*rig.installation.mount.park_axes_deg)
    if geometry.type == "altaz":
        poleward = 0 if geometry.pole_deg > 0 else 178 if rig.fix.axes.first >= 0 else -178
        azimuth = clamp(poleward, limits.azimuth_range_deg[0] + 1, limits.azimuth_range_deg[1] - 1)
        return Axes(azimuth, clamp(abs(geometry.latitude_deg), limits.floor_deg(azimuth) + 2, 70))
    low, high = limits.declination_range_deg or (-90, 90)
    dec = clamp(geometry.pole_deg, low + _OFF_POLE_DEG, high - _OFF_POLE_DEG)
    if geometry.type == "fork":
        return Axes(0, dec)
    return Axes(90, 2 * geometry.pole_deg - dec if geometry.side(rig.fix.axes) == "west" else dec)


def go_to_rest(rig: Rig) -> Job:
    goal = rest_pose(rig)

    def aim() -> tuple[float, Axes]:
        return rig.clock.now() + rig.gotos.duration_s(rig.fix.axes, goal), goal

    if rig.fix.axes.travel_to(goal) > _OFF_POLE_DEG + 0.5:
        is_low = min(rig.envelope.margins(goal, None)[:2]) < 0.5
        yield from travel(rig, aim, lowest_deg=rig.pointing.azalt(goal)[1] - 3 if is_low else 90)
    yield from halt(rig)


def park(rig: Rig) -> Job:
    """Come to rest by a checked route. A German mount's firmware then parks, which keeps its alignment while it is off.

    Its stored position is nearly always the pole, next to ours. Other mounts' may be anywhere, by an unknown route.
    """
    rig.state = "parking"
    if not rig.fix.reading.state.parked:
        yield from go_to_rest(rig)
        if rig.mount.can.parks and rig.geometry.type == "german" and not rig.installation.mount.park_axes_deg:
            yield from _park_in_firmware(rig)
    rig.state = "parked"


def _park_in_firmware(rig: Rig) -> Job:
    pole = Axes(90, rig.geometry.pole_deg)
    is_low = min(rig.envelope.margins(pole, None)[:2]) < 2
    rig.guard.watch(rig.envelope.lowered_to(abs(rig.site.latitude_deg) - 3) if is_low else rig.envelope)
    if not rig.mount.park():
        log.warning("The firmware would not park, so the mount rests facing the pole with tracking off.")
        return
    deadline, still_ticks = rig.clock.monotonic() + _PARKING_S, 0
    while not rig.fix.reading.state.parked:
        yield FAST_TICK_S
        still_ticks = still_ticks + 1 if rig.fix.is_still else 0
        if still_ticks * FAST_TICK_S > 10 or rig.clock.monotonic() > deadline:
            raise MountError("The mount began to park but did not finish. Check its stored park position.")
    rig.guard.watch(rig.envelope)
