"""A mount behind an ASCOM driver, of which nothing is taken on trust."""

from collections.abc import Callable
from contextlib import suppress
from math import inf

from mountctl.errors import MountError, SafetyError
from mountctl.kinds import PierSide
from mountctl.messages import Message, joined
from mountctl.mounts.alpaca import abilities, site_and_time
from mountctl.mounts.alpaca.kinds import between, is_flag, is_hours, is_latitude, one_of
from mountctl.mounts.alpaca.line import LACKING, AlpacaLine, DriverRefusal, in_its_words
from mountctl.mounts.alpaca.moves import Moves
from mountctl.mounts.alpaca.slews import Slews
from mountctl.mounts.base.facts import SIDEREAL_ARCSEC_S, Reading, Setup, State
from mountctl.mounts.base.pose import Pose
from mountctl.mounts.base.settings import MountSettings
from mountctl.mounts.pole import first_axis_at_the_pole
from mountctl.mounts.radec import RaDecMount
from mountctl.pointing.geometry import Axes
from mountctl.remedies import Remedy
from mountctl.sky.angles import ARCSEC, SIDEREAL_RATE_DEG_S, wrap180

#: Alpaca's numbers for the directions that lower and raise hour angle, and declination.
_DIRECTIONS = ((2, 3), (1, 0))
_SIDES: tuple[PierSide, PierSide] = ("east", "west")
_SIDEREAL = 0
#: Values come as floats, which do not show how coarse the mount's own are.
_RESOLUTION_DEG = 0.1 * ARCSEC
#: A driver calls a move slewing, until the axis has slowed down again.
_SLOWING_S = 2.0
#: A stop that the driver has taken is not repeated any sooner, unless a motion has been ordered since.
_HEARD_STOP_LASTS_S = 1.0
#: For so long after tracking has been switched off, a stop is part of the same braking.
_BRAKING_S = 4.0
#: For a driver that answers nothing until its park is over. That is short, since the tube is at the pole by then.
_BLOCKING_PARK_S = 30.0
#: This near the meridian or the pole, a driver's pier side may differ from ours and both be right.
_SIDE_IS_MOOT_DEG = 2.0
#: A driver's way to J2000 may differ from ours by the aberration, 20″, which this near the pole is any hour angle.
_AT_THE_POLE_DEG = 0.02
#: This near the pole, a J2000 RA and Dec from two moments of a slew would put the first axis degrees out.
_TORN_WITHIN_DEG = 8.0
_NO_EPOCH = (
    "The driver does not name its epoch, so it is taken to be of date. "
    "If gotos miss by up to 0.4°, choose JNow or J2000 in its settings."
)


