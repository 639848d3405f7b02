"""A mount behind its hand controller: what the two makers have in common."""

from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

from mountctl.errors import InputError, MountError, SafetyError
from mountctl.kinds import MountType, PierSide
from mountctl.mounts.base.facts import SIDEREAL_ARCSEC_S, Capabilities, Fault, Reading, Setup, State
from mountctl.mounts.base.mount import TypeUnknown
from mountctl.mounts.base.pose import Pose
from mountctl.mounts.base.pulses import TimedMoves
from mountctl.mounts.base.settings import MountSettings
from mountctl.mounts.handsets import codec
from mountctl.mounts.handsets.line import HandsetLine
from mountctl.mounts.handsets.pier_side import SideLetter
from mountctl.mounts.handsets.steering import Steering
from mountctl.mounts.radec import RaDecMount
from mountctl.pointing.geometry import Axes
from mountctl.remedies import Remedy
from mountctl.sky.angles import ARCSEC, SIDEREAL_RATE_DEG_S, wrap180
from mountctl.sky.times import to_datetime

NOT_ALIGNED = Fault("its handset is not aligned", "Align the mount from its handset.")
_PULSE_PERCENT = 50
_MOST_OFFSET_ARCSEC_S = 30.0
#: A site and a clock that are this near to ours are left alone.
_SITE_IS_RIGHT_DEG, _TIME_IS_RIGHT_S = 0.02, 2.0


