"""Bytes to and from a serial device, or a `socket://` or `udp://` URL."""

import errno
import os
import select
import socket
import sys
from contextlib import suppress
from math import ceil
from typing import Protocol, runtime_checkable
from urllib.parse import urlsplit

import serial

from mountctl.errors import InputError, LinkError
from mountctl.mounts.base.address import parse_address

_PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError)
if sys.platform != "win32":
    import termios

    _PORT_ERRORS += (termios.error,)

# The port's own timeout is never changed: on Windows that reconfigures it, and damages the bytes under way.
_POLL_S = 0.005
_NETWORK_TIMEOUT_S = 2.0


class Port(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self, timeout_s: float) -> bytes:
        """Whatever has come, waiting up to the timeout for the first of it."""

    def close(self) -> None: ...


@runtime_checkable
class _HasBaud(Protocol):
    def set_baud(self, baud: int) -> None: ...


def set_baud(port: Port, baud: int) -> bool:
    """False for a port that has no rate."""
    if isinstance(port, _HasBaud):
        port.set_baud(baud)
    return isinstance(port, _HasBaud)


def present_baud(name: str) -> int | None:
    """The rate at which another program has left a serial device, where the system tells that."""
    if sys.platform == "win32":
        return None
    with suppress(*_PORT_ERRORS), os.fdopen(os.open(name, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)) as device:
        code = termios.tcgetattr(device)[5]
        return next((baud for baud in serial.Serial.BAUDRATES if getattr(termios, f"B{baud}", None) == code), None)
    return None


class PortBusy(LinkError):
    """Another program has the port."""


def open_port(name: str, baud: int) -> Port:
    if name.lower().startswith("udp://"):
        return DatagramPort(name)
    return NetworkPort(name) if "://" in name else SerialPort(name, baud)


class SerialPort:
    def __init__(self, name: str, baud: int, *, exclusive: bool = True) -> None:
        self._name = name
        try:
            self._serial = serial.Serial(name, baud, timeout=_POLL_S, write_timeout=2, exclusive=exclusive)
        except _PORT_ERRORS as error:
            kind = PortBusy if _is_busy(error) else LinkError
            raise kind(f"{_why_closed(name, error)} {ports_present()}") from None
        self._keep_dtr_up()

    def set_baud(self, baud: int) -> None:
        try:
            if baud != self._serial.baudrate:
                self._serial.baudrate = baud
        except _PORT_ERRORS:
            raise _gone(self._name) from None

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except _PORT_ERRORS:
            raise _gone(self._name) from None

    def read(self, timeout_s: float) -> bytes:
        try:
            polls = ceil(timeout_s / _POLL_S) or bool(self._serial.in_waiting)
            data = next(filter(None, (self._serial.read(1) for _ in range(polls))), b"")
            while data and len(data) < 4096 and (waiting := self._serial.in_waiting):
                data += self._serial.read(waiting)
        except _PORT_ERRORS:
            raise _gone(self._name) from None
        return data

    def close(self) -> None:
        self._serial.close()

    def _keep_dtr_up(self) -> None:
        """An Arduino restarts when DTR rises, so it must not fall when we close the port."""
        if sys.platform != "win32":
            with suppress(*_PORT_ERRORS):
                settings = termios.tcgetattr(self._serial.fileno())
                settings[2] &= ~termios.HUPCL
                termios.tcsetattr(self._serial.fileno(), termios.TCSANOW, settings)


class SharedPort(SerialPort):
    """One that another program holds. It may take any reply first, which is no fault of the line."""

    def __init__(self, name: str, baud: int) -> None:
        super().__init__(name, baud, exclusive=False)

    def read(self, timeout_s: float) -> bytes:
        try:
            return super().read(timeout_s)
        except LinkError:
            return b""


class NetworkPort:
    """Some WiFi modules hang up a second after each call. That is no outage: it simply calls again."""

    def __init__(self, url: str) -> None:
        self._url = url
        try:
            parts = urlsplit(url)
            host, port = parts.hostname, parts.port
        except ValueError:
            host = port = None
        if not (url.startswith("socket://") and host and port):
            raise InputError(f"{url} is not a port. Name a serial device, or socket://host:port.")
        self._address = host, port
        self._unread = b""
        self._call()

    def write(self, data: bytes) -> None:
        self._unread = self.read(0)  # which notices a hang-up
        try:
            self._socket.sendall(data)
        except OSError:
            self._call_again()

    def read(self, timeout_s: float) -> bytes:
        data, self._unread = self._unread, b""
        try:
            while len(data) < 4096 and select.select([self._socket], [], [], 0 if data else max(timeout_s, 0))[0]:
                if not (more := self._socket.recv(4096)):
                    raise ConnectionResetError
                data += more
        except (OSError, ValueError):
            self._call_again()
        return data

    def close(self) -> None:
        self._socket.close()

    def _call(self) -> None:
        try:
            self._socket = socket.create_connection(self._address, _NETWORK_TIMEOUT_S)
        except (OSError, UnicodeError):
            raise LinkError(
                f"Nothing accepts a connection at {self._url}. Check the address, and that the mount is on."
            ) from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._address = self._socket.getpeername()[:2]  # so that calling again needs no look-up

    def _call_again(self) -> None:
        self._socket.close()
        try:
            self._call()
        except (LinkError, OSError):
            raise _gone(self._url) from None


class DatagramPort:
    """Each write is one datagram. Only those from the mount's own address are read."""

    def __init__(self, url: str) -> None:
        self._url = url
        _, host, port, _ = parse_address(url)
        try:
            family, kind, _, _, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM))  # IPv4 first
            self._socket = socket.socket(family, kind)
        except (OSError, UnicodeError):
            raise LinkError(f"The host of {url} is not known. Correct mount.port.") from None
        try:
            self._socket.connect(address)
        except OSError:
            self._socket.close()
            raise LinkError(f"No network leads to {url}. Join the mount's WiFi, or correct mount.port.") from None
        self._socket.setblocking(False)

    def write(self, data: bytes) -> None:
        try:
            self._socket.send(data)
        except OSError:
            raise self._unheard() from None

    def read(self, timeout_s: float) -> bytes:
        data = b""
        try:
            while len(data) < 4096 and select.select([self._socket], [], [], 0 if data else max(timeout_s, 0))[0]:
                data += self._socket.recv(4096)
        except (OSError, ValueError):
            raise self._unheard() from None
        return data

    def close(self) -> None:
        self._socket.close()

    def _unheard(self) -> LinkError:
        return LinkError(f"Nothing listens at {self._url}. Check the address, and that the mount is on.")


def _gone(name: str) -> LinkError:
    return LinkError(f"The connection to {name} was lost. Check the cable and the mount's power.")


def _is_busy(error: Exception) -> bool:
    return getattr(error, "errno", None) in (errno.EBUSY, errno.EAGAIN) or "Access is denied" in str(error)


def _why_closed(name: str, error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return f"The port {name} does not exist. Plug the mount in, or correct mount.port."
    if _is_busy(error):
        return f"The port {name} is busy. Close the program that is using it; if that is mountctl, press Ctrl-C there."
    if code in (errno.EACCES, errno.EPERM):
        return f"Permission to open {name} is denied. Join its group (usually dialout) and log in again."
    return f"{name} is not a usable serial port. Correct mount.port."


def ports_present() -> str:
    from serial.tools.list_ports import comports

    names = sorted(port.device for port in comports(include_links=True))
    return f"Serial ports present: {', '.join(names)}." if names else "No serial ports are present."
