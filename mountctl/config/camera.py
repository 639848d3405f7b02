"""The `camera` section."""

from urllib.parse import urlsplit

from mountctl.camera.settings import SOLVERS, CameraSettings
from mountctl.config.nodes import Node
from mountctl.errors import InputError
from mountctl.mounts.base.settings import SIMULATOR
from mountctl.sky.durations import parse_duration


def read_camera(node: Node) -> CameraSettings:
    fields = node.fields(
        {
            "device": lambda node: node.parsed(_device),
            "command": _command,
            "exposure_s": lambda node: node.number(0.001, 300, parse_duration),
            "settle_s": lambda node: node.number(0, 60, parse_duration),
            "field_deg": lambda node: node.angle(0.02, 90),
            "solver": lambda node: node.choice(*SOLVERS),
            "astap_database": Node.path,
            "tolerance_arcsec": lambda node: node.number(0.5, 3600),
        }
    )
    if "device" in fields and "command" in fields:
        raise node.error("has both a device and a command. Keep one.")
    return CameraSettings(**fields)


def _device(text: str) -> str:
    if text.lower() == SIMULATOR:
        return SIMULATOR
    try:
        address = urlsplit(text)
        is_named = {"indi": bool(address.path.strip("/")), "alpaca": (address.path.strip("/") or "0").isdecimal()}
        if is_named[address.scheme] and address.hostname and address.port != 0:
            return text
    except (ValueError, KeyError):
        pass
    raise InputError("write it like indi://localhost:7624/CCD Simulator, alpaca://localhost:11111/0 or simulator.")


def _command(node: Node) -> tuple[str, ...]:
    words = tuple(item.text() for item in node.items())
    if len(words) < 2 or not any("{file}" in word for word in words):
        raise node.error('must be a list of words with "{file}" among them, like [rpicam-still, -o, "{file}"].')
    return words
