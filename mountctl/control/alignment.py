"""The pointing model in use: loading it, choosing stars for it, adding points to it, and syncing it.

| Part of the model      | Is made false by                | And is then                                |
|------------------------|---------------------------------|--------------------------------------------|
| The zero points        | A restart that loses the count  | Dropped, until the next sync or point      |
| The zero points        | A slipped clutch                | Shifted by the sync                        |
| The tilt of the axis   | A polar adjustment              | Dropped, once `polar` has seen it          |
| The mount's own shape  | Nothing that mountctl can see   | Kept                                       |
"""

from collections.abc import Collection
from dataclasses import replace
from math import hypot

import numpy as np

from mountctl.control.notices import log
from mountctl.control.planning.scene import Scene
from mountctl.control.rig import Rig
from mountctl.errors import InputError, SafetyError
from mountctl.pointing.geometry import Axes
from mountctl.pointing.model import terms
from mountctl.pointing.model.fit import fit
from mountctl.pointing.model.run import MOST_POINTS, Point, Run
from mountctl.pointing.model.solution import Solution
from mountctl.pointing.model.store import ModelStore
from mountctl.remedies import Remedy
from mountctl.sky.angles import separation
from mountctl.sky.observer import Observer
from mountctl.sky.place import Target
from mountctl.sky.times import format_utc
from mountctl.sky.vectors import to_angles
from mountctl.targets.stars import bright_stars

#: Closer to the pole or zenith than this, a small error on the sky is a large one in the first axis.
NEAR_POLE_DEG = 10
_CLEARANCE_DEG = 4
_SAME_SITE_DEG = 0.1
_SAME_TILT_ARCMIN = 2.0


