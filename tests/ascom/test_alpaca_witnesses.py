"""Two servers that share no code with the stand-in: alpaca-simulators, and our own daemon on a simulated OnStep.

They run in real time. MOUNTCTL_MOON_S sets for how long the Moon is followed, and adds the north and a park.
"""

import os
import time
from contextlib import closing

import pytest
from alpaca.telescope import Telescope, TelescopeAxes

from mountctl.assembly import bare_controller
from mountctl.clock import Clock
from mountctl.config import Config
from mountctl.control import orders
from mountctl.control.planning.plan import TrackOptions
from mountctl.control.runner import Runner
from mountctl.mounts.base.settings import MountSettings
from mountctl.pointing.limits import Limits
from mountctl.sky.site import Site
from tests.ascom.witnesses import alpaca_simulators
from tests.daemon import rig
from tests.referee import apart, sidereal, signed
from tests.support import NIGHT, PLANET, rms, skyfield, skyfield_site, skyfield_time, utc

pytestmark = pytest.mark.slow
MOON_S = float(os.environ.get("MOUNTCTL_MOON_S", "4"))
IS_THOROUGH = "MOUNTCTL_MOON_S" in os.environ
HEMISPHERES = [30, -30] if IS_THOROUGH else [-30]


class ShiftedClock(Clock):
    """Real time, on a night of our choosing."""

    def __init__(self, start):
        self._shift_s = start - time.time()

    def now(self):
        return time.time() + self._shift_s


class Client:
    """mountctl, in real time, on an Alpaca port."""

    def __init__(self, site, port, clock):
        config = Config(site, MountSettings(port=f"alpaca://127.0.0.1:{port}/0"), Limits(sun_avoidance_deg=0))
        self.controller = bare_controller(config, clock)
        self.controller.connect()
        self.runner = Runner(self.controller)

    def close(self):
        self.controller.close()

    def run(self, seconds):
        ends_at = time.monotonic() + seconds
        while time.monotonic() < ends_at:
            yield self.runner.step()

    def finish(self, order):
        assert any(not order.is_busy for _ in self.run(120))
        assert order.outcome == "done", order.message

    def moon_errors(self, position):
        """Between Skyfield's Moon and what the function gives, in arcseconds, from when it is settled."""
        order, site = orders.track(self.controller, PLANET["moon"], TrackOptions()), self.controller.rig.site
        assert next(status for status in self.run(180) if status.state == "tracking" or not order.is_running).settled
        samples = [(position(), self.controller.clock.now()) for _ in self.run(MOON_S)]
        assert self.controller.status.state == "tracking", self.controller.status.message
        errors = [3600 * apart(radec, moon(skyfield_site(site), moment)) for radec, moment in samples]
        print(f"{rms(errors):.2f}″ RMS over {MOON_S:.0f} s, by {order.follower.means}")
        return errors

    def move(self, axis, rate_deg_s):
        orders.move(self.controller, axis, rate_deg_s, "test", 3.5)
        self.finish(self.controller.order)


def moon(observer, moment):
    ra, dec, _ = observer.at(skyfield_time(moment)).observe(skyfield()[1]["moon"]).apparent().radec("date")
    return float(ra.hours) * 15, float(dec.degrees)


@pytest.mark.parametrize("latitude", HEMISPHERES)
def test_alpaca_simulators(latitude):
    """It has only the computer's clock, so the site is put where the Moon is well placed."""
    ra, dec = moon(skyfield()[1]["earth"], time.time())
    site = Site(latitude, signed(ra + 15 - sidereal(time.time(), 0)))
    with (
        alpaca_simulators({"rightascension": ra / 15, "declination": dec + latitude / 3}) as port,
        closing(Client(site, port, Clock())) as client,
    ):
        controller, other = client.controller, Telescope(f"127.0.0.1:{port}", 0)
        orders.set_site_and_time(controller)
        assert other.SiteLatitude == latitude
        client.finish(orders.unpark(controller))
        assert rms(client.moon_errors(lambda: (other.RightAscension * 15, other.Declination))) < 2
        client.finish(orders.stop(controller))
        assert not other.Tracking
        assert other.RightAscensionRate == 0
        before = other.RightAscension * 15
        client.move(0, 0.5)
        assert -2 < signed(other.RightAscension * 15 - before) < -0.3  # its own sense is the reverse
        other.MoveAxis(TelescopeAxes.axisSecondary, 0.1)
        client.finish(orders.stop(controller))
        assert not other.Slewing


@pytest.mark.parametrize("latitude", HEMISPHERES)
def test_our_own_daemon(latitude, monkeypatch):
    clock = ShiftedClock(utc(NIGHT) + 3600)
    monkeypatch.setattr(rig, "SimulatedClock", lambda *_: clock)
    with (
        rig.running(latitude=latitude, prepare=lambda mount: mount.place((30, 26))) as daemon,
        closing(Client(daemon.service.config.site, daemon.addresses["alpaca"].port, clock)) as client,
    ):
        mount = daemon.mount
        assert rms(client.moon_errors(mount.true_radec)) < 2
        client.finish(orders.stop(client.controller))
        assert not mount.firmware.drive.tracking
        before = mount.true_axes()[1]
        client.move(1, -0.5)
        assert -2 < mount.true_axes()[1] - before < -0.3
        if IS_THOROUGH:
            client.finish(orders.park(client.controller))
            assert mount.true_axes() == pytest.approx(mount.firmware.home_axes, abs=0.3)
            assert daemon.status.state == "parked"
