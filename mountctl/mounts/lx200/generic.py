"""Any other mount: only the few commands that mean the same everywhere."""

from mountctl.kinds import MountType
from mountctl.mounts.base.facts import Capabilities
from mountctl.mounts.lx200.link import Link
from mountctl.mounts.lx200.mount import Lx200Mount


class Generic(Lx200Mount):
    dialect = "generic"
    caution = (
        "This mount is driven with generic commands only. It is corrected by gotos, cannot be guided, and does not "
        "tell its pier side or its own limits. Above all, mountctl cannot switch its tracking off: after a stop "
        "the mount goes on turning with the sky, until you stop it from its handset."
    )
    date_reply = None

    def __init__(self, link: Link, product: str, version: str, configured_type: MountType | None) -> None:
        super().__init__(link, product or "unnamed LX200 mount", version, configured_type)
        link.timeout_s = 1.0
        self.can = Capabilities(manual_moves=False, switches_tracking=False)
