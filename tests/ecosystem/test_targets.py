"""astropy's and Skyfield's targets are where those libraries put them."""

import astropy.units as u
import numpy as np
import pytest
from astropy.coordinates import FK4, FK5, ICRS, ITRS, AltAz, Galactic, HADec, SkyCoord, get_body
from astropy.time import Time
from skyfield.api import EarthSatellite, Star, wgs84
from skyfield.positionlib import position_of_radec

import mountctl
from mountctl import InputError
from mountctl.api.arguments import target_text
from mountctl.telescope.commands import Track
from tests.ecosystem.objects import AIRLESS, AT, LOCATION, TIME, arcsec_apart
from tests.support import skyfield, skyfield_site, skyfield_time, utc

HERE = AltAz(obstime=TIME, location=LOCATION)
BARNARD = {"ra": 269.45 * u.deg, "dec": 4.67 * u.deg}
MOTION = {"pm_ra_cosdec": -798.6 * u.mas / u.yr, "pm_dec": 10328.1 * u.mas / u.yr}
DEPTH = {"distance": 1.83 * u.pc, "radial_velocity": -110.6 * u.km / u.s}
ISS = (
    "1 25544U 98067A   14020.93268519  .00009878  00000-0  18200-3 0  5082",
    "2 25544  51.6498 109.4756 0003572  55.9686 274.8005 15.49815350868473",
)


def where(target, at=AT):
    return mountctl.where(target, at, config=AIRLESS)


def skyfield_altaz(target):
    alt, az, _ = skyfield_site(AIRLESS).at(skyfield_time(utc(AT))).observe(target).apparent().altaz()
    return az.degrees, alt.degrees


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: SkyCoord(1 * u.rad, -0.004 * u.rad),
        lambda: SkyCoord(0 * u.deg, 90 * u.deg),
        lambda: SkyCoord(1 * u.pc, 2 * u.pc, 3 * u.pc, representation_type="cartesian"),
        lambda: SkyCoord(10 * u.deg, 20 * u.deg, frame="geocentrictrueecliptic", obstime=TIME, equinox=TIME),
        lambda: SkyCoord(10 * u.deg, 20 * u.deg, frame="tete", obstime=TIME),
        lambda: SkyCoord(10 * u.deg, 20 * u.deg, frame="gcrs", obstime=TIME),
        lambda: FK5(10 * u.hourangle, 20 * u.deg, equinox="J1975"),
        lambda: FK4(10 * u.deg, 20 * u.deg, equinox="B1900"),
        lambda: Galactic(184.6 * u.deg, -5.8 * u.deg),
        lambda: AltAz(120 * u.deg, 30 * u.deg, obstime=TIME - 2 * u.h, location=LOCATION, pressure=900 * u.hPa),
        lambda: HADec(-2 * u.hourangle, 10 * u.deg, obstime=TIME - 2 * u.h, location=LOCATION),
    ],
)
def test_a_coordinate_in_any_frame(make):
    expected = make().transform_to(ICRS()).transform_to(HERE)
    assert arcsec_apart(where(make()), expected.az.deg, expected.alt.deg) < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("frame", ["icrs", "galactic", "fk5"])
def test_a_coordinate_moves_from_its_obstime(frame):
    star = SkyCoord(**BARNARD, **MOTION, **DEPTH, obstime="J1950")
    moved = star.apply_space_motion(TIME)
    expected = SkyCoord(moved.ra, moved.dec, moved.distance).transform_to(HERE)
    assert arcsec_apart(where(star.transform_to(frame)), expected.az.deg, expected.alt.deg) < 0.02


def test_a_radial_velocity_alone_moves_nothing():
    assert target_text(SkyCoord(10 * u.deg, 20 * u.deg, radial_velocity=30 * u.km / u.s)) == "10° +20°"


def test_a_proper_motion_needs_no_distance():
    star = Star(ra_hours=269.45 / 15, dec_degrees=4.67, ra_mas_per_year=-798.6, dec_mas_per_year=10328.1)
    position = where(SkyCoord(**BARNARD, **MOTION, obstime="J2000"))
    assert position.dec_icrs_deg == pytest.approx(4.67 + 10.3281 * (TIME.jyear - 2000) / 3600, abs=1e-6)
    assert position[2:] == pytest.approx(where(star)[2:], abs=1e-7)


@pytest.mark.parametrize("at", [AT, "2024-05-10T01:00Z"])
def test_a_direction_with_no_obstime_stands_still(at):
    assert arcsec_apart(where(AltAz(120 * u.deg, 30 * u.deg), at), 120, 30) < 0.001
    assert where(HADec(-2 * u.hourangle, 10 * u.deg), at).ha_deg == pytest.approx(-30, abs=1e-3)


def test_a_skyfield_star_and_its_positions():
    motion = {"ra_mas_per_year": -798.6, "dec_mas_per_year": 10328.1, "parallax_mas": 548.3, "radial_km_per_s": -110.6}
    star = Star(ra_hours=17.96, dec_degrees=4.67, epoch=skyfield()[0].J(1950), **motion)
    seen = skyfield_site(AIRLESS).at(skyfield_time(utc(AT))).observe(star)
    for given in (star, seen):
        assert arcsec_apart(where(given), *skyfield_altaz(star)) < 0.02
    with pytest.raises(InputError, match="Give the Star"):
        where(seen.apparent())
    assert where(position_of_radec(3, -4))[2:4] == pytest.approx((45, -4))


