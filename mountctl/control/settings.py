"""Everything that the controller needs to know about an installation."""

from dataclasses import dataclass, field
from typing import Literal

from mountctl.kinds import MountType
from mountctl.pointing.limits import Limits
from mountctl.sky.site import Site

SIMULATOR = "simulator"


@dataclass(frozen=True)
class MountSettings:
    """The `mount` section of the config."""

    type: MountType | None = None  #: if absent, what the firmware says, or else german
    port: str = SIMULATOR
    baud: int = 9600
    dialect: str = "auto"
    refraction: Literal["auto", "host", "mount"] = "auto"
    slew_rate_deg_s: float | None = None
    keep_tracking_on_exit: bool = False
    park_axes_deg: tuple[float, float] | None = None
    #: Unless the config gives `baud`.
    tries_other_bauds: bool = True

    @property
    def is_serial(self) -> bool:
        return self.port != SIMULATOR and "://" not in self.port


@dataclass(frozen=True)
class Installation:
    site: Site
    mount: MountSettings = field(default_factory=MountSettings)
    limits: Limits = field(default_factory=Limits)
