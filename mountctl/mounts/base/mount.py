"""The one protocol by which `control` drives a mount. It is in axis angles, as `pointing.geometry` defines them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from math import copysign
from types import MappingProxyType
from typing import ClassVar, NamedTuple

from mountctl.errors import InputError, MountError, SafetyError
from mountctl.kinds import MountType, Sense
from mountctl.mounts.base.facts import Capabilities, OwnLimits, Reading, Setup, State
from mountctl.mounts.base.faults import FaultWatch
from mountctl.mounts.base.line import Line
from mountctl.mounts.base.pose import Pose
from mountctl.mounts.base.pulses import Pulses
from mountctl.pointing.geometry import Axes
from mountctl.pointing.transform import Pointing
from mountctl.sky.site import Site
from mountctl.sky.trajectory import SiderealClock


class TypeUnknown(InputError):
    """Neither the firmware nor the config says what kind of mount it is."""


class Siting(NamedTuple):
    """Where the mount stands, by our own account."""

    site: Site
    sidereal: SiderealClock
    #: It has no model: that is applied before axis angles come here.
    pointing: Pointing


class Mount(ABC):
    """Making one sends only queries. A back end overrides what its `Capabilities` say that it can do."""

    dialect: ClassVar[str]
    #: What the user should know before trusting it with a night.
    caution: str = ""
    #: Unless it moves at any rate: the speeds of manual moves, in degrees a second, from the slowest.
    move_presets: Mapping[str, float] = MappingProxyType({})
    #: Of the commands that set one axis's rate.
    move_bytes = 0
    #: In one command.
    max_pulse_s = 9.999
    #: Whether it calls itself parked when it is switched on, wherever it stands.
    starts_parked = False
    #: Whether its reading comes from the shafts' angles and our sidereal time, and so owes nothing to its own clock.
    reads_shafts = False
    #: None while nothing has told which way that axis turns. It is then read as `normal`.
    second_axis: Sense | None = "normal"
    #: It is given this before it is first read.
    siting: Siting

    def __init__(self, link: Line, product: str, mount_type: MountType) -> None:
        self.link = link
        self.clock = link.clock
        self.product = product
        self.type = mount_type
        self.can = Capabilities()
        self.pulses = Pulses(link, self._send_pulse, self.max_pulse_s)
        self._faults = FaultWatch(link.clock)

    # What it is

    def prepare(self) -> None:  # noqa: B027 - most need nothing
        """Get ready to be driven."""

    @property
    def home_azimuth_deg(self) -> float:
        return 0.0

    def own_limits(self) -> OwnLimits | None:
        return None

    def has_own_model(self) -> bool:
        return False

    def setup(self) -> Setup:
        """Where and when it thinks it is. One that knows nothing of the sky cannot disagree with us."""
        site, now = self.siting.site, self.clock.now()
        return Setup(site.latitude_deg, site.longitude_deg, self.siting.sidereal.at(now), None, now)

    def set_site_and_time(self, sidereal_error_s: Callable[[], float]) -> None:  # noqa: B027 - it may have neither
        """Give it those of `siting`. The function asks it again, and tells how far its sidereal time is ahead."""

    # Where it is

    def read(self) -> Reading:
        """Raises a fault that the firmware has begun to report. It also keeps a long pulse going."""
        self.pulses.advance()
        reading = self._read()
        state, fault = reading.state, reading.state.fault
        if self.pulses.need_attention and (state.slewing or state.parked or state.tracking is False):
            self.pulses.drop()  # someone at the handset has taken over
        if not self._faults.is_news(fault) or self.state().fault == fault:  # one wrong bit could make it, or hide it
            self._faults.note(fault)
        return reading

    def state(self) -> State:
        return self._read().state

    def poses(self, reading: Reading, ha_deg: float) -> list[Axes]:
        """Every pose that fits a reading, with no regard to the past."""
        assert reading.axes
        return [reading.axes]

    def nearest_pose(self, reading: Reading, ha_deg: float, near: Axes) -> Axes:
        """The pose that follows on from one a moment ago."""
        assert reading.axes
        return reading.axes

    def at_the_pole(self, pose: Pose, last: Pose) -> Pose | None:
        """The pose with its first axis from another source, if the reading does not show it there."""
        return None

    def claims_to_be_at(self, axes: Axes) -> bool:
        """Whether a word of its own that cannot be relied on speaks for a pose that the limits would rule out."""
        return False

    def direction_of(self, axes: Axes, time: float) -> tuple[float, float]:
        """The RA and Dec that a reading gives for these axes."""
        ha, dec = self.siting.pointing.to_wire(axes)
        return (self.siting.sidereal.at(time) - ha) % 360, dec

    def note_pose(self, pose: Pose) -> None:  # noqa: B027 - few need it
        """Each pose that is believed comes here, for a back end that must measure what its own commands do."""

    def _reading_of(self, axes: Axes, time: float, step_deg: float, state: State) -> Reading:
        """For a mount that tells its axes."""
        ra, dec = self.direction_of(axes, time)
        return Reading(ra, time, dec, time, step_deg, step_deg, state, axes)

    @abstractmethod
    def _read(self) -> Reading: ...

    # Going, tracking and stopping

    @abstractmethod
    def goto(self, goal: Axes, arrival: float, clock_error_s: float = 0.0) -> None:
        """Start for the axes that are right at the time of arrival, and track from there. The caller watches it go.

        `clock_error_s` is how far the mount's sidereal time is ahead of ours.
        """

    def stop(self) -> None:
        """End any goto or move, and clear the rate offsets."""
        self.send_stop()
        if self.can.max_offset_arcsec_s:
            self.set_rate_offsets(0, 0)

    def send_stop(self) -> None:
        """The quickest part of that."""
        self.link.send_stop()

    def set_tracking(self, on: bool) -> None:
        raise self._cannot("switch tracking")

    def sync(self, axes: Axes) -> None:
        """Have it take its axes to be at these angles now. The caller reads that back."""
        raise self._cannot("sync")

    # Fine corrections

    def set_rate_offsets(self, ra_arcsec_s: float, dec_arcsec_s: float) -> None:
        """Rates added to sidereal tracking. Positive raises the coordinate; RA has no cos(Dec) factor."""
        raise self._cannot("change its tracking rates")

    @property
    def pulse_left_s(self) -> float:
        """Until the pulses that have been asked for are over."""
        return self.pulses.left_s

    def pulse(self, ra_s: float, dec_s: float) -> None:
        """Correct for so many seconds on each axis. Positive raises the coordinate."""
        self.pulses.correct(-ra_s, dec_s)

    def guide(self, ra_s: float, dec_s: float) -> None:
        """The same for a guider, whose pulse may be long. It goes on as the mount is read."""
        self._faults.expect_motion()
        self.pulses.guide(-ra_s, dec_s)

    def _send_pulse(self, axis: int, raises: bool, milliseconds: int) -> None:
        """One that the mount ends by itself, in hour angle (0) or declination (1)."""
        raise self._cannot("take guide pulses")

    def _await_pulse(self) -> None:
        # A move that starts during a pulse makes an OnStepX axis run away, and a goto is refused.
        if not self.pulses.make_way():
            raise SafetyError("A stop came while a guide pulse was ending. Give the order again if you still want it.")

    # Moves

    def require_manual_move(self, axis: int) -> None:
        """Refuse one that might go another way or at another speed than was checked."""
        if not self.can.manual_moves:
            raise SafetyError(f"A mount of the {self.dialect} dialect cannot be moved by hand safely. Use a goto.")

    def move(self, axis: int, rate_deg_s: float) -> None:
        """Run an axis until told otherwise; 0 ends that. Positive raises hour angle, azimuth, Dec or altitude."""
        raise self._cannot("be moved by hand")

    def move_rate_deg_s(self, wanted_deg_s: float) -> float:
        """The rate that `move` gives when it is asked for this one."""
        if self.can.moves_at_any_rate or not wanted_deg_s:
            return wanted_deg_s
        return copysign(self.move_presets[self._preset_for(wanted_deg_s)], wanted_deg_s)

    @property
    def move_delay_s(self) -> float:
        """How long from now until a `move` would take effect."""
        return self.link.delay_s(self.move_bytes)

    @property
    def reply_timeout_s(self) -> float:
        return self.link.timeout_s

    @property
    def stops_if_unanswered(self) -> bool:
        """Set while an axis runs with no goal. A missing reply then stops it, and clears this."""
        return self.link.stops_if_unanswered

    @stops_if_unanswered.setter
    def stops_if_unanswered(self, is_so: bool) -> None:
        self.link.stops_if_unanswered = is_so

    def _preset_for(self, rate_deg_s: float) -> str:
        """The fastest that is not above the rate."""
        allowed = [preset for preset, speed in self.move_presets.items() if speed <= abs(rate_deg_s) * 1.2]
        return allowed[-1] if allowed else next(iter(self.move_presets))

    # The firmware's own park and home

    def park(self) -> bool:
        """Start the firmware's own parking. False if it will not."""
        return False

    def unpark(self) -> None:
        raise self._cannot("unpark")

    def store_park_position(self) -> bool:
        """Make the present pose the firmware's park position. False if it cannot."""
        return False

    def go_home(self) -> None:
        """Start the firmware's own way home."""
        raise self._cannot("find its home")

    @property
    def baud(self) -> int | None:
        return self.link.baud

    def _cannot(self, what: str) -> MountError:
        return MountError(f"A mount of the {self.dialect} dialect cannot {what}. Use its handset.")