@pytest.mark.parametrize("name", ["sun", "moon", "venus", "mars", "mars barycenter", "pluto barycenter"])
def test_a_body_of_an_ephemeris(name):
    planets = skyfield()[1]
    seen = planets["earth"].at(skyfield_time(0)).observe(planets[name]).apparent()
    for given in (planets[name], planets[name] - planets["earth"], seen):
        assert arcsec_apart(where(given), *skyfield_altaz(planets[name])) < 0.02


@pytest.mark.parametrize("name", ["ISS (ZARYA)", None, "a very long name " * 20])
def test_an_earth_satellite(name):
    satellite, at = EarthSatellite(*ISS, name, skyfield()[0]), "2014-01-21T22:10Z"
    from_here = satellite - wgs84.latlon(45, 11, 300)
    alt, az, _ = from_here.at(skyfield_time(utc(at))).altaz()
    assert arcsec_apart(where(satellite, at), az.degrees, alt.degrees) < 0.1
    assert target_text(from_here) == target_text(satellite)
    assert Track(target=target_text(satellite)).target == target_text(satellite)


@pytest.mark.slow
def test_the_passes_of_an_earth_satellite():
    satellite, day = EarthSatellite(*ISS, "ISS", skyfield()[0]), utc("2014-01-21T00:00Z")
    times, events = satellite.find_events(wgs84.latlon(45, 11, 300), skyfield_time(day), skyfield_time(day + 86400))
    rises = [each.rise.timestamp() for each in mountctl.passes(satellite, "2014-01-21", config=AIRLESS)]
    assert rises == pytest.approx([time.timestamp() for time in times[events == 0].utc_datetime()], abs=1.5)


@pytest.mark.slow
def test_a_rehearsal_takes_them_too():
    night = mountctl.rehearse(SkyCoord(200 * u.deg, 30 * u.deg), at=TIME, duration_s=2 * u.min, config=LOCATION)
    assert [event.event for event in night.timeline] == ["slew", "track", "stop"]
    assert night.timeline[-1].time.timestamp() == pytest.approx(utc(AT) + 120, abs=2)
    assert len(repr(night)) < 600


@pytest.mark.slow
@pytest.mark.parametrize("frame", ["gcrs", "icrs", HERE])
def test_one_position_of_a_planet_is_not_taken_for_a_star(frame):
    with pytest.raises(InputError, match=r"one instant only.*by name"):
        where(get_body("mars", TIME).transform_to(frame))


@pytest.mark.parametrize(
    ("make", "remedy"),
    [
        (lambda: None, "a SkyCoord"),
        (lambda: b"vega", "a SkyCoord"),
        (lambda: True, "a SkyCoord"),
        (lambda: ICRS(), "holds no position"),
        (lambda: SkyCoord([1, 2] * u.deg, [3, 4] * u.deg), "one at a time"),
        (lambda: SkyCoord(**BARNARD, obstime=Time(["J2000", "J2001"])), "one at a time"),
        (lambda: SkyCoord(np.nan * u.deg, 3 * u.deg), "not a direction"),
        (lambda: SkyCoord(**BARNARD, **MOTION), "Give the SkyCoord an obstime"),
        (lambda: SkyCoord(**BARNARD, frame="tete"), "Give it an obstime"),
        (lambda: SkyCoord(1 * u.deg, 2 * u.deg, frame="heliocentrictrueecliptic"), "Give it in ICRS"),
        (lambda: ITRS(1, 2, 3), "Give it in ICRS"),
        (lambda: AltAz(1 * u.deg, 2 * u.deg, obstime=TIME), "Add the location"),
        (lambda: HADec(1 * u.deg, 2 * u.deg, pressure=1 * u.bar), "Add obstime"),
        (lambda: Star(ra_hours=np.ones(2), dec_degrees=np.ones(2)), "one at a time"),
        (lambda: Star(ra_hours=1, dec_degrees=2, ra_mas_per_year=np.nan), "Leave out"),
        (lambda: Star(ra_hours=1, dec_degrees=91), "not a direction"),
        (lambda: skyfield()[1]["earth"], "not the Sun, the Moon or a planet"),
        (lambda: skyfield_site(AIRLESS), "as `config`"),
        (lambda: wgs84.latlon(1, 2).at(skyfield_time(0)).from_altaz(alt_degrees=3, az_degrees=4), "one instant"),
        (lambda: "10 20 pm 1 2", "epoch YEAR"),
        (lambda: "10 20 pm 1 2 epoch 2000 epoch 2016", "epoch YEAR"),
        (lambda: "10 20 pm 1 2 epoch 2451545", "as a year"),
        (lambda: "10 20 pm 1 nan epoch 2000", "mas a year"),
        (lambda: "galactic 10 20 pm 1 2 epoch 2000", "ICRS"),
        (lambda: "ISS sgp4 2014-01-20T22:23:04 15.5 1.2 51 109 55 274 0", "MEAN_MOTION"),
        (lambda: "ISS sgp4 2014-01-20T22:23:04 15.5", "MEAN_MOTION"),
    ],
)
def test_what_is_not_understood_is_refused(make, remedy):
    with pytest.raises(InputError, match=remedy):
        where(make())
