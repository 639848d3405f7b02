"""The gotos that lead to a pose, and the places on the way that may lie below the limits."""

from typing import NamedTuple

from mountctl.control.planning.scene import Scene
from mountctl.control.planning.sun import SUNRISE_WARNING_S
from mountctl.errors import SafetyError
from mountctl.pointing.geometry import Axes
from mountctl.pointing.limits import Envelope, Exemption
from mountctl.pointing.route import Router

# A goto cannot name the pole itself, so the way through it leads by poses a few degrees off.
_AROUND_POLE_DEG = 4.0
_BELOW_PARK_DEG = 1.0


class NoRoute(SafetyError):
    """No gotos lead there without crossing a limit."""


class Route(NamedTuple):
    stops: list[Axes]
    exemptions: tuple[Exemption, ...]


def find_route(scene: Scene, goal: Axes, *, is_parking: bool = False) -> Route:
    """Inside the limits, but for the pole if a German mount must change sides there, and a low park position."""
    envelope, geometry = scene.envelope, scene.geometry
    starts = [scene.axes, scene.other_side] if scene.other_side else [scene.axes]
    needed = scene.exemptions
    if any(geometry.side(start) != geometry.side(goal) for start in starts):
        needed += pole_exemption(envelope)
    if is_parking and goal.from_pole_deg < _AROUND_POLE_DEG:
        needed += pole_exemption(envelope)
    if is_parking and envelope.with_exemptions(*needed).margins(goal, None).ground < 0.5:
        az, alt = scene.pointing.azalt(goal)
        needed += (Exemption(az, alt - _BELOW_PARK_DEG),)
    router = Router(envelope.with_exemptions(*needed), scene.gotos, scene.sun.if_up(scene.now, SUNRISE_WARNING_S))
    if stops := router.route_from_either(starts, goal):
        return Route(stops, needed)
    if is_parking:
        raise NoRoute(
            "Every way to that resting place crosses a limit or the Sun's zone. Check it against the limits, or wait."
        )
    raise NoRoute("Every way there crosses a limit or the Sun's zone. Choose another target, or wait.")


def shadiest_in_reach(scene: Scene) -> Axes | None:
    """The pose that the Sun will stay furthest from, and that a goto can end in. None if this one is as good."""
    envelope = scene.envelope.with_exemptions(*scene.exemptions)
    router = Router(envelope, scene.gotos, scene.sun.if_up(scene.now, SUNRISE_WARNING_S))
    suns = [scene.sun.if_up(scene.now + ahead_s) for ahead_s in (0, 1800)]

    def from_the_sun(pose: Axes) -> float:
        return min(envelope.margins(pose, sun).sun for sun in suns)

    best = max(filter(scene.gotos.can_end_at, router.reachable(scene.axes)), key=from_the_sun, default=scene.axes)
    return best if from_the_sun(best) > from_the_sun(scene.axes) + 1 else None


def pole_exemption(envelope: Envelope) -> tuple[Exemption, ...]:
    """None if the sky around the pole is inside the limits anyway."""
    geometry = envelope.pointing.geometry
    if geometry.type == "altaz":
        return ()
    ring = (Axes(first, geometry.pole_deg * (1 - _AROUND_POLE_DEG / 90)) for first in range(0, 360, 30))
    if all(envelope.margins(pose, None).ground > 0 for pose in (geometry.pole, *ring)):
        return ()
    az, alt = geometry.azalt(geometry.pole)
    return (Exemption(az, alt - _AROUND_POLE_DEG),)


def exemptions_at(envelope: Envelope, axes: Axes) -> tuple[Exemption, ...]:
    """What a tube that is found below the limits needs to get out: room to either side, but none further down."""
    if axes.from_pole_deg < _AROUND_POLE_DEG and (at_pole := pole_exemption(envelope)):
        return at_pole
    return (Exemption(*envelope.pointing.azalt(axes)),)
