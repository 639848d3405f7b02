"""One device on an ASCOM Alpaca server."""

import json
from contextlib import closing
from http.client import HTTPConnection, HTTPException
from typing import Any
from urllib.parse import urlencode

from mountctl.errors import MountctlError, printable
from mountctl.files import MEGABYTE

_JSON = "application/json"


class AlpacaDevice:
    def __init__(
        self, host: str, port: int, kind: str, number: int, error: type[MountctlError], timeout_s: float
    ) -> None:
        """`kind` is as in its address: camera, telescope, dome. Whatever goes wrong is raised as `error`."""
        self._host, self._port, self._kind, self._number = host, port, kind, number
        self._error, self._timeout_s = error, timeout_s

    def get(self, member: str) -> Any:
        return self.value(self.request("GET", member)[0])

    def get_if_told(self, member: str) -> Any:
        """None if the driver lacks it, or has no value yet. A server that does not answer is still an error."""
        status, content, _ = self._exchange("GET", member, {}, _JSON, MEGABYTE)
        if status != 200:
            return None
        reply = self._reply(content)
        return None if reply.get("ErrorNumber") else reply.get("Value")

    def put(self, member: str, **values: object) -> None:
        self.value(self.request("PUT", member, values)[0])

    def connect(self) -> None:
        if not self.get("connected"):
            self.put("connected", Connected=True)

    def value(self, content: bytes) -> Any:
        reply = self._reply(content)
        if number := reply.get("ErrorNumber"):
            raise self.refusal(str(reply.get("ErrorMessage") or f"error {number}"))
        return reply.get("Value")

    def refusal(self, said: str) -> MountctlError:
        return self._error(f"The {self._kind} says: {printable(said[:200])}")

    def request(
        self,
        method: str,
        member: str,
        values: dict[str, object] | None = None,
        accept: str = _JSON,
        most_bytes: int = MEGABYTE,
    ) -> tuple[bytes, str]:
        """The reply's body and its type."""
        status, content, content_type = self._exchange(method, member, values or {}, accept, most_bytes)
        if status != 200:
            said = printable(" ".join(content[:200].decode(errors="replace").split())) or f"status {status}"
            raise self._error(
                f"The Alpaca server refuses `{member}` for {self._kind} {self._number} ({said}). "
                "Check its address in the config."
            )
        return content, content_type

    def _reply(self, content: bytes) -> dict[str, Any]:
        try:
            return dict(json.loads(content).items())
        except (ValueError, AttributeError, RecursionError):
            raise self._error(
                f"{self._host}:{self._port} does not speak Alpaca. Check the {self._kind}'s address in the config."
            ) from None

    def _exchange(
        self, method: str, member: str, values: dict[str, object], accept: str, most_bytes: int
    ) -> tuple[int, bytes, str]:
        headers = {"Accept": accept, "Content-Type": "application/x-www-form-urlencoded"}
        path = f"/api/v1/{self._kind}/{self._number}/{member}"
        try:
            with closing(HTTPConnection(self._host, self._port, timeout=self._timeout_s)) as connection:
                connection.request(method, path, urlencode(values) or None, headers)
                response = connection.getresponse()
                return response.status, response.read(most_bytes), response.headers.get("Content-Type", "")
        except (OSError, HTTPException, UnicodeError) as error:
            raise self._error(
                f"The Alpaca {self._kind} at {self._host}:{self._port} does not answer ({error}). "
                "Check that it is running."
            ) from None
