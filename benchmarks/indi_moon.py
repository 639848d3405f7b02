"""The Moon, in real time, through a real INDI driver. indiserver listens everywhere, so give it a network of its own:

unshare --net --map-root-user python -m benchmarks.indi_moon {simulator,onstep,eqmod} LATITUDE MINUTES
"""

import sys
import time

from mountctl.control import orders
from mountctl.control.planning.plan import TrackOptions
from mountctl.sky.angles import wrap180
from mountctl.sky.place import observe
from mountctl.sky.site import Site
from tests.indi.real_drivers import night_with
from tests.support import PLANET, rms


def main(driver, latitude, minutes):
    """At a longitude where the Moon is 25° east of the meridian."""
    greenwich_ha = observe(PLANET["moon"], Site(latitude, 0), time.time()).ha_deg.item()
    with night_with(driver, latitude, round(wrap180(-25 - greenwich_ha))) as night:
        orders.track(night.controller, PLANET["moon"], TrackOptions())
        night.run(until="tracking")
        statuses = night.run(minutes * 60)
        print(f"{driver} at {latitude:+g}°, {minutes:g} minutes, by {night.controller.order.follower.means}")
        print(f"States: {sorted({status.state for status in statuses})}; kept as a nudge: {statuses[-1].offset_arcsec}")
        print(f"By the driver's reading: {rms(status.error_arcsec for status in statuses):.2f}″ RMS")
        if night.mount:
            print(f"On the true axes: {rms(status.true_error_arcsec for status in statuses):.2f}″ RMS")
            print(f"The mount's clock, as the driver has set it: {night.mount.firmware.drive.clock_error_s:+.2f} s")


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]), float(sys.argv[3]))
