"""A route for each command."""

import asyncio
import logging
from contextvars import ContextVar
from typing import Any

from fastapi import FastAPI
from fastapi import Request as HttpRequest
from fastapi.responses import Response
from pydantic import BaseModel, Field

from mountctl.daemon.service import Service
from mountctl.errors import printable
from mountctl.telescope import commands
from mountctl.telescope.commands import Command
from mountctl.telescope.station import Json, Request

_LOOK_FOR_THE_CLIENT_S = 0.5
_MOST_WARNINGS = 20
#: The warnings of the request that this thread is working for.
_warnings: ContextVar[list[str]] = ContextVar("warnings")


class Heartbeat(BaseModel, extra="forbid", allow_inf_nan=False):
    within_s: float = Field(ge=0, le=86400, description="0 ends the watch.")


def add_commands(app: FastAPI, service: Service) -> None:
    for name in commands.__all__:
        command_class = getattr(commands, name)
        if command_class not in (Command, commands.Stop):
            _add_command(app, service, command_class)

    @app.post("/api/stop", description=commands.Stop.__doc__)
    async def stop(http: HttpRequest) -> Json:
        return service.station.reply(await service.stop(_who(http)))  # it waits for no thread to start

    @app.post("/api/heartbeat")
    async def heartbeat(body: Heartbeat) -> Json:
        """Have the mount parked unless this is called again within so many seconds."""
        service.expect_heartbeat(body.within_s)
        return service.status.as_json()


def _add_command(app: FastAPI, service: Service, command_class: type[Command]) -> None:
    async def with_a_body(http: HttpRequest, body: command_class) -> Any:  # type: ignore[valid-type]
        return await _carry_out(service, body, http)

    async def with_none(http: HttpRequest) -> Any:
        return await _carry_out(service, command_class(), http)

    add = app.post(f"/api/{command_class.route}", name=command_class.route, description=command_class.__doc__)
    add(with_a_body if command_class.model_fields else with_none)


async def _carry_out(service: Service, command: Command, http: HttpRequest) -> Any:
    """A client that leaves does not take its order back, but its exposure is called off."""
    request = Request(service.station, _who(http))
    warnings = _overhearer.listen()
    work = asyncio.wrap_future(request.start(command.run))
    while not work.done():
        await asyncio.wait([work], timeout=_LOOK_FOR_THE_CLIENT_S)
        if not work.done() and await http.is_disconnected():
            request.is_unwanted.set()
    reply = work.result()
    if isinstance(reply, bytes):
        return Response(reply, media_type="image/fits")
    return reply | {"logged": warnings} if warnings else reply


def _who(http: HttpRequest) -> str:
    name = printable(http.headers.get("x-mountctl-client", "api")[:30])
    return f"{name} at {http.client.host if http.client else 'unknown'}"


class _Overhearer(logging.Handler):
    """A doubt about a client's target is for that client to see, and not only for the daemon's log."""

    def listen(self) -> list[str]:
        """Returns the list that gathers the warnings of this request, and of the threads that it starts."""
        warnings: list[str] = []
        _warnings.set(warnings)
        logging.getLogger("mountctl").addHandler(self)
        return warnings

    def emit(self, record: logging.LogRecord) -> None:
        warnings = _warnings.get(None)
        if warnings is not None and len(warnings) < _MOST_WARNINGS:
            warnings.append(printable(record.getMessage()))


_overhearer = _Overhearer(logging.WARNING)
