"""What a simulated mount is built like, and where it stands."""

from dataclasses import dataclass
from typing import Literal

from mountctl.simulator.flaws import Flaws


@dataclass(frozen=True)
class Hardware:
    """The defaults are those of the OnStepX build that the recordings were made from."""

    type: Literal["german", "fork", "altaz"]
    latitude_deg: float
    longitude_deg: float
    slew_rate_deg_s: float = 4.0
    acceleration_deg_s2: float = 1.6
    steps_per_deg: int = 12800
    altitude_range_deg: tuple[float, float] = (-10, 80)
    first_axis_range_deg: tuple[float, float] = (-180, 180)
    past_meridian_deg: float = 15
    #: How long it hears nothing after it is switched on.
    boot_s: float = 3.5
    flaws: Flaws | None = None
    #: Axis angles at power-up; by default the home position.
    start_deg: tuple[float, float] | None = None

    @property
    def pole_deg(self) -> float:
        return 90.0 if self.latitude_deg >= 0 else -90.0

    @property
    def home_deg(self) -> tuple[float, float]:
        return (0.0, 0.0) if self.type == "altaz" else (90.0 if self.type == "german" else 0.0, self.pole_deg)
