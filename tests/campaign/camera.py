"""A camera and solver for the campaign that draw nothing: they tell where the tube is, or fail, or lie."""

import random
from types import SimpleNamespace

import numpy as np

from mountctl.camera.frame import Frame
from mountctl.camera.plate import Plate
from mountctl.camera.settings import CameraSettings
from mountctl.errors import BadFrame
from mountctl.sky.frames import convert
from mountctl.sky.observer import Observer


def finder_for(bench, dice, *, has_faults):
    def expose(seconds):
        ends_at = bench.clock.now() + seconds
        while bench.clock.now() < ends_at:
            yield
        time, place = bench.clock.now(), bench.mount.true_radec(0, bench.site.atmosphere.unrefract)
        luck, slip_deg = dice.random() if has_faults else 1, dice.uniform(3, 40)
        return lambda: (time, place, luck, slip_deg)

    def develop(fetch, near):
        time, (ra, dec), luck, slip_deg = fetch()
        if luck < 0.2:
            raise BadFrame("Cloud.")
        dec -= np.sign(dec) * slip_deg * (luck < 0.25)
        (ra,), (dec,) = convert([ra], [dec], "date", "icrs", Observer(bench.site, np.array([time])))
        return Frame(np.zeros((1, 1)), time), Plate(ra, dec, 2, 0, mirrored=False)

    return SimpleNamespace(
        settings=CameraSettings(tolerance_arcsec=60),
        camera=SimpleNamespace(expose=expose, check=lambda: None),
        solving=SimpleNamespace(require_a_solver=lambda: None),
        develop=develop,
    )


def give_a_finder(bench):
    """One that never fails."""
    bench.controller.eye.finder = finder_for(bench, random.Random(0), has_faults=False)
