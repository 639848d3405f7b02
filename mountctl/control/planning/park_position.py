"""Where the mount is parked."""

from mountctl.control.planning.scene import Scene
from mountctl.pointing.geometry import Axes
from mountctl.sky.angles import clamp

# A goto cannot name the pole itself, because every hour angle meets there.
_OFF_POLE_DEG = 2.0
_CLOSEST_TO_POLE_DEG = 0.1
_PARKED_WITHIN_DEG = 0.2


def park_position(scene: Scene, configured_deg: tuple[float, float] | None) -> Axes:
    """The firmware's axes for the configured shaft angles, or else for facing the pole, where the Sun never comes."""
    shafts = Axes(*configured_deg) if configured_deg else _facing_the_pole(scene)
    goal = shafts.minus(scene.pointing.zero_points)
    if goal.from_pole_deg < _CLOSEST_TO_POLE_DEG:
        return Axes(goal.first, goal.second * (90 - _CLOSEST_TO_POLE_DEG) / abs(goal.second))
    return goal


def is_in_park_position(scene: Scene, configured_deg: tuple[float, float] | None) -> bool:
    goal, axes = park_position(scene, configured_deg), scene.axes
    if scene.other_side:
        return False
    if scene.geometry.type != "altaz":
        pole = scene.geometry.pole
        is_home = scene.pointing.shafts(axes).travel_to(pole) < 0.5
        if is_home and (not configured_deg or Axes(*configured_deg).travel_to(pole) < 0.2):
            return True
        if not configured_deg and axes.travel_to(pole) < 0.5 and pole.travel_to(scene.pointing.shafts(pole)) < 1:
            return True
    # Right at the pole, an arcsecond on the sky is a good part of a degree of the first axis.
    first_within_deg = 3.0 if goal.from_pole_deg < _first_axis_is_rough_within_deg(scene) else _PARKED_WITHIN_DEG
    return abs(axes.first - goal.first) < first_within_deg and abs(axes.second - goal.second) < _PARKED_WITHIN_DEG


def _first_axis_is_rough_within_deg(scene: Scene) -> float:
    """Of the pole. The firmware's refraction, which is never quite ours, widens that."""
    pointing, altitude = scene.pointing, abs(scene.geometry.latitude_deg)
    lift = pointing.atmosphere.refract(altitude) - altitude if pointing.firmware_refracts else 0.0
    return 2 * _CLOSEST_TO_POLE_DEG + 3 * lift


def _facing_the_pole(scene: Scene) -> Axes:
    geometry, limits, shafts = scene.geometry, scene.envelope.limits, scene.pointing.shafts(scene.axes)
    if geometry.type == "altaz":
        (west_end, east_end), own = limits.azimuth_range_deg, scene.envelope.firmware.first_axis
        west_end, east_end = max(west_end, own[0] + 1), min(east_end, own[1] - 1)
        poleward = [0] if geometry.pole_deg > 0 else [178, -178]
        choices = [azimuth for azimuth in poleward if west_end + 1 <= azimuth <= east_end - 1]
        nearest = min(choices or poleward, key=lambda azimuth: abs(azimuth - shafts.first))
        azimuth = clamp(nearest, west_end + 1, east_end - 1)
        highest = min(70, scene.envelope.max_altitude_deg - 1)
        return Axes(azimuth, min(max(abs(geometry.latitude_deg), limits.floor_deg(azimuth) + 2), highest))
    low, high = limits.declination_range_deg or (-90, 90)
    dec = clamp(geometry.pole_deg, low + _OFF_POLE_DEG, high - _OFF_POLE_DEG)
    if geometry.type == "fork":
        # A range of declination may keep it so far from the pole that it would be too high on the meridian.
        poses = (Axes(ha, dec) for ha in range(0, 91, 15))
        top_deg = scene.envelope.max_altitude_deg
        return next((pose for pose in poses if top_deg >= 90 or geometry.azalt(pose)[1] < top_deg - 1), Axes(0, dec))
    return Axes(90, 2 * geometry.pole_deg - dec if geometry.side(shafts) == "west" else dec)
