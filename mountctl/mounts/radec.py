"""The one adapter for controllers that speak RA and Dec: directions become axis angles here, and the other way."""

from abc import abstractmethod
from typing import Literal

import numpy as np

from mountctl.kinds import PierSide
from mountctl.mounts import decoding
from mountctl.mounts.base.facts import Reading
from mountctl.mounts.base.mount import Mount
from mountctl.mounts.base.pose import Pose
from mountctl.pointing.geometry import Axes
from mountctl.sky import frames
from mountctl.sky.angles import swap_horizon
from mountctl.sky.observer import Observer

# In this time, precession and aberration move a star by under 0.01″.
_EPOCH_LASTS_S = 600


class RaDecMount(Mount):
    """A back end gives `_read`, `goto_radec` and `sync_radec`, in the coordinates of its `epoch`."""

    epoch: Literal["date", "icrs"] = "date"
    _observer: tuple[float, Observer] | None = None

    # What a back end gives

    @abstractmethod
    def goto_radec(self, ra_deg: float, dec_deg: float, side: PierSide | None = None) -> None:
        """A side is named only to a mount that `chooses_side`."""

    @abstractmethod
    def sync_radec(self, ra_deg: float, dec_deg: float) -> None: ...

    def goto_altaz(self, az_deg: float, alt_deg: float) -> bool:
        """False if the firmware will not take it, and needs RA and Dec instead."""
        return False

    def first_axis_deg(self) -> float | None:
        """The shaft angle, which settles the cable wrap, if the firmware tells it."""
        return None

    # From directions to axes

    def read(self) -> Reading:
        reading = super().read()
        if self.epoch == "date":
            return reading
        ra, dec = self._converted(reading.ra_deg, reading.dec_deg, self.epoch, "date")
        return reading._replace(ra_deg=ra, dec_deg=dec)

    def poses(self, reading: Reading, ha_deg: float) -> list[Axes]:
        return decoding.all_poses(self.first_axis_deg, self.siting.pointing, ha_deg, reading)

    def nearest_pose(self, reading: Reading, ha_deg: float, near: Axes) -> Axes:
        return decoding.nearest_pose(self.siting.pointing, ha_deg, reading, near)

    def at_the_pole(self, pose: Pose, last: Pose) -> Pose | None:
        return decoding.at_the_pole(self.first_axis_deg, self.siting.pointing, pose, last)

    # From axes to directions

    def goto(self, goal: Axes, arrival: float, clock_error_s: float = 0.0) -> None:
        site, sidereal, pointing = self.siting
        ra, dec = self.direction_of(goal, arrival)
        if self.can.altaz_goto != "none":
            # The firmware turns the direction into RA by its own clock: as the goto starts, or as it ends.
            moment = self.clock.now() + 0.1 if self.can.altaz_goto == "follows sky" else arrival
            own_ha = sidereal.at(moment) + clock_error_s / 240 - ra
            if self.goto_altaz(*swap_horizon(own_ha, dec, site.latitude_deg)):
                return
        side = pointing.geometry.side(goal) if self.can.chooses_side else None
        self.goto_radec(*self._converted(ra, dec, "date", self.epoch), side)

    def sync(self, axes: Axes) -> None:
        self.sync_radec(*self._converted(*self.direction_of(axes, self.clock.now()), "date", self.epoch))

    def _converted(self, ra_deg: float, dec_deg: float, source: str, target: str) -> tuple[float, float]:
        if source == target:
            return ra_deg, dec_deg
        now = self.clock.now()
        if self._observer is None or abs(now - self._observer[0]) > _EPOCH_LASTS_S:
            self._observer = now, Observer(self.siting.site, np.array([now]))
        (ra,), (dec,) = frames.convert([ra_deg], [dec_deg], source, target, self._observer[1])
        return float(ra) % 360, float(dec)
