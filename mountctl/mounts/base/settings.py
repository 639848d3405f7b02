"""The `mount` section of the config."""

from dataclasses import dataclass
from typing import Literal

from mountctl.kinds import MountType

SIMULATOR = "simulator"


@dataclass(frozen=True)
class MountSettings:
    type: MountType | None = None  #: if absent, what the firmware says, or else german
    port: str = SIMULATOR
    baud: int = 9600
    dialect: str = "auto"
    refraction: Literal["auto", "host", "mount"] = "auto"
    slew_rate_deg_s: float | None = None
    keep_tracking_on_exit: bool = False
    park_axes_deg: tuple[float, float] | None = None
    #: Whether a satellite may be followed by rates that nothing ends if this computer dies.
    open_ended_rates: bool = False
    #: Unless the config gives `baud`.
    tries_other_bauds: bool = True

    @property
    def is_serial(self) -> bool:
        return self.port != SIMULATOR and "://" not in self.port
