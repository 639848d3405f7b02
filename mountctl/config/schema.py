"""The config file: where it is found, and what it may hold."""

import logging
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from mountctl.camera.settings import CameraSettings
from mountctl.config.camera import read_camera
from mountctl.config.daemon import DaemonSettings, read_daemon
from mountctl.config.nodes import Node
from mountctl.config.site import read_site
from mountctl.control.settings import Installation
from mountctl.errors import InputError
from mountctl.mounts.base.address import checked_port
from mountctl.mounts.base.settings import SIMULATOR, MountSettings
from mountctl.pointing.horizon import read_horizon
from mountctl.pointing.limits import Limits
from mountctl.pointing.profile import Profile
from mountctl.simulator.flaws import Flaws
from mountctl.sky.earth import DOWNLOADED_NAME
from mountctl.sky.site import Site
from mountctl.targets.downloads import Download, download_for

FORMAT_VERSION = 1
FILE_NAME = "mountctl.yaml"
#: What editors and habit make of the name.
_NEAR_MISSES = ("mountctl.yml", "mountctl.yaml.txt")

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PointingSettings:
    """The `pointing` section. The files are in the user's state folder unless they are named."""

    model_file: Path | None = None
    run_file: Path | None = None
    sync_adds_point: bool = False


@dataclass(frozen=True)
class Config(Installation):
    """A site, its mount and its limits, and the files that go with them."""

    file: Path | None = None  #: None for the default site
    sources: tuple[Path, ...] = ()
    pointing: PointingSettings = field(default_factory=PointingSettings)
    simulator: Flaws | None = None
    daemon: DaemonSettings | None = None
    downloads: tuple[Download, ...] = ()  #: the sources that `mountctl update` keeps
    camera: CameraSettings | None = None

    def __repr__(self) -> str:
        """Short, and without the daemon's token, since notebooks are shared."""
        origin = f" from {self.file}" if self.file else ""
        return f"<Config{origin}: {self.site}, time zone {self.site.timezone}, port {self.mount.port}>"


def default_config() -> Config:
    return Config(Site(45.40797, 11.8686, 25, "Padua", ZoneInfo("Europe/Rome")))


def find_config() -> Path | None:
    if named := os.environ.get("MOUNTCTL_CONFIG"):
        return Path(named)
    # Unlike pathlib's, this passes over a folder that may not be entered, and finds a link that is broken.
    if os.path.lexists(FILE_NAME):
        return Path(FILE_NAME)
    from platformdirs import user_config_path

    in_home = user_config_path("mountctl") / FILE_NAME
    for near_miss in (folder / name for folder in (Path(), in_home.parent) for name in _NEAR_MISSES):
        if os.path.lexists(near_miss):
            log.warning("%s is not read. If it is your config, rename it %s.", near_miss, FILE_NAME)
    return in_home if os.path.lexists(in_home) else None


def load_config(path: str | Path | None = None) -> Config:
    """Read a config file. With no path, look in the usual places; with no file there, simulate a mount at Padua."""
    file = Path(path) if path else find_config()
    if file is None:
        return default_config()
    fields = Node.read(file).fields(
        {
            "version": _check_version,
            "site": lambda node: node,
            "mount": _read_mount,
            "limits": _read_limits,
            "sources": _read_sources,
            "pointing": _read_pointing,
            "simulator": _read_flaws,
            "daemon": read_daemon,
            "camera": read_camera,
            "ephemeris": Node.path,
        },
        required=("site",),
    )
    fields.pop("version", None)
    fields["sources"], fields["downloads"] = fields.get("sources", ((), ()))
    return Config(read_site(fields.pop("site"), fields.pop("ephemeris", None)), file=file, **fields)


def load_port_config(path: str | Path | None, port: str | None) -> Config:
    """Whatever can be read of a config, as long as the port is known. A stop must not fail over a horizon file."""
    try:
        config = load_config(path)
    except InputError:
        config = _readable_parts(Path(path) if path else find_config())
        if not port and config.mount.port == SIMULATOR:
            raise
    return replace(config, mount=replace(config.mount, port=checked_port(port))) if port else config


