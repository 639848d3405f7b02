"""HTTP to a daemon."""

import json
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection
from typing import Any
from urllib.parse import urlsplit

from mountctl.errors import InputError, LinkError, MountctlError, quoted
from mountctl.files import MEGABYTE

USUAL_PORT = 7700
PATIENCE_S = 60
_LONGEST_SILENCE_S = 30
_LARGEST_REPLY, _LARGEST_PICTURE, _LARGEST_EVENT = 10 * MEGABYTE, 700 * MEGABYTE, MEGABYTE
_UNAUTHORISED = 401


class Client:
    def __init__(self, url: str, token: str | None, name: str) -> None:
        """`name` is what the daemon's status gives as having ordered."""
        try:
            parts = urlsplit(url if "://" in url else f"http://{url}")
            port = parts.port or (None if parts.scheme == "https" else USUAL_PORT)
            if parts.scheme not in ("http", "https") or not parts.hostname or parts.username:
                raise ValueError(url)
        except (ValueError, TypeError):
            raise InputError(f"{quoted(str(url))} is not a daemon's address. Write it as http://HOST:7700.") from None
        if token is not None and not (isinstance(token, str) and token.isascii() and token.isprintable()):
            raise InputError("A token is plain text on one line. Give daemon.token from the daemon's config.")
        self.url = f"{parts.scheme}://{parts.netloc}"
        self._connection_class = HTTPSConnection if parts.scheme == "https" else HTTPConnection
        self._host, self._port = parts.hostname, port
        self.headers = {"X-Mountctl-Client": name} | ({"Authorization": f"Bearer {token}"} if token else {})

    def call(self, route: str, body: dict[str, Any] | None = None, timeout_s: float = PATIENCE_S) -> Any:
        """A GET, or a POST if there is a body. Returns the JSON of the reply, or the bytes of a picture."""
        with self._open(route, body, timeout_s) as response:
            if response.getheader("content-type") != "image/fits":
                return json.loads(response.read(_LARGEST_REPLY))
            content = response.read(_LARGEST_PICTURE)
            if response.length:
                raise HTTPException("cut off")
            return content

    def events(self, route: str) -> Generator[Any, None, None]:
        with self._open(route, None, _LONGEST_SILENCE_S) as response:
            while line := response.readline(_LARGEST_EVENT):
                if line.startswith(b"data:"):
                    yield json.loads(line[5:])
        raise LinkError("The daemon has ended. It stops the mount as it does so.")

    @contextmanager
    def _open(self, route: str, body: dict[str, Any] | None, timeout_s: float) -> Iterator[HTTPResponse]:
        try:
            with closing(self._connection_class(self._host, self._port, timeout=timeout_s)) as connection:
                method, content = ("GET", None) if body is None else ("POST", json.dumps(body))
                connection.request(method, f"/api/{route}", content, self.headers)
                response = connection.getresponse()
                if response.status == _UNAUTHORISED:
                    raise InputError(f"The daemon at {self.url} wants its token. Give daemon.token from its config.")
                if response.status != 200:
                    raise MountctlError.from_json(json.loads(response.read(_LARGEST_REPLY)))
                yield response
        except (OSError, HTTPException):
            raise LinkError(f"The daemon at {self.url} does not answer. Check that it is running.") from None
        except (ValueError, KeyError, AttributeError, TypeError):
            raise LinkError(f"What answers at {self.url} is no mountctl daemon. Check the address.") from None