class AlpacaMount(RaDecMount):
    """It tells `control` no pier side: the driver's may be worked out from the hour angle, or never change.

    The side is followed through the pole instead, and the driver's word only casts doubt where it differs.
    """

    dialect = "alpaca"
    link: AlpacaLine
    #: Some drivers answer a pulse only when it is over.
    max_pulse_s = 1.0
    #: A driver's `atpark` is its own note, which outlasts whatever is done to the mount.
    starts_parked = True

    def __init__(self, link: AlpacaLine, settings: MountSettings, last_type: str | None) -> None:
        super().__init__(link, abilities.product(link), abilities.mount_type(link, settings.type, last_type))
        epoch, speeds = abilities.epoch(link), abilities.speeds(link)
        self.epoch = epoch or "date"
        self.caution = self._standing_caution = "" if epoch else _NO_EPOCH
        self.can = abilities.capabilities(link, speeds, open_ended_rates=settings.open_ended_rates)
        self._moves = Moves(link, speeds, is_altaz=self.type == "altaz") if speeds else None
        self._slews = Slews(link)
        self._pose: Pose | None = None
        self._reading: Reading | None = None
        self._moved_at = self._tracking_ended_at = -inf
        self._shows_moves = False

    # Where it is

    def setup(self) -> Setup:
        self.caution = joined(" ", (self._doubt_about_the_side(), self._standing_caution))
        return site_and_time.read_setup(self.link)

    def set_site_and_time(self, sidereal_error_s: Callable[[], float]) -> None:
        site_and_time.set_site_and_time(self.link, self.siting.site, sidereal_error_s)

    def note_pose(self, pose: Pose) -> None:
        self._pose = pose
        if self._moves:
            self._moves.note_pose(pose)

    def read(self) -> Reading:
        self._reading = super().read()
        return self._reading

    def first_axis_deg(self) -> float | None:
        """At the pole of the day, a J2000 position does not show it. Only going home, or a restart, ends just there."""
        reading, last = self._reading, self._pose
        if self.epoch == "date":
            return first_axis_at_the_pole(self.siting, reading, last)
        if self.type == "altaz" or not reading or abs(reading.dec_deg) < 90 - _AT_THE_POLE_DEG:
            return None
        if last is None or not (reading.state.slewing or last.axes.from_pole_deg < _AT_THE_POLE_DEG):
            return self.siting.pointing.geometry.pole.first
        return last.axes.first + SIDEREAL_RATE_DEG_S * (reading.ra_time - last.time) * bool(reading.state.tracking)

    def claims_to_be_at(self, axes: Axes) -> bool:
        """Another program may have tracked on far past the meridian. A flip through the pole settles nothing."""
        if self.type != "german":
            return False
        if axes.from_pole_deg < _SIDE_IS_MOOT_DEG:
            return bool(self._pose and self._pose.others and self._pose.reading.state.slewing)
        told = self.link.fact("sideofpier", one_of(0, 1))
        return told is not None and _SIDES[told] == self.siting.pointing.geometry.side(axes)

    def _read(self) -> Reading:
        link, state = self.link, self._state()
        is_near_the_pole = self.epoch != "date" and self._reading and abs(self._reading.dec_deg) > 90 - _TORN_WITHIN_DEG
        dec_before = link.need("declination", is_latitude) if is_near_the_pole else None
        ra, ra_time = link.need("rightascension", is_hours) * 15 % 360, link.sampled_at
        dec, dec_time = float(link.need("declination", is_latitude)), link.sampled_at
        if dec_before is not None:
            dec, dec_time = (dec_before + dec) / 2, ra_time
        link.require_connected()
        if not state.slewing:
            link.busy_until = 0.0
        reading = Reading(ra, ra_time, dec, dec_time, _RESOLUTION_DEG, _RESOLUTION_DEG, state)
        slewing = self._slews.is_slewing(reading)
        return reading if slewing == state.slewing else reading._replace(state=state._replace(slewing=slewing))

    def _state(self) -> State:
        link, slewing, now = self.link, self._driver_is_slewing(), self.clock.monotonic()
        guided = bool(self.can.guide_rate_arcsec_s and link.ask("ispulseguiding", is_flag).value)
        if self._moves and self._moves.are_under_way:
            # Where a driver shows our move as slewing, the end of that means that another client has stopped it.
            guided |= slewing or not (self._shows_moves and link.running)
            self._shows_moves, self._moved_at = bool(link.running) and (self._shows_moves or bool(slewing)), now
        else:
            self._shows_moves = False
        is_small_motion = now < self._moved_at + _SLOWING_S or self.pulses.left_s > 0
        if slewing and is_small_motion and not self._slews.is_ours_under_way:
            slewing = False
        parked = link.ask("atpark", is_flag).value
        return State(slewing, link.ask("tracking", is_flag).value, None, parked and not slewing, guided)

    def _driver_is_slewing(self) -> bool | None:
        """A driver tells of a goto that has failed by refusing this."""
        reply = self.link.ask("slewing", is_flag)
        if reply.error and reply.error not in LACKING:
            failure = f"The mount's driver reports that a slew has failed. It says: {in_its_words(reply)}"
            if self._slews.is_ours_under_way:
                self._slews.end()
                raise MountError(failure)
            self.link.warn_once(failure)
        return None if reply.error else bool(reply.value)

    def _doubt_about_the_side(self) -> str:
        """Only a side that the hour angle would not give can be more than the driver's guess."""
        pose = self._pose
        if self.type != "german" or pose is None or pose.others or not pose.is_at_rest:
            return ""
        past_meridian_deg = min(abs(pose.ha_deg), abs(wrap180(pose.ha_deg - 180)))
        told = self.link.fact("sideofpier", one_of(0, 1))
        if told is None or min(past_meridian_deg, pose.axes.from_pole_deg) < _SIDE_IS_MOOT_DEG:
            return ""
        if _SIDES[told] in (self.siting.pointing.geometry.side(pose.axes), _SIDES[pose.ha_deg < 0]):
            return ""
        return Message(
            f"The driver says that the tube is {_SIDES[told]} of the pier, with the counterweight up, and is not "
            "believed. Look at the mount. If the driver is right, ",
            Remedy("restore_pier_side"),
            " settles that.",
        )

    # Going, tracking and stopping

    def goto_radec(self, ra_deg: float, dec_deg: float, side: PierSide | None = None) -> None:
        if not self.link.fact("canslewasync", is_flag):
            raise MountError("The driver has no goto that can be watched and stopped. Look for a newer one.")
        self._await_pulse()
        self.link.put_once("slewtocoordinatesasync", "the goto", **_coordinates(ra_deg, dec_deg))
        self._slews.begin(ra_deg, dec_deg)

    def sync_radec(self, ra_deg: float, dec_deg: float) -> None:
        """Drivers take a sync only while they track."""
        self._await_pulse()
        is_at_rest = self.can.switches_tracking and self.link.ask("tracking", is_flag).value is False
        if is_at_rest:
            self.set_tracking(True)
        try:
            self.link.put_once("synctocoordinates", "the sync", **_coordinates(ra_deg, dec_deg))
        finally:
            if is_at_rest:
                self.set_tracking(False)

    def send_stop(self) -> None:
        """An abort makes some drivers begin their braking anew, and some go back to tracking."""
        if self.clock.monotonic() < self.link.stop_heard_at + _HEARD_STOP_LASTS_S:
            return
        self.link.send_stop()
        if self.clock.monotonic() < self._tracking_ended_at + _BRAKING_S:
            self.link.stop_tracking_blindly()

    def stop(self) -> None:
        self.link.send_stop()
        self.link.end_every_move()
        if self.can.max_offset_arcsec_s:
            self.set_rate_offsets(0, 0)

    def set_tracking(self, on: bool) -> None:
        """Another client may have left the lunar rate, at which offsets do nothing. A parked driver refuses both."""
        self._tracking_ended_at = -inf if on else self.clock.monotonic()
        if on and self.link.fact("trackingrate", between(0, 3)):
            self.link.put("trackingrate", "the sidereal rate", TrackingRate=_SIDEREAL)
        if self.link.ask("tracking", is_flag).value != on:
            self.link.put("tracking", "to start tracking" if on else "to stop tracking", Tracking=on)

    # Fine corrections. Those that are refused are seen to do nothing, and a coarser means is then used.

    def set_rate_offsets(self, ra_arcsec_s: float, dec_arcsec_s: float) -> None:
        """Alpaca's unit for RA is seconds of time per sidereal second."""
        ra_rate = round(ra_arcsec_s / SIDEREAL_ARCSEC_S, 9)
        for name, rate in (("RightAscensionRate", ra_rate), ("DeclinationRate", round(dec_arcsec_s, 6))):
            try:
                self.link.put(name.lower(), "a rate offset", **{name: rate})
            except DriverRefusal as refusal:
                if rate:
                    self.link.warn_once(str(refusal))

    def _send_pulse(self, axis: int, raises: bool, milliseconds: int) -> None:
        try:
            self.link.put_once("pulseguide", "a pulse", Direction=_DIRECTIONS[axis][raises], Duration=milliseconds)
        except DriverRefusal as refusal:
            self.link.warn_once(str(refusal))

    # Moves

    def require_manual_move(self, axis: int) -> None:
        super().require_manual_move(axis)
        if self._moves and self._moves.objection:
            raise SafetyError(self._moves.objection)

    def move(self, axis: int, rate_deg_s: float) -> None:
        if not self._moves:
            raise self._cannot("be moved by hand")
        if rate_deg_s and not self._moves.are_under_way:
            self._await_pulse()
        self._moves.run(axis, rate_deg_s)

    def move_rate_deg_s(self, wanted_deg_s: float) -> float:
        return self._moves.fitted(wanted_deg_s) if self._moves and wanted_deg_s else wanted_deg_s

    # The driver's own park

    def park(self) -> bool:
        try:
            if not self.link.put_once("park", "to park"):
                self.link.busy_until = self.clock.monotonic() + _BLOCKING_PARK_S
        except DriverRefusal as refusal:
            self.link.warn_once(str(refusal))
            return False
        return True

    def unpark(self) -> None:
        """It may take a moment, in which the driver would refuse whatever comes next."""
        self.link.put("unpark", "to unpark")
        gives_up_at = self.clock.monotonic() + self.link.timeout_s * 2
        while self.link.ask("atpark", is_flag).value:
            if self.clock.monotonic() > gives_up_at:
                raise MountError("The driver takes the order to unpark, and stays parked. Unpark it in its own window.")
            self.clock.sleep(0.1)

    def store_park_position(self) -> bool:
        with suppress(DriverRefusal):
            if self.can.parks and self.link.fact("cansetpark", is_flag):
                self.link.put("setpark", "the park position")
                return True
        return False


def _coordinates(ra_deg: float, dec_deg: float) -> dict[str, float]:
    """Rounded first, since 24 hours is out of range."""
    return {"RightAscension": round(ra_deg / 15, 9) % 24, "Declination": round(dec_deg, 8)}
