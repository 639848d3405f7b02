"""The steps of an alignment, the same for the terminal, the page and the API. Each runs on the mount's thread."""

from collections.abc import Callable, Collection
from typing import Any

from mountctl.control import orders
from mountctl.control.controller import Controller
from mountctl.control.tracking import TrackOptions
from mountctl.pointing.model.store import ModelStore

Json = dict[str, Any]


def summary(store: ModelStore) -> Json:
    run, solution = store.run(), store.solution()
    listed = [{"time": point.notes[0], "target": point.notes[1]} for point in (run.points if run else ())]
    return {"points": listed, "model": solution and solution.report()}


def next_star(controller: Controller, by: str, skip: Collection[str]) -> Json:
    star = controller.alignment.propose(controller.rig, skip)
    orders.track(controller, star, TrackOptions(), by)
    return {"target": star.name}


def add(controller: Controller, by: str) -> Json:
    orders.add_centred_point(controller)
    return summary(controller.alignment.store)


def shift(controller: Controller, by: str, right_arcsec: float, up_arcsec: float) -> Json:
    orders.shift(controller, right_arcsec / 3600, up_arcsec / 3600)
    return {}


ACTIONS: dict[str, Callable[..., Json]] = {"align/next": next_star, "align/add": add, "shift": shift}
