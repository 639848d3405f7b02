"""Polar alignment with the camera: find the axis, then follow it while its screws are turned."""

from collections.abc import Iterator
from itertools import product
from math import copysign
from typing import Any

import numpy as np

from mountctl.camera.plate import Plate
from mountctl.control import orders
from mountctl.control.controller import Controller
from mountctl.control.eye import Sighting, seen_at
from mountctl.control.planning.scene import Scene
from mountctl.control.routine import Ticks
from mountctl.errors import BadFrame, CameraError, InputError, SafetyError
from mountctl.messages import remedies_as_json
from mountctl.pointing import polar
from mountctl.pointing.geometry import Axes
from mountctl.routines.looking import LookingRoutine, arrival_of
from mountctl.sky.angles import ARCSEC, swap_horizon
from mountctl.sky.site import Site
from mountctl.sky.times import format_utc
from mountctl.sky.vectors import Array, to_angles, to_vector, unit

_FRAMES = 4
_ARCS_DEG = (90, 75, 60, 45, 30)
_DECLINATIONS_DEG = (60, 70, 45, 30, 15, 0, -15)  # towards the visible pole
# The last frame is near the meridian and away from the zenith, where both screws show; and tracks away from any limit.
_LAST_HOUR_ANGLES_DEG = (5, 20, -25, -40)
_FROM_THE_ZENITH_DEG, _LOWEST_DEG, _CLEARANCE_DEG = 15, 20, 5
_LONGEST_S = 3600
_STRAY_DEG = 60 * ARCSEC
_SURPRISE_ARCMIN = 30


class PolarAlignment(LookingRoutine):
    """It goes on advising until another order comes, for an hour at most."""

    kind = "polar"

    def __init__(
        self, controller: Controller, by: str | None = None, dec_deg: float | None = None, *, once: bool = False
    ) -> None:
        super().__init__(controller, by)
        self._dec_deg, self._once = dec_deg, once
        self._site = controller.installation.site
        self._arc: list[Axes] = []
        self._measured = 0
        self._advice: tuple[polar.Advice, float] | None = None

    def check(self) -> None:
        rig = self._controller.rig
        if rig.geometry.type == "altaz":
            raise InputError("An alt-az mount has no polar axis. A pointing model allows for its tilt instead.")
        super().check()
        self._arc = _arc(rig.scene(), self._dec_deg)

    def ticks(self) -> Ticks:
        sightings = []
        for pose in self._arc:
            yield from arrival_of(orders.visit(self._controller, pose, self.by))
            sightings.append((yield from self._look_until_two_agree()))
            self._measured += 1
        last = sightings[-1]
        axis, stray_deg = polar.find_axis(
            [self._view(one, last.axes.second) for one in sightings], self._site.latitude_deg
        )
        if stray_deg > _STRAY_DEG + last.plate.field_deg / 1000:
            raise CameraError(
                "The frames do not turn about one axis. Look for a loose camera, a dragging cable or a clutch."
            )
        self._advise(polar.advice_for(axis, self._site.latitude_deg), last.time)
        if not self._once:
            yield from self._follow_the_screws(axis, last)
        yield from self._stop()

    def details(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"done": self._measured, "total": _FRAMES, "advice": None}
        fields["remedies"] = remedies_as_json(self.message)
        if measured := self._advice:
            advice, time = measured
            words, age_s = advice.in_words(self._site.latitude_deg), self._controller.status.time - time
            fields["advice"] = advice._asdict() | {"words": words, "time": format_utc(time), "age_s": age_s}
        return fields

    def _follow_the_screws(self, axis: Array, start: Sighting) -> Ticks:
        latitude, view, doubted = self._site.latitude_deg, self._view(start, start.axes.second), None
        while self._controller.status.time < start.time + _LONGEST_S:
            try:
                sighting = yield from self._look(settle=False)
            except BadFrame as error:  # a turning screw trails the stars
                self.message = str(error)
                continue
            tracked_deg = (sighting.axes.first - start.axes.first) * copysign(1, latitude)
            before, now = polar.turned(view, axis, tracked_deg), self._view(sighting, start.axes.second)
            new_axis, stray_deg = polar.after_screws(axis, before, now)
            advice = polar.advice_for(new_axis, latitude)
            assert self._advice
            is_odd = (
                sighting.plate.is_weak
                or stray_deg > _STRAY_DEG
                or _apart_arcmin(advice, self._advice[0]) > _SURPRISE_ARCMIN
            )
            if is_odd and not (doubted and _apart_arcmin(advice, doubted) < 1):
                doubted = advice
            else:
                self._advise(advice, sighting.time)
                self.message = doubted = None

    def _advise(self, advice: polar.Advice, time: float) -> None:
        self._advice = advice, time
        self._controller.alignment.check_tilt(self._controller.rig, advice.raise_arcmin, advice.east_arcmin)

    def _view(self, sighting: Sighting, second_deg: float) -> Array:
        """As it would have been with the second axis just there: gotos and tracking do move that a little."""
        geometry, view = self._controller.rig.geometry, ground_view(self._site, sighting.time, sighting.plate)
        northward_deg = geometry.hadec(Axes(0, second_deg))[1] - geometry.hadec(sighting.axes)[1]
        return polar.turned(view, unit(np.cross(view[0], to_vector(0, self._site.latitude_deg))), northward_deg)


def ground_view(site: Site, time: float, plate: Plate) -> Array:
    hadec = to_angles(seen_at(site, time, np.array([plate.direction(*point) for point in polar.VIEW_POINTS])))
    places = [swap_horizon(ha, dec, site.latitude_deg) for ha, dec in zip(*hadec, strict=True)]
    return np.array([to_vector(az, site.atmosphere.refract(alt)) for az, alt in places])


def _apart_arcmin(one: polar.Advice, other: polar.Advice) -> float:
    return max(abs(one.raise_arcmin - other.raise_arcmin), abs(one.east_arcmin - other.east_arcmin))


def _arc(scene: Scene, dec_deg: float | None) -> list[Axes]:
    """The longest that is well inside the limits, turning the first axis alone."""
    sun = scene.sun.if_up(scene.now, _LONGEST_S)
    for poses in _possible_arcs(scene, dec_deg):
        altitudes = [scene.pointing.azalt(pose)[1] for pose in poses]
        is_well_placed = min(altitudes) > _LOWEST_DEG and altitudes[-1] < 90 - _FROM_THE_ZENITH_DEG
        if is_well_placed and all(min(scene.envelope.margins(pose, sun)) > _CLEARANCE_DEG for pose in poses):
            return poses
    remedy = "Widen the limits." if dec_deg is None else "Choose another declination."
    raise SafetyError(f"No arc of {_ARCS_DEG[-1]}° near the meridian is well inside the limits. {remedy}")


def _possible_arcs(scene: Scene, dec_deg: float | None) -> Iterator[list[Axes]]:
    geometry = scene.geometry
    declinations = [dec * geometry.pole_deg / 90 for dec in _DECLINATIONS_DEG] if dec_deg is None else [dec_deg]
    for arc, dec, last in product(_ARCS_DEG, declinations, _LAST_HOUR_ANGLES_DEG):
        hour_angles = np.linspace(last + copysign(arc, last), last, _FRAMES).tolist()
        poses = [geometry.pose(ha, dec, Axes(0, 0), "east" if last > 0 else "west") for ha in hour_angles]
        yield [pose.minus(scene.pointing.zero_points) for pose in poses]
