"""Where things are kept about a mount. It has one set of files, by whichever name the config gives its port."""

import hashlib
import os
import re
import socket
from contextlib import suppress
from pathlib import Path

from platformdirs import user_state_path

from mountctl.background import in_background
from mountctl.config import Config
from mountctl.control.pose.memory import port_of
from mountctl.errors import InputError
from mountctl.mounts.base.address import Address, parse_address
from mountctl.mounts.base.settings import SIMULATOR

# An adapter that is plugged in again may get another number.
_NUMBERED = re.compile(r"(.*/tty(?:USB|ACM))\d+")
_LOOK_UP_S = 0.2


def identity(config: Config) -> str:
    """A real mount is known by its port, and a simulated one by its config file."""
    return _digest(str(config.file and config.file.resolve()) if config.mount.port == SIMULATOR else config.mount.port)


def device(config: Config) -> str | None:
    """One name for a real port, whichever of its links the config gives."""
    return None if config.mount.port == SIMULATOR else _device(config.mount.port)


def state_file(config: Config, suffix: str) -> Path:
    folder = user_state_path("mountctl")
    name = f"mount-{identity(config)}"
    if config.mount.port != SIMULATOR:
        with suppress(OSError):
            records = _records_of(config.mount.port, folder)
            name = max(records, key=lambda record: record.stat().st_mtime_ns).stem if records else name
    return folder / f"{name}.{suffix}"


def _records_of(port: str, folder: Path) -> list[Path]:
    """Earlier releases did not write the port into the record, so those are found by the names that it has now."""
    links = [str(link) for link in Path("/dev/serial").glob("*/*") if _device(str(link)) == _device(port)]
    stems = {f"mount-{_digest(name)}" for name in (port, _device(port), *links)}
    records = [record for record in folder.glob("mount-*.json") if "." not in record.stem]
    same = [record for record in records if record.stem in stems or _is_same(port_of(record), port)]
    renumbered = [record for record in records if _is_renumbered(port_of(record), port)]
    return same or (renumbered if len(renumbered) == 1 else [])


def _is_same(recorded: str | None, port: str) -> bool:
    if recorded is None or ("://" in recorded) != ("://" in port):
        return False
    if "://" not in port or _device(recorded) == _device(port):
        return _device(recorded) == _device(port)
    with suppress(InputError, ValueError, OSError):
        one, other = _address(recorded), _address(port)
        return one._replace(host=other.host) == other and bool(_addresses(one.host) & _addresses(other.host))
    return False


def _is_renumbered(recorded: str | None, port: str) -> bool:
    if recorded is None or Path(recorded).exists() or not Path(port).exists():
        return False
    old, new = _NUMBERED.fullmatch(recorded), _NUMBERED.fullmatch(_device(port))
    return bool(old and new and old[1] == new[1])


def _addresses(host: str) -> set[object]:
    """Raises if the name server is slow, since a stop may be waiting."""
    return {entry[4][0] for entry in in_background(lambda: socket.getaddrinfo(host, None)).result(_LOOK_UP_S)}


def _device(port: str) -> str:
    if "://" not in port:
        return os.path.realpath(port)
    with suppress(InputError):
        scheme, host, number, name = _address(port)
        if scheme != "socket":
            return f"{scheme}://{host}:{number}/{name}"
    return port.lower().rstrip("/")


def _address(url: str) -> Address:
    """Spelt in one way. The names of INDI's devices differ by case, and Alpaca's first device need not be named."""
    address = parse_address(url)
    return address._replace(device=str(int(address.device or 0))) if address.scheme == "alpaca" else address


def _digest(name: str) -> str:
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:12]
