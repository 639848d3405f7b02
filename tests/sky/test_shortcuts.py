"""Each quick way of working something out gives what the long way does."""

import pytest

from mountctl.sky.angles import change_altitude, separation, swap_horizon
from mountctl.sky.refraction import Atmosphere
from mountctl.sky.site import Site
from mountctl.sky.trajectory import Trajectory
from tests.support import PLANET, utc

AIR = Atmosphere(1010, 10)


@pytest.mark.parametrize("latitude", [-90, -33, 0, 45, 90])
def test_changing_the_altitude_is_the_same_as_going_by_way_of_the_horizon(latitude):
    for ha in range(-180, 181, 30):
        for dec in (-90, -50, 0, 20, 89.9, 90, latitude, -latitude):
            az, alt = swap_horizon(ha, dec, latitude)
            long_way = swap_horizon(az, AIR.refract(alt), latitude)
            assert separation(*change_altitude(ha, dec, latitude, AIR.refract), *long_way) < 1e-10


@pytest.mark.parametrize("altitude", [-5.0, 0.0, 10.0, 14.999, 15.0, 15.001, 60.0, 90.0, 90.5])
def test_one_altitude_is_refracted_as_an_array_of_them_is(altitude):
    assert AIR.refract(altitude) == pytest.approx(AIR.refract_all(altitude), abs=1e-12)


def test_a_position_is_the_same_without_its_rates():
    moon, time = Trajectory(PLANET["moon"], Site(45, 10)), utc("2025-03-01") + 1234.5
    assert moon.hadec(time) == moon.at(time)[:2]
    assert moon.is_known(time)
