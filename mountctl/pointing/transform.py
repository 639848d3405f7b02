"""The chain from the airless sky to the axes, and from the axes to the coordinates on the wire."""

from dataclasses import dataclass
from typing import Protocol

from mountctl.pointing.geometry import Axes, Geometry
from mountctl.sky.angles import change_altitude, swap_horizon, wrap180
from mountctl.sky.refraction import Atmosphere

_NO_ZERO_POINTS = Axes(0.0, 0.0)


class AxisCorrection(Protocol):
    #: What to add to the firmware's axis angles to get the true shafts'.
    zero_points: Axes

    def forward(self, axes: Axes) -> Axes:
        """From this mount's axes to those that a perfect mount would need to look the same way."""

    def reverse(self, perfect: Axes) -> Axes: ...


@dataclass(frozen=True)
class Pointing:
    """Refraction happens once: where the firmware adds it, the wire carries coordinates without it."""

    geometry: Geometry
    atmosphere: Atmosphere
    firmware_refracts: bool
    model: AxisCorrection | None = None

    def axes_for(self, ha_deg: float, dec_deg: float, near: Axes) -> Axes:
        """The axes that look at an airless direction, on the pier side and wrap of `near`."""
        if self.model:
            return self.model.reverse(self._refracted_pose(ha_deg, dec_deg, self.model.forward(near)))
        return self._refracted_pose(ha_deg, dec_deg, near)

    def poses_for(self, ha_deg: float, dec_deg: float) -> list[Axes]:
        poses = self.geometry.poses(*self._refract(ha_deg, dec_deg))
        return [self.model.reverse(pose) for pose in poses] if self.model else poses

    def perfect(self, axes: Axes) -> Axes:
        return self.model.forward(axes) if self.model else axes

    @property
    def zero_points(self) -> Axes:
        return self.model.zero_points if self.model else _NO_ZERO_POINTS

    def shafts(self, axes: Axes) -> Axes:
        """Where the shafts truly are when the firmware counts these angles."""
        return axes.plus(self.model.zero_points) if self.model else axes

    def azalt(self, axes: Axes) -> tuple[float, float]:
        """Where the tube physically points."""
        return self.geometry.azalt(self.model.forward(axes) if self.model else axes)

    def sky_at(self, axes: Axes) -> tuple[float, float]:
        """The airless hour angle and declination of whatever the tube sees."""
        return self.unrefract(*self.azalt(axes))

    def to_wire(self, axes: Axes) -> tuple[float, float]:
        """The hour angle and declination by which the firmware knows these axes."""
        if not self.firmware_refracts:
            return self.geometry.hadec(axes)
        if self.geometry.type == "altaz":
            return self.unrefract(axes.first, axes.second)
        return change_altitude(axes.first, axes.second, self.geometry.latitude_deg, self.atmosphere.unrefract)

    def from_wire(self, ha_deg: float, dec_deg: float, near: Axes) -> Axes:
        return (self._refracted_pose if self.firmware_refracts else self.geometry.pose)(ha_deg, dec_deg, near)

    def mechanical(self, ha_deg: float, dec_deg: float) -> tuple[float, float]:
        """The hour angle and declination along which the axes lie when the wire gives these."""
        return self._refract(ha_deg, dec_deg) if self.firmware_refracts else (ha_deg, dec_deg)

    def unrefract(self, az_deg: float, alt_deg: float) -> tuple[float, float]:
        return swap_horizon(az_deg, self.atmosphere.unrefract(alt_deg), self.geometry.latitude_deg)

    def _refracted_pose(self, ha_deg: float, dec_deg: float, near: Axes) -> Axes:
        geometry = self.geometry
        if geometry.type == "altaz":
            az, alt = swap_horizon(ha_deg, dec_deg, geometry.latitude_deg)
            return Axes(near.first + wrap180(az - near.first), self.atmosphere.refract(alt))
        ha, dec = change_altitude(ha_deg, dec_deg, geometry.latitude_deg, self.atmosphere.refract)
        return geometry.pose(ha, dec, near)

    def _refract(self, ha_deg: float, dec_deg: float) -> tuple[float, float]:
        return change_altitude(ha_deg, dec_deg, self.geometry.latitude_deg, self.atmosphere.refract)
