"""One connected mount, with the owners of its pose and of its safety."""

from collections.abc import Callable, Generator
from concurrent.futures import Future, wait
from dataclasses import replace
from functools import cached_property
from math import inf
from typing import Any, TypeVar

from mountctl.background import in_background
from mountctl.control.eye import Eye
from mountctl.control.notices import log
from mountctl.control.planning.scene import Scene
from mountctl.control.planning.sun import Sun
from mountctl.control.pose.keeper import PoseKeeper
from mountctl.control.pose.memory import Memory
from mountctl.control.safety.manual import ManualMoves
from mountctl.control.safety.supervisor import Supervisor
from mountctl.control.settings import Installation
from mountctl.errors import ParkedError, SafetyError
from mountctl.kinds import PierSide
from mountctl.mounts.base.mount import Mount, Siting
from mountctl.mounts.base.pose import Pose
from mountctl.pointing.geometry import Axes, Geometry
from mountctl.pointing.limits import UNLIMITED, Envelope, FirmwareLimits
from mountctl.pointing.route import Gotos
from mountctl.pointing.transform import AxisCorrection, Pointing
from mountctl.sky.trajectory import SiderealClock

T = TypeVar("T")
#: Work that takes many ticks. It yields the seconds until it next wants to run, and finds a fresh `rig.pose` each time.
Steps = Generator[float, None, None]
#: No tick is longer, so that a status appears at least once a second.
SLOW_TICK_S = 0.8
FAST_TICK_S = 0.25
_BRIEF_WAIT_S = 0.02


class Takeover(Exception):
    """Someone at the handset has stopped the mount or sent it elsewhere."""


