"""How far the air lifts a target, from the zenith to below the horizon."""

from collections.abc import Callable
from math import tan
from typing import Any

import erfa
import numpy as np

from mountctl.sky.angles import TO_RADIANS, clamp
from mountctl.sky.vectors import Array


class Atmosphere:
    """ERFA's A tan z + B tan³ z above 15°, Saemundsson's formula below 5°, and a smooth blend between.

    From -1° to -4° the lift fades to nothing, which keeps the mapping continuous and reversible.
    """

    def __init__(
        self, pressure_hpa: float, temperature_c: float, humidity: float = 0.5, wavelength_um: float = 0.55
    ) -> None:
        self._a, self._b = map(float, erfa.refco(pressure_hpa, temperature_c, humidity, wavelength_um))
        self._density = pressure_hpa / 1010 * 283 / (273 + temperature_c)

    def refract(self, airless_alt_deg: float) -> float:
        if 15.0 <= airless_alt_deg <= 90.0:  # where the blend is all ERFA's
            lift: float = self._high_lift(tan((90.0 - airless_alt_deg) * TO_RADIANS))
        else:
            lift = self._lift(airless_alt_deg, tan, clamp)
        return airless_alt_deg + lift

    def unrefract(self, alt_deg: float) -> float:
        airless = alt_deg
        for _ in range(20):
            miss = self.refract(airless) - alt_deg
            airless -= miss
            if abs(miss) < 1e-8:
                break
        return airless

    def refract_all(self, airless_alt_deg: Array) -> Array:
        return np.asarray(airless_alt_deg + self._lift(airless_alt_deg, np.tan, np.clip))

    def unrefract_all(self, alt_deg: Array) -> Array:
        airless = alt_deg
        for _ in range(20):
            airless = airless - (self.refract_all(airless) - alt_deg)
        return airless

    def _lift(self, alt: Any, tan: Callable[..., Any], clip: Callable[..., Any]) -> Any:
        """Written once for floats and for arrays: numpy on one number is too slow for the tracking loop."""
        high = self._high_lift(tan((90 - clip(alt, 5, 90)) * TO_RADIANS))
        near = clip(alt, -1, 15)
        low = self._density * 1.02 / 60 / tan((near + 10.3 / (near + 5.11)) * TO_RADIANS)
        blend = clip((alt - 5) / 10, 0, 1)
        return (low + (high - low) * blend * blend * (3 - 2 * blend)) * clip((alt + 4) / 3, 0, 1)

    def _high_lift(self, tan_z: Any) -> Any:
        cubic = self._b * tan_z * tan_z
        return (self._a + cubic) * tan_z / (1.0 + (self._a + 3.0 * cubic) * (1.0 + tan_z * tan_z)) / TO_RADIANS