class Alignment:
    def __init__(self, store: ModelStore) -> None:
        self.store = store
        self.solution: Solution | None = None
        self._loaded_at: int | None = None

    def is_out_of_date(self) -> bool:
        """Whether another process has changed the model."""
        return self._loaded_at != self.store.changed_at()

    def load(self, rig: Rig) -> None:
        self._loaded_at = self.store.changed_at()
        solution = self.store.solution()
        if solution and (solution.geometry.type == "altaz") != (rig.geometry.type == "altaz"):
            log.warning("The pointing model is for another kind of mount, and is not used. Run `mountctl model clear`.")
            solution = None
        if solution:
            _warn_if_foreign(solution, rig)
        if solution and solution.model.zero_points == rig.memory.saved.false_zero_points_deg:
            solution = solution.without(terms.zero_points(rig.geometry.type == "altaz"))
        self.solution = solution and replace(solution, geometry=rig.geometry)
        rig.use_model(self.solution.model if self.solution else None)

    def propose(self, scene: Scene, skip: Collection[str]) -> Target:
        """The bright star that lies furthest from the points so far, well inside the limits."""
        now, geometry = scene.now, scene.geometry
        observer, sun = Observer(scene.site, np.array([now])), scene.sun.if_up(now, 1800)
        taken = [point.true for point in self.store.run_for(geometry).points]
        scores = {}
        for rank, star in enumerate(bright_stars().targets):
            ra, dec = (float(angle[0]) for angle in to_angles(observer.of_date(star.sight(observer).apparent)))
            poses = scene.pointing.poses_for(float(observer.sidereal_deg[0]) - ra, dec)
            poses = [pose for pose in poses if geometry.type != "german" or 3 < pose.first < 177]
            pose = next((pose for pose in poses if min(scene.envelope.margins(pose, sun)) > _CLEARANCE_DEG), None)
            if pose and pose.from_pole_deg > NEAR_POLE_DEG + 1 and star.name not in skip:
                # The two sides of the pier err differently, so a point on the other side counts as far away.
                apart = (
                    separation(*pose, *other) + 20 * (geometry.side(pose) != geometry.side(other)) for other in taken
                )
                scores[star] = min(apart, default=0) - rank / 40
        if not scores:
            raise SafetyError("No bright star is left within the limits. Wait for others to rise.")
        return max(scores, key=scores.__getitem__)

    def add_point(self, rig: Rig, name: str, true: Axes) -> None:
        """Saved at once, whether or not the fit that follows succeeds."""
        zero_points = terms.zero_points(rig.geometry.type == "altaz")
        if self.solution and not self.solution.terms_arcsec.keys() & zero_points:
            self.sync(rig, true)  # or the new point would be at odds with those from before the restart
        run, pose = self.store.run_for(rig.geometry), rig.pose
        if len(run.points) >= MOST_POINTS:
            raise InputError(f"The run has {MOST_POINTS} points. ", Remedy("begin_model_anew"), ".")
        notes = format_utc(pose.time), name, f"{pose.reading.ra_deg:.7f}", f"{pose.reading.dec_deg:.7f}"
        run = replace(run, points=(*run.points, Point(pose.axes, true, notes)))
        save_and_refit(self.store, run, rig.site.longitude_deg, rig.mount.product)
        self.load(rig)

    def sync(self, rig: Rig, true: Axes) -> None:
        """Shift the zero points and keep the rest."""
        solution = self.solution or Solution(rig.geometry, {}, {}, 0, 0.0, rig.site.longitude_deg, rig.mount.product)
        terms_arcsec = solution.model.synced(rig.pose.axes, true).terms_arcsec
        sigmas = dict.fromkeys(terms_arcsec, 0.0) | solution.sigmas_arcsec
        self._change(rig, solution, replace(solution, terms_arcsec=terms_arcsec, sigmas_arcsec=sigmas))

    def forget_zero_points(self, rig: Rig) -> None:
        """The mount's count has begun anew. Its own geometry, and its tilt, are as they were."""
        rig.set_seen_off(None)
        try:
            self._forget(rig, terms.zero_points(rig.geometry.type == "altaz"))
        except InputError as error:  # a full disk must not keep the mount from being parked
            log.warning("%s The pointing model's old zero points are passed over.", error)
            rig.memory.update(false_zero_points_deg=rig.pointing.zero_points)
            self.load(rig)

    def check_tilt(self, rig: Rig, raise_arcmin: float, east_arcmin: float) -> None:
        """The polar axis has been measured to need this. If the model knows of another tilt, that is dropped."""
        if self.solution and self.solution.terms_arcsec.keys() & terms.tilt(is_altaz=False):
            tilt = self.solution.tilt()
            doubt_arcmin = _SAME_TILT_ARCMIN + 2 * hypot(tilt.raise_sigma_arcmin, tilt.east_sigma_arcmin)
            if hypot(tilt.raise_arcmin - raise_arcmin, tilt.east_arcmin - east_arcmin) > doubt_arcmin:
                log.warning("The polar axis has been moved, so the pointing model no longer allows for its old tilt.")
                self._forget(rig, terms.tilt(is_altaz=False))

    def _forget(self, rig: Rig, names: list[str]) -> None:
        if self.is_out_of_date():
            self.load(rig)
        if self.solution and self.solution.terms_arcsec.keys() & names:
            self._change(rig, self.solution, self.solution.without(names))

    def _change(self, rig: Rig, old: Solution, new: Solution) -> None:
        """The points move with the model, so that a later fit does not bring the old terms back."""
        old = self.store.solution() or old  # it may still have zero points that are passed over
        if run := self.store.run():
            moved = (
                point._replace(axes=point.axes.plus(new.model.reverse(point.true).minus(old.model.reverse(point.true))))
                for point in run.points
            )
            self.store.save_run(replace(run, points=tuple(moved)))
        self.store.activate(new)  # last, because a run that is newer than the model is taken to be unfinished
        self.load(rig)


def save_and_refit(store: ModelStore, run: Run, longitude_deg: float, product: str | None) -> None:
    store.save_run(run)
    if run.points:
        store.activate(replace(fit(run, cross_validate=False).solution, longitude_deg=longitude_deg, product=product))
    else:
        store.set_aside(store.model_file)


def _warn_if_foreign(solution: Solution, rig: Rig) -> None:
    site, geometry = rig.site, solution.geometry
    longitude = site.longitude_deg if solution.longitude_deg is None else solution.longitude_deg
    if separation(longitude, geometry.latitude_deg, site.longitude_deg, site.latitude_deg) > _SAME_SITE_DEG:
        log.warning("The pointing model was made at another site. Run `mountctl model clear`, then `mountctl align`.")
    if solution.product not in (None, rig.mount.product):
        log.warning("The pointing model was made for another mount or firmware (%s). Check it.", solution.product)
    if rig.has_own_model:
        log.warning("The firmware holds a pointing model too. Ours is right only while that one stays unchanged.")
