"""The HTTP API and the web page. Reads come from the snapshot, and never wait for the serial line."""

import asyncio
import json
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable
from importlib import resources

from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, StreamingResponse
from fastapi.staticfiles import StaticFiles

from mountctl import __version__
from mountctl.control.runner import Overtaken
from mountctl.daemon.command_routes import add_commands
from mountctl.daemon.service import Service
from mountctl.daemon.views.routes import add_views
from mountctl.errors import InputError, MountctlError
from mountctl.telescope.commands.aligning import points_and_model
from mountctl.telescope.commands.base import describe_problems
from mountctl.telescope.station import Json

_HTTP_STATUS = {2: 400, 3: 409, 4: 503}
_POLLS_TO_A_REPEAT = 20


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
    add_commands(app, service)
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

    @app.get("/api/jobs/{job_id}")
    async def job(job_id: str) -> Json:
        """The same for the order or the routine that a reply's `job` has named."""
        return service.station.job(job_id)

    @app.get("/api/align")
    def alignment() -> Json:
        """The points so far, and the active model."""
        return points_and_model(service.controller.alignment.store)


async def _refused(request: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, MountctlError)
    return JSONResponse(error.as_json(), _HTTP_STATUS.get(error.exit_code, 500))


async def _not_understood(request: Request, error: Exception) -> JSONResponse:
    assert isinstance(error, RequestValidationError)
    return JSONResponse(InputError(f"{describe_problems(error.errors())}. See /openapi.json.").as_json(), 400)