class Handset(RaDecMount):
    """It corrects by the best means that it has, of three.

    | Means                                       | Where                      |
    |---------------------------------------------|----------------------------|
    | Pulses that the motors time                 | Celestron's newer motors   |
    | The keys' slowest speed, timed here         | Any other equatorial mount |
    | Rates of our own, in place of its tracking  | Any other alt-az mount     |
    """

    link: HandsetLine
    maker: ClassVar[str]
    max_pulse_s = 2.55
    move_bytes = 17

    def __init__(self, link: HandsetLine, version: tuple[int, ...], settings: MountSettings) -> None:
        self.version = version
        self.model = link.ask_agreed(b"m", codec.BYTE) if link.offers(b"m", codec.BYTE) else None
        product = f"{self.maker} {'.'.join(f'{part:02}' for part in version).removeprefix('0')}"
        product += "" if self.model is None else f", model {self.model}"
        super().__init__(link, product, self._type_from(link.ask_agreed(b"t", codec.TRACKING_MODE), settings.type))
        self._steering = Steering(link, lambda: self._forward, self._tracking_rates)
        self._letter = SideLetter()
        self._is_aligned = True
        self._pose: Pose | None = None
        times_pulses = self._motors_time_pulses()
        is_steered = self.type == "altaz" and not times_pulses
        if not times_pulses:
            self.pulses = TimedMoves(link, self._begin_pulse, self._end_pulse)
        self.can = Capabilities(
            max_offset_arcsec_s=_MOST_OFFSET_ARCSEC_S if is_steered else 0.0,
            guide_rate_arcsec_s=SIDEREAL_ARCSEC_S * (_PULSE_PERCENT / 100 if times_pulses or is_steered else 1),
            pulses_turn_axes=self.type == "altaz" and times_pulses,
            axis_rates=settings.open_ended_rates,
            moves_at_any_rate=True,
        )

    def carry_on_from(self, earlier: "Handset") -> None:
        """Keep what was found out before an outage, if this is the same mount."""
        if (earlier.product, earlier.type) == (self.product, self.type):
            self._letter, self._steering.senses = earlier._letter, earlier._steering.senses

    # What differs between the makers

    @abstractmethod
    def _types_of_model(self) -> tuple[MountType, ...]:
        """How this model can stand. The first that is equatorial is taken for one that tracks so."""

    @abstractmethod
    def _mode_for_tracking(self) -> int: ...

    def _tracks_alt_az(self, mode: int) -> bool:
        return mode == 1

    def _tells_side(self) -> bool:
        return self.link.offers(b"p", codec.SIDE_LETTER)

    def _motors_time_pulses(self) -> bool:
        return False

    def _type_from(self, mode: int, configured: MountType | None) -> MountType:
        types = self._types_of_model()
        if mode and len(types) > 1:
            types = tuple(kind for kind in types if (kind == "altaz") == self._tracks_alt_az(mode))
        if configured and configured not in types:
            raise InputError(f"mount.type is {configured}, but the handset says {types[0]}. Correct mount.type.")
        if not (configured or mode or len(types) == 1):
            raise TypeUnknown(
                "This handset does not say how the mount stands while it is not tracking. Set mount.type."
            )
        return configured or types[0]

    # Where it is

    def read(self) -> Reading:
        """What a handset gives before it is aligned means nothing, so that is read as the pose that it starts from."""
        reading = super().read()
        self.reads_shafts = not self._is_aligned
        if self._is_aligned:
            return reading
        geometry = self.siting.pointing.geometry
        ra, dec = self.direction_of(Axes(0.0, 0.0) if self.type == "altaz" else geometry.pole, reading.ra_time)
        return reading._replace(ra_deg=ra, dec_deg=dec)

    def note_pose(self, pose: Pose) -> None:
        self._pose = pose

    def _read(self) -> Reading:
        link = self.link
        is_slewing, mode = link.ask(b"L", codec.DIGIT_FLAG), link.ask(b"t", codec.TRACKING_MODE)
        letter = link.ask(b"p", codec.SIDE_LETTER) if self.type == "german" and self._tells_side() else None
        (ra, dec), time = link.ask(b"e", codec.ANGLES), link.sampled_at
        self._is_aligned = self._ask_if_aligned()  # last, in case it restarts
        if (link.suspended_mode or self._steering.is_moving) and (is_slewing or mode or not self._is_aligned):
            self._give_way_if_taken_back()
        state = State(
            is_slewing,
            tracking=bool(mode or link.suspended_mode),
            guided=self._steering.is_moving,
            fault=None if self._is_aligned else NOT_ALIGNED,
        )
        reading = Reading(ra, time, dec, time, codec.STEP_DEG, codec.STEP_DEG, state)
        if not (letter and self._is_aligned):
            return reading
        side = self._letter.side(letter, reading, wrap180(self.siting.sidereal.at(time) - ra), self._pose)
        return reading._replace(state=state._replace(side=side))

    def _ask_if_aligned(self) -> bool:
        """One wrong bit changes the answer, so a change counts only when it is repeated."""
        is_aligned = self.link.ask(b"J", codec.FLAG)
        return is_aligned if is_aligned and self._is_aligned else self.link.ask_agreed(b"J", codec.FLAG)

    def _give_way_if_taken_back(self) -> None:
        """One wrong bit must not make us forget that the motors are running. Only a goto is sure to end that."""
        if not self._is_aligned or self.link.ask_agreed(b"L", codec.DIGIT_FLAG):
            self._steering.give_way()
        elif mode := self.link.ask_agreed(b"t", codec.TRACKING_MODE):
            self.link.suspended_mode = mode
            self.send_stop()

    # Site and time

    def setup(self) -> Setup:
        link = self.link
        latitude, longitude = link.ask(b"w", codec.SITE) if link.offers(b"w", codec.SITE) else (None, None)
        utc = link.ask(b"h", codec.TIME) if link.offers(b"h", codec.TIME) else None
        sampled_at = link.sampled_at
        return Setup(latitude, longitude, None, utc, sampled_at, is_aligned=self._ask_if_aligned())

    def set_site_and_time(self, sidereal_error_s: Callable[[], float]) -> None:
        """An alignment holds the site and the time that it was made with, so they are set only before one."""
        site, link, clock = self.siting.site, self.link, self.clock
        if not (link.offers(b"w", codec.SITE) and link.offers(b"h", codec.TIME)):
            raise MountError("This handset does not tell its site and time. Set them with its keys.")
        if self._has_our_site() and abs(sidereal_error_s()) <= _TIME_IS_RIGHT_S:
            return
        if link.ask_agreed(b"J", codec.FLAG):
            raise SafetyError(
                "The mount is aligned, and a new site or time would spoil that. Switch it off and on in its home "
                "position, ",
                Remedy("set_site_and_time"),
                ", and then align it from its handset.",
            )
        link.tell(b"W" + codec.write_site(site.latitude_deg, site.longitude_deg))
        offset = to_datetime(clock.now(), site.timezone).utcoffset()
        for _ in range(3):
            clock.sleep(1 - clock.now() % 1)  # the command carries whole seconds
            link.tell_once(b"H" + codec.write_time(clock.now(), round(offset.total_seconds() / 3600) if offset else 0))
            if self._has_our_site() and abs(sidereal_error_s()) <= _TIME_IS_RIGHT_S:
                return
        raise MountError("The handset does not keep the site and the time that it is given. Set them with its keys.")

    def _has_our_site(self) -> bool:
        site, (latitude, longitude) = self.siting.site, self.link.ask_agreed(b"w", codec.SITE)
        return max(abs(latitude - site.latitude_deg), abs(wrap180(longitude - site.longitude_deg))) < _SITE_IS_RIGHT_DEG

    # Going and tracking

    def goto_radec(self, ra_deg: float, dec_deg: float, side: PierSide | None = None) -> None:
        """It answers alike whether it goes or not. The caller watches, and gives the order again if need be."""
        self._await_pulse()
        self._steering.give_back()
        self._faults.expect_motion()
        self._letter.expect_goto(ra_deg, dec_deg)
        self.link.tell_once(b"r" + codec.write_angles(ra_deg, dec_deg))

    def sync_radec(self, ra_deg: float, dec_deg: float) -> None:
        self._await_pulse()
        self.link.tell(b"s" + codec.write_angles(ra_deg, dec_deg))

    def set_tracking(self, on: bool) -> None:
        self._steering.set_tracking(self._mode_for_tracking() if on else 0)

    def set_rate_offsets(self, ra_arcsec_s: float, dec_arcsec_s: float) -> None:
        self._steering.set_offsets(ra_arcsec_s * ARCSEC, dec_arcsec_s * ARCSEC)

    def move(self, axis: int, rate_deg_s: float) -> None:
        if rate_deg_s:
            self._await_pulse()
        assert self._pose
        self._steering.move(axis, rate_deg_s * self._sense_in_the_sky(axis), self._pose)

    # Pulses

    def _send_pulse(self, axis: int, raises: bool, milliseconds: int) -> None:
        percent = _PULSE_PERCENT if self._is_forward(axis, raises) else -_PULSE_PERCENT
        if centiseconds := round(milliseconds / 10):
            self.link.tell_once(codec.MOTORS[axis].pulse(percent, centiseconds))

    def _begin_pulse(self, axis: int, raises: bool) -> None:
        if self.type != "altaz":
            self.link.tell_blindly(codec.MOTORS[axis].creep(forward=self._is_forward(axis, raises)))
            return
        rate_deg_s = self.can.guide_rate_arcsec_s * ARCSEC * (1 if raises else -1)
        self._steering.set_pulse(*((0.0, rate_deg_s) if axis else (-rate_deg_s, 0.0)))

    def _end_pulse(self, axis: int, raises: bool) -> None:
        if self.type == "altaz":
            self._steering.set_pulse(0.0, 0.0)
        elif not self.link.tell_blindly(halt := codec.MOTORS[axis].halt()):
            self.link.tell(halt)

    # From the sky to the motors

    @property
    def _forward(self) -> int:
        """What a motor's forward is expected to do to its axis. In the south, a polar axis is end for end."""
        return -1 if self.type != "altaz" and self.siting.site.latitude_deg < 0 else 1

    def _sense_in_the_sky(self, axis: int) -> int:
        """Through the pole, the second axis lowers the declination as it rises."""
        is_through_pole = self.type != "altaz" and self._pose is not None and abs(self._pose.axes.second) > 90
        return -1 if axis == 1 and is_through_pole else 1

    def _is_forward(self, axis: int, raises: bool) -> bool:
        """As expected, and not as a move has shown it: whoever sends pulses has measured what these do."""
        return raises == (self._forward * self._sense_in_the_sky(axis) > 0)

    def _tracking_rates(self, ra_deg_s: float, dec_deg_s: float) -> Axes:
        """Of the axes, over the next second."""
        if self.type != "altaz" or not (pose := self._pose):
            return Axes(SIDEREAL_RATE_DEG_S, 0.0)
        ha, dec, from_wire = pose.ha_deg, pose.reading.dec_deg, self.siting.pointing.from_wire
        now = from_wire(ha, dec, pose.axes)
        return from_wire(ha + SIDEREAL_RATE_DEG_S - ra_deg_s, dec + dec_deg_s, now).minus(now)
