"""Choosing between a daemon and the port. This is the only place that does."""

import logging
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import parse_qs, urlsplit

from mountctl.api.arguments import Sources, When, Where, config_from, path_from, paths_from
from mountctl.assembly import is_simulated
from mountctl.config import Config
from mountctl.config.daemon import Address, DaemonSettings, parse_address
from mountctl.config.schema import PointingSettings
from mountctl.errors import InputError, LinkError, MountctlError
from mountctl.files import read_text
from mountctl.simulator.flaws import Flaws
from mountctl.state_files import device, identity, state_file
from mountctl.telescope.channel import Channel
from mountctl.telescope.client import Client
from mountctl.telescope.local import Local
from mountctl.telescope.remote import Remote
from mountctl.telescope.telescope import Telescope
from mountctl.telescope.threaded import Threaded
from mountctl.telescope.time_travel import TimeTravel

_OWN_MACHINE = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_LOOKING_S = 3
_CROOKED = Flaws(
    axis_high_arcmin=18,
    axis_east_arcmin=-20,
    cone_arcmin=10,
    backlash_arcsec=5,
    periodic_error_arcsec=5,
    seeing_arcsec=0.5,
    camera_roll_deg=30,
)

log = logging.getLogger(__name__)


def connect(
    config: Where = None,
    *,
    at: When = None,
    speed: float | None = None,
    sources: Sources = (),
    trace: str | Path | None = None,
    url: str | None = None,
    token: str | None = None,
) -> Telescope:
    """The telescope of a config: through its daemon if one is running, and else on its port.

    `at` and `speed` ask for a simulator of one's own; `speed=math.inf` runs it flat out. `url` and `token` name a
    daemon instead, which may be on another computer.
    """
    if url is None and isinstance(config, str) and config.lower().startswith(("http://", "https://")):
        config, url = None, config
    sources = paths_from(sources)
    if url is not None:
        if any(given is not None for given in (config, at, speed, trace)) or sources:
            raise InputError("A daemon has its own config, clock and files. Beside its URL, give only the token.")
        token = token or _token_in(url) or os.environ.get("MOUNTCTL_TOKEN")
        return Telescope(Remote(Client(url, token, "script")))
    settings, trace_file = config_from(config), path_from(trace) if trace else None
    if daemon := daemon_for(settings, at, speed, sources, trace_file, client_name="script", token=token):
        return Telescope(daemon)
    is_flat_out = is_simulated(settings) and speed == inf
    local = (Local if is_flat_out else Threaded)(settings, at, speed, sources, trace_file)
    return Telescope(TimeTravel(local, is_any_time=True) if is_simulated(settings) and at is None else local)


def channel_for(
    config: Config,
    at: When = None,
    speed: float | None = None,
    sources: Sources = (),
    trace: Path | None = None,
    *,
    looks: bool = False,
    only_asks: bool = False,
) -> AbstractContextManager[Channel]:
    """The same choice for a command, which waits on its channel all the time."""
    if daemon := daemon_for(config, at, speed, sources, trace):
        return closing(daemon)
    return own_channel(config, at, speed, sources, trace, looks=looks, only_asks=only_asks)


@contextmanager
def own_channel(
    config: Config,
    at: When,
    speed: float | None,
    sources: Sources,
    trace: Path | None,
    *,
    looks: bool,
    only_asks: bool = False,
) -> Iterator[Channel]:
    """A simulator's clock may jump, even from a time that is given. It `looks` if the camera is to be used."""
    with ExitStack() as stack:
        if looks and is_simulated(config) and not (config.file or config.simulator):
            config = _crooked(config, Path(stack.enter_context(TemporaryDirectory())))
        local = stack.enter_context(closing(Local(config, at, speed, sources, trace, only_asks=only_asks)))
        yield TimeTravel(local, is_any_time=at is None) if is_simulated(config) else local


def _crooked(config: Config, folder: Path) -> Config:
    """With no config, the camera is shown on a mount that needs it. A model of that mount is not kept."""
    log.info("The simulated mount is crooked: 23′ off the pole, with 10′ of cone, periodic error and backlash.")
    return replace(config, simulator=_CROOKED, pointing=PointingSettings(folder / "model.json", folder / "run.csv"))


def daemon_for(
    config: Config,
    at: When = None,
    speed: float | None = None,
    sources: Sources = (),
    trace: Path | None = None,
    *,
    client_name: str = "command line",
    token: str | None = None,
) -> Remote | None:
    """None if no daemon runs, or if a time or a speed asks for a simulator. Raises if it cannot do as is asked."""
    daemon = _running_daemon(config, client_name, token) if at is None and speed is None else None
    if daemon and trace:
        raise InputError("The daemon owns the line. Start it with `mountctl daemon --trace FILE` instead.")
    known = {source.resolve() for source in config.sources}
    for source in paths_from(sources):
        if daemon and source.resolve() not in known:
            raise InputError(
                f"The daemon opens only the files in its config. Add {source} to `sources:` and restart it."
            )
    return daemon


def _running_daemon(config: Config, client_name: str, token: str | None) -> Remote | None:
    """The daemon that owns this config's mount. One that owns another mount is never given its orders."""
    settings, own_file = config.daemon or DaemonSettings(), state_file(config, "address")
    ours = _addresses_in([own_file])
    if config.daemon and settings.listen.port:  # it may be running as another user
        ours.append(settings.listen)
    others: list[Address] = []
    if device(config):  # it may know the port by another name
        with suppress(OSError):
            others = _addresses_in(sorted(own_file.parent.glob("mount-*.address")))
    for address in dict.fromkeys(ours + others):
        url = f"http://{address._replace(host=_OWN_MACHINE.get(address.host, address.host))}"
        client = Client(url, token or settings.read_token(), client_name)
        with suppress(LinkError if address in ours else MountctlError):
            daemon = Remote(client, config, _LOOKING_S)
            is_same_device = device(config) is not None and daemon.info.get("device") == device(config)
            if daemon.info["identity"] == identity(config) or is_same_device:
                return daemon
    return None


def _addresses_in(files: list[Path]) -> list[Address]:
    addresses = []
    for file in files:
        with suppress(InputError):
            addresses.append(parse_address(read_text(file, limit_mb=1).strip()))
    return addresses


def _token_in(url: str) -> str | None:
    """The page's link may hold one."""
    with suppress(ValueError):
        return parse_qs(urlsplit(str(url)).query).get("token", [None])[0]
    return None
