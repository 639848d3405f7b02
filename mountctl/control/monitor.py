"""Reading the mount's position, and believing it only when it makes sense."""

from math import cos, hypot, radians
from typing import NamedTuple

from mountctl.errors import LinkError
from mountctl.lx200.mount import Mount, Reading
from mountctl.pointing.geometry import Axes
from mountctl.pointing.transform import Pointing
from mountctl.sky.angles import ARCSEC, separation, wrap180
from mountctl.sky.trajectory import SiderealClock

_FASTEST_DEG_S = 25.0
_BOOT_S = 3.0
_NEAR_POLE_DEG = 0.1


class Fix(NamedTuple):
    """A reading that has been believed, and what it means for the axes."""

    time: float
    reading: Reading
    ha_deg: float  #: as the wire knows it
    axes: Axes
    velocity: Axes
    is_still: bool  #: no faster than tracking


class Monitor:
    def __init__(self, mount: Mount, sidereal: SiderealClock, remembered: Axes | None) -> None:
        self._mount = mount
        self._sidereal = sidereal
        self._remembered = remembered
        self._last: Fix | None = None
        self._rates = 0.0, 0.0
        self._was_at_pole = False

    def forget(self) -> None:
        """Expect a jump, as after a sync."""
        self._remembered, self._last, self._rates = self._last and self._last.axes, None, (0.0, 0.0)

    def read(self, pointing: Pointing) -> Fix:
        reading, last = self._credible_reading(), self._last
        ha = wrap180(self._sidereal.at(reading.ra_time) - reading.ra_deg)
        axes = self._axes(pointing, ha, reading)
        is_at_pole = _is_at_pole(pointing, axes, reading.dec_deg)
        if is_at_pole and pointing.firmware_refracts:
            axes = self._axes_at_pole(pointing, axes, reading.dec_deg)
        velocity, is_still = Axes(0.0, 0.0), True
        if last:
            elapsed = max(reading.ra_time - last.time, 1e-3)
            if _may_have_restarted(last, reading, elapsed):
                raise LinkError("The mount's position jumped: it may have restarted. Check its alignment.")
            ra_step, dec_step = wrap180(reading.ra_deg - last.reading.ra_deg), reading.dec_deg - last.reading.dec_deg
            self._rates = ra_step / elapsed, dec_step / elapsed
            velocity = Axes((axes.first - last.axes.first) / elapsed, (axes.second - last.axes.second) / elapsed)
            if self._was_at_pole and not (is_at_pole and pointing.firmware_refracts):  # else both came from the shaft
                velocity = velocity._replace(first=0.0)  # the last angle may have been a guess
            speed = hypot(velocity.first * max(abs(cos(radians(axes.second))), 0.05), velocity.second)
            is_still = speed < 0.02 + 1.5 * reading.ra_resolution_deg / elapsed
        self._last, self._was_at_pole = Fix(reading.ra_time, reading, ha, axes, velocity, is_still), is_at_pole
        return self._last

    def _credible_reading(self) -> Reading:
        """One that follows from the last, or else one that a second reading bears out."""
        previous = None
        for _ in range(8):
            reading = self._mount.read()
            if self._is_expected(reading):
                return reading
            if previous and previous.state == reading.state:
                reach = _FASTEST_DEG_S * (reading.ra_time - previous.ra_time) + 2 * reading.ra_resolution_deg
                if _distance(previous, reading) <= reach:
                    return reading
            previous = reading
        raise LinkError("The mount's readings contradict one another. Check the cable and mount.baud.")

    def _is_expected(self, reading: Reading) -> bool:
        if not self._last or reading.state != self._last.reading.state:
            return False
        last, elapsed = self._last.reading, reading.ra_time - self._last.time
        ra_step, dec_step = self._rates[0] * elapsed, self._rates[1] * elapsed
        ra_miss = abs(wrap180(reading.ra_deg - last.ra_deg - ra_step)) - abs(ra_step) / 2
        dec_miss = abs(reading.dec_deg - last.dec_deg - dec_step) - abs(dec_step) / 2
        return ra_miss < ARCSEC + reading.ra_resolution_deg and dec_miss < ARCSEC + reading.dec_resolution_deg

    def _axes(self, pointing: Pointing, ha: float, reading: Reading) -> Axes:
        """The wire gives a direction. Which pose that is comes from the firmware, or else from continuity."""
        geometry, side, dec = pointing.geometry, reading.state.side, reading.dec_deg
        near = self._last.axes if self._last else self._first_guess(pointing, ha, dec)
        if geometry.type == "german" and side is None:
            return min((pointing.from_wire(ha, dec, near, one) for one in ("east", "west")), key=near.travel_to)
        return pointing.from_wire(ha, dec, near, side)

    def _axes_at_pole(self, pointing: Pointing, axes: Axes, dec: float) -> Axes:
        """Here the smallest difference between the firmware's refraction and ours turns the hour angle anywhere."""
        shaft = self._mount.first_axis_deg()
        guess = self._last.axes.first if self._last else 90.0 if pointing.geometry.type == "german" else 0.0
        return Axes(guess if shaft is None else shaft, dec if abs(dec) == 90 else axes.second)

    def _first_guess(self, pointing: Pointing, ha: float, dec: float) -> Axes:
        geometry, remembered = pointing.geometry, self._remembered
        if geometry.type == "german":
            if remembered and abs(geometry.hadec(remembered)[1] - dec) < 1:
                return pointing.from_wire(ha, dec, remembered)
            return pointing.from_wire(ha, dec, Axes(90, 0), "east" if ha >= 0 else "west")
        shaft = self._mount.first_axis_deg()
        return Axes(shaft, 0) if shaft is not None else remembered or Axes(0, 0)


def _is_at_pole(pointing: Pointing, axes: Axes, dec: float) -> bool:
    """The zone grows with refraction, which is half a degree at a pole on the horizon."""
    if pointing.geometry.type == "altaz" or abs(dec) < 85:
        return False
    altitude = abs(pointing.geometry.latitude_deg)
    lift = pointing.atmosphere.refract(altitude) - altitude if pointing.firmware_refracts else 0.0
    return 90 - abs(pointing.geometry.hadec(axes)[1]) < _NEAR_POLE_DEG + 3 * lift


def _distance(one: Reading, other: Reading) -> float:
    return separation(one.ra_deg, one.dec_deg, other.ra_deg, other.dec_deg)


def _may_have_restarted(last: Fix, reading: Reading, elapsed_s: float) -> bool:
    """A leap that no motor could make; or a silence as long as a boot, with something changed after it."""
    before, moved = last.reading, _distance(reading, last.reading)
    has_stopped = before.state.tracking and not reading.state.tracking
    has_strayed = last.is_still and moved > 1 and reading.state.slewing is False
    has_changed = has_stopped or has_strayed or reading.ra_resolution_deg > before.ra_resolution_deg
    return moved > _FASTEST_DEG_S * elapsed_s + 1 or (elapsed_s > _BOOT_S and has_changed)
