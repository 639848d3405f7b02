"""The `mount` section of the config."""

from dataclasses import dataclass
from typing import Literal

from mountctl.errors import InputError
from mountctl.kinds import MountType, Sense
from mountctl.mounts.base.address import SERVED_DIALECTS, dialect_at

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
    #: For a mount that cannot tell. If absent, the owner is asked.
    second_axis: Sense | None = None
    #: Unless the config gives `baud`.
    tries_other_bauds: bool = True

    @property
    def is_serial(self) -> bool:
        return self.port != SIMULATOR and "://" not in self.port

    @property
    def known_dialect(self) -> str:
        """The one that the port implies, or else `dialect`, which may be `auto`."""
        return dialect_at(self.port) or self.dialect

    def require_fitting_dialect(self) -> None:
        """Refuse a dialect that cannot be spoken at this port."""
        if self.dialect not in ("auto", self.known_dialect):
            raise InputError(f"{self.port} leads to no mount of the {self.dialect} dialect. Set the dialect to auto.")
        if self.dialect in SERVED_DIALECTS and self.port != SIMULATOR and not dialect_at(self.port):
            raise InputError(f"The {self.dialect} dialect needs a port that begins {self.dialect}://. Correct one.")
