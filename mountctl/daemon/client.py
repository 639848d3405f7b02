"""How the command line finds a running daemon and talks to it."""

import json
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException, HTTPResponse
from pathlib import Path
from typing import Any

from mountctl.config import Config
from mountctl.config.daemon import Address, DaemonSettings, parse_address
from mountctl.control.status import Status
from mountctl.errors import InputError, LinkError, MountctlError, MountError, SafetyError
from mountctl.files import read_text
from mountctl.state_files import device, identity, state_file

_ERRORS: dict[int, type[MountctlError]] = {2: InputError, 3: SafetyError, 4: MountError}
_OWN_MACHINE = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def error_for(exit_code: int, message: str) -> MountctlError:
    return _ERRORS.get(exit_code, InputError)(message)


class Client:
    def __init__(self, address: Address, token: str | None) -> None:
        self.address = Address(_OWN_MACHINE.get(address.host, address.host), address.port)
        self._headers = {"X-Mountctl-Client": "command line"} | ({"Authorization": f"Bearer {token}"} if token else {})
        self.info: dict[str, Any] = {}

    def call(self, route: str, body: dict[str, Any] | None = None, timeout_s: float = 60) -> Any:
        """A GET, or a POST if there is a body."""
        with self._open(route, body, timeout_s) as response:
            reply = json.loads(response.read(10_000_000))
            if response.status != 200:
                raise error_for(reply.get("exit_code", 2), f"{reply['error']}")
            return reply

    def order(self, route: str, **body: Any) -> Status:
        return Status.from_json(self.call(route, body))

    def status(self) -> Status:
        return Status.from_json(self.call("status"))

    def statuses(self) -> Generator[Status, None, None]:
        with self._open("stream", None, 30) as response:
            for line in response:
                if line.startswith(b"data:"):
                    yield Status.from_json(json.loads(line[5:]))
        raise LinkError("The daemon has ended. It stops the mount as it does so.")

    @contextmanager
    def _open(self, route: str, body: dict[str, Any] | None, timeout_s: float) -> Iterator[HTTPResponse]:
        try:
            with closing(HTTPConnection(*self.address, timeout=timeout_s)) as connection:
                method, content = ("GET", None) if body is None else ("POST", json.dumps(body))
                connection.request(method, f"/api/{route}", content, self._headers)
                yield connection.getresponse()
        except (OSError, HTTPException, ValueError, KeyError, AttributeError):
            raise LinkError(f"The daemon at {self.address} does not answer. Check that it is running.") from None


def running_daemon(config: Config) -> Client | None:
    """The daemon that owns this config's mount. One that owns another mount is never given its orders."""
    settings, own_file = config.daemon or DaemonSettings(), state_file(config, "address")
    ours = _addresses_in([own_file])
    if config.daemon and settings.listen.port:  # it may be running as another user
        ours.append(settings.listen)
    others: list[Address] = []
    if device(config):  # it may know the port by another name
        with suppress(OSError):
            others = _addresses_in(sorted(own_file.parent.glob("mount-*.address")))
    for address in dict.fromkeys(ours + others):
        client = Client(address, settings.read_token())
        with suppress(LinkError if address in ours else MountctlError):
            client.info = client.call("info", timeout_s=3)
            is_same_device = device(config) is not None and client.info.get("device") == device(config)
            if client.info.get("identity") == identity(config) or is_same_device:
                return client
    return None


def _addresses_in(files: list[Path]) -> list[Address]:
    addresses = []
    for file in files:
        with suppress(InputError):
            addresses.append(parse_address(read_text(file, limit_mb=1).strip()))
    return addresses