def _readable_parts(file: Path | None) -> Config:
    config = replace(default_config(), file=file)
    sections: dict[str, Node] = {}
    with suppress(InputError):
        sections = {key.text().lower(): value for key, value in Node.read(file).pairs()} if file else {}
    with suppress(InputError, KeyError):
        config = replace(config, site=read_site(sections["site"], None))
    with suppress(InputError, KeyError):
        config = replace(config, daemon=read_daemon(sections["daemon"]))
    with suppress(InputError, KeyError):
        for key, value in sections["mount"].pairs():
            with suppress(InputError, KeyError):
                name = key.text().lower()
                config = replace(config, mount=replace(config.mount, **{name: _MOUNT_PARSERS[name](value)}))
    return config


def _check_version(node: Node) -> None:
    if node.number(1, 1000) > FORMAT_VERSION:
        raise node.error(f"is newer than this mountctl reads ({FORMAT_VERSION}). Upgrade mountctl.")


def _read_sources(node: Node) -> tuple[tuple[Path, ...], tuple[Download, ...]]:
    """A file beside the config wins over a set of the same name."""
    paths, downloads = [], []
    for item in node.items():
        download = None if os.path.isfile(item.path()) else download_for(item.text())  # noqa: PTH113 - never raises
        if download:
            downloads.append(download)
        if not download or download.name != DOWNLOADED_NAME:
            paths.append(download.path if download else item.path())
    return tuple(paths), tuple(downloads)


def _read_dialect(node: Node) -> str:
    if node.text().lower() == "auto":
        return "auto"
    from mountctl.mounts.back_ends import dialects  # only now, so that `where` starts without the drivers

    return node.choice("auto", *dialects())


_MOUNT_PARSERS: dict[str, Callable[[Node], Any]] = {
    "type": lambda node: node.choice("german", "fork", "altaz"),
    "port": lambda node: SIMULATOR if node.text().lower() == SIMULATOR else node.parsed(checked_port),
    "baud": lambda node: int(node.number(300, 1_000_000)),
    "dialect": _read_dialect,
    "refraction": lambda node: node.choice("auto", "host", "mount"),
    "slew_rate_deg_s": lambda node: node.number(0.1, 20),
    "keep_tracking_on_exit": Node.flag,
    "open_ended_rates": Node.flag,
    "second_axis": lambda node: node.choice("normal", "reversed"),
    "park_axes_deg": lambda node: node.angles(-360, 360),
}


def _read_mount(node: Node) -> MountSettings:
    fields = node.fields(_MOUNT_PARSERS)
    settings = MountSettings(**fields, tries_other_bauds="baud" not in fields)
    try:
        settings.require_fitting_dialect()
    except InputError as error:
        raise node.error(f": {error}") from None
    return settings


def _read_limits(node: Node) -> Limits:
    fields = node.fields(
        {
            "min_altitude_deg": lambda node: node.angle(-10, 85),
            "max_altitude_deg": lambda node: node.angle(5, 90),
            "horizon_file": lambda node: node.parsed(lambda _: read_horizon(node.path())),
            "sun_avoidance_deg": lambda node: node.angle(0, 90),
            "past_meridian_deg": lambda node: node.angle(-15, 80),
            "past_meridian_by_declination": _read_meridian_table,
            "azimuth_range_deg": lambda node: node.range(-540, 540),
            "hour_angle_range_deg": lambda node: node.range(-360, 360),
            "declination_range_deg": lambda node: node.range(-90, 90),
        }
    )
    limits = Limits(horizon=fields.pop("horizon_file", None), **fields)
    if limits.min_altitude_deg >= (limits.max_altitude_deg or 90):
        raise node.error("has min_altitude_deg at or above max_altitude_deg. Are they swapped?")
    return limits


def _read_meridian_table(node: Node) -> Profile | None:
    points = sorted((dec.angle(-90, 90), past.angle(-15, 80)) for dec, past in node.pairs())
    if len(dict(points)) < len(points):
        raise node.error("gives one declination twice. Keep one.")
    return Profile(*zip(*points, strict=True)) if points else None


def _read_pointing(node: Node) -> PointingSettings:
    return PointingSettings(
        **node.fields({"model_file": Node.path, "run_file": Node.path, "sync_adds_point": Node.flag})
    )


def _read_flaws(node: Node) -> Flaws:
    parsers: dict[str, Callable[[Node], Any]] = dict.fromkeys(vars(Flaws()), lambda node: node.number(-600, 600))
    parsers["worm_period_s"] = lambda node: node.number(10, 3600)
    parsers["cloud"] = lambda node: node.number(0, 1)
    parsers["camera_mirrored"] = Node.flag
    return Flaws(**node.fields(parsers))
