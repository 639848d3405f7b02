"""One device on an ASCOM Alpaca server."""

import json
import os
from collections.abc import Mapping
from contextlib import closing
from http.client import HTTPConnection, HTTPException
from typing import Any, NamedTuple
from urllib.parse import urlencode

from mountctl.errors import MountctlError, printable
from mountctl.files import MEGABYTE

_JSON = "application/json"
_LONGEST_WORDS = 200
#: Whatever `AlpacaDevice.send` raises when no whole response comes.
NETWORK_ERRORS = (OSError, HTTPException, UnicodeError)


class Request(NamedTuple):
    method: str
    target: str  #: the path, with the parameters of a GET
    form: str  #: the parameters of a PUT


class Response(NamedTuple):
    status: int
    content: bytes
    content_type: str = _JSON


class Reply(NamedTuple):
    value: Any
    #: 0 for success. Else Alpaca's number, from 0x400 up, or the HTTP status of a server that refuses the request.
    error: int = 0
    words: str = ""


class AlpacaDevice:
    def __init__(
        self, host: str, port: int, kind: str, number: int, error: type[MountctlError], timeout_s: float
    ) -> None:
        """`kind` is as in its address: camera, telescope, dome. Whatever goes wrong is raised as `error`."""
        self._host, self._port, self._kind, self._number = host, port, kind, number
        self._error, self._timeout_s = error, timeout_s
        self._name = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        # The address that last answered. Looking a name up, or trying IPv6 first, can take seconds each time.
        self._peer: str | None = None
        self._client = f"ClientID={os.getpid() % 65535 + 1}"
        self._transactions = 0

    def get(self, member: str) -> Any:
        return self.value(self.request("GET", member)[0])

    def get_if_told(self, member: str) -> Any:
        """None if the driver lacks it, or has no value yet. A server that does not answer is still an error."""
        reply = self.reply_in(self._exchange(self.compose("GET", member, {}), _JSON, MEGABYTE))
        return None if reply.error else reply.value

    def put(self, member: str, **values: object) -> None:
        self.value(self.request("PUT", member, values)[0])

    def connect(self) -> None:
        if not self.get("connected"):
            self.put("connected", Connected=True)

    def value(self, content: bytes) -> Any:
        reply = self.reply_in(Response(200, content))
        if reply.error:
            raise self.refusal(reply.words or f"error {reply.error}")
        return reply.value

    def request(
        self,
        method: str,
        member: str,
        values: dict[str, object] | None = None,
        accept: str = _JSON,
        most_bytes: int = MEGABYTE,
    ) -> tuple[bytes, str]:
        """The reply's body and its type."""
        response = self._exchange(self.compose(method, member, values or {}), accept, most_bytes)
        if response.status != 200:
            raise self.wrong_address(member, self.reply_in(response))
        return response.content, response.content_type

    # The steps of a request, for a caller that does its own waiting and repeating

    def compose(self, method: str, member: str, values: Mapping[str, object]) -> Request:
        self._transactions = self._transactions % 0xFFFFFFFF + 1
        path = f"/api/v1/{self._kind}/{self._number}/{member}"
        form = f"{urlencode(values)}&" if values else ""
        form += f"{self._client}&ClientTransactionID={self._transactions}"
        return Request(method, f"{path}?{form}", "") if method == "GET" else Request(method, path, form)

    def send(self, request: Request, accept: str = _JSON, most_bytes: int = MEGABYTE) -> Response:
        """Each request has a connection of its own, so that none waits behind another. Any thread may call this."""
        headers = {"Host": self._name, "Accept": accept, "Content-Type": "application/x-www-form-urlencoded"}
        with closing(HTTPConnection(self._peer or self._host, self._port, timeout=self._timeout_s)) as connection:
            try:
                connection.connect()
            except OSError:
                self._peer = None
                raise
            address, _, *ipv6 = connection.sock.getpeername()
            self._peer = None if any(ipv6) else address  # a link-local address means nothing without its interface
            connection.request(request.method, request.target, request.form.encode() or None, headers)
            with connection.getresponse() as response:
                return Response(response.status, response.read(most_bytes), response.getheader("Content-Type", ""))

    def reply_in(self, response: Response) -> Reply:
        if response.status != 200:
            return Reply(None, response.status, _words(response.content[:_LONGEST_WORDS].decode(errors="replace")))
        try:
            fields = json.loads(response.content.decode("utf-8-sig", errors="replace"))
            if error := int(fields.get("ErrorNumber") or 0):
                return Reply(None, error, _words(fields.get("ErrorMessage") or ""))
            return Reply(fields.get("Value"))
        except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
            raise self._error(
                f"{self._name} does not speak Alpaca. Check the {self._kind}'s address in the config."
            ) from None

    # What the user is told

    def refusal(self, said: str) -> MountctlError:
        return self._error(f"The {self._kind} says: {_words(said)}")

    def wrong_address(self, member: str, reply: Reply) -> MountctlError:
        said = reply.words or f"status {reply.error}"
        return self._error(
            f"The Alpaca server refuses `{member}` for {self._kind} {self._number} ({said}). "
            "Check its address in the config."
        )

    def silence(self, cause: Exception) -> MountctlError:
        return self._error(
            f"The Alpaca {self._kind} at {self._name} does not answer ({_words(cause)}). Check that it is running."
        )

    def _exchange(self, request: Request, accept: str, most_bytes: int) -> Response:
        try:
            return self.send(request, accept, most_bytes)
        except NETWORK_ERRORS as error:
            raise self.silence(error) from None


def _words(said: object) -> str:
    """On one line and cut short, since a driver may add its whole stack."""
    return printable(" ".join(str(said)[:_LONGEST_WORDS].split()))
