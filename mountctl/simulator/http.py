"""As much of HTTP as a simulated server needs."""

import re
from typing import NamedTuple

_HEAD = re.compile(r"(GET|PUT) ([^ ?]*)\??(\S*) HTTP/1\.[01]\r\n((?:[^\r]+\r\n)*)\r\n")
_LENGTH = re.compile(r"content-length: *(\d{1,6})", re.IGNORECASE)
_LONGEST_REQUEST = 8192


class Request(NamedTuple):
    method: str
    path: str
    form: str


class Requests:
    """Puts a request together from its pieces. A new one drops what was left of the last."""

    def __init__(self) -> None:
        self._text = ""

    def completed_by(self, data: bytes) -> Request | None:
        piece = data.decode("latin-1")
        text = self._text = piece if piece.startswith(("GET ", "PUT ")) else (self._text + piece)[:_LONGEST_REQUEST]
        if not (head := _HEAD.match(text)):
            return None
        method, path, query, headers = head.groups()
        if (length := _LENGTH.search(headers)) and len(text) < head.end() + int(length[1]):
            return None
        self._text = ""
        return Request(method, path, query if method == "GET" else text[head.end() :])


def response(status: str, content: str) -> bytes:
    """JSON if all is well, and else plain text."""
    kind = "application/json" if status == "200 OK" else "text/plain"
    headers = f"Content-Type: {kind}\r\nContent-Length: {len(content)}\r\nConnection: close"
    return f"HTTP/1.1 {status}\r\n{headers}\r\n\r\n{content}".encode()
