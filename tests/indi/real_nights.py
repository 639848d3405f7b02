"""Run by test_real_drivers.py, each in a network of its own."""

import time

import pytest

from mountctl.control import orders
from mountctl.control.planning.plan import TrackOptions
from mountctl.sky.angles import ARCSEC, wrap180
from mountctl.targets.coordinates import FixedPoint
from tests.indi.real_drivers import night_with
from tests.support import rms


@pytest.mark.parametrize(("driver", "latitude"), [("simulator", 45), ("onstep", 45), ("eqmod", -33)])
def test_a_night(driver, latitude):
    midnight, sense = round(wrap180(-time.time() / 240)), latitude / abs(latitude)
    with night_with(driver, latitude, midnight) as night:
        controller = night.controller
        star = FixedPoint("star", controller.rig.sidereal.at(time.time()) + 80, 78 * sense, "date")
        orders.track(controller, star, TrackOptions())
        night.run(until="tracking")
        statuses = night.run(3)
        assert statuses[-1].pier_side == "west"
        assert rms(status.error_arcsec for status in statuses) < 2
        if night.mount:
            assert rms(status.true_error_arcsec for status in statuses) < 5

        before = controller.status.dec_deg
        orders.guide(controller, 0, 0.9)
        assert 3 < (night.run(3)[-1].dec_deg - before) / ARCSEC < 12

        orders.track(controller, FixedPoint("far", star.lon_deg - 30, 30 * sense, "date"), TrackOptions())
        night.run(2)
        orders.stop(controller)
        stopped = night.run()[-1]
        assert stopped.outcome == "done"
        assert abs(stopped.dec_deg) > 50
        assert night.run(1.5)[-1].mount_tracking is False
        if night.mount:
            assert stopped.axes_deg == pytest.approx(night.mount.true_axes(), abs=0.05)
            assert not night.mount.firmware.drive.tracking

        orders.sync(controller, FixedPoint("beside", stopped.ra_deg, stopped.dec_deg - 0.5, "date"))
        assert night.run(1)[-1].dec_deg == pytest.approx(stopped.dec_deg - 0.5, abs=0.05)

        night.server.terminate()
        night.server.wait()
        assert not night.run(0.5)[-1].connected
