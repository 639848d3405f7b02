"""The observed place, against JPL Horizons and Skyfield."""

import re
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from mountctl.errors import InputError
from mountctl.sky.angles import SIDEREAL_RATE_DEG_S, swap_horizon, wrap180
from mountctl.sky.earth import orientation_table
from mountctl.sky.observer import Observer
from mountctl.sky.place import observe
from mountctl.sky.site import Site
from mountctl.sky.trajectory import SiderealClock, Trajectory
from mountctl.sky.vectors import angle_between, to_vector
from tests.support import PLANET, data, skyfield, skyfield_site, skyfield_time, utc

FLORIDA = Site(29, 279, 10, pressure_hpa=1010)


def arcsec(lon1, lat1, lon2, lat2):
    return angle_between(to_vector(lon1, lat1), to_vector(lon2, lat2)) * 3600


def horizons_rows(name):
    """Times and numbers, read without the product's own reader."""
    lines = data(f"horizons/{name}").read_text().split("$$SOE")[1].split("$$EOE")[0].strip().splitlines()
    stamps = [re.match(r"\s*(\S+ \d\d:\d\d)(.*)", line).groups() for line in lines]
    times = [datetime.strptime(stamp, "%Y-%b-%d %H:%M").replace(tzinfo=UTC).timestamp() for stamp, _ in stamps]
    return np.array(times), np.array([re.findall(r"-?\d+\.\d+", rest) for _, rest in stamps], dtype=float)


@pytest.mark.parametrize(
    ("name", "site", "column"),
    [
        ("moon_n29w081_airless.txt", FLORIDA, 4),
        ("jupiter_n29w081_airless.txt", FLORIDA, 4),
        ("sun_equator_airless_1min.txt", Site(0, 0), 4),
        ("mars_flagstaff_rates.txt", Site(35.1844866, 248.3473, 2107), 4),
        ("moon_buenosaires_azel_csv.txt", Site(-34.3332, 301.5001), 0),
    ],
)
def test_every_airless_row_of_horizons(name, site, column):
    times, rows = horizons_rows(name)
    # These tables leave polar motion out: with it every one of them fits worse, by the size of the pole's wander.
    for polar_motion, bound in ((False, 0.35), (True, 0.7)):
        place = observe(PLANET[name.split("_")[0]], replace(site, polar_motion=polar_motion), times)
        assert arcsec(place.az_deg, place.airless_alt_deg, rows[:, column], rows[:, column + 1]).max() < bound


def test_refraction_follows_horizons_down_to_the_horizon():
    times, rows = horizons_rows("moon_n29w081_refracted_5min.txt")
    miss = np.abs(observe(PLANET["moon"], FLORIDA, times).alt_deg - rows[:, 5]) * 3600
    assert miss[rows[:, 5] > 0].max() < 16


def test_refraction_can_be_undone_at_every_altitude():
    air, altitudes = Site(0, 0, pressure_hpa=1080, temperature_c=-40).atmosphere, np.arange(-10, 90, 0.01)
    assert np.all(np.diff(air.refract_all(altitudes)) > 0)
    assert air.unrefract_all(air.refract_all(altitudes)) == pytest.approx(altitudes, abs=1e-7)


def test_rates_agree_with_horizons():
    times, rows = horizons_rows("mars_flagstaff_rates.txt")
    site = Site(35.1844866, 248.3473, 2107)
    for time, row in zip(times, rows, strict=True):
        ha, dec, ha_rate, dec_rate = Trajectory(PLANET["mars"], site).at(time)
        per_hour = (SIDEREAL_RATE_DEG_S - ha_rate) * np.cos(np.radians(dec)) * 3600**2, dec_rate * 3600**2
        assert per_hour == pytest.approx(row[2:4], abs=0.05)
        before, after = (swap_horizon(ha + ha_rate * s, dec + dec_rate * s, site.latitude_deg) for s in (-0.5, 0.5))
        per_minute = np.subtract(after, before) * 3600 * 60 * [np.cos(np.radians(row[5])), 1]
        assert per_minute == pytest.approx(row[6:8], abs=0.05)


def test_sidereal_time_agrees_with_horizons():
    for time, row in zip(*horizons_rows("mars_sidereal_time.txt"), strict=True):
        assert SiderealClock(Site(0, 0)).at(time) == pytest.approx(row[0] * 15, abs=0.1 / 3600)


@pytest.mark.parametrize("name", PLANET)
def test_random_sites_and_times_against_skyfield(name):
    random = np.random.default_rng(PLANET[name].naif_code)
    for _ in range(6):
        site = Site(random.uniform(-89, 89), random.uniform(-180, 180), random.uniform(0, 4000))
        times = random.uniform(utc("1975-01-01"), utc("2025-06-01"), 20)
        seen = skyfield_site(site).at(skyfield_time(times)).observe(skyfield()[1][PLANET[name].naif_code])
        place, (alt, az, _) = observe(PLANET[name], site, times), seen.apparent().altaz()
        assert arcsec(place.az_deg, place.airless_alt_deg, az.degrees, alt.degrees).max() < 0.01
        ra, dec, _ = seen.apparent().radec("date")
        assert arcsec(place.ra_deg, place.dec_deg, ra.hours * 15, dec.degrees).max() < 0.01
        ra, dec, _ = seen.radec()
        assert arcsec(place.ra_icrs_deg, place.dec_icrs_deg, ra.hours * 15, dec.degrees).max() < 0.01


@pytest.mark.parametrize("name", ["moon", "jupiter"])
def test_interpolation_keeps_its_bound_across_a_leap_second(name):
    times = utc("2016-12-31") + np.sort(np.random.default_rng(1).uniform(0, 2 * 86400, 300))
    dense, trajectory = observe(PLANET[name], FLORIDA, times), Trajectory(PLANET[name], FLORIDA)
    for index in range(0, 300, 10):
        full = observe(PLANET[name], FLORIDA, times[index])
        assert arcsec(dense.az_deg[index], dense.alt_deg[index], full.az_deg, full.alt_deg) < 0.002
        assert arcsec(*trajectory.at(times[index])[:2], full.ha_deg, full.dec_deg) < 0.01
        assert abs(wrap180(SiderealClock(FLORIDA).at(times[index]) - full.lst_hours[0] * 15)) * 3600 < 0.001


def test_a_date_outside_the_ephemeris_gives_the_range():
    with pytest.raises(InputError, match="1899-07-29 to 2053-10-09"):
        observe(PLANET["mars"], FLORIDA, utc("2100-01-01"))


def test_stale_tables_hold_their_last_value():
    later = orientation_table().measured_until + np.array([3e7, 6e7, 9e7]) + 4e7
    assert np.ptp(Observer(FLORIDA, later).ut1_minus_utc) < 1e-9
