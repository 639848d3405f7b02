"""One connected mount, with all that is needed to move it safely."""

from collections.abc import Generator
from dataclasses import replace
from functools import cached_property

from mountctl.control.course import Sun
from mountctl.control.guard import Guard
from mountctl.control.monitor import Monitor
from mountctl.control.settings import Installation
from mountctl.control.status import State
from mountctl.lx200.mount import Mount
from mountctl.pointing.geometry import Axes, Geometry
from mountctl.pointing.limits import UNLIMITED, Envelope, FirmwareLimits
from mountctl.pointing.route import Gotos
from mountctl.pointing.transform import AxisCorrection, Pointing
from mountctl.sky.trajectory import SiderealClock

#: Work that takes many ticks. It yields the seconds until it next wants to run, and finds a fresh `rig.fix` each time.
Job = Generator[float, None, None]
#: No tick is longer, so that a status appears at least once a second.
SLOW_TICK_S = 0.8
FAST_TICK_S = 0.25


class Rig:
    def __init__(self, mount: Mount, installation: Installation, remembered: Axes | None = None) -> None:
        site, settings = installation.site, installation.mount
        self.mount = mount
        self.installation = installation
        self.site = site
        self.clock = mount.link.clock
        self.sidereal = SiderealClock(site)
        self.sun = Sun(site)
        self.geometry = Geometry(mount.type, site.latitude_deg)
        refracts = mount.can.refracts if settings.refraction == "auto" else settings.refraction == "mount"
        firmware = _firmware_limits(mount)
        self.envelope = Envelope(Pointing(self.geometry, site.atmosphere, refracts), installation.limits, firmware)
        speed = settings.slew_rate_deg_s or mount.can.slew_rate_deg_s
        self.gotos = Gotos(self.geometry, firmware, mount.can.chooses_side, speed)
        self.guard = Guard(self.envelope)
        self.monitor = Monitor(mount, self.sidereal, remembered)
        self.fix = self.monitor.read(self.pointing)
        self.previous_fix_time = self.fix.time
        self.state: State = "idle"
        self.slew_progress: float | None = None
        #: The mount's sidereal time minus ours.
        self.sidereal_error_deg = 0.0
        self.moving_by_hand = False

    @property
    def pointing(self) -> Pointing:
        return self.envelope.pointing

    @cached_property
    def has_own_model(self) -> bool:
        return self.mount.has_own_model()

    def use_model(self, model: AxisCorrection | None) -> None:
        self.envelope = replace(self.envelope, pointing=replace(self.pointing, model=model))
        self.guard.watch(self.envelope)

    def look(self) -> None:
        self.previous_fix_time, self.fix = self.fix.time, self.monitor.read(self.pointing)

    def switch_tracking(self, on: bool) -> None:
        if self.mount.can.switches_tracking:
            self.mount.set_tracking(on)


def _firmware_limits(mount: Mount) -> FirmwareLimits:
    own = mount.own_limits()
    if own is None:
        return FirmwareLimits()
    low, high = own.first_axis or UNLIMITED
    if mount.type != "german" or own.past_meridian is None:
        return FirmwareLimits(own.altitude, (low, high), UNLIMITED, own.second_axis or UNLIMITED)
    # On a German mount the range is one of hour angle, on either side.
    east, west = own.past_meridian
    sides = (max(low, -east), high), (low + 180, min(high, west) + 180)
    return FirmwareLimits(own.altitude, *sides, own.second_axis or UNLIMITED)
