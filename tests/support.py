"""What the tests share: outside data, and a controller on a simulated mount."""

import os
import shutil
import threading
from dataclasses import replace
from functools import cache
from importlib import resources
from math import inf, sqrt
from pathlib import Path

import pytest

from mountctl.assembly import simulated_controller, simulated_hardware
from mountctl.clock import SimulatedClock
from mountctl.config import Config
from mountctl.control import orders
from mountctl.control.planning.plan import TrackOptions
from mountctl.control.runner import Runner
from mountctl.mounts.base.settings import MountSettings
from mountctl.pointing.geometry import Axes
from mountctl.pointing.limits import Limits
from mountctl.simulator.mount import PERSONALITIES, SimulatedMount
from mountctl.sky.place import observe
from mountctl.sky.site import Site
from mountctl.sky.times import parse_time
from mountctl.sky.trajectory import SiderealClock
from mountctl.targets.coordinates import FixedPoint
from mountctl.targets.planets import PLANETS

ROOT = Path(__file__).parent.parent
DATA = ROOT.parent / "shared" / "data"
PLANET = {planet.name.lower(): planet for planet in PLANETS}
NIGHT = "2026-01-03T00:00Z"  # at longitude 0, with Jupiter and the Moon near the meridian


def absent(reason):
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def data(name):
    if not (DATA / name).exists():
        absent(f"the reference data ../shared/data/{name} is absent")
    return DATA / name


def program(name):
    return shutil.which(name) or absent(f"{name} is not installed")


def utc(text):
    return parse_time(text, Site.timezone)


def rms(values):
    values = list(values)
    return sqrt(sum(value**2 for value in values) / len(values))


@cache
def skyfield():
    """A timescale and an ephemeris with the same Earth orientation and planets as ours."""
    import astropy_iers_data
    from skyfield.api import load_file
    from skyfield.data import iers
    from skyfield.timelib import Timescale

    with Path(astropy_iers_data.IERS_A_FILE).open("rb") as file:
        finals = iers.parse_x_y_dut1_from_finals_all(file)
    tt, delta_t, leap_dates, leap_offsets = iers.build_timescale_arrays(finals["utc_mjd"], finals["dut1"])
    timescale = Timescale((tt, delta_t), leap_dates, leap_offsets)
    iers.install_polar_motion_table(timescale, finals)
    return timescale, load_file(str(resources.files("skyfield_data") / "data" / "de421.bsp"))


def skyfield_time(times):
    days, seconds = divmod(times, 86400)
    return skyfield()[0].utc(1970, 1, 1 + days, 0, 0, seconds)


def skyfield_site(site):
    from skyfield.api import wgs84

    return skyfield()[1]["earth"] + wgs84.latlon(site.latitude_deg, site.longitude_deg, site.elevation_m)


def record_the_start(mount, memory):
    """A mount that only counts, and that starts away from home, is taken to have been left there by mountctl."""
    if mount.firmware.only_counts and mount.hardware.start_deg:
        memory.update(axes_deg=Axes(*mount.hardware.start_deg), time=mount.time)


class Bench:
    """The real controller and driver, on a simulated mount and clock."""

    def __init__(self, personality="onstep", type="german", latitude=45.0, *, at=NIGHT, longitude=0.0, **more):
        hardware, seed, connect = more.pop("hardware", {}), more.pop("seed", 0), more.pop("connect", True)
        settings = MountSettings(
            type, **{"dialect": PERSONALITIES[personality].needs_dialect or "auto"} | more.pop("mount", {})
        )
        self.site = Site(latitude, longitude)
        camera = more.pop("camera", None)
        self.config = Config(self.site, settings, Limits(**more), camera=camera)
        self.clock = SimulatedClock(utc(at) if isinstance(at, str) else at)
        self.mount = SimulatedMount(
            personality, replace(simulated_hardware(self.config), **hardware), self.clock, seed=seed
        )
        self.mount.firmware.history = []
        self.controller = simulated_controller(self.config, self.mount, self.clock)
        record_the_start(self.mount, self.controller.memory)
        self.runner = Runner(self.controller)
        self.store = self.controller.alignment.store
        self.statuses = []
        self.poses = []
        if connect:
            self.controller.connect()

    @property
    def commands(self):
        return list(self.mount.firmware.history)

    @property
    def gotos(self):
        return sum(command in ("MS", "MA") for command in self.commands)

    @property
    def states(self):
        """The states passed through, without repeats."""
        names = [status.state for status in self.statuses]
        return [name for name, before in zip(names, [None, *names], strict=False) if name != before]

    @property
    def past_meridian_deg(self):
        """How far the counterweight has truly been above level."""
        return max(max(-first, first - 180) for first, _ in self.poses)

    def restart_process(self, after_s=1):
        """As after kill -9: nothing is sent to the mount, and only the saved state is left."""
        memory = self.controller.memory
        self.mount.close()
        self.clock.sleep(after_s)
        self.controller = simulated_controller(self.config, self.mount, self.clock, memory=memory)
        self.controller.alignment.store = self.store
        self.runner = Runner(self.controller)
        self.controller.connect()
        return self.controller.status

    def unplug(self, seconds):
        self.mount.plugged_in = False
        self.run(seconds)
        self.mount.plugged_in = True

    def power_cycle(self, *, keeps_time=True, boot_s=None):
        self.mount.reboot(boot_s, keeps_time=keeps_time)

    def suspend(self, seconds):
        """The computer sleeps: the world goes on, and its monotonic clock does not."""
        self.mount.skip(seconds)
        self.clock.step(seconds)

    def on_target(self, ha_deg, dec_deg, **options):
        self.track(self.star(ha_deg, dec_deg), **options).run(until="tracking")
        return self

    def star(self, ha_deg, dec_deg):
        """A star that is at this hour angle now."""
        return FixedPoint("star", SiderealClock(self.site).at(self.clock.now()) - ha_deg, dec_deg, "date")

    def place(self, target):
        return observe(target, self.site, self.clock.now())

    def track(self, target, duration_s=inf, **options):
        orders.track(self.controller, PLANET.get(target, target), TrackOptions(duration_s, **options))
        return self

    def run(self, seconds=None, *, until=None):
        """For a time; or until a state; or until the order ends. Returns the statuses."""
        first, end = len(self.statuses), self.clock.monotonic() + (seconds or 100_000)
        while self.clock.monotonic() < end and (seconds or self.controller.order.is_busy):
            self.statuses.append(self.runner.step())
            self.poses.append(self.mount.true_axes())
            if self.statuses[-1].state == until:
                return self.statuses[first:]
        assert until is None, f"never reached {until}: {self.controller.status}"
        assert seconds or not self.controller.order.is_busy, "the order never ended"
        return self.statuses[first:]

    def see_through(self, routine):
        self.statuses += self.runner.see_routine_through(routine, threading.Event())
        return routine

    def true_rms(self):
        return rms(
            status.true_error_arcsec for status in self.statuses if status.state == "tracking" and status.connected
        )

    def is_at_rest(self):
        before = self.mount.true_axes()
        self.clock.sleep(2)
        return self.mount.true_axes() == pytest.approx(before, abs=1e-7)
