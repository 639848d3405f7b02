"""Where a model run goes, and in what order."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice, pairwise, starmap
from math import cos, radians

import numpy as np

from mountctl.control.planning.scene import Scene
from mountctl.errors import SafetyError
from mountctl.pointing.geometry import Axes
from mountctl.pointing.model import survey
from mountctl.pointing.route import Gotos
from mountctl.sky.angles import separation, swap_horizon
from mountctl.sky.place import observe
from mountctl.targets.planets import THE_MOON

_FLIP_S = 60  # on top of its travel, so that a run has only one
# Clear of the limits by more than an unaligned mount is off; and out of the worst refraction and the Moon's glare.
_CLEARANCE_DEG, _LOWEST_DEG, _FROM_THE_MOON_DEG = 5, 22, 12
_FROM_THE_AXIS_DEG = 20  # closer to the pole or the zenith, a short step on the sky is a long slew
_GRID_DEG = 5


def require_room_for(scene: Scene, total: int) -> None:
    if len(list(islice(_candidates(scene), total))) < total:
        raise SafetyError("Too little of the sky is within the limits for so many points. Ask for fewer.")


def route_for(scene: Scene, taken: Sequence[Axes], wanted: int) -> list[Axes]:
    """So many more poses, away from those that are taken. Slow."""
    require_room_for(scene, wanted)
    stops = survey.spread(scene.geometry, list(_candidates(scene)), taken, wanted)
    return survey.short_route(scene.axes, stops, partial(_cost_s, scene.gotos))


def _cost_s(gotos: Gotos, start: Axes, goal: Axes) -> float:
    """By the longest way that firmware may take, since most flips go by way of home."""
    courses = list(gotos.courses(start, goal))
    longest_s = max(sum(starmap(gotos.duration_s, pairwise(stops))) for stops in courses)
    return longest_s + _FLIP_S * (len(courses) > 1)


def _candidates(scene: Scene) -> Iterator[Axes]:
    """An even grid over the sky, each in the pose that any firmware would take for it."""
    geometry, sun, moon = scene.geometry, scene.sun.if_up(scene.now, 1800), observe(THE_MOON, scene.site, scene.now)
    for alt in range(_LOWEST_DEG, 90, _GRID_DEG):
        for az in np.linspace(0, 360, round(360 * cos(radians(alt)) / _GRID_DEG), endpoint=False).tolist():
            if separation(az, alt, moon.az_deg[0], moon.alt_deg[0]) < _FROM_THE_MOON_DEG:
                continue
            for pose in scene.pointing.poses_for(*swap_horizon(az, alt, geometry.latitude_deg)):
                is_natural = geometry.type != "german" or 3 < pose.first < 177
                if (
                    is_natural
                    and pose.from_pole_deg > _FROM_THE_AXIS_DEG
                    and min(scene.envelope.margins(pose, sun)) > _CLEARANCE_DEG
                ):
                    yield pose
                    break
