"""Building a pointing model with the camera, unattended."""

from collections.abc import Callable, Generator
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import replace
from datetime import UTC
from math import degrees
from typing import Any, TypeVar

import numpy as np

from mountctl.background import in_background, is_ready
from mountctl.control import orders
from mountctl.control.controller import Controller
from mountctl.control.eye import FURTHEST_DEG, Failures, Sighting
from mountctl.control.notices import log
from mountctl.control.planning.routes import NoRoute
from mountctl.control.planning.scene import Scene
from mountctl.control.routine import Ticks
from mountctl.errors import BadFrame, CameraError, InputError
from mountctl.pointing.geometry import Axes
from mountctl.pointing.model import survey
from mountctl.pointing.model.fit import Fit, fit
from mountctl.pointing.model.run import Point, Run
from mountctl.routines.looking import LookingRoutine, arrival_of
from mountctl.routines.model_route import require_room_for, route_for
from mountctl.sky.angles import ARCSEC
from mountctl.sky.times import format_utc, parse_time
from mountctl.sky.vectors import Array, length, to_vector

T = TypeVar("T")
FEWEST_POINTS, USUAL_POINTS, MOST_POINTS = 3, 30, 300
_ROUNDS, _MOST_REVISITS = 6, 2
_RESUMES_WITHIN_S = 12 * 3600
_MOVED_DEG = 60 * ARCSEC  # less may be backlash and periodic error


