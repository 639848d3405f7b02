"""Alpaca's routes, its envelope and its discovery."""

import asyncio
import json
import platform
import uuid
from itertools import count
from typing import Any, cast
from urllib.parse import parse_qsl

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from mountctl import __version__
from mountctl.config.daemon import AppPort
from mountctl.daemon.alpaca.protocol import BadRequest, Code, Parameters, Refusal
from mountctl.daemon.alpaca.telescope import LEASE_S, Telescope
from mountctl.daemon.service import Service
from mountctl.errors import InputError, MountctlError, ParkedError, SafetyError
from mountctl.files import read_text, write_atomically
from mountctl.state_files import state_file

_CODES = {ParkedError: Code.PARKED, SafetyError: Code.INVALID_OPERATION, InputError: Code.INVALID_VALUE}
_SETUP = "<!doctype html><title>mountctl</title><p>Nothing can be set here. Edit mountctl's config file."


def alpaca_app(service: Service) -> Starlette:
    telescope, transactions = Telescope(service), count(1)
    device = {"DeviceName": "mountctl", "DeviceType": "Telescope", "DeviceNumber": 0, "UniqueID": _unique_id(service)}
    about = {"ServerName": "mountctl", "Manufacturer": "mountctl", "ManufacturerVersion": __version__}
    management = {
        "apiversions": [1],
        "v1/description": about | {"Location": str(service.config.site)},
        "v1/configureddevices": [device],
    }

    async def answer(request: Request) -> Response:
        is_put, member = request.method == "PUT", request.path_params["member"]
        text = (
            (await request.body()).decode(errors="replace")
            if is_put
            else request.scope["query_string"].decode("latin-1")
        )
        client = f"alpaca at {request.client.host if request.client else 'unknown'}"
        parameters = Parameters(parse_qsl(text, keep_blank_values=True), client, exact_case=is_put)
        service.controller.renew_move(parameters.program, LEASE_S)
        reply: dict[str, Any] = {"ErrorNumber": 0, "ErrorMessage": ""}
        try:
            if is_put:
                await telescope.write(member, parameters)
            elif request.scope["path"].startswith("/management"):
                reply["Value"] = management[member]
            else:
                reply["Value"] = telescope.read(member, parameters)
        except (BadRequest, KeyError) as error:
            return PlainTextResponse(str(error) if isinstance(error, BadRequest) else "There is no such member.", 400)
        except (Refusal, MountctlError) as error:
            reply = {"ErrorNumber": _code(error), "ErrorMessage": str(error)}
        ids = {"ClientTransactionID": parameters.transaction, "ServerTransactionID": next(transactions)}
        return JSONResponse(ids | reply)

    async def setup(request: Request) -> Response:
        return HTMLResponse(_SETUP)

    async def unknown(request: Request) -> Response:
        return PlainTextResponse("The only device here is /api/v1/telescope/0.", 400)

    return Starlette(
        routes=[
            Route("/api/v1/telescope/0/{member}", answer, methods=["GET", "PUT"]),
            Route("/management/{member:path}", answer),
            Route("/setup", setup),
            Route("/setup/v1/telescope/0/setup", setup),
            Route("/{rest:path}", unknown, methods=["GET", "PUT"]),
        ]
    )


def _code(error: Exception) -> int:
    if isinstance(error, Refusal):
        return error.code
    return next((code for kind, code in _CODES.items() if isinstance(error, kind)), Code.MOUNT_FAULT)


def _unique_id(service: Service) -> str:
    """Clients remember a device by this, so it is made once and kept."""
    path = state_file(service.config, "alpaca-id")
    try:
        if not path.exists():
            write_atomically(path, f"{uuid.uuid4()}\n")
        return read_text(path, limit_mb=1).strip()
    except (InputError, OSError):  # on a full disk, one that is the same each time will do
        return str(uuid.uuid5(uuid.NAMESPACE_URL, f"{platform.node()}/{path}"))


class Discovery(asyncio.DatagramProtocol):
    def __init__(self, settings: AppPort, http_port: int) -> None:
        self._settings = settings
        self._reply = json.dumps({"AlpacaPort": http_port}).encode()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.DatagramTransport, transport)

    def datagram_received(self, data: bytes, addr: tuple[Any, ...]) -> None:
        if data.startswith(b"alpacadiscovery1") and self._settings.admits(addr[0]):
            self._transport.sendto(self._reply, addr)
