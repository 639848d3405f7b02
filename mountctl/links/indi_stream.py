"""The bytes to and from an INDI server, with the time at which each arrived, and the elements that they make."""

import re
import socket
from collections.abc import Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Protocol
from xml.etree.ElementTree import Element, ParseError, fromstring

from mountctl.background import in_background
from mountctl.clock import Clock

#: When some bytes arrived, by the monotonic clock, and those bytes.
Arrival = tuple[float, bytes]
_NETWORK_TIMEOUT_S = 2.0
_START = re.compile(rb"<(?:(?:def|set|new)\w+Vector|message|delProperty)\b")
# The end tag of what may stand at the top, or such an element with nothing in it.
_END = re.compile(rb"</(?:\w+Vector|message|delProperty)\s*>|<(?:\w+Vector|message|delProperty)\b[^<]*?/>")
# Drivers pass on whatever their hardware says, and XML allows none of these.
_CONTROL_CODES = bytes(set(range(32)) - set(b"\t\n\r"))


class Stream(Protocol):
    """Each method raises `OSError` once the connection has ended."""

    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> list[Arrival]:
        """Whatever has come, waiting up to the timeout for the first of it."""

    def close(self) -> None: ...


class SocketStream:
    """A thread notes each arrival, since a driver does not say when it took a reading."""

    def __init__(self, host: str, port: int, clock: Clock) -> None:
        self._socket = socket.create_connection((host, port), _NETWORK_TIMEOUT_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._clock = clock
        self._arrivals = SimpleQueue[Arrival]()
        self._listener = in_background(self._listen, "indi")

    def write(self, data: bytes) -> None:
        self._socket.sendall(data)

    def read(self, timeout_s: float) -> list[Arrival]:
        if self._listener.done() and self._arrivals.empty():
            raise ConnectionResetError
        arrivals = []
        with suppress(Empty):
            arrivals.append(self._arrivals.get(timeout=timeout_s))
            while True:
                arrivals.append(self._arrivals.get_nowait())
        return arrivals

    def close(self) -> None:
        """The server is left to hang up first, or what was sent last could be thrown away."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)
            self._listener.exception(0.2)
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()

    def _listen(self) -> None:
        while True:
            with suppress(TimeoutError):
                if not (data := self._socket.recv(1 << 18)):
                    return
                self._arrivals.put((self._clock.monotonic(), data))
                # indiserver holds each small message back until the one before has been acknowledged.
                if quick_ack := getattr(socket, "TCP_QUICKACK", None):
                    self._socket.setsockopt(socket.IPPROTO_TCP, quick_ack, 1)


class Elements:
    """Cuts the stream into its elements, so that a spoiled one costs no other."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> Iterator[Element | None]:
        """None stands for something that could not be read."""
        last_tag = self._buffer.rfind(b"<", -4096)  # a frame is not searched again for each of its pieces
        search_from = last_tag if last_tag >= 0 else len(self._buffer)
        self._buffer += data
        while end := _END.search(self._buffer, search_from):
            text, search_from = bytes(self._buffer[: end.end()]), 0
            del self._buffer[: len(text)]
            starts = [start.start() for start in _START.finditer(text)]
            if len(starts) != 1:
                yield None
            if starts:
                yield _parsed(text[starts[-1] :])


def _parsed(text: bytes) -> Element | None:
    try:
        return fromstring(text.translate(None, _CONTROL_CODES).decode(errors="replace"))
    except ParseError:
        return None
