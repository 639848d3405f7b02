"""Building a pointing model, and aligning the polar axis."""

from pydantic import Field

from mountctl.control import orders
from mountctl.control.alignment import save_and_refit
from mountctl.control.controller import Controller
from mountctl.control.planning.plan import TrackOptions
from mountctl.pointing.model.store import ModelStore
from mountctl.routines import modelling
from mountctl.routines.polar import PolarAlignment
from mountctl.telescope.commands.base import Command
from mountctl.telescope.station import Json, Request


def points_and_model(store: ModelStore) -> Json:
    run, solution = store.run(), store.solution()
    listed = [{"time": point.notes[0], "target": point.notes[1]} for point in (run.points if run else ())]
    return {"points": listed, "model": solution and solution.report()}


class ModelRun(Command):
    """Build a model with the camera."""

    route = "align/auto"
    takes_the_mount = True

    points: int = Field(modelling.USUAL_POINTS, ge=modelling.FEWEST_POINTS, le=modelling.MOST_POINTS)

    def run(self, request: Request) -> Json:
        controller = request.station.controller
        controller.eye.open().camera.check()
        return request.begin(modelling.ModelRun(controller, self.points, request.by))


class Polar(Command):
    """Find the polar axis with the camera, and follow it until the next order. The job has the advice."""

    route = "polar"
    takes_the_mount = True

    dec_deg: float | None = Field(None, ge=-85, le=85, description="The declination to look along.")
    once: bool = Field(False, description="Stop once the axis is found.")

    def run(self, request: Request) -> Json:
        controller = request.station.controller
        controller.eye.open().camera.check()
        return request.begin(PolarAlignment(controller, request.by, self.dec_deg, once=self.once))


class NextStar(Command):
    """Slew to the bright star that would help the model most."""

    route = "align/next"
    takes_the_mount = True

    skip: list[str] = Field([], max_length=1000)

    def run(self, request: Request) -> Json:
        star = request.station.controller.alignment.propose(request.do(orders.scene_for_tracking), self.skip)
        return request.track(star, TrackOptions()) | {"target": star.name}


class AddPoint(Command):
    """The target being tracked is centred: save the point, and refit."""

    route = "align/add"

    def run(self, request: Request) -> Json:
        request.do(orders.add_centred_point)
        return points_and_model(request.station.controller.alignment.store)


class Remove(Command):
    """Remove a point, and fit the rest again."""

    route = "align/remove"

    number: int = Field(ge=1)

    def run(self, request: Request) -> Json:
        def remove(controller: Controller) -> Json:
            controller.require_undisturbed()
            store, longitude_deg = controller.alignment.store, controller.installation.site.longitude_deg
            save_and_refit(store, store.without_point(self.number), longitude_deg, controller.rig.mount.product)
            return points_and_model(store)

        return request.do(remove)


class ClearModel(Command):
    """Stop using the model and its points. Both are kept under other names."""

    route = "align/clear"

    def run(self, request: Request) -> Json:
        def set_aside(controller: Controller) -> Json:
            controller.require_undisturbed()
            store = controller.alignment.store
            store.set_aside(store.model_file)
            store.set_aside(store.run_file)
            return points_and_model(store)

        return request.do(set_aside)
