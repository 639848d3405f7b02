"""OpenAstroTracker: an RA ring that carries a Dec axis, driven here as a fork.

The RA that it reports ignores the time spent with tracking off, and its gotos fall 0.27% short. So the position is
taken from its step counts, and each goto is given relative to what it reports.
"""

from math import copysign

from mountctl.errors import InputError, LinkError
from mountctl.kinds import MountType, PierSide
from mountctl.mounts.base.facts import SIDEREAL_ARCSEC_S, Capabilities, OwnLimits, Reading, State
from mountctl.mounts.lx200 import codec
from mountctl.mounts.lx200.link import Link
from mountctl.mounts.lx200.mount import Lx200Mount
from mountctl.mounts.lx200.site_and_clock import ClockSpelling
from mountctl.sky.angles import ARCSEC, clamp, wrap180

_STATUS = codec.matching(rb"[A-Za-z]+,[-A-Za-z]{3,8}(,-?\d{1,10}){3},\d{6},[+-]\d{6}(,[-\d]*)*#")
_MICROSTEPS = codec.matching(rb"[A-Za-z]+,\d{1,4},\d{1,4}[^#]*#")
_SLEWING = ("SlewToTarget", "Parking", "Homing")
# It tells its steps to the degree with one decimal. These are the true figures of the design as it is published.
_UNROUNDED = {314.6: 314.647, 314.2: 314.167}
_DEGREES_PER_RA_HOUR = 14.95904
_MOST_READINGS, _SAME_DEG = 8, 0.02


class OpenAstroTracker(Lx200Mount):
    dialect = "oat"
    products = ("OpenAstroTracker",)
    stop_command = "Qa"  # :Q# would end tracking too
    blind_stop = ("Qa", "MT0")
    goto_reply = codec.DIGIT
    # Its sidereal time takes the local date with the UTC time, so it is right only in UTC.
    clock_spellings = (ClockSpelling(in_utc=True),)
    offset_step_h = 1.0
    longitude_is_signed = True

    def __init__(self, link: Link, product: str, version: str, configured_type: MountType | None) -> None:
        if product.startswith("OpenAstroMount"):
            raise InputError(
                "An OpenAstroMount counts its RA steps from 6 hours away, so the oat dialect would misread it by 90°. "
                "Set mount.dialect to auto."
            )
        super().__init__(link, product, version, configured_type)
        link.timeout_s = 0.7
        self.type = "fork"  # whatever the config calls it
        self.lacks("GS")
        self._ra_steps_per_deg, self._dec_steps_per_deg = (
            _UNROUNDED.get(steps, steps) for steps in (self._number("XGR", 0), self._number("XGD", 0))
        )
        _, slewing, tracking, *_ = (link.ask_agreed("XGMS", _MICROSTEPS) or ",1,1").replace("|", ",").split(",")
        self._tracking_steps_per_step = max(int(tracking), 1) / max(int(slewing), 1)
        self._is_south = (self.site()[0] or 0) < 0
        self._slewed_deg = 0.0
        self.reads_shafts = bool(self._ra_steps_per_deg and self._dec_steps_per_deg)
        self.can = Capabilities(
            guide_rate_arcsec_s=0.5 * SIDEREAL_ARCSEC_S,
            shows_pulses=False,
            manual_moves=False,  # its slowest is 46×, and with no Dec limits stored both senses head for the pole
            syncs=not self.reads_shafts,
            slew_rate_deg_s=3.8,
        )

    def state(self) -> State:
        return self._read().state if self.reads_shafts else State()

    def _read(self) -> Reading:
        if not self.reads_shafts:
            return super()._read()
        activity, motors, ra_steps, dec_steps, tracking_steps, *_ = self.link.ask("GX", _STATUS).split(",")
        time, sense = self.link.sampled_at, -1 if self._is_south else 1
        self._slewed_deg = int(ra_steps) / self._ra_steps_per_deg
        ring_deg = self._slewed_deg + int(tracking_steps) / self._tracking_steps_per_step / self._ra_steps_per_deg
        from_pole_deg = int(dec_steps) / self._dec_steps_per_deg
        ha = ring_deg + (180 if from_pole_deg < 0 else 0)
        state = State(
            slewing=activity in _SLEWING,
            tracking="T" in motors or activity in ("Guiding", "SlewToTarget"),
            guided=activity == "Guiding",
        )
        ra = (self.siting.sidereal.at(time) - ha) % 360
        dec = sense * (90 - abs(from_pole_deg))
        return Reading(ra, time, dec, time, ARCSEC, 1 / self._dec_steps_per_deg, state)

    def own_limits(self) -> OwnLimits:
        """Beyond these its gotos swing through the pole. In the south it will not track east of the meridian."""
        if self._is_south:
            return OwnLimits((-90, 90), first_axis=(-75, 105), tracks_from=0)
        return OwnLimits((-90, 90), first_axis=(-105, 75))

    def set_site(self, latitude_deg: float, longitude_deg: float) -> None:
        super().set_site(latitude_deg, longitude_deg)
        self._is_south = latitude_deg < 0

    def goto_radec(self, ra_deg: float, dec_deg: float, side: PierSide | None = None) -> None:
        if self.reads_shafts:
            self._await_pulse()
            true = self._read_twice()
            own_ra, own_dec = self._agreed("GR", codec.HOURS), self._agreed("GD", codec.LATITUDE)
            turn_deg = wrap180(true.ra_deg - ra_deg)
            # It rounds both counts towards home, so aiming half a step further out gives the nearest step.
            turn_deg += copysign(0.5 / self._ra_steps_per_deg, self._slewed_deg + turn_deg)
            dec_deg += (0.5 if self._is_south else -0.5) / self._dec_steps_per_deg
            ra_deg = (own_ra - turn_deg * 15 / _DEGREES_PER_RA_HOUR) % 360
            dec_deg = clamp(own_dec + dec_deg - true.dec_deg, -90, 90)
        super().goto_radec(ra_deg, dec_deg)

    def _read_twice(self) -> Reading:
        """A goto is relative to this, and the firmware refuses none, so one wrong digit would send it anywhere."""
        last = self.read()
        for _ in range(_MOST_READINGS):
            reading = self.read()
            if max(abs(wrap180(reading.ra_deg - last.ra_deg)), abs(reading.dec_deg - last.dec_deg)) < _SAME_DEG:
                return reading
            last = reading
        raise LinkError("The mount's readings contradict one another. Check the cable and mount.baud.")

    def _agreed(self, query: str, reply: codec.Reply[codec.Angle]) -> float:
        if (angle := self.link.ask_agreed(query, reply)) is None:
            raise LinkError(f"The mount gives no steady answer to :{query}#. Check its cable and power.")
        return angle.degrees

    def set_tracking(self, on: bool) -> None:
        self.link.ask(f"MT{on:d}", codec.FLAG)

    def _letter(self, axis: int, raises: bool) -> str:
        """`n` turns away from the pole."""
        return super()._letter(axis, raises != (axis == 1 and not self._is_south))