class Rig:
    """It outlives outages: `attach` gives it the mount again."""

    def __init__(self, mount: Mount, installation: Installation, memory: Memory, eye: Eye) -> None:
        self.installation = installation
        self.site = installation.site
        self.clock = mount.clock
        self.sidereal = SiderealClock(self.site)
        self.sun = Sun(self.site)
        self.geometry = Geometry(mount.type, self.site.latitude_deg)
        self.keeper = PoseKeeper(self.site, self.sidereal, memory)
        refraction = installation.mount.refraction
        refracts = mount.can.refracts if refraction == "auto" else refraction == "mount"
        pointing = Pointing(self.geometry, self.site.atmosphere, refracts)
        envelope = Envelope(pointing, installation.limits, FirmwareLimits(), seen_off=memory.saved.seen_off_deg)
        self.supervisor = Supervisor(envelope, self.sun, memory.saved.exemptions)
        self.memory = memory
        self.eye = eye
        #: What each means of correcting was measured to do, on each side of the pier.
        self.responses: dict[tuple[str, PierSide | None], Any] = {}
        self._warned_of: set[str] = set()
        self.manual = ManualMoves(mount, self.supervisor)
        self.attach(mount)

    def attach(self, mount: Mount) -> None:
        self.mount = mount
        mount.siting = Siting(self.site, self.sidereal, replace(self.pointing, model=None))
        self.manual.attach(mount)
        self.read_firmware_limits()
        self.keeper.attach(mount)
        self.memory.update(port=self.installation.mount.port)

    def read_firmware_limits(self) -> None:
        can, firmware = self.mount.can, _firmware_limits(self.mount)
        speed = self.installation.mount.slew_rate_deg_s or can.slew_rate_deg_s
        self.gotos = Gotos(self.geometry, firmware, can.chooses_side, speed, can.keeps_side, can.only_counts)
        self.supervisor.use(replace(self.envelope, firmware=firmware))

    def use_model(self, model: AxisCorrection | None) -> None:
        self.supervisor.use(replace(self.envelope, pointing=replace(self.pointing, model=model)))

    def set_seen_off(self, offset: Axes | None) -> None:
        """Hold the limits also for axes that are so much further on than they are thought to be."""
        if offset != self.envelope.seen_off:
            self.supervisor.use(replace(self.envelope, seen_off=offset))
        self.memory.update(seen_off_deg=offset)

    @property
    def pose(self) -> Pose:
        return self.keeper.pose

    @property
    def envelope(self) -> Envelope:
        return self.supervisor.envelope

    @property
    def pointing(self) -> Pointing:
        return self.supervisor.envelope.pointing

    @property
    def park_position_deg(self) -> tuple[float, float] | None:
        """As shaft angles, if the user has chosen one."""
        return self.installation.mount.park_axes_deg or self.memory.saved.park_deg

    @property
    def home(self) -> Axes:
        """In the firmware's counts."""
        return Axes(self.mount.home_azimuth_deg, 0.0) if self.geometry.type == "altaz" else self.geometry.pole

    @cached_property
    def has_own_model(self) -> bool:
        return self.mount.has_own_model()

    def read(self) -> Pose:
        if self.supervisor.exemptions != self.memory.saved.exemptions:
            self.memory.update(exemptions=self.supervisor.exemptions)
        return self.keeper.update(self.envelope)

    def expect_jump(self, to: Axes | None = None) -> None:
        """The reading will change with no motion: by a sync to these axes, or as the firmware wakes from its park."""
        self.keeper.expect_jump(to)
        self.supervisor.use(self.envelope)

    def require_ready(self, *, check_clock: bool = True) -> None:
        """Refuse to move a mount that is parked, or whose position cannot be believed."""
        if self.keeper.is_parked:
            raise ParkedError
        self.require_position(check_clock=check_clock)

    def require_position(self, *, check_clock: bool = True) -> None:
        if self.keeper.position == "lost" or not self.mount.second_axis:
            raise SafetyError(self.keeper.doubt)
        if check_clock or self.keeper.agreement.level == "refuse":
            self.require_clock()

    def require_clock(self) -> None:
        was_refused = self.keeper.agreement.level == "refuse"
        agreement = self.keeper.compare_clocks()
        if agreement.level == "refuse":
            raise SafetyError(agreement.message)
        if was_refused:
            self.read()
        if agreement.level == "warn":
            self.warn_once("clock", agreement.message)
        if self.mount.caution:
            self.warn_once("caution", self.mount.caution)

    def warn_once(self, topic: str, message: str) -> None:
        if topic not in self._warned_of:
            self._warned_of.add(topic)
            log.warning(message)

    def switch_tracking(self, on: bool) -> None:
        if self.mount.can.switches_tracking:
            self.mount.set_tracking(on)

    # Planning

    def scene(self) -> Scene:
        pose, envelope, other_side = self.pose, self.envelope, None
        if pose.others and self.geometry.type == "german":
            other_side = pose.others[0]
        elif pose.others:
            turns = tuple(360.0 * round((other.first - pose.axes.first) / 360) for other in pose.others)
            envelope = replace(envelope, other_wraps=turns)
        exemptions = self.supervisor.exemptions_for(pose)
        now = self.clock.now()
        return Scene(now, self.site, self.sun, envelope, self.gotos, self.mount.can, pose.axes, other_side, exemptions)

    def start_planning(self, plan: Callable[[Scene], T]) -> Future[T]:
        """On another thread; but at once under a simulated clock, so that a run does not depend on the computer."""
        scene = self.scene()
        if not self.clock.is_simulated:
            return in_background(lambda: plan(scene))
        future: Future[T] = Future()
        future.set_result(plan(scene))
        return future

    def planned(self, plan: Callable[[Scene], T]) -> Generator[float, None, T]:
        """The result of planning, with ticks going on meanwhile."""
        future = self.start_planning(plan)
        while not wait([future], _BRIEF_WAIT_S).done:
            yield 0.1
        return future.result()


def _firmware_limits(mount: Mount) -> FirmwareLimits:
    own = mount.own_limits()
    if own is None:
        return FirmwareLimits()
    low, high = own.first_axis or UNLIMITED
    if mount.type != "german" or own.past_meridian is None:
        tracks_from = -inf if own.tracks_from is None else own.tracks_from
        return FirmwareLimits(own.altitude, (low, high), UNLIMITED, own.second_axis or UNLIMITED, tracks_from)
    # On a German mount the range is one of hour angle, on either side.
    east, west = own.past_meridian
    sides = (max(low, -east), high), (low + 180, min(high, west) + 180)
    return FirmwareLimits(own.altitude, *sides, own.second_axis or UNLIMITED)
