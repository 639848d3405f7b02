"""The worked examples of the teaching texts, and astropy."""

from itertools import permutations

import numpy as np
import pytest

import mountctl
from mountctl import Site, geometry
from mountctl.sky.angles import parse_angle
from mountctl.sky.frames import FRAMES
from mountctl.sky.vectors import angle_between, to_vector
from tests.commands import run, write_config

WHEN = "2024-03-01T22:00:00"
RANDOM = np.random.default_rng(3)
LON = np.append(RANDOM.uniform(0, 360, 200), [0, 123, 0, 360])
LAT = np.append(np.degrees(np.arcsin(RANDOM.uniform(-1, 1, 200))), [90, -90, 0, 0])


def worst_arcsec(first, second):
    return angle_between(to_vector(*first), to_vector(*second)).max() * 3600


def converted(*words):
    row = run("convert", *words, "--json").row
    return row["lon_deg"], row["lat_deg"]


def test_the_balloon():
    assert geometry.shift_origin(150, 30, 3, [0, 0, 1]) == pytest.approx((150, 10.89339, 2.64575), abs=1e-5)


def test_alt_az_to_hour_angle():
    write_config(41.36, pressure_hpa=0)
    assert converted("137.60", "32.43", "--from", "altaz", "--to", "hadec") == pytest.approx(
        (-34.94868, -6.51511), abs=1e-5
    )
    assert converted("-34.94868", "-6.51511", "--from", "hadec", "--to", "altaz") == pytest.approx(
        (137.6, 32.43), abs=1e-5
    )


def test_the_crab_from_b1950_to_galactic():
    found = converted("05h31.5m", "+21°59′", "--from", "b1950", "--to", "galactic")
    assert found == pytest.approx((184 + 33 / 60, -5 - 47 / 60), abs=1 / 60)


@pytest.mark.parametrize(
    ("b", "ra", "dec"), [("90", "12h51m26.28s", "+27°07′41.7″"), ("0", "17h45m37.20s", "-28°56′10.2″")]
)
def test_the_galactic_pole_and_centre(b, ra, dec):
    assert (
        worst_arcsec(converted("0", b, "--from", "galactic", "--to", "icrs"), (parse_angle(ra), parse_angle(dec))) < 0.1
    )


def test_the_galactic_matrices_and_two_tilts():
    b1950 = [[-0.066989, -0.872756, -0.483539], [0.492728, -0.450347, 0.744585], [-0.867601, -0.188375, 0.460200]]
    j2000 = [[-0.054876, -0.873437, -0.483835], [0.494109, -0.444830, 0.746982], [-0.867666, -0.198076, 0.455984]]
    assert mountctl.frame_matrix("b1950", "galactic") == pytest.approx(np.array(b1950), abs=1e-6)
    assert mountctl.frame_matrix("icrs", "galactic") == pytest.approx(np.array(j2000), abs=1e-6)
    for frame, tilt in (("galactic", "62°52′18″"), ("ecliptic", "23°26′21.4″")):
        assert 90 - mountctl.convert(0, 90, frame, "icrs")[1] == pytest.approx(parse_angle(tilt), abs=0.5 / 3600)


def test_the_building_blocks_make_the_hour_angle_frame():
    site = Site(45, 11, polar_motion=False)
    lst_deg = mountctl.where("sun", WHEN, config=site).lst_hours * 15
    built = geometry.reflection("y") @ geometry.rotation("z", lst_deg)
    assert mountctl.frame_matrix("date", "hadec", WHEN, config=site) == pytest.approx(built)
    axes = [geometry.to_vector(lst_deg, 0), geometry.to_vector(lst_deg - 90, 0), [0, 0, 2]]
    assert geometry.direction_cosines(*axes) == pytest.approx(built)
    to_horizon = mountctl.frame_matrix("hadec", "altaz", WHEN, config=site)
    assert to_horizon @ to_horizon == pytest.approx(np.eye(3))


@pytest.mark.parametrize(("one", "other"), list(permutations((*FRAMES, "J2100"), 2)))
def test_round_trips(one, other):
    there = mountctl.convert(LON, LAT, one, other, WHEN, config=Site(-33, 151))
    assert worst_arcsec(mountctl.convert(*there, other, one, WHEN, config=Site(-33, 151)), (LON, LAT)) < 0.001


@pytest.mark.parametrize("frame", [*FRAMES[1:], "J2030"])
def test_against_astropy(frame):
    from astropy import coordinates as c
    from astropy import units as u
    from astropy.utils import iers

    here = {"obstime": WHEN, "location": c.EarthLocation.from_geodetic(151, -33)}
    theirs = {
        "b1950": c.FK4(),
        "date": c.TETE(**here),
        "ecliptic": c.BarycentricMeanEcliptic(),
        "galactic": c.Galactic(),
        "hadec": c.HADec(**here),
        "altaz": c.AltAz(**here),
        "J2030": c.FK5(equinox="J2030"),
    }[frame]
    with iers.conf.set_temp("auto_download", False):
        expected = c.SkyCoord(LON * u.deg, LAT * u.deg).transform_to(theirs).spherical
    ours = mountctl.convert(LON, LAT, "icrs", frame, WHEN, config=Site(-33, 151, pressure_hpa=0))
    assert worst_arcsec(ours, (expected.lon.deg, expected.lat.deg)) < 0.05


@pytest.mark.parametrize("frame", [*FRAMES, "B1900"])
def test_a_target_may_be_given_in_any_frame(frame):
    lon, lat = mountctl.convert(83.63, 22.01, "icrs", frame, WHEN)
    place = mountctl.where(f"{frame} {lon:.9f} {lat:.9f}", WHEN)
    assert worst_arcsec((place.ra_icrs_deg, place.dec_icrs_deg), (83.63, 22.01)) < 0.001
