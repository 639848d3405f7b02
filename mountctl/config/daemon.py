"""The `daemon` section."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network
from typing import Any, NamedTuple

from mountctl.config.nodes import Node
from mountctl.errors import InputError, quoted
from mountctl.files import read_text

_SHORTEST_TOKEN = 12


class Address(NamedTuple):
    host: str
    port: int

    @property
    def is_loopback(self) -> bool:
        return ip_address(self.host).is_loopback

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class AppPort:
    """One of the protocols that have no authentication."""

    listen: Address
    allow: tuple[IPv4Network | IPv6Network, ...] = ()
    epoch: str = "date"
    follow_bodies: bool = True
    discovery: bool = False
    discovery_port: int = 32227

    def admits(self, host: str) -> bool:
        address = ip_address(host.partition("%")[0])
        address = getattr(address, "ipv4_mapped", None) or address
        return any(address in network for network in self.allow) if self.allow else address.is_loopback


@dataclass(frozen=True)
class DaemonSettings:
    listen: Address = Address("127.0.0.1", 7700)  # noqa: RUF009 - immutable
    token: str | None = None
    token_file: Node | None = None
    hosts: tuple[str, ...] = ()
    park_at_dawn: bool = False
    alpaca: AppPort | None = None
    stellarium: AppPort | None = None
    lx200: AppPort | None = None

    def read_token(self) -> str | None:
        """Read only when it is needed, so that a private token file does not bar other users from `where`."""
        token = self.token or os.environ.get("MOUNTCTL_TOKEN")
        if self.token_file and not token:
            token = read_text(self.token_file.path(), limit_mb=1).strip() or " "
        if token and not (
            len(token) >= _SHORTEST_TOKEN and token.isascii() and token.isprintable() and " " not in token
        ):
            raise InputError(f"The daemon's token needs {_SHORTEST_TOKEN} or more plain characters, with no spaces.")
        return token


def parse_address(text: str) -> Address:
    host, _, port = text.rpartition(":")
    host = host.strip("[]")
    try:
        address = Address(str(ip_address("127.0.0.1" if host in ("", "localhost") else host)), int(port))
        if 0 <= address.port <= 65535:
            return address
    except ValueError:
        pass
    raise InputError(f"{quoted(text)} is not an address and a port. Write it like 127.0.0.1:7700.")


def read_daemon(node: Node) -> DaemonSettings:
    raw = {"epoch": _epoch, "follow_bodies": Node.flag}
    discovery = {"discovery": Node.flag, "discovery_port": lambda node: int(node.number(1, 65535))}
    parsers = {
        "listen": lambda node: node.parsed(parse_address),
        "token": Node.text,
        "token_file": lambda node: node,
        "hosts": lambda node: tuple(item.text().lower() for item in node.items()),
        "park_at_dawn": Node.flag,
        "alpaca": lambda node: _read_port(node, discovery, port=11111),
        "stellarium": lambda node: _read_port(node, raw, port=10001, epoch="j2000"),
        "lx200": lambda node: _read_port(node, raw, port=4030),
    }
    return DaemonSettings(**node.fields(parsers))


def _epoch(node: Node) -> str:
    return node.choice("j2000", "date", "jnow").replace("jnow", "date")


def _read_port(node: Node, parsers: dict[str, Callable[[Node], Any]], port: int, **defaults: Any) -> AppPort:
    common = {
        "listen": lambda node: node.parsed(parse_address),
        "allow": lambda node: tuple(item.parsed(_network) for item in node.items()),
    }
    defaults["listen"] = Address("127.0.0.1", port)
    settings = AppPort(**defaults | node.fields(common | parsers))
    if not settings.listen.is_loopback and not settings.allow:
        raise node.error("has no authentication, so off loopback it needs a list such as `allow: [192.168.1.20]`.")
    return settings


def _network(text: str) -> IPv4Network | IPv6Network:
    try:
        return ip_network(text, strict=False)
    except ValueError:
        raise InputError(f"{quoted(text)} is not an address or a network. Write it like 192.168.1.0/24.") from None
