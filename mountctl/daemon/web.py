"""The HTTP API and the web page. Reads come from the snapshot, and never wait for the serial line."""

import asyncio
import json
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable
from dataclasses import replace
from functools import partial
from importlib import resources
from math import inf
from pathlib import Path
from typing import Annotated, Any

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, StreamingResponse
from fastapi.staticfiles import StaticFiles

from mountctl import __version__
from mountctl.config.nodes import Node
from mountctl.config.plan import read_plan
from mountctl.control import orders
from mountctl.control.alignment import save_and_refit
from mountctl.control.controller import Controller
from mountctl.control.planning.plan import TrackOptions
from mountctl.control.runner import Overtaken
from mountctl.daemon import aligning, bodies
from mountctl.daemon.service import Service
from mountctl.daemon.views.routes import add_views
from mountctl.errors import InputError, MountctlError, printable
from mountctl.routines.locating import Locate
from mountctl.routines.modelling import ModelRun
from mountctl.routines.plan import PlanRun
from mountctl.routines.polar import PolarAlignment
from mountctl.sky.typed_times import read_time

_HTTP_STATUS = {2: 400, 3: 409, 4: 503}
_HOLD_S = 0.7
_POLLS_TO_A_REPEAT = 20
_DIRECTIONS = {"west": (0, 1), "east": (0, -1), "north": (1, 1), "south": (1, -1)}
Json = dict[str, Any]


async def _who(request: Request) -> str:
    name = printable(request.headers.get("x-mountctl-client", "api")[:30])
    return f"{name} at {request.client.host if request.client else 'unknown'}"


Who = Annotated[str, Depends(_who)]


def _late_order_check() -> Callable[[Request], Awaitable[None]]:
    """A stop ends the batch that it names. An order of that batch was sent before it, however late it arrives."""
    ended: deque[str] = deque(maxlen=100)

    async def check(request: Request) -> None:
        batch = request.headers.get("x-mountctl-batch")
        if batch and request.url.path == "/api/stop":
            ended.append(batch)
        elif batch in ended:
            raise Overtaken

    return check


def web_app(service: Service) -> FastAPI:
    # The interactive docs are off because they load their scripts from the network.
    app = FastAPI(
        title="mountctl",
        version=__version__,
        docs_url=None,
        redoc_url=None,
        dependencies=[Depends(_late_order_check())],
    )
    app.add_exception_handler(MountctlError, _refused)
    app.add_exception_handler(RequestValidationError, _not_understood)
    _add_reads(app, service)
    add_views(app, service)
    _add_orders(app, service)
    _add_alignment(app, service)
    app.mount("/", StaticFiles(directory=str(resources.files("mountctl.daemon") / "static"), html=True))
    return app


def _add_reads(app: FastAPI, service: Service) -> None:
    @app.get("/api/status")
    async def status() -> JSONResponse:
        """The object that `mountctl track --json` prints."""
        return JSONResponse(service.status.as_json())

    @app.get("/api/stream")
    async def stream() -> StreamingResponse:
        """Each new status, as server-sent events. The last is repeated while a silent mount is being looked for."""

        async def events() -> AsyncIterator[str]:
            sent, polls = None, 0
            while True:
                polls += 1
                is_repeat_due = not service.status.connected and polls % _POLLS_TO_A_REPEAT == 0
                if sent is not service.status or is_repeat_due:
                    sent = service.status
                    yield f"data: {json.dumps(sent.as_json())}\n\n"
                await asyncio.sleep(0.1)

        return StreamingResponse(events(), media_type="text/event-stream")

    @app.get("/api/orders/{number}")
    async def outcome(number: int) -> Json:
        """How one of the last hundred orders has ended, or that it is running."""
        latest = service.controller.order.summary()
        for summary in (*list(service.controller.past_orders), latest):
            if summary["order"] == number:
                return summary
        raise InputError(f"Order {number} is not among the last hundred. The status has the latest one's number.")

    @app.get("/api/routine")
    async def routine() -> Json | None:
        """The latest plan, model run or polar alignment: how far it has got, or how it ended."""
        latest = service.controller.routine
        return latest.summary() if latest else None


