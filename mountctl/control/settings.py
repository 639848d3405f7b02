"""Everything that the controller needs to know about an installation."""

from dataclasses import dataclass, field

from mountctl.mounts.base.settings import MountSettings
from mountctl.pointing.limits import Limits
from mountctl.sky.site import Site


@dataclass(frozen=True)
class Installation:
    site: Site
    mount: MountSettings = field(default_factory=MountSettings)
    limits: Limits = field(default_factory=Limits)
