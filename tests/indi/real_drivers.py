"""The controller, through a real indiserver and a real driver. Use it only in a network namespace of its own."""

import os
import subprocess
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from zoneinfo import ZoneInfo

from mountctl.assembly import bare_controller, simulated_controller
from mountctl.clock import Clock
from mountctl.config import Config
from mountctl.control import orders
from mountctl.control.runner import Runner
from mountctl.errors import MountError
from mountctl.links.indi import IndiDevice
from mountctl.mounts.back_ends import connection_for
from mountctl.mounts.base.settings import MountSettings
from mountctl.pointing.limits import Limits
from mountctl.sky.site import Site
from tests.camera.indi_trial import bring_up_loopback
from tests.peers import eventually, served

PORT = 7700
#: The program, its device, and the personality that stands behind it.
DRIVERS = {
    "simulator": ("indi_simulator_telescope", "Telescope Simulator", None),
    "onstep": ("indi_lx200_OnStep", "LX200 OnStep", "onstep"),
    "eqmod": ("indi_eqmod_telescope", "EQMod Mount", "eq6"),
}


class Night:
    def __init__(self, controller, mount, server):
        self.controller, self.mount, self.server = controller, mount, server
        self._runner = Runner(controller)

    def run(self, seconds=None, *, until=None):
        """For a time; or until a state; or until the order ends. Returns the statuses."""
        statuses, ends_at = [], time.monotonic() + (seconds or 200)
        while time.monotonic() < ends_at and (seconds or self.controller.order.is_busy):
            statuses.append(self._runner.step())
            if statuses[-1].state == until:
                return statuses
        assert until is None, f"never reached {until}: {self.controller.status}"
        return statuses


@contextmanager
def night_with(driver, latitude, longitude):
    """Connected, and told its site and time. If a simulated mount is behind it, statuses have the true error."""
    program, name, personality = DRIVERS[driver]
    bring_up_loopback()
    with ExitStack() as stack:
        home = stack.enter_context(tempfile.TemporaryDirectory())
        (Path(home) / ".indi").mkdir()
        words, environment = ["indiserver", "-p", str(PORT), program], os.environ | {"HOME": home}
        server = stack.enter_context(subprocess.Popen(words, env=environment, stderr=subprocess.DEVNULL))
        stack.callback(server.terminate)
        mount, device = None, stack.enter_context(closing(eventually(lambda: _device(name))))
        if personality:
            build = {
                "slew_rate_deg_s": 4,
                "acceleration_deg_s2": 3,
                "latitude_deg": latitude,
                "longitude_deg": longitude,
            }
            mount, pty = stack.enter_context(served(personality, "german", **build))
            device.wait(lambda: {"DEVICE_AUTO_SEARCH", "DEVICE_PORT"} <= device.properties.keys(), 30)
            device.set("DEVICE_AUTO_SEARCH", {"INDI_DISABLED": True})
            device.set("DEVICE_PORT", {"PORT": pty})
        device.close()
        refraction = "mount" if mount and mount.firmware.refracts else "auto"
        settings = MountSettings("german", f"indi://127.0.0.1:{PORT}/{name}", refraction=refraction)
        # OnStep's driver can spell only the offset of a zone that is east of Greenwich.
        config = Config(Site(latitude, longitude, timezone=ZoneInfo("Etc/GMT-2")), settings, Limits())
        controller = simulated_controller(config, mount, Clock()) if mount else bare_controller(config, Clock())
        controller.connection = connection_for(settings, controller.clock)
        stack.callback(controller.close)
        controller.connect()
        orders.set_site_and_time(controller)
        yield Night(controller, mount, server)


def _device(name):
    try:
        return IndiDevice("127.0.0.1", PORT, name, MountError).__enter__()
    except MountError:
        return None
