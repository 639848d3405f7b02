"""Finding out which firmware is on the line, and at what rate, with nothing but queries."""

from collections.abc import Sequence

from mountctl.background import LogFile
from mountctl.clock import Clock
from mountctl.errors import LinkError, MountError
from mountctl.kinds import MountType
from mountctl.mounts.lx200 import codec
from mountctl.mounts.lx200.dialects import DIALECTS
from mountctl.mounts.lx200.link import Link
from mountctl.mounts.lx200.mount import Lx200Mount
from mountctl.mounts.ports import Port, ports_present

_USUAL_BAUD = 9600
_PROBE_WAIT_S = 0.7
_MODE = codec.matching(rb"[A-Za-z]#?", codec.Shape.BYTE)
_STARTING = {"D": "in its firmware loader", "B": "starting up", "b": "starting up", "S": "starting up"}


def lx200_answers(port: Port, clock: Clock, baud: int, trace: LogFile | None = None) -> bool:
    """Whether an LX200 mount is on an open port. It is not asked for its RA, since R is a handset's goto."""
    link = _probing_link(port, clock, baud, trace)
    mode = link.ask_once(codec.ACK.decode(), _MODE)
    if baud == _USUAL_BAUD:
        return bool(mode or link.ask_once("GD", codec.LATITUDE))
    # At a wrong rate, noise can look like a letter. And what was sent at another may spoil the first command.
    is_starting = mode and mode[0] in _STARTING and link.ask_once(codec.ACK.decode(), _MODE) == mode
    return bool(is_starting) or any(link.ask_once("GD", codec.LATITUDE) for _ in range(2))


def strange_reply(port: Port, clock: Clock, baud: int, trace: LogFile | None = None) -> str | None:
    """What comes back for a query, in a form to show, on a port where no mount was found."""
    link = _probing_link(port, clock, baud, trace)
    is_sensible = link.ask_once("GD", codec.LATITUDE)
    return codec.shown(link.last_reply) if link.last_reply and not is_sensible else None


def _probing_link(port: Port, clock: Clock, baud: int, trace: LogFile | None) -> Link:
    link = Link(port, clock, baud, trace)
    link.timeout_s = _PROBE_WAIT_S
    return link


def detect(
    link: Link,
    port_name: str,
    dialect: str = "auto",
    mount_type: MountType | None = None,
    bauds: Sequence[int] = (),
    *,
    is_patient: bool = True,
) -> Lx200Mount:
    """If the link's own rate gets no answer, these others are tried. A caller that will retry need not be patient."""
    link.timeout_s = _PROBE_WAIT_S
    mode = _first_answer(link, port_name, bauds, is_patient=is_patient)
    product = link.ask_agreed("GVP", codec.TEXT) or ""
    if dialect == "auto":
        named = (name for name, kind in DIALECTS.items() if product.startswith(kind.products))
        dialect = next(named, "generic") if product else _nameless_dialect(link, mode)
    kind = DIALECTS[dialect]
    has_version = product or kind.version_query != Lx200Mount.version_query
    version = (link.ask_agreed(kind.version_query, codec.TEXT) or "") if has_version else ""
    return kind(link, product, version, mount_type)


def _first_answer(link: Link, port_name: str, bauds: Sequence[int], *, is_patient: bool) -> str | None:
    """The reply to ACK, if it is ACK that the mount answers."""
    first, heard = link.baud, b""
    others = [baud for baud in bauds if baud != first]
    # A board that restarts when its port is opened is deaf for over 5 s. Each round takes 1.6 s.
    later = [*others, first, first, first, *others[:2]] if is_patient else []
    for turn, baud in enumerate([first, first, *later]):
        link.set_baud(baud)
        if turn == 1:  # this ends any half-sent command, but makes an OpenAstroTracker miss its next one
            link.write(b"#")
        link.drain()
        mode = link.ask_once(codec.ACK.decode(), _MODE)
        if mode and mode[0] in _STARTING and link.ask_once(codec.ACK.decode(), _MODE) == mode:
            raise MountError(f"The mount on {port_name} is {_STARTING[mode[0]]}. Finish that on its handset.")
        is_sure = mode is not None and baud == first  # at a wrong rate, noise can look like a letter
        if is_sure or any(link.ask_once("GR", codec.HOURS) for _ in range(2 if mode else 1)):
            return mode
        heard = heard or (link.last_reply if baud == first else b"")
    link.set_baud(first)
    if heard:
        raise LinkError(
            f"The port {port_name} answers :GR# with {codec.shown(heard)}, which is not an LX200 mount's reply. "
            "Check that it is the mount's port, and mount.baud."
        )
    raise LinkError(
        f"The port {port_name} is silent: nothing there answers like an LX200 mount. "
        f"Check the mount's power, the cable and mount.baud. {ports_present()}"
    )


def _nameless_dialect(link: Link, mode: str | None) -> str:
    if (mode or link.ask_agreed(codec.ACK.decode(), _MODE)) in ("A", "P", "L"):
        return "meade"
    known = (name for name, kind in DIALECTS.items() if kind.answers_without_a_name(link))
    return next(known, "generic")