def _add_orders(app: FastAPI, service: Service) -> None:
    @app.post("/api/track")
    async def track(body: bodies.Track, by: Who) -> Json:
        """Slew to a target and follow it. Every order replies with the status."""
        ticket = service.runner.ticket()
        target = await asyncio.to_thread(service.library.find, body.target, may_be_file=False)
        until = read_time(body.until, service.config.site.timezone, service.status.time) if body.until else inf
        duration_s = inf if body.duration_s is None else body.duration_s
        options = replace(
            await _looking(service, body), duration_s=duration_s, until=until, wait=body.wait, side=body.pier_side
        )
        await service.track(target, options, by, ticket)
        return service.status.as_json()

    @app.post("/api/plan")
    async def plan(body: bodies.Plan, by: Who) -> Json:
        """Run a night's plan. Any later order ends it."""

        ticket = service.runner.ticket()
        options = await _looking(service, body)

        def prepare() -> PlanRun:
            slots = read_plan(
                Node.parse(body.plan, Path("The plan")), service.config.site.timezone, service.status.time
            )
            return PlanRun(service.controller, slots, partial(service.library.find, may_be_file=False), by, options)

        await service.begin_routine(prepare, ticket)
        return service.status.as_json()

    @app.post("/api/stop")
    async def stop(by: Who) -> Json:
        """Stop all motion, ahead of any order that is waiting."""
        await service.stop(by)
        return service.status.as_json()

    @app.post("/api/park")
    async def park(by: Who) -> Json:
        await service.order(lambda controller: orders.park(controller, by))
        return service.status.as_json()

    @app.post("/api/unpark")
    async def unpark(by: Who) -> Json:
        await service.order(lambda controller: orders.unpark(controller, by))
        return service.status.as_json()

    @app.post("/api/set-park")
    async def set_park(body: bodies.SetPark) -> Json:
        """Make the present pose the park position."""
        await service.order(lambda controller: orders.set_park(controller, clear=body.clear))
        return service.status.as_json()

    @app.post("/api/home")
    async def home(by: Who) -> Json:
        await service.order(lambda controller: orders.home(controller, by))
        return service.status.as_json()

    @app.post("/api/sync")
    async def sync(body: bodies.Sync) -> Json:
        """Declare that the tube is on a target."""
        target = await asyncio.to_thread(service.library.find, body.target, may_be_file=False)
        adds = service.config.pointing.sync_adds_point if body.add_point is None else body.add_point
        await service.order(lambda controller: orders.sync(controller, target, force=body.force, add_point=adds))
        return service.status.as_json()

    @app.post("/api/restore")
    async def restore(body: bodies.Restore, by: Who) -> Json:
        """Vouch for a position that is lost or uncertain."""
        if body.camera:
            await service.begin_routine(lambda: Locate(service.controller, by))
        elif body.as_parked:
            await service.order(lambda controller: orders.restore_as_parked(controller, by))
        else:
            await service.order(lambda controller: orders.restore(controller, by, body.pier_side, body.first_axis_deg))
        return service.status.as_json()

    @app.post("/api/move")
    async def move(body: bodies.Move, by: Who) -> Json:
        """Move by hand for 0.7 s. Repeat it to keep moving."""
        axis, sense = _DIRECTIONS[body.direction]
        rate_deg_s = sense * body.rate_deg_s
        await service.order(lambda controller: orders.move(controller, axis, rate_deg_s, by, _HOLD_S, is_repeated=True))
        return service.status.as_json()

    @app.post("/api/shift-pass")
    async def shift_pass(body: bodies.ShiftPass) -> Json:
        """Move further along and across a satellite's track."""
        await service.order(
            lambda controller: orders.shift_pass(controller, body.time_s, body.cross_track_arcsec / 3600)
        )
        return service.status.as_json()

    @app.post("/api/heartbeat")
    async def heartbeat(body: bodies.Heartbeat) -> Json:
        """Have the mount parked unless this is called again within so many seconds."""
        service.expect_heartbeat(body.within_s)
        return service.status.as_json()

    @app.post("/api/doctor")
    async def doctor(body: bodies.Doctor) -> Json:
        """The report of `mountctl doctor`."""
        return await service.order(lambda controller: orders.examine(controller, fix=body.fix))


def _add_alignment(app: FastAPI, service: Service) -> None:
    store = service.controller.alignment.store

    @app.get("/api/align")
    def summary() -> Json:
        """The points so far, and the active model."""
        return aligning.summary(store)

    @app.post("/api/align/auto")
    async def model_run(body: bodies.ModelRun, by: Who) -> Json:
        """Build a model with the camera. /api/routine has its progress."""
        await service.begin_routine(lambda: ModelRun(service.controller, body.points, by))
        return service.status.as_json()

    @app.post("/api/polar")
    async def polar(body: bodies.Polar, by: Who) -> Json:
        """Find the polar axis with the camera, and follow it until the next order. /api/routine has the advice."""
        await service.begin_routine(lambda: PolarAlignment(service.controller, by, body.dec_deg, once=body.once))
        return service.status.as_json()

    @app.post("/api/align/next")
    async def next_star(body: bodies.NextStar, by: Who) -> Json:
        """Slew to the bright star that would help the model most."""
        return await asyncio.to_thread(aligning.next_star, service.runner, by, body.skip)

    @app.post("/api/shift")
    async def shift(body: bodies.Shift, by: Who) -> Json:
        """Aim off the target by a further amount."""
        await asyncio.to_thread(aligning.shift, service.runner, by, body.right_arcsec, body.up_arcsec)
        return service.status.as_json()

    @app.post("/api/align/add")
    async def add(by: Who) -> Json:
        """The target being tracked is centred: save the point, and refit."""
        return await asyncio.to_thread(aligning.add, service.runner, by)

    @app.post("/api/align/remove")
    async def remove(body: bodies.Remove) -> Json:
        def without(controller: Controller) -> Json:
            controller.require_undisturbed()
            save_and_refit(
                store, store.without_point(body.number), service.config.site.longitude_deg, controller.rig.mount.product
            )
            return aligning.summary(store)

        return await service.order(without)

    @app.post("/api/align/clear")
    async def clear() -> Json:
        """Stop using the model and its points. Both are kept under other names."""

        def set_aside(controller: Controller) -> Json:
            controller.require_undisturbed()
            store.set_aside(store.model_file)
            store.set_aside(store.run_file)
            return aligning.summary(store)

        return await service.order(set_aside)


async def _looking(service: Service, body: bodies.Looking) -> TrackOptions:
    if body.centre or body.hold:
        await asyncio.to_thread(lambda: service.controller.eye.open().camera.check())
    return TrackOptions(centre=body.centre or body.hold, hold=body.hold)


async def _refused(request: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, MountctlError)
    return JSONResponse(error.as_json(), _HTTP_STATUS.get(error.exit_code, 500))


async def _not_understood(request: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, RequestValidationError)
    problems = "; ".join(f"{'.'.join(map(str, problem['loc']))}: {problem['msg']}" for problem in error.errors())
    return JSONResponse({"error": printable(f"{problems[:500]}. See /openapi.json."), "exit_code": 2}, 400)
