"""Serving a simulated mount to other programs, on a pseudo-terminal or a loopback TCP or UDP port."""

import os
import re
import select
import socket
import threading
from contextlib import suppress

from mountctl.errors import InputError
from mountctl.simulator.mount import SimulatedMount

_IDLE_S = 0.1
_BAUDS = (9600, 19200, 38400, 57600, 115200)


class PtyServer:
    def __init__(self, mount: SimulatedMount) -> None:
        if not hasattr(os, "openpty"):
            raise InputError("This system has no pseudo-terminals. Use --tcp PORT.")
        import tty

        self._mount = mount
        # Holding the far end open lets clients come and go.
        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.address = os.ttyname(self._slave)

    def serve(self, stop: threading.Event) -> None:
        try:
            while not stop.is_set():
                if select.select([self._master], [], [], _patience(self._mount))[0]:
                    self._mount.firmware.note_baud(self._baud())
                    _feed(self._mount, os.read(self._master, 256))
                with suppress(BlockingIOError):  # nobody is reading, and a real line would drop it too
                    os.write(self._master, self._mount.read(0))
        finally:
            os.close(self._master)
            os.close(self._slave)

    def _baud(self) -> int:
        """The one that the client has set, which makes no difference to the bytes on a pseudo-terminal."""
        import termios

        code = termios.tcgetattr(self._slave)[5]
        return next((baud for baud in _BAUDS if getattr(termios, f"B{baud}") == code), 0)


class TcpServer:
    """One client at a time, as on a serial line."""

    def __init__(self, mount: SimulatedMount, port: int) -> None:
        self._mount = mount
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise _unusable(port, error) from None
        self.address = (mount.firmware.url or "socket://127.0.0.1:{}").format(self._listener.getsockname()[1])

    def serve(self, stop: threading.Event) -> None:
        with self._listener:
            while not stop.is_set():
                if select.select([self._listener], [], [], _IDLE_S)[0]:
                    with suppress(OSError), self._listener.accept()[0] as client:
                        self._serve_client(client, stop)
                    self._mount.close()

    def _serve_client(self, client: socket.socket, stop: threading.Event) -> None:
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.settimeout(2)
        while not stop.is_set():
            if select.select([client], [], [], _patience(self._mount))[0]:
                if not (data := client.recv(256)):
                    return
                _feed(self._mount, data)
            client.sendall(self._mount.read(0) + b"".join(data for _, data in self._mount.news()))


class UdpServer:
    """As a Sky-Watcher's WiFi: one command to a datagram, and silence for one with anything before or after it."""

    def __init__(self, mount: SimulatedMount, port: int) -> None:
        self._mount = mount
        self._socket = socket.socket(type=socket.SOCK_DGRAM)
        try:
            self._socket.bind(("127.0.0.1", port))
        except OSError as error:
            self._socket.close()
            raise _unusable(port, error) from None
        self.address = f"udp://127.0.0.1:{self._socket.getsockname()[1]}"

    def serve(self, stop: threading.Event) -> None:
        client = None
        with self._socket:
            while not stop.is_set():
                with suppress(ConnectionError):  # Windows tells of a client that has gone
                    if select.select([self._socket], [], [], _patience(self._mount))[0]:
                        data, client = self._socket.recvfrom(256)
                        if re.fullmatch(rb":[^:\r]*\r", data):
                            self._mount.write(data)
                    if (reply := self._mount.read(0)) and client:
                        self._socket.sendto(reply, client)


def _unusable(port: int, error: OSError) -> InputError:
    return InputError(f"Port {port} cannot be used: {os.strerror(error.errno or 0)}. Choose another.")


def _patience(mount: SimulatedMount) -> float:
    return max(0.0, min(_IDLE_S, mount.next_reply_s()))


def _feed(mount: SimulatedMount, data: bytes) -> None:
    """Pass on one command at a time, so that each takes effect when its last byte would have arrived."""
    for piece in filter(None, re.split(b"(?<=#)", data)):
        mount.write(piece)