class ModelRun(LookingRoutine):
    """Each point is saved as it comes, and the model is replaced only at the end. An unfinished run is resumed."""

    kind = "model"

    def __init__(self, controller: Controller, count: int, by: str | None = None) -> None:
        super().__init__(controller, by)
        self._count = count
        self._store = controller.alignment.store
        self._run: Run | None = None
        self._to_come: list[Axes] = []
        self._passed_over: list[Axes] = []
        self._fit: Fit | None = None
        # The route goes from neighbour to neighbour, so one bank of cloud spoils many frames in a row.
        self._failed_points = Failures(most_bad_frames=count // 2)

    def check(self) -> None:
        super().check()
        require_room_for(self._controller.rig.scene(), self._count)

    def ticks(self) -> Ticks:
        rig = self._controller.rig
        run = self._run = yield from self._off_thread(self._run_to_go_on_with)
        if run.points and (yield from self._is_as_it_was()):
            log.info("Resuming a run that has %d points.", len(run.points))
        elif run.points:
            log.info("The mount has been moved or synced since the unfinished run, so a new one begins.")
            self._run = replace(run, points=())
        for _ in range(_ROUNDS):
            scene = rig.scene()
            self._to_come = yield from self._off_thread(lambda: self._route(scene))  # noqa: B023 - awaited at once
            if not self._to_come:
                break
            yield from self._gather()
            yield from self._off_thread(self._drop_false_points)
        yield from self._stop()
        self._fit = yield from self._off_thread(self._activate)
        self._controller.alignment.load(self._controller.rig)
        self._controller.rig.set_seen_off(None)

    def details(self) -> dict[str, Any]:
        run, fitted = self._run, self._fit
        if run is None:
            return {"done": 0, "total": self._count, "points": [], "model": None}
        misses = np.hypot(*fitted.residuals_arcsec.T).tolist() if fitted else [None] * len(run.points)
        spots = [
            *((point.true, "measured", miss) for point, miss in zip(run.points, misses, strict=False)),
            *((pose, "passed over", None) for pose in list(self._passed_over)),
            *((pose, "to come", None) for pose in list(self._to_come)),
        ]
        points = []
        for pose, state, miss in spots:
            az, alt = run.geometry.azalt(pose)
            points.append({"az_deg": az % 360, "alt_deg": alt, "state": state, "miss_arcsec": miss})
        return {"done": len(run.points), "total": self._count, "points": points, "model": fitted and fitted.report()}

    def _is_as_it_was(self) -> Generator[None, None, bool]:
        """Whether the mount is still off in the same way at one of the kept points: the latest that is not false."""
        for point in self._points[::-1][:_MOST_REVISITS]:
            with suppress(NoRoute):
                yield from arrival_of(orders.visit(self._controller, point.axes, self.by))
                again = self._point_from((yield from self._look_until_two_agree()))
                if degrees(length(self._miss(again) - self._miss(point))) < _MOVED_DEG:
                    return True
        return False

    def _miss(self, point: Point) -> Array:
        hadec = self._controller.rig.geometry.hadec
        return to_vector(*hadec(point.true)) - to_vector(*hadec(point.axes))

    def _gather(self) -> Ticks:
        """One frame is solved during the slew to the next."""
        solving: tuple[Axes, Future[Sighting]] | None = None
        while self._to_come:
            goal = self._to_come[0]
            try:
                visit = orders.visit(self._controller, goal, self.by)
                if solving:
                    last, solving = solving, None
                    yield from self._take_in(*last)
                yield from arrival_of(visit)
            except NoRoute:  # the Sun may have come in the way
                self._passed_over.append(self._to_come.pop(0))
                continue
            if self._points and self._count >= survey.FEWEST_TO_SCREEN:
                solving = goal, self._eye.start_solving((yield from self._expose()))
            else:  # there is nothing else to check it against
                yield from self._take_confirmed(goal)
            self._to_come.pop(0)
        if solving:
            yield from self._take_in(*solving)

    def _take_confirmed(self, goal: Axes) -> Ticks:
        try:
            sighting = yield from self._look_until_two_agree()
        except BadFrame:
            self._passed_over.append(goal)
            self._failures.clear()
            if len(self._passed_over) > max(2, self._count // 3) + len(self._points):
                raise
        else:
            yield from self._add(sighting)

    def _take_in(self, goal: Axes, solving: Future[Sighting]) -> Ticks:
        try:
            sighting = yield from self._eye.result_of(solving)
            if sighting.miss_deg > FURTHEST_DEG or sighting.plate.is_weak:
                raise BadFrame("The frame's solution is too weak, or too far off, to be believed.")
        except CameraError as error:
            self._passed_over.append(goal)
            if self._failed_points.add(error):
                raise CameraError(error, " The points so far are kept, and the next run goes on from them.") from None
        else:
            self._failed_points.clear()
            yield from self._add(sighting)

    def _point_from(self, sighting: Sighting) -> Point:
        rig = self._controller.rig
        true = replace(rig.pointing, model=None).axes_for(*sighting.hadec, rig.pointing.shafts(sighting.axes))
        ha, dec = rig.pointing.to_wire(sighting.axes)
        notes = format_utc(sighting.time), "camera", f"{(rig.sidereal.at(sighting.time) - ha) % 360:.7f}", f"{dec:.7f}"
        return Point(sighting.axes, true, notes)

    def _add(self, sighting: Sighting) -> Ticks:
        assert self._run
        is_first, run = not self._points, replace(self._run, points=(*self._points, self._point_from(sighting)))
        self._run = run

        def save() -> None:
            if is_first:
                self._store.set_aside(self._store.run_file)
            self._store.save_run(run)

        yield from self._off_thread(save)

    @property
    def _points(self) -> tuple[Point, ...]:
        return self._run.points if self._run else ()

    def _off_thread(self, work: Callable[[], T]) -> Generator[None, None, T]:
        future = in_background(work)
        while not is_ready(future, self._controller.clock):
            yield
        return future.result()

    # These run on other threads.

    def _run_to_go_on_with(self) -> Run:
        geometry, store = self._controller.rig.geometry, self._store
        with suppress(InputError, IndexError, OSError):
            run = store.run_for(geometry)
            is_recent = abs(self._controller.clock.now() - parse_time(run.points[-1].notes[0], UTC)) < _RESUMES_WITHIN_S
            if is_recent and store.run_file.stat().st_mtime_ns > store.changed_at():
                return run
        return Run(geometry, ())

    def _route(self, scene: Scene) -> list[Axes]:
        wanted = self._count - len(self._points)
        taken = [*(point.axes for point in self._points), *self._passed_over]
        return route_for(scene, taken, wanted) if wanted > 0 else []

    def _drop_false_points(self) -> None:
        assert self._run
        sound = survey.sound_points(self._run)
        if len(sound) < len(self._points):
            self._passed_over += [point.axes for point in self._points if point not in sound]
            self._run = replace(self._run, points=sound)
            self._store.save_run(self._run)

    def _activate(self) -> Fit:
        assert self._run
        if len(self._points) < min(self._count, survey.FEWEST_TO_SCREEN):
            raise CameraError(f"Only {len(self._points)} frames could be used. Run it again when the sky is clearer.")
        fitted, rig = fit(self._run), self._controller.rig
        self._store.activate(replace(fitted.solution, longitude_deg=rig.site.longitude_deg, product=rig.mount.product))
        return fitted
