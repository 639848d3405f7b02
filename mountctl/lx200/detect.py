"""Finding out which firmware is on the line, with nothing but queries."""

from mountctl.errors import LinkError, MountError
from mountctl.lx200 import codec
from mountctl.lx200.generic import Generic
from mountctl.lx200.link import Link
from mountctl.lx200.meade import Meade
from mountctl.lx200.mount import Mount, MountType
from mountctl.lx200.onstep import OnStep
from mountctl.lx200.port import ports_present
from mountctl.lx200.tenmicron import TenMicron
from mountctl.lx200.zwo import Zwo

DIALECTS: dict[str, type[Mount]] = {kind.dialect: kind for kind in (Meade, OnStep, TenMicron, Zwo, Generic)}
_PRODUCTS = {
    "On-Step": "onstep",
    "OnStep": "onstep",
    "Autostar": "meade",
    "LX": "meade",
    "10micron": "10micron",
    "AM": "zwo",
}
_MODE = codec.matching(rb"[A-Za-z]#?", codec.Shape.BYTE)
_STARTING = {"D": "in its firmware loader", "B": "starting up", "b": "starting up", "S": "starting up"}


def detect(link: Link, port_name: str, dialect: str = "auto", mount_type: MountType | None = None) -> Mount:
    link.timeout_s = 0.7
    link.write(b"#")  # ends any half-sent command
    link.drain()
    for _ in range(3):  # a board that resets when its port is opened is deaf for its first seconds
        mode = link.ask_once(codec.ACK.decode(), _MODE)
        if mode in _STARTING:
            raise MountError(f"The mount on {port_name} is {_STARTING[mode]}. Finish that on its handset.")
        if mode or link.ask_once("GR", codec.HOURS):
            break
    else:
        raise LinkError(
            f"The port {port_name} is silent: nothing there answers like an LX200 mount. "
            f"Check the mount's power, the cable and mount.baud. {ports_present()}"
        )
    product = link.ask_agreed("GVP", codec.TEXT) or ""
    has_version = product and not product.startswith("AM")
    version = (link.ask_agreed("GVN", codec.TEXT) or "") if has_version else ""
    if dialect == "auto":
        named = (name for start, name in _PRODUCTS.items() if product.startswith(start))
        is_classic = not product and link.ask_agreed(codec.ACK.decode(), _MODE) in ("A", "P", "L")
        dialect = next(named, "meade" if is_classic else "generic")
    return DIALECTS[dialect](link, product, version, mount_type)
