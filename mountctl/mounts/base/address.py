"""The ports that are URLs, and what each says of the mount behind it."""

import re
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from mountctl.errors import InputError, quoted


class _Scheme(NamedTuple):
    example: str
    usual_port: int | None
    #: A pattern for what may follow the host.
    device: str
    #: The only dialect that is spoken there, if there is only one.
    dialect: str | None = None


_SCHEMES = {
    "socket": _Scheme("socket://host:9998", None, ".*"),
    "udp": _Scheme("udp://host:11880", 11880, "", "skywatcher"),
    "indi": _Scheme("indi://host:7624/NAME", 7624, ".+", "indi"),
    "alpaca": _Scheme("alpaca://host:11111/0", 11111, "[0-9]{0,9}", "alpaca"),
}
#: These are reached only through a server, by a URL that begins with their name.
SERVED_DIALECTS = ("indi", "alpaca")
# What a slip makes of a URL, and no serial port is called: a scheme with a colon or a slash missing, or no scheme.
_MEANT_AS_URL = re.compile(rf"(?i).*://|(?:{'|'.join(_SCHEMES)})[:;/\\]|[\w.-]+:\d+(?:/|$)|\d+(?:\.\d+){{3}}$")
_HOST = re.compile(r"[\w.:%-]+")


class Address(NamedTuple):
    scheme: str
    host: str
    port: int
    #: The name or the number of a device on a server; else empty.
    device: str


def parse_address(url: str) -> Address:
    """Raises `InputError`, with the right spelling, for anything but a whole URL of a known scheme."""
    name = re.split(r"\W", url, maxsplit=1)[0].lower()
    if not (scheme := _SCHEMES.get(name)):
        examples = ", ".join(scheme.example for scheme in _SCHEMES.values())
        raise InputError(f"{quoted(url)} is not a port. Name a serial device, or write it like one of {examples}.")
    mistyped = InputError(f"{quoted(url)} is not a port. Write it like {scheme.example}.")
    try:
        parts = urlsplit(url.replace("#", "%23").replace("?", "%3F") if name == "indi" else url)
        port = scheme.usual_port if parts.port is None else parts.port
    except ValueError:
        raise mistyped from None
    host, device = parts.hostname or "", unquote(parts.path.strip("/"))
    has_extras = name != "socket" and bool(parts.query or parts.fragment or "@" in parts.netloc)
    if has_extras or not (port and _HOST.fullmatch(host) and re.fullmatch(scheme.device, device)):
        raise mistyped
    return Address(name, host, port, device)


def checked_port(text: str) -> str:
    """The name of a serial device as it is, or a sound URL with its scheme in lower case."""
    if not _MEANT_AS_URL.match(text):
        return text
    scheme = parse_address(text).scheme
    return scheme + text[len(scheme) :]


def dialect_at(port: str) -> str | None:
    """The dialect that goes without saying at this port, if there is one."""
    name, is_url, _ = port.partition("://")
    return _SCHEMES[name].dialect if is_url and name in _SCHEMES else None
